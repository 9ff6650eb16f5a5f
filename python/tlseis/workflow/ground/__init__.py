"""Putting surveys on one grid, by their numbers or their map coordinates."""

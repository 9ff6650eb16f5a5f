"""Horizons as interpreters export them, placed on the traces of a survey, and maps in the same formats."""

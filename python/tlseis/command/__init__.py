"""A running program: its keys, manual, staged outputs and exit, and its files as surveys and models."""

"""Bytes to arrays and axes, and back. A format knows no method."""

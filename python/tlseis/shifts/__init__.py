"""Time shifts between two surveys: measuring them, and taking them out."""

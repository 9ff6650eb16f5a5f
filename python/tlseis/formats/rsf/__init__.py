"""Madagascar's file format."""

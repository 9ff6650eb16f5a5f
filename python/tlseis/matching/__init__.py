"""Cross-equalization: removing what differs between two surveys but is no change in the ground."""

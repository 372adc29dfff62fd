"""What a change does: between two versions of a network, or during planned work."""

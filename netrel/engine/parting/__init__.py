"""What one or two failures cut, for every pair of nodes at once."""

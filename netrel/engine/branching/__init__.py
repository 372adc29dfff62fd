"""Find something that works, and branch on its first element to fail."""

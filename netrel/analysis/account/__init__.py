"""What was given, held against what the question read."""

"""Algorithms on numbered nodes and links. Nothing here knows a file or a name."""

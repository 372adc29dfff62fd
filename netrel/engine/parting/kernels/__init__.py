"""Loops over arrays. They are plain Python, and `jit.compiled` gives their compiled form."""

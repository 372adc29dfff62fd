"""The loops that Numba compiles. Importing any of them loads Numba, so import them late.

Numba keys its cache on a kernel's own file: after changing a constant that a kernel imports,
delete `__pycache__` here.
"""

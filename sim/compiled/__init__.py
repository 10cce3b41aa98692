"""The shop as arrays, and its rules compiled by Numba. Only what needs speed imports this."""

# A kernel's name in the cache depends on the modules that were compiled before it. So these always
# come first, and the floor is found again whether or not the optimiser has been imported.
from .twin import Twin

__all__ = ["Twin"]

"""The rules of the shop compiled by Numba. Only what needs speed imports this package."""

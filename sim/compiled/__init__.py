"""The shop as arrays, and its rules compiled by Numba. Only what needs speed imports this."""

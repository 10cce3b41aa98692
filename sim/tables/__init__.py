"""The fixed data of a shop as tables of numbers, which both Python and compiled code can read."""

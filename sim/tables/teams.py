"""Up to three small numbers in one integer, so that compiled code can keep them in one cell.

The *needs* of a setup or an operation are such a list of skills. Its *team* is the list of the
offers that serve them, where an *offer* is one skill at one post. Skills and offers count from 1,
so the integer 0 is the empty list. The list [5, 2] is 5 + 2 × 2²⁰.
"""

NOBODY = 0
BITS = 20
MASK = (1 << BITS) - 1


def packed(first: int = 0, second: int = 0, third: int = 0) -> int:
    """The integer for a list."""
    return first | (second << BITS) | (third << (2 * BITS))


def entry(numbers: int, index: int) -> int:
    """One number of a list, or 0 past its end."""
    return (numbers >> (BITS * index)) & MASK


def length(numbers: int) -> int:
    """How many numbers a list has."""
    return int(numbers > 0) + int(numbers >> BITS > 0) + int(numbers >> (2 * BITS) > 0)

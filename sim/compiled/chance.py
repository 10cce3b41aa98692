"""Random numbers for compiled code, and the budget that a search hands to a kernel."""

from random import Random

import numpy as np

from ..tables.arrays import Bundle, Ints
from .jit import helper

WORK_PER_SECOND = 2 * 10**8
"""Roughly how much of an `Effort`'s work one core does in a second."""

_CACHE_LINES = 16  # In integers: 128 bytes, which processors fetch together.
_MMIX_FACTOR = 6364136223846793005
_MMIX_INCREMENT = 1442695040888963407
_HALF_WORD = 32
_LOW_HALF = 2**_HALF_WORD - 1
_FRACTIONS = 2**30


def unshared(*values: int) -> Ints:
    """A small array on cache lines of its own, so that threads do not slow each other down."""
    margin = [0] * _CACHE_LINES
    return np.array([*margin, *values, *margin], np.int64)[_CACHE_LINES:-_CACHE_LINES]


def new_seed(rng: Random) -> int:
    """A seed that fits a kernel's signed integers."""
    return rng.getrandbits(63)


def numpy_rng(rng: Random) -> np.random.Generator:
    """NumPy's generator, seeded from `rng`."""
    return np.random.default_rng(rng.getrandbits(64))


class Effort(Bundle):
    """What one run of a kernel may spend, and the state of its random numbers.

    All kernels count `work` in one unit, about five nanoseconds, so that effort can be shared out
    without a clock. They also end as soon as `halt[0]` is set.
    """

    work: int
    rng: Ints
    halt: Ints

    @classmethod
    def of(cls, work: int, seed: int = 0, halt: Ints | None = None) -> "Effort":
        """An effort with a generator of its own."""
        return cls(work, unshared(seed), unshared(0) if halt is None else halt)


@helper
def below(rng: Ints, bound: int) -> int:
    """A random integer from 0 up to `bound`, by Knuth's MMIX generator on the state `rng[0]`."""
    # The sum is unsigned, because LLVM takes signed overflow for impossible.
    rng[0] = np.int64(np.uint64(rng[0]) * np.uint64(_MMIX_FACTOR) + np.uint64(_MMIX_INCREMENT))
    return int((((rng[0] >> _HALF_WORD) & _LOW_HALF) * bound) >> _HALF_WORD)


@helper
def uniform(rng: Ints) -> float:
    """A random number strictly between 0 and 1."""
    return (below(rng, _FRACTIONS) + 1 / 2) / _FRACTIONS


@helper
def coin(rng: Ints) -> bool:
    """True or false, with equal chance."""
    return below(rng, 2) == 1

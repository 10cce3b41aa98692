"""How the inner loops are compiled, and the few primitives that all of them use."""

import inspect
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ..sim import objectives, rules

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Callable[[int], Any] = np.uint64
"""An index of this type spares Numba's test for a negative one, which tells in the inner loops."""

# Without Numba's runtime nothing allocates, and no references are counted. Counting them would
# cost more than a helper's own work, so Python hands the kernels all the memory that they need.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CACHE_LINES = 16  # In integers: 128 bytes, which processors fetch together.
_MMIX_FACTOR, _MMIX_INCREMENT = 6364136223846793005, 1442695040888963407
_WORD, _LOW_WORD, _FRACTIONS = 32, 2**32 - 1, 2**30


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and lets other threads run."""
    return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Let kernels call a function, inlined. To Python it stays the plain function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


for _module in (rules, objectives):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            helper(_function)


def record(*integers: str, reals: tuple[str, ...] = ()) -> np.dtype[np.void]:
    """A row type. Kernels compile far faster on a few tables than on many separate arrays."""
    return np.dtype([(name, np.int64) for name in integers] + [(n, np.float64) for n in reals])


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


class Effort(NamedTuple):
    """What one run of a kernel may spend.

    All kernels count `work` in one unit, about five nanoseconds, so that effort can be shared out
    without a clock. They also end as soon as `halt[0]` is set.
    """

    work: int
    rng: Ints
    halt: Ints

    @classmethod
    def of(cls, work: int, seed: int = 0, halt: Ints | None = None) -> "Effort":
        return cls(work, unshared(seed), unshared(0) if halt is None else halt)


@helper
def below(rng: Ints, bound: int) -> int:
    """A random integer from 0 up to `bound`, by Knuth's MMIX generator on the state `rng[0]`."""
    rng[0] = rng[0] * _MMIX_FACTOR + _MMIX_INCREMENT
    return int((((rng[0] >> _WORD) & _LOW_WORD) * bound) >> _WORD)


@helper
def uniform(rng: Ints) -> float:
    """A random number strictly between 0 and 1."""
    return (below(rng, _FRACTIONS) + 1 / 2) / _FRACTIONS


@helper
def copy_into(target: Ints, source: Ints, count: int) -> None:
    # Slice assignment compiles for seconds, for the sake of its error message.
    for index in range(count):
        target[index] = source[index]

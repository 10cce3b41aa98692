"""How the inner loops are compiled, and the few primitives that all of them use."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from .. import objectives, rules

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
WORK_PER_SECOND = 2 * 10**8
"""Roughly, in the unit of `Effort`."""
Function = TypeVar("Function", bound=Callable[..., Any])

unsigned: Callable[[int], Any] = np.uint64
"""An index of this type spares Numba's test for a negative one, which tells in the inner loops."""

# Without Numba's runtime nothing allocates, and no references are counted. Counting them would
# cost more than a helper's own work, so Python hands the kernels all the memory that they need.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CACHE_LINES = 16  # In integers: 128 bytes, which processors fetch together.
_MMIX_FACTOR, _MMIX_INCREMENT = 6364136223846793005, 1442695040888963407
_WORD, _LOW_WORD, _FRACTIONS = 32, 2**32 - 1, 2**30


_sources = hashlib.sha256()
_digested: set[str] = set()
uncached: list[str] = []
"""The kernels for whose code no folder could be written."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and lets other threads run."""
    # Numba's cache watches only the kernel's own file. It names its entries after the function,
    # so a digest in that name makes it notice a changed helper or constant in any other.
    function.__qualname__ += "_" + _digest_with(function)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        uncached.append(function.__name__)
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Let kernels call a function, inlined. To Python it stays the plain function."""
    _digest_with(function)
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """A helper that is large and has many callers. Inlined, it would compile for far longer."""
    _digest_with(function)
    return cast(Function, register_jitable(**_OPTIONS)(function))


def _digest_with(function: Callable[..., Any]) -> str:
    """A digest of all compiled modules so far: their source, and the constants that they import."""
    if function.__module__ not in _digested:
        _digested.add(function.__module__)
        with suppress(OSError):  # A frozen program has no source, and Numba watches the program.
            _sources.update(Path(inspect.getfile(function)).read_bytes())
        for value in function.__globals__.values():
            constant = getattr(value, "_fields", None) if isinstance(value, type) else value
            if _is_plain(constant):
                _sources.update(repr(constant).encode())
    return _sources.hexdigest()[:12]


def _is_plain(value: object) -> bool:
    """Whether it prints the same in every process, as a function with its address does not."""
    if isinstance(value, tuple):
        return all(isinstance(part, str) or _is_plain(part) for part in value)
    return isinstance(value, int | float)


_PRICING = (rules.priced, rules.priced_open, rules.gap_use)
for _module in (rules, objectives):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            (subroutine if _function in _PRICING else helper)(_function)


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
    # Unsigned, because LLVM takes signed overflow for impossible, and then reuses a number.
    rng[0] = unsigned(rng[0]) * unsigned(_MMIX_FACTOR) + unsigned(_MMIX_INCREMENT)
    return int((((rng[0] >> _WORD) & _LOW_WORD) * bound) >> _WORD)


@helper
def uniform(rng: Ints) -> float:
    """A random number strictly between 0 and 1."""
    return (below(rng, _FRACTIONS) + 1 / 2) / _FRACTIONS


@helper
def copy_into(target: NDArray[Any], source: NDArray[Any], count: int) -> None:
    # Slice assignment compiles for seconds, for the sake of its error message.
    for index in range(count):
        target[index] = source[index]

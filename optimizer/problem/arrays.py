"""What all kernels share: the problem as arrays, the compiler's settings and random numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = Any  # A structured array, whose fields kernels read as attributes.
Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1
NEVER = 2**60


def record(*integers: str, reals: tuple[str, ...] = ()) -> np.dtype[np.void]:
    """A row type. Kernels compile far faster on a few tables than on many separate arrays."""
    return np.dtype([(name, np.int64) for name in integers] + [(n, np.float64) for n in reals])


STEP = record("job", "first_option", "end_option", "promised_start", "promised_machine")
OPTION = record("machine", "place", "time")
JOB = record("first_step", "end_step", "free", "place", "due", "deadline", reals=("weight",))
MACHINE = record("free", "busy", "idle", "idle_from", reals=("power", "idle_power"))
VEHICLE = record("free", "place", "has_driven")


class Arrays(NamedTuple):
    """The remaining work of a snapshot, in ticks.

    Steps are numbered job by job. A step's options are its eligible machines; a delivery has one
    option, of no length, on a last extra machine that stands at the sink and never has a queue.
    `travel` has a last extra place that is no distance from any other.
    """

    steps: Records
    options: Records
    jobs: Records
    machines: Records
    vehicles: Records
    travel: Ints
    sink: int
    loaded_power: float
    empty_power: float
    makespan: int
    loaded: int
    empty: int
    change_cost: int


def hot(*values: int) -> Ints:
    """A small array on a cache line of its own, so that threads do not slow each other down."""
    return np.array([0] * 16 + [*values] + [0] * 16, np.int64)[16:-16]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and lets other threads run."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing.

    Without Numba's runtime it counts no references, which would cost more than its own work.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))


@helper
def below(rng: Ints, bound: int) -> int:
    """A random integer from 0 up to `bound`, by Knuth's MMIX generator on the state `rng[0]`."""
    rng[0] = rng[0] * 6364136223846793005 + 1442695040888963407
    return (((rng[0] >> 32) & 0xFFFFFFFF) * bound) >> 32  # type: ignore[no-any-return]


@helper
def uniform(rng: Ints) -> float:
    return (below(rng, 1 << 30) + 0.5) / (1 << 30)


@helper
def copy_into(target: Ints, source: Ints) -> None:
    # Slice assignment compiles for seconds, for the sake of its error message.
    for index in range(len(source)):
        target[index] = source[index]

"""The rules of the shop, each written once: when a step starts and ends, and what it consumes.

They are pure functions of integers and tables, and all times are ticks. The SimPy model calls them
as Python, and the optimiser compiles the same functions, so they use only what Numba knows. Only
the checker and the exact models restate them, on purpose.
"""

from typing import Any

Table = Any
"""Rows or a matrix: tuples in Python, and NumPy arrays in compiled code."""
Row = Any
"""One row of a table, whose fields are read as attributes."""

NONE = -1
NEVER = 2**60


def earliest_start(job_ready: int, resource_free: int, changeover: int) -> int:
    """A step starts once its job is ready, and its machine or vehicle has changed over to it.

    A vehicle's changeover is its empty leg, which does not wait for the job.
    """
    return max(job_ready, resource_free + changeover)


def needs_trip(fleet: int, origin: int, destination: int) -> bool:
    """Without a fleet jobs move at once, and a job that stays in its place is not carried."""
    return fleet > 0 and origin != destination


def empty_leg(travel: Table, origin: int, destination: int) -> int:
    return int(travel[origin][destination])


def loaded_leg(travel: Table, origin: int, destination: int) -> int:
    return int(travel[origin][destination])


def parking_place(place: int, sink: int, has_driven: bool) -> int:
    """Where a vehicle goes after its last task. One that was never used stays where it is."""
    return sink if has_driven else place


def work_span(job_ready: int, machine_free: int, time: int) -> tuple[int, int]:
    """The start and end of an operation that needs `time`."""
    start = earliest_start(job_ready, machine_free, 0)
    return start, start + time


def idle_time(idle_from: int, start: int) -> int:
    """How long a machine idles before work that begins at `start`. Before its first, not at all."""
    return 0 if idle_from == NONE else start - idle_from


def work_energy(machine: Row, busy: int) -> float:
    return float(machine.power) * busy


def idle_energy(machine: Row, idle: int) -> float:
    return float(machine.idle_power) * idle


def driving_energy(fleet: Row, loaded: int, empty: int) -> float:
    return float(fleet.loaded_power) * loaded + float(fleet.empty_power) * empty


def displacement(promise: Row, machine: int, start: int, change_cost: int) -> int:
    """How far an operation has moved from the machine and start that it was promised."""
    return int(abs(start - promise.start) + change_cost * (machine != promise.machine))

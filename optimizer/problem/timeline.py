"""Placing steps on a timeline by the rules of `sim`. The kernels time their plans here."""

from typing import NamedTuple

from ...sim import rules
from ...sim.objectives import Totals
from ...sim.rules import NONE
from ..jit import Ints, helper, unsigned
from .arrays import Arrays

_VEHICLE_BITS = 10  # Enough for the largest fleet that a shop may have.
_NO_OFFER = 2**63 - 1


class Placement(NamedTuple):
    """A step with its choices. `vehicle` is NONE without a trip, and `machine` without work."""

    step: int
    job: int
    vehicle: int
    origin: int
    place: int
    machine: int
    time: int


@helper
def advance(arrays: Arrays, timeline: Ints, placed: Placement, tallies: bool) -> tuple[int, int]:
    """Add a step's trip, its work or both. Returns when the job leaves, and when work starts."""
    at = arrays.layout
    leaves = ready = timeline[unsigned(placed.job)]
    if placed.vehicle != NONE:
        approach, leaves = pick_up(arrays, timeline, placed.vehicle, placed.origin, ready)
        drive = rules.loaded_leg(arrays.travel, unsigned(placed.origin), unsigned(placed.place))
        timeline[unsigned(at.vehicle_free + placed.vehicle)] = ready = leaves + drive
        timeline[unsigned(at.vehicle_place + placed.vehicle)] = placed.place
        if tallies:
            timeline[unsigned(at.has_driven + placed.vehicle)] = 1
            timeline[unsigned(at.loaded)] += drive
            timeline[unsigned(at.empty)] += approach
    start = ready
    if is_machine(arrays, placed.machine):
        start, ready = work_span(arrays, timeline, placed.machine, placed.time, ready)
        timeline[unsigned(at.machine_free + placed.machine)] = ready
        if tallies:
            idle_from = timeline[unsigned(at.idle_from + placed.machine)]
            timeline[unsigned(at.idle + placed.machine)] += rules.idle_time(idle_from, start)
            timeline[unsigned(at.idle_from + placed.machine)] = ready
            promise = arrays.steps[unsigned(placed.step)]
            if promise.machine != NONE:
                moved = rules.displacement(promise, placed.machine, start, arrays.change_cost)
                timeline[unsigned(at.displacement)] += moved
    timeline[unsigned(placed.job)] = ready
    return leaves, start


@helper
def is_machine(arrays: Arrays, machine: int) -> bool:
    """False for NONE, and for the extra machine at which deliveries end."""
    return bool(unsigned(machine) < unsigned(len(arrays.machines) - 1))


@helper
def work_span(
    arrays: Arrays, timeline: Ints, machine: int, time: int, ready: int
) -> tuple[int, int]:
    """When work would start and end if it came next on `machine`."""
    return rules.work_span(ready, timeline[unsigned(arrays.layout.machine_free + machine)], time)


@helper
def pick_up(
    arrays: Arrays, timeline: Ints, vehicle: int, origin: int, ready: int
) -> tuple[int, int]:
    """A vehicle's empty leg to a job, and when it would leave with it."""
    stands = timeline[unsigned(arrays.layout.vehicle_place + vehicle)]
    approach = rules.empty_leg(arrays.travel, unsigned(stands), unsigned(origin))
    free = timeline[unsigned(arrays.layout.vehicle_free + vehicle)]
    return approach, rules.earliest_start(ready, free, approach)


@helper
def best_vehicle(arrays: Arrays, timeline: Ints, origin: int, ready: int, empty_cost: int) -> int:
    """The one that can pick up first, with its empty leg counted `empty_cost` times more."""
    best = _NO_OFFER
    for vehicle in range(len(arrays.vehicles)):
        approach, leaves = pick_up(arrays, timeline, vehicle, origin, ready)
        # Packed into one number, so that the loop has no branch to mispredict.
        best = min(best, (leaves + empty_cost * approach) << _VEHICLE_BITS | vehicle)
    return best & ((1 << _VEHICLE_BITS) - 1)


@helper
def totals_of(arrays: Arrays, timeline: Ints, tallies: bool) -> Totals:
    """What a finished timeline comes to, with the vehicles' last drives."""
    at, makespan, empty = arrays.layout, arrays.makespan, timeline[arrays.layout.empty]
    for job in range(len(arrays.jobs)):
        if arrays.jobs[job].first_step < arrays.jobs[job].end_step:
            makespan = max(makespan, timeline[job])
    for vehicle in range(len(arrays.vehicles) if tallies else 0):
        stands = timeline[at.vehicle_place + vehicle]
        parking = rules.parking_place(stands, arrays.sink, timeline[at.has_driven + vehicle] > 0)
        empty += rules.empty_leg(arrays.travel, unsigned(stands), unsigned(parking))
    return Totals(
        arrays.jobs,
        timeline,
        makespan,
        arrays.machines[:-1],
        timeline[at.idle :],
        arrays.fleet,
        timeline[at.loaded],
        empty,
        timeline[at.displacement],
    )

"""Placing steps on a timeline by the rules of `sim`. The kernels time their plans here."""

from typing import NamedTuple

import numpy as np

from .. import rules
from ..objectives import Totals
from ..rules import NONE, Row
from .arrays import Arrays, Layout
from .jit import Ints, helper, unsigned

_VEHICLE_BITS = 10  # Enough for the largest fleet that a shop may have.
_NO_OFFER = 2**63 - 1
_RESTARTS, _COST = range(2)


class Placement(NamedTuple):
    """A step with its choices. `vehicle` is NONE without a trip, and `machine` without work."""

    step: int
    job: int
    vehicle: int
    origin: int
    place: int
    machine: int
    option: int
    time: int
    not_before: int


@helper
def advance(
    arrays: Arrays, timeline: Ints, placed: Placement, tallies: bool
) -> tuple[int, int, int]:
    """Add a step's trip, its work or both. Returns when the job leaves, arrives and is begun."""
    at = arrays.layout
    leaves = ready = timeline[unsigned(placed.job)]
    metered = rules.metered(arrays.week)
    if placed.vehicle != NONE:
        approach, leaves = pick_up(arrays, timeline, placed.vehicle, placed.origin, ready)
        drive = loaded_leg(arrays, placed.origin, placed.place)
        if tallies and metered is not None:
            free = timeline[unsigned(at.vehicle_free + placed.vehicle)]
            cost = rules.leg_cost(metered, arrays.fleet, free, free + approach, False)
            cost += rules.leg_cost(metered, arrays.fleet, leaves, leaves + drive, True)
            _add_real(timeline, at.readings + _COST, cost)
        timeline[unsigned(at.vehicle_free + placed.vehicle)] = ready = leaves + drive
        timeline[unsigned(at.vehicle_place + placed.vehicle)] = placed.place
        if tallies:
            timeline[unsigned(at.has_driven + placed.vehicle)] = 1
            timeline[unsigned(at.loaded)] += drive
            timeline[unsigned(at.empty)] += approach
    start = arrives = ready
    if is_machine(arrays, placed.machine):
        setup, set_up = changeover(arrays.week, at, timeline, placed.machine, placed.option)
        ready = rules.ready_for_work(ready, placed.not_before)
        start, ready, opens, closes = rules.work_span(
            arrays.week, unsigned(placed.machine), ready, set_up, placed.time
        )
        timeline[unsigned(at.machine_free + placed.machine)] = closes
        retool(arrays.week, at, timeline, placed, setup if tallies else 0)
        if tallies:
            tally_work(arrays, timeline, placed, (start, ready, opens, closes))
    timeline[unsigned(placed.job)] = ready
    return leaves, arrives, start


@helper
def tally_work(
    arrays: Arrays, timeline: Ints, placed: Placement, span: tuple[int, int, int, int]
) -> None:
    """Book what some work consumes, and how far it has moved. `span` is from `rules.work_span`."""
    at = arrays.layout
    start, end, opens, closes = span
    idle = rules.idle_time(timeline[unsigned(at.idle_from + placed.machine)], opens)
    if rules.metered(arrays.week) is not None:
        idle = _meter(arrays, timeline, placed, (start, end), idle)
    timeline[unsigned(at.idle + placed.machine)] += idle
    timeline[unsigned(at.idle_from + placed.machine)] = closes
    promise = arrays.steps[unsigned(placed.step)]
    if promise.machine != NONE:
        moved = rules.displacement(promise, placed.machine, start, arrays.change_cost)
        timeline[unsigned(at.displacement)] += moved
        last = unsigned(at.last_step + placed.machine)
        timeline[unsigned(at.moves)] += rules.is_moved(promise, placed.machine, timeline[last])
        timeline[last] = placed.step


@helper
def _meter(
    arrays: Arrays, timeline: Ints, placed: Placement, work: tuple[int, int], idle: int
) -> int:
    """Book some work and the gap before it. Returns how much of the `idle` time counts."""
    at, week, machine = arrays.layout, rules.metered(arrays.week), placed.machine
    gap = timeline[at.worked_until + machine], work[0]
    repairs = real(timeline, at.priced_repairs + machine)
    idle, restart, cost = rules.gap_use(week, machine, gap, idle, repairs)
    timeline[at.worked_until + machine], timeline[at.priced_repairs + machine] = work[1], 0
    _add_real(timeline, at.readings + _RESTARTS, restart)
    cost += rules.work_cost(week, machine, work[0], work[1], placed.time)
    _add_real(timeline, at.readings + _COST, cost)
    return idle


@helper
def book_empty_leg(arrays: Arrays, timeline: Ints, vehicle: int, place: int, start: int) -> int:
    """Add an empty leg that no trip follows at once, and return its end."""
    at = arrays.layout
    leg = rules.empty_leg(arrays.travel, timeline[at.vehicle_place + vehicle], place)
    metered = rules.metered(arrays.week)
    if metered is not None:
        cost = rules.leg_cost(metered, arrays.fleet, start, start + leg, False)
        _add_real(timeline, at.readings + _COST, cost)
    timeline[at.vehicle_free + vehicle] = start + leg
    timeline[at.vehicle_place + vehicle] = place
    timeline[at.has_driven + vehicle] = 1
    timeline[at.empty] += leg
    return start + leg


@helper
def book_repair(arrays: Arrays, timeline: Ints, machine: int, start: int, end: int) -> None:
    """Add a repair that begins when a machine's work ends. The machine does not idle during it."""
    at = arrays.layout
    timeline[at.idle_from + machine] = rules.open_time(arrays.week, machine, end)
    metered = rules.metered(arrays.week)
    if metered is not None:
        price = rules.priced_open(metered, machine, start, end, 0)
        _add_real(timeline, at.priced_repairs + machine, price)


@helper
def real(timeline: Ints, cell: int) -> float:
    return float(np.int64(timeline[cell]).view(np.float64))


@helper
def _add_real(timeline: Ints, cell: int, amount: float) -> None:
    timeline[cell] = np.float64(real(timeline, cell) + amount).view(np.int64)


@helper
def is_machine(arrays: Arrays, machine: int) -> bool:
    """False for NONE, and for the extra machine at which deliveries end."""
    return bool(unsigned(machine) < unsigned(len(arrays.machines) - 1))


@helper
def changeover(week: Row, at: Layout, timeline: Ints, machine: int, option: int) -> tuple[int, int]:
    """The setup if `option` came next on `machine`, and the open time at which it would end."""
    free = timeline[unsigned(at.machine_free + machine)]
    if week is None:
        return 0, free
    setup = setup_between(week, timeline[unsigned(at.set_for + machine)], option)
    return setup, rules.setup_start(free, week.toolings[unsigned(option)].held_until) + setup


@helper
def setup_between(week: Row, old: int, new: int) -> int:
    """The setup from one row of the toolings to another."""
    if week is None:
        return 0
    return rules.setup_time(week, week.toolings[unsigned(old)], week.toolings[unsigned(new)])


@helper
def retool(week: Row, at: Layout, timeline: Ints, placed: Placement, tally: int) -> None:
    if week is not None:
        timeline[unsigned(at.set_for + placed.machine)] = placed.option
        timeline[unsigned(at.setup_time)] += tally


@helper
def loaded_leg(arrays: Arrays, origin: int, place: int) -> int:
    return rules.loaded_leg(arrays.travel, arrays.fleet, unsigned(origin), unsigned(place))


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
    metered = rules.metered(arrays.week)
    is_metered, restarts, cost = tallies and metered is not None, 0.0, 0.0
    if is_metered:
        restarts, cost = (
            real(timeline, at.readings + _RESTARTS),
            real(timeline, at.readings + _COST),
        )
    for vehicle in range(len(arrays.vehicles) if tallies else 0):
        stands = timeline[at.vehicle_place + vehicle]
        parking = rules.parking_place(stands, arrays.sink, timeline[at.has_driven + vehicle] > 0)
        leg = rules.empty_leg(arrays.travel, unsigned(stands), unsigned(parking))
        empty += leg
        if is_metered:
            free = timeline[at.vehicle_free + vehicle]
            cost += rules.leg_cost(metered, arrays.fleet, free, free + leg, False)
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
        timeline[at.setup_time],
        timeline[at.moves],
        restarts,
        cost,
    )

"""What the steps on a timeline consume, and the totals from which the objectives are computed."""

import numpy as np

from ..rules import metering, staffing, timing
from ..rules.objectives import Totals
from ..rules.staffing import Assignment
from ..rules.timing import NONE, Span
from ..state.backlog import Backlog
from ..tables.arrays import Ints
from .jit import helper, subroutine


@helper
def has_tallies(backlog: Backlog, timeline: Ints) -> bool:
    """A search for objectives that depend on no tally keeps shorter timelines."""
    return len(timeline) > backlog.layout.has_driven


@helper
def tally_leg(
    backlog: Backlog, timeline: Ints, vehicle: int, leg: tuple[int, int], is_loaded: bool
) -> None:
    """Book a drive, given by its start and its length."""
    at = backlog.layout
    start, length = leg
    timeline[at.has_driven + vehicle] = 1
    timeline[at.loaded if is_loaded else at.empty] += length
    if backlog.week.is_metered:
        cost = metering.leg_cost(backlog.week, backlog.fleet, start, start + length, is_loaded)
        _add_real(timeline, at.cost, cost)


@helper
def tally_work(
    backlog: Backlog, timeline: Ints, work: tuple[int, int, int, int], span: Span
) -> None:
    """Book the gap before some work, its cost, and how far it has moved from the plan in force.

    The `work` is given by its step, its machine, its time and its team.
    """
    at = backlog.layout
    step, machine, time, team = work
    start, end, opens, closes = span
    idle = metering.idle_time(timeline[at.idle_from + machine], opens)
    if backlog.week.is_metered:
        idle = _meter(backlog, timeline, machine, (Assignment(team, start, end), time), idle)
    timeline[at.idle + machine] += idle
    timeline[at.idle_from + machine] = closes
    if len(backlog.promises) and backlog.promises[step].machine != NONE:
        promise = backlog.promises[step]
        timeline[at.displacement] += timing.displacement(
            promise, machine, start, backlog.change_cost
        )
        timeline[at.moves] += timing.is_moved(promise, machine, timeline[at.last_step + machine])
        timeline[at.last_step + machine] = step


@subroutine
def _meter(
    backlog: Backlog, timeline: Ints, machine: int, work: tuple[Assignment, int], idle: int
) -> int:
    """Book the cost of work and of the gap before it. Returns how much of `idle` counts."""
    at = backlog.layout
    assignment, time = work
    gap = timeline[at.worked_until + machine], assignment.start
    repairs = real(timeline, at.priced_repairs + machine)
    idle, restart, cost = metering.gap_use(backlog.week, machine, gap, idle, repairs)
    cost += staffing.work_cost(backlog.week, machine, assignment, time)
    timeline[at.worked_until + machine] = assignment.end
    timeline[at.priced_repairs + machine] = 0
    _add_real(timeline, at.restart_energy, restart)
    _add_real(timeline, at.cost, cost)
    return idle


@helper
def tally_repair(backlog: Backlog, timeline: Ints, machine: int, start: int, end: int) -> None:
    """Book a repair that begins when a machine's work ends. The machine does not idle during it."""
    at = backlog.layout
    timeline[at.idle_from + machine] = timing.open_time(backlog.week, machine, end)
    if backlog.week.is_metered:
        price = metering.priced_open(backlog.week, machine, start, end, 0)
        _add_real(timeline, at.priced_repairs + machine, price)


@helper
def real(timeline: Ints, cell: int) -> float:
    """The real number whose bits a cell holds."""
    return float(np.int64(timeline[cell]).view(np.float64))


@helper
def _add_real(timeline: Ints, cell: int, amount: float) -> None:
    timeline[cell] = np.float64(real(timeline, cell) + amount).view(np.int64)


@helper
def totals_of(backlog: Backlog, timeline: Ints) -> Totals:
    """What a finished timeline comes to, with the vehicles' last drives.

    Without tallies, only the makespan and the jobs' ends are meaningful.
    """
    at = backlog.layout
    makespan = backlog.makespan
    for job in range(len(backlog.jobs)):
        if backlog.jobs[job].first_step < backlog.jobs[job].end_step:
            makespan = max(makespan, timeline[job])
    tallies = backlog.timeline
    empty = 0
    cost = 0.0
    if has_tallies(backlog, timeline):
        tallies = timeline
        empty, cost = _parking(backlog, timeline)
    return Totals(
        backlog.terms,
        timeline,
        makespan,
        backlog.machines,
        tallies[at.idle :],
        metering.driving_energy(backlog.fleet, tallies[at.loaded], tallies[at.empty] + empty),
        tallies[at.displacement],
        tallies[at.setup_time],
        tallies[at.moves],
        real(tallies, at.restart_energy),
        real(tallies, at.cost) + cost,
    )


@helper
def _parking(backlog: Backlog, timeline: Ints) -> tuple[int, float]:
    """The length and the cost of the vehicles' drives after their last trips."""
    at = backlog.layout
    empty = 0
    cost = 0.0
    for vehicle in range(len(backlog.vehicles)):
        stands = timeline[at.vehicle_place + vehicle]
        parking = timing.parking_place(stands, backlog.sink, timeline[at.has_driven + vehicle] > 0)
        leg = timing.empty_leg(backlog.travel, stands, parking)
        empty += leg
        if backlog.week.is_metered:
            free = timeline[at.vehicle_free + vehicle]
            cost += metering.leg_cost(backlog.week, backlog.fleet, free, free + leg, False)
    return empty, cost

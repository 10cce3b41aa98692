"""The totals of a timeline, from which the objectives are computed."""

from ..rules import metering, timing
from ..rules.objectives import Totals
from ..rules.timing import NONE
from ..state.backlog import Backlog
from ..state.timeline import Timeline
from .jit import helper


@helper
def tally_move(backlog: Backlog, timeline: Timeline, step: int, machine: int, start: int) -> None:
    """Add up how far an operation has moved from the plan in force, if there is one."""
    if len(backlog.promises) and backlog.promises[step].machine != NONE:
        promise = backlog.promises[step]
        sums = timeline.sums
        sums.displacement += timing.displacement(promise, machine, start, backlog.change_cost)
        sums.moves += timing.is_moved(promise, machine, timeline.last_steps[machine])
        timeline.last_steps[machine] = step


@helper
def totals_of(backlog: Backlog, timeline: Timeline) -> Totals:
    """What a finished timeline comes to, with the vehicles' last drives.

    If it keeps no usage, only the makespan and the jobs' ends are meaningful.
    """
    makespan = backlog.makespan
    for job in range(len(backlog.jobs)):
        if backlog.jobs[job].first_step < backlog.jobs[job].end_step:
            makespan = max(makespan, timeline.ready[job])
    sums = timeline.sums
    empty, cost = _parking(backlog, timeline)
    return Totals(
        backlog.terms,
        timeline.ready,
        makespan,
        backlog.machines,
        timeline.usage,
        metering.driving_energy(backlog.fleet, sums.loaded, sums.empty + empty),
        sums.displacement,
        sums.setup_time,
        sums.moves,
        sums.restart_energy,
        sums.cost + cost,
    )


@helper
def _parking(backlog: Backlog, timeline: Timeline) -> tuple[int, float]:
    """The length and the cost of the vehicles' drives after their last trips."""
    empty = 0
    cost = 0.0
    first = len(backlog.machines)
    for resource in range(first, min(len(timeline.usage), first + backlog.vehicles)):
        row = timeline.resources[resource]
        has_driven = timeline.usage[resource].worked_until != NONE
        parking = timing.parking_place(row.place, backlog.sink, has_driven)
        leg = timing.empty_leg(backlog.travel, row.place, parking)
        empty += leg
        if backlog.week.is_metered:
            cost += metering.leg_cost(backlog.week, backlog.fleet, row.free, row.free + leg, False)
    return empty, cost

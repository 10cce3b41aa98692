"""Rehearsing a dispatched plan: what it would cost if its operations took other times.

This is a sample average (Kleywegt, Shapiro and Homem-de-Mello 2002) over a quick model of the
adaptive floor. Machines keep their orders, and a vehicle is always near. So one late job does not
hold up the whole fleet, as it would on the strict floor. A future costs a small fraction of what it
does on the floor's twin.
"""

from typing import NamedTuple

import numpy as np

from ....sim import rules
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Floats, Ints, below, copy_into, helper, subroutine, unsigned
from ....sim.compiled.timeline import is_machine
from .dispatch import Board
from .goal import Goal, by_timing, cost_of

CURRENT, TRIAL = range(2)


class Rehearsal(NamedTuple):
    """The futures of a walk, and its working memory. Without futures a walk rehearses nothing."""

    factors: Floats
    """A row for each future, with the factor on each step's time."""
    costs: Floats
    """For the current and the trial plan: the cost in each future."""
    late: Ints
    """For the same two: in how many futures each job is late."""
    timeline: Ints

    @classmethod
    def of(cls, arrays: Arrays, factors: Floats) -> "Rehearsal":
        costs = np.full((2, len(factors)), np.inf)
        late = np.zeros((2, len(arrays.jobs)), np.int64)
        return cls(factors, costs, late, arrays.timeline.copy())


@subroutine
def rehearse(
    arrays: Arrays,
    board: Board,
    rehearsal: Rehearsal,
    judging: tuple[Goal, Floats, Ints],
    allowance: tuple[float, float],
) -> float:
    """The mean cost of the board's plan, or infinity as soon as it seems too high.

    `allowance` holds the rise over the current plan that is allowed, and the gain that each future
    which is still to come is trusted to bring. Most moves are refused after a few futures.
    """
    goal, values, rng = judging
    allowed, trust = allowance
    count = len(rehearsal.factors)
    first = below(rng, count)
    total = rise = 0.0
    for job in range(len(arrays.jobs)):
        rehearsal.late[TRIAL, job] = 0
    for done in range(count):
        future = (first + done) % count
        _replay(arrays, board, rehearsal.factors[future], rehearsal.timeline)
        by_timing(arrays, goal, rehearsal.timeline, False, values[1])
        cost = rehearsal.costs[TRIAL, future] = cost_of(goal, values[0], values[1])
        total += cost
        rise += cost - rehearsal.costs[CURRENT, future]
        if rise > allowed * count + trust * (count - 1 - done):
            return np.inf
        for job in range(len(arrays.jobs)):
            rehearsal.late[TRIAL, job] += rehearsal.timeline[job] > arrays.jobs[job].due
    return total / count


@helper
def adopt_trial(rehearsal: Rehearsal) -> None:
    copy_into(rehearsal.costs[CURRENT], rehearsal.costs[TRIAL], len(rehearsal.factors))
    copy_into(rehearsal.late[CURRENT], rehearsal.late[TRIAL], len(rehearsal.late[TRIAL]))


@helper
def _replay(arrays: Arrays, board: Board, factors: Floats, timeline: Ints) -> None:
    """Fill in when each job ends, if each step takes its time by a factor."""
    copy_into(timeline, arrays.timeline, arrays.layout.vehicle_free)
    for index in range(len(board.placed)):
        row = board.placed[index]
        # Half a trip is added for the vehicle to come.
        ready = timeline[unsigned(row.job)] + row.transit + row.transit // 2
        if is_machine(arrays, row.machine):
            free = unsigned(arrays.layout.machine_free + row.machine)
            time = int(row.time * factors[unsigned(board.plan[0][index])])
            _, ready, _, timeline[free] = rules.work_span(
                arrays.week, unsigned(row.machine), ready, timeline[free] + row.setup, time
            )
        timeline[unsigned(row.job)] = ready

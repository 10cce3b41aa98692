"""What a dispatched plan would cost if its operations took other times.

This is sample average approximation (Kleywegt, Shapiro and Homem-de-Mello 2002) on a quick model of
the adaptive floor. Machines keep their orders, and a vehicle is always near. So one late job does
not hold up the whole fleet, as it would on the strict floor. If a plan is late by 0, 10 and 50 in
three samples, it costs 20.
"""

import numpy as np

from ....sim.compiled.batching import AWAITED, place_at
from ....sim.compiled.chance import below
from ....sim.compiled.jit import copy_into, helper, subroutine
from ....sim.compiled.placing import NodeList, place
from ....sim.rules import timing
from ....sim.state.backlog import Backlog
from ....sim.state.timeline import Timeline
from ....sim.tables.arrays import Bundle, FloatMatrix, Floats, IntMatrix, Ints
from ...problem.encoding import Problem
from ...problem.evaluator import OVERSHOOT
from .goal import Scoring, cost_of, read_timeline

KEPT, TRIED = range(2)


class SampleAverage(Bundle):
    """The samples of a walk, and its working memory. Without any, it takes the stated times."""

    without_fleet: Backlog
    factors: FloatMatrix
    """A row for each sample, with the factor on each step's time."""
    trust: float
    """The gain that each sample which has not been run yet is trusted to bring."""
    costs: FloatMatrix
    """For the KEPT and the TRIED plan, the cost in each sample."""
    late: IntMatrix
    """For the same two, in how many samples each job is late."""
    timeline: Timeline

    @classmethod
    def of(cls, problem: Problem, factors: Floats, trust: float) -> "SampleAverage":
        """The samples, before any plan has been tried in them."""
        costs = np.full((2, len(factors)), np.inf)
        late = np.zeros((2, len(problem.backlog.jobs)), np.int64)
        timeline = problem.backlog.timeline.copy(is_metered=False)
        return cls(problem.without_fleet, factors, trust, costs, late, timeline)


@subroutine
def mean_cost(
    average: SampleAverage, plan: NodeList, scoring: Scoring, allowance: float, rng: Ints
) -> float:
    """The mean cost of a plan, or infinity as soon as it seems to rise by more than the allowance.

    Most moves are refused after a few samples.
    """
    count = len(average.factors)
    first = below(rng, count)
    late = average.late[TRIED]
    total = rise = 0.0
    for job in range(len(late)):
        late[job] = 0
    for done in range(count):
        sample = (first + done) % count
        _place_sample(average, scoring.backlog, plan, average.factors[sample])
        read_timeline(scoring, average.timeline)
        scoring.timed[OVERSHOOT] = 0
        cost = average.costs[TRIED][sample] = cost_of(scoring)
        total += cost
        rise += cost - average.costs[KEPT][sample]
        if rise > allowance * count + average.trust * (count - 1 - done):
            return np.inf
        for job in range(len(late)):
            late[job] += average.timeline.ready[job] > scoring.backlog.terms[job].due
    return total / count


@helper
def _place_sample(
    average: SampleAverage, backlog: Backlog, plan: NodeList, factors: Floats
) -> None:
    """Place a plan with its times scaled. A job waits half as long for a vehicle as it rides."""
    copy_into(average.timeline.cells, backlog.timeline.cells)
    prepared = 0
    for index in range(len(plan.nodes)):
        # The steps that a batch awaits are placed together with its leader.
        while prepared <= index or _is_awaited(plan, prepared):
            choice = plan.choices[plan.nodes[prepared]]
            if timing.needs_trip(backlog.vehicles, choice.origin, choice.place):
                ride = timing.loaded_leg(backlog.travel, backlog.fleet, choice.origin, choice.place)
                average.timeline.ready[choice.job] += ride + (ride >> 1)
            choice.time = int(choice.time * factors[plan.nodes[prepared]])
            prepared += 1
        if backlog.week.has_batches:
            place_at(average.without_fleet, average.timeline, plan, index)
        else:
            place(average.without_fleet, average.timeline, plan, plan.nodes[index])
        choice = plan.choices[plan.nodes[index]]
        choice.time = backlog.modes[choice.mode].time


@helper
def _is_awaited(plan: NodeList, index: int) -> bool:
    return index < len(plan.nodes) and plan.choices[plan.nodes[index]].joining == AWAITED

"""What a walk minimises: several objectives as one cost.

A weighted sum reaches only the convex hull of a front. Of the points (1, 10), (7, 7) and (8, 4), no
weights prefer the middle one. A cap of 7 on the first objective does. This is the ε-constraint
method of Haimes, Lasdon and Wismer (1971), with a price for passing a cap.
"""

import numpy as np

from ....records.plans.objectives import OBJECTIVES, TABLE
from ....sim.compiled.batching import add_shared_time
from ....sim.compiled.jit import helper, subroutine
from ....sim.compiled.totals import totals_of
from ....sim.rules import objectives
from ....sim.state.backlog import Backlog
from ....sim.state.timeline import Timeline
from ....sim.tables.arrays import Bundle, Floats, Ints
from ...problem.encoding import Problem
from ...problem.evaluator import OVERSHOOT, overshoot
from ..tuning import LATE_RUSH_COST


class Goal(Bundle):
    """A weighted sum, plus `slopes` times the excess over `caps`. All values are in ticks."""

    weights: Floats
    caps: Floats
    slopes: Floats
    columns: Ints
    """The objectives that count. The other arrays have a cell for every objective."""

    @classmethod
    def of(
        cls, weights: Floats, caps: Floats | None = None, slopes: Floats | None = None
    ) -> "Goal":
        """A goal, by default without caps."""
        caps = np.full(len(weights), np.inf) if caps is None else caps
        slopes = np.zeros(len(weights)) if slopes is None else slopes
        return cls(weights, caps, slopes, np.flatnonzero(weights + slopes))

    def costs(self, points: Floats) -> Floats:
        """The cost of each row of values."""
        costs: Floats = points @ self.weights + np.maximum(0, points - self.caps) @ self.slopes
        return costs

    def timeline_for(self, problem: Problem) -> Timeline:
        """A first timeline, which keeps no usage if the goal does not depend on it."""
        tallies = any(TABLE[OBJECTIVES[c]].needs_tallies(problem.rules) for c in self.columns)
        return problem.backlog.timeline.copy(is_metered=tallies)


class Scoring(Bundle):
    """The objectives of the plan that is being tried, each in two parts."""

    backlog: Backlog
    goal: Goal
    load: Ints
    """How long each machine works, which decides the first part."""
    timed: Floats
    """The part that is known only once the plan is timed, and then the rush jobs' overshoot."""
    values: Floats
    """The sum of both parts, as `cost_of` last found it."""

    @classmethod
    def blank(cls, backlog: Backlog, goal: Goal) -> "Scoring":
        """Memory for one walk."""
        return cls(backlog, goal, backlog.machines["busy"].copy(), *np.zeros((2, OVERSHOOT + 1)))


@subroutine
def read_timeline(scoring: Scoring, timeline: Timeline) -> None:
    """Take the timed parts from a finished timeline."""
    totals = totals_of(scoring.backlog, timeline)
    for index in range(len(scoring.goal.columns)):
        column = scoring.goal.columns[index]
        scoring.timed[column] = objectives.by_timing(column, totals)
    scoring.timed[OVERSHOOT] = overshoot(scoring.backlog, timeline)
    if scoring.backlog.week.has_batches:
        # What batches save of the first part is known only now, so it is entered in the second.
        for sign in (-1, 1):
            for index in range(len(scoring.goal.columns)):
                column = scoring.goal.columns[index]
                part = objectives.by_assignment(column, scoring.backlog.machines, scoring.load)
                scoring.timed[column] += sign * part
            add_shared_time(scoring.backlog, timeline, scoring.load, sign)


@helper
def cost_of(scoring: Scoring) -> float:
    """The cost under the goal."""
    goal = scoring.goal
    cost = LATE_RUSH_COST * scoring.timed[OVERSHOOT]
    for index in range(len(goal.columns)):
        column = goal.columns[index]
        value = objectives.by_assignment(column, scoring.backlog.machines, scoring.load)
        value = scoring.values[column] = value + scoring.timed[column]
        cost += goal.weights[column] * value + goal.slopes[column] * max(
            0.0, value - goal.caps[column]
        )
    return float(cost)

"""What a walk minimises, and the net in which it keeps the non-dominated plans that it passes."""

from typing import NamedTuple

import numpy as np

from ....sim import objectives
from ....sim.compiled.arrays import Arrays
from ....sim.compiled.jit import Floats, Ints, below, helper
from ....sim.compiled.timeline import totals_of
from ..tuning import ANNEALING

_ROUNDING = 1e-3  # In ticks: more than the order of a sum can change.


class Goal(NamedTuple):
    """A weighted sum, plus `slopes` times the excess over `caps`. All have a cell per objective.

    Sums alone reach only a front's convex hull, and caps reach the rest. All values are ticks.
    """

    weights: Floats
    caps: Floats
    slopes: Floats
    columns: Ints
    """The objectives that count."""

    @classmethod
    def of(
        cls, weights: Floats, caps: Floats | None = None, slopes: Floats | None = None
    ) -> "Goal":
        caps = np.full(len(weights), np.inf) if caps is None else caps
        slopes = np.zeros(len(weights)) if slopes is None else slopes
        return cls(weights, caps, slopes, np.flatnonzero(weights + slopes))

    def costs(self, points: Floats) -> Floats:
        costs: Floats = points @ self.weights + np.maximum(0, points - self.caps) @ self.slopes
        return costs


class Net(NamedTuple):
    """`points` in the goal's columns: first those to beat, and then one for each row of `plans`."""

    points: Floats
    plans: Ints
    """Each one's entries, options, vehicles and any waits, end to end."""
    last: Ints
    """The point that dominated last, which most likely does so again."""

    @classmethod
    def of(cls, known: Floats, room: int, width: int) -> "Net":
        points = np.full((len(known) + room, known.shape[1]), np.inf)
        points[: len(known)] = known
        return cls(points, np.zeros((room, width), np.int64), np.zeros(1, np.int64))

    def caught(self) -> Ints:
        return self.plans[np.isfinite(self.points[len(self.points) - len(self.plans) :, 0])]


@helper
def by_assignment(arrays: Arrays, goal: Goal, load: Ints, values: Floats) -> None:
    for column in goal.columns:
        values[column] = objectives.by_assignment(column, arrays.machines[:-1], load)


@helper
def by_timing(arrays: Arrays, goal: Goal, timeline: Ints, tallies: bool, values: Floats) -> float:
    """Fill in a finished timeline's values, and return what late rush jobs cost besides."""
    totals, late = totals_of(arrays, timeline, tallies), 0
    for column in goal.columns:
        values[column] = objectives.by_timing(column, totals)
    for job in range(len(arrays.jobs) if arrays.has_deadline else 0):
        late += max(0, timeline[job] - arrays.jobs[job].deadline)
    return ANNEALING.late_rush_cost * late


@helper
def cost_of(goal: Goal, assigned: Floats, timed: Floats) -> float:
    cost = 0.0
    for column in goal.columns:
        value = assigned[column] + timed[column]
        excess = max(0.0, value - goal.caps[column])
        cost += goal.weights[column] * value + goal.slopes[column] * excess
    return cost


@helper
def is_matched(net: Net, goal: Goal, assigned: Floats, timed: Floats) -> bool:
    """Whether some point of the net is as good in every objective."""
    row = net.last[0]
    for _ in range(len(net.points)):
        if _gains(net.points[row], goal, assigned, timed)[1] <= _ROUNDING:
            net.last[0] = row
            return True
        row = row + 1 if row + 1 < len(net.points) else 0
    return False


@helper
def catch(net: Net, goal: Goal, assigned: Floats, timed: Floats, rng: Ints) -> int:
    """Note a point, and give the row of `plans` for it: one that it beats, a free one or any."""
    first, free = len(net.points) - len(net.plans), -1
    for row in range(len(net.plans)):
        is_beaten = _gains(net.points[first + row], goal, assigned, timed)[0] >= -_ROUNDING
        if is_beaten and (free < 0 or net.points[first + free, 0] == np.inf):
            free = row
    row = free if free >= 0 else below(rng, len(net.plans))
    for index in range(len(goal.columns)):
        net.points[first + row, index] = assigned[goal.columns[index]] + timed[goal.columns[index]]
    return row


@helper
def _gains(point: Floats, goal: Goal, assigned: Floats, timed: Floats) -> tuple[float, float]:
    """The least and the most that any objective gains on `point`."""
    least, most = np.inf, -np.inf
    for index in range(len(goal.columns)):
        gain = point[index] - assigned[goal.columns[index]] - timed[goal.columns[index]]
        least, most = min(least, gain), max(most, gain)
    return least, most

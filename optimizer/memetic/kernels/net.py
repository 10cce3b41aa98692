"""How a kernel brings plans home: each as one row of integers, and those for a front in a *net*.

A walk passes many plans that are worse under its own goal, and yet belong to the front. If the
front has (5, 9) and (8, 4), then the net catches a plan with (6, 7), and lets one with (9, 4) pass.
"""

import numpy as np

from ....sim.compiled.chance import below
from ....sim.compiled.jit import helper, subroutine
from ....sim.compiled.placing import NodeList
from ....sim.rules.timing import NONE
from ....sim.tables.arrays import Bundle, FloatMatrix, Floats, IntMatrix, Ints
from ...problem.chromosome import Chromosome
from ...problem.encoding import Problem
from .goal import Scoring

_ROUNDING = 1e-3  # In ticks. This is more than the order of a sum can change.
_ROOM = 24
_LAYERS = 6


def blank_rows(plan: NodeList, count: int) -> Ints:
    """Room for so many saved plans: the nodes, and then each step's six choices."""
    return np.zeros((count, len(plan.nodes) + _LAYERS * len(plan.choices)), np.int64)


def chromosome_in(problem: Problem, row: Ints) -> Chromosome:
    """The plan that was saved in a row."""
    nodes = row[: -_LAYERS * problem.size]
    modes, vehicles, waits, joining, *teams = row[len(nodes) :].reshape(-1, _LAYERS).T.copy()
    layers = problem.genes(nodes), modes - problem.first_mode, vehicles, waits
    return problem.chromosome(*layers, teams=np.column_stack(teams), joining=joining)


@subroutine
def save(plan: NodeList, row: Ints) -> None:
    """Save a plan, with the vehicles that its trips took when it was last walked."""
    for index in range(len(plan.nodes)):
        row[index] = plan.nodes[index]
    for step in range(len(plan.choices)):
        cell = len(plan.nodes) + _LAYERS * step
        row[cell] = plan.choices[step].mode
        row[cell + 1] = plan.times[step].carrier
        row[cell + 2] = plan.choices[step].not_before
        row[cell + 3] = plan.choices[step].joining
        row[cell + 4] = plan.choices[step].preferred_setup_team
        row[cell + 5] = plan.choices[step].preferred_team


class Net(Bundle):
    """The `points` begin with one for each row of `plans`. Those of the known front follow."""

    points: FloatMatrix
    plans: IntMatrix
    last_match: Ints
    """The point that matched the last plan, and so most likely matches the next."""

    @classmethod
    def of(cls, plan: NodeList, known: Floats | None) -> "Net":
        """A net for what the `known` points do not match. Without any, it catches nothing."""
        if known is None:
            return cls(np.zeros((0, 0)), blank_rows(plan, 0), np.zeros(1, np.int64))
        points = np.vstack([np.full((_ROOM, known.shape[1]), np.inf), known])
        return cls(points, blank_rows(plan, _ROOM), np.zeros(1, np.int64))

    def caught(self, problem: Problem) -> list[Chromosome]:
        """The plans that are in the net."""
        is_used = np.isfinite(self.points[: len(self.plans)]).any(axis=1)
        return [chromosome_in(problem, row) for row in self.plans[is_used]]


@helper
def is_matched(net: Net, scoring: Scoring) -> bool:
    """Whether some point of the net is as good as the scored plan in every objective."""
    row = net.last_match[0]
    for _ in range(len(net.points)):
        if _gains(net.points[row], scoring)[1] <= _ROUNDING:
            net.last_match[0] = row
            return True
        row = row + 1 if row + 1 < len(net.points) else 0
    return False


@subroutine
def catch(net: Net, scoring: Scoring, plan: NodeList, rng: Ints) -> None:
    """Put a plan in the place of one that it beats, or else in a free place, or else in any."""
    place = NONE
    for row in range(len(net.plans)):
        is_beaten = _gains(net.points[row], scoring)[0] >= -_ROUNDING
        if is_beaten and (place == NONE or net.points[place][0] == np.inf):
            place = row
    if place == NONE:
        place = below(rng, len(net.plans))
    for column in range(len(net.points[place])):
        net.points[place][column] = scoring.values[column]
    save(plan, net.plans[place])


@helper
def _gains(point: Floats, scoring: Scoring) -> tuple[float, float]:
    """The least and the most that any objective gains on a point."""
    least = np.inf
    most = -np.inf
    for index in range(len(scoring.goal.columns)):
        gain = point[scoring.goal.columns[index]] - scoring.values[scoring.goal.columns[index]]
        least = min(least, gain)
        most = max(most, gain)
    return least, most

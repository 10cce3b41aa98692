"""Which of the plans that were found under uncertainty make the front, and with which figures."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat

import numpy as np

from ...records.plans.objectives import Objectives, choose
from ...records.plans.purpose import BALANCED
from ...sim import Plan
from ...sim.state.scoring import stated
from ...sim.tables.arrays import Floats
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .sources import Estimator


def in_picking_order(problem: Problem, found: Sequence[Chromosome]) -> Iterator[Plan]:
    """Sort plans so that those come first which some pick would take."""
    left = list(found)
    lead, *others = problem.objectives
    for pick in islice(chain([lead, BALANCED, *others], repeat(BALANCED)), len(found)):
        index = choose([plan.score._asdict() for plan in left], problem.objectives, pick)
        yield problem.decode(left.pop(index))


def sharing_a_front(problem: Problem, plans: Iterable[Plan], most: int) -> list[Plan]:
    """The first plans of which none dominates another under the stated times."""
    taken: list[Plan] = []
    points: list[Floats] = []
    for plan in plans:
        values = np.array(problem.evaluate(problem.encode(plan)))
        if not any((values <= other).all() or (other <= values).all() for other in points):
            taken.append(plan)
            points.append(values)
        if len(taken) == most:
            break
    return taken


def front_in_means(
    problem: Problem, plans: list[Plan], mean: Estimator
) -> tuple[list[Plan], list[Objectives]]:
    """The plans that are a front in their means, whatever they do on a calm day, and the means."""
    means = list(map(mean, plans))
    points: Floats = np.array(means)[:, problem.columns]
    beats = (points[:, None] <= points).all(axis=2)
    # Of equal plans, the first stays.
    is_beaten = (beats & (~beats.T | np.triu(beats, 1))).any(axis=0)
    kept = np.flatnonzero(~is_beaten).tolist()
    values = (stated(means[index], problem.state, problem.objectives) for index in kept)
    return [plans[index] for index in kept], list(values)

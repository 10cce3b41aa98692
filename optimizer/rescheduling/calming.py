"""Undoing the changes that a new plan has no need of."""

from typing import NamedTuple

import numpy as np

from ...scenarios.objectives import OBJECTIVES
from ...sim.compiled.jit import Effort
from ...sim.objectives import STABILITY
from ..chromosome import Chromosome
from ..memetic.local_search import annealed
from ..memetic.scales import Scales
from ..pareto import non_dominated
from ..problem.encoding import Problem


class Calming(NamedTuple):
    stability_weight: float = 1e-5
    """So small that no gain in stability pays for a loss in another objective."""
    temperatures: tuple[float, float] = (1e-5, 1e-6)
    """On the scale of that weight, so that only stability ever goes uphill."""
    work_per_step_pair: int = 2000
    most_work: int = 2 * 10**7
    """It comes after the time limit, so it must be short."""


CALMING = Calming()


def calmed(problem: Problem, best: Chromosome, seed: int, pick: str) -> Chromosome:
    """The end of a walk from `best` towards the promised plan, which gives up nothing else."""
    scales = Scales(problem)
    kept = {*problem.columns, *(column for column, name in enumerate(OBJECTIVES) if name == pick)}
    weights = sum(map(scales.weights_for, kept), np.zeros(len(OBJECTIVES)))
    weights[STABILITY] += CALMING.stability_weight
    aim = scales.annealing(scales.goal(weights), CALMING.temperatures, for_fleet=False)
    aim = aim._replace(flow_weight=0.0, redispatches=False)
    work = min(CALMING.most_work, CALMING.work_per_step_pair * problem.size**2)
    calm = annealed(problem, best, aim, Effort.of(work, seed)).best
    calm.fitness.values = problem.evaluate(calm)
    if calm.overshoot or any(calm.score[column] > best.score[column] for column in kept):
        return best
    return non_dominated([best, calm])[0]

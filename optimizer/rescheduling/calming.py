"""Undoing the changes that a new plan has no need of."""

from dataclasses import replace

import numpy as np

from ...records.plans.objectives import OBJECTIVES
from ...sim.compiled.chance import Effort
from ...sim.rules.objectives import STABILITY
from ..evolution.pareto import non_dominated
from ..memetic.kernels.annealing import Cooling
from ..memetic.local_search import annealed
from ..memetic.scales import Scales
from ..memetic.tasks import affordable
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem

_STABILITY_WEIGHT = 1e-5
"""No gain in stability may pay for a loss in another objective. The temperature is just as small,
so that only stability ever goes uphill."""
_WORK_PER_STEP_PAIR = 2000
_MOST_WORK = 2 * 10**7  # This walk comes after the time limit, so it must be short.


def calmed(problem: Problem, best: Chromosome, seed: int, pick: str) -> Chromosome:
    """Move as many operations as possible back to where the plan in force has them.

    This anneals from `best`, and lets no objective get worse.
    """
    scales = Scales(problem)
    kept = {*problem.columns, *(column for column, name in enumerate(OBJECTIVES) if name == pick)}
    weights = sum(map(scales.weights_for, kept), np.zeros(len(OBJECTIVES)))
    weights[STABILITY] += _STABILITY_WEIGHT
    aim = scales.aim(scales.goal(weights), Cooling.starting_at(_STABILITY_WEIGHT))
    aim = replace(aim, flow_weight=0.0, redispatches=False)
    effort = Effort.of(
        affordable(problem, min(_MOST_WORK, _WORK_PER_STEP_PAIR * problem.size**2)), seed
    )
    calm = problem.evaluated(annealed(problem, best, aim, effort).plan)
    if calm.overshoot or any(calm.score[column] > best.score[column] for column in kept):
        return best
    return non_dominated([best, calm])[0]

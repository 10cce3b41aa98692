"""Annealing on dispatching priorities, towards the least mean cost when times vary.

Each round draws new samples, so that no plan is fitted to a few of them. Its walks run side by
side, and all go on from where the best one ended.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

import numpy as np

from ...sim.compiled.chance import WORK_PER_SECOND, Effort, new_seed, numpy_rng
from ...sim.state.variability import Draws, Variability
from ...sim.tables.arrays import Floats
from ..evolution.budget import Monitor
from ..evolution.settings import Settings
from ..evolution.warm_up import compile_kernels
from ..memetic.priorities import Dispatched, Dispatcher, rule_share_at, temperature_at
from ..memetic.scales import Scales
from ..memetic.tasks import affordable, paid_for
from ..memetic.tuning import SLOT_PER_NODE_PAIR
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .tuning import TUNING, finalists_for

_LEAST_WALKS = 2


def walked_plans(
    problem: Problem, settings: Settings, variability: Variability, monitor: Monitor
) -> list[Chromosome]:
    """The evaluated plans of the last rounds, for a problem that is led by due dates."""
    compile_kernels()
    scales = Scales(problem)
    rng = Random(f"walks {settings.seed}")
    dispatcher = Dispatcher(problem, scales)
    goal = scales.goal(scales.weights_for(problem.columns[0]))
    workers = settings.workers or 1
    walks = max(_LEAST_WALKS, 0 if settings.is_counted else workers)
    work = _round_work(problem, settings)
    budget = settings.budget(monitor.stop)
    priorities = dispatcher.first
    plans: list[Dispatched] = []
    with ThreadPoolExecutor(workers) as pool:
        while not budget.is_over():
            progress = budget.progress
            factors = _samples(problem, variability, rng)
            aim = priorities, goal, temperature_at(progress), rule_share_at(progress)
            walk = partial(dispatcher.walk, *aim, factors=factors)
            works = paid_for(problem, budget, [work] * walks)
            found = list(pool.map(walk, [Effort.of(part, new_seed(rng)) for part in works]))
            priorities = min(found, key=lambda plan: plan.cost).priorities
            plans = [*plans, *found][-finalists_for(problem) :]
            budget.generation += 1
            if monitor.report:
                values = zip(problem.objectives, problem.evaluate(plans[-1]), strict=True)
                monitor.report(budget.progress, dict(values))
            if monitor.show:
                monitor.show(partial(problem.decode, plans[-1].clone()))
    return [problem.evaluated(plan) for plan in plans]


def _round_work(problem: Problem, settings: Settings) -> int:
    by_size = SLOT_PER_NODE_PAIR * TUNING.samples * problem.size**2
    by_time = WORK_PER_SECOND * (settings.time_limit or np.inf) / TUNING.rounds
    return affordable(problem, int(min(TUNING.round_work, by_size, by_time)))


def _samples(problem: Problem, variability: Variability, rng: Random) -> Floats:
    """Factors in antithetic pairs: what is slow in one sample is quick in the other.

    So no step is slow or quick on the whole by chance.
    """
    shares = numpy_rng(rng).random((TUNING.samples // 2, problem.size))
    machines = problem.backlog.modes["machine"][problem.first_mode]
    draws = Draws(variability, np.vstack([shares, 1 - shares]))
    return np.ascontiguousarray(draws.factors(np.arange(problem.size), machines))

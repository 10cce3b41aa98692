"""Annealing on dispatching priorities, towards the least mean cost when times vary.

Each round draws new futures, so that no plan is fitted to a few of them. Its walks run side by
side, and all go on from where the best one ended.
"""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np

from ...scenarios import Processing
from ...scenarios.features import CALENDARS
from ...sim.compiled.jit import WORK_PER_SECOND, Effort, Floats, new_seed, numpy_rng
from ...sim.risk.trials import factors_at
from ..budget import Budget, Monitor
from ..chromosome import Chromosome
from ..memetic.local_search import annealed
from ..memetic.priorities import Dispatcher, Ranked
from ..memetic.scales import Scales
from ..memetic.tuning import POPULATION, PRIORITIES
from ..problem.encoding import Problem
from ..settings import Settings
from ..warm_up import compile_for
from .tuning import VARIATION

_LEAST_WALKS = 2


def rehearsed_plans(
    problem: Problem, settings: Settings, spread: Processing, monitor: Monitor
) -> list[Chromosome]:
    """The evaluated plans of the last rounds, for a problem that is led by due dates."""
    compile_for(problem, local_search=True)
    scales, rng = Scales(problem), Random(f"rehearsal {settings.seed}")
    dispatcher = Dispatcher(problem, scales)
    goal = scales.goal(scales.weights_for(problem.columns[0]))
    workers = settings.workers or 1
    # Only a run on the clock may depend on the workers.
    walks = max(_LEAST_WALKS, workers if settings.generations is None else 0)
    work = _round_work(problem, settings)
    budget = Budget(settings.time_limit, settings.generations, monitor.stop)
    first, last = VARIATION.temperatures
    if not problem.rules.isdisjoint(CALENDARS):
        first *= VARIATION.warmth_with_shifts
    leader = Ranked(dispatcher.first)
    plans: list[Chromosome] = []
    with ThreadPoolExecutor(workers) as pool:
        while not budget.is_over():
            progress = budget.progress
            temperature = first * (last / first) ** progress
            rule_share = 1.0 if progress < PRIORITIES.rule_phase else PRIORITIES.rule_share
            factors = _futures(problem, spread, rng, min(1, progress / VARIATION.full_from))
            walkers = [Ranked(leader.priorities) for _ in range(walks)]
            aim = goal, (temperature, temperature), rule_share
            running = [
                pool.submit(
                    dispatcher.walk, walker, *aim, Effort.of(work, new_seed(rng)), factors=factors
                )
                for walker in walkers
            ]
            plans = [*plans, *(walk.result() for walk in running)][-VARIATION.finalists :]
            leader = min(walkers, key=lambda walker: walker.cost)
            for plan in plans[-walks:]:
                plan.fitness.values = problem.evaluate(plan)
            budget.generation += 1
            if monitor.report:
                values = zip(problem.objectives, plans[-1].fitness.values, strict=True)
                monitor.report(budget.progress, dict(values))
    return [_with_timely_trips(problem, scales, plan) for plan in plans]


def _with_timely_trips(problem: Problem, scales: Scales, plan: Chromosome) -> Chromosome:
    """The same operations, with their trips in the order in which the machines need the jobs.

    A rehearsal does not see the vehicles, so a walk has no reason to give them good lists.
    """
    if not problem.fleet:
        return plan
    starts = problem.timed_without_trips(plan)[problem.nodes(plan.order)]
    ordered = problem.chromosome(plan.order[np.argsort(starts, kind="stable")], *plan.layers[1:])
    aim = scales.annealing(scales.goal(scales.weights_for(problem.columns[0])), (1, 1), False)
    # A walk of no moves gives each trip the vehicle that can fetch it first.
    timely = annealed(problem, ordered, aim, Effort.of(0)).best
    timely.fitness.values = problem.evaluate(timely)
    return timely


def _round_work(problem: Problem, settings: Settings) -> int:
    by_size = POPULATION.slot_per_node_pair * VARIATION.futures * problem.size**2
    by_time = WORK_PER_SECOND * (settings.time_limit or np.inf) / VARIATION.rounds
    return int(min(VARIATION.round_work, by_size, by_time))


def _futures(problem: Problem, spread: Processing, rng: Random, strength: float) -> Floats:
    """Factors whose deviations from 1 have this share of their full size.

    They come in antithetic pairs: what is slow in one future is quick in the other. So no step is
    slow or quick on the whole by chance.
    """
    shares = numpy_rng(rng).random((VARIATION.futures // 2, problem.size))
    factors = factors_at(spread, np.vstack([shares, 1 - shares]))
    return 1 + strength * (factors - 1)

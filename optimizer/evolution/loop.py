"""The generation loop that every algorithm shares."""

import random
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .budget import POLL_SECONDS, Monitor
from .pareto import non_dominated
from .settings import Settings
from .toolbox import Toolbox
from .warm_up import compile_kernels

_GLOBAL_RANDOM_NUMBERS = threading.RLock()


def search(
    problem: Problem,
    settings: Settings,
    starts: Sequence[Chromosome] = (),
    monitor: Monitor | None = None,
) -> list[Chromosome]:
    """Run a search, and return its non-dominated plans. They are no worse than the `starts`."""
    compile_kernels()
    if not problem.size:
        return [problem.evaluated(problem.encode(problem.state.plan_of(())))]
    with nullcontext() if isinstance(settings.algorithm, str) else seeded_globals(settings.seed):
        return _evolve(problem, settings.with_defaults(), starts, monitor or Monitor())


def _evolve(
    problem: Problem, settings: Settings, starts: Sequence[Chromosome], monitor: Monitor
) -> list[Chromosome]:
    budget = settings.budget(monitor.stop)
    toolbox = settings.toolbox(problem, budget)
    size = int(settings.population or 0)
    if not settings.is_counted:
        toolbox.parallel_tasks = max(toolbox.parallel_tasks, settings.workers or 0)
    with _threads(toolbox, settings.workers or 1):
        for start in starts:
            start.fitness.values = toolbox.evaluate(start)
        population = toolbox.select(_first_population(toolbox, settings, starts), size)
        while not budget.is_over() and not toolbox.is_optimal():
            spent = budget.evaluated
            offspring = _vary(toolbox, toolbox.parents(population, size), settings)
            offspring = _evaluated(toolbox, offspring)
            if not budget.is_cut_off():
                offspring = _evaluated(toolbox, toolbox.improve(offspring))
            population = toolbox.select(population + offspring, size)
            if budget.evaluated == spent:  # A search that tries nothing must end too.
                budget.spend()
            budget.generation += 1
            if monitor.report:
                monitor.report(budget.progress, _best_values(toolbox, population))
            if monitor.show:
                best = min(toolbox.front(population), key=lambda plan: plan.fitness.values)
                monitor.show(partial(toolbox.problem.decode, best.clone()))
    return non_dominated([*starts, *toolbox.front(population)])


def _first_population(
    toolbox: Toolbox, settings: Settings, starts: Sequence[Chromosome]
) -> list[Chromosome]:
    """As many evaluated individuals as the budget allows, but at least one."""
    new = (toolbox.individual() for _ in range(len(starts), settings.population or 0))
    population = []
    for chromosome in chain(map(toolbox.adopt, starts), new):
        if not chromosome.fitness.valid:
            chromosome.fitness.values = toolbox.evaluate(chromosome)
        population.append(chromosome)
        if toolbox.budget.is_cut_off():
            break
    return population


def _evaluated(toolbox: Toolbox, chromosomes: Iterable[Chromosome]) -> list[Chromosome]:
    """Evaluate the chromosomes, and leave out those for which no budget is left."""
    done = []
    for chromosome in chromosomes:
        if not (chromosome.fitness.valid or toolbox.budget.is_cut_off()):
            chromosome.fitness.values = toolbox.evaluate(chromosome)
        if chromosome.fitness.valid:
            done.append(chromosome)
    return done


def _vary(toolbox: Toolbox, parents: Sequence[Chromosome], settings: Settings) -> list[Chromosome]:
    """DEAP's `varAnd`, on the toolbox's own random numbers in place of the global ones."""
    offspring = [toolbox.clone(parent) for parent in parents]
    for i in range(1, len(offspring), 2):
        if toolbox.rng.random() < (settings.crossover or 0):
            offspring[i - 1], offspring[i] = toolbox.mate(offspring[i - 1], offspring[i])
            del offspring[i - 1].fitness.values, offspring[i].fitness.values
    for i in range(len(offspring)):
        if toolbox.rng.random() < (settings.mutation or 0):
            (offspring[i],) = toolbox.mutate(offspring[i])
            del offspring[i].fitness.values
    return offspring


def _best_values(toolbox: Toolbox, population: list[Chromosome]) -> dict[str, float]:
    columns = zip(*(member.fitness.values for member in toolbox.front(population)), strict=True)
    return dict(zip(toolbox.problem.objectives, map(min, columns), strict=True))


@contextmanager
def _threads(toolbox: Toolbox, workers: int) -> Iterator[None]:
    """Give the toolbox a `map` on threads, which the kernels let run side by side."""

    def watched_map(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        futures = [pool.submit(function, item) for item in items]
        while wait(futures, timeout=POLL_SECONDS).not_done:
            toolbox.budget.is_cut_off()
        return [future.result() for future in futures]

    with ThreadPoolExecutor(workers) as pool:
        toolbox.register("map", watched_map)
        toolbox.register("thread_map", watched_map)
        try:
            yield
        finally:
            toolbox.budget.halt[0] = 1


@contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed Python's and NumPy's global generators, from which DEAP's own operators draw."""
    with _GLOBAL_RANDOM_NUMBERS:
        states = random.getstate(), np.random.get_state()
        random.seed(f"globals {seed}")
        np.random.seed(random.getrandbits(32))
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])

"""The generation loop that every algorithm shares."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..sim.risk.executors import core_count
from .chromosome import Chromosome
from .pareto import non_dominated
from .problem.encoding import Problem
from .settings import DEFAULT_SECONDS, Budget, Monitor, Settings
from .toolbox import toolbox_for
from .warm_up import compile_kernels


def with_defaults(settings: Settings, replanning: bool = False) -> Settings:
    """Fill in what was left open. The paper's algorithms take the paper's values."""
    defaults: dict[str, Any] = {"workers": core_count()}
    if settings.algorithm == "memetic":
        defaults |= {"population": 16, "crossover": 1.0, "mutation": 0.1}
        budget: dict[str, Any] = {"time_limit": DEFAULT_SECONDS}
    else:
        defaults |= {"population": 100, "crossover": 0.4, "mutation": 0.2 if replanning else 0.1}
        budget = {"generations": 500 if replanning else 200}
    if settings.time_limit is None and settings.generations is None:
        defaults |= budget
    return replace(settings, **{k: v for k, v in defaults.items() if getattr(settings, k) is None})


def search(
    problem: Problem,
    settings: Settings,
    starts: Sequence[Chromosome] = (),
    monitor: Monitor | None = None,
) -> list[Chromosome]:
    """The non-dominated plans that a search finds, no worse than those it `starts` from."""
    if not problem.size:
        nothing = problem.encode(problem.state.plan.only(lambda _: False))
        nothing.fitness.values = problem.evaluate(nothing)
        return [nothing]
    compile_kernels(local_search=settings.algorithm == "memetic")
    return evolve(lambda: toolbox_for(problem, settings), with_defaults(settings), starts, monitor)


def evolve(
    build: Callable[[], Any],
    settings: Settings,
    starts: Sequence[Chromosome],
    monitor: Monitor | None,
) -> list[Chromosome]:
    monitor = monitor or Monitor()
    budget = Budget(settings.time_limit, settings.generations, monitor.stop)
    toolbox, size = build(), int(settings.population or 0)
    toolbox.budget = budget
    if settings.generations is None:
        # Only a run on the clock may depend on the workers.
        toolbox.lanes = max(2, settings.workers or 0)
    with _threads(toolbox, settings.workers or 1):
        for start in starts:
            start.fitness.values = toolbox.evaluate(start)
        population = _evaluated(toolbox, _first_population(toolbox, settings, starts))
        population = toolbox.select(population, size)
        while not budget.is_over() and not toolbox.is_optimal():
            offspring = _vary(toolbox, toolbox.parents(population, size), settings)
            offspring = toolbox.improve(_evaluated(toolbox, offspring))
            population = toolbox.select(population + _evaluated(toolbox, offspring), size)
            budget.generation += 1
            if monitor.report:
                monitor.report(budget.progress, _best_values(toolbox, population))
    return non_dominated([*starts, *toolbox.front(population)])


def _first_population(
    toolbox: Any, settings: Settings, starts: Sequence[Chromosome]
) -> Iterator[Chromosome]:
    yield from map(toolbox.adopt, starts)
    for _ in range(len(starts), settings.population or 0):
        yield toolbox.individual()


def _evaluated(toolbox: Any, chromosomes: Iterable[Chromosome]) -> list[Chromosome]:
    """The chromosomes with their fitness: all, or as many as there is time for."""
    done = []
    for chromosome in chromosomes:
        if not chromosome.fitness.valid:
            chromosome.fitness.values = toolbox.evaluate(chromosome)
        done.append(chromosome)
        if toolbox.budget.is_cut_off():
            break
    return done


def _vary(toolbox: Any, parents: Sequence[Chromosome], settings: Settings) -> list[Chromosome]:
    """DEAP's `varAnd`, on the toolbox's own random numbers in place of the global ones."""
    offspring = [toolbox.clone(parent) for parent in parents]
    for i in range(1, len(offspring), 2):
        if toolbox.rng.random() < settings.crossover:
            offspring[i - 1], offspring[i] = toolbox.mate(offspring[i - 1], offspring[i])
            del offspring[i - 1].fitness.values, offspring[i].fitness.values
    for i in range(len(offspring)):
        if toolbox.rng.random() < settings.mutation:
            (offspring[i],) = toolbox.mutate(offspring[i])
            del offspring[i].fitness.values
    return offspring


def _best_values(toolbox: Any, population: list[Chromosome]) -> dict[str, float]:
    columns = zip(*(member.fitness.values for member in toolbox.front(population)), strict=True)
    return dict(zip(toolbox.problem.objectives, map(min, columns), strict=True))


@contextmanager
def _threads(toolbox: Any, workers: int) -> Iterator[None]:
    """Give the toolbox a `map` on threads, which the kernels let run side by side."""

    def watched_map(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        futures = [pool.submit(function, item) for item in items]
        while wait(futures, timeout=0.02).not_done:
            toolbox.budget.is_cut_off()
        return [future.result() for future in futures]

    with ThreadPoolExecutor(workers) as pool:
        toolbox.register("map", watched_map)
        try:
            yield
        finally:
            toolbox.budget.halt[0] = 1

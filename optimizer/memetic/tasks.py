"""Local searches as tasks, which are planned in one thread and then run side by side."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...sim.compiled.jit import Effort, Floats, new_seed
from ..chromosome import Chromosome
from ..toolbox import Toolbox
from .kernels.annealing import Annealing
from .local_search import annealed, tabu


class Result(NamedTuple):
    plan: Chromosome
    found_at: float = 0.0
    """The share of the work after which it was found."""
    passed: Sequence[Chromosome] = ()
    """The plans on its way that may belong to the front."""
    last: Chromosome | None = None
    """Where a chain's walk ended."""


class Task(NamedTuple):
    work: int
    run: Callable[[], Result]


def tabu_task(toolbox: Toolbox, start: Chromosome, weights: Floats | None, work: int) -> Task:
    effort = effort_of(toolbox, work)
    return Task(work, lambda: Result(*tabu(toolbox.problem, start, weights, effort)))


def annealing_task(
    toolbox: Toolbox, start: Chromosome, aim: Annealing, work: int, known: Floats | None = None
) -> Task:
    effort = effort_of(toolbox, work)

    def run() -> Result:
        best, last, passed = annealed(toolbox.problem, start, aim, effort, known)
        return Result(best, passed=passed, last=last)

    return Task(work, run)


def run_all(toolbox: Toolbox, tasks: list[Task]) -> list[Result]:
    """The tasks' plans, evaluated. The longest start first, so that the workers finish together."""
    order = sorted(range(len(tasks)), key=lambda index: -tasks[index].work)
    results = dict(zip(order, toolbox.thread_map(lambda i: tasks[i].run(), order), strict=True))
    for result in results.values():
        for chromosome in (result.plan, *result.passed):
            chromosome.fitness.values = toolbox.evaluate(chromosome)
    return [results[index] for index in range(len(tasks))]


def effort_of(toolbox: Toolbox, work: int) -> Effort:
    return Effort.of(work, new_seed(toolbox.rng), toolbox.budget.halt)

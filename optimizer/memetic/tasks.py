"""Local searches as tasks, which are planned in one thread and then run side by side."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..chromosome import Chromosome
from ..jit import Effort, Floats, new_seed
from ..toolbox import Toolbox
from .kernels.annealing import Annealing
from .local_search import annealed, tabu

Result = tuple[Chromosome, float]
"""A plan, and the share of the work after which it was found."""


class Task(NamedTuple):
    work: int
    run: Callable[[], Result]


def tabu_task(toolbox: Toolbox, start: Chromosome, weights: Floats | None, work: int) -> Task:
    return Task(work, partial(tabu, toolbox.problem, start, weights, _effort(toolbox, work)))


def annealing_task(toolbox: Toolbox, start: Chromosome, aim: Annealing, work: int) -> Task:
    effort = _effort(toolbox, work)
    return Task(work, lambda: (annealed(toolbox.problem, start, aim, effort), 0.0))


def run_all(toolbox: Toolbox, tasks: list[Task]) -> list[Result]:
    """The tasks' plans, evaluated. The longest start first, so that the workers finish together."""
    order = sorted(range(len(tasks)), key=lambda index: -tasks[index].work)
    results = dict(zip(order, toolbox.thread_map(lambda i: tasks[i].run(), order), strict=True))
    for chromosome, _ in results.values():
        chromosome.fitness.values = toolbox.evaluate(chromosome)
    return [results[index] for index in range(len(tasks))]


def _effort(toolbox: Toolbox, work: int) -> Effort:
    return Effort.of(work, new_seed(toolbox.rng), toolbox.budget.halt)

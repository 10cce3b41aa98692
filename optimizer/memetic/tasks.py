"""Local searches as tasks, which are planned in one thread and then run side by side."""

import math
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from ...sim.compiled.chance import Effort, new_seed
from ..evolution.budget import Budget
from ..evolution.toolbox import Toolbox
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from . import tuning
from .kernels.walk import evaluation_work


class Result(NamedTuple):
    """What a local search brings back. The `plan` is its best."""

    plan: Chromosome
    found_at: float = 0.0
    """The share of the work after which that was found."""
    passed: Sequence[Chromosome] = ()
    """The plans on its way that may belong to the front."""
    last: Chromosome | None = None
    """Where a walk ended."""


class Task(NamedTuple):
    """A local search that still needs its effort, and how much work it gets."""

    search: Callable[[Effort], Result]
    work: int


def run_all(toolbox: Toolbox, tasks: list[Task]) -> list[Result]:
    """The tasks' results, evaluated. The longest start first, so that the workers end together."""
    works = [affordable(toolbox.problem, task.work) for task in tasks]
    works = paid_for(toolbox.problem, toolbox.budget, works)
    efforts = [Effort.of(work, new_seed(toolbox.rng), toolbox.budget.halt) for work in works]
    order = sorted(range(len(tasks)), key=lambda index: -tasks[index].work)
    found = toolbox.thread_map(lambda index: tasks[index].search(efforts[index]), order)
    results = dict(zip(order, found, strict=True))
    for result in results.values():
        for chromosome in (result.plan, *result.passed):
            chromosome.fitness.values = toolbox.evaluate(chromosome)
    return [results[index] for index in range(len(tasks))]


def affordable(problem: Problem, work: int) -> int:
    """The work that takes as long in this problem as `work` does in one without a crew."""
    return math.ceil(work / tuning.CREW_SLOWDOWN) if problem.has_crew else work


def paid_for(problem: Problem, budget: Budget, works: list[int]) -> list[int]:
    """Charge some tasks' work to a budget of evaluations, and cut it down to what that allows.

    A kernel times only the part of a plan that a move changes. So its work counts by the whole
    plans that could have been timed instead. No round gets more than a minor share of the budget.
    """
    if budget.evaluations is None or not sum(works):
        return works
    each = evaluation_work(problem.size * (2 if problem.fleet else 1))
    allowed = max(0, min(budget.evaluations_left, tuning.MINOR_SHARE * budget.evaluations))
    share = min(1, each * allowed / sum(works))
    budget.spend(math.ceil(share * sum(works) / each))
    return [int(share * work) for work in works]


def drawn_from(least: float, rng: Random) -> float:
    """A random setting for one run, log-uniform between `least` and a multiple of it."""
    return float(least * tuning.SPREAD ** rng.random())

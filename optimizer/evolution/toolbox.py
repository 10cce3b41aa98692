"""The paper's INSGA-II as a DEAP toolbox. Other algorithms register other operators on it."""

import math
from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Any

from deap import base

from ...scenarios import InputError, Schedule
from ...sim import Plan
from ...sim.days.simulation import schedule_of
from ...sim.model.disruptions import check_complete
from ...sim.model.projection import project
from ..genetic import operators, selection
from ..problem.chromosome import Chromosome, Evaluator
from ..problem.encoding import Problem
from .budget import Budget
from .pareto import non_dominated

Selection = Callable[[Sequence[Chromosome], int], list[Chromosome]]


class Toolbox(base.Toolbox):  # type: ignore[misc]
    """A `deap.base.Toolbox` for one problem. `register` replaces any of its operators.

    It has `individual`, `population`, `clone`, `evaluate`, `parents`, `mate`, `mutate`, `improve`,
    `select` and `front`. They draw from its `rng`, and not from the global random numbers.
    `schedule` runs an individual in SimPy. `decode` gives its `Plan`, and `encode` gives the
    individual that is nearest to a plan.
    """

    individual: Callable[[], Chromosome]
    population: Callable[..., list[Chromosome]]
    """Make `n` new individuals."""
    adopt: Callable[[Chromosome], Chromosome]
    """A given plan as a member of the first population."""
    clone: Callable[[Chromosome], Chromosome]
    evaluate: Evaluator
    parents: Selection
    """Choose `k` parents from a population that `select` has sorted."""
    mate: Callable[[Chromosome, Chromosome], tuple[Chromosome, Chromosome]]
    mutate: Callable[[Chromosome], tuple[Chromosome]]
    improve: Callable[[Sequence[Chromosome]], list[Chromosome]]
    """Apply local search to evaluated offspring, and return the results."""
    select: Selection
    """Choose `k` survivors, and return them with the best first."""
    front: Callable[[Sequence[Chromosome]], list[Chromosome]]
    is_optimal: Callable[[], bool]
    schedule: Callable[[Chromosome], Schedule]
    """An individual as SimPy executes it."""
    decode: Callable[[Chromosome], Plan]
    encode: Callable[[Plan], Chromosome]
    thread_map: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
    """A `map` on threads, for the kernels. The name `map` stays free for a user's own pool."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__()
        self.problem = problem
        self.rng = Random(seed)
        self.budget = Budget()
        self.parallel_tasks = 2
        """Into how many parts a long task is divided. Results depend on it."""
        self.register("individual", operators.random_chromosome, problem, self.rng)
        self.register("population", self._population)
        self.register("adopt", self._with_coupled_trips)
        self.register("clone", Chromosome.clone)
        self.register("evaluate", problem.evaluate)
        self.register("parents", selection.tournament, self.rng)
        self.register("mate", operators.pox, problem, self.rng)
        self.register("mutate", operators.mutate, problem, self.rng, self._evaluate)
        self.register("improve", operators.block_search, problem, self.rng, self._evaluate)
        self.register("select", selection.select_elitist)
        self.register("front", non_dominated)
        self.register("is_optimal", bool)
        self.register("schedule", self._schedule)
        self.register("decode", problem.decode)
        self.register("encode", self._encode)
        self.register("thread_map", map)

    # These three look their operator up on each call, so that they follow one registered later.
    def _population(self, n: int) -> list[Chromosome]:
        return [self.individual() for _ in range(n)]

    def _evaluate(self, chromosome: Chromosome) -> tuple[float, ...]:
        """Score a trial within an operator. Past the limit of evaluations, every trial fails."""
        if self.budget.evaluations_left <= 0:
            return (math.inf,) * len(self.problem.objectives)
        return tuple(self.evaluate(chromosome))

    def _encode(self, plan: Plan) -> Chromosome:
        check_complete(self.problem.state, plan)
        return self.adopt(self.problem.encode(plan))

    def _with_coupled_trips(self, start: Chromosome) -> Chromosome:
        """Drop the trips' own genes, which the paper's chromosome does not have."""
        order = self.problem.coupled(start.order)
        return self.problem.with_waits(self.problem.reordered(start, order), None).clone()

    def _schedule(self, chromosome: Chromosome) -> Schedule:
        if self.problem.state.now or self.problem.state.events:
            raise InputError(
                "a snapshot has no past to write into a schedule; return toolbox.decode(individual)"
            )
        return schedule_of(project(self.problem.state, self.problem.decode(chromosome)))

"""The search for plans with the best means, under variation, a risk or given scenarios.

This is sample average approximation (Kleywegt, Shapiro and Homem-de-Mello 2002). The ordinary
search first plans a shop in which each operation is padded by the delay that it can expect. A
second search then goes by the means over a fixed set of samples.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ...sim.rules.timing import NEVER
from ..evolution.budget import Monitor, portion
from ..evolution.loop import search
from ..evolution.pareto import non_dominated
from ..evolution.settings import Settings
from ..evolution.toolbox import Toolbox
from ..evolution.warm_up import compile_kernels
from ..memetic.leads import is_led_by_dues
from ..memetic.scales import Scales
from ..memetic.tuning import REACH
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from .sources import Padding, Uncertainty
from .tuning import TUNING, finalists_for
from .walks import walked_plans

Item = TypeVar("Item")
Result = TypeVar("Result")


class SampleSearch:
    """Searches a problem by the mean scores of its plans, all over the same samples."""

    def __init__(self, problem: Problem, settings: Settings, uncertainty: Uncertainty) -> None:
        compile_kernels()
        self.problem = problem
        self.settings = settings.with_defaults()
        self.uncertainty = uncertainty
        self._mean = uncertainty.for_search(problem, self.settings)

    def evaluate(self, plan: Chromosome) -> tuple[float, ...]:
        """Give a plan its mean score, and return the fitness that follows from that.

        Its changes to the plan in force, and the deadline of rush jobs, count on the stated times.
        """
        self.problem.evaluate(plan)
        changes = {"moves": plan.score.moves, "stability": plan.score.stability}
        score = self._mean(self.problem.decode(plan))._replace(**changes)
        return self.problem.record(plan, score, plan.overshoot)

    def evaluated(self, plan: Chromosome) -> Chromosome:
        """A copy of a plan with its mean score and its fitness."""
        copy = plan.clone()
        copy.fitness.values = self.evaluate(copy)
        return copy

    def front(self, starts: Sequence[Chromosome], monitor: Monitor | None) -> list[Chromosome]:
        """The plans whose means are non-dominated. They are no worse than the `starts`."""
        walks = self._walks_priorities()
        share = TUNING.padded_share if walks else 1 - TUNING.padded_share
        finalists = finalists_for(self.problem)
        if walks and self.uncertainty.is_slow(self.problem, self.settings):
            # Both searches bring finalists, and SimPy runs each of them through all samples.
            finalists = min(finalists, TUNING.most_plans)
        found = [plan.clone() for plan in starts]
        paddings = self.uncertainty.paddings(self.problem.state)
        for number, padding in enumerate(paddings):
            part = share / len(paddings)
            watch = portion(monitor, number * part, part)
            seeds = [plan.clone() for plan in found]
            front = search(self._padded(padding), self.settings.sharing(part), seeds, watch)
            found += non_dominated(front, finalists)
        settings = self.settings.sharing(1 - share)
        watch = portion(monitor, share, 1 - share)
        if walks:
            # The walks draw the times themselves, but they know no failures.
            repairs = self.uncertainty.repairs(self.problem.state)
            problem = self._padded(repairs) if repairs else self.problem
            found += walked_plans(problem, settings, self.uncertainty.times, watch)[-finalists:]
        elif self.problem.size:
            algorithm = partial(self._small_steps, found)
            settings = replace(settings, algorithm=algorithm, mutation=1.0)
            settings = replace(settings, population=TUNING.population, crossover=TUNING.large_steps)
            return search(self.problem, settings, found, watch)
        return non_dominated(side_by_side(self.evaluated, found, self.settings))

    def _walks_priorities(self) -> bool:
        """Whether walks suit: they model varying times, an adaptive floor and a fleet to spare."""
        problem = self.problem
        suits = self.settings.is_memetic and problem.state.is_adaptive and is_led_by_dues(problem)
        suits &= bool(self.uncertainty.times) and not self.uncertainty.against and problem.size > 0
        return suits and not Scales(problem).has_busy_fleet

    def _padded(self, padding: Padding) -> Problem:
        """The problem with longer times, unless rush jobs must keep an exact deadline."""
        problem = self.problem
        state = problem.state.copy()
        for job in state.jobs if problem.deadline == NEVER else ():
            job.route = tuple(
                {machine: round(time * padding.get(machine, 1)) for machine, time in times.items()}
                for times in job.route
            )
        terms = {"hold": problem.hold, "deadline": problem.deadline}
        keeps_slack = not self.uncertainty.is_variation
        return Problem(state, problem.objectives, keeps_slack=keeps_slack, **terms)

    def _small_steps(self, seeds: list[Chromosome], toolbox: Toolbox) -> None:
        """Turn a toolbox to small changes of good plans, which are evaluated by their means."""
        rng = toolbox.rng
        large_step = toolbox.mutate

        def mutate(chromosome: Chromosome) -> tuple[Chromosome]:
            if rng.random() < TUNING.large_steps:
                return large_step(chromosome)
            chromosome.order = self.problem.without_setups(chromosome.order)
            start = rng.randrange(len(chromosome.order))
            stretch = chromosome.order[start : start + rng.randint(2, REACH)]
            stretch[:] = np.roll(stretch, rng.choice((-2, -1, 1, 2)))
            return (chromosome,)

        toolbox.register("adopt", Chromosome.clone)
        toolbox.register("individual", lambda: rng.choice(seeds).clone())
        toolbox.register("evaluate", self.evaluate)
        toolbox.register("mutate", mutate)
        toolbox.register("improve", list)


def side_by_side(
    function: Callable[[Item], Result], items: Iterable[Item], settings: Settings
) -> list[Result]:
    """Apply a function to items on several threads, which compiled code lets run at once."""
    with ThreadPoolExecutor(settings.with_defaults().workers) as pool:
        return list(pool.map(function, items))

"""A memetic algorithm (Moscato 1989): local search on the offspring, and an archive of the results.

A generation's work is counted in slots. The first objective leads, and gets all of them, or half
if there are others. Short walks from the archive then fill the front.
"""

from collections.abc import Sequence

import numpy as np

from ...scenarios.values import TICKS
from ...sim.compiled.jit import Effort, Floats
from ..chromosome import Chromosome
from ..pareto import non_dominated
from ..problem.bounds import makespan_bound
from ..toolbox import Toolbox
from .front import FrontFiller
from .leads import lead_for
from .priorities import Ranked
from .scales import Scales
from .seeding import list_scheduled
from .tasks import run_all
from .tuning import POPULATION as TUNING
from .tuning import PRIORITIES

_TINY = 1e-9


def memetic(toolbox: Toolbox) -> None:
    search = Memetic(toolbox)
    toolbox.register("individual", search.individual)
    toolbox.register("adopt", Chromosome.clone)
    toolbox.register("improve", search.improve)
    toolbox.register("select", search.select)
    toolbox.register("front", search.front)
    toolbox.register("is_optimal", search.is_optimal)


class Memetic:
    """The population follows the first objective, and the archive all of them."""

    def __init__(self, toolbox: Toolbox) -> None:
        problem = self.problem = toolbox.problem
        self.toolbox, scales = toolbox, Scales(problem)
        nodes = problem.size * (2 if problem.fleet else 1)
        slot = int(np.clip(TUNING.slot_per_node_pair * nodes**2, *TUNING.slot_range))
        room = min(TUNING.archive_steps, TUNING.archive_step_pairs // problem.size)
        self.archive_size = int(np.clip(room // problem.size, *TUNING.archive_range))
        self.bound = 0.0
        if problem.objectives[0] == "makespan" and (len(problem.columns) == 1 or scales.walks_wait):
            self.bound = makespan_bound(problem.state, problem.hold) / TICKS
        self.archive: list[Chromosome] = []
        self._has_begun = False
        self.lead = lead_for(toolbox, scales, slot)
        self.filler = FrontFiller(toolbox, scales, slot, self.lead)

    def individual(self) -> Chromosome:
        """Towards due dates the first is dispatched, which gives a fair plan at once."""
        if self.lead.dispatcher and not self._has_begun:
            self._has_begun = True
            walk = self.lead.goal, PRIORITIES.temperatures, 0.0, Effort.of(0)
            return self.lead.dispatcher.walk(Ranked(self.lead.dispatcher.first), *walk)
        return list_scheduled(self.problem, self.toolbox.rng)

    def front(self, _: Sequence[Chromosome]) -> list[Chromosome]:
        return self.archive

    def is_optimal(self) -> bool:
        best = self.archive[0]
        return not best.overshoot and max(best.fitness.values) <= self.bound

    def select(self, population: Sequence[Chromosome], k: int) -> list[Chromosome]:
        """The best in the lead objective that keep a distance, which shrinks to none by the end."""
        self.archive = non_dominated([*self.archive, *population], self.archive_size)
        ranked = sorted(population, key=self.lead.value, reverse=True)[::-1]  # Newer first.
        choices = np.array([chromosome.choice for chromosome in ranked])
        turns = np.array([self._turns(chromosome) for chromosome in ranked])
        least = TUNING.least_distance * (1 - self.toolbox.budget.progress) + _TINY
        nearest, chosen = np.full(len(ranked), np.inf), list[int]()
        while len(chosen) < min(k, len(ranked)):
            index = int(np.minimum(nearest, least).argmax())
            apart = (choices != choices[index]).mean(axis=1)
            apart += TUNING.order_distance * np.abs(turns - turns[index]).mean(axis=1)
            nearest = np.minimum(nearest, apart)
            nearest[index] = -1
            chosen.append(index)
        return [ranked[index] for index in sorted(chosen)]

    def _turns(self, chromosome: Chromosome) -> Floats:
        """How far along the order each operation comes, from 0 to 1."""
        order = self.problem.coupled(chromosome.order)
        turns: Floats = np.argsort(order, kind="stable") / self.problem.size
        return turns

    def improve(self, offspring: Sequence[Chromosome]) -> list[Chromosome]:
        """Share out one slot for each child, and return the plans that join the population."""
        self.archive = self.archive or non_dominated(offspring)
        best = min(self.archive, key=self.lead.value)
        slots = len(offspring) if len(self.problem.columns) == 1 else max(1, len(offspring) // 2)
        if self.filler.timer and self.lead.value(best) <= self.bound and self.bound:
            slots = 1  # No plan is shorter, and a front under prices is long.
        leading = self.lead.tasks(best, offspring[:slots])
        filling = self.filler.tasks(self.archive, len(offspring) - slots)
        results = run_all(self.toolbox, leading + filling)
        found = [plan for result in results for plan in (result.plan, *result.passed)]
        self.archive = non_dominated([*self.archive, *found], self.archive_size)
        return self.lead.take(best, results[: len(leading)])

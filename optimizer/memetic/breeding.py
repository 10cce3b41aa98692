"""The leads for two kinds of small shop, in which each child gets a short search of its own.

They have no annealing chains, so all the work goes into the population.
"""

from collections.abc import Sequence
from functools import partial
from statistics import fmean

import numpy as np

from ..evolution.toolbox import Toolbox
from ..problem.chromosome import Chromosome
from . import tuning
from .distances import Distances, by_lateness
from .kernels.annealing import Cooling
from .leads import Lead, gap_to, share_of, smoothed
from .local_search import annealed, annealed_by_packing, tabu
from .scales import Scales
from .tasks import Result, Task


class BredDueLead(Lead):
    """The lead for due dates in a small job shop, where each child is annealed briefly.

    Which jobs go first splits such plans into deep valleys. A chain stays in the one that it fell
    into, and a population keeps several. With a choice of machines or more rules, dispatching wins.
    """

    def spacing(self, plans: Sequence[Chromosome]) -> tuple[Distances, float]:
        """Plans of one valley have the same late jobs, however their other jobs are shuffled."""
        return by_lateness(self.problem, plans), tuning.LATENESS_DISTANCE

    def tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """A walk from each child."""
        aim = self.scales.aim(self.goal, Cooling.starting_at(tuning.CHILD_TEMPERATURE))
        work = tuning.DUE_SLOTS * self.slot
        return [Task(partial(annealed, self.problem, child, aim), work) for child in children]

    def take(self, before: Chromosome, results: list[Result]) -> list[Chromosome]:
        """All results join the population."""
        return [result.plan for result in results]


class CrewLead(Lead):
    """The lead for the makespan with a crew. Each child is packed, or gets a tabu search.

    Packing wins where like people are scarce, and tabu search where machines or single tools are.
    """

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        super().__init__(toolbox, scales, slot)
        self.annealing_share = 1 / 2
        self._packed = 0
        self._gaps = np.zeros(2)

    def tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """The packing of some children, and then the tabu searches of the others."""
        cooling = Cooling.starting_at(tuning.PACKING_TEMPERATURE * self.scales.time)
        self._packed = round(len(children) * self.annealing_share)
        work = max(self.slot, tuning.LEAST_CREW_SLOT_PER_STEP * self.problem.size)
        searches = [
            partial(annealed_by_packing, self.problem, child, cooling)
            if number < self._packed
            else partial(tabu, self.problem, child, self.goal.weights)
            for number, child in enumerate(children)
        ]
        return [Task(search, work) for search in searches]

    def take(self, before: Chromosome, results: list[Result]) -> list[Chromosome]:
        """Rate each method by its children's mean. All results join the population."""
        values = [self.value(result.plan) for result in results]
        record = min(self.value(before), *values)
        groups = values[: self._packed], values[self._packed :]
        if all(groups):
            self._gaps = smoothed(self._gaps, np.array([gap_to(fmean(v), record) for v in groups]))
            self.annealing_share = share_of(*self._gaps)
        return [result.plan for result in results]

"""The work on the *lead*, which is the first objective.

Annealing chains share it with a *rival*, a second method that suits the objective. Whichever of the
two ends nearer to the best plan gets more of the work.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ...records.plant.features import CALENDARS
from ...sim.compiled.chance import Effort
from ...sim.rules.objectives import LATE_JOBS, MAKESPAN, TARDINESS
from ...sim.tables.arrays import Floats
from ..evolution.toolbox import Toolbox
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem
from . import tuning
from .cooling import Chains
from .distances import Distances, by_genes
from .kernels.annealing import Cooling
from .local_search import (
    annealed,
    annealed_in_passes,
    passes_apply,
    tabu,
)
from .priorities import Dispatched, Dispatcher, rule_share_at, temperature_at
from .scales import Scales
from .tasks import Result, Task

Annealing = Callable[[Chromosome, Effort], Result]
Gap = TypeVar("Gap", float, Floats)
_TINY = 1e-9


def is_led_by_dues(problem: Problem) -> bool:
    """Whether the first objective measures lateness, and some job has a due date."""
    return problem.columns[0] in (TARDINESS, LATE_JOBS) and "due" in problem.rules


class Lead:
    """Annealing chains alone, for an objective that no other method knows."""

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        self.toolbox = toolbox
        self.problem = toolbox.problem
        self.scales = scales
        self.slot = slot
        self.column = self.problem.columns[0]
        self.goal = scales.goal(scales.weights_for(self.column))
        self.dispatcher = Dispatcher(self.problem, scales)
        fall = tuning.BATCH_COOLING if self.problem.has_batches else tuning.COOLING
        self.chains = Chains(self.problem.size, is_led_by_dues(self.problem), fall)
        self.annealing_share = 1.0
        self.has_exact_rival = False
        """Whether the rival sees all rules, and can order trips apart from their operations."""
        self._annealed_value: float | None = None

    def value(self, chromosome: Chromosome) -> float:
        """The lead objective of an evaluated plan, plus any delay of its rush jobs."""
        return float(chromosome.score[self.column] + chromosome.overshoot)

    def spacing(self, plans: Sequence[Chromosome]) -> tuple[Distances, float]:
        """How far some plans are apart, and the distance that the first survivors must keep."""
        return by_genes(self.problem, plans), tuning.DISTANCE

    @property
    def is_fleet_bound(self) -> bool:
        """Whether the vehicles seem to decide the makespan. Annealing wins where they do."""
        if self.column != MAKESPAN:
            return self.scales.has_busy_fleet and MAKESPAN in self.problem.columns
        return self.problem.fleet > 0 and self.annealing_share > 1 / 2

    def tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """One slot of work for each child. The chains' tasks come first."""
        count = self.toolbox.parallel_tasks
        slots = round(len(children) * self.annealing_share)
        work = max(1, slots) * self.slot // count
        starts = self.chains.current or [best, *self.toolbox.rng.choices(children, k=count - 1)]
        anneal = self._annealing(self.chains.cool(work, self.toolbox.budget))
        chains = [Task(partial(anneal, start), work) for start in starts]
        return chains + self._rival_tasks(best, children[slots:])

    def _annealing(self, cooling: Cooling) -> Annealing:
        # Where tabu search takes care of the machines, the chains are there for the fleet.
        for_fleet = self.column == MAKESPAN and (self.has_exact_rival or self.scales.has_busy_fleet)
        aim = self.scales.aim(self.goal, cooling, for_fleet)
        # The best plan may carry jobs in another order than they are worked on. Unless the rival
        # can find that, every other cycle moves trips on their own.
        if not self.has_exact_rival and self.chains.cycles and self.chains.cycles % 2 == 0:
            aim = replace(aim, redispatches=False)
        return lambda start, effort: annealed(self.problem, start, aim, effort)

    def take(self, before: Chromosome, results: list[Result]) -> list[Chromosome]:
        """Learn from the tasks' results, and return the plans that join the population."""
        count = self.toolbox.parallel_tasks
        plans = [result.plan for result in results]
        self.chains.take(sorted(results[:count], key=lambda result: self.value(result.plan)))
        if self.chains.finished:
            self._annealed_value = self.value(self.chains.finished[0])
        best = min([before, *plans], key=self.value)
        self._rate_rival(self.value(before), self.value(best), results[count:])
        return plans[count:] + (self.chains.finished or [best])

    def _rival_tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        return []

    def _rate_rival(self, before: float, record: float, results: list[Result]) -> None:
        pass

    def _share_out(self, record: float, rival_gap: float) -> None:
        if self._annealed_value is not None:
            self.annealing_share = share_of(gap_to(self._annealed_value, record), rival_gap)


class TabuLead(Lead):
    """The lead for the makespan, with tabu search as the rival of annealing.

    Tabu search wins in small shops where machines or tools are the bottleneck. Annealing wins in
    large ones, and where vehicles are, or people who can stand in for each other.
    """

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        super().__init__(toolbox, scales, slot)
        self.has_exact_rival = self.problem.rules.isdisjoint(CALENDARS)
        has_only_machines = not self.problem.fleet and not self.problem.has_crew
        self.annealing_share = 2 * tuning.MINOR_SHARE if has_only_machines else 1 / 2
        self._gap = 0.0
        self._is_descending = False
        self._polishers = 0

    def _annealing(self, cooling: Cooling) -> Annealing:
        if not passes_apply(self.problem):
            return super()._annealing(cooling)
        in_ticks = Cooling(cooling.first * self.scales.time, cooling.last * self.scales.time)
        return lambda start, effort: annealed_in_passes(self.problem, start, in_ticks, effort)

    def _rival_tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """Polish a result that is still improving or only annealed, then search the children."""
        count = self.toolbox.parallel_tasks
        starts = self.chains.finished or [best] * count * self._is_descending
        slots = len(children) if self._is_descending else min(len(children), len(starts))
        polishing = [(start, slots * self.slot // count) for start in starts if slots]
        self._polishers = len(polishing)
        return [
            Task(partial(tabu, self.problem, start, self.goal.weights), work)
            for start, work in polishing + [(child, self.slot) for child in children[slots:]]
        ]

    def _rate_rival(self, before: float, record: float, results: list[Result]) -> None:
        if children := results[self._polishers :]:
            gap = gap_to(min(self.value(child.plan) for child in children), before)
            self._gap = smoothed(self._gap, gap)
        if results:
            winner = min(results, key=lambda result: self.value(result.plan))
            self._is_descending = self.value(winner.plan) < before and winner.found_at > 1 / 2
        self._share_out(record, self._gap)


class DispatchLead(Lead):
    """The lead for due dates, with annealing on dispatching priorities as the rival.

    That wins in all but small shops.
    """

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        super().__init__(toolbox, scales, slot)
        self.annealing_share = 1 / 2
        self.priorities = self.dispatcher.first
        """All walks go on from where the best one ended."""
        self._best_dispatched = np.inf

    def _rival_tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        count = self.toolbox.parallel_tasks
        progress = self.toolbox.budget.progress
        settings = self.priorities, self.goal, temperature_at(progress), rule_share_at(progress)
        work = max(1, len(children)) * self.slot // count
        return [Task(partial(self.dispatcher.search, *settings), work)] * count

    def _rate_rival(self, before: float, record: float, results: list[Result]) -> None:
        plans = [result.plan for result in results if isinstance(result.plan, Dispatched)]
        self.priorities = min(plans, key=lambda plan: plan.cost).priorities
        self._best_dispatched = min(self._best_dispatched, *map(self.value, plans))
        self._share_out(record, gap_to(self._best_dispatched, record))


def smoothed(old: Gap, new: Gap) -> Gap:
    """One generation's gap is noisy, so it is averaged with the earlier ones."""
    return (2 * old + new) / 3


def share_of(gap: float, rival_gap: float) -> float:
    """A method's share of the work, which falls with the square of its gap to the best plan."""
    ratio = (gap + tuning.GAP_FLOOR) / (rival_gap + tuning.GAP_FLOOR)
    return float(np.clip(1 / (1 + ratio**2), tuning.MINOR_SHARE, 1 - tuning.MINOR_SHARE))


def gap_to(value: float, record: float) -> float:
    """By what share a value lies above the best one."""
    return max(0, value / max(record, _TINY) - 1)

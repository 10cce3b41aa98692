"""The work on the lead objective. Annealing chains share it with a second method that suits it.

Whichever of the two ends nearer to the best plan gets more of the work.
"""

from collections.abc import Sequence

import numpy as np

from ...scenarios.features import CALENDARS
from ...sim.objectives import LATE_JOBS, MAKESPAN, TARDINESS
from ..chromosome import Chromosome
from ..problem.encoding import Problem
from ..toolbox import Toolbox
from .cooling import Chains
from .local_search import tabu_applies
from .priorities import Dispatcher, Ranked
from .scales import Scales
from .tasks import Result, Task, annealing_task, effort_of, tabu_task
from .tuning import POPULATION as TUNING
from .tuning import PRIORITIES

_TINY = 1e-9


def is_led_by_dues(problem: Problem) -> bool:
    return problem.columns[0] in (TARDINESS, LATE_JOBS) and "due" in problem.rules


def lead_for(toolbox: Toolbox, scales: Scales, slot: int) -> "Lead":
    problem = toolbox.problem
    if is_led_by_dues(problem):
        return DispatchLead(toolbox, scales, slot)
    if problem.columns[0] == MAKESPAN and tabu_applies(problem):
        return TabuLead(toolbox, scales, slot)
    return Lead(toolbox, scales, slot)


class Lead:
    """Chains alone, for an objective that no other method knows. A `slot` is one child's work."""

    dispatcher: Dispatcher | None = None
    gap_floor = TUNING.gap_floor

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        self.toolbox, self.problem, self.scales, self.slot = toolbox, toolbox.problem, scales, slot
        self.column = self.problem.columns[0]
        self.weights = scales.weights_for(self.column)
        self.goal, self.chains = scales.goal(self.weights), Chains(self.problem.size)
        self.annealing_share, self.rival_gap, self.is_trusted = 1.0, 0.0, False

    def value(self, chromosome: Chromosome) -> float:
        return float(chromosome.score[self.column] + chromosome.overshoot)

    @property
    def is_fleet_bound(self) -> bool:
        if self.column != MAKESPAN:
            return self.scales.has_busy_fleet and MAKESPAN in self.problem.columns
        return self.problem.fleet > 0 and self.annealing_share > TUNING.fleet_bound_share

    def tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """One slot of work for each child. The chains' tasks come first."""
        slots = round(len(children) * self.annealing_share)
        return self._chain_tasks(best, children, slots) + self._rival_tasks(best, children[slots:])

    def take(self, before: Chromosome, results: list[Result]) -> list[Chromosome]:
        """Learn from the tasks' results, and return the plans that join the population."""
        count, plans = self.toolbox.parallel_tasks, [result.plan for result in results]
        self.chains.take(sorted(results[:count], key=lambda r: self.value(r.plan)), self.value)
        best = min([before, *plans], key=self.value)
        self._rate_rival(self.value(before), self.value(best), results[count:])
        return plans[count:] + (self.chains.finished or [best])

    def _rival_tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        return []

    def _rate_rival(self, before: float, record: float, results: list[Result]) -> None:
        pass

    def _chain_tasks(
        self, best: Chromosome, children: Sequence[Chromosome], slots: int
    ) -> list[Task]:
        toolbox, count = self.toolbox, self.toolbox.parallel_tasks
        work = max(1, slots) * self.slot // count
        temperatures = self.chains.cool(work, toolbox.budget)
        starts = self.chains.current or [best, *toolbox.rng.choices(children, k=count - 1)]
        # Where tabu search is trusted with the machines, the chains are there for the fleet.
        for_fleet = self.column == MAKESPAN and (self.is_trusted or self.scales.has_busy_fleet)
        aim = self.scales.annealing(self.goal, temperatures, for_fleet)
        # The best plan may carry jobs in another order than they are worked on. Unless tabu
        # search can find that, every other cycle moves trips on their own.
        cycles = self.chains.cycles
        if self.problem.fleet and not self.is_trusted and cycles and cycles % 2 == 0:
            aim = aim._replace(redispatches=False)
        return [annealing_task(toolbox, start, aim, work) for start in starts]

    def _share_out(self, record: float) -> None:
        if self.chains.result is not None:
            gaps = self.rival_gap, max(0, self.chains.result / max(record, _TINY) - 1)
            rival_fit, chain_fit = ((gap + self.gap_floor) ** -2 for gap in gaps)
            share = chain_fit / (chain_fit + rival_fit)
            self.annealing_share = float(np.clip(share, *TUNING.annealing_share_range))


class TabuLead(Lead):
    """For the makespan. Tabu search wins where machines are the bottleneck, and not vehicles."""

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        super().__init__(toolbox, scales, slot)
        self.is_trusted = self.problem.rules.isdisjoint(CALENDARS)
        self.annealing_share = TUNING.first_annealing_share[self.problem.fleet > 0]
        self._is_descending, self._polishers = False, 0

    def _rival_tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """Polish a result that is still improving or only annealed, then search the children."""
        toolbox, count, polishing = self.toolbox, self.toolbox.parallel_tasks, []
        if children and (self._is_descending or self.chains.finished):
            slots = len(children) if self._is_descending else min(len(children), count)
            children, work = children[slots:], slots * self.slot // count
            starts = self.chains.finished or [best] * count
            polishing = [tabu_task(toolbox, start, self.weights, work) for start in starts]
        self._polishers = len(polishing)
        return polishing + [tabu_task(toolbox, c, self.weights, self.slot) for c in children]

    def _rate_rival(self, before: float, record: float, results: list[Result]) -> None:
        if children := results[self._polishers :]:
            gap = min(self.value(child.plan) for child in children) / max(before, _TINY) - 1
            self.rival_gap += TUNING.gap_smoothing * (max(0, gap) - self.rival_gap)
        if results:
            winner = min(results, key=lambda result: self.value(result.plan))
            is_late = winner.found_at > TUNING.late_find
            self._is_descending = self.value(winner.plan) < before and is_late
        self._share_out(record)


class DispatchLead(Lead):
    """For due dates. Walks on priorities win in all but small shops."""

    dispatcher: Dispatcher
    gap_floor = TUNING.due_gap_floor

    def __init__(self, toolbox: Toolbox, scales: Scales, slot: int) -> None:
        super().__init__(toolbox, scales, slot)
        self.dispatcher, self.annealing_share = Dispatcher(self.problem, scales), 1 / 2
        self.chains = Chains(self.problem.size, for_dues=True)
        self.walkers: list[Ranked] = []
        self._best_dispatched = np.inf

    @property
    def _is_polishing(self) -> bool:
        is_late = self.toolbox.budget.progress >= PRIORITIES.polish_from
        return is_late and self.annealing_share < 1 / 2

    def tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        if not self._is_polishing:
            return super().tasks(best, children)
        count = self.toolbox.parallel_tasks
        aim = self.scales.annealing(self.goal, PRIORITIES.polish_temperatures, for_fleet=False)
        work = len(children) * self.slot // count
        aims = [aim._replace(redispatches=index % 2 == 0) for index in range(count)]
        return [annealing_task(self.toolbox, best, aim, work) for aim in aims]

    def _rival_tasks(self, best: Chromosome, children: Sequence[Chromosome]) -> list[Task]:
        """All walks go on from where the best one ended."""
        toolbox, count = self.toolbox, self.toolbox.parallel_tasks
        progress = toolbox.budget.progress
        leader = min(self.walkers, key=lambda w: w.cost, default=Ranked(self.dispatcher.first))
        self.walkers = [Ranked(leader.priorities) for _ in range(count)]
        first, last = PRIORITIES.temperatures
        temperature = first * (last / first) ** progress
        rule_share = 1.0 if progress < PRIORITIES.rule_phase else PRIORITIES.rule_share
        work = max(1, len(children)) * self.slot // count

        def task(walker: Ranked) -> Task:
            aim = self.goal, (temperature, temperature), rule_share, effort_of(toolbox, work)
            return Task(work, lambda: Result(self.dispatcher.walk(walker, *aim)))

        return list(map(task, self.walkers))

    def _rate_rival(self, before: float, record: float, results: list[Result]) -> None:
        self._best_dispatched = min([self._best_dispatched, *(self.value(r.plan) for r in results)])
        self.rival_gap = max(0, self._best_dispatched / max(record, _TINY) - 1)
        self._share_out(record)

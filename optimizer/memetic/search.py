"""A memetic algorithm (Moscato 1989): local search on the offspring, and an archive of the results.

A generation's work is counted in slots and shared between three kinds of task. Tabu search
improves children, which wins where machines are the bottleneck. Annealing chains run on across
generations, which wins where vehicles are. Short walks from the archive fill the front.
"""

from collections.abc import Sequence

import numpy as np

from ...scenarios.features import CALENDARS
from ...scenarios.values import TICKS
from ...sim.objectives import MAKESPAN
from ..chromosome import Chromosome
from ..jit import Floats
from ..pareto import non_dominated
from ..problem.bounds import makespan_bound
from ..toolbox import Toolbox
from .cooling import Chains
from .front import FrontFiller
from .local_search import tabu_applies
from .scales import Scales
from .seeding import list_scheduled
from .tasks import Result, Task, annealing_task, run_all, tabu_task
from .tuning import POPULATION as TUNING

_TINY = 1e-9


def memetic(toolbox: Toolbox) -> None:
    search = Memetic(toolbox)
    toolbox.register("individual", list_scheduled, toolbox.problem, toolbox.rng)
    toolbox.register("adopt", Chromosome.clone)
    toolbox.register("improve", search.improve)
    toolbox.register("select", search.select)
    toolbox.register("front", search.front)
    toolbox.register("is_optimal", search.is_optimal)


class Memetic:
    """The population follows one lead objective: the makespan if optimised, or else the first."""

    def __init__(self, toolbox: Toolbox) -> None:
        problem = self.problem = toolbox.problem
        self.toolbox, self.scales = toolbox, Scales(problem)
        self.lead = MAKESPAN if MAKESPAN in problem.columns else problem.columns[0]
        self.lead_weights = self.scales.weights_for(self.lead)
        self.uses_tabu = self.lead == MAKESPAN and tabu_applies(problem)
        self.trusts_tabu = self.uses_tabu and problem.rules.isdisjoint(CALENDARS)
        nodes = problem.size * (2 if problem.fleet else 1)
        self.slot = int(np.clip(TUNING.slot_per_node_pair * nodes**2, *TUNING.slot_range))
        archive_size = TUNING.archive_step_pairs // problem.size**2
        self.archive_size = int(np.clip(archive_size, *TUNING.archive_range))
        self.bound = 0.0
        if problem.objectives == ("makespan",):
            self.bound = makespan_bound(problem.state, problem.hold) / TICKS
        self.archive: list[Chromosome] = []
        self.chains = Chains(problem.size)
        self.filler = FrontFiller(toolbox, self.scales, self.slot)
        self.tabu_gap, self.is_descending = 0.0, False

    def front(self, _: Sequence[Chromosome]) -> list[Chromosome]:
        return self.archive

    def is_optimal(self) -> bool:
        best = self.archive[0]
        return not best.overshoot and max(best.fitness.values) <= self.bound

    def value(self, chromosome: Chromosome) -> float:
        return float(chromosome.score[self.lead] + chromosome.overshoot)

    def select(self, population: Sequence[Chromosome], k: int) -> list[Chromosome]:
        """The best in the lead objective that keep a distance, which shrinks to none by the end."""
        self.archive = non_dominated([*self.archive, *population], self.archive_size)
        ranked = sorted(population, key=self.value, reverse=True)[::-1]  # Newer equals go first.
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
        best, annealing_share = min(self.archive, key=self.value), self._annealing_share()
        lead_slots = len(offspring) if len(self.problem.columns) == 1 else len(offspring) // 2
        chain_slots = round(lead_slots * annealing_share)

        chains = self._chain_tasks(best, offspring, chain_slots)
        polishing, children = self._tabu_tasks(best, offspring[: lead_slots - chain_slots])
        is_fleet_bound = self.problem.fleet > 0 and annealing_share > TUNING.fleet_bound_share
        filling = self.filler.tasks(self.archive, len(offspring) - lead_slots, is_fleet_bound)
        results = run_all(self.toolbox, chains + polishing + children + filling)

        found = [chromosome for chromosome, _ in results]
        tabu_runs = results[len(chains) : len(results) - len(filling)]
        self.chains.take(sorted(found[: len(chains)], key=self.value), self.value)
        self._rate_tabu_search(self.value(best), tabu_runs, tabu_runs[len(polishing) :])
        self.archive = non_dominated([*self.archive, *found], self.archive_size)
        improved = [chromosome for chromosome, _ in tabu_runs]
        return improved + (self.chains.finished or [min(self.archive, key=self.value)])

    def _chain_tasks(
        self, best: Chromosome, offspring: Sequence[Chromosome], slots: int
    ) -> list[Task]:
        toolbox, count = self.toolbox, self.toolbox.parallel_tasks
        work = max(1, slots) * self.slot // count
        temperatures = self.chains.cool(work, toolbox.budget)
        starts = self.chains.current or [best, *toolbox.rng.choices(offspring, k=count - 1)]
        # Where tabu search is trusted with the machines, the chains are there for the fleet.
        for_fleet = self.lead == MAKESPAN and (self.trusts_tabu or self.scales.has_busy_fleet)
        aim = self.scales.annealing(self.lead_weights, temperatures, for_fleet)
        if self._reorders_trips():
            aim = aim._replace(redispatches=False)
        return [annealing_task(toolbox, start, aim, work) for start in starts]

    def _reorders_trips(self) -> bool:
        """The best plan may carry jobs in another order than they are worked on.

        Tabu search finds such plans. Where it cannot, every other cycle moves trips on their own.
        """
        cycles = self.chains.cycles
        return self.problem.fleet > 0 and not self.trusts_tabu and cycles > 0 and cycles % 2 == 0

    def _tabu_tasks(
        self, best: Chromosome, children: Sequence[Chromosome]
    ) -> tuple[list[Task], list[Task]]:
        """Polish a result that is still improving or only annealed, then search the children."""
        toolbox, count, polishing = self.toolbox, self.toolbox.parallel_tasks, []
        if children and (self.is_descending or self.chains.finished):
            slots = len(children) if self.is_descending else min(len(children), count)
            children, work = children[slots:], slots * self.slot // count
            starts = self.chains.finished or [best] * count
            polishing = [tabu_task(toolbox, start, self.lead_weights, work) for start in starts]
        return polishing, [tabu_task(toolbox, c, self.lead_weights, self.slot) for c in children]

    def _rate_tabu_search(self, record: float, runs: list[Result], children: list[Result]) -> None:
        if children:
            gap = min(self.value(child) for child, _ in children) / max(record, _TINY) - 1
            self.tabu_gap += TUNING.gap_smoothing * (max(0, gap) - self.tabu_gap)
        if runs:
            winner, found_at = min(runs, key=lambda run: self.value(run[0]))
            self.is_descending = self.value(winner) < record and found_at > TUNING.late_find

    def _annealing_share(self) -> float:
        """More for whichever method ends nearer to the best plan so far."""
        if not self.uses_tabu:
            return 1.0
        if self.chains.result is None:
            return TUNING.first_annealing_share[self.problem.fleet > 0]
        record = max(min(map(self.value, self.archive)), _TINY)
        chain_gap = max(0, self.chains.result / record - 1)
        tabu_fit, chain_fit = ((gap + TUNING.gap_floor) ** -2 for gap in (self.tabu_gap, chain_gap))
        return float(np.clip(chain_fit / (chain_fit + tabu_fit), *TUNING.annealing_share_range))

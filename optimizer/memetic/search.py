"""The default search: compiled local search on the offspring, and an archive of the results.

A generation's work is counted in slots and shared between three kinds of task. Tabu search
improves children, which wins where machines are the bottleneck. Annealing chains run on across
generations, which wins where vehicles are. Short walks from the archive fill the front.
"""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ..chromosome import Chromosome
from ..jit import Effort, Floats
from ..pareto import non_dominated
from ..problem.bounds import makespan_bound
from ..problem.encoding import Problem
from .assignments import Edge
from .cooling import Chains
from .kernels.annealing import Annealing
from .local_search import annealed, tabu
from .scales import Compass
from .seeding import list_scheduled


class Task(NamedTuple):
    """`run` gives a plan, and the share of the `work` after which it was found."""

    work: int
    run: Callable[[], tuple[Chromosome, float]]


def memetic(toolbox: Any) -> None:
    search = Memetic(toolbox)
    toolbox.register("individual", list_scheduled, toolbox.problem, toolbox.rng)
    toolbox.register("adopt", Chromosome.clone)
    toolbox.register("improve", search.improve)
    toolbox.register("select", search.select)
    toolbox.register("front", search.front)
    toolbox.register("is_optimal", search.is_optimal)


class Memetic:
    def __init__(self, toolbox: Any) -> None:
        self.toolbox = toolbox
        self.problem: Problem = toolbox.problem
        self.rng: Random = toolbox.rng
        problem = self.problem
        self.compass = Compass(problem)
        self.lead = 0 if 0 in problem.columns else problem.columns[0]
        self.lead_weights = self.compass.towards(self.lead)
        nodes = problem.size * (2 if problem.fleet else 1)
        self.slot = int(np.clip(70 * nodes**2, 10**5, 10**7))
        self.front_limit = int(np.clip(4 * 10**7 // problem.size**2, 15, 500))
        only_makespan = problem.columns == [0]
        self.bound = makespan_bound(problem.state, problem.hold) / 1000 if only_makespan else 0
        self.archive: list[Chromosome] = []
        self.chains = Chains(problem.size)
        has_edge = {1, 2} <= set(problem.columns) and self.compass.reassign
        self.edge = Edge(problem, self.compass.move_sizes[1]) if has_edge else None
        self.child_gap = 0.0
        self.is_descending = False

    def front(self, _: Sequence[Chromosome]) -> list[Chromosome]:
        return self.archive

    def is_optimal(self) -> bool:
        best = self.archive[0]
        return not best.overshoot and max(best.fitness.values) <= self.bound

    def value(self, chromosome: Chromosome) -> float:
        """The lead objective: the makespan if it is optimised, or else the first one."""
        return chromosome.score[self.lead] + chromosome.overshoot

    def select(self, population: Sequence[Chromosome], k: int) -> list[Chromosome]:
        """The best in the lead objective that keep a distance, which shrinks to none by the end."""
        self.archive = non_dominated([*self.archive, *population], self.front_limit)
        ranked = sorted(population, key=self.value, reverse=True)[::-1]  # Newer equals go first.
        choices = np.array([chromosome.choice for chromosome in ranked])
        turns = np.array([self._turns(chromosome) for chromosome in ranked])
        least = 0.2 * (1 - self.toolbox.budget.progress) + 1e-9
        nearest, chosen = np.full(len(ranked), np.inf), list[int]()
        while len(chosen) < min(k, len(ranked)):
            index = int(np.minimum(nearest, least).argmax())
            apart = (choices != choices[index]).mean(axis=1)
            apart += 3 * np.abs(turns - turns[index]).mean(axis=1)
            nearest = np.minimum(nearest, apart)
            nearest[index] = -1
            chosen.append(index)
        return [ranked[index] for index in sorted(chosen)]

    def _turns(self, chromosome: Chromosome) -> Floats:
        """How far along the order each operation comes, from 0 to 1."""
        turns: Floats = (
            np.argsort(self.problem.coupled(chromosome.order), kind="stable") / self.problem.size
        )
        return turns

    def improve(self, offspring: Sequence[Chromosome]) -> list[Chromosome]:
        budget, lanes = self.toolbox.budget, self.toolbox.parallel_tasks
        self.archive = self.archive or non_dominated(offspring)
        best = min(self.archive, key=self.value)
        lead_slots = len(offspring) if len(self.problem.columns) == 1 else len(offspring) // 2
        chain_slots = round(lead_slots * self._annealing_share())
        children = list(offspring[: lead_slots - chain_slots])

        chain_work = max(1, chain_slots) * self.slot // lanes
        hot, cool = self.chains.advance(chain_work, budget)
        starts = self.chains.current or [best, *self.rng.choices(offspring, k=lanes - 1)]
        heat = self.compass.heat(self.lead_weights, hot, cool, for_fleet=self.lead == 0)
        chain_tasks = [self._anneal(start, heat, chain_work) for start in starts]
        if children and (self.is_descending or self.chains.finished):
            # A result that is still improving, or that only annealing has seen, comes first.
            starts = self.chains.finished or [best] * lanes
            share = len(children) if self.is_descending else min(len(children), lanes)
            children = children[share:]
            polish = [self._tabu(s, self.lead_weights, share * self.slot // lanes) for s in starts]
        else:
            polish = []
        child_tasks = [self._tabu(child, self.lead_weights, self.slot) for child in children]
        front_tasks = self._front_tasks(len(offspring) - lead_slots)

        results = self._run(chain_tasks + polish + child_tasks + front_tasks)
        found = [chromosome for chromosome, _ in results]
        led = len(found) - len(front_tasks)
        self._learn(best, found[:lanes], results[lanes:led], found[lanes + len(polish) : led])
        self.archive = non_dominated([*self.archive, *found], self.front_limit)
        return found[lanes:led] + (self.chains.finished or [min(self.archive, key=self.value)])

    def _run(self, tasks: list[Task]) -> list[tuple[Chromosome, float]]:
        """The longest tasks start first, so that the workers finish together."""
        order = sorted(range(len(tasks)), key=lambda index: -tasks[index].work)
        results = dict(
            zip(order, self.toolbox.thread_map(lambda i: tasks[i].run(), order), strict=True)
        )
        for chromosome, _ in results.values():
            chromosome.fitness.values = self.toolbox.evaluate(chromosome)
        return [results[index] for index in range(len(tasks))]

    def _learn(
        self,
        best: Chromosome,
        chains: list[Chromosome],
        tabu_runs: list[tuple[Chromosome, float]],
        children: list[Chromosome],
    ) -> None:
        record = self.value(best)
        self.chains.take(sorted(chains, key=self.value), self.value)
        if children:
            gap = min(map(self.value, children)) / max(record, 1e-9) - 1
            self.child_gap += 0.3 * (max(0, gap) - self.child_gap)
        if tabu_runs:
            winner, found_at = min(tabu_runs, key=lambda run: self.value(run[0]))
            self.is_descending = self.value(winner) < record and found_at > 0.6

    def _annealing_share(self) -> float:
        """More for whichever method ends nearer to the best plan so far."""
        if self.lead != 0:
            return 1.0
        if self.chains.result is None:
            return 0.5 if self.problem.fleet else 0.125
        record = max(min(map(self.value, self.archive)), 1e-9)
        chain_gap = max(0, self.chains.result / record - 1)
        tabu_fit, chain_fit = (self.child_gap + 0.004) ** -2, (chain_gap + 0.004) ** -2
        return float(np.clip(chain_fit / (chain_fit + tabu_fit), 0.06, 0.94))

    def _fleet_leads(self) -> bool:
        return self.problem.fleet > 0 and self._annealing_share() > 0.7

    def _front_tasks(self, slots: int) -> list[Task]:
        if not self.edge or not slots:
            return [task for _ in range(slots) for task in self._walks()]
        edge, share, seed = self.edge, max(1, slots // 4), self.rng.getrandbits(63)
        unchanged, work = self.archive[0].clone(), share * self.slot

        def extend_edge() -> tuple[Chromosome, float]:
            edge.search(work, seed)
            return unchanged, 0.0

        short = max(self.slot // 24, min(self.slot, 1500 * self.problem.size))
        # The edge ignores driving, so its plans are long ones where the fleet is the bottleneck.
        count = work // short // 2 if self._fleet_leads() else 3 * work // short // 2
        proposed = edge.proposals(self.archive, count + 1, self.rng)
        tasks = [self._tabu(start, None, short) for start in proposed]
        left = max(1, slots - share - len(tasks) * short // self.slot)
        return [Task(work, extend_edge), *tasks, *(t for _ in range(left) for t in self._walks())]

    def _walks(self) -> list[Task]:
        """One slot's worth of walks, each from the archive's best plan in a random direction."""
        rng, fleet_leads, tasks = self.rng, self._fleet_leads(), []
        scores = np.array([chromosome.score for chromosome in self.archive])
        count = rng.choice((1, 4, 8))
        for _ in range(count):
            weights = self.compass.random_weights(rng, self.archive)
            start = self.archive[int((scores @ weights).argmin())]
            if weights[0] > 0.7 and not fleet_leads and rng.random() < 0.3:
                tasks.append(self._tabu(start, weights, self.slot // count))
            else:
                hot = 0.01 * 30 ** rng.random()
                heat = self.compass.heat(weights, hot, hot / 8, fleet_leads)
                tasks.append(self._anneal(start, heat, self.slot // count))
        return tasks

    def _tabu(self, start: Chromosome, weights: Floats | None, work: int) -> Task:
        seed, halt = self.rng.getrandbits(63), self.toolbox.budget.halt
        return Task(work, partial(tabu, self.problem, start, weights, Effort.of(work, seed, halt)))

    def _anneal(self, start: Chromosome, heat: Annealing, work: int) -> Task:
        seed, halt = self.rng.getrandbits(63), self.toolbox.budget.halt
        walk = partial(annealed, self.problem, start, heat, Effort.of(work, seed, halt))
        return Task(work, lambda: (walk(), 0.0))

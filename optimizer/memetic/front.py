"""Filling the front: short searches from the archive, in random directions or into its gaps."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...records.values import TICKS
from ...sim.rules.objectives import MOVES
from ...sim.tables.arrays import Floats
from ..problem.chromosome import Chromosome
from . import tuning
from .kernels.annealing import Cooling
from .leads import DispatchLead, Lead
from .local_search import annealed, tabu
from .priorities import Dispatched
from .screening import Screening, screening_applies
from .sweeping import Sweeper, sweep_applies
from .tasks import Task, drawn_from

_FEW_STEPS = 10  # A shop with fewer steps needs only part of a slot.
_MOST_HALVINGS = 3
"""A slot goes to 1, 2, 4 or 8 walks. Long ones advance a front, and short ones fill it."""


class FrontFiller:
    """Plans the tasks for the front's part of a generation.

    Each special method that suits the problem takes a share of the work, and walks take the rest.
    """

    def __init__(self, lead: Lead) -> None:
        self.lead = lead
        self.problem = lead.problem
        self.scales = lead.scales
        self.rng = lead.toolbox.rng
        self.slot = max(
            lead.slot, tuning.FRONT_SLOT * min(self.problem.size, _FEW_STEPS) // _FEW_STEPS
        )
        self.archive: list[Chromosome] = []
        self.points: Floats = np.zeros(0)
        self.methods: list[tuple[Callable[[int], list[Task]], float]] = []
        """Each special method, with its share of the slots that those before it leave."""
        if self.scales.walks_wait:
            # Prices make each step slower, and such a front must creep outwards over generations.
            self.slot //= tuning.SPREAD
        if isinstance(lead, DispatchLead):
            self.methods.append((partial(self._dispatch_tasks, lead), tuning.PART_SHARE))
        if sweep_applies(self.problem):
            sweeper = Sweeper(self.problem, self.scales)
            self.methods.append((partial(self._sweep_tasks, sweeper), tuning.SWEEP_SHARE))
        if screening_applies(self.problem):
            screening = Screening(self.problem, self.scales)
            self.methods.append((partial(self._screening_tasks, screening), tuning.PART_SHARE))

    def tasks(self, archive: list[Chromosome], slots: int) -> list[Task]:
        """The tasks for so many slots of work."""
        self.archive = archive
        self.points = TICKS * np.array([plan.score for plan in archive])
        if MOVES in self.problem.columns:
            return [self._calm_walk() for _ in range(slots)]
        tasks = []
        for method, part in self.methods:
            share = round(slots * part)
            tasks += method(share) if share else []
            slots -= share
        for count in (2 ** self.rng.randint(0, _MOST_HALVINGS) for _ in range(slots)):
            tasks += [self._walk(self.slot // count) for _ in range(count)]
        return tasks

    def _walk(self, work: int) -> Task:
        """A walk towards a random goal, from the archive's best plan for it."""
        if self.rng.random() < 1 / 2:
            goal = self.scales.capped(self.rng, self.points)
        else:
            goal = self.scales.goal(self.scales.random_weights(self.rng, self.points))
        least = (
            tuning.LEAST_FINE_TEMPERATURE if self.scales.walks_wait else tuning.LEAST_TEMPERATURE
        )
        cooling = Cooling.starting_at(drawn_from(least, self.rng))
        aim = self.scales.aim(goal, cooling, self.lead.is_fleet_bound)
        start = self.archive[goal.costs(self.points).argmin()]
        return Task(partial(annealed, self.problem, start, aim, known=self.points), work)

    def _calm_walk(self) -> Task:
        """A walk that puts a price on each operation that it moves."""
        goal = self.scales.worth_moving(self.rng, self.points[self.points[:, MOVES].argmin()])
        aim = self.scales.aim(goal, Cooling.starting_at(tuning.CHAIN_TEMPERATURE))
        aim = replace(aim, flow_weight=0.0, redispatches=False)
        start = self.archive[goal.costs(self.points).argmin()]
        return Task(partial(annealed, self.problem, start, aim, known=self.points), self.slot)

    def _screening_tasks(self, screening: Screening, slots: int) -> list[Task]:
        return [Task(partial(screening.search, self.archive), slots * self.slot)]

    def _sweep_tasks(self, sweeper: Sweeper, slots: int) -> list[Task]:
        """Half of the work searches on, and half orders some of the choices found so far."""
        half = slots * self.slot // 2
        each = tuning.ORDERING_PER_STEP * self.problem.size * 2 // 3  # Many choices wait for it.
        proposed = sweeper.proposals(self.archive, 1 + half // each, self.rng)
        ordering = [Task(partial(tabu, self.problem, plan, None), each) for plan in proposed]
        return [Task(partial(sweeper.search, self.archive[0]), half), *ordering]

    def _dispatch_tasks(self, lead: DispatchLead, slots: int) -> list[Task]:
        """Cold walks on priorities in random directions, from the best that are known in each."""
        dispatched = [plan for plan in self.archive if isinstance(plan, Dispatched)]
        tasks = []
        for _ in range(slots):
            goal = self.scales.goal(self.scales.random_weights(self.rng, self.points))
            nearest = min(dispatched, key=lambda plan: goal.weights @ plan.score, default=lead)
            settings = (
                nearest.priorities,
                goal,
                tuning.PRIORITY_TEMPERATURE / tuning.SPREAD**2,
                1 / 2,
            )
            tasks.append(Task(partial(lead.dispatcher.search, *settings), self.slot))
        return tasks

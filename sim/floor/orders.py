"""A plan's lists in numbers, as the floor takes them and gives them back."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..state.plan import Duty, Plan, Step
from ..state.snapshot import Snapshot
from ..tables.arrays import Ints, ints
from .state import TASKS_PER_STEP


class Orders(NamedTuple):
    """Each of the `resources` serves the task beside it, in this order."""

    resources: Ints
    tasks: Ints
    teams: Ints
    """The team of each task, by the task's number."""
    joins: Ints
    """Whether each step is in one batch with the step before it on its machine."""

    @classmethod
    def in_plan(cls, plan: Plan, index_of: Mapping[Step, int]) -> "Orders":
        """The orders of a plan that has a team for each duty."""
        count = len(index_of)
        task_of = {duty: index_of[duty.step] + 2 * count * duty.is_setup for duty in plan.teams}
        lists = [
            *([index_of[step] for step in steps] for steps in plan.machines),
            *([count + index_of[step] for step in steps] for steps in plan.vehicles),
            *([task_of[duty] for duty in duties] for duties in plan.posts),
        ]
        teams = np.zeros(TASKS_PER_STEP * count, np.int64)
        teams[list(task_of.values())] = list(plan.teams.values())
        resources = np.repeat(ints(range(len(lists))), ints(map(len, lists)))
        joins = np.zeros(count, np.int64)
        joins[[index_of[step] for step in plan.batches]] = True
        return cls(resources, ints(task for tasks in lists for task in tasks), teams, joins)

    def as_plan(self, state: Snapshot, steps: Sequence[Step]) -> Plan:
        """The plan with these orders."""
        count = len(steps)
        machines = len(state.machines)
        first_post = machines + len(state.vehicles)
        lists: list[list[int]] = [[] for _ in state.resources]
        for resource, task in zip(self.resources.tolist(), self.tasks.tolist(), strict=True):
            lists[resource].append(task)
        named = tuple(
            tuple([steps[task % count] for task in tasks]) for tasks in lists[:first_post]
        )
        duties = {
            task: Duty(steps[task % count], is_setup=task >= count)
            for tasks in lists[first_post:]
            for task in tasks
        }
        return Plan(
            named[:machines],
            named[machines:],
            posts=tuple(tuple(duties[task] for task in tasks) for tasks in lists[first_post:]),
            teams=dict(zip(duties.values(), self.teams[list(duties)].tolist(), strict=True)),
            batches=self._batches(lists[:machines], steps),
        )

    def _batches(self, lists: list[list[int]], steps: Sequence[Step]) -> dict[Step, Step]:
        batches: dict[Step, Step] = {}
        for tasks in lists if self.joins.any() else ():
            for before, task in pairwise(tasks):
                if self.joins[task]:
                    batches[steps[task]] = batches.get(steps[before], steps[before])
        return batches

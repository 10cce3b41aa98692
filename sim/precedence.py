"""Which steps of a plan wait for which, and whether they can all happen."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from ..scenarios import InputError
from . import rules
from .plan import Plan, Step
from .snapshot import Snapshot


class DeadlockError(InputError):
    """A plan that waits on itself."""


class Activity(NamedTuple):
    """An operation, or the trip that feeds it. Sorting gives each job's own order."""

    job: int
    operation: int
    is_work: bool


def needed_trips(state: Snapshot, assigned: dict[Step, int]) -> list[Step]:
    """The steps whose job must be carried there, as far as each job's machines are `assigned`."""

    def is_planned(job: int, operation: int) -> bool:
        has_no_gap = operation == state.steps_of(job)[0] or (job, operation - 1) in assigned
        return (job, operation) in assigned or (
            operation == len(state.jobs[job].route) and has_no_gap
        )

    return [
        (job, operation)
        for job, operation in state.steps()
        if is_planned(job, operation)
        and rules.needs_trip(
            len(state.vehicles),
            assigned.get((job, operation - 1), state.jobs[job].place),
            assigned.get((job, operation), state.site.sink),
        )
    ]


def check_order(state: Snapshot, plan: Plan) -> list[Activity]:
    """An order in which the plan's activities can happen. Raises `DeadlockError` if none."""
    shop = state.site.shop
    waits_for: dict[Activity, list[Activity]] = defaultdict(list)
    resource_of = {}
    for is_work, names, sequences in (
        (True, shop.machine_ids, plan.machines),
        (False, shop.vehicle_ids, plan.vehicles),
    ):
        for name, steps in zip(names, sequences, strict=True):
            chain = [Activity(*step, is_work) for step in steps]
            for index, activity in enumerate(chain):
                resource_of[activity] = name
                waits_for[activity] += chain[max(0, index - 1) : index]
    for before, after in _links(state, sorted(resource_of)):
        waits_for[after].append(before)
    try:
        return list(TopologicalSorter(waits_for).static_order())
    except CycleError as error:
        cycle = [f"{resource_of[a]} {_doing(state, a)}" for a in reversed(error.args[1])]
        raise DeadlockError("the plan waits on itself: " + " waits for ".join(cycle)) from None


def _links(state: Snapshot, activities: list[Activity]) -> Iterator[tuple[Activity, Activity]]:
    """The pairs of sorted `activities` in which the second waits for the first in any plan."""
    yield from (pair for pair in pairwise(activities) if pair[0].job == pair[1].job)
    firsts = {activity.job: activity for activity in reversed(activities)}
    lasts = {activity.job: activity for activity in activities}
    for job, first in firsts.items():
        yield from (
            (lasts[other], first) for other in state.jobs[job].predecessors if other in lasts
        )


def _doing(state: Snapshot, activity: Activity) -> str:
    job = state.jobs[activity.job]
    if activity.is_work:
        return f"running {job.id} operation {activity.operation + 1}"
    if activity.operation == len(job.route):
        return f"delivering {job.id}"
    return f"carrying {job.id} to operation {activity.operation + 1}"

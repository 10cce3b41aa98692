"""Which steps of a plan wait for which, and whether they can all happen."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from ...scenarios import InputError
from ..rules import timing
from .plan import Plan, Step
from .snapshot import Snapshot


class DeadlockError(InputError):
    """A plan that waits on itself."""


class Activity(NamedTuple):
    """An operation, the trip that feeds it, or its setup if that takes a crew.

    Sorting gives the order of each job's operations and trips.
    """

    job: int
    operation: int
    is_work: bool
    is_setup: bool = False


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
        and timing.needs_trip(
            len(state.vehicles),
            assigned.get((job, operation - 1), state.jobs[job].place),
            assigned.get((job, operation), state.site.sink),
        )
    ]


def check_order(state: Snapshot, plan: Plan) -> list[Activity]:
    """An order in which the plan's activities can happen. Raises `DeadlockError` if none."""
    waits_for = waits_in(state, plan)
    try:
        return list(TopologicalSorter(waits_for).static_order())
    except CycleError as error:
        owners: dict[Activity, list[str]] = defaultdict(list)
        for name, chain in _lists(state, plan):
            for activity in chain:
                owners[activity].append(name)
        cycle = [f"{' with '.join(owners[a])} {_doing(state, a)}" for a in reversed(error.args[1])]
        raise DeadlockError("the plan waits on itself: " + " waits for ".join(cycle)) from None


def order_with_setups_joined(
    state: Snapshot, plan: Plan, start: Callable[[Activity], int]
) -> list[Activity] | None:
    """An order in which each operation stands for its setup too, or None if the plan has none.

    Of the activities that can come next, the one with the earliest `start` does.
    """
    graph: TopologicalSorter[Activity] = TopologicalSorter()
    for activity, earlier in waits_in(state, plan).items():
        joined = activity._replace(is_setup=False)
        graph.add(joined, *{other._replace(is_setup=False) for other in earlier} - {joined})
    try:
        graph.prepare()
    except CycleError:
        return None
    order: list[Activity] = []
    ready: list[tuple[int, Activity]] = []
    while graph.is_active():
        for activity in graph.get_ready():
            heappush(ready, (start(activity), activity))
        order.append(heappop(ready)[1])
        graph.done(order[-1])
    return order


def waits_in(state: Snapshot, plan: Plan) -> dict[Activity, list[Activity]]:
    """For each activity of a plan, those that must be over before it starts.

    The operation that leads a batch stands for all of it.
    """
    waits_for: dict[Activity, list[Activity]] = defaultdict(list)
    for _, chain in _lists(state, plan):
        for index, activity in enumerate(chain):
            waits_for[activity] += chain[max(0, index - 1) : index]
    for before, after in _links(state, sorted(a for a in waits_for if not a.is_setup)):
        waits_for[after].append(before)
    return _with_batches_merged(waits_for, plan) if plan.batches else waits_for


def _with_batches_merged(
    waits_for: dict[Activity, list[Activity]], plan: Plan
) -> dict[Activity, list[Activity]]:
    leaders = {
        Activity(*step, True): Activity(*first, True) for step, first in plan.batches.items()
    }
    merged: dict[Activity, list[Activity]] = defaultdict(list)
    for activity, earlier in waits_for.items():
        # A follower's first entry is the one before it on its machine, which runs with it.
        own = earlier[activity in leaders :]
        merged[leaders.get(activity, activity)] += (leaders.get(other, other) for other in own)
    return merged


def _lists(state: Snapshot, plan: Plan) -> Iterator[tuple[str, list[Activity]]]:
    """The name and the activities of each machine, vehicle and post."""
    shop = state.site.shop
    setups = {duty.step for duty in plan.teams if duty.is_setup}
    for name, steps in zip(shop.machine_ids, plan.machines, strict=True):
        stages = ((step, (True, False) if step in setups else (False,)) for step in steps)
        yield name, [Activity(*step, True, is_setup) for step, both in stages for is_setup in both]
    for name, steps in zip(shop.vehicle_ids, plan.vehicles, strict=True):
        yield name, [Activity(*step, False) for step in steps]
    for name, duties in zip(state.site.roster.posts, plan.posts, strict=False):
        yield name, [Activity(*duty.step, True, duty.is_setup) for duty in duties]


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
    if activity.is_setup:
        return f"setting up for {job.id} operation {activity.operation + 1}"
    if activity.is_work:
        return f"running {job.id} operation {activity.operation + 1}"
    if activity.operation == len(job.route):
        return f"delivering {job.id}"
    return f"carrying {job.id} to operation {activity.operation + 1}"

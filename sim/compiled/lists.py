"""A plan as linked lists, which the compiled floor works off and reorders.

A *task* is an operation or a loaded trip, and a *resource* is a machine or a vehicle. Each task is
linked to the next one of its job, and to its neighbours on the list of its resource. Machines are
numbered first, and then the vehicles. Step s has its trip at 2s and its operation at 2s + 1.
"""

from typing import NamedTuple

import numpy as np

from .. import rules
from ..rules import NEVER, NONE, Table
from .arrays import Arrays
from .jit import Ints, helper, record
from .timeline import is_machine, loaded_leg

TASK = record(
    *("job", "option", "origin", "place", "time", "true_time", "not_before", "is_kept"),
    *("resource", "rank", "successor", "before", "after", "start"),
)
"""`time` is what the task is expected to take. `rank` orders the tasks of one list in the plan.
Once a task has begun, it has its `start`, and its `rank` among all that have."""
RESOURCE = record(
    *("head", "free", "turn", "waiting"),
    *("task", "fails_at", "fails_after", "repair", "wear", "end_wear"),
)
"""`head` is the first task on its list, `turn` is when it next looks at that list, and `waiting`
counts its tasks whose job has begun all earlier ones. The rest is about a machine's failures."""


class Orders(NamedTuple):
    """A plan in numbers. Each array but the first has a cell for each step."""

    nodes: Ints
    """Step s as s, and its trip as s plus the number of steps. Each list keeps this order."""
    option: Ints
    vehicle: Ints
    not_before: Ints
    is_kept: Ints


class Lists(NamedTuple):
    tasks: Table
    resources: Table
    next_task: Ints
    """For each job, the first task that has not begun, or NONE."""

    @classmethod
    def empty(cls, arrays: Arrays) -> "Lists":
        resources = len(arrays.machines) - 1 + len(arrays.vehicles)
        return cls(
            np.zeros(2 * len(arrays.steps), TASK),
            np.zeros(resources, RESOURCE),
            np.zeros(len(arrays.jobs), np.int64),
        )


class Pool(NamedTuple):
    """The first `size` of the `jobs` have a trip next. The one that is `ready` first is last."""

    jobs: Ints
    ready: Ints
    size: Ints

    @classmethod
    def empty(cls, arrays: Arrays) -> "Pool":
        jobs, ready = np.zeros((2, len(arrays.jobs)), np.int64)
        return cls(jobs, ready, np.zeros(1, np.int64))


@helper
def is_trip(task: int) -> bool:
    return task & 1 == 0


@helper
def lay_out(arrays: Arrays, orders: Orders, lists: Lists) -> None:
    """Fill in the tasks that a plan needs, and link them."""
    for job in range(len(arrays.jobs)):
        _link_job(arrays, orders, lists, job)
    for resource in range(len(lists.resources)):
        lists.resources[resource].head = NONE
    steps = len(arrays.steps)
    for rank in range(len(orders.nodes) - 1, -1, -1):
        node = orders.nodes[rank]
        number = 2 * node + 1 if node < steps else 2 * (node - steps)
        if lists.tasks[number].resource != NONE:
            lists.tasks[number].rank = rank
            put_first(lists, number, lists.tasks[number].resource)


@helper
def _link_job(arrays: Arrays, orders: Orders, lists: Lists, job: int) -> None:
    first = arrays.jobs[job].first_step
    successor = NONE
    for number in range(2 * arrays.jobs[job].end_step - 1, 2 * first - 1, -1):
        step = number >> 1
        option = arrays.options[orders.option[step]]
        task = lists.tasks[number]
        task.job = job
        task.option = orders.option[step]
        task.place = option.place
        task.origin = arrays.jobs[job].place
        if step > first:
            task.origin = arrays.options[orders.option[step - 1]].place
        task.resource = NONE
        if not is_trip(number) and is_machine(arrays, option.machine):
            task.resource = option.machine
            task.time = option.time
            task.not_before = orders.not_before[step]
            task.is_kept = orders.is_kept[step]
        elif is_trip(number) and rules.needs_trip(len(arrays.vehicles), task.origin, task.place):
            task.resource = len(arrays.machines) - 1 + orders.vehicle[step]
            task.time = loaded_leg(arrays, task.origin, task.place)
        if task.resource != NONE:
            task.successor = successor
            successor = number
    lists.next_task[job] = successor


@helper
def put_first(lists: Lists, number: int, resource: int) -> None:
    """Put a task that is on no list at the head of one."""
    task = lists.tasks[number]
    task.resource = resource
    task.before = NONE
    task.after = lists.resources[resource].head
    if task.after != NONE:
        lists.tasks[task.after].before = number
    lists.resources[resource].head = number


@helper
def take_off(lists: Lists, number: int) -> None:
    """Take a task off its list."""
    task = lists.tasks[number]
    if task.before == NONE:
        lists.resources[task.resource].head = task.after
    else:
        lists.tasks[task.before].after = task.after
    if task.after != NONE:
        lists.tasks[task.after].before = task.before


@helper
def join_pool(pool: Pool, job: int, ready: int) -> None:
    index = pool.size[0]
    while index and (pool.ready[index - 1], pool.jobs[index - 1]) < (ready, job):
        pool.ready[index] = pool.ready[index - 1]
        pool.jobs[index] = pool.jobs[index - 1]
        index -= 1
    pool.ready[index] = ready
    pool.jobs[index] = job
    pool.size[0] += 1


@helper
def leave_pool(pool: Pool, job: int) -> None:
    pool.size[0] -= 1
    index = pool.size[0]
    while pool.jobs[index] != job:
        index -= 1
    for later in range(index, pool.size[0]):
        pool.ready[later] = pool.ready[later + 1]
        pool.jobs[later] = pool.jobs[later + 1]


@helper
def next_ready(pool: Pool, now: int) -> int:
    """The next time after `now` at which a job becomes ready for a trip."""
    for index in range(pool.size[0] - 1, -1, -1):
        if pool.ready[index] > now:
            return int(pool.ready[index])
    return NEVER

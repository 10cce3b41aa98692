"""A plan as linked lists, which the compiled floor works off and reorders.

A *task* is an operation or a loaded trip. Each task is linked to the next one of its job, and to
its neighbours on the list of its resource. Step s has its trip at 2s and its operation at 2s + 1.
"""

import numpy as np

from ..rules import timing
from ..rules.timing import NEVER, NONE
from ..state.backlog import Backlog
from ..tables.arrays import Bundle, Ints, Row, Table, blank_table
from .jit import helper, subroutine
from .placing import Choice, Listing


class Task(Row):
    """An operation or a trip. Its `resource` is NONE if the plan has no need of it."""

    job: int
    time: int
    """What the task is expected to take."""
    true_time: int
    is_kept: int
    resource: int
    rank: int
    """Its turn in the plan, and once it has begun its turn among all tasks that have."""
    successor: int
    before: int
    after: int
    start: int


class Resource(Row):
    """A machine or a vehicle. The columns from `task` on concern a machine's failures."""

    head: int
    """The first task on its list."""
    free: int
    turn: int
    """When it next looks at its list."""
    waiting: int
    """How many of its tasks are the next of their jobs."""
    task: int
    fails_at: int
    fails_after: int
    repair: int
    wear: int
    end_wear: int


class Progress(Row):
    """A job's first task that has not begun, or NONE, and how many other jobs it still awaits."""

    next_task: int
    awaits: int


class Lists(Bundle):
    """The tasks of a plan, and the lists of their resources and jobs."""

    tasks: Table[Task]
    resources: Table[Resource]
    jobs: Table[Progress]

    @classmethod
    def blank(cls, backlog: Backlog) -> "Lists":
        """Memory for `lay_out` to fill."""
        return cls(
            blank_table(Task, 2 * len(backlog.steps)),
            blank_table(Resource, len(backlog.machines) + len(backlog.vehicles)),
            blank_table(Progress, len(backlog.jobs)),
        )


class Pool(Bundle):
    """The first `size` of the `jobs` have a trip next. The one that is `ready` first is last."""

    jobs: Ints
    ready: Ints
    size: Ints

    @classmethod
    def blank(cls, backlog: Backlog) -> "Pool":
        """An empty pool with room for all jobs."""
        jobs, ready = np.zeros((2, len(backlog.jobs)), np.int64)
        return cls(jobs, ready, np.zeros(1, np.int64))


@helper
def is_trip(task: int) -> bool:
    """Trips have the even numbers."""
    return task & 1 == 0


@helper
def choice_of(plan: Listing, task: int) -> Choice:
    """What the plan has chosen for a task's step."""
    return plan.choices[task >> 1]


@helper
def is_next(lists: Lists, task: int) -> bool:
    """Whether everything that a task waits for has begun."""
    progress = lists.jobs[lists.tasks[task].job]
    return progress.next_task == task and not progress.awaits


@subroutine
def lay_out(backlog: Backlog, plan: Listing, lists: Lists) -> None:
    """Fill in the tasks that a plan needs, and link them."""
    for job in range(len(backlog.jobs)):
        _link_job(backlog, plan, lists, job)
    for resource in range(len(lists.resources)):
        lists.resources[resource].head = NONE
    steps = len(backlog.steps)
    for rank in range(len(plan.nodes) - 1, -1, -1):
        node = plan.nodes[rank]
        number = 2 * node + 1 if node < steps else 2 * (node - steps)
        if lists.tasks[number].resource != NONE:
            lists.tasks[number].rank = rank
            put_first(lists, number, lists.tasks[number].resource)


@helper
def _link_job(backlog: Backlog, plan: Listing, lists: Lists, job: int) -> None:
    row = backlog.jobs[job]
    successor = NONE
    for number in range(2 * row.end_step - 1, 2 * row.first_step - 1, -1):
        choice = choice_of(plan, number)
        task = lists.tasks[number]
        task.job = job
        task.resource = NONE
        if not is_trip(number):
            task.resource = choice.machine
            task.time = choice.time
        elif timing.needs_trip(len(backlog.vehicles), choice.origin, choice.place):
            task.resource = len(backlog.machines) + choice.vehicle
            task.time = timing.loaded_leg(
                backlog.travel, backlog.fleet, choice.origin, choice.place
            )
        if task.resource != NONE:
            task.successor = successor
            successor = number
    lists.jobs[job].next_task = successor
    lists.jobs[job].awaits = row.awaits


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
    """Enter a job that can be picked up from the time `ready` on. Lower numbers win ties."""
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
    """Remove a job that is in the pool."""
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


@helper
def call(resource: Resource, time: int) -> None:
    """Give a resource a turn at `time`, or as soon after it as it is free."""
    resource.turn = min(resource.turn, max(time, resource.free))

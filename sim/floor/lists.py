"""The lists of the resources, the chains of the jobs, and the pool of jobs that wait for a trip."""

from ..rules import timing
from ..rules.timing import NEVER, NONE
from ..tables.arrays import Rows
from ..tables.teams import NOBODY, entry, length
from .state import TASKS_PER_STEP, FloorState


def trip_of(floor: FloorState, step: int) -> int:
    """The task that brings a job to a step."""
    return len(floor.steps) + step


def setup_of(floor: FloorState, step: int) -> int:
    """The task that sets a machine up for a step."""
    return 2 * len(floor.steps) + step


def step_of(floor: FloorState, task: int) -> int:
    """The step that a task belongs to."""
    count = len(floor.steps)
    return task if task < count else task - (count if task < 2 * count else 2 * count)


def task_at(floor: FloorState, listed: int) -> int:
    """The task whose entry is `listed`."""
    return listed % len(floor.lists.teams)


def ride(floor: FloorState, step: int) -> int:
    """How long a step's trip takes."""
    row = floor.steps[step]
    return timing.loaded_leg(floor.travel, floor.fleet, row.origin, row.place)


def is_next(floor: FloorState, job: int, task: int) -> bool:
    """Whether everything that a job's task waits for has begun."""
    return floor.jobs[job].next_task == task and not floor.jobs[job].awaits


def expected(floor: FloorState, task: int) -> int:
    """When a job would be ready for a trip or for work, if it met no more queues."""
    job = floor.steps[step_of(floor, task)].job
    if floor.jobs[job].awaits:
        return NEVER
    ready: int = max(floor.clock.now, floor.ready[job])
    earlier = floor.jobs[job].next_task
    while earlier != task:
        step = step_of(floor, earlier)
        if earlier == step:
            row = floor.steps[step]
            ready = timing.ready_for_work(ready, row.not_before)
            end = timing.work_span(floor.week, row.machine, ready, 0, row.time)[1]
            ready = timing.ready_after(0, end, row.lag)
        else:
            ready += ride(floor, step)
        earlier = floor.lists.successor[earlier]
    return ready


def lay_out(floor: FloorState, resources: Rows[int], tasks: Rows[int]) -> None:
    """Give each of the `resources` the task beside it, in this order. The teams must be known."""
    lists = floor.lists
    for resource in range(len(lists.heads)):
        lists.heads[resource] = NONE
        lists.awaited[resource] = NOBODY
    for rank in range(len(tasks) - 1, -1, -1):
        lists.rank[tasks[rank]] = rank
        put_first(floor, tasks[rank], resources[rank])
    for job in range(len(floor.jobs)):
        link_job(floor, job, floor.jobs[job].first_step)


def link_job(floor: FloorState, job: int, first_step: int) -> None:
    """Chain the trips and the work that a job has from a step on."""
    task = NONE
    for step in range(floor.jobs[job].end_step - 1, first_step - 1, -1):
        row = floor.steps[step]
        is_delivery = row.machine == NONE and row.place != NONE
        if not is_delivery:
            floor.lists.successor[step] = task
            task = step
        if row.place != NONE and timing.needs_trip(floor.vehicles, row.origin, row.place):
            floor.lists.successor[trip_of(floor, step)] = task
            task = trip_of(floor, step)
    floor.jobs[job].next_task = task


def set_mode(floor: FloorState, step: int, number: int) -> None:
    """Let a step be done in one of its modes."""
    row = floor.steps[step]
    mode = floor.modes[number]
    row.place = mode.place
    row.machine = mode.machine
    row.time = mode.time
    row.true_time = mode.true_time
    row.needs = mode.needs
    row.setup_needs = mode.setup_needs
    row.tooling = mode.tooling


def put_first(floor: FloorState, task: int, resource: int) -> None:
    """Put a task at the head of a list that it is not on."""
    lists = floor.lists
    listed = task
    if resource < floor.machines + floor.vehicles:
        lists.resource_of[task] = resource
    else:
        listed = _entry_at_post(floor, task, resource)
    second = lists.after[listed] = lists.heads[resource]
    lists.before[listed] = NONE
    if second != NONE:
        lists.before[second] = listed
    lists.heads[resource] = listed


def put_behind(floor: FloorState, step: int, other: int) -> None:
    """Put a step that is on no list into the batch of an `other` one, just after that."""
    lists = floor.lists
    third = lists.after[step] = lists.after[other]
    if third != NONE:
        lists.before[third] = step
    lists.after[other] = step
    lists.before[step] = other
    lists.resource_of[step] = lists.resource_of[other]
    lists.joins[step] = True


def next_mate(floor: FloorState, step: int) -> int:
    """The operation after a step in its batch, or NONE."""
    after: int = floor.lists.after[step]
    return after if floor.week.has_batches and after != NONE and floor.lists.joins[after] else NONE


def take_out(floor: FloorState, step: int) -> None:
    """Take a step off its machine's list, and out of its batch. The next one may now lead that."""
    mate = next_mate(floor, step)
    if mate != NONE:
        floor.lists.joins[mate] = floor.lists.joins[step]
    floor.lists.joins[step] = False
    take_off(floor, step, floor.lists.resource_of[step])


def take_off(floor: FloorState, listed: int, resource: int) -> None:
    """Take an entry off a resource's list."""
    lists = floor.lists
    before = lists.before[listed]
    after = lists.after[listed]
    if before == NONE:
        lists.heads[resource] = after
    else:
        lists.after[before] = after
    if after != NONE:
        lists.before[after] = before


def take_off_posts(floor: FloorState, task: int) -> int:
    """Take a task off the lists of its team, and return that."""
    team: int = floor.lists.teams[task]
    for index in range(length(team)):
        post = post_in(floor, team, index)
        take_off(floor, _entry_at_post(floor, task, post), post)
    floor.lists.teams[task] = NOBODY
    return team


def post_in(floor: FloorState, team: int, index: int) -> int:
    """The resource that meets one of a team's needs."""
    return floor.week.offers[entry(team, index)].resource


def _entry_at_post(floor: FloorState, task: int, post: int) -> int:
    index = 0
    while post_in(floor, floor.lists.teams[task], index) != post:
        index += 1
    return task + TASKS_PER_STEP * len(floor.steps) * (1 + index)


def join_pool(floor: FloorState, job: int) -> None:
    """Enter a job that waits for a trip. Lower numbers win ties."""
    pool = floor.lists.pool
    index = floor.clock.pooled
    while index and (floor.ready[pool[index - 1]], pool[index - 1]) < (floor.ready[job], job):
        pool[index] = pool[index - 1]
        index -= 1
    pool[index] = job
    floor.clock.pooled += 1


def leave_pool(floor: FloorState, job: int) -> None:
    """Remove a job that is in the pool."""
    pool = floor.lists.pool
    floor.clock.pooled -= 1
    index = floor.clock.pooled
    moved = pool[index]
    while moved != job:
        index -= 1
        moved, pool[index] = pool[index], moved


def next_in_pool(floor: FloorState) -> int:
    """The next time after now at which a job becomes ready for a trip."""
    for index in range(floor.clock.pooled - 1, -1, -1):
        ready: int = floor.ready[floor.lists.pool[index]]
        if ready > floor.clock.now:
            return ready
    return NEVER


def call(floor: FloorState, resource: int, time: int) -> None:
    """Give a machine or a vehicle a turn at `time`, or as soon after that as it is free."""
    time = max(time, floor.clock.now, floor.resources[resource].free)
    if time < floor.turns[resource]:
        floor.turns[resource] = time


def setup_needed(floor: FloorState, step: int) -> int:
    """The time of the setup, if a step came next on its machine."""
    row = floor.steps[step]
    set_for = floor.resources[row.machine].place
    return timing.setup_between(floor.week, floor.toolings, set_for, row.tooling)


SUBROUTINES = (expected, lay_out, take_off_posts, _entry_at_post)
"""Compiled code calls these functions, and inlines all the others."""

"""What a machine or a vehicle does in its turn, and whom it calls once a task has begun.

A free resource takes a turn when there is news for it. It looks at the head of its list, and either
starts something or says when it will look again. These functions only decide. The caller books
what starts, and reports it to `begin`. So a lathe that starts 30 minutes of work at 8:00 has its
next turn at 8:30, and the vehicle that is to fetch the job hears at once when that will be ready.

Within an instant, turns come after all endings and events, in the order of the resources.
"""

from ..rules import staffing, timing
from ..rules.timing import NEVER, NONE
from ..tables.teams import NOBODY, length
from . import batches, pooled
from .lists import (
    call,
    is_next,
    join_pool,
    leave_pool,
    next_in_pool,
    post_in,
    put_first,
    setup_needed,
    setup_of,
    step_of,
    take_off,
    take_off_posts,
)
from .posts import call_team, leave_posts
from .state import OFF_PLAN, ON_PLAN, POOLED, FloorState

_UNNOTICED = 100
"""A time that is off by no more than one part in so many counts as the stated one. So the less
that times vary, the nearer a day comes to its plan."""


def next_start(floor: FloorState, machine: int) -> tuple[int, int, int]:
    """The setup or the work that a free machine starts now, with its team and its end.

    If the task is NONE, the time is when the machine looks again.
    """
    week = floor.week
    now = floor.clock.now
    step = floor.lists.heads[machine]
    if step == NONE:
        return NONE, NOBODY, NEVER
    row = floor.steps[step]
    setup = setup_needed(floor, step)
    ready, time, true_time = batches.as_one(floor, step)
    if setup:
        task = setup_of(floor, step)
        ready = timing.setup_start(now, floor.jobs[row.job].held_until)
        request = staffing.setup_request(machine, row.setup_needs, now, setup)
        known = setup
    elif ready <= now:
        task = step
        request = staffing.work_request(week, machine, row.needs, now, true_time)
        known = staffing.known_time(week, machine, time, true_time)
    else:
        return NONE, NOBODY, ready
    team = NOBODY
    start = staffing.staffed_from(week, machine, NOBODY, max(now, ready))[0]
    if start == now and request.needs:
        team, start = call_team(floor, task, known)
    if start > now:
        return NONE, NOBODY, start
    _, start, end = staffing.assignment_from(week, request, team, now)
    if not setup:
        notice_true_time(floor, step, team, start)
    return (NONE, NOBODY, start) if start > now else (task, team, end)


def notice_true_time(floor: FloorState, step: int, team: int, start: int) -> None:
    """Note when the floor sees that a step's run, which is about to `start`, takes another time.

    The adaptive floor sees it at once, and the pooled one when the step ends or is overdue.
    """
    row = floor.steps[step]
    clock = floor.clock
    if not floor.is_adaptive or clock.status != ON_PLAN:
        return
    _, time, true_time = batches.as_one(floor, step)
    leeway = time // _UNNOTICED
    if abs(true_time - time) > leeway:
        seen = clock.now
        busy = min(true_time, time + leeway)
        if floor.is_pooled and start == seen and busy:
            seen = staffing.busy_until(floor.week, row.machine, team, start, busy)
        clock.leaves_plan = min(clock.leaves_plan, seen)


def next_leg(floor: FloorState, vehicle: int) -> tuple[int, int, int]:
    """Where a free vehicle drives now, and for which trip, which is NONE for an empty leg.

    If the place is NONE, the third number is when the vehicle looks again.
    """
    stands = floor.resources[vehicle].place
    trip = floor.lists.heads[vehicle]
    ready = NEVER
    if trip == NONE:
        has_driven = floor.usage[vehicle].worked_until != NONE
        parking = timing.parking_place(stands, floor.sink, has_driven)
        if parking != stands and not floor.clock.unfinished:
            return parking, NONE, NEVER
    else:
        row = floor.steps[step_of(floor, trip)]
        if row.origin != stands:
            return row.origin, NONE, NEVER
        if is_next(floor, row.job, trip):
            ready = floor.ready[row.job]
        if ready <= floor.clock.now:
            return row.place, trip, NEVER
    return NONE, NONE, min(ready, next_in_pool(floor))


def begin(floor: FloorState, task: int, end: int) -> None:
    """Take a task that has been booked off its lists, and call whoever has waited for it.

    The operations of a batch begin one after another, the leader first.
    """
    lists = floor.lists
    step = step_of(floor, task)
    if task == step and lists.teams[setup_of(floor, step)]:
        take_off_posts(floor, setup_of(floor, step))  # Off plan, the setup was not needed.
    if lists.teams[task]:
        leave_posts(floor, task)
    if task == setup_of(floor, step):
        if floor.clock.status == POOLED:
            pooled.wake_idlers(floor, task)
        return
    number = floor.steps[step].job
    job = floor.jobs[number]
    take_off(floor, task, lists.resource_of[task])
    if task == step:
        lists.joins[step] = False
        lists.waiting[lists.resource_of[task]] -= 1
        end = timing.ready_after(0, end, floor.steps[step].lag)
        if floor.clock.status == POOLED:
            pooled.wake_idlers(floor, task)
    elif floor.clock.status != ON_PLAN:
        leave_pool(floor, number)
    job.next_task = lists.successor[task]
    if job.next_task != NONE:
        floor.ready[number] = max(end, job.held_until)
        move_on(floor, number)
        return
    floor.ready[number] = end
    if floor.clock.status == POOLED:
        pooled.finish_job(floor)
    for link in range(job.first_link, job.end_link):
        other = floor.links[link]
        floor.ready[other] = max(floor.ready[other], end)
        floor.jobs[other].awaits -= 1
        move_on(floor, other)


def move_on(floor: FloorState, job: int) -> None:
    """Line a job up for its next task, and call the resources to which that is news."""
    lists = floor.lists
    task = floor.jobs[job].next_task
    if task == NONE or floor.jobs[job].awaits:
        return
    if floor.clock.status == POOLED:
        pooled.line_up(floor, job)
        return
    if floor.clock.status == ON_PLAN:
        if _is_head(floor, task):
            call(floor, lists.resource_of[task], floor.ready[job])
        return
    _line_up(floor, job)
    if task >= len(floor.steps):
        for vehicle in range(floor.machines, floor.machines + floor.vehicles):
            call(floor, vehicle, floor.ready[job])
    elif floor.steps[task].machine != NONE:
        call(floor, floor.steps[task].machine, 0)
    while task != NONE:  # Whoever waits for the job now expects it at another time.
        if _is_head(floor, task):
            call(floor, lists.resource_of[task], 0)
        task = lists.successor[task]


def _is_head(floor: FloorState, task: int) -> bool:
    """Whether a task is first on its list, or may be in the batch that is."""
    is_mate = floor.week.has_batches and task < len(floor.steps) and floor.lists.joins[task]
    return bool(is_mate or floor.lists.heads[floor.lists.resource_of[task]] == task)


def _line_up(floor: FloorState, job: int) -> None:
    """Enter a job where it waits for its next task: in the pool, or at a machine."""
    task = floor.jobs[job].next_task
    if floor.clock.status == POOLED:
        pooled.line_up(floor, job)
    elif task >= len(floor.steps):
        join_pool(floor, job)
    elif floor.steps[task].machine != NONE:
        floor.lists.waiting[floor.steps[task].machine] += 1


def take_stock(floor: FloorState, is_off_plan: bool) -> None:
    """Look at the whole floor afresh, and give every machine and vehicle a turn."""
    floor.clock.status = OFF_PLAN if is_off_plan else ON_PLAN
    floor.clock.pooled = floor.clock.unfinished = 0
    floor.clock.leaves_plan = NEVER
    if is_off_plan and floor.is_pooled:
        floor.clock.status = POOLED
        pooled.share_lists(floor)
    for resource in range(floor.machines + floor.vehicles):
        floor.lists.waiting[resource] = 0
        call(floor, resource, 0)
    # The pool is in falling order, so most jobs join it at its end this way round.
    for job in range(len(floor.jobs) - 1 if is_off_plan else NONE, NONE, -1):
        if floor.jobs[job].next_task != NONE and not floor.jobs[job].awaits:
            _line_up(floor, job)


def put_back(floor: FloorState, task: int, team: int) -> None:
    """Put an interrupted setup or operation at the head of its lists again.

    Of a batch, the last operation goes back first. Off plan, the caller then has to `take_stock`.
    """
    take_off_posts(floor, task)
    floor.lists.teams[task] = team
    for index in range(length(team)):
        put_first(floor, task, post_in(floor, team, index))
    if task >= len(floor.steps):
        return
    row = floor.steps[task]
    job = floor.jobs[row.job]
    row.is_begun = True
    put_first(floor, task, row.machine)
    for link in range(job.first_link, job.end_link if job.next_task == NONE else 0):
        floor.jobs[floor.links[link]].awaits += 1
    floor.lists.successor[task] = job.next_task
    job.next_task = task
    floor.ready[row.job] = max(floor.clock.now, job.held_until)


SUBROUTINES = (begin, move_on, take_stock, put_back)
"""Compiled code calls these functions, and inlines all the others."""

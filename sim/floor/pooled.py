"""The pooled floor: an operation gets its machine only when one is free to take it.

Once the floor has left its plan, machines that can do the same work share their queues. A free
machine takes the ready operation with the most *points*. The plan gives each operation its points,
less those for the time until it is urgent and for the length of its setup. Say that job A has 20
points and needs a setup that costs 8, and job B has 15 and needs none. Then B goes first.

This is a priority rule (Panwalkar and Iskander 1977), whose numbers a search can set. It looks only
at what is ready and who is free, so it needs no true time before that is over. A machine waits for
a job that is not ready only in the plan's own order, for kept work, so no cycle can arise.
A machine with a capacity fills its batch with the most urgent like operations that are ready.
"""

from ..rules import staffing, timing
from ..rules.timing import NEVER, NONE
from ..tables.teams import NOBODY
from .batches import fits, last_of
from .lists import (
    call,
    join_pool,
    link_job,
    put_behind,
    put_first,
    set_mode,
    step_of,
)
from .posts import free_team, note_posts_for_new_work
from .state import KEPT_TURN, QUEUED, TAKEN, UNREADY, FloorState

Rank = tuple[int, int, int, int, int]
"""What is compared to find the most urgent mode. The least one wins."""
_NOT_AT_ALL = NEVER, NEVER, NEVER, NEVER, NEVER


def share_lists(floor: FloorState) -> None:
    """Dissolve the plan's lists. A machine keeps its own only up to its last kept operation."""
    lists = floor.lists
    for step in range(len(floor.steps)):
        floor.steps[step].stage = UNREADY
    for task in range(len(lists.teams)):
        lists.teams[task] = NOBODY
    for resource in range(len(lists.heads)):
        lists.queues[resource] = NONE
        if resource < floor.machines:
            _cut_after_kept_work(floor, resource)
        else:
            lists.heads[resource] = NONE
    for step in range(len(floor.steps) if floor.week.has_batches else 0):
        lists.joins[step] *= floor.steps[step].stage == KEPT_TURN
    for job in range(len(floor.jobs)):
        if floor.jobs[job].next_task != NONE:
            floor.clock.unfinished += 1
            _free_of_machines(floor, job)


def _cut_after_kept_work(floor: FloorState, machine: int) -> None:
    lists = floor.lists
    last = NONE
    step = lists.heads[machine]
    while step != NONE:
        if floor.steps[step].is_kept or (lists.joins[step] and lists.before[step] == last):
            last = step
        step = lists.after[step]
    if last == NONE:
        lists.heads[machine] = NONE
    else:
        lists.after[last] = NONE
    while last != NONE:
        floor.steps[last].stage = KEPT_TURN
        last = lists.before[last]


def _free_of_machines(floor: FloorState, job: int) -> None:
    """Leave the machine of each of a job's operations open, unless something ties it to one."""
    task = floor.jobs[job].next_task
    first = step_of(floor, task)
    if task == first and floor.steps[first].place != NONE:
        floor.steps[first].origin = floor.steps[first].place  # Any trip to it has begun.
    for step in range(first, floor.jobs[job].end_step):
        row = floor.steps[step]
        if row.machine != NONE:
            row.place = row.machine
        if step > first:
            row.origin = floor.steps[step - 1].place
        has_choice = row.end_mode > row.first_mode + 1 and row.stage != KEPT_TURN
        if has_choice and not (step == first and _is_tied(floor, step)):
            row.place = NONE
    link_job(floor, job, first)


def _is_tied(floor: FloorState, step: int) -> bool:
    """Whether a job's next operation was begun on its machine, carried there, or set up for."""
    row = floor.steps[step]
    if row.place == NONE:
        return False
    if row.is_begun or (floor.vehicles and row.origin == row.place):
        return True
    if not floor.week.has_setups:
        return False
    set_for = floor.toolings[floor.resources[row.machine].place]
    return bool(set_for.operation == floor.toolings[row.tooling].operation)


def line_up(floor: FloorState, job: int) -> None:
    """Let a job wait for a vehicle, or in the queue of each machine that may take it."""
    task = floor.jobs[job].next_task
    ready = floor.ready[job]
    if task >= len(floor.steps):
        join_pool(floor, job)
        for vehicle in range(floor.machines, floor.machines + floor.vehicles):
            call(floor, vehicle, ready)
        return
    row = floor.steps[task]
    if row.stage != UNREADY:
        call(floor, row.machine, ready)
        return
    row.stage = QUEUED
    for number in range(row.first_mode, row.end_mode):
        mode = floor.modes[number]
        if row.place == NONE or row.place == mode.machine:
            mode.next_queued = floor.lists.queues[mode.machine]
            floor.lists.queues[mode.machine] = number
            call(floor, mode.machine, ready)


def take_work(floor: FloorState, machine: int) -> int:
    """Give the most urgent operation to a machine that is idle. Returns that step, or NONE.

    All machines that are idle at this instant have their say, since they may want the same job or
    the same person. So the `machine` whose turn it is may get nothing, and then has another turn.
    """
    if not is_open(floor, machine):
        return NONE
    note_posts_for_new_work(floor)
    best, best_urgency = _most_urgent(floor, machine)
    if best == NONE:
        return NONE
    for other in range(floor.machines):
        if is_rival(floor, other, machine):
            rival, urgency = _most_urgent(floor, other)
            if urgency < best_urgency:
                best = rival
                best_urgency = urgency
    assign(floor, best, machine)
    fill_batch(floor, floor.modes[best].machine)
    return floor.modes[best].step


def fill_batch(floor: FloorState, machine: int) -> bool:
    """Add what is ready to the batch that a machine has taken. Returns whether anything was."""
    has_added = False
    while takes_mates(floor, machine):
        best = NONE
        best_urgency = _NOT_AT_ALL
        number = floor.lists.queues[machine]
        while number != NONE:
            if may_join(floor, number) and _urgency(floor, number) < best_urgency:
                best = number
                best_urgency = _urgency(floor, number)
            number = floor.modes[number].next_queued
        if best == NONE:
            break
        assign(floor, best, machine)
        has_added = True
    return has_added


def takes_mates(floor: FloorState, machine: int) -> bool:
    """Whether a machine has taken an operation that others could still join."""
    head = floor.lists.heads[machine]
    is_taken = head != NONE and floor.steps[head].stage == TAKEN
    return is_taken and timing.runs_batches(floor.week, machine)


def may_join(floor: FloorState, number: int) -> bool:
    """Whether a mode in a queue is ready, and fits into the batch that its machine has taken."""
    mode = floor.modes[number]
    is_ready = (
        floor.steps[mode.step].stage == QUEUED and ready_from(floor, mode.step) <= floor.clock.now
    )
    return is_ready and fits(floor, floor.lists.heads[mode.machine], mode.step)


def is_open(floor: FloorState, machine: int) -> bool:
    """Whether a machine is open now. If not, it is called for when it opens."""
    opens = staffing.staffed_from(floor.week, machine, NOBODY, floor.clock.now)[0]
    if opens > floor.clock.now and floor.lists.queues[machine] != NONE:
        call(floor, machine, opens)
    return opens == floor.clock.now


def is_rival(floor: FloorState, other: int, machine: int) -> bool:
    """Whether an `other` machine is idle too, and has yet to have its turn at this instant."""
    now = floor.clock.now
    if other == machine or floor.turns[other] > now or floor.lists.heads[other] != NONE:
        return False
    return floor.resources[other].free <= now and is_open(floor, other)


def _most_urgent(floor: FloorState, machine: int) -> tuple[int, Rank]:
    """The mode that a machine would take now, or NONE. In that case it is called for later.

    It does not give up its setup while a more urgent job, which needs that, waits for its people.
    """
    best = NONE
    best_urgency = held_up = _NOT_AT_ALL
    soonest = NEVER
    drop_taken_work(floor, machine)
    number = floor.lists.queues[machine]
    while number != NONE:
        mode = floor.modes[number]
        start = ready_from(floor, mode.step)
        urgency = _urgency(floor, number) if start <= floor.clock.now else _NOT_AT_ALL
        if urgency < best_urgency:
            start = first_start(floor, number)
            if start == floor.clock.now:
                best = number
                best_urgency = urgency
            elif mode.needs and urgency < held_up and setup_in(floor, number) == 0:
                held_up = urgency
        if start > floor.clock.now:
            soonest = min(soonest, start)
        number = mode.next_queued
    if best != NONE and (best_urgency < held_up or setup_in(floor, best) == 0):
        return best, best_urgency
    call(floor, machine, soonest)
    return NONE, _NOT_AT_ALL


def drop_taken_work(floor: FloorState, machine: int) -> None:
    """Take the operations out of a machine's queue that it or another machine has taken."""
    previous = NONE
    number = floor.lists.queues[machine]
    while number != NONE:
        mode = floor.modes[number]
        if floor.steps[mode.step].stage == QUEUED:
            previous = number
        elif previous == NONE:
            floor.lists.queues[machine] = mode.next_queued
        else:
            floor.modes[previous].next_queued = mode.next_queued
        number = mode.next_queued


def ready_from(floor: FloorState, step: int) -> int:
    """When a queued operation can be taken."""
    row = floor.steps[step]
    return timing.ready_for_work(floor.ready[row.job], row.not_before)


def setup_in(floor: FloorState, number: int) -> int:
    """The time of the setup, if a mode came next on its machine."""
    mode = floor.modes[number]
    set_for = floor.resources[mode.machine].place
    return timing.setup_between(floor.week, floor.toolings, set_for, mode.tooling)


def _urgency(floor: FloorState, number: int) -> Rank:
    """Rush jobs go first. Ties go to what was urgent first, and then to the quicker machine."""
    mode = floor.modes[number]
    row = floor.steps[mode.step]
    lost = setup_in(floor, number) + (0 if row.is_begun else mode.extra_time)
    early = max(0, row.urgent_from - floor.clock.now)
    points = row.points - early - int(row.setup_points * lost)
    is_ordinary = 1 - floor.jobs[row.job].is_rush
    return is_ordinary, -points, row.urgent_from, 2 * lost + (mode.machine != row.machine), number


def first_start(floor: FloorState, number: int) -> int:
    """When a mode's setup or work could begin, by its stated time and the posts that are noted."""
    mode = floor.modes[number]
    now = floor.clock.now
    setup = setup_in(floor, number)
    if setup:
        request = staffing.setup_request(mode.machine, mode.setup_needs, now, setup)
    else:
        request = staffing.work_request(floor.week, mode.machine, mode.needs, now, mode.time)
    return free_team(floor, request)[1]


def assign(floor: FloorState, number: int, asking: int) -> None:
    """Give an operation the machine of one of its modes, and send for its job.

    If that machine has taken an operation already, this one joins its batch.
    """
    step = floor.modes[number].step
    row = floor.steps[step]
    had_no_machine = row.place == NONE
    set_mode(floor, step, number)
    row.stage = TAKEN
    if floor.lists.heads[row.machine] == NONE:
        put_first(floor, step, row.machine)
    else:
        put_behind(floor, step, last_of(floor, floor.lists.heads[row.machine]))
    if had_no_machine:
        if step + 1 < floor.jobs[row.job].end_step:
            floor.steps[step + 1].origin = row.place
        link_job(floor, row.job, step)
        line_up(floor, row.job)
    call(floor, row.machine, 0)
    call(floor, asking, 0)


def take_trip(floor: FloorState, vehicle: int) -> None:
    """Give an idle vehicle a ready job: a rush job, one that a machine awaits, or the nearest."""
    lists = floor.lists
    best = NONE
    best_urgency = NEVER, NEVER, NEVER, NEVER
    index = floor.clock.pooled - 1 if lists.heads[vehicle] == NONE else NONE
    while index >= 0 and floor.ready[lists.pool[index]] <= floor.clock.now:
        job = lists.pool[index]
        trip = floor.jobs[job].next_task
        row = floor.steps[step_of(floor, trip)]
        drive = timing.empty_leg(floor.travel, floor.resources[vehicle].place, row.origin)
        urgency = 1 - floor.jobs[job].is_rush, int(row.stage == UNREADY), drive, -index
        if urgency < best_urgency and lists.heads[lists.resource_of[trip]] != trip:
            best = trip
            best_urgency = urgency
        index -= 1
    if best != NONE:
        put_first(floor, best, vehicle)


def wake_idlers(floor: FloorState, task: int) -> None:
    """Once a task has begun, call whoever may have stood back for it."""
    row = floor.steps[step_of(floor, task)]
    for machine in range(floor.machines if row.needs or row.setup_needs else 0):
        is_idle = floor.resources[machine].free <= floor.clock.now
        if is_idle and floor.lists.heads[machine] == NONE and floor.lists.queues[machine] != NONE:
            call(floor, machine, 0)


def finish_job(floor: FloorState) -> None:
    """Count a job that has begun its last task. After the last job, the vehicles may park."""
    floor.clock.unfinished -= 1
    for vehicle in range(floor.machines, floor.machines + floor.vehicles):
        if not floor.clock.unfinished:
            call(floor, vehicle, 0)


SUBROUTINES = (share_lists, line_up, take_work, fill_batch, _most_urgent, assign)
"""Compiled code calls these functions, and inlines all the others."""

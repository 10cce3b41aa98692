"""Batches on the floor. Their operations stand in a row on a list, and the first is the leader.

On plan, a batch waits until all its jobs are there. Off plan, once its machine and one job are
ready, it waits only for jobs that are on their way and due within half of its own time. Say that
a run takes 4 hours. It waits for a job that will be there in 1, and leaves without one that needs 3
or stands in a queue. Those that are left behind go next. Room that is free goes to like jobs from
further down the list, if they are there already and do not make the run longer.
"""

from ..rules import staffing, timing
from ..rules.timing import NEVER, NONE
from ..tables.teams import NOBODY
from .lists import (
    call,
    expected,
    is_next,
    next_mate,
    put_behind,
    put_first,
    setup_needed,
    setup_of,
    take_off_posts,
    take_out,
    trip_of,
)
from .state import FloorState


def ready_from(floor: FloorState, step: int) -> int:
    """When an operation can start as far as its job goes, or NEVER while that is not known."""
    row = floor.steps[step]
    if not is_next(floor, row.job, step):
        return NEVER
    return timing.ready_for_work(floor.ready[row.job], row.not_before)


def as_one(floor: FloorState, step: int) -> tuple[int, int, int]:
    """When all of the run that a step leads is ready, and its stated and its true time."""
    ready = ready_from(floor, step)
    time = floor.steps[step].time
    true_time = floor.steps[step].true_time
    step = next_mate(floor, step) if floor.week.has_batches else NONE
    while step != NONE:
        ready = max(ready, ready_from(floor, step))
        time = max(time, floor.steps[step].time)
        true_time = max(true_time, floor.steps[step].true_time)
        step = next_mate(floor, step)
    return ready, time, true_time


def fits(floor: FloorState, leader: int, step: int) -> bool:
    """Whether a step is of a batch's kind, and there is room for it."""
    room = floor.week.rooms[floor.steps[leader].machine] - floor.steps[step].bulk
    is_alike = floor.steps[step].kind == floor.steps[leader].kind
    while is_alike and leader != NONE:
        room -= floor.steps[leader].bulk
        leader = next_mate(floor, leader)
    return bool(is_alike and room >= 0)


def last_of(floor: FloorState, step: int) -> int:
    """The last operation of a step's batch."""
    while next_mate(floor, step) != NONE:
        step = next_mate(floor, step)
    return step


def pull_forward(floor: FloorState, step: int) -> None:
    """Put the run that a step leads at the head of its list. It loses its turns at the posts."""
    take_off_posts(floor, step)
    take_off_posts(floor, setup_of(floor, step))
    last = NONE
    while step != NONE:
        mate = next_mate(floor, step)
        _move_up(floor, step, last)
        last = step
        step = mate


def _move_up(floor: FloorState, step: int, last: int) -> None:
    """Add a step to the batch that ends with `last`, or without one begin a batch at the head."""
    take_out(floor, step)
    if last == NONE:
        put_first(floor, step, floor.steps[step].machine)
    else:
        put_behind(floor, step, last)


def regroup(floor: FloorState, machine: int) -> None:
    """Off plan, decide what a free machine's next batch holds, once that could start."""
    head = floor.lists.heads[machine]
    if head == NONE or setup_needed(floor, head):
        return
    first = NEVER
    step = head
    while step != NONE:
        if floor.steps[step].is_kept:
            return
        first = min(first, ready_from(floor, step))
        step = next_mate(floor, step)
    if first < NEVER:
        first = staffing.staffed_from(floor.week, machine, NOBODY, max(first, floor.clock.now))[0]
    if first > floor.clock.now:
        call(floor, machine, first)
    else:
        _leave_late_jobs(floor, machine)
        _top_up(floor, machine)


def _leave_late_jobs(floor: FloorState, machine: int) -> None:
    now = floor.clock.now
    step = floor.lists.heads[machine]
    patience = timing.longest_wait_for_mate(as_one(floor, step)[1])
    last = NONE
    while step != NONE:
        mate = next_mate(floor, step)
        row = floor.steps[step]
        is_moving = floor.ready[row.job] > now
        is_near = is_next(floor, row.job, step) or is_next(floor, row.job, trip_of(floor, step))
        arrival = timing.ready_for_work(expected(floor, step), row.not_before)
        if (is_moving or is_near) and arrival <= now + patience:
            _move_up(floor, step, last)
            last = step
            if is_moving:  # It may get stuck in a queue then.
                call(floor, machine, floor.ready[row.job])
        step = mate


def _top_up(floor: FloorState, machine: int) -> None:
    head = floor.lists.heads[machine]
    time = as_one(floor, head)[1]
    last = last_of(floor, head)
    step = floor.lists.after[last]
    while step != NONE and not floor.steps[step].is_kept:
        after = floor.lists.after[step]
        is_there = ready_from(floor, step) <= floor.clock.now
        if is_there and floor.steps[step].time <= time and fits(floor, head, step):
            take_off_posts(floor, step)
            take_off_posts(floor, setup_of(floor, step))
            _move_up(floor, step, last)
            last = step
        step = after


SUBROUTINES = (fits, pull_forward, _move_up, regroup)
"""Compiled code calls these functions, and inlines all the others."""

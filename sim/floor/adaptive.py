"""The adaptive floor: whoever waits for a late job does other work that fits into the wait.

Say that a lathe waits 60 minutes for job A while job B, which takes 40, stands beside it. Then B
goes first. A step that passes the head of a list waits for nothing itself, so no cycle can arise.

A job is *expected* when it would arrive if it met no more queues, and if each operation that it has
not begun took its stated time. A job that awaits another is expected NEVER, until that one has
begun its last step.
"""

from ..rules import timing
from ..rules.timing import NEVER, NONE
from . import batches
from .lists import (
    call,
    expected,
    is_next,
    next_mate,
    put_first,
    ride,
    setup_needed,
    step_of,
    take_off,
)
from .posts import best_offer, request_of
from .state import FloorState


def fill_with_work(floor: FloorState, machine: int) -> int:
    """Let a waiting machine pull an operation forward. Returns that step, or NONE."""
    step = _fitting_work(floor, machine)
    if step != NONE:
        batches.pull_forward(floor, step)
    if timing.runs_batches(floor.week, machine):
        batches.regroup(floor, machine)
    return step


def fill_with_trip(floor: FloorState, vehicle: int) -> None:
    """Let a waiting vehicle take a trip from any list."""
    trip = _fitting_trip(floor, vehicle)
    if trip != NONE:
        owner = floor.lists.resource_of[trip]
        if floor.lists.heads[owner] == trip:
            call(floor, owner, 0)
        take_off(floor, trip, owner)
        put_first(floor, trip, vehicle)


def _fitting_work(floor: FloorState, machine: int) -> int:
    """The first operation on a machine's list that is at hand and fits before its head, or NONE."""
    lists = floor.lists
    head = lists.heads[machine]
    if head == NONE or floor.steps[head].is_kept:
        return NONE
    others = lists.waiting[machine] - is_next(floor, floor.steps[head].job, head)
    if not others:
        return NONE
    set_up, head_starts, _ = _span(floor, head)
    gap = head_starts - set_up
    # Most steps are too long even if they could start at once, which is quick to see.
    until_head = head_starts - timing.open_time(floor.week, machine, floor.clock.now)
    has_rush = _has_rush(floor)
    step: int = lists.after[head]
    while others and gap > 0 and not floor.steps[step].is_kept:
        row = floor.steps[step]
        may_fit = is_next(floor, row.job, step)
        if may_fit:
            others -= 1
            may_fit = not lists.joins[step] and timing.fills_gap(
                gap, row.time - until_head, has_rush
            )
        if may_fit and batches.as_one(floor, step)[0] < NEVER:
            back = timing.setup_between(
                floor.week, floor.toolings, row.tooling, floor.steps[head].tooling
            )
            spare = head_starts - back
            fits = timing.fills_gap(gap, _span(floor, step)[2] - spare, has_rush)
            if fits and (row.needs or row.setup_needs):
                ends = _staffed_end(floor, step)
                fits = ends < NEVER and timing.fills_gap(gap, ends - spare, has_rush)
            if fits:
                return step
        step = lists.after[step]
    return NONE


def _fitting_trip(floor: FloorState, vehicle: int) -> int:
    """The most urgent ready trip that a vehicle can make before its head is expected, or NONE.

    Rush jobs go first, then those on its own list, and then the nearest.
    """
    lists = floor.lists
    now = floor.clock.now
    index = floor.clock.pooled - 1
    if index < 0 or floor.ready[lists.pool[index]] > now:
        return NONE
    head = lists.heads[vehicle]
    head_is_ready = NEVER if head == NONE else expected(floor, head)
    best = NONE
    best_urgency = NEVER, NEVER, NEVER, NEVER
    while index >= 0 and floor.ready[lists.pool[index]] <= now < head_is_ready:
        job = lists.pool[index]
        index -= 1
        trip = floor.jobs[job].next_task
        step = step_of(floor, trip)
        row = floor.steps[step]
        owner = lists.resource_of[trip]
        pick_up = _arrival(floor, vehicle, row.origin)
        if lists.heads[owner] == trip and _arrival(floor, owner, row.origin) <= pick_up:
            continue
        back = pick_up + ride(floor, step)
        if head != NONE:
            back += timing.empty_leg(
                floor.travel, row.place, floor.steps[step_of(floor, head)].origin
            )
        rank = lists.rank[trip] if owner == vehicle else NEVER
        urgency = 1 - floor.jobs[job].is_rush, rank, pick_up, job
        if back <= head_is_ready and urgency < best_urgency:
            best = trip
            best_urgency = urgency
    return best


def _arrival(floor: FloorState, vehicle: int, place: int) -> int:
    """When a vehicle could be at a place."""
    row = floor.resources[vehicle]
    return max(floor.clock.now, row.free) + timing.empty_leg(floor.travel, row.place, place)


def _span(floor: FloorState, step: int) -> tuple[int, int, int]:
    """In open time: when a machine would be set up for a step's run, start it, and end it."""
    row = floor.steps[step]
    set_up = _set_up_at(floor, step)
    ready = time = 0
    while step != NONE:
        ready = max(
            ready, timing.ready_for_work(expected(floor, step), floor.steps[step].not_before)
        )
        time = max(time, floor.steps[step].time)
        step = next_mate(floor, step)
    if ready == NEVER:
        return set_up, NEVER, NEVER
    _, _, opens, closes = timing.work_span(floor.week, row.machine, ready, set_up, time)
    return set_up, opens, closes


def _set_up_at(floor: FloorState, step: int) -> int:
    """In open time: when a machine that is free would be set up for an operation."""
    row = floor.steps[step]
    start = timing.setup_start(floor.clock.now, floor.jobs[row.job].held_until)
    return timing.open_time(floor.week, row.machine, start) + setup_needed(floor, step)


def _staffed_end(floor: FloorState, step: int) -> int:
    """In open time: when an operation at hand would end with the people it can get, or NEVER.

    No setter is called for it. That would take two setups out of the setters' plan, which costs
    more than the wait does.
    """
    row = floor.steps[step]
    ready, time, _ = batches.as_one(floor, step)
    ready = max(floor.clock.now, ready)
    if setup_needed(floor, step):
        if row.setup_needs:
            return NEVER
        ready = max(ready, timing.clock_after(floor.week, row.machine, _set_up_at(floor, step)))
    end = best_offer(floor, step, request_of(floor, step, ready), time).end
    return timing.open_time(floor.week, row.machine, end)


def _has_rush(floor: FloorState) -> bool:
    """Whether a rush job has operations that it has not begun."""
    for index in range(len(floor.rush_jobs)):
        task = floor.jobs[floor.rush_jobs[index]].next_task
        if task != NONE and floor.steps[step_of(floor, task)].machine != NONE:
            return True
    return False


SUBROUTINES = (_span, _staffed_end)
"""Compiled code calls these functions, and inlines all the others."""

"""The adaptive floor's choices, compiled. `sim/floor/adaptive.py` makes the same ones in SimPy."""

from typing import NamedTuple

from .. import rules
from ..rules import NEVER, NONE
from .arrays import Arrays
from .jit import Ints, helper, subroutine
from .lists import Lists, Pool, is_trip
from .timeline import changeover, setup_between


class View(NamedTuple):
    """What a resource may look at when it chooses."""

    lists: Lists
    pool: Pool
    timeline: Ints
    rush_jobs: Ints


@helper
def filler_for_machine(arrays: Arrays, view: View, machine: int, now: int) -> int:
    """The first operation on a machine's list that is waiting and fits before its head, or NONE."""
    lists = view.lists
    number = lists.resources[machine].head
    head = lists.tasks[number]
    others = lists.resources[machine].waiting - (lists.next_task[head.job] == number)
    if not others or head.is_kept:
        return NONE
    set_up, head_starts, _ = _span(arrays, view, number, now)
    number = head.after
    while others and head_starts > set_up and not lists.tasks[number].is_kept:
        task = lists.tasks[number]
        if lists.next_task[task.job] == number:
            others -= 1
            back = _span(arrays, view, number, now)[2]
            back += setup_between(arrays.week, task.option, head.option)
            if rules.fills_gap(head_starts - set_up, back - head_starts, _has_rush(view)):
                return int(number)
        number = task.after
    return NONE


@helper
def filler_for_vehicle(arrays: Arrays, view: View, resource: int, now: int) -> int:
    """The most urgent ready trip that a vehicle can make before its head is expected, or NONE."""
    lists, pool = view.lists, view.pool
    index = pool.size[0] - 1
    if index < 0 or pool.ready[index] > now:
        return NONE
    head = lists.resources[resource].head
    expected = NEVER if head == NONE else _expected(arrays, view, head, now)
    places = view.timeline[arrays.layout.vehicle_place - (len(arrays.machines) - 1) :]
    best = NONE
    best_urgency = NEVER, NEVER, NEVER, NEVER
    while index >= 0 and pool.ready[index] <= now < expected:
        number = lists.next_task[pool.jobs[index]]
        task = lists.tasks[number]
        index -= 1
        pick_up = now + rules.empty_leg(arrays.travel, places[resource], task.origin)
        owner = lists.resources[task.resource]
        approach = rules.empty_leg(arrays.travel, places[task.resource], task.origin)
        if owner.head == number and max(now, owner.free) + approach <= pick_up:
            continue
        back = pick_up + task.time
        if head != NONE:
            back += rules.empty_leg(arrays.travel, task.place, lists.tasks[head].origin)
        rank = task.rank if task.resource == resource else NEVER
        urgency = int(not _is_rush(view, task.job)), rank, pick_up, task.job
        if back <= expected and urgency < best_urgency:
            best = number
            best_urgency = urgency
    return int(best)


@subroutine
def _span(arrays: Arrays, view: View, number: int, now: int) -> tuple[int, int, int]:
    """In open time: when a machine would be set up for an operation, start it, and end it."""
    task = view.lists.tasks[number]
    _, set_up = changeover(arrays.week, arrays.layout, view.timeline, task.resource, task.option)
    ready = rules.ready_for_work(_expected(arrays, view, number, now), task.not_before)
    _, _, opens, closes = rules.work_span(arrays.week, task.resource, ready, set_up, task.time)
    return set_up, opens, closes


@subroutine
def _expected(arrays: Arrays, view: View, number: int, now: int) -> int:
    """When a job would be ready for a task, if it met no more queues."""
    job = view.lists.tasks[number].job
    ready = max(now, view.timeline[job])
    earlier = view.lists.next_task[job]
    while earlier != number:
        task = view.lists.tasks[earlier]
        if is_trip(earlier):
            ready += task.time
        else:
            ready = rules.ready_for_work(ready, task.not_before)
            ready = rules.work_span(arrays.week, task.resource, ready, 0, task.time)[1]
        earlier = task.successor
    return int(ready)


@helper
def _has_rush(view: View) -> bool:
    """Whether a rush job has operations that it has not begun."""
    for job in view.rush_jobs:
        number = view.lists.next_task[job]
        if number != NONE and (not is_trip(number) or view.lists.tasks[number].successor != NONE):
            return True
    return False


@helper
def _is_rush(view: View, job: int) -> bool:
    for other in view.rush_jobs:  # noqa: SIM110 - Numba compiles no generator.
        if other == job:
            return True
    return False

"""The adaptive floor's choices, compiled. `sim/model/adaptive.py` makes the same ones in SimPy.

A resource whose next job is late looks for a *filler*: other work that fits into the wait. Say that
a lathe waits 60 minutes for job A while job B, which takes 40, stands beside it. Then B goes first.
"""

from ..rules import timing
from ..rules.timing import NEVER, NONE
from .jit import helper, subroutine
from .lists import choice_of, is_next, is_trip
from .living import Run, is_rush
from .placing import changeover, has_crew, setup_between
from .posts import offer, request_of


@helper
def filler_for_machine(run: Run, machine: int) -> int:
    """The first operation on a machine's list that is waiting and fits before its head, or NONE."""
    lists = run.lists
    head = lists.resources[machine].head
    others = lists.resources[machine].waiting - is_next(lists, head)
    if not others or lists.tasks[head].is_kept:
        return NONE
    set_up, head_starts, _ = _span(run, head)
    gap = head_starts - set_up
    number = lists.tasks[head].after
    while others and gap > 0 and not lists.tasks[number].is_kept:
        if is_next(lists, number):
            others -= 1
            mode = choice_of(run.plan, number).mode
            spare = head_starts - setup_between(run.backlog, mode, choice_of(run.plan, head).mode)
            fits = timing.fills_gap(gap, _span(run, number)[2] - spare, _has_rush(run))
            if fits and has_crew(run.backlog):
                ends = _staffed_end(run, number)
                fits = ends < NEVER and timing.fills_gap(gap, ends - spare, _has_rush(run))
            if fits:
                return number
        number = lists.tasks[number].after
    return NONE


@helper
def filler_for_vehicle(run: Run, resource: int) -> int:
    """The most urgent ready trip that a vehicle can make before its head is expected, or NONE."""
    lists = run.lists
    now = run.clock.now
    index = run.pool.size[0] - 1
    if index < 0 or run.pool.ready[index] > now:
        return NONE
    head = lists.resources[resource].head
    expected = NEVER if head == NONE else _expected(run, head)
    best = NONE
    best_urgency = NEVER, NEVER, NEVER, NEVER
    while index >= 0 and run.pool.ready[index] <= now < expected:
        number = lists.jobs[run.pool.jobs[index]].next_task
        task = lists.tasks[number]
        choice = choice_of(run.plan, number)
        index -= 1
        pick_up = _arrival(run, resource, choice.origin)
        is_owners_next = lists.resources[task.resource].head == number
        if is_owners_next and _arrival(run, task.resource, choice.origin) <= pick_up:
            continue
        back = pick_up + task.time
        if head != NONE:
            back += timing.empty_leg(
                run.backlog.travel, choice.place, choice_of(run.plan, head).origin
            )
        rank = task.rank if task.resource == resource else NEVER
        urgency = 1 - is_rush(run, task.job), rank, pick_up, task.job
        if back <= expected and urgency < best_urgency:
            best = number
            best_urgency = urgency
    return best


@helper
def _arrival(run: Run, resource: int, place: int) -> int:
    """When a vehicle could be at a place."""
    backlog = run.backlog
    stands = run.timeline[backlog.layout.vehicle_place + resource - len(backlog.machines)]
    free = max(run.clock.now, run.lists.resources[resource].free)
    return free + timing.empty_leg(backlog.travel, stands, place)


@subroutine
def _span(run: Run, number: int) -> tuple[int, int, int]:
    """In open time: when a machine would be set up for an operation, start it, and end it."""
    choice = choice_of(run.plan, number)
    _, set_up = changeover(run.backlog, run.timeline, choice.machine, choice.mode)
    ready = timing.ready_for_work(_expected(run, number), choice.not_before)
    if ready == NEVER:
        return set_up, NEVER, NEVER
    time = run.lists.tasks[number].time
    _, _, opens, closes = timing.work_span(run.backlog.week, choice.machine, ready, set_up, time)
    return set_up, opens, closes


@subroutine
def _staffed_end(run: Run, number: int) -> int:
    """In open time: when an operation at hand would end with the people it can get, or NEVER."""
    week = run.backlog.week
    choice = choice_of(run.plan, number)
    ready = max(run.clock.now, timing.ready_for_work(run.timeline[choice.job], choice.not_before))
    setup, set_up = changeover(run.backlog, run.timeline, choice.machine, choice.mode)
    if setup and run.backlog.machines[choice.machine].setup_needs:
        return NEVER
    if setup:
        ready = max(ready, timing.clock_after(week, choice.machine, set_up))
    request = request_of(run, number, ready)
    return timing.open_time(week, choice.machine, offer(run, number, request, request.time).end)


@subroutine
def _expected(run: Run, number: int) -> int:
    """When a job would be ready for a task, if it met no more queues."""
    job = run.lists.tasks[number].job
    if run.lists.jobs[job].awaits:
        return NEVER
    ready = max(run.clock.now, int(run.timeline[job]))
    earlier = run.lists.jobs[job].next_task
    while earlier != number:
        task = run.lists.tasks[earlier]
        if is_trip(earlier):
            ready += task.time
        else:
            choice = choice_of(run.plan, earlier)
            ready = timing.ready_for_work(ready, choice.not_before)
            end = timing.work_span(run.backlog.week, task.resource, ready, 0, task.time)[1]
            ready = timing.ready_after(0, end, choice.lag)
        earlier = task.successor
    return ready


@helper
def _has_rush(run: Run) -> bool:
    """Whether a rush job has operations that it has not begun."""
    for index in range(len(run.start.rush_jobs)):
        number = run.lists.jobs[run.start.rush_jobs[index]].next_task
        if number != NONE and (not is_trip(number) or run.lists.tasks[number].successor != NONE):
            return True
    return False

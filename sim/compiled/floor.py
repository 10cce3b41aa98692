"""The compiled twin of the SimPy floor, which lives a plan through many futures.

It makes the same decisions as `sim/floor/model.py` and `sim/floor/foreman.py`, and a property test
holds the two equal. There is no queue of events: each resource notes when its next turn is, and
the earliest turn is taken first. A task is booked as it starts, since its end is known by then.
"""

from typing import NamedTuple

import numpy as np

from .. import objectives, rules
from ..rules import NEVER, NONE, Row
from .arrays import Arrays, Packed, unpacked
from .gaps import View, filler_for_machine, filler_for_vehicle
from .jit import Floats, Ints, copy_into, helper, kernel, subroutine
from .lists import (
    Lists,
    Orders,
    Pool,
    is_trip,
    join_pool,
    lay_out,
    leave_pool,
    next_ready,
    put_first,
    take_off,
)
from .timeline import (
    Placement,
    advance,
    book_empty_leg,
    book_repair,
    changeover,
    retool,
    tally_work,
    totals_of,
)

ON_PLAN, DEVIATING, OFF_PLAN = range(3)
"""A deviation takes effect at the end of its instant."""


class Start(NamedTuple):
    """What the floor needs of a snapshot beside its arrays."""

    now: int
    free: Ints
    """When each resource has ended what it is doing."""
    rush_jobs: Ints
    is_adaptive: bool
    is_off_plan: bool


class Draws(NamedTuple):
    """What happens in each of several futures."""

    times: Ints
    """A row for each future, with the true time of each step."""
    wear: Ints
    """Pairs of the working time until a failure, and the time that its repair takes."""
    wear_rows: Ints
    """For each future and machine, its first row in `wear`, and then one past the last row."""


class Outcomes(NamedTuple):
    """Each has a row for each future."""

    values: Floats
    """Every objective."""
    ends: Ints
    """When each job is finished."""
    repairs: Ints
    """For how long each machine is under repair."""


class Memory(NamedTuple):
    """The working memory of a run."""

    planned: Lists
    lists: Lists
    pool: Pool
    timeline: Ints
    busy: Ints
    status: Ints
    """One cell, which says whether the floor is still on plan."""
    begun: Ints
    """One cell, which counts the tasks that have begun."""

    @classmethod
    def of(cls, arrays: Arrays) -> "Memory":
        return cls(
            Lists.empty(arrays),
            Lists.empty(arrays),
            Pool.empty(arrays),
            arrays.timeline.copy(),
            np.zeros(len(arrays.machines), np.int64),
            np.zeros(1, np.int64),
            np.zeros(1, np.int64),
        )


@kernel
def live(
    packed: Packed, plan: tuple[Start, Orders], draws: Draws, memory: Memory, outcomes: Outcomes
) -> None:
    """Live a plan through each future, and fill in the `outcomes`."""
    arrays = unpacked(packed)
    start, orders = plan
    lay_out(arrays, orders, memory.planned)
    for future in range(len(draws.times)):
        _reset(arrays, start, memory, draws, future)
        _run(arrays, start, memory, draws.wear, outcomes.repairs[future])
        totals = totals_of(arrays, memory.timeline, True)
        for objective in range(objectives.COUNT):
            outcomes.values[future, objective] = objectives.value(objective, totals, memory.busy)
        copy_into(outcomes.ends[future], memory.timeline, len(arrays.jobs))


@helper
def _reset(arrays: Arrays, start: Start, memory: Memory, draws: Draws, future: int) -> None:
    lists = memory.lists
    copy_into(lists.tasks, memory.planned.tasks, len(lists.tasks))
    copy_into(lists.next_task, memory.planned.next_task, len(lists.next_task))
    copy_into(memory.timeline, arrays.timeline, len(memory.timeline))
    for step in range(len(arrays.steps)):
        lists.tasks[2 * step + 1].true_time = draws.times[future, step]
    for number in range(len(lists.resources)):
        resource = lists.resources[number]
        resource.head = memory.planned.resources[number].head
        resource.free = resource.turn = start.free[number]
        resource.waiting = resource.fails_after = 0
        resource.fails_at = NEVER
    for machine in range(len(arrays.machines) - 1):
        memory.busy[machine] = arrays.machines[machine].busy
        lists.resources[machine].wear = draws.wear_rows[future, machine]
        lists.resources[machine].end_wear = draws.wear_rows[future, machine + 1]
    memory.pool.size[0] = 0
    for job in range(len(arrays.jobs)):
        _line_up(memory, job, lists.next_task[job])
    memory.status[0] = OFF_PLAN if start.is_adaptive and start.is_off_plan else ON_PLAN


@helper
def _run(arrays: Arrays, start: Start, memory: Memory, wear: Ints, repairs: Ints) -> None:
    resources = memory.lists.resources
    machines = len(arrays.machines) - 1
    now = start.now
    while True:
        first = failing = NONE
        turn = failure = NEVER
        for number in range(len(resources)):
            if resources[number].turn < turn:
                first = number
                turn = resources[number].turn
        for number in range(machines if len(wear) else 0):
            if resources[number].fails_at < failure:
                failing = number
                failure = resources[number].fails_at
        if memory.status[0] == DEVIATING and min(turn, failure) > now:
            _leave_plan(memory, now)
        elif failing != NONE and failure <= turn:
            now = failure
            repairs[failing] += resources[failing].repair
            _break_down(arrays, memory, failing, now)
            if start.is_adaptive:
                _leave_plan(memory, now)
        elif first == NONE:
            return
        elif first < machines:
            now = turn
            resources[first].turn = _machine_turn(arrays, start, memory, wear, (first, now))
        else:
            now = turn
            resources[first].turn = _vehicle_turn(arrays, start, memory, first, now)


@helper
def _leave_plan(memory: Memory, now: int) -> None:
    memory.status[0] = OFF_PLAN
    for number in range(len(memory.lists.resources)):
        _call(memory.lists.resources[number], now)


@helper
def _call(resource: Row, time: int) -> None:
    """Give a resource a turn at `time`, or as soon after it as it is free."""
    resource.turn = min(resource.turn, max(time, resource.free))


@helper
def _machine_turn(
    arrays: Arrays, start: Start, memory: Memory, wear: Ints, turn: tuple[int, int]
) -> int:
    """Start a machine's next setup or operation if it can. Returns when its next turn is."""
    machine, now = turn
    lists, timeline, week = memory.lists, memory.timeline, arrays.week
    resource = lists.resources[machine]
    if resource.head == NONE:
        return NEVER
    opened = rules.open_time(week, machine, now)
    timeline[arrays.layout.machine_free + machine] = opened
    if memory.status[0] == OFF_PLAN:
        view = View(lists, memory.pool, timeline, start.rush_jobs)
        filler = filler_for_machine(arrays, view, machine, now)
        if filler != NONE:
            take_off(lists, filler)
            put_first(lists, filler, machine)
    task = lists.tasks[resource.head]
    setup, set_up = changeover(week, arrays.layout, timeline, machine, task.option)
    if setup:
        begins = rules.open_span(week, machine, set_up - setup)[0]
        if begins > now:
            return begins
        timeline[arrays.layout.machine_free + machine] = set_up
        timeline[arrays.layout.set_for + machine] = task.option
        timeline[arrays.layout.setup_time] += setup
        resource.free = rules.clock_after(week, machine, set_up)
        return int(resource.free)
    if lists.next_task[task.job] != resource.head:
        return NEVER
    ready = rules.ready_for_work(timeline[task.job], task.not_before)
    if ready > now:
        return ready
    begins = rules.open_span(week, machine, opened)[0]
    if begins > now:
        return begins
    if start.is_adaptive and task.true_time != task.time and memory.status[0] == ON_PLAN:
        memory.status[0] = DEVIATING
    span = rules.work_span(week, machine, now, opened, task.true_time)
    if span[0] > now:
        return span[0]
    _operate(arrays, memory, wear, machine, span)
    return span[1]


@helper
def _operate(
    arrays: Arrays, memory: Memory, wear: Ints, machine: int, span: tuple[int, int, int, int]
) -> None:
    """Book the operation at the head of a machine's list, up to any failure that will stop it."""
    now, end, opens, _ = span
    resource = memory.lists.resources[machine]
    number = resource.task = resource.head
    task = memory.lists.tasks[number]
    busy = memory.busy[machine]
    worked = task.true_time
    if resource.fails_after <= busy and resource.wear < resource.end_wear:
        resource.fails_after = busy + wear[resource.wear, 0]
        resource.repair = wear[resource.wear, 1]
        resource.wear += 1
    if busy < resource.fails_after <= busy + worked:
        worked = resource.fails_after - busy
        resource.fails_at = rules.busy_until(arrays.week, machine, now, worked)
        closes = rules.open_time(arrays.week, machine, resource.fails_at)
        span = now, resource.fails_at, opens, closes
    placed = Placement(
        number >> 1, task.job, NONE, task.origin, task.place, machine, task.option, worked, now
    )
    tally_work(arrays, memory.timeline, placed, span)
    retool(arrays.week, arrays.layout, memory.timeline, placed, 0)
    memory.busy[machine] += worked
    task.time = task.true_time = task.true_time - worked
    # Until a failure strikes, the floor expects the operation to run to its end.
    memory.timeline[task.job] = resource.free = end
    resource.waiting -= 1
    _begin(arrays, memory, number, now)


@helper
def _vehicle_turn(arrays: Arrays, start: Start, memory: Memory, number: int, now: int) -> int:
    """Start a vehicle's next leg if it can. Returns when its next turn is."""
    lists, timeline, at = memory.lists, memory.timeline, arrays.layout
    resource = lists.resources[number]
    vehicle = number - (len(arrays.machines) - 1)
    turn = NEVER
    if memory.status[0] == OFF_PLAN:
        view = View(lists, memory.pool, timeline, start.rush_jobs)
        turn = next_ready(memory.pool, now)
        filler = filler_for_vehicle(arrays, view, number, now)
        if filler != NONE:
            owner = lists.resources[lists.tasks[filler].resource]
            if owner.head == filler:
                _call(owner, now)
            take_off(lists, filler)
            put_first(lists, filler, number)
    stands = timeline[at.vehicle_place + vehicle]
    task = lists.tasks[resource.head]
    if resource.head == NONE:
        goal = rules.parking_place(stands, arrays.sink, timeline[at.has_driven + vehicle] > 0)
    else:
        goal = task.origin
    if goal != stands:
        resource.free = book_empty_leg(arrays, timeline, vehicle, goal, now)
        return int(resource.free)
    if resource.head == NONE or lists.next_task[task.job] != resource.head:
        return turn
    if timeline[task.job] > now:
        return int(min(turn, timeline[task.job]))
    leave_pool(memory.pool, task.job)
    timeline[at.vehicle_free + vehicle] = now
    placed = Placement(NONE, task.job, vehicle, task.origin, task.place, NONE, NONE, 0, 0)
    advance(arrays, timeline, placed, True)
    resource.free = timeline[task.job]
    _begin(arrays, memory, resource.head, now)
    return int(resource.free)


@subroutine
def _begin(arrays: Arrays, memory: Memory, number: int, now: int) -> None:
    """Take a task that has begun off its list, and tell the resources that wait for its job."""
    lists = memory.lists
    job = lists.tasks[number].job
    later = lists.tasks[number].successor
    lists.tasks[number].start = now
    lists.tasks[number].rank = memory.begun[0]
    memory.begun[0] += 1
    take_off(lists, number)
    _line_up(memory, job, later)
    if later != NONE and not is_trip(later):
        _call(lists.resources[lists.tasks[later].resource], now)
    elif later != NONE and memory.status[0] == OFF_PLAN:
        for vehicle in range(len(arrays.machines) - 1, len(lists.resources)):
            _call(lists.resources[vehicle], memory.timeline[job])
    while later != NONE:
        resource = lists.resources[lists.tasks[later].resource]
        if resource.head == later:
            _call(resource, now)
        later = lists.tasks[later].successor


@helper
def _line_up(memory: Memory, job: int, number: int) -> None:
    """Make a task its job's next one."""
    memory.lists.next_task[job] = number
    if number != NONE and is_trip(number):
        join_pool(memory.pool, job, memory.timeline[job])
    elif number != NONE:
        memory.lists.resources[memory.lists.tasks[number].resource].waiting += 1


@helper
def _break_down(arrays: Arrays, memory: Memory, machine: int, now: int) -> None:
    """Stop a machine for its repair. An unfinished operation goes back to the head of its list."""
    lists = memory.lists
    resource = lists.resources[machine]
    task = lists.tasks[resource.task]
    if task.time:
        if task.successor != NONE and is_trip(task.successor):
            leave_pool(memory.pool, task.job)
        elif task.successor != NONE:
            lists.resources[lists.tasks[task.successor].resource].waiting -= 1
        memory.timeline[task.job] = now
        put_first(lists, resource.task, machine)
        _line_up(memory, task.job, resource.task)
    resource.fails_at = NEVER
    resource.free = resource.turn = now + resource.repair
    book_repair(arrays, memory.timeline, machine, now, resource.free)

"""The compiled twin of the SimPy floor, which lives a plan through many futures.

It makes the same decisions as `sim/model/floor.py` and `dispatcher.py`, and a property test
holds the two equal. This is next-event simulation (Law, *Simulation Modeling and Analysis*) without
a queue of events: each resource notes when its next turn is, and the earliest turn is taken first.
A task is booked as it starts, since its end is known by then. So a lathe that starts 30 minutes of
work at 8:00 has its next turn at 8:30, and the vehicles hear at once when the job will be ready.
"""

from ..rules import objectives, staffing, timing
from ..rules.staffing import Assignment
from ..rules.timing import NEVER, NONE, Span
from ..tables.arrays import Ints
from ..tables.teams import NOBODY
from .gaps import filler_for_machine, filler_for_vehicle
from .jit import copy_into, helper, kernel, subroutine
from .lists import (
    call,
    choice_of,
    is_next,
    is_trip,
    join_pool,
    lay_out,
    leave_pool,
    next_ready,
    put_first,
    take_off,
)
from .living import DEVIATING, OFF_PLAN, ON_PLAN, Outcomes, Run
from .placing import changeover, has_crew, release, retool
from .posts import begin_duty, call_team, reset_posts
from .tallies import tally_leg, tally_repair, tally_work, totals_of


@kernel
def live(run: Run, outcomes: Outcomes) -> None:
    """Live a plan through each future, and fill in the `outcomes`."""
    lay_out(run.backlog, run.plan, run.planned)
    for future in range(len(run.draws.times)):
        _reset(run, future)
        _take_turns(run, outcomes.repairs[future])
        totals = totals_of(run.backlog, run.timeline)
        for objective in range(objectives.COUNT):
            outcomes.values[future][objective] = objectives.value(objective, totals, run.busy)
        copy_into(outcomes.ends[future], run.timeline)


@helper
def _reset(run: Run, future: int) -> None:
    """Go back to the snapshot, with the times and failures of one future."""
    lists = run.lists
    copy_into(lists.tasks, run.planned.tasks)
    copy_into(lists.jobs, run.planned.jobs)
    copy_into(run.timeline, run.backlog.timeline)
    for step in range(len(run.backlog.steps)):
        lists.tasks[2 * step + 1].true_time = run.draws.times[future][step]
    for number in range(len(lists.resources)):
        resource = lists.resources[number]
        resource.head = run.planned.resources[number].head
        resource.free = resource.turn = run.start.free[number]
        resource.waiting = resource.fails_after = 0
        resource.fails_at = NEVER
    for machine in range(len(run.busy)):
        run.busy[machine] = run.backlog.machines[machine].busy
        lists.resources[machine].wear = run.draws.wear_rows[future][machine]
        lists.resources[machine].end_wear = run.draws.wear_rows[future][machine + 1]
    reset_posts(run.rota)
    run.pool.size[0] = 0
    for job in range(len(lists.jobs)):
        _line_up(run, job)
    run.clock.now = run.start.now
    run.clock.status = OFF_PLAN if run.start.is_adaptive and run.start.is_off_plan else ON_PLAN


@helper
def _take_turns(run: Run, repairs: Ints) -> None:
    """Take the earliest turn or failure again and again, until all work is done."""
    resources = run.lists.resources
    machines = len(run.backlog.machines)
    while True:
        first = failing = NONE
        turn = failure = NEVER
        for number in range(len(resources)):
            if resources[number].turn < turn:
                first = number
                turn = resources[number].turn
        for number in range(machines if len(run.draws.wear) else 0):
            if resources[number].fails_at < failure:
                failing = number
                failure = resources[number].fails_at
        if run.clock.status == DEVIATING and min(turn, failure) > run.clock.now:
            _leave_plan(run)
        elif failing != NONE and failure <= turn:
            run.clock.now = failure
            repairs[failing] += resources[failing].repair
            _break_down(run, failing)
            if run.start.is_adaptive:
                _leave_plan(run)
        elif first == NONE:
            return
        elif first < machines:
            run.clock.now = turn
            resources[first].turn = _machine_turn(run, first)
        else:
            run.clock.now = turn
            resources[first].turn = _vehicle_turn(run, first)


@helper
def _leave_plan(run: Run) -> None:
    run.clock.status = OFF_PLAN
    for number in range(len(run.lists.resources)):
        call(run.lists.resources[number], run.clock.now)


@helper
def _machine_turn(run: Run, machine: int) -> int:
    """Start a machine's next setup or operation if it can. Returns when its next turn is."""
    week = run.backlog.week
    now = run.clock.now
    resource = run.lists.resources[machine]
    if resource.head == NONE:
        return NEVER
    free = run.backlog.layout.machine_free + machine
    opened = run.timeline[free] = timing.open_time(week, machine, now)
    if run.clock.status == OFF_PLAN:
        filler = filler_for_machine(run, machine)
        if filler != NONE:
            take_off(run.lists, filler)
            put_first(run.lists, filler, machine)
            if has_crew(run.backlog):
                run.rota.duties[filler].listed = run.rota.duties[filler - 1].listed = NOBODY
    task = run.lists.tasks[resource.head]
    choice = choice_of(run.plan, resource.head)
    setup, set_up = changeover(run.backlog, run.timeline, machine, choice.mode)
    begins = timing.open_span(week, machine, set_up - setup if setup else opened)[0]
    if setup:
        return begins if begins > now else _set_up(run, machine, setup)
    if not is_next(run.lists, resource.head):
        return NEVER
    ready = timing.ready_for_work(run.timeline[task.job], choice.not_before)
    if ready > now:
        return ready
    if begins > now:
        return begins
    team = NOBODY
    if has_crew(run.backlog):
        known = staffing.known_time(week, machine, task.time, task.true_time)
        team, there = call_team(run, resource.head, known)
        if there > now:
            return there
    if run.start.is_adaptive and task.true_time != task.time and run.clock.status == ON_PLAN:
        run.clock.status = DEVIATING
    span = timing.work_span(week, machine, now, opened, task.true_time)
    if team:
        request = staffing.work_request(week, machine, 0, now, task.true_time)
        _, start, end = staffing.assignment_from(week, request, team, now)
        span = start, end, opened, timing.open_time(week, machine, end)
    if span[0] > now:
        return span[0]
    if has_crew(run.backlog):
        begin_duty(run, resource.head, Assignment(team, now, span[1]))
    _operate(run, machine, team, span)
    return span[1]


@helper
def _set_up(run: Run, machine: int, setup: int) -> int:
    """Start the setup of an open machine if its team is there. Returns when to look again."""
    week = run.backlog.week
    now = run.clock.now
    resource = run.lists.resources[machine]
    free = run.backlog.layout.machine_free + machine
    end = timing.clock_after(week, machine, run.timeline[free] + setup)
    if run.backlog.machines[machine].setup_needs:
        team, there = call_team(run, resource.head - 1, setup)
        if there > now:
            return there
        assignment = staffing.assignment_from(
            week, staffing.setup_request(machine, 0, now, setup), team, now
        )
        begin_duty(run, resource.head - 1, assignment)
        end = assignment.end
    run.timeline[free] = timing.open_time(week, machine, end)
    retool(run.backlog, run.timeline, choice_of(run.plan, resource.head), setup)
    resource.free = end
    return end


@helper
def _operate(run: Run, machine: int, team: int, span: Span) -> None:
    """Book the operation at the head of a machine's list, up to any failure that will stop it.

    Only a shop without a crew may have failures here.
    """
    now, end, opens, _ = span
    resource = run.lists.resources[machine]
    number = resource.task = resource.head
    task = run.lists.tasks[number]
    busy = run.busy[machine]
    worked = task.true_time
    if resource.fails_after <= busy and resource.wear < resource.end_wear:
        resource.fails_after = busy + run.draws.wear[resource.wear][0]
        resource.repair = run.draws.wear[resource.wear][1]
        resource.wear += 1
    if busy < resource.fails_after <= busy + worked:
        worked = resource.fails_after - busy
        resource.fails_at = staffing.busy_until(run.backlog.week, machine, NOBODY, now, worked)
        closes = timing.open_time(run.backlog.week, machine, resource.fails_at)
        span = now, resource.fails_at, opens, closes
    tally_work(run.backlog, run.timeline, (number >> 1, machine, worked, team), span)
    retool(run.backlog, run.timeline, choice_of(run.plan, number), 0)
    run.busy[machine] += worked
    task.time = task.true_time = task.true_time - worked
    # Until a failure strikes, the floor expects the operation to run to its end.
    resource.free = end
    release(run.backlog, run.timeline, number >> 1, choice_of(run.plan, number), end)
    resource.waiting -= 1
    _begin(run, number)


@helper
def _vehicle_turn(run: Run, number: int) -> int:
    """Start a vehicle's next leg if it can. Returns when its next turn is."""
    lists = run.lists
    timeline = run.timeline
    at = run.backlog.layout
    now = run.clock.now
    resource = lists.resources[number]
    vehicle = number - len(run.backlog.machines)
    turn = NEVER
    if run.clock.status == OFF_PLAN:
        turn = next_ready(run.pool, now)
        filler = filler_for_vehicle(run, number)
        if filler != NONE:
            owner = lists.resources[lists.tasks[filler].resource]
            if owner.head == filler:
                call(owner, now)
            take_off(lists, filler)
            put_first(lists, filler, number)
    stands = timeline[at.vehicle_place + vehicle]
    if resource.head == NONE:
        goal = timing.parking_place(stands, run.backlog.sink, timeline[at.has_driven + vehicle] > 0)
    else:
        goal = choice_of(run.plan, resource.head).origin
    if goal != stands:
        return _drive(run, vehicle, goal, NONE)
    if resource.head == NONE or not is_next(lists, resource.head):
        return turn
    choice = choice_of(run.plan, resource.head)
    if timeline[choice.job] > now:
        return min(turn, int(timeline[choice.job]))
    leave_pool(run.pool, choice.job)
    timeline[choice.job] = _drive(run, vehicle, choice.place, resource.head)
    _begin(run, resource.head)
    return resource.free


@subroutine
def _drive(run: Run, vehicle: int, goal: int, task: int) -> int:
    """Book the leg of a task, or with NONE an empty one, and return its end."""
    at = run.backlog.layout
    length = timing.empty_leg(run.backlog.travel, run.timeline[at.vehicle_place + vehicle], goal)
    if task != NONE:
        length = run.lists.tasks[task].time
    end = run.clock.now + length
    tally_leg(run.backlog, run.timeline, vehicle, (run.clock.now, length), task != NONE)
    run.timeline[at.vehicle_free + vehicle] = end
    run.timeline[at.vehicle_place + vehicle] = goal
    run.lists.resources[len(run.backlog.machines) + vehicle].free = end
    return end


@subroutine
def _begin(run: Run, number: int) -> None:
    """Take a task that has begun off its list, and tell the resources that wait for it."""
    task = run.lists.tasks[number]
    task.start = run.clock.now
    task.rank = run.clock.begun
    run.clock.begun += 1
    take_off(run.lists, number)
    run.lists.jobs[task.job].next_task = task.successor
    _move_on(run, task.job)
    if task.successor == NONE:
        last = run.backlog.jobs[task.job].end_step - 1
        if run.plan.choices[last].machine == NONE:
            release(run.backlog, run.timeline, last, run.plan.choices[last], run.timeline[task.job])
        for link in range(run.backlog.steps[last].first_link, run.backlog.steps[last].end_link):
            run.lists.jobs[run.backlog.links[link].job].awaits -= 1
            _move_on(run, run.backlog.links[link].job)


@subroutine
def _move_on(run: Run, job: int) -> None:
    """Line a job up for its next task, and call every resource that has been waiting for it."""
    lists = run.lists
    if lists.jobs[job].awaits:
        return
    _line_up(run, job)
    later = lists.jobs[job].next_task
    if later != NONE and not is_trip(later):
        call(lists.resources[lists.tasks[later].resource], run.clock.now)
    elif later != NONE and run.clock.status == OFF_PLAN:
        for vehicle in range(len(run.backlog.machines), len(lists.resources)):
            call(lists.resources[vehicle], run.timeline[job])
    while later != NONE:
        resource = lists.resources[lists.tasks[later].resource]
        if resource.head == later:
            call(resource, run.clock.now)
        later = lists.tasks[later].successor


@helper
def _line_up(run: Run, job: int) -> None:
    """Enter a job where it waits for its next task: in the pool of trips, or at a machine."""
    number = run.lists.jobs[job].next_task
    if number == NONE or run.lists.jobs[job].awaits:
        return
    if is_trip(number):
        join_pool(run.pool, job, run.timeline[job])
    else:
        run.lists.resources[run.lists.tasks[number].resource].waiting += 1


@subroutine
def _leave_line(run: Run, job: int) -> None:
    """Undo `_line_up`."""
    number = run.lists.jobs[job].next_task
    if number == NONE or run.lists.jobs[job].awaits:
        return
    if is_trip(number):
        leave_pool(run.pool, job)
    else:
        run.lists.resources[run.lists.tasks[number].resource].waiting -= 1


@helper
def _break_down(run: Run, machine: int) -> None:
    """Stop a machine for its repair. An unfinished operation goes back to the head of its list."""
    resource = run.lists.resources[machine]
    task = run.lists.tasks[resource.task]
    if task.time:
        if task.successor == NONE:
            last = run.backlog.steps[run.backlog.jobs[task.job].end_step - 1]
            for link in range(last.first_link, last.end_link):
                _leave_line(run, run.backlog.links[link].job)
                run.lists.jobs[run.backlog.links[link].job].awaits += 1
        _leave_line(run, task.job)
        run.timeline[task.job] = run.clock.now
        put_first(run.lists, resource.task, machine)
        run.lists.jobs[task.job].next_task = resource.task
        _line_up(run, task.job)
    resource.fails_at = NEVER
    resource.free = resource.turn = run.clock.now + resource.repair
    tally_repair(run.backlog, run.timeline, machine, run.clock.now, resource.free)

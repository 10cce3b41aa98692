"""The twin's event loop, which runs a plan through many samples by the functions of `sim/floor`.

This is next-event simulation (Law, *Simulation Modeling and Analysis*) without a queue of events:
each resource notes when its next turn is, and the earliest turn or failure is taken first. An
operation is booked to its end as it starts, unless a failure will stop it.
"""

from ..floor import adaptive, batches, lists, pooled, turns
from ..floor.state import OFF_PLAN, POOLED, FloorState
from ..rules import objectives, staffing, timing
from ..rules.timing import NEVER, NONE
from ..state import booking
from ..state.backlog import Backlog
from ..state.booking import Drive, MachineWork
from ..state.timeline import Timeline
from ..tables.arrays import Array, ArrayRow, Bundle, FloatMatrix, IntMatrix, Ints
from ..tables.teams import NOBODY
from .jit import copy_into, helper, kernel, subroutine
from .totals import tally_move, totals_of


class Samples(Bundle):
    """What happens in each of several replications."""

    times: IntMatrix
    """A row for each replication, with the true time of each of the floor's modes."""
    failures: IntMatrix
    """Pairs of the working time until a failure, and the time that its repair takes."""
    first_failures: IntMatrix
    """For each replication and machine, its first row of failures, and then one past the last."""


class Outcomes(Bundle):
    """What a plan came to. Each matrix has a row for each replication."""

    values: FloatMatrix
    """The value of every objective."""
    ends: IntMatrix
    """When each job is finished."""
    repairs: IntMatrix
    """For how long each machine is under repair."""


class NextFailure(ArrayRow):
    """A machine's next failure, which comes once it has been busy for `fails_after`."""

    next_failure: int
    end_failure: int
    fails_after: int
    repair: int
    fails_at: int
    step: int
    """The operation that the failure will stop."""


class Begun(ArrayRow):
    """When a task last began and with which team, and its `rank` among all, counted from 1."""

    start: int
    team: int
    rank: int
    joins: int


class TwinRun(Bundle):
    """A plan's orders, the floor that works them off, and what the loop notes."""

    backlog: Backlog
    now: int
    is_off_plan: bool
    resources: Ints
    tasks: Ints
    teams: Ints
    joins: Ints
    planned_modes: Ints
    """The mode in which the plan has each step, among those of the floor."""
    origins: Ints
    were_begun: Ints
    stated_times: Ints
    samples: Samples
    timeline: Timeline
    floor: FloorState
    wear: Array[NextFailure]
    begun: Array[Begun]
    count: Ints
    """Its one cell counts the tasks that have begun."""
    load: Ints


@kernel
def replicate(run: TwinRun, outcomes: Outcomes) -> None:
    """Run a plan through each sample, and fill in the `outcomes`."""
    for sample in range(len(run.samples.times)):
        _reset(run, sample)
        _take_turns(run, outcomes.repairs[sample])
        for machine in range(len(run.load)):
            run.load[machine] = run.timeline.usage[machine].busy
        totals = totals_of(run.backlog, run.timeline)
        for objective in range(objectives.COUNT):
            outcomes.values[sample][objective] = objectives.value(objective, totals, run.load)
        copy_into(outcomes.ends[sample], run.timeline.ready)


@helper
def _reset(run: TwinRun, sample: int) -> None:
    """Go back to the snapshot, with the times and failures of one sample."""
    floor = run.floor
    copy_into(run.timeline.cells, run.backlog.timeline.cells)
    copy_into(floor.lists.teams, run.teams)
    copy_into(floor.lists.joins, run.joins)
    for mode in range(len(floor.modes)):
        floor.modes[mode].time = run.stated_times[mode]
        floor.modes[mode].true_time = run.samples.times[sample][mode]
    for step in range(len(floor.steps)):
        lists.set_mode(floor, step, run.planned_modes[step])
        floor.steps[step].origin = run.origins[step]
        floor.steps[step].is_begun = run.were_begun[step]
    for job in range(len(floor.jobs)):
        floor.jobs[job].awaits = run.backlog.jobs[job].awaits
    for machine in range(len(run.wear)):
        wear = run.wear[machine]
        wear.next_failure = run.samples.first_failures[sample][machine]
        wear.end_failure = run.samples.first_failures[sample][machine + 1]
        wear.fails_after = 0
        wear.fails_at = NEVER
    for resource in range(len(floor.turns)):
        floor.turns[resource] = NEVER
    floor.clock.now = run.now
    lists.lay_out(floor, run.resources, run.tasks)
    turns.take_stock(floor, floor.is_adaptive and run.is_off_plan)


@helper
def _take_turns(run: TwinRun, repairs: Ints) -> None:
    """Take the earliest turn or failure again and again, until all work is done."""
    floor = run.floor
    while True:
        first = failing = NONE
        turn = failure = NEVER
        for resource in range(len(floor.turns)):
            if floor.turns[resource] < turn:
                first = resource
                turn = floor.turns[resource]
        for machine in range(len(run.wear)):
            if run.wear[machine].fails_at < failure:
                failing = machine
                failure = run.wear[machine].fails_at
        if floor.clock.leaves_plan < min(turn, failure):
            floor.clock.now = floor.clock.leaves_plan
            turns.take_stock(floor, True)
        elif failing != NONE and failure <= turn:
            floor.clock.now = failure
            repairs[failing] += run.wear[failing].repair
            _break_down(run, failing)
        elif first == NONE:
            return
        else:
            floor.clock.now = turn
            floor.turns[first] = NEVER
            is_machine = first < floor.machines
            turn = _machine_turn(run, first) if is_machine else _vehicle_turn(run, first)
            floor.turns[first] = min(floor.turns[first], turn)


@helper
def _machine_turn(run: TwinRun, machine: int) -> int:
    """Book a machine's next setup or operation if it can start. Returns when its next turn is."""
    floor = run.floor
    if floor.clock.status == OFF_PLAN:
        adaptive.fill_with_work(floor, machine)
    elif floor.clock.status == POOLED and floor.lists.heads[machine] == NONE:
        pooled.take_work(floor, machine)
        return NEVER
    elif floor.clock.status == POOLED and pooled.fill_batch(floor, machine):
        return NEVER
    task, team, end = turns.next_start(floor, machine)
    if task == NONE:
        return end
    step = lists.step_of(floor, task)
    row = floor.steps[step]
    if task == step:
        work = MachineWork(machine, team, row.tooling, batches.as_one(floor, step)[2])
        span = timing.span_of(floor.week, machine, floor.clock.now, end)
        booking.book_start(floor.week, run.timeline, work, span)
        if not (len(run.wear) and _fails_during(run, step, work)):
            booking.book_end(floor.week, run.timeline, work, span)
    else:
        setup = MachineWork(machine, team, row.tooling, lists.setup_needed(floor, step))
        booking.book_setup(floor.week, run.timeline, setup, floor.clock.now, end)
    while task != NONE:
        mate = NONE
        if task < len(floor.steps):
            mate = lists.next_mate(floor, task)
            run.begun[task].joins = task != step
            tally_move(run.backlog, run.timeline, task, machine, floor.clock.now)
        _begin(run, task, team, end)
        task = mate
        team = NOBODY
    return end


@helper
def _vehicle_turn(run: TwinRun, vehicle: int) -> int:
    """Book a vehicle's next leg if it can start. Returns when its next turn is."""
    floor = run.floor
    if floor.clock.status == OFF_PLAN:
        adaptive.fill_with_trip(floor, vehicle)
    elif floor.clock.status == POOLED:
        pooled.take_trip(floor, vehicle)
    goal, trip, next_turn = turns.next_leg(floor, vehicle)
    if goal == NONE:
        return next_turn
    if trip == NONE:
        length = timing.empty_leg(floor.travel, floor.resources[vehicle].place, goal)
    else:
        length = lists.ride(floor, lists.step_of(floor, trip))
    drive = Drive(vehicle, goal, floor.clock.now, floor.clock.now + length, trip != NONE)
    booking.book_drive(floor.week, floor.fleet, run.timeline, drive)
    if trip != NONE:
        _begin(run, trip, 0, drive.end)
    return drive.end


@helper
def _begin(run: TwinRun, task: int, team: int, end: int) -> None:
    run.count[0] += 1
    run.begun[task].start = run.floor.clock.now
    run.begun[task].team = team
    run.begun[task].rank = run.count[0]
    turns.begin(run.floor, task, end)


@subroutine
def _fails_during(run: TwinRun, step: int, work: MachineWork) -> bool:
    """Whether a machine's life runs out during work that starts now. If so, note when."""
    wear = run.wear[work.machine]
    busy = run.timeline.usage[work.machine].busy
    if wear.fails_after <= busy and wear.next_failure < wear.end_failure:
        wear.fails_after = busy + run.samples.failures[wear.next_failure][0]
        wear.repair = run.samples.failures[wear.next_failure][1]
        wear.next_failure += 1
    life = wear.fails_after - busy
    if not 0 < life <= work.time:
        return False
    now = run.floor.clock.now
    wear.fails_at = staffing.busy_until(run.floor.week, work.machine, work.team, now, life)
    wear.step = step
    return True


@subroutine
def _break_down(run: TwinRun, machine: int) -> None:
    """Stop a machine for its repair. An unfinished operation resumes after that."""
    floor = run.floor
    now = floor.clock.now
    wear = run.wear[machine]
    row = floor.steps[wear.step]
    begun = run.begun[wear.step]
    worked = wear.fails_after - run.timeline.usage[machine].busy
    work = MachineWork(machine, begun.team, row.tooling, worked)
    span = timing.span_of(floor.week, machine, begun.start, now)
    booking.book_end(floor.week, run.timeline, work, span)
    booking.release(floor.week, run.timeline, work, now, False)
    booking.book_repair(floor.week, run.timeline, machine, now, now + wear.repair)
    row.time = row.true_time = row.true_time - worked
    for number in range(row.first_mode, row.end_mode):
        floor.modes[number].time = floor.modes[number].true_time = row.time
    if row.time:
        turns.put_back(floor, wear.step, begun.team)
    wear.fails_at = NEVER
    floor.turns[machine] = now + wear.repair
    # After an event SimPy starts from a snapshot, which does not say how long a job has waited.
    for job in range(len(floor.jobs)):
        if floor.jobs[job].next_task != NONE:
            floor.ready[job] = max(floor.ready[job], now)
    if floor.is_adaptive:
        turns.take_stock(floor, True)

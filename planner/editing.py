"""Changing a plan by hand. Every function returns a new schedule, as SimPy executes it."""

from collections import defaultdict
from dataclasses import replace as replace_fields

from msgspec.structs import replace

from ..formats.typed_times import as_plan, has_moved_work
from ..records.days.scenario import all_jobs
from ..records.errors import InputError, log, quoted, unknown
from ..records.options import option
from ..records.plans.pins import pins_of
from ..records.plans.schedule import Schedule, Setup, Work, in_order, purpose_of, span
from ..records.values import check_moment, to_ticks
from ..reports.display import some
from ..sim.building.fitting import fitted
from ..sim.building.repair import redispatched
from ..sim.building.wishes import wishes_in
from ..sim.checking.checker import check, check_past
from ..sim.days.history import after_its_past, last_event, state_at, true_times_in
from ..sim.days.plans import plan_of
from ..sim.days.simulation import schedule_of, simulate
from ..sim.model.floor import Floor
from ..sim.state.plan import Plan
from ..sim.state.snapshot import Snapshot
from ..sim.tables.teams import NOBODY

_Step = tuple[str, int]
"""A job, and the number of one of its operations."""


def move(
    schedule: Schedule,
    job: str,
    operation: int,
    *,
    start: float | None = None,
    machine: str | None = None,
    waits: bool = False,
) -> Schedule:
    """Give an operation another `machine`, or the turn that it would have if it began at `start`.

    Operations count from 1, and times are in the shop's unit. The job's other operations move
    along where they must, and the whole plan is retimed. The operation then starts as early as its
    new turn allows. If it `waits`, it starts at `start` if it can, and other work gives way. It
    gets the posts that let it end first. Pins hold. On an adaptive floor, other work fills the
    waits that arise.
    Raises `InputError` if the machine cannot do it, or if it began before the last event.
    """
    row = _open_row(schedule, job, operation)
    moved = replace(row, machine=machine or row.machine, not_before=None, kept=False, crew=())
    return _moved(schedule, replace(moved, not_before=start) if waits else moved, start)


def _moved(schedule: Schedule, moved: Work, start: float | None) -> Schedule:
    """The schedule with one operation's row in place of its old one, at the turn of `start`."""
    _check_machine(schedule, moved)
    check_moment(start or 0, option("start"))
    state = state_at(schedule, to_ticks(last_event(schedule)))
    step = [job.id for job in state.jobs].index(moved.job), moved.operation - 1
    machine = state.site.place_number[moved.machine]
    tick = max(state.now, to_ticks(span(moved)[0] if start is None else start))
    wishes = wishes_in(state, [schedule])
    wishes.pin(state, pins_of(schedule, schedule.shop))
    wishes.move(step, machine, tick, NOBODY, waits=moved.not_before is not None)
    if moved.kept:
        wishes.kept.add(step)
    else:
        wishes.kept.discard(step)
    plan = fitted(state, wishes, to_ticks(schedule.hold))
    run = _strictly(schedule, state, replace_fields(plan, purpose=purpose_of(schedule)))
    return _after_its_past(schedule, run)


def pin(schedule: Schedule, job: str, operation: int, *, at: float | None = None) -> Schedule:
    """Hold an operation on its machine at its planned start, or `at` another time.

    It starts later than `at` if its job or its machine cannot be ready by then. To plan again
    around all pins, call `replan`, or `solve(shop, start=schedule, pins=schedule)`.
    """
    row = _open_row(schedule, job, operation)
    if at is not None:
        return _moved(schedule, replace(row, not_before=at, kept=True, crew=()), at)
    return _timed_afresh(_with_row(schedule, row, replace(row, not_before=row.start, kept=True)))


def unpin(schedule: Schedule, job: str, operation: int) -> Schedule:
    """Let an operation start as early as its turn allows again."""
    row = _open_row(schedule, job, operation)
    return _timed_afresh(_with_row(schedule, row, replace(row, not_before=None, kept=False)))


def pinned(schedule: Schedule) -> Schedule:
    """The pinned operations, and all before them in their orders, on machines and at posts.

    If `solve` is to `keep` this part of the plan, nothing before a pin changes.
    """
    whole = [row for row in in_order(schedule.operations) if not row.interrupted]
    earlier = _steps_before(schedule, whole)
    steps: set[tuple[str | None, int | None]] = set()
    unvisited = [(row.job, row.operation) for row in whole if row.kept]
    while unvisited:
        if (step := unvisited.pop()) not in steps:
            steps.add(step)
            unvisited += earlier[step]
    rows = [row for row in whole if (row.job, row.operation) in steps]
    trips = [trip for trip in schedule.trips if (trip.job, trip.operation) in steps]
    setups = [row for row in schedule.setups if row.crew and (row.job, row.operation) in steps]
    return Schedule(schedule.shop, rows, trips, setups=setups)


def _steps_before(schedule: Schedule, works: list[Work]) -> dict[_Step, list[_Step]]:
    """What comes just before each operation or its setup: in its job, on its machine, at a post."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    earlier: dict[_Step, list[_Step]] = defaultdict(list)
    latest: dict[tuple[str, str], _Step] = {}
    setups = [row for row in schedule.setups if row.crew and not row.interrupted]
    rows: list[Work | Setup] = [*setups, *works]
    for row in in_order(rows):
        step = row.job, row.operation
        lists = [("post", post) for post in row.crew]
        if isinstance(row, Work):
            lists.append(("machine", row.machine))
            parts = [(part, len(jobs[part].operations)) for part in jobs[row.job].after]
            earlier[step] += [(row.job, row.operation - 1)] if row.operation > 1 else parts
        earlier[step] += [latest[key] for key in lists if key in latest]
        latest |= dict.fromkeys(lists, step)
    return earlier


def _open_row(schedule: Schedule, job: str, operation: int) -> Work:
    """The row of an operation that can still be changed."""
    if not schedule.is_timed:
        raise InputError("the schedule has no times yet; simulate it first")
    jobs = all_jobs(schedule.shop, schedule.scenario)
    if job not in jobs:
        raise InputError(unknown("job", job, jobs), option("job"))
    for row in schedule.operations:
        if (row.job, row.operation) == (job, operation) and not row.interrupted:
            if jobs[job].running and operation == 1 and not schedule.has_past:
                raise InputError(f"{_named(row)} is running, and cannot be changed")
            if span(row)[0] < last_event(schedule):
                raise InputError(
                    f"{_named(row)} began before the last event, and cannot be changed"
                )
            return row
    raise InputError(f"job {quoted(job)} has no operation {operation}", option("operation"))


def _check_machine(schedule: Schedule, row: Work) -> None:
    able = all_jobs(schedule.shop, schedule.scenario)[row.job].operations[row.operation - 1]
    if row.machine not in able:
        cause = f"machine {quoted(row.machine)} cannot do {_named(row)}; {some(able)} can"
        raise InputError(cause, option("machine"))


def _named(row: Work) -> str:
    return f"operation {row.operation} of job {quoted(row.job)}"


def _with_row(schedule: Schedule, old: Work, new: Work) -> Schedule:
    return replace(schedule, operations=[new if row is old else row for row in schedule.operations])


def retime(schedule: Schedule) -> Schedule:
    """Time an edited schedule afresh from its last event on, with trips that fit its machines.

    The rows' starts only give the order on each machine, and `not_before` holds a row back. The
    result has no `outlook`; `with_outlook` works out a new one.
    """
    has_run = schedule.scenario or schedule.rule
    if has_run and not check(schedule):  # A day that nobody has touched.
        return simulate(schedule)
    since = last_event(schedule)
    if since and (faults := check_past(schedule, since)):
        raise InputError(f"what began before the last event cannot be changed, but {faults[0]}")
    is_timed = all(row.start is not None for row in schedule.operations)
    has_moved = schedule.trips and is_timed and has_moved_work(schedule, since)
    return _timed_afresh(schedule, tries_other_trips=bool(has_moved))


def _timed_afresh(schedule: Schedule, tries_other_trips: bool = False) -> Schedule:
    """Run the schedule's orders. The trips may go by earliest pick-up, if that is better."""
    since = last_event(schedule)
    state = state_at(schedule, to_ticks(since))
    plan = plan_of(as_plan(schedule, since), state, repair=True)
    run = _strictly(schedule, state, plan)
    if tries_other_trips:
        other = _strictly(schedule, state, redispatched(state, plan))
        if _delay(other) < _delay(run):
            log.warning("the trips are planned afresh: in their old order they would hold work up")
            run = other
    return _after_its_past(schedule, run)


def _strictly(schedule: Schedule, state: Snapshot, plan: Plan) -> Floor:
    run = Floor(state.on_floor("strict"), plan)
    run.true_times = true_times_in(schedule.scenario)
    return run.run()


def _after_its_past(schedule: Schedule, run: Floor) -> Schedule:
    rows = after_its_past(schedule, run, to_ticks(last_event(schedule)))
    return replace(schedule_of(run, rows, schedule.scenario), floor=schedule.floor)


def _delay(floor: Floor) -> tuple[float, float]:
    return floor.score().tardiness, floor.score().makespan

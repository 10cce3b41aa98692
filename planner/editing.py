"""Changing a plan by hand. Every function returns a new schedule, as SimPy executes it."""

from dataclasses import replace as replace_fields

from msgspec.structs import replace

from ..formats.typed_times import as_plan, has_moved_work
from ..records.days.scenario import all_jobs
from ..records.errors import InputError, log, quoted, unknown
from ..records.options import option
from ..records.plans.schedule import Schedule, Work, span
from ..records.values import check_moment, from_ticks, to_ticks
from ..reports.display import some
from ..sim.checking.checker import check, check_past
from ..sim.floor.history import after_its_past, last_event, state_at, true_times_in
from ..sim.floor.model import Floor
from ..sim.floor.rows import plan_of
from ..sim.floor.simulation import schedule_of, simulate
from ..sim.mending import redispatched
from ..sim.plan import Plan


def move(
    schedule: Schedule,
    job: str,
    operation: int,
    *,
    start: float | None = None,
    machine: str | None = None,
) -> Schedule:
    """Give an operation another `machine`, or the turn that it would have if it began at `start`.

    Operations count from 1, and times are in the shop's unit. The job's other operations move
    along where they must, and the whole plan is retimed. The operation then starts as early as its
    new turn allows, with the posts that let it end first; `pin` holds it at a time. Raises
    `InputError` if the machine cannot do it, or if it began before the schedule's last event.
    """
    row = _open_row(schedule, job, operation)
    moved = replace(row, machine=machine or row.machine, not_before=None, kept=False, crew=())
    _check_machine(schedule, moved)
    if start is not None:
        check_moment(start, option("start"))
        # A tick earlier, it goes ahead of an operation that begins at the very same time.
        turn = max(last_event(schedule), from_ticks(to_ticks(start) - 1))
        moved = replace(moved, start=turn, end=turn)
    others = [
        s
        for s in schedule.setups
        if (s.job, s.operation) != (job, operation) or span(s)[0] < last_event(schedule)
    ]
    return _timed_afresh(_with_row(replace(schedule, setups=others), row, moved))


def pin(schedule: Schedule, job: str, operation: int, *, at: float | None = None) -> Schedule:
    """Fix an operation's machine and turn, and let it start no earlier than now planned, or `at`.

    It starts later than `at` if its job or its machine cannot be ready by then. To plan again
    around all pins, call `solve(shop, start=schedule, keep=pinned(schedule))`.
    """
    if at is not None:
        schedule = move(schedule, job, operation, start=at)
    row = _open_row(schedule, job, operation)
    held = replace(row, not_before=row.start if at is None else at, kept=True)
    return _timed_afresh(_with_row(schedule, row, held))


def unpin(schedule: Schedule, job: str, operation: int) -> Schedule:
    """Let an operation start as early as its turn allows again."""
    row = _open_row(schedule, job, operation)
    return _timed_afresh(_with_row(schedule, row, replace(row, not_before=None, kept=False)))


def pinned(schedule: Schedule) -> Schedule:
    """The pinned operations, and all before them in their orders, on machines and at posts.

    This is the part of the plan that `solve` must `keep` if the pins are to hold.
    """
    jobs: set[str] = set()
    machines: set[str] = set()
    posts: set[str] = set()
    known = all_jobs(schedule.shop, schedule.scenario)
    rows = []
    ordered = sorted(schedule.operations, key=lambda row: (span(row), row.operation))
    for row in reversed(ordered):
        is_before = row.job in jobs or row.machine in machines or not posts.isdisjoint(row.crew)
        if not row.interrupted and (row.kept or is_before):
            jobs.update([row.job], known[row.job].after)
            machines.add(row.machine)
            posts.update(row.crew)
            rows.append(row)
    steps = {(row.job, row.operation) for row in rows}
    trips = [trip for trip in schedule.trips if (trip.job, trip.operation) in steps]
    setups = [row for row in schedule.setups if row.crew and (row.job, row.operation) in steps]
    return Schedule(schedule.shop, rows[::-1], trips, setups=setups)


def _open_row(schedule: Schedule, job: str, operation: int) -> Work:
    """The row of an operation that can still be changed."""
    if not schedule.is_timed:
        raise InputError("the schedule has no times yet; simulate it first")
    jobs = all_jobs(schedule.shop, schedule.scenario)
    if job not in jobs:
        raise InputError(unknown("job", job, jobs), option("job"))
    for row in schedule.operations:
        if (row.job, row.operation) == (job, operation) and not row.interrupted:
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
    is_untouched_day = schedule.scenario and not check(schedule)
    return simulate(schedule) if is_untouched_day else _timed_afresh(schedule)


def _timed_afresh(schedule: Schedule) -> Schedule:
    since = last_event(schedule)
    if since and (faults := check_past(schedule, since)):
        raise InputError(f"what began before the last event cannot be changed, but {faults[0]}")
    state = state_at(schedule, now := to_ticks(since))
    plan = as_plan(schedule, since)

    def strictly(orders: Plan) -> Floor:
        run = Floor(replace_fields(state.copy(), is_adaptive=False), orders)
        run.true_times = true_times_in(schedule.scenario)
        run.run().state.is_adaptive = state.is_adaptive
        return run

    floor = strictly(plan_of(plan, state, mend=True))
    if plan.trips and has_moved_work(schedule, since):
        afresh = strictly(redispatched(state, floor.plan))
        if _delay(afresh) < _delay(floor):
            log.warning("the trips are planned afresh: in their old order they would hold work up")
            floor = afresh
    return schedule_of(floor, after_its_past(schedule, floor, now), schedule.scenario)


def _delay(floor: Floor) -> tuple[float, float]:
    return floor.score().tardiness, floor.score().makespan

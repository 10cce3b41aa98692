"""Changing a plan by hand. Every function returns a new schedule, as SimPy executes it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace as replace_fields
from functools import partial

import numpy as np
from msgspec.structs import replace

from ..formats.typed_times import as_plan, has_moved_work
from ..records.days.scenario import all_jobs
from ..records.errors import InputError, log, quoted, unknown
from ..records.options import option
from ..records.plans.schedule import Schedule, Setup, Work, in_order, span
from ..records.values import check_moment, from_ticks, tidy, to_ticks
from ..reports.display import counted, some
from ..sim.building.repair import redispatched
from ..sim.checking.checker import check, check_past
from ..sim.compiled.known import twin_knows
from ..sim.days.history import after_its_past, last_event, state_at, true_times_in
from ..sim.days.rows import plan_of
from ..sim.days.simulation import schedule_of, simulate
from ..sim.model.floor import Floor
from ..sim.state.plan import Plan
from ..sim.state.snapshot import Snapshot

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
    new turn allows, or if it `waits` no earlier than `start`. It gets the posts that let it end
    first. On an adaptive floor other work fills the waits that arise, if that keeps orders on time.
    Raises `InputError` if the machine cannot do it, or if it began before the last event.
    """
    row = _open_row(schedule, job, operation)
    moved = replace(row, machine=machine or row.machine, not_before=None, kept=False, crew=())
    return _moved(schedule, row, replace(moved, not_before=start) if waits else moved, start)


def drop(
    schedule: Schedule, step: tuple[str, int], machine: str, start: float, is_exact: bool
) -> Schedule:
    """Move an operation as a planner means it who drops it on a chart.

    Dropped on other work, it takes the turn after that. Put off into a gap it stays there, and so
    it does wherever it is put off to a start that `is_exact`.
    """
    start = tidy(round(max(start, last_event(schedule)), 3))
    own = [row for row in schedule.operations if (row.job, row.operation) == step]
    is_taken = any(
        row.machine == machine and (row.start or 0) <= start <= (row.end or 0)
        for row in schedule.operations
        if (row.job, row.operation) != step
    )
    is_later = start > max((row.start or 0 for row in own), default=0)
    waits = is_later and (is_exact or not is_taken)
    return move(schedule, *step, start=start, machine=machine, waits=waits)


def _moved(schedule: Schedule, row: Work, moved: Work, start: float | None) -> Schedule:
    _check_machine(schedule, moved)
    if start is not None:
        check_moment(start, option("start"))
        # A tick earlier, it goes ahead of an operation that begins at the very same time.
        turn = max(last_event(schedule), from_ticks(to_ticks(start) - 1))
        moved = replace(moved, start=turn, end=turn)
    others = [
        s
        for s in schedule.setups
        if (s.job, s.operation) != (row.job, row.operation) or span(s)[0] < last_event(schedule)
    ]
    edited = _with_row(replace(schedule, setups=others), row, moved)
    return _timed_afresh(edited, partial(_as_floor_would, moved, schedule))


def pin(schedule: Schedule, job: str, operation: int, *, at: float | None = None) -> Schedule:
    """Fix an operation's machine and turn, and let it start no earlier than now planned, or `at`.

    It starts later than `at` if its job or its machine cannot be ready by then. To plan again
    around all pins, call `solve(shop, start=schedule, keep=pinned(schedule))`.
    """
    row = _open_row(schedule, job, operation)
    if at is not None:
        return _moved(schedule, row, replace(row, not_before=at, kept=True, crew=()), at)
    return _timed_afresh(_with_row(schedule, row, replace(row, not_before=row.start, kept=True)))


def unpin(schedule: Schedule, job: str, operation: int) -> Schedule:
    """Let an operation start as early as its turn allows again."""
    row = _open_row(schedule, job, operation)
    return _timed_afresh(_with_row(schedule, row, replace(row, not_before=None, kept=False)))


def pinned(schedule: Schedule) -> Schedule:
    """The pinned operations, and all before them in their orders, on machines and at posts.

    This is the part of the plan that `solve` must `keep` if the pins are to hold.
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


def with_pins_of(old: Schedule, new: Schedule) -> Schedule:
    """A later plan in which exactly those operations are marked as `kept` that were in `old`.

    A search marks all that it had to keep for the pins' sake, and another day's plan has no marks.
    """

    def key(row: Work, schedule: Schedule) -> tuple[str, int]:
        route = all_jobs(schedule.shop, schedule.scenario)[row.job].operations
        return row.job, len(route) - row.operation  # This stays when first operations are done.

    pins = {key(row, old) for row in old.operations if row.kept}
    marked = ((row, key(row, new) in pins) for row in new.operations)
    rows = [row if row.kept == kept else replace(row, kept=kept) for row, kept in marked]
    return replace(new, operations=rows)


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
    return _timed_afresh(schedule, _with_better_trips if has_moved else None)


Runner = Callable[[Plan], Floor]


def _timed_afresh(
    schedule: Schedule, adapted: Callable[[Snapshot, Plan, Runner], Floor] | None = None
) -> Schedule:
    """Run the schedule's orders strictly. `adapted` may change the lists before that."""
    since = last_event(schedule)
    state = state_at(schedule, now := to_ticks(since))

    def strictly(orders: Plan) -> Floor:
        run = Floor(state.on_floor("strict"), orders)
        run.true_times = true_times_in(schedule.scenario)
        return run.run()

    plan = plan_of(as_plan(schedule, since), state, repair=True)
    floor = adapted(state, plan, strictly) if adapted else strictly(plan)
    timed = schedule_of(floor, after_its_past(schedule, floor, now), schedule.scenario)
    return replace(timed, floor=schedule.floor)


def _with_better_trips(state: Snapshot, plan: Plan, run: Runner) -> Floor:
    """The trips in their old order, or by earliest pick-up if that is better."""
    old, new = run(plan), run(redispatched(state, plan))
    if _delay(new) >= _delay(old):
        return old
    log.warning("the trips are planned afresh: in their old order they would hold work up")
    return new


def _as_floor_would(
    moved: Work, schedule: Schedule, state: Snapshot, plan: Plan, run: Runner
) -> Floor:
    """Let the vehicles adapt to a move. The compiled twin finds their new lists in a moment.

    If the move would make orders late, an adaptive floor may also fill its waits with other work.
    Otherwise one missed shift would be handed on from list to list through the whole plan.
    """
    if not (state.vehicles or state.is_adaptive) or not twin_knows(state):
        return run(plan)
    from ..sim.compiled.twin import Twin  # Numba takes a while to load, and `retime` needs none.

    twin = Twin(state.on_floor("adaptive"), plan.hold)
    orders = twin.numbered(plan)
    dues = twin.backlog.terms["due"]
    strict = twin.run_off_plan(orders._replace(is_kept=np.ones_like(orders.is_kept)))
    late = int(np.count_nonzero(strict.ends > dues))
    if state.is_adaptive and late > schedule.objectives.get("late_jobs", late):
        step = [job.id for job in state.jobs].index(moved.job), moved.operation - 1
        orders.is_kept[twin.steps.index(step)] = True
        filled = twin.run_off_plan(orders, posts_adapt=True)
        if (saved := late - int(np.count_nonzero(filled.ends > dues))) > 0:
            kept = counted(saved, "order")
            log.warning("other steps fill the waits that this leaves, which keeps %s on time", kept)
            return run(plan.with_lists_of(filled.plan()))
    return run(replace_fields(plan, vehicles=strict.plan().vehicles))


def _delay(floor: Floor) -> tuple[float, float]:
    return floor.score().tardiness, floor.score().makespan

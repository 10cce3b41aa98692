"""Yesterday's plan for today's orders. Any plan will do, whatever has changed since."""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ...formats.typed_times import in_turns
from ...records.days.scenario import all_jobs
from ...records.errors import log
from ...records.plans.schedule import AnyRow, Row, Schedule, Setup, Trip, Work, in_order, runs_in
from ...records.plant.clock import offset_between
from ...records.plant.orders import heirs
from ...records.plant.parts import parts_first
from ...records.plant.shop import Shop
from ...records.values import Number, from_ticks, to_ticks
from ...reports.display import some
from ...reports.usage import Attendance
from ..building.repair import completed
from ..model.projection import project
from ..state.plan import Plan
from ..state.precedence import DeadlockError
from ..state.snapshot import Snapshot
from .plans import first_steps_of
from .simulation import schedule_of

_Numbers = dict[tuple[str | None, int | None], int | None]
"""Today's number for each job's old operation. None stands for the delivery."""


def still_holding(old: Schedule, state: Snapshot) -> Plan:
    """The plan for those first steps of a shop at time 0 which `old` has something to say of."""
    carried = carried_over(old, state.site.shop)
    try:
        return first_steps_of(carried, state)
    except DeadlockError:
        log.info("In the start, some operations wait for each other; those are put in order.")
        return first_steps_of(_untangled(carried), state)


def continued(old: Schedule, shop: Shop) -> Schedule:
    """The plan `old` as it goes on in a later day's shop, with no search. New jobs come last."""
    state = Snapshot.of(shop)
    hold = to_ticks(_still_to_come(old.hold, old.shop, shop) or 0)
    plan = completed(state, dataclasses.replace(still_holding(old, state), hold=hold))
    timed = schedule_of(project(state, plan))
    return replace(timed, optimised=old.optimised, pick=old.pick, floor=old.floor)


def carried_over(old: Schedule, shop: Shop) -> Schedule:
    """The choices and orders of `old` that still hold in `shop`, for its jobs' first operations.

    A job that has fewer operations than before is part-made, so its last ones are matched.
    """
    old = _with_todays_lots(old, shop)
    finished = (row for row in in_order(old.operations) if not row.interrupted)
    rows = list({(row.job, row.operation): row for row in finished}.values())
    numbers = _operation_numbers(old, rows)
    jobs = all_jobs(shop, None)
    done = {j: max(0, max(numbers[j]) - len(jobs[j].operations)) for j in numbers if j in jobs}
    renumbered = _renumbered(numbers, done, shop)
    carried, swapped = _carried_rows(old, rows, renumbered, shop)
    works = [row for row in carried if isinstance(row, Work)]
    _warn_of_unplaced(rows, done, renumbered)
    changes = {
        "new": some(job for job in jobs if job not in done),
        "gone": some(job for job in numbers if job not in jobs),
        "part-made": some(job for job in done if done[job]),
        "operations that need another machine": swapped,
    }
    if said := "; ".join(f"{what}: {which}" for what, which in changes.items() if which):
        log.info("The start keeps %d of %d operations; %s", len(works), shop.operation_count, said)
    return Schedule(
        shop,
        works,
        _carried_trips(old, renumbered, shop),
        setups=[row for row in carried if isinstance(row, Setup)],
        optimised=old.optimised,
        pick=old.pick,
    )


def _with_todays_lots(old: Schedule, shop: Shop) -> Schedule:
    """The rows of `old`, with one for each lot where an order is split otherwise today."""
    successors = heirs(all_jobs(old.shop, old.scenario).values(), shop.jobs)
    if all(names in ([], [job]) for job, names in successors.items()):
        return old

    def for_lots(rows: Sequence[Row]) -> list[Row]:
        found: list[Row] = []
        for row in rows:
            found += [replace(row, job=lot) for lot in successors.get(row.job or "", ())] or [row]
        return found

    # The lots of an order share its run, as far as they fit. The numbers are only marks.
    runs = enumerate(runs_in(old.operations))
    works = [replace(row, batch=number) for number, run in runs for row in run]
    return replace(old, operations=for_lots(works), trips=for_lots(old.trips))


def _operation_numbers(old: Schedule, rows: Sequence[Work]) -> dict[str, set[int]]:
    """The numbers of each job's rows. A job that was done from the outset has only 0."""
    numbers: dict[str, set[int]] = defaultdict(set)
    numbers |= {job.id: {0} for job in old.shop.jobs if job.done}
    for work in rows:
        numbers[work.job].add(work.operation)
    return numbers


def _carried_rows(
    old: Schedule, works: Sequence[Work], renumbered: _Numbers, shop: Shop
) -> tuple[list[AnyRow], int]:
    """Today's operations and staffed setups in their turns, and how many changed machine."""
    jobs = all_jobs(shop, None)
    attendance = Attendance(Schedule(shop, ()))
    carried: list[AnyRow] = []
    swapped = 0
    both: list[Work | Setup] = [*(s for s in old.setups if s.crew and not s.interrupted), *works]
    for row in in_order(both):
        if not (step := renumbered.get((row.job, row.operation))):
            continue
        options = jobs[row.job].operations[step - 1]
        machine = row.machine if row.machine in options else min(options, key=options.__getitem__)
        new = type(row)(row.job, step, machine, crew=row.crew)
        if attendance.fault_in(new):  # Somebody has left, or the step needs other skills now.
            new = replace(new, crew=())
        if isinstance(new, Work) and isinstance(row, Work):
            new = replace(new, not_before=_still_to_come(row.not_before, old.shop, shop))
            if priority := row.priority if old.shop.time_unit == shop.time_unit else None:
                since = _still_to_come(priority.urgent_from, old.shop, shop) or 0
                new = replace(new, priority=replace(priority, urgent_from=since))
            new = replace(new, batch=row.batch if machine == row.machine else None)
            swapped += machine != row.machine
        carried.append(new)
    return in_turns(carried), swapped


def _carried_trips(old: Schedule, renumbered: _Numbers, shop: Shop) -> list[Trip]:
    """The last trip to each step that is left, if its vehicle is still there."""
    last_trips = {(trip.job, trip.operation): trip for trip in in_order(old.trips)}
    return [
        Trip(trip.vehicle, trip.job, renumbered[key])
        for trip in in_order(list(last_trips.values()))
        if (key := (trip.job, trip.operation)) in renumbered and trip.vehicle in shop.vehicle_ids
    ]


def _renumbered(numbers: Mapping[str, set[int]], done: Mapping[str, int], shop: Shop) -> _Numbers:
    """An operation is carried over only with all that it waits for, in its job and in its parts."""
    jobs = all_jobs(shop, None)
    renumbered: _Numbers = {}
    whole = {name for name, job in jobs.items() if job.done}
    for job in parts_first({job.id: job.after for job in jobs.values()}):
        if job not in done or not whole.issuperset(jobs[job].after):
            continue
        number = 1
        while number + done[job] in numbers[job]:
            renumbered[job, number + done[job]] = number
            number += 1
        if number > len(jobs[job].operations):
            whole.add(job)
        if shop.transport and shop.transport.deliver:
            renumbered[job, None] = None
    return renumbered


def _still_to_come(time: Number | None, old: Shop, shop: Shop) -> Number | None:
    """A time of the old shop on today's clock, unless it has passed or is in another unit."""
    if not time or old.time_unit != shop.time_unit:
        return None
    ticks = to_ticks(time) - to_ticks(offset_between(old, shop))
    return from_ticks(ticks) if ticks > 0 else None


def _warn_of_unplaced(rows: Sequence[Work], done: Mapping[str, int], renumbered: _Numbers) -> None:
    if not done:
        log.warning("The start has none of the shop's jobs, so all are placed anew")
    unplaced = [
        f"{row.job} {row.operation}"
        for row in rows
        if row.operation > done.get(row.job, row.operation)
        and (row.job, row.operation) not in renumbered
    ]
    if unplaced:
        text = "The start lacks what comes before these operations, so they are placed anew"
        log.warning("%s: %s", text, some(unplaced))


def _untangled(plan: Schedule) -> Schedule:
    """A plan's operations in their order, but each put off until after all that it waits for.

    Vehicles and setters then take their turns afresh.
    """
    jobs = all_jobs(plan.shop, None)
    steps: dict[str, list[tuple[int, Work]]] = defaultdict(list)
    for turn, row in enumerate(plan.operations):
        steps[row.job].append((turn, replace(row, start=None, end=None, batch=None)))
    last_turns: dict[str, int] = {}
    rows = []
    for job in parts_first({job.id: job.after for job in jobs.values()}):
        latest = max((last_turns.get(part, 0) for part in jobs[job].after), default=0)
        for turn, row in sorted(steps[job], key=lambda step: step[1].operation):
            latest = last_turns[job] = max(latest, turn)
            rows.append((latest, row))
    ordered = [row for _, row in sorted(rows, key=lambda entry: entry[0])]
    return replace(plan, operations=ordered, trips=(), setups=())

"""Yesterday's plan for today's orders."""

from collections import defaultdict

from msgspec.structs import replace

from ..formats.typed_times import in_turns
from ..records.days.scenario import all_jobs
from ..records.errors import InputError, log
from ..records.plans.schedule import AnyRow, Schedule, Setup, Trip, Work, in_order
from ..records.plant.clock import offset_between
from ..records.plant.parts import parts_first
from ..records.plant.shop import Shop
from ..records.values import Number, from_ticks, to_ticks
from ..reports.display import some
from ..reports.usage import Attendance
from ..sim.floor.projection import project
from ..sim.floor.rows import first_steps_of
from ..sim.floor.simulation import schedule_of
from ..sim.mending import completed
from ..sim.snapshot import Snapshot


def carried_over(old: Schedule, shop: Shop) -> Schedule:
    """The choices and orders of `old` that still hold in `shop`, for its jobs' first operations.

    A job that has fewer operations than before is part-made, so its last ones are matched.
    """
    jobs = all_jobs(shop, None)
    rows = in_order([r for r in old.operations if not r.interrupted])
    numbers: dict[str, set[int]] = defaultdict(set)
    for work in rows:
        numbers[work.job].add(work.operation)
    done = {j: max(0, max(numbers[j]) - len(jobs[j].operations)) for j in numbers if j in jobs}
    if not done:
        raise InputError("the plan has none of the shop's jobs")
    renumbered: dict[tuple[str | None, int | None], int | None] = {}
    for job in parts_first({job.id: job.after for job in jobs.values()}):
        parts = ((part, len(jobs[part].operations)) for part in jobs[job].after)
        if job not in done or any(
            (part, last + done.get(part, 0)) not in renumbered for part, last in parts
        ):
            continue
        number = 1
        while number + done[job] in numbers[job]:
            renumbered[job, number + done[job]] = number
            number += 1
        if shop.transport and shop.transport.deliver:
            renumbered[job, None] = None

    def wait(row: Work) -> Number | None:
        """On today's clock, if it is still to come."""
        ticks = to_ticks(row.not_before or 0) - to_ticks(offset_between(old.shop, shop))
        return from_ticks(ticks) if row.not_before and ticks > 0 else None

    attendance = Attendance(Schedule(shop, ()))
    carried: list[AnyRow] = []
    swapped = 0
    setups = [row for row in old.setups if row.crew and not row.interrupted]
    both: list[Work | Setup] = [*setups, *rows]
    for row in in_order(both):
        if step := renumbered.get((row.job, row.operation)):
            options = jobs[row.job].operations[step - 1]
            machine = (
                row.machine if row.machine in options else min(options, key=options.__getitem__)
            )
            new = type(row)(row.job, step, machine, crew=row.crew)
            if attendance.fault_in(new):  # Somebody has left, or the step needs other skills now.
                new = replace(new, crew=())
            if isinstance(new, Work) and isinstance(row, Work):
                new = replace(new, not_before=wait(row))
                swapped += machine != row.machine
            carried.append(new)
    carried = in_turns(carried)
    works = [row for row in carried if isinstance(row, Work)]
    setups = [row for row in carried if isinstance(row, Setup)]
    last_trips = {(trip.job, trip.operation): trip for trip in in_order(old.trips)}
    trips = [
        Trip(trip.vehicle, trip.job, renumbered[key])
        for trip in in_order(list(last_trips.values()))
        if (key := (trip.job, trip.operation)) in renumbered and trip.vehicle in shop.vehicle_ids
    ]
    changes = {
        "new": some(job for job in jobs if job not in done),
        "gone": some(job for job in numbers if job not in jobs),
        "part-made": some(job for job in done if done[job]),
        "operations that need another machine": swapped,
    }
    unplaced = dict.fromkeys(
        f"{row.job} {row.operation}"
        for row in rows
        if row.operation > done.get(row.job, row.operation)
        and (row.job, row.operation) not in renumbered
    )
    if unplaced:
        text = "The start lacks what comes before these operations, so they are placed anew"
        log.warning("%s: %s", text, some(unplaced))
    if any(changes.values()):
        said = "; ".join(f"{what}: {which}" for what, which in changes.items() if which)
        log.info("The start keeps %d of %d operations; %s", len(works), shop.operation_count, said)
    return Schedule(shop, works, trips, setups=setups, optimised=old.optimised, pick=old.pick)


def continued(old: Schedule, shop: Shop) -> Schedule:
    """The plan `old` as it goes on in a later day's shop, with no search. New jobs come last."""
    state = Snapshot.of(shop)
    plan = completed(state, first_steps_of(carried_over(old, shop), state))
    timed = schedule_of(project(state, plan))
    return replace(timed, optimised=old.optimised, pick=old.pick, floor=old.floor)

"""The checker's rules for machines: one thing at a time, in opening hours, and set up for it."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from ...records.days.events import Absence
from ...records.days.scenario import outages
from ...records.plans.schedule import span
from ...records.plant.calendars import Hours, opening_hours
from ...records.plant.jobs import families_of
from ...records.plant.setups import setup_between
from ...records.values import from_ticks, to_ticks
from ...reports.usage import attendance_of, cancellations, runs_of, ticks, told, true_routes
from ...scenarios import Breakdown, Cancel, Job, Machine, Order, Schedule, Setup, Shop, Work

Lane = list[Sequence[Work | Setup]]
"""What occupies a machine, in order: each setup alone, and the rows of each run together."""


def machine_faults(schedule: Schedule) -> Iterator[str]:
    """A message for each row that its machine cannot have carried out as it stands."""
    lanes = _lanes(schedule)
    running = _running_jobs(schedule.shop)
    for machine in schedule.shop.machines:
        for (first, *_), (second, *_) in pairwise(lanes[machine.id]):
            if ticks(second)[0] < ticks(first)[1]:
                yield f"{told(second)} overlaps {told(first)}"
        repairs = outages(schedule.scenario, machine.id, of_vehicle=False)
        for rows in lanes[machine.id]:
            row = rows[0]
            start, end = span(row)
            index = bisect_right(repairs, start, key=lambda repair: repair[1])
            if index < len(repairs) and repairs[index][0] < end:
                yield f"{told(row)} runs while the machine is broken"
            hours = attendance_of(schedule).staffed(row)
            breaks = _breaks_of(rows, machine, hours, schedule)
            goes_on = start == 0 and any(own.job in running[machine.id] for own in rows)
            if fault := _against_hours(row, breaks, machine, hours, goes_on):
                yield f"{told(row)} {fault}"
        for rows, job in product(lanes[machine.id][:1], running[machine.id]):
            is_gone = cancellations(schedule).get(job, math.inf) <= ticks(rows[0])[0]
            if not is_gone and not (isinstance(rows[0], Work) and (job, 1) in _steps(rows)):
                yield f"{told(rows[0])} goes ahead of {job}, which is running there"


def _running_jobs(shop: Shop) -> dict[str, list[str]]:
    """The jobs that are running on each machine at time 0."""
    running: dict[str, list[str]] = {machine: [] for machine in shop.machine_ids}
    for job in shop.jobs:
        for machine in job.operations[0] if job.running else ():
            running[machine].append(job.id)
    return running


def _steps(rows: Sequence[Work | Setup]) -> set[tuple[str | None, int]]:
    return {(row.job, row.operation) for row in rows}


def _lanes(schedule: Schedule) -> dict[str, Lane]:
    lanes: dict[str, Lane] = {machine: [] for machine in schedule.shop.machine_ids}
    everything: Lane = [*runs_of(schedule), *([setup] for setup in schedule.setups)]
    for rows in sorted(everything, key=lambda rows: span(rows[0])):
        lanes[rows[0].machine].append(rows)
    return lanes


def _breaks_of(
    rows: Sequence[Work | Setup], machine: Machine, hours: Hours, schedule: Schedule
) -> str:
    """What a run does at closing. Setups pause, and so does work that has outgrown every shift."""
    if isinstance(rows[0], Setup):
        return "pause"
    if machine.breaks != "fit":
        return machine.breaks
    routes = (true_routes(schedule)[row.job][row.operation - 1 :] for row in rows)
    longest = max((route[0].get(machine.id, 0) for route in routes if route), default=0)
    return "pause" if longest > hours.longest_shift else "fit"


def _against_hours(
    row: Work | Setup, breaks: str, machine: Machine, hours: Hours, goes_on: bool
) -> str | None:
    """How a row breaks the opening hours. Work that `goes_on` at time 0 needs no open start."""
    start, end = ticks(row)
    closed = "the machine is closed" + " or its crew is away" * bool(row.crew)
    if not goes_on and not hours.open_between(start, start + 1):
        return f"starts while {closed}"
    if breaks == "fit" and hours.open_between(start, end) < end - start:
        return "does not end by closing"
    if breaks == "run":
        is_clear = opening_hours(None, machine.maintenance).open_between(start, end) == end - start
        return None if is_clear else "runs into maintenance"
    if start < end and not row.interrupted and not hours.open_between(end - 1, end):
        return f"ends while {closed}"
    return None


def setup_faults(schedule: Schedule, jobs: dict[str, Job]) -> Iterator[str]:
    """A message for each setup that is missing, needless or of the wrong length."""
    shop = schedule.shop
    lanes = _lanes(schedule)
    attendance = attendance_of(schedule)
    events = schedule.scenario.events if schedule.scenario else ()
    strikes = {(e.machine, to_ticks(e.time)) for e in events if isinstance(e, Breakdown)}
    absences = {to_ticks(e.time) for e in events if isinstance(e, Absence)}
    prepared = {job.prepared: job.id for job in shop.jobs if job.prepared}
    running = _running_jobs(shop)
    yield from _untimely(schedule)
    for machine in shop.machines:
        family = machine.set_for
        ready_for = {(job, 1) for job in (prepared.get(machine.id), *running[machine.id])}
        for rows in lanes[machine.id]:
            row = rows[0]
            families = families_of(jobs[row.job])
            if not 1 <= row.operation <= len(families):
                yield f"{told(row)}: there is no such operation"
                break
            new = families[row.operation - 1]
            stated = setup_between(shop.setups or {}, machine.id, family, new)
            needed = 0 if _steps(rows) & ready_for else to_ticks(stated)
            spent = attendance.worked(row)
            if isinstance(row, Work):
                if needed:
                    yield f"{told(row)} needs a setup of {from_ticks(needed)} first"
            elif row.interrupted:
                end = ticks(row)[1]
                is_struck = (machine.id, end) in strikes or (row.crew and end in absences)
                if spent >= needed or not is_struck:
                    yield f"{told(row)} is marked as interrupted, but no event cuts it short"
                continue
            elif spent != needed or not needed:
                yield f"{told(row)} should take {from_ticks(needed)}"
            family = new
            ready_for = _steps(rows)


def _untimely(schedule: Schedule) -> Iterator[str]:
    events = sorted(schedule.scenario.events if schedule.scenario else (), key=lambda e: -e.time)
    ordered = {job.id: e.time for e in events if isinstance(e, Order) for job in e.jobs}
    cancelled = {e.job: e.time for e in events if isinstance(e, Cancel)}
    for row in schedule.setups:
        if not ordered.get(row.job, 0) <= span(row)[0] < cancelled.get(row.job, math.inf):
            yield f"{told(row)} starts before the job is ordered, or after it is cancelled"

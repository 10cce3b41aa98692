"""Judge a timed schedule by the shop's rules, without the simulator."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ...scenarios import Cancel, Job, Schedule, Trip, Work
from ...scenarios.scenario import all_jobs, outages
from ...scenarios.schedule import in_order, span
from ...scenarios.values import from_ticks, to_ticks
from .usage import machine_use, measured_objectives


def check(schedule: Schedule) -> list[str]:
    """Every way in which `schedule` breaks a rule or misstates an objective. Empty if valid."""
    if not schedule.is_timed:
        return ["some rows have no times or places; `ambro simulate` works them out"]
    jobs = all_jobs(schedule.shop, schedule.scenario)
    if faults := list(_strangers(schedule, jobs)):
        return faults
    faults = [*_machine_faults(schedule), *_vehicle_faults(schedule), *_job_faults(schedule, jobs)]
    return faults or list(_misstatements(schedule))


def _ticks(row: Work | Trip) -> tuple[int, int]:
    start, end = span(row)
    return to_ticks(start), to_ticks(end)


def _told(row: Work | Trip) -> str:
    when = f"from {row.start} to {row.end}"
    if isinstance(row, Work):
        return f"{row.job} operation {row.operation} on {row.machine} {when}"
    cargo = f"with {row.job}" if row.job else "empty"
    return f"{row.vehicle} {cargo}, {row.origin} to {row.destination}, {when}"


def _strangers(schedule: Schedule, jobs: dict[str, Job]) -> Iterator[str]:
    shop = schedule.shop
    machines, vehicles = set(shop.machine_ids), set(shop.vehicle_ids)
    places = set(shop.transport.locations if shop.transport else ())
    rows: list[Work | Trip] = [*schedule.operations, *schedule.trips]
    for row in rows:
        if row.job is not None and row.job not in jobs:
            yield f"{_told(row)}: there is no such job"
        elif isinstance(row, Work) and row.machine not in machines:
            yield f"{_told(row)}: there is no such machine"
        elif isinstance(row, Trip) and row.vehicle not in vehicles:
            yield f"{_told(row)}: there is no such vehicle"
        elif isinstance(row, Trip) and not {row.origin, row.destination} <= places:
            yield f"{_told(row)}: there is no such place"


def _machine_faults(schedule: Schedule) -> Iterator[str]:
    for machine, use in machine_use(schedule).items():
        for first, second in pairwise(use.rows):
            if _ticks(second)[0] < _ticks(first)[1]:
                yield f"{_told(second)} overlaps {_told(first)}"
        repairs = outages(schedule.scenario, machine, of_vehicle=False)
        for row in use.rows:
            start, end = span(row)
            index = bisect_right(repairs, start, key=lambda repair: repair[1])
            if index < len(repairs) and repairs[index][0] < end:
                yield f"{_told(row)} runs while the machine is broken"


def _vehicle_faults(schedule: Schedule) -> Iterator[str]:
    fleet = schedule.shop.transport
    if not fleet:
        return
    row_of: dict[str | None, int] = {name: row for row, name in enumerate(fleet.locations)}
    repairs = {v: outages(schedule.scenario, v, of_vehicle=True) for v in schedule.shop.vehicle_ids}
    last: dict[str, Trip] = {}
    for trip in in_order(schedule.trips):
        start, end = _ticks(trip)
        previous, last[trip.vehicle] = last.get(trip.vehicle), trip
        if trip.origin != (previous.destination if previous else fleet.source):
            yield f"{_told(trip)} starts where the vehicle is not"
        if previous and start < _ticks(previous)[1]:
            yield f"{_told(trip)} overlaps {_told(previous)}"
        drive = fleet.times[row_of[trip.origin]][row_of[trip.destination]]
        if trip.origin == trip.destination:
            yield f"{_told(trip)} goes nowhere"
        elif end - start != to_ticks(drive):
            yield f"{_told(trip)} should take {drive}"
        if any(low <= span(trip)[0] < high for low, high in repairs[trip.vehicle]):
            yield f"{_told(trip)} starts while the vehicle is broken"


def _job_faults(schedule: Schedule, jobs: dict[str, Job]) -> Iterator[str]:
    rows_of: dict[str | None, list[Work | Trip]] = defaultdict(list)
    rows: list[Work | Trip] = [*schedule.trips, *schedule.operations]
    for row in sorted(rows, key=lambda row: (span(row), row.operation or math.inf)):
        rows_of[row.job].append(row)
    events = schedule.scenario.events if schedule.scenario else ()
    instants = {to_ticks(event.time) for event in events}
    cancels = sorted((e for e in events if isinstance(e, Cancel)), key=lambda e: -e.time)
    cancelled = {event.job: to_ticks(event.time) for event in cancels}
    for name, job in jobs.items():
        walk = _Walk(schedule, job, instants)
        for row in rows_of[name]:
            start, end = _ticks(row)
            limit = cancelled.get(name, math.inf)
            if end > limit and (isinstance(row, Work) or start >= limit):
                yield f"{_told(row)} goes on after the job is cancelled"
            if fault := walk.take(row):
                yield f"{_told(row)} {fault}"
                break
        else:
            if name not in cancelled and (fault := walk.unfinished()):
                yield f"{name} {fault}"


class _Walk:
    """Follows one job along its rows."""

    def __init__(self, schedule: Schedule, job: Job, instants: set[int]) -> None:
        self.fleet, self.route, self.instants = schedule.shop.transport, job.operations, instants
        self.resumes = not schedule.scenario or schedule.scenario.interrupted != "restart"
        self.place = self.fleet.source if self.fleet else None
        self.free, self.done, self.progress = to_ticks(job.release), 0, 0

    def take(self, row: Work | Trip) -> str | None:
        start, end = _ticks(row)
        if start < self.free:
            return f"starts before the job is free, at {from_ticks(self.free)}"
        self.free = end
        if row.operation != (self.done + 1 if self.done < len(self.route) else None):
            return f"is out of turn: the job has done {self.done} of {len(self.route)} operations"
        if self.fleet and self.place != (row.origin if isinstance(row, Trip) else row.machine):
            return f"cannot happen while the job is at {self.place}"
        if isinstance(row, Work):
            return self._work(row, end - start)
        self.place, self.progress = row.destination, 0
        return None

    def _work(self, row: Work, length: int) -> str | None:
        if row.machine not in self.route[self.done]:
            return "is on a machine that cannot do it"
        if row.machine != self.place:
            self.place, self.progress = row.machine, 0
        left = to_ticks(self.route[self.done][row.machine]) - self.progress
        if not row.interrupted:
            self.done, self.progress = self.done + 1, 0
            return None if length == left else f"should take {from_ticks(left)}"
        self.progress += length if self.resumes else 0
        if self.free not in self.instants or not 0 < length < left:
            return "is marked as interrupted, but no event cuts it short"
        return None

    def unfinished(self) -> str | None:
        if self.done < len(self.route):
            return f"never finishes operation {self.done + 1}"
        if self.fleet and self.fleet.deliver and self.place != self.fleet.sink:
            return "is never delivered"
        return None


def _misstatements(schedule: Schedule) -> Iterator[str]:
    for name, value in measured_objectives(schedule).items():
        claimed = schedule.objectives.get(name)
        if claimed is not None and not math.isclose(claimed, value, rel_tol=1e-9, abs_tol=5e-4):
            yield f"{name} is stated as {claimed}, but the rows give {round(value, 6)}"

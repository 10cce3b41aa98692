"""Judge a timed schedule by the shop's rules, without the simulator."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ...records.days.scenario import all_jobs, holds, outages
from ...records.plans.schedule import Row, in_order, rows_in, span
from ...records.plant.jobs import lag_of
from ...records.values import DECIMALS, from_ticks, to_ticks
from ...reports.measuring import measured_objectives
from ...reports.remaining import Left, work_left
from ...reports.usage import attendance_of, cancellations, part_ends, ticks, told, true_routes
from ...scenarios import Job, Schedule, Trip, Work
from .batches import batch_faults
from .crew import crew_faults
from .machines import machine_faults, setup_faults

_HALF_A_TICK = 5e-4


def check(schedule: Schedule) -> list[str]:
    """A message for each broken rule and each misstated objective. A valid schedule has none."""
    return _faults(schedule, is_over=True)


def check_past(schedule: Schedule, until: float) -> list[str]:
    """Check only the rows that start before `until`, which need not finish the jobs."""

    def begun(rows: Sequence[Row]) -> list[Row]:
        return [row for row in rows if span(row)[0] < until]

    rows = begun(schedule.operations), begun(schedule.trips)
    past = Schedule(schedule.shop, *rows, scenario=schedule.scenario, setups=begun(schedule.setups))
    return _faults(past, is_over=False)


def _faults(schedule: Schedule, is_over: bool) -> list[str]:
    if not schedule.is_timed:
        return ["some rows have no times or places; `ambro simulate` works them out"]
    jobs = all_jobs(schedule.shop, schedule.scenario)
    if faults := list(_strangers(schedule, jobs)) or [
        *batch_faults(schedule),
        *crew_faults(schedule),
    ]:
        return faults
    faults = [*machine_faults(schedule), *_vehicle_faults(schedule)]
    faults += _job_faults(schedule, jobs, is_over)
    faults = faults or [*setup_faults(schedule, jobs), *_part_faults(schedule, jobs)]
    return faults or list(_misstatements(schedule))


def _strangers(schedule: Schedule, jobs: dict[str, Job]) -> Iterator[str]:
    shop = schedule.shop
    machines = set(shop.machine_ids)
    vehicles = set(shop.vehicle_ids)
    places = set(shop.transport.locations if shop.transport else ())
    for row in rows_in(schedule):
        if row.job is not None and row.job not in jobs:
            yield f"{told(row)}: there is no such job"
        elif not isinstance(row, Trip) and row.machine not in machines:
            yield f"{told(row)}: there is no such machine"
        elif isinstance(row, Trip) and row.vehicle not in vehicles:
            yield f"{told(row)}: there is no such vehicle"
        elif isinstance(row, Trip) and not {row.origin, row.destination} <= places:
            yield f"{told(row)}: there is no such place"


def _vehicle_faults(schedule: Schedule) -> Iterator[str]:
    fleet = schedule.shop.transport
    if not fleet:
        return
    row_of: dict[str | None, int] = {name: row for row, name in enumerate(fleet.locations)}
    repairs = {v: outages(schedule.scenario, v, of_vehicle=True) for v in schedule.shop.vehicle_ids}
    stands = {name: fleet.start_of(n) for n, name in enumerate(schedule.shop.vehicle_ids)}
    last: dict[str, Trip] = {}
    for trip in in_order(schedule.trips):
        start, end = ticks(trip)
        previous = last.get(trip.vehicle)
        last[trip.vehicle] = trip
        place, free = stands[trip.vehicle]
        if trip.origin != (previous.destination if previous else place):
            yield f"{told(trip)} starts where the vehicle is not"
        if start < to_ticks(free):
            yield f"{told(trip)} starts before the vehicle is free, at {free}"
        if previous and start < ticks(previous)[1]:
            yield f"{told(trip)} overlaps {told(previous)}"
        drive = to_ticks(fleet.times[row_of[trip.origin]][row_of[trip.destination]])
        drive += to_ticks(fleet.handling) if trip.job else 0
        if trip.origin == trip.destination:
            yield f"{told(trip)} goes nowhere"
        elif end - start != drive:
            yield f"{told(trip)} should take {from_ticks(drive)}"
        if any(low <= span(trip)[0] < high for low, high in repairs[trip.vehicle]):
            yield f"{told(trip)} starts while the vehicle is broken"


def _job_faults(schedule: Schedule, jobs: dict[str, Job], is_over: bool) -> Iterator[str]:
    rows_of: dict[str | None, list[Work | Trip]] = defaultdict(list)
    rows: list[Work | Trip] = [*schedule.trips, *schedule.operations]
    for row in sorted(rows, key=lambda row: (span(row), row.operation or math.inf)):
        rows_of[row.job].append(row)
    events = schedule.scenario.events if schedule.scenario else ()
    instants = {to_ticks(event.time) for event in events}
    cancelled = cancellations(schedule)
    held = holds(schedule.scenario)
    lefts = work_left(schedule)

    for name, job in jobs.items():
        walk = _Walk(schedule, job, instants, lefts)
        for row in rows_of[name]:
            start, end = ticks(row)
            limit = cancelled.get(name, math.inf)
            if end > limit and (isinstance(row, Work) or start >= limit):
                yield f"{told(row)} goes on after the job is cancelled"
            if any(low <= span(row)[0] < high for low, high in held.get(name, ())):
                yield f"{told(row)} starts while the job is on hold"
            if fault := walk.take(row):
                yield f"{told(row)} {fault}"
                break
        else:
            if is_over and name not in cancelled and (fault := walk.unfinished()):
                yield f"{name} {fault}"


def _part_faults(schedule: Schedule, jobs: dict[str, Job]) -> Iterator[str]:
    ends = part_ends(schedule)
    rows: list[Work | Trip] = [*schedule.operations, *schedule.trips]
    for row in rows:
        for part in jobs[row.job].after if row.job else ():
            if ticks(row)[0] < ends.get(part, math.inf):
                yield f"{told(row)} starts before its part {part} is finished"


class _Walk:
    """Follows one job along its rows."""

    def __init__(
        self, schedule: Schedule, job: Job, instants: set[int], lefts: Mapping[Work, Left]
    ) -> None:
        self.job = job
        self.fleet = schedule.shop.transport
        self.route = true_routes(schedule)[job.id]
        self.instants = instants
        self.lefts = lefts
        self.worked = attendance_of(schedule).worked
        self.place = self.fleet and (job.at or self.fleet.source)
        if job.running:
            (self.place,) = job.operations[0]
        self.free = to_ticks(job.release)
        self.done = 0

    def take(self, row: Work | Trip) -> str | None:
        """Follow the job through its next row, and return any fault of that row."""
        start, end = ticks(row)
        if start < self.free:
            return f"starts before the job is free, at {from_ticks(self.free)}"
        self.free = end
        if row.operation != (self.done + 1 if self.done < len(self.route) else None):
            return f"is out of turn: the job has done {self.done} of {len(self.route)} operations"
        if self.fleet and self.place != (row.origin if isinstance(row, Trip) else row.machine):
            return f"cannot happen while the job is at {self.place}"
        if isinstance(row, Work):
            return self._work(row, self.worked(row))
        self.place = row.destination
        return None

    def _work(self, row: Work, length: int) -> str | None:
        if row.machine not in self.route[self.done]:
            return "is on a machine that cannot do it"
        if ticks(row)[0] < to_ticks(row.not_before or 0):
            return f"must not start before {row.not_before}"
        left = self.lefts[row].run
        if not row.interrupted:
            self.done += 1
            self.free += to_ticks(lag_of(self.job, self.done))
            return None if length == left else f"should take {from_ticks(left)}"
        if self.free not in self.instants or not 0 < length < left:
            return "is marked as interrupted, but no event cuts it short"
        return None

    def unfinished(self) -> str | None:
        """What the job still lacks after its last row, if anything."""
        if self.done < len(self.route):
            return f"never finishes operation {self.done + 1}"
        if self.fleet and self.fleet.deliver and self.place != self.fleet.sink:
            return "is never delivered"
        return None


def _misstatements(schedule: Schedule) -> Iterator[str]:
    for name, value in measured_objectives(schedule).items():
        claimed = schedule.objectives.get(name)
        if claimed is not None and not math.isclose(
            claimed, value, rel_tol=1e-9, abs_tol=_HALF_A_TICK
        ):
            yield f"{name} is stated as {claimed}, but the rows give {round(value, DECIMALS)}"

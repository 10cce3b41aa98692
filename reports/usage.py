"""What the rows of a timed schedule come to: busy and idle time, and the jobs' ends."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from ..records.days.events import Cancel
from ..records.days.scenario import all_jobs, crew_in, outages
from ..records.plans.schedule import AnyRow, Schedule, Setup, Trip, Work, in_order, runs_in, span
from ..records.plant.calendars import FOREVER, Hours, Ticks, opening_hours
from ..records.plant.catalogue import hours_in
from ..records.plant.crew import Skills, post_of
from ..records.plant.jobs import Job, lag_of, needs_of
from ..records.plant.orders import order_of, whole_orders
from ..records.record import remembered
from ..records.values import from_ticks, to_ticks

Time = TypeVar("Time", int, float)


class Gap(NamedTuple):
    """The ticks between two rows of work on a machine, with the repairs in that time."""

    start: int
    end: int
    repairs: Ticks

    def idle(self, hours: Hours) -> int:
        """The ticks of the gap in which the machine is open and not under repair."""
        repaired = sum(hours.open_between(*repair) for repair in self.repairs)
        return hours.open_between(self.start, self.end) - repaired


class MachineUse(NamedTuple):
    """A machine's runs in order, by their first rows, and how long it works, idles and sets up."""

    rows: list[Work]
    gaps: list[Gap]
    busy: float
    idle: float
    setup: float


def ticks(row: AnyRow) -> tuple[int, int]:
    """A row's start and end in ticks."""
    start, end = span(row)
    return to_ticks(start), to_ticks(end)


def told(row: AnyRow) -> str:
    """A row as a message names it."""
    when = f"from {row.start} to {row.end}"
    if isinstance(row, Trip):
        cargo = f"with {row.job}" if row.job else "empty"
        return f"{row.vehicle} {cargo}, {row.origin} to {row.destination}, {when}"
    kind = "the setup for " * isinstance(row, Setup)
    return f"{kind}{row.job} operation {row.operation} on {row.machine} {when}"


class Attendance:
    """When the rows of a schedule have their machines open and their people there."""

    def __init__(self, schedule: Schedule) -> None:
        self.jobs = all_jobs(schedule.shop, schedule.scenario)
        self.machines = {machine.id: machine for machine in schedule.shop.machines}
        self.hours = hours_in(schedule.shop)
        self.crew = crew_in(schedule.shop, schedule.scenario)
        self._staffed: dict[tuple[str, Skills, Sequence[str]], Hours] = {}

    def skills(self, row: Work | Setup) -> Skills:
        """The skills that a row takes, in the order of its `crew`."""
        machine = self.machines[row.machine]
        if isinstance(row, Setup):
            return machine.setup_needs
        return (*machine.needs, *needs_of(self.jobs[row.job], row.operation))

    def fault_in(self, row: Work | Setup) -> str | None:
        """Why a row's crew cannot serve it, or None if it can."""
        return self.crew.fault_in(self.hours[row.machine], self.skills(row), row.crew)

    def staffed(self, row: Work | Setup) -> Hours:
        """When a row's machine is open and its posts are there. Wrong posts are left out."""
        if not row.crew:
            return self.hours[row.machine]
        if (key := (row.machine, self.skills(row), row.crew)) not in self._staffed:
            hours = self.hours[row.machine]
            self._staffed[key] = hours if self.fault_in(row) else self.crew.staffed(hours, *key[1:])
        return self._staffed[key]

    def working(self, row: Work | Setup) -> Hours:
        """The hours in which a row makes progress."""
        runs_on = isinstance(row, Work) and self.machines[row.machine].breaks == "run"
        return opening_hours() if runs_on else self.staffed(row)

    def worked(self, row: Work | Setup) -> int:
        """The ticks in which a row makes progress."""
        return self.working(row).open_between(*ticks(row))


@remembered
def attendance_of(schedule: Schedule) -> Attendance:
    """The attendance of a schedule, which its reports share."""
    return Attendance(schedule)


@remembered
def runs_of(schedule: Schedule) -> list[list[Work]]:
    """The rows of each batch, and each other row alone, in order of time."""
    return runs_in(in_order(schedule.operations))


@remembered
def batches_of(schedule: Schedule) -> dict[Work, list[Work]]:
    """For each row, all rows of its run, itself included."""
    return {row: run for run in runs_of(schedule) for row in run}


@remembered
def machine_use(schedule: Schedule) -> dict[str, MachineUse]:
    """Each machine's rows, and how its time divides into work, setups and gaps."""
    rows_on = defaultdict(list)
    setups_on = defaultdict(list)
    for row, *_ in runs_of(schedule):
        rows_on[row.machine].append(row)
    for setup in schedule.setups:
        setups_on[setup.machine].append(setup)
    use = {}
    attendance = attendance_of(schedule)
    for machine in schedule.shop.machines:
        rows = rows_on[machine.id]
        hours = attendance.hours[machine.id]
        broken = outages(schedule.scenario, machine.id, of_vehicle=False)
        gaps = list(_gaps(rows, [(to_ticks(start), to_ticks(end)) for start, end in broken]))
        idle = sum(gap.idle(hours) for gap in gaps)
        busy = sum(map(attendance.worked, rows))
        setting = sum(map(attendance.worked, setups_on[machine.id]))
        use[machine.id] = MachineUse(rows, gaps, *map(from_ticks, (busy, idle, setting)))
    return use


def _gaps(rows: list[Work], repairs: Ticks) -> Iterator[Gap]:
    for (_, start), (end, _) in pairwise(map(ticks, rows)):
        if start < end:
            inside = [(max(a, start), min(b, end)) for a, b in repairs if a < end and b > start]
            yield Gap(start, end, inside)


@remembered
def true_routes(schedule: Schedule) -> dict[str, list[dict[str, int]]]:
    """For each operation of each job, the ticks that it really takes on each of its machines."""
    routes = {
        name: [{m: to_ticks(time) for m, time in options.items()} for options in job.operations]
        for name, job in all_jobs(schedule.shop, schedule.scenario).items()
    }
    for true in schedule.scenario.times if schedule.scenario else ():
        route = routes[true.job]
        route[true.operation - 1] = true.applied(route[true.operation - 1])
    return routes


def completions(schedule: Schedule) -> dict[str, float]:
    """When each job is delivered, or else has had its last lag. Unfinished ones are left out."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    fleet = schedule.shop.transport
    ends = {}
    stranded = set()
    for row in schedule.operations:
        if row.operation == len(jobs[row.job].operations) and not row.interrupted:
            ends[row.job] = from_ticks(
                ticks(row)[1] + to_ticks(lag_of(jobs[row.job], row.operation))
            )
            if fleet and fleet.deliver and row.machine != fleet.sink:
                stranded.add(row.job)
    for job in jobs.values():
        if job.done and to_ticks(job.release) < cancellations(schedule).get(job.id, FOREVER):
            ends[job.id] = job.release
            if fleet and fleet.deliver and job.at != fleet.sink:
                stranded.add(job.id)
    for trip in schedule.trips:
        if trip.job is not None and trip.operation is None:
            ends[trip.job] = span(trip)[1]
            stranded.discard(trip.job)
    return {job: end for job, end in ends.items() if job not in stranded}


@remembered
def orders_in(schedule: Schedule) -> dict[str, Job]:
    """Each order of a schedule as one job, whether it is made in lots or not."""
    return whole_orders(all_jobs(schedule.shop, schedule.scenario))


def by_order(schedule: Schedule, ends: Mapping[str, Time]) -> dict[str, Time]:
    """For each order, the last of the `ends` of its jobs."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    return {order_of(jobs[job]): ends[job] for job in sorted(ends, key=ends.__getitem__)}


@remembered
def part_ends(schedule: Schedule) -> dict[str, int]:
    """The tick from which each job counts as finished for its assembly, as a cancelled one does."""
    ends = {job: to_ticks(end) for job, end in completions(schedule).items()}
    for job, time in cancellations(schedule).items():
        ends[job] = min(time, ends.get(job, FOREVER))
    return ends


@remembered
def cancellations(schedule: Schedule) -> dict[str, int]:
    """The tick at which each cancelled job is first cancelled."""
    events = schedule.scenario.events if schedule.scenario else ()
    latest_first = sorted(events, key=lambda event: -event.time)
    return {e.job: to_ticks(e.time) for e in latest_first if isinstance(e, Cancel)}


@remembered
def duties_of(schedule: Schedule) -> dict[str, list[Work | Setup]]:
    """The setups and operations that each post serves, in order. A batch has its first row."""
    duties: dict[str, list[Work | Setup]] = {post_of(member): [] for member in schedule.shop.crew}
    rows: list[Work | Setup] = [*(run[0] for run in runs_of(schedule)), *schedule.setups]
    for row in in_order([row for row in rows if row.crew]):
        for post in row.crew:
            duties.setdefault(post, []).append(row)
    return duties

"""What the rows of a timed schedule come to: busy and idle time, and the jobs' ends."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ..records.days.scenario import all_jobs, outages
from ..records.plans.schedule import AnyRow, Schedule, Setup, Trip, Work, in_order, span
from ..records.plant.calendars import Hours, Ticks
from ..records.plant.catalogue import hours_in
from ..records.plant.equipment import Machine
from ..records.record import remembered
from ..records.values import from_ticks, to_ticks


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
    """A machine's rows of work in order, and the time that it works, idles and sets up."""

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


def worked(row: Work, machine: Machine, hours: Hours) -> int:
    """The ticks in which a row makes progress."""
    start, end = ticks(row)
    return end - start if machine.breaks == "run" else hours.open_between(start, end)


@remembered
def machine_use(schedule: Schedule) -> dict[str, MachineUse]:
    """Each machine's rows, and how its time divides into work, setups and gaps."""
    rows_on = defaultdict(list)
    setups_on = defaultdict(list)
    for row in in_order(schedule.operations):
        rows_on[row.machine].append(row)
    for setup in schedule.setups:
        setups_on[setup.machine].append(setup)
    use = {}
    all_hours = hours_in(schedule.shop)
    for machine in schedule.shop.machines:
        rows = rows_on[machine.id]
        hours = all_hours[machine.id]
        broken = outages(schedule.scenario, machine.id, of_vehicle=False)
        gaps = list(_gaps(rows, [(to_ticks(start), to_ticks(end)) for start, end in broken]))
        idle = sum(gap.idle(hours) for gap in gaps)
        busy = sum(worked(row, machine, hours) for row in rows)
        setting = sum(hours.open_between(*ticks(setup)) for setup in setups_on[machine.id])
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
    """When each job is finished, and delivered if the shop delivers. Others are left out."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    fleet = schedule.shop.transport
    ends = {}
    stranded = set()
    for row in schedule.operations:
        if row.operation == len(jobs[row.job].operations) and not row.interrupted:
            ends[row.job] = span(row)[1]
            if fleet and fleet.deliver and row.machine != fleet.sink:
                stranded.add(row.job)
    for trip in schedule.trips:
        if trip.job is not None and trip.operation is None:
            ends[trip.job] = span(trip)[1]
            stranded.discard(trip.job)
    return {job: end for job, end in ends.items() if job not in stranded}

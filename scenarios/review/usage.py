"""What a timed schedule costs: busy and idle time, energy, and the objectives."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from ..calendars import Hours
from ..catalogue import hours_in
from ..record import remembered
from ..scenario import all_jobs, outages
from ..schedule import AnyRow, Schedule, Setup, Trip, Work, in_order, span
from ..shop import Machine
from ..values import from_ticks, to_ticks


class MachineUse(NamedTuple):
    """A machine's rows of work in order, and the time that it works, idles and sets up.

    It idles, setups included, while it is open and whole between two rows of work.
    """

    rows: list[Work]
    busy: float
    idle: float
    setup: float


def ticks(row: AnyRow) -> tuple[int, int]:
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
    rows_on, setups_on = defaultdict(list), defaultdict(list)
    for row in in_order(schedule.operations):
        rows_on[row.machine].append(row)
    for setup in schedule.setups:
        setups_on[setup.machine].append(setup)
    use, all_hours = {}, hours_in(schedule.shop)
    for machine in schedule.shop.machines:
        rows, hours = rows_on[machine.id], all_hours[machine.id]
        gaps = [(ticks(before)[1], ticks(after)[0]) for before, after in pairwise(rows)]
        idle = sum(hours.open_between(*gap) for gap in gaps)
        for repair in outages(schedule.scenario, machine.id, of_vehicle=False) if gaps else ():
            start, end = max(to_ticks(repair[0]), gaps[0][0]), min(to_ticks(repair[1]), gaps[-1][1])
            idle -= hours.open_between(start, end) if start < end else 0
        busy = sum(worked(row, machine, hours) for row in rows)
        setting = sum(hours.open_between(*ticks(setup)) for setup in setups_on[machine.id])
        use[machine.id] = MachineUse(rows, *map(from_ticks, (busy, idle, setting)))
    return use


def energy_split(schedule: Schedule) -> dict[str, float]:
    use, fleet = machine_use(schedule), schedule.shop.transport
    driving = 0.0
    for trip in schedule.trips:
        if fleet:
            start, end = span(trip)
            driving += (end - start) * (fleet.loaded_power if trip.job else fleet.empty_power)
    return {
        "processing": sum(m.power * use[m.id].busy for m in schedule.shop.machines),
        "idle": sum(m.idle_power * use[m.id].idle for m in schedule.shop.machines),
        "transport": driving,
    }


def completions(schedule: Schedule) -> dict[str, float]:
    """When each job is finished, and delivered if the shop delivers. Others are left out."""
    jobs, fleet = all_jobs(schedule.shop, schedule.scenario), schedule.shop.transport
    ends, stranded = {}, set()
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


def measured_objectives(schedule: Schedule) -> dict[str, float]:
    jobs, ends = all_jobs(schedule.shop, schedule.scenario), completions(schedule)
    uses = machine_use(schedule).values()
    mean = sum(use.busy for use in uses) / len(uses)
    late = [
        (job, ends[name] - job.due)
        for name, job in jobs.items()
        if job.due is not None and name in ends and to_ticks(ends[name]) > to_ticks(job.due)
    ]
    return {
        "makespan": max([*ends.values(), *(span(row)[1] for row in schedule.operations), 0]),
        "energy": sum(energy_split(schedule).values()),
        "workload": sum(abs(use.busy - mean) for use in uses),
        "tardiness": sum(job.weight * delay for job, delay in late),
        "late_jobs": len(late),
        "setup_time": sum(use.setup for use in uses),
    }

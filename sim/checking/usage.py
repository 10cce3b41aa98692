"""What a timed schedule costs, read off its rows. Nothing here uses the simulator."""

from collections import defaultdict
from typing import NamedTuple

from ...scenarios import Schedule, Work
from ...scenarios.scenario import all_jobs, outages
from ...scenarios.schedule import in_order, span


class MachineUse(NamedTuple):
    """A machine's rows in order, and its busy and idle time between the first and the last."""

    rows: list[Work]
    busy: float
    idle: float


def machine_use(schedule: Schedule) -> dict[str, MachineUse]:
    rows_on = defaultdict(list)
    for row in in_order(schedule.operations):
        rows_on[row.machine].append(row)
    use = {}
    for machine in schedule.shop.machine_ids:
        spans = [span(row) for row in rows_on[machine]]
        first, last = (spans[0][0], spans[-1][1]) if spans else (0, 0)
        busy = sum(end - start for start, end in spans)
        repairs = outages(schedule.scenario, machine, of_vehicle=False)
        broken = sum(max(0, min(end, last) - max(start, first)) for start, end in repairs)
        use[machine] = MachineUse(rows_on[machine], busy, last - first - busy - broken)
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
    loads = [use.busy for use in machine_use(schedule).values()]
    mean = sum(loads) / len(loads)
    return {
        "makespan": max([*ends.values(), *(span(row)[1] for row in schedule.operations), 0]),
        "energy": sum(energy_split(schedule).values()),
        "workload": sum(abs(load - mean) for load in loads),
        "tardiness": sum(
            job.weight * max(0, ends[name] - job.due)
            for name, job in jobs.items()
            if job.due is not None and name in ends
        ),
    }

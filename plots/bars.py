"""What a Gantt chart shows, apart from how it is drawn."""

from typing import NamedTuple

from ..scenarios import InputError, Schedule, Trip
from ..scenarios.scenario import all_jobs, outages
from ..scenarios.schedule import in_order, span


class Bar(NamedTuple):
    """`kind` is work, interrupted, loaded, empty, waiting or repair."""

    kind: str
    lane: int
    start: float
    end: float
    job: str | None = None
    operation: int | None = None


def lane_names(schedule: Schedule) -> list[str]:
    return schedule.shop.machine_ids + schedule.shop.vehicle_ids


def bars_of(schedule: Schedule) -> list[Bar]:
    if not schedule.is_timed:
        raise InputError("the schedule has no times yet; simulate it first")
    shop, jobs = schedule.shop, all_jobs(schedule.shop, schedule.scenario)
    machines = {name: lane for lane, name in enumerate(shop.machine_ids)}
    vehicles = {name: lane for lane, name in enumerate(shop.vehicle_ids, len(machines))}
    bars = []
    for index, row in enumerate(schedule.operations):
        if row.job not in jobs or row.machine not in machines:
            raise InputError("the job or the machine is unknown", f"operations[{index}]")
        kind = "interrupted" if row.interrupted else "work"
        bars.append(Bar(kind, machines[row.machine], *span(row), row.job, row.operation))
    free: dict[str, float] = {}
    trip: Trip
    for trip in in_order(schedule.trips):
        if trip.vehicle not in vehicles or (trip.job is not None and trip.job not in jobs):
            raise InputError(f"the job or the vehicle of {trip} is unknown", "trips")
        lane, (start, end) = vehicles[trip.vehicle], span(trip)
        if trip.job is not None and start > free.get(trip.vehicle, 0):
            bars.append(Bar("waiting", lane, free.get(trip.vehicle, 0), start, trip.job))
        kind = "empty" if trip.job is None else "loaded"
        bars.append(Bar(kind, lane, start, end, trip.job, trip.operation))
        free[trip.vehicle] = end
    for lanes in (machines, vehicles):
        for name, lane in lanes.items():
            repairs = outages(schedule.scenario, name, of_vehicle=lanes is vehicles)
            bars += [Bar("repair", lane, start, end) for start, end in repairs]
    return bars


def horizon(bars: list[Bar]) -> float:
    """The end of all work and driving. A repair may go on past the chart's edge."""
    return max((bar.end for bar in bars if bar.kind != "repair"), default=0) or 1

"""The tables that Ambro writes for shops, schedules and fronts."""

from collections import defaultdict
from datetime import datetime
from typing import Any

from ...display import clock, in_display_units, label
from ...errors import InputError
from ...features import JOB_DATES, POWERS, TRANSPORT, keys_in, listed
from ...schedule import Front, Schedule, Trip, Work, span
from ...shop import Shop
from ...values import tidy
from .output import Rows

_KNOWN_KEYS = TRANSPORT | JOB_DATES | POWERS | {"name", "time_unit"}
_HEADER = (
    "type",
    "job",
    "operation",
    "machine",
    "vehicle",
    "from",
    "to",
    "start",
    "end",
    "interrupted",
)


def shop_sheets(shop: Shop) -> list[tuple[str, Rows]]:
    if others := keys_in(shop) - _KNOWN_KEYS:
        raise InputError(f"a workbook cannot hold the shop's {listed(others)}; save it as .json")
    operations = [
        (job.id, number, machine, time)
        for job in shop.jobs
        for number, options in enumerate(job.operations, 1)
        for machine, time in options.items()
    ]
    machines = [(machine.id, machine.power, machine.idle_power) for machine in shop.machines]
    jobs = [(job.id, job.release, job.due, job.weight) for job in shop.jobs]
    sheets: list[tuple[str, Rows]] = [
        ("Operations", [("job", "operation", "machine", "time"), *operations]),
        ("Machines", [("machine", "power", "idle_power"), *machines]),
        ("Jobs", [("job", "release", "due", "weight"), *jobs]),
    ]
    settings: list[tuple[str, Any]] = [("name", shop.name or None), ("time_unit", shop.time_unit)]
    if fleet := shop.transport:
        times = [(name, *row) for name, row in zip(fleet.locations, fleet.times, strict=True)]
        sheets.append(("Travel", [("from \\ to", *fleet.locations), *times]))
        keys = ("vehicles", "source", "sink", "deliver", "loaded_power", "empty_power")
        settings += [(key, getattr(fleet, key)) for key in keys]
    settings += [("format", "ambro-shop"), ("version", 1)]
    return [*sheets, ("Settings", [("setting", "value"), *settings])]


def schedule_rows(schedule: Schedule, start_time: datetime | None = None) -> Rows:
    def times(row: Work | Trip) -> list[Any]:
        return [clock(t, start_time, schedule.shop) if start_time else t for t in span(row)]

    rows: list[Any] = [_HEADER]
    for row in schedule.operations:
        cut = "yes" if row.interrupted else None
        rows.append(
            ("operation", row.job, row.operation, row.machine, None, None, None, *times(row), cut)
        )
    for trip in schedule.trips:
        kind = "empty" if trip.job is None else "trip" if trip.operation else "delivery"
        road = trip.origin, trip.destination
        rows.append((kind, trip.job, trip.operation, None, trip.vehicle, *road, *times(trip), None))
    return rows


def schedule_sheets(
    schedule: Schedule, start_time: datetime | None = None
) -> list[tuple[str, Rows]]:
    shop, rows = schedule.shop, schedule_rows(schedule, start_time)
    summary: list[tuple[str, Any]] = [("shop", shop.name)]
    summary += [(label(k, shop), _readable(k, v, shop)) for k, v in schedule.objectives.items()]
    events = schedule.scenario.events if schedule.scenario else ()
    summary += [(f"event at {event.time}", str(event)[:1000]) for event in events]
    summary.append(("to simulate a change", "edit the sheet Schedule; the work lists are not read"))
    machines, vehicles = defaultdict(list), defaultdict(list)
    for kind, job, operation, machine, vehicle, origin, destination, start, end, cut in rows[1:]:
        if machine is None:
            vehicles[vehicle].append((start, end, kind, job, operation, origin, destination))
        else:
            machines[machine].append((start, end, job, operation, cut))
    work = ("start", "end", "job", "operation", "interrupted")
    drive = ("start", "end", "type", "job", "operation", "from", "to")
    return [
        ("Summary", summary),
        ("Schedule", rows),
        *((name, [work, *machines[name]]) for name in shop.machine_ids),
        *((name, [drive, *vehicles[name]]) for name in shop.vehicle_ids),
    ]


def front_rows(front: Front) -> Rows:
    shop, names = front.shop, list(front.solutions[0].objectives)
    means = list(front.expected[0]) if front.expected else []
    rows: list[Any] = [
        ("solution", *(label(n, shop) for n in names), *(f"mean {label(n, shop)}" for n in means))
    ]
    for index, solution in enumerate(front.solutions):
        values = [_readable(name, solution.objectives.get(name, 0), shop) for name in names]
        values += [_readable(name, front.expected[index].get(name, 0), shop) for name in means]
        rows.append((index + 1, *values))
    return rows


def _readable(objective: str, value: float, shop: Shop) -> float:
    return tidy(round(in_display_units(objective, value, shop), 6))

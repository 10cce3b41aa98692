"""The tables that Ambro writes for schedules and fronts."""

from collections import defaultdict
from typing import Any

from ...clock import clock_of
from ...display import in_display_units, label, when
from ...jobs import label_of
from ...scenario import all_jobs
from ...schedule import AnyRow, Front, Schedule, Setup, Trip, span
from ...shop import Shop
from ...values import tidy
from .output import Entries, Rows, table, used

_COLUMNS = (
    *("type", "job", "operation", "machine", "vehicle", "from", "to"),
    *("start", "end", "interrupted"),
)
_MACHINE_COLUMNS = ("start", "end", "job", "operation", "interrupted")
_VEHICLE_COLUMNS = ("start", "end", "type", "job", "operation", "from", "to")


def schedule_rows(schedule: Schedule) -> Rows:
    entries = _entries(schedule)
    return table(entries, [*_COLUMNS, *used(entries, "label")])


def schedule_sheets(schedule: Schedule) -> list[tuple[str, Rows]]:
    shop, entries = schedule.shop, _entries(schedule)
    summary: list[tuple[str, Any]] = [("shop", shop.name)]
    summary += [(label(k, shop), _readable(k, v, shop)) for k, v in schedule.objectives.items()]
    events = schedule.scenario.events if schedule.scenario else ()
    summary += [(f"event at {when(event.time, shop)}", str(event)[:1000]) for event in events]
    summary.append(("to simulate a change", "edit the sheet Schedule; the work lists are not read"))
    machines: dict[str, Entries] = defaultdict(list)
    vehicles: dict[str, Entries] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (entry["start"], entry["end"])):
        lists = machines[entry["machine"]] if "machine" in entry else vehicles[entry["vehicle"]]
        lists.append(entry)
    work = [*_MACHINE_COLUMNS, *["type"] * bool(schedule.setups), *used(entries, "label")]
    return [
        ("Summary", summary),
        ("Schedule", schedule_rows(schedule)),
        *((name, table(machines[name], work)) for name in shop.machine_ids),
        *((name, table(vehicles[name], _VEHICLE_COLUMNS)) for name in shop.vehicle_ids),
    ]


def _entries(schedule: Schedule) -> Entries:
    """Every row of a schedule, with its cells by column."""
    clock, jobs = clock_of(schedule.shop), all_jobs(schedule.shop, schedule.scenario)
    entries = []
    rows: list[AnyRow] = [*schedule.operations, *schedule.setups, *schedule.trips]
    for row in rows:
        start, end = (clock.at(time) if clock else time for time in span(row))
        entry: dict[str, Any] = {"job": row.job, "operation": row.operation}
        if isinstance(row, Trip):
            kind = "empty" if row.job is None else "trip" if row.operation else "delivery"
            entry |= {"vehicle": row.vehicle, "from": row.origin, "to": row.destination}
        else:
            kind = "setup" if isinstance(row, Setup) else "operation"
            entry |= {"machine": row.machine, "interrupted": "yes" if row.interrupted else None}
        named = label_of(jobs[row.job], row.operation) if row.job in jobs else None
        entries.append(entry | {"type": kind, "start": start, "end": end, "label": named})
    return entries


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

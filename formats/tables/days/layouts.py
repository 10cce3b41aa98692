"""The tables that Ambro writes for schedules and fronts."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import astuple

from ....records.days.scenario import all_jobs
from ....records.plans.schedule import AnyRow, Front, Schedule, Setup, Trip, Work, span
from ....records.plant.clock import clock_of
from ....records.plant.jobs import label_of
from ....records.plant.shop import Shop
from ....records.values import DECIMALS, tidy
from ....reports.display import described, in_display_units, label, spoken, when, worth_saying
from ....reports.listings import overview
from ..names import as_list
from ..output import Entries, SheetRows, table, used, workbook_bytes
from .scenario_out import event_rows
from .true_times import true_time_rows
from .work_lists import work_lists

_COLUMNS = (
    *("type", "job", "operation", "machine", "vehicle", "from", "to"),
    *("start", "end", "interrupted"),
)
PRIORITY_COLUMNS = ("pool_points", "urgent_from", "setup_points")
_MARKS = ("batch", "kept", "out_of_turn", *PRIORITY_COLUMNS)
SCHEDULE_COLUMNS = (*_COLUMNS, "label", "crew", "not_before", *_MARKS)
"""All that a schedule's table may have."""
_MOST_CAUSES = 6
MARK = ("format", "ambro-schedule")
"""In the sheet Summary, this says that Ambro wrote the workbook."""


def schedule_rows(schedule: Schedule) -> SheetRows:
    """A schedule as one table, with its header."""
    entries = schedule_entries(schedule)
    marks = used(entries, *_MARKS)
    return table(entries, [*_COLUMNS, *used(entries, "label", "crew"), "not_before", *marks])


def schedule_workbook(schedule: Schedule, more: Sequence[tuple[str, SheetRows]] = ()) -> bytes:
    """A schedule's workbook, with `more` sheets. Of the sheet Schedule, only operations print."""
    found = overview(schedule, _MOST_CAUSES) if schedule.is_timed else {}
    sheets = [
        *((name.title(), [listing.header, *listing.rows]) for name, listing in found.items()),
        (
            "Summary",
            _summary(schedule, {name: listing.headline for name, listing in found.items()}),
        ),
        ("Schedule", schedule_rows(schedule)),
        ("Events", event_rows(schedule.shop, schedule.scenario)),
        ("True times", true_time_rows(schedule.scenario)),
        *work_lists(schedule),
        *more,
    ]
    return workbook_bytes(sheets, printed={"Schedule": len(schedule.operations)})


def _summary(schedule: Schedule, headlines: dict[str, str]) -> SheetRows:
    shop = schedule.shop
    values = schedule.objectives
    events = schedule.scenario.events if schedule.scenario else ()
    terms = {
        "start": shop.start,
        "optimised": ", ".join(schedule.optimised),
        "pick": schedule.pick,
        "hold": schedule.hold,
        "floor": schedule.floor if schedule.floor != "strict" else None,
    }
    return [
        ("shop", shop.name, "exactly"),
        *((name.replace("energy", "power"), text) for name, text in headlines.items()),
        *(
            (
                label(name, shop),
                spoken(name, values[name], shop),
                _readable(name, values[name], shop),
            )
            for name in worth_saying(values, shop, schedule.optimised)
        ),
        *((f"event at {when(e.time, shop)}", described(e, shop)[:1000]) for e in events),
        ("to simulate a change", "edit the sheet Schedule; the work lists are not read"),
        *((key, value) for key, value in terms.items() if value),
        MARK,
    ]


def schedule_entries(schedule: Schedule) -> Entries:
    """Every row of a schedule, with its cells by column."""
    clock = clock_of(schedule.shop)
    jobs = all_jobs(schedule.shop, schedule.scenario)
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
            entry["crew"] = as_list(row.crew) if row.crew else None
        if isinstance(row, Work) and row.not_before is not None:
            entry["not_before"] = clock.at(row.not_before) if clock else row.not_before
        if isinstance(row, Work):
            entry["batch"] = row.batch
            entry |= {mark: "yes" for mark in ("kept", "out_of_turn") if getattr(row, mark)}
        if isinstance(row, Work) and row.priority:
            points, since, setup_points = astuple(row.priority)
            cells = points, clock.at(since) if clock else since, setup_points
            entry |= dict(zip(PRIORITY_COLUMNS, cells, strict=True))
        named = label_of(jobs[row.job], row.operation) if row.job in jobs else None
        entries.append(entry | {"type": kind, "start": start, "end": end, "label": named})
    return entries


def front_rows(front: Front) -> SheetRows:
    """A front as a table with the objectives of each solution."""
    shop = front.shop
    names = list(front.solutions[0].objectives)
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
    return tidy(round(in_display_units(objective, value, shop), DECIMALS))

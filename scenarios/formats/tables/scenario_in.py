"""A scenario from a table with a row for each event, or for each job that an order brings."""

import re
from collections import defaultdict
from typing import Any

from ... import limits
from ...errors import InputError, quoted, unknown
from ...scenario import (
    Breakdown,
    Cancel,
    Event,
    NewJob,
    Order,
    RushOrder,
    Scenario,
    VehicleBreakdown,
)
from ...shop import Shop
from ...values import Number
from ..hints import Hints
from .cells import Names, as_text, folded
from .sheets import Sheet
from .shop.routes import TERMS, step_number
from .table import Row, Table

_TYPES = {
    "breakdown": "breakdown machinebreakdown failure machinefailure",
    "vehicle_breakdown": "vehiclebreakdown agvbreakdown vehiclefailure agvfailure",
    "rush_order": "rushorder rush urgentorder emergencyorder",
    "order": "order neworder",
    "cancel": "cancel cancellation cancelled",
}
_ORDER_FIELDS = ("job", "like", *TERMS, "operation", "machine", "duration")
_FIELDS = {
    "breakdown": ("machine", "duration"),
    "vehicle_breakdown": ("vehicle", "duration"),
    "cancel": ("job",),
}


def scenario_from(sheets: list[Sheet], hints: Hints, shop: Shop | None) -> Scenario:
    found = (Table.find(sheet, hints, ["type"], ["time", "start"]) for sheet in sheets)
    if len(tables := [table for table in found if table]) != 1:
        raise InputError("expected one table of events, with the columns type and time")
    return _Events(tables[0], shop).scenario()


class _Events:
    def __init__(self, table: Table, shop: Shop | None) -> None:
        table.alias("time", "start")
        table.alias("job", "id")
        table.use("type", "time", "vehicle", "interrupted", *_ORDER_FIELDS)
        table.numbers.time_unit = table.time_unit(
            table.numbers.time_unit or (shop.time_unit if shop else None)
        )
        self.table, self.time = table, table.numbers.time
        self.machines = Names.of("machine", shop.machine_ids) if shop else Names("machine")
        self.vehicles = Names.of("vehicle", shop.vehicle_ids) if shop else Names("vehicle")
        # Jobs stay open: an earlier scenario may have brought some.
        self.jobs = Names.of("job", [job.id for job in shop.jobs] if shop else [])
        self.jobs.is_closed = False

    def scenario(self) -> Scenario:
        events: list[Event] = []
        orders: dict[tuple[Number, str], dict[str, list[Row]]] = defaultdict(dict)
        rule: Any = None
        for count, row in enumerate(self.table.rows(), 1):
            limits.at_most(count, limits.EVENTS, "rows of events")
            kind, time = row.need("type", _event_type), row.need("time", self.time)
            for key in ("vehicle", *_ORDER_FIELDS):
                if key not in _FIELDS.get(kind, _ORDER_FIELDS) and row.raw(key) is not None:
                    raise row.error(f"a {kind} has no {key}", key)
            if stated := row.get("interrupted", lambda value: folded(as_text(value))):
                if stated not in ("resume", "restart") or rule not in (None, stated):
                    raise row.error("must be resume or restart, the same throughout", "interrupted")
                rule = stated
            if kind in _FIELDS:
                events.append(self._event(kind, time, row))
            else:
                orders[time, kind].setdefault(row.need("job", self.jobs.find), []).append(row)
        for (time, kind), jobs in orders.items():
            new = [self._job(name, rows) for name, rows in jobs.items()]
            events.append(RushOrder(time, new) if kind == "rush_order" else Order(time, new))
        return Scenario(sorted(events, key=lambda event: event.time), rule)

    def _event(self, kind: str, time: Number, row: Row) -> Event:
        if kind == "cancel":
            return Cancel(time, row.need("job", self.jobs.find))
        duration = row.need("duration", self.time)
        if kind == "breakdown":
            return Breakdown(time, row.need("machine", self.machines.find), duration)
        return VehicleBreakdown(time, row.need("vehicle", self.vehicles.find), duration)

    def _job(self, name: str, rows: list[Row]) -> NewJob:
        terms: dict[str, Any] = {}
        route: dict[int, dict[str, Number]] = defaultdict(dict)
        for row in rows:
            given = row.given(release=self.time, due=self.time, weight=self.table.numbers.amount)
            for key, value in given.items():
                if terms.setdefault(key, value) != value:
                    raise row.error(f"job {quoted(name)} has another {key} in an earlier row", key)
            has_route = any(
                row.raw(key) is not None for key in ("operation", "machine", "duration")
            )
            if (row.raw("like") is not None) == has_route or (len(rows) > 1 and not has_route):
                raise row.error("a new job needs one row with like, or rows of operations")
            if not has_route:
                return NewJob(name, like=row.need("like", self.jobs.find), **terms)
            options = route[row.need("operation", lambda value: step_number(value, self.table))]
            if (machine := row.need("machine", self.machines.find)) in options:
                raise row.error(f"machine {quoted(machine)} is repeated for this operation")
            options[machine] = row.need("duration", self.time)
        return NewJob(name, [route[step] for step in sorted(route)], **terms)


def _event_type(value: Any) -> str:
    word = re.sub(r"[\W_]", "", as_text(value).casefold())
    for kind, words in _TYPES.items():
        if word in words.split():
            return kind
    raise InputError(unknown("event type", as_text(value), _TYPES))

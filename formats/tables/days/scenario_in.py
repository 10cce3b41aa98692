"""A scenario from a table with a row for each event, or for each job that an order brings."""

from collections import defaultdict
from itertools import chain
from typing import Any

from msgspec.structs import replace

from ....records import limits
from ....records.days.events import (
    Absence,
    Breakdown,
    Cancel,
    Change,
    Event,
    Order,
    Repair,
    Review,
    RushOrder,
    VehicleBreakdown,
)
from ....records.days.scenario import INTERRUPTIONS, Scenario
from ....records.errors import InputError, log, quoted, unknown
from ....records.plant.crew import Crew
from ....records.plant.jobs import NewJob
from ....records.plant.orders import order_of
from ....records.plant.parts import Bill
from ....records.plant.shop import Shop
from ....records.values import SECONDS, Number, check_name
from ....reports.display import some
from ..cells import as_text
from ..columns import Column
from ..context import Context
from ..dates import time_of_day
from ..finding import both, required
from ..names import Names, folded
from ..sheets import Sheet
from ..shop.lots import above_zero
from ..shop.routes import TERMS
from ..shop.splitting import settle_sizes
from ..shop.standing import LOT_OF
from ..steps import step_of
from ..table import Row, Table
from ..words import EVENTS, SHEETS, meaning
from .true_times import read_true_times, true_times_table

_KEYS = TERMS | {"quantity": Column.amount, "size": above_zero, LOT_OF: Column.text}
_ROUTE_FIELDS = ("operation", "machine", "duration")
_ORDER_FIELDS = (
    "job",
    "like",
    "product",
    *_KEYS,
    "location",
    "family",
    "label",
    *_ROUTE_FIELDS,
    "after",
    "wait_after",
    "tool",
)
_FIELDS = {
    "breakdown": ("machine", "duration", "to"),
    "vehicle_breakdown": ("vehicle", "duration", "to"),
    "absence": ("operator", "duration", "to"),
    "cancel": ("job",),
    "repair": ("machine", "vehicle"),
    "change": ("job", *TERMS),
    "review": (),
}
_WANTED = ("type",), ("time", "start", "from", "date")


def scenario_from(sheets: list[Sheet], context: Context, shop: Shop | None) -> Scenario:
    """Read a scenario from a table of events, a table of true times, or both."""
    timed = [(sheet, table) for sheet in sheets if (table := true_times_table(sheet, context))]
    if len(timed) > 1:
        raise both(timed[1][0], timed[0][0], "true times")
    others = [sheet for sheet in sheets if not timed or sheet is not timed[0][0]]
    named = [sheet for sheet in others if meaning(sheet.name, SHEETS) == "events"]
    if len(named) == 1 or (len(others) == 1 and not timed):
        tables = [required((named or others)[0], context, "events", *_WANTED)]
    else:
        tables = [t for sheet in named or others if (t := Table.find(sheet, context, *_WANTED))]
    if len(tables) > 1 or not (tables or timed):
        raise InputError("expected one table of events, with the columns type and time")
    if timed and len(tables) < len(others):
        used = {table.sheet.name for table in tables}
        unused = some(quoted(sheet.name) for sheet in others if sheet.name not in used)
        log.warning("%s: tables not used: %s", others[0].file, unused)
    with context.problems.gathering():
        scenario = _Events(tables[0], shop).scenario() if tables else Scenario()
        return replace(scenario, times=read_true_times(timed[0][1], shop)) if timed else scenario


class _Events:
    def __init__(self, table: Table, shop: Shop | None) -> None:
        for column in (column for column in table.columns if folded(column.header) == LOT_OF):
            table.recast(column, LOT_OF)
        settle_sizes([table], not shop or any(m.capacity for m in shop.machines))
        table.alias("time", "start", "from", "date")
        table.alias("to", "end")
        table.alias("machine", "work_centre")
        table.alias("job", "id", *["product"] * (not shop or not shop.products))
        if "operation" not in table:
            table.roles.pop("label", None)  # A description of the event.
        table.use(
            "type", "time", "date", "to", "vehicle", "operator", "interrupted", *_ORDER_FIELDS
        )
        units = (c.heading.unit for c in table.having("time", "duration", "due", "release"))
        table.context.unit = table.context.unit or next(
            (u.name for u in units if u and u.name in SECONDS), None
        )
        self.table = table
        self.machines = Names.of("machine", shop.machine_ids) if shop else Names("machine")
        self.vehicles = Names.of("vehicle", shop.vehicle_ids) if shop else Names("vehicle")
        self.products = (
            Names.of("product", [p.id for p in shop.products]) if shop else Names("product")
        )
        crew = Crew(shop.crew, shop.calendars) if shop else None
        self.members = Names.of("member", crew.hours) if crew else Names("member")
        self.skills = Names.of("tool or skill", crew.able) if crew else Names("tool or skill")
        self.bill = Bill(shop.products if shop else ())
        # Jobs stay open: an earlier scenario may have brought some.
        named = (name for job in (shop.jobs if shop else ()) for name in (job.id, order_of(job)))
        self.jobs = Names.of("job", dict.fromkeys(named))
        self.jobs.is_closed = False

    def _time(self, row: Row) -> Number:
        if row.raw("date") is not None:
            day = row.needed("date", Column.moment)
            clock = self.table.context.clock("a date")
            time = self.table["time"].rounded(
                day + (row.get("time", time_of_day) or 0) / clock.seconds
            )
        else:
            time = row.needed("time", Column.moment)
        if time < 0:
            raise row.error("this is before the start of the plan", "time")
        return time

    def scenario(self) -> Scenario:
        """Read all rows. Those of one order at one time make one event."""
        events: list[Event] = []
        orders: dict[tuple[Number, str], dict[str, list[Row]]] = defaultdict(dict)
        rule: Any = None
        for count, row in enumerate(self.table.rows(), 1):
            limits.at_most(count, limits.EVENTS, "rows of events")
            kind = row.need("type", _event_type)
            time = self._time(row)
            for key in ("vehicle", "operator", "to", *_ORDER_FIELDS):
                is_stray = key not in (*_FIELDS.get(kind, _ORDER_FIELDS), "label")
                if is_stray and row.raw(key) is not None:
                    raise row.error(f"a {kind} has no {key}", key)
            if stated := row.get("interrupted", lambda value: folded(as_text(value))):
                if stated not in INTERRUPTIONS or rule not in (None, stated):
                    cause = "must be resume, restart or share, the same throughout"
                    raise row.error(cause, "interrupted")
                rule = stated
            if kind in _FIELDS:
                events.append(self._event(kind, time, row))
            else:
                orders[time, kind].setdefault(row.need("job", self.jobs.find), []).append(row)
        for (time, kind), jobs in orders.items():
            new = [job for name, rows in jobs.items() for job in self._with_parts(name, rows)]
            events.append(RushOrder(time, new) if kind == "rush_order" else Order(time, new))
        return Scenario(sorted(events, key=lambda event: event.time), rule)

    def _event(self, kind: str, time: Number, row: Row) -> Event:
        if kind == "cancel":
            return Cancel(time, row.need("job", self.jobs.find))
        if kind == "review":
            return Review(time)
        if kind in ("repair", "change"):
            return self._amendment(kind, time, row)
        if row.raw("duration") is None and row.raw("to") is not None:
            # A bare clock time is the next one after the breakdown.
            context = self.table.context
            since = self.table.context.clock_from
            context.clock_from = None if since is None else time
            duration = round(row.needed("to", Column.end) - time, 3)
            context.clock_from = since
            if duration < 0:
                raise row.error("this ends before it begins", "to")
        else:
            duration = row.needed("duration", Column.time)
        if kind == "absence":
            return Absence(time, row.need("operator", self.members.find), duration)
        if kind == "breakdown":
            return Breakdown(time, row.need("machine", self.machines.find), duration)
        return VehicleBreakdown(time, row.need("vehicle", self.vehicles.find), duration)

    def _amendment(self, kind: str, time: Number, row: Row) -> Event:
        try:
            if kind == "change":
                return Change(time, row.need("job", self.jobs.find), **row.given(**TERMS))
            machine = row.get("machine", self.machines.find)
            return Repair(time, machine, row.get("vehicle", self.vehicles.find))
        except InputError as error:
            raise error if error.file else row.error(error.cause) from None

    def _with_parts(self, name: str, rows: list[Row]) -> list[NewJob]:
        """An ordered job with the parts that its rows name, or else after those of its bill."""
        job = self._job(name, rows)
        lists = [row.need("after", self.jobs.find_all) for row in rows if row.raw("after")]
        if lists:
            return [replace(job, after=list(dict.fromkeys(chain(*lists))))]
        return rows[0].built(self.bill.exploded, [job])

    def _job(self, name: str, rows: list[Row]) -> NewJob:
        terms: dict[str, Any] = {}
        for row in rows:
            given = row.given(**_KEYS, location=Column.text)
            given |= {"product": p} if (p := row.get("product", self.products.find)) else {}
            for key, value in given.items():
                if terms.setdefault(key, value) != value:
                    raise row.error(f"job {quoted(name)} has another {key} in an earlier row", key)
            has_route = any(row.raw(key) is not None for key in _ROUTE_FIELDS)
            like = row.get("like", self.jobs.find)
            if bool(like) == (bool(p) or has_route) or (len(rows) > 1 and not has_route):
                raise row.error(
                    "a new job needs one row with like or a product, or rows of operations"
                )
            for key in ("wait_after", "tool") if not has_route else ():
                if row.raw(key) is not None:
                    raise row.error("this needs rows of operations", key)
            if "quantity" in terms and "product" not in terms:
                raise row.error("a quantity needs a product", "quantity")
        terms["at"] = terms.pop("location", None)
        terms["order"] = terms.pop(LOT_OF, None)
        if has_route:
            return NewJob(name, **self._route(rows), **terms)
        return NewJob(name, like=like, family=row.value("family", Column.text), **terms)

    def _route(self, rows: list[Row]) -> dict[str, Any]:
        """The route that an ordered job's rows give. Named steps keep the order of their rows."""
        route: dict[float, dict[str, Number]] = defaultdict(dict)
        names: dict[str, int] = {}
        said: dict[str, dict[float, Any]] = defaultdict(dict)
        for row in rows:
            step = row.need("operation", step_of)
            turn = names.setdefault(step.text, len(names)) if step.number is None else step.number
            if (machine := row.need("machine", self.machines.find)) in route[turn]:
                raise row.error(f"machine {quoted(machine)} is repeated for this operation")
            route[turn][machine] = row.needed("duration", Column.time)
            given = row.given(family=Column.text, label=Column.text)
            for key, value in given.items():
                with row.at(key):
                    check_name(value)
            given |= row.given(wait_after=Column.time)
            if row.raw("tool") is not None:
                given["tool"] = row.need("tool", self.skills.find_all)
            for key, value in given.items():
                if said[key].setdefault(turn, value) != value:
                    raise row.error(f"this operation has another {key} in an earlier row", key)
        turns = sorted(route)
        families = set(said["family"].values())
        if len(families) > 1 and len(said["family"]) < len(turns):
            raise rows[0].error("give one family for the job, or one for each operation", "family")
        each = [said["family"][turn] for turn in turns] if len(families) > 1 else None
        return {
            "operations": [route[turn] for turn in turns],
            "family": each or min(families, default=None),
            "labels": [said["label"].get(t, f"{t:g}") for t in turns] if said["label"] else (),
            "lags": [said["wait_after"].get(t, 0) for t in turns] if said["wait_after"] else (),
            "needs": [said["tool"].get(t, ()) for t in turns] if said["tool"] else (),
        }


def _event_type(value: Any) -> str:
    if kind := meaning(as_text(value), EVENTS):
        return kind
    raise InputError(unknown("event type", as_text(value), dict.fromkeys(EVENTS.values())))

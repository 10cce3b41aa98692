"""Any shop as sheets that read back the same."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from ....records.errors import InputError
from ....records.plant.calendars import Calendar
from ....records.plant.clock import DAY_NAMES, Clock, clock_of
from ....records.plant.features import INNER_KEYS, keys_in, listed
from ....records.plant.jobs import Job, NewJob, Product, lot_route
from ....records.plant.shop import Shop
from ....records.plant.tariff import Tariff
from ....records.values import SECONDS, Number
from ..dates import DAY
from ..names import as_list
from ..output import Entries, SheetRows, table, used
from .calendars import WEEK, weekly_spans
from .standing import STANDING, fleet_rows, standing_cells

_DAY_MINUTES = 24 * 60
_KNOWN_KEYS = {
    *("name", "time_unit", "start", "calendars", "products", "setups", "transport"),
    *("power", "idle_power", "calendar", "maintenance", "breaks", "set_for"),
    *("tariff", "restart_energy", "restart_time", "variation", "spread"),
    *("release", "due", "weight", "product", "quantity", "family", "labels", "at"),
    *("running", "prepared", "done", "rush", "fleet", "elapsed"),
    *("deliver", "loaded_power", "empty_power", "handling"),
    *("per_lot", "lags", "after", "parts"),
    *("crew", "skills", "away", "post", "needs", "setup_needs"),
    *("order", "size", "capacity", "tends"),
    *INNER_KEYS,
}
_DATED_YEARS = range(1902, 9000)


def shop_sheets(shop: Shop) -> list[tuple[str, SheetRows]]:
    """The named sheets of a workbook that reads back as this shop."""
    if others := keys_in(shop) - _KNOWN_KEYS:
        raise InputError(f"a workbook cannot hold the shop's {listed(others)}; save it as .json")
    clock = clock_of(shop)
    calendars = (shop.calendars or {}).items()
    once = [({"machine": m.id}, m.maintenance) for m in shop.machines]
    once += [({"calendar": name}, calendar.closed) for name, calendar in calendars]
    downtime = [whose | _span(span, clock) for whose, spans in once for span in spans]
    overtime = [{"calendar": n} | _span(span, clock) for n, c in calendars for span in c.extra]
    shifts = [{"calendar": n} | shift for n, c in calendars for shift in _shifts(c, clock)]
    changeovers = [
        {"machine": machine, "from": old, "to": new, "time": time}
        for machine, rows in (shop.setups or {}).items()
        for old, row in rows.items()
        for new, time in row.items()
    ]
    products = [
        {"product": p.id, "family": _one_family(p), "size per piece": p.size} for p in shop.products
    ]
    absences = [{"operator": m.id} | _span(span, clock) for m in shop.crew for span in m.away]
    bills = [(p.id, *part) for p in shop.products for part in (p.parts or {}).items()]
    sheets = [
        ("Operations", _operations(shop)),
        ("Machines", _machines(shop)),
        ("Jobs", _jobs(shop, clock)),
        ("Routings", _routings(shop)),
        ("Products", table(products, ["product", "family", *used(products, "size per piece")])),
        (
            "Shifts",
            table(
                shifts, ["calendar", *used(shifts, "days"), "from", "to", *used(shifts, "period")]
            ),
        ),
        ("Downtime", table(downtime, ["machine", "calendar", "from", "to"])),
        ("Overtime", table(overtime, ["calendar", "from", "to"])),
        ("Changeovers", table(changeovers, ["machine", "from", "to", "time"])),
        ("BOM", [("product", "component", "quantity"), *bills]),
        ("Operators", _operators(shop)),
        ("Absences", table(absences, ["operator", "from", "to"])),
        ("Tariff", _tariff(shop.tariff, clock) if shop.tariff else []),
        ("Travel", _travel(shop)),
        ("Vehicles at start", fleet_rows(shop)),
        ("Settings", _settings(shop, clock)),
    ]
    return [(name, rows) for name, rows in sheets if len(rows) > 1]


def as_moment(time: Number, clock: Clock | None, is_end: bool = False) -> Any:
    """A time as a date if that is exact. An end at midnight is written as the day before."""
    if not clock or abs(time * clock.seconds) > 10**10 or (moment := clock.at(time)).microsecond:
        return time
    if moment.year not in _DATED_YEARS:
        return time
    is_midnight = moment.time() == datetime.min.time()
    return moment.date() - timedelta(is_end) if is_midnight else moment


def _span(span: tuple[Number, Number], clock: Clock | None) -> dict[str, Any]:
    ends = as_moment(span[0], clock), as_moment(span[1], clock, is_end=True)
    are_dates = not any(isinstance(end, int | float) for end in ends)
    return dict(zip(("from", "to"), ends if are_dates else span, strict=True))


def _one_family(owner: Job | Product) -> str | None:
    return owner.family if isinstance(owner.family, str) else None


def _steps(owner: Job | Product) -> Entries:
    families = () if _one_family(owner) else owner.family
    lots = owner.per_lot if isinstance(owner, Product) else ()
    return [
        {
            "owner": owner.id,
            "operation": index + 1,
            "machine": machine,
            "time": time,
            "time per lot": lots[index].get(machine) if lots else None,
            "label": owner.labels[index] if owner.labels else None,
            "family": families[index] if families else None,
            **wait_and_tools(owner, index),
        }
        for index, options in enumerate(owner.operations)
        for machine, time in options.items()
    ]


def wait_and_tools(owner: Job | Product, index: int) -> dict[str, Any]:
    """The cells for an operation's lag and its needs."""
    return {
        "wait after": owner.lags[index] if owner.lags else None,
        "tool": as_list(owner.needs[index]) if owner.needs else None,
    }


def parts_cell(job: Job | NewJob, products: Iterable[Product]) -> str | None:
    """A job's parts. An empty cell would bring those of its product's bill, so a dash says none."""
    has_bill = any(product.id == job.product and product.parts for product in products)
    return as_list(job.after) if job.after or has_bill else None


def _operators(shop: Shop) -> SheetRows:
    """People and tools alike. Unlike a planner's table, this one names their skills outright."""
    entries = [
        {
            "operator": member.id,
            "skills": as_list(member.skills) if member.skills else None,
            "shift": member.calendar,
            "post": member.post,
            "tends": member.tends if member.tends > 1 else None,
        }
        for member in shop.crew
    ]
    return table(entries, ["operator", "skills", *used(entries, "shift", "post", "tends")])


def _routings(shop: Shop) -> SheetRows:
    steps = [step for product in shop.products for step in _steps(product)]
    more = used(steps, "time per lot", "label", "family", "wait after", "tool")
    rows = table(steps, ["owner", "operation", "machine", "time", *more])[1:]
    return [["product", "operation", "machine", "time per piece", *more], *rows]


def _with_own_rows(shop: Shop) -> Iterator[Job]:
    """The jobs whose routes differ from their product's, or that have no product."""
    products = {product.id: product for product in shop.products}
    for job in shop.jobs:
        product = products.get(job.product or "")
        has_lists = job.labels or job.lags or job.needs or job.family != _one_family(job)
        has_own_size = product and product.size and job.size == 1
        if (
            not product
            or has_lists
            or has_own_size
            or list(job.operations) != lot_route(product, job.quantity)
        ):
            yield job


def _operations(shop: Shop) -> SheetRows:
    steps = [step for job in _with_own_rows(shop) for step in _steps(job)]
    if not steps and not shop.products:
        # A workbook needs this sheet. Rows of done jobs do not count.
        steps = _steps(Job(shop.jobs[0].id, [{shop.machines[0].id: 0}]))
    columns = [
        "operation",
        "machine",
        "time",
        *used(steps, "label", "family", "wait after", "tool"),
    ]
    return [["job", *columns], *table(steps, ["owner", *columns])[1:]]


def _machines(shop: Shop) -> SheetRows:
    keys = keys_in(shop) | ({"calendar"} if shop.calendars else set())
    columns = [
        "power",
        "idle_power",
        *(key for key in ("calendar", "breaks", "set_for", "restart_time") if key in keys),
    ]
    rows = [[machine.id, *(getattr(machine, key) for key in columns)] for machine in shop.machines]
    for key, column in (("spread", "spread"), ("capacity", "batch capacity")):
        if any(getattr(machine, key) is not None for machine in shop.machines):
            columns.append(column)
            for row, machine in zip(rows, shop.machines, strict=True):
                row.append(getattr(machine, key))
    for key in ("needs", "setup_needs"):
        if any(getattr(machine, key) for machine in shop.machines):
            columns.append(key)
            for row, machine in zip(rows, shop.machines, strict=True):
                row.append(as_list(skills) if (skills := getattr(machine, key)) else None)
    if "restart_energy" in keys:
        columns.append("restart_energy" + " (kWh)" * bool(shop.time_unit))
        hours = SECONDS[shop.time_unit or "h"] / SECONDS["h"]
        for row, machine in zip(rows, shop.machines, strict=True):
            row.append(machine.restart_energy and machine.restart_energy * hours)
    return [["machine", *columns], *rows]


def _jobs(shop: Shop, clock: Clock | None) -> SheetRows:
    assemblies = [product for product in shop.products if product.parts]
    orders = ["product", "quantity"] if keys_in(shop) & {"products", "product", "quantity"} else []
    fixed = {job.id for job in _with_own_rows(shop)} | {job.id for job in shop.jobs if job.after}
    entries = [
        {
            "job": job.id,
            "product": job.product,
            "quantity": job.quantity,
            "release": as_moment(job.release, clock) if job.release or not clock else None,
            "due": None if job.due is None else as_moment(job.due, clock, is_end=True),
            "weight": job.weight,
            "family": _one_family(job),
            "location": job.at,
            "size": None if job.size == 1 else job.size,
            "after": parts_cell(job, assemblies),
            **standing_cells(job, bool(orders) and job.id in fixed),
        }
        for job in shop.jobs
    ]
    columns = [
        "job",
        *orders,
        "release",
        "due",
        "weight",
        *used(entries, "family", "location", "after", "size", *STANDING),
    ]
    return table(entries, columns)


def _shifts(calendar: Calendar, clock: Clock | None) -> Entries:
    """A calendar's rows: by days and clock times if that is exact, and otherwise by numbers."""
    spans = list(calendar.open or ())
    if clock and calendar.period == WEEK // clock.seconds:
        days: dict[tuple[int, int], list[int]] = defaultdict(list)
        for opens, closes in (map(clock.at, span) for span in spans):
            days[_minutes(opens), _minutes(closes) or _DAY_MINUTES].append(opens.weekday())
        again = (weekly_spans(clock, on, 60 * a, 60 * b) for (a, b), on in days.items())
        if sorted(span for part in again for span in part) == spans:
            return [
                {
                    "days": _day_list(on),
                    "from": _clock(a),
                    "to": _clock(b),
                }
                for (a, b), on in days.items()
            ]
    return [{"from": a, "to": b, "period": calendar.period} for a, b in spans] or [{}]


def _tariff(tariff: Tariff, clock: Clock | None) -> SheetRows:
    """A tariff's rows: by clock times if it repeats daily or weekly, and otherwise by numbers."""
    prices = list(tariff.prices)
    seconds = (tariff.period or 0) * (clock.seconds if clock else 0)
    if clock and seconds in (DAY, WEEK):
        changes = prices[1:] if prices[1:] and prices[0][1] == prices[-1][1] else prices
        moments = [(clock.at(time), price) for time, price in changes]
        if not any(moment.second or moment.microsecond for moment, _ in moments):
            days: dict[tuple[int, Number], list[int]] = defaultdict(list)
            for moment, price in moments:
                days[_minutes(moment), price].append(moment.weekday())
            entries: Entries = [
                {"days": _day_list(on), "from": _clock(minutes), "price": price}
                for (minutes, price), on in days.items()
            ]
            return table(entries, ["days"] * (seconds == WEEK) + ["from", "price"])
    entries = [{"from": time, "price": price, "period": tariff.period} for time, price in prices]
    return table(entries, ["from", "price", *used(entries, "period")])


def _day_list(days: list[int]) -> str:
    return ", ".join(DAY_NAMES[day] for day in sorted(days))


def _minutes(moment: datetime) -> int:
    return 60 * moment.hour + moment.minute


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _travel(shop: Shop) -> SheetRows:
    if not (fleet := shop.transport):
        return []
    times = [(name, *row) for name, row in zip(fleet.locations, fleet.times, strict=True)]
    return [("from \\ to", *fleet.locations), *times]


def _settings(shop: Shop, clock: Clock | None) -> SheetRows:
    settings: list[tuple[str, Any]] = [("name", shop.name or None), ("time_unit", shop.time_unit)]
    if clock:
        settings.append(("start", shop.start if as_moment(0, clock) == 0 else clock.start))
    for key in ("variation", "spread"):
        if (value := getattr(shop, key)) is not None:
            settings.append((key, value))
    if shop.elapsed:
        settings.append(("elapsed", shop.elapsed))
    if "quantity" in keys_in(shop):
        settings.append(("times", "per-lot"))
    if fleet := shop.transport:
        keys = ["vehicles", "source", "sink", "deliver", "loaded_power", "empty_power"]
        settings += [
            (key, getattr(fleet, key)) for key in keys + ["handling"] * bool(fleet.handling)
        ]
    return [("setting", "value"), *settings, ("format", "ambro-shop"), ("version", 1)]

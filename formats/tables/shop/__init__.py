"""A shop from its tables. Each sheet gets a role, each column a role, and the rest is reported."""

from datetime import datetime
from typing import Any

from msgspec.structs import replace

from ....records.errors import InputError, log, quoted, unknown
from ....records.options import option
from ....records.plant.clock import parse_start
from ....records.plant.equipment import Machine, Transport
from ....records.plant.jobs import Job
from ....records.plant.shop import Shop
from ....records.values import SECONDS
from ....reports.display import some
from ..cells import MEASURE, as_text, with_its_unit
from ..columns import Column
from ..dates import is_date
from ..finding import both, required
from ..flags import date_in
from ..headings import TIMES
from ..names import Names, folded
from ..sheets import Sheet
from ..table import Row, Table
from .bills import read_bills, with_their_parts
from .bookings import BookingsTable
from .calendars import Calendars
from .changeovers import ChangeoverReader, pairs_table
from .exports import choose_versions
from .jobs import JobBuilder, orders_table, read_orders
from .layouts import operations_tables, read_routes
from .lots import slow_down
from .machines import Machines
from .progress import OpenWork
from .reported import ShopContext
from .roles import OWNERS as OWNERS
from .roles import by_role, find_matrix
from .routes import SIZES, Routes
from .settings import SettingsSheet
from .splitting import give_sizes, settle_sizes, split_orders
from .staff import Staff
from .standing import with_fleet
from .tariff import read_tariff
from .travel import read_roads, transport_on
from .unread import refuse_weighty_columns

Sheets = dict[str, list[Sheet]]


def shop_from(
    all_sheets: list[Sheet], context: ShopContext, vehicles: int | None
) -> tuple[Shop, str]:
    """The shop and the name of its layout. What was assumed on the way is in the context."""
    context.sheets += all_sheets
    with context.problems.gathering():
        return _read(by_role(all_sheets, context), context, vehicles)


def _read(sheets: Sheets, context: ShopContext, vehicles: int | None) -> tuple[Shop, str]:
    settings = SettingsSheet(_only(sheets, "settings"), context)
    context.is_exact = settings.is_ambros
    tables = operations_tables(sheets["operations"], context)
    orders = [orders_table(sheet, context) for sheet in sheets["jobs"]]
    if len(orders) > 1:
        raise both(orders[1].sheet, orders[0].sheet, "jobs")
    context.reported.tables += [BookingsTable(sheet, context) for sheet in sheets["bookings"]]
    _set_clock(context, settings, tables, orders)
    machines = Machines(_only(sheets, "machines"), context)
    context.work_centres.update(map(folded, machines.members))
    context.reported.centres = machines.members
    staff = Staff(sheets, context)
    work, layout = _work(tables, orders[0] if orders else None, machines, staff, settings)
    _sort_out_matrices(sheets, machines, context)
    calendars = Calendars(sheets, machines, staff, context)
    changeovers = ChangeoverReader(work, machines, context)
    for sheet in sheets["setups"]:
        changeovers.read(sheet)
    transport = _transport(sheets, machines, settings.fleet(), vehicles, context)
    transport = with_fleet(transport, _only(sheets, "fleet"), context)
    tariff = read_tariff(_only(sheets, "tariff"), context)
    crew = staff.members(calendars.shifts, calendars.built)
    context.check_told()
    context.problems.raise_any()
    built = [_machine(name, machines, calendars, changeovers, staff) for name in machines.ids()]
    work.jobs = [_placed(job, work, transport) for job in work.jobs]
    split_orders(work, built)
    parts = {
        "machines": built,
        "jobs": work.jobs,
        "products": list(work.products.values()),
        "calendars": calendars.built,
        "setups": changeovers.setups,
        "tariff": tariff,
        "variation": settings.variation(),
        "spread": settings.spread(),
        "crew": crew,
        "elapsed": settings.get("elapsed", Column.moment) or 0,
    }
    return _shop(work, transport=transport, name=settings.text("name") or "", **parts), layout


def _only(sheets: Sheets, role: str) -> Sheet | None:
    return sheets[role][0] if sheets[role] else None


def _set_clock(
    context: ShopContext, settings: SettingsSheet, tables: list[Table], orders: list[Table]
) -> None:
    own = settings.get("start", lambda c, value: c.date(value).moment)
    given = context.hints.start_time
    context.start = (parse_start(given) if isinstance(given, str) else given) or own
    context.clock_from = 0 if own else None
    context.unit = context.hints.time_unit or settings.time_unit() or _stated_unit(tables, orders)
    if own:
        settings.get("start", lambda _, value: context.seconds("the start"))
    reported = context.reported
    reported.finished_at = settings.finished_at() or reported.finished_at
    if context.start is None and (now := _date_of_now(context, settings)):
        context.start = now
        context.note("the tables give no start, so their times count from now")
    if reported.now is None:
        reported.now = settings.get("now", Column.moment)


def _date_of_now(context: ShopContext, settings: SettingsSheet) -> datetime | None:
    """The date at which the shop is wanted, if one is given or the bookings have dates."""
    now = context.reported.now
    if now is not None:
        return date_in(now, context.hints, option("now"))
    if settings.get("now", lambda _, value: is_date(value)):
        stated: datetime = settings.get("now", Column.date).moment
        return stated
    dates = (table.times.last_date() for table in context.reported.tables)
    return max(filter(None, dates), default=None)


def _stated_unit(tables: list[Table], orders: list[Table]) -> str | None:
    """The unit of the operations' times, or else of any other time. Days become hours."""
    times = [c for table in tables for c in table.having(*TIMES, None, "machine_time")]
    others = [
        c
        for table in tables + orders
        for c in table.having("setup", "due", "release", "wait_after")
    ]
    for column in times + others:
        unit = column.heading.unit
        if column.heading.is_rate:
            return "min"
        if unit and unit.kind == "time" and (column.role or column.is_numeric):
            if unit.name in SECONDS:
                return unit.name
            if column in times:
                return "h" if unit.name == "d" else "s"
    cells = [with_its_unit(cell) for column in times if column.role for cell in column.filled]
    has_own = cells and all(isinstance(cell, str) and MEASURE.match(cell) for cell in cells)
    return "min" if has_own and all(cell[-1].isalpha() for cell in cells) else None


def _work(
    tables: list[Table],
    listed: Table | None,
    machines: Machines,
    staff: Staff,
    settings: SettingsSheet,
) -> tuple[JobBuilder, str]:
    """Build the jobs.

    Routes that name no jobs belong to products, if the orders name products or have their own.
    """
    context = staff.context
    sheets = staff.sheets
    settle_sizes([*tables, *filter(None, [listed])], machines.run_batches)
    found = dict[str, Routes]()
    names = {kind: Names(kind, context.is_exact) for kind in ("job", "product")}
    links = [role for role in ("product", "route") if listed and listed.having(role)]
    has_ids = bool(listed and listed["job"].role in ("job", "id"))
    progress = OpenWork(
        listed, tables, context.reported.keeps_whole or bool(context.reported.tables)
    )
    has_own = any("owner" in table and table["owner"].role == "job" for table in tables)
    for table in tables:
        is_shared = "owner" in table and table["owner"].role in ("product", "route")
        is_shared &= has_ids or has_own
        if is_shared and "route" in table and links == ["route"]:
            table.roles["owner"] = table.roles.pop("route")
        kind = "product" if is_shared and (links or has_own) else "job"
        choose_versions(table, listed, has_bills=bool(sheets["bom"]))
        if kind in found:
            raise both(table.sheet, found[kind].table.sheet, "operations")
        found[kind] = Routes(table, names[kind])
    orders = read_orders(listed, names["job"], "product" in found) if listed else {}
    if listed and not orders and "job" not in found:
        raise listed.header.error(
            f"there are no {'open ' * bool(progress.ended)}orders below the header"
        )
    products = _product_rows(_only(sheets, "products"), names["product"], machines, context)
    families = {name: own for name, row in products.items() if (own := row.get("family", as_text))}
    for routes in found.values():
        read_routes(routes, machines, _only(sheets, "machine_order"))
        slow_down(routes, efficiencies := machines.efficiencies())
        if efficiencies:
            shares = (f"{name} {share:.0%}" for name, share in efficiencies.items())
            context.note(f"run times divided by the efficiencies: {some(shares)}")
    basis = context.hints.times or settings.choice("times", ("per-piece", "per-lot"))
    staff.read(machines)
    work = JobBuilder(context, machines.ids(), basis, staff, progress)
    work.listed = listed
    work.has_quantities = any(
        table.having("quantity", "quantity_left") for table in ([listed] if listed else []) + tables
    )
    names["product"].is_closed = True
    if "product" in found:
        parts = read_bills(sheets["bom"], names["product"], context)
        has_lots = bool(listed and "quantity" in listed)
        has_lots |= any(count != 1 for bill in parts.values() for count in bill.values())
        work.add_products(found["product"], families, parts, has_lots)
    elif sheets["bom"]:
        raise sheets["bom"][0].error(
            "this needs routings by product, and orders that name products"
        )
    work.add_jobs(orders, found.get("job"), found.get("product"))
    work.begun |= {name for name in work.rows if folded(name) in progress.begun}
    if orders:
        work.jobs = list(map(work.batched, with_their_parts(work, names["job"], progress)))
    if machines.run_batches or context.is_exact:
        give_sizes(work, products)
    if machines.run_batches and all(job.size == 1 for job in work.jobs):
        context.note("the batch capacities count orders or lots, since no column gives a size")
    layouts = " and ".join(dict.fromkeys(routes.layout for routes in found.values()))
    return work, layouts + f" of {len(work.products)} products" * bool(work.products)


def _product_rows(
    sheet: Sheet | None, products: Names, machines: Machines, context: ShopContext
) -> dict[str, Row]:
    if not sheet:
        return {}
    table = required(sheet, context, "products", ("product", "id"), ("family", *SIZES))
    table.alias("product", "id")
    settle_sizes([table], machines.run_batches)
    table.use("product", "family", *SIZES)
    refuse_weighty_columns(table)
    return {row.need("product", products.declare): row for row in table.rows()}


def _sort_out_matrices(sheets: Sheets, machines: Machines, context: ShopContext) -> None:
    """Tell travel times from changeovers: a matrix holds travel only if it names machines."""
    for sheet in sheets.pop("matrix", []):
        table = pairs_table(sheet, context)
        is_of_setups = bool(table and ("machine" in table or table["duration"].role == "setup"))
        labels = table["from"].filled if table else _first_column(sheet, context)
        named = {machines.names.get(label) for label in labels} - {None}
        is_travel = not is_of_setups and 2 * len(named) >= len(machines.names.known)
        role = "travel" if is_travel else "setups"
        if is_travel and (others := sheets["travel"] + sheets["distances"]):
            raise both(sheet, others[0], "travel")
        sheets[role].append(sheet)
        context.note(f"{quoted(sheet.name)} taken as {role}")


def _first_column(sheet: Sheet, context: ShopContext) -> list[Any]:
    return table[0].filled if (table := find_matrix(sheet, context)) else []


def _transport(
    sheets: Sheets,
    machines: Machines,
    fleet: dict[str, Any],
    vehicles: int | None,
    context: ShopContext,
) -> Transport | None:
    if vehicles is not None:
        fleet["vehicles"] = vehicles
    if fleet.get("vehicles") == 0:
        return None
    if sheets["travel"] and sheets["distances"]:
        raise both(sheets["distances"][0], sheets["travel"][0], "travel")
    sheet = _only(sheets, "travel") or _only(sheets, "distances")
    if roads := read_roads(sheet, machines, fleet, context, bool(sheets["distances"])):
        return transport_on(roads, machines.names, fleet, context)
    if vehicles is None and "vehicles" in fleet:
        log.warning("the settings name vehicles, but the tables have no travel times")
    return None


def _machine(
    name: str, machines: Machines, calendars: Calendars, setups: ChangeoverReader, staff: Staff
) -> Machine:
    keys: dict[str, Any] = machines.keys(name) | staff.needs[name]
    if "set_for" in keys:
        keys["set_for"] = setups.set_for(keys["set_for"], name)
    keys |= {"calendar": calendars.calendar.get(name), "maintenance": calendars.maintenance[name]}
    return Machine(name, **keys)


def _placed(job: Job, work: JobBuilder, transport: Transport | None) -> Job:
    row = work.rows[job.id]
    if not transport:
        return job
    if job.at is None:
        if row.raw("next_operation") is not None:
            work.context.note(f"part-made jobs without a location lie at {transport.source}")
        return job
    if not (place := Names.of("location", transport.locations).get(job.at)):
        raise row.error(unknown("location", job.at, transport.locations), "location")
    return replace(job, at=place)


def _shop(work: JobBuilder, **parts: Any) -> Shop:
    """The shop, with what it finds wrong in a job reported at that job's row."""
    context = work.context
    start = context.start.isoformat(" ") if context.start and context.unit else None
    try:
        return Shop(**parts, time_unit=context.unit, start=start)  # type: ignore[arg-type]
    except InputError as error:
        if error.place.startswith("jobs["):
            job = work.jobs[int(error.place[len("jobs[") :].partition("]")[0])]
            raise work.rows[job.id].error(error.cause) from None
        raise

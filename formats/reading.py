"""Open any supported file, recognised by its content."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from ..records import limits
from ..records.collector import collector_paused
from ..records.days.lots import for_each_lot
from ..records.days.risk import Risk
from ..records.days.scenario import Scenario
from ..records.errors import InputError, in_file, log
from ..records.options import option
from ..records.plans.dating import with_start
from ..records.plans.schedule import Front, Schedule
from ..records.plant.clock import clock_of
from ..records.plant.features import rules_in
from ..records.plant.shop import Shop, in_lots
from ..reports.display import some
from .benchmark_text import lines_of, parse_instance, parse_matrix
from .cjs import is_cjs, parse_cjs
from .documents import FORMATS, Document, from_tree, parse_json
from .encodings import decode
from .files import FilePath, read_bytes
from .hints import Hints
from .morning import News, brought_up_to_date, news_in_json, news_in_sheets
from .numbered import bare_transport, name_instance, nested_instance
from .recipes.applying import Export, export_at
from .tables.context import Context
from .tables.days.scenario_in import scenario_from
from .tables.days.schedule_in import Reach, schedule_from
from .tables.json_lists import is_json
from .tables.names import Names
from .tables.sheets import Sheet, csv_sheets, folder_sheets
from .tables.shop import shop_from
from .tables.shop.reported import Reported, ShopContext
from .tables.shop.roles import find_matrix
from .tables.shop.travel import FLEET_KEYS, read_matrix, transport_on
from .tables.table import Table
from .tables.workbooks import is_workbook, workbook_sheets
from .typed_times import as_plan

_LISTED_MACHINES = 24
_SNIFFED = 20_000  # The form of a text is told from so many characters.
_SNIFFED_FOR_INSTANCES = 200_000  # A collection may open with a long preface.
_FORMS = {"classic": "benchmark text", "orlib": "OR-Library text", "taillard": "Taillard text"}
_OF_AMBROS_FILES = {"format", "machines", "jobs", "events"}
Content = str | list[Sheet]


class NoTravelError(InputError):
    """A fleet was asked for in a shop that has no travel times."""


def read_shop(
    path: FilePath,
    *,
    vehicles: int | None = None,
    layout: FilePath | None = None,
    bookings: FilePath | None = None,
    now: float | str | datetime | None = None,
    learn: bool = True,
    recipe: FilePath | None = None,
    **hints: Any,
) -> Shop:
    """Read a shop from JSON, a workbook, CSV (a file or a folder) or benchmark text.

    `vehicles` sets the fleet's size, where 0 drops transport, and `layout` names a file with the
    travel matrix. `hints` are `format`, `instance`, `numbering`, `encoding`, `decimal`,
    `time_unit`, `zero`, `start_time`, `times`, `dates`, `column` (a list of "HEADER=ROLE"), and
    `lots`, into which each order is split. What was read goes to the logger "ambro".

    A `recipe` says how the file or folder at `path` becomes Ambro's sheets. The path may also be a
    recipe itself, whose files then lie beside it.

    With a file of `bookings`, or a sheet Bookings, this gives the shop as it stands at the time
    `now`, as `shop_at` does. That is a date or a time of the shop, by default the last one booked.
    It has the times that the bookings teach, unless it is not to `learn`.
    """
    context = ShopContext(Hints(**hints), reported=Reported(bookings, now, learn))
    return shop_in(path, vehicles, layout, context, export_at(path, recipe))


def shop_in(
    path: FilePath,
    vehicles: int | None,
    layout: FilePath | None,
    context: ShopContext,
    content: Content | Export | None = None,
) -> Shop:
    """Read a shop. If the file has a start date of its own, this sets `context.clock_from`.

    If the file's `content` is given, or an export with its recipe, the `path` is only a name.
    """
    export = content if isinstance(content, Export) else None
    hint = context.hints = export.recipe.under(context.hints) if export else context.hints
    if vehicles is not None and not 0 <= vehicles <= limits.VEHICLES:
        raise InputError(f"{vehicles} is not between 0 and {limits.VEHICLES:,}", option("vehicles"))
    news = _open_facts(context, export)
    with in_file(path):
        if isinstance(content, Export):
            content = content.shop_sheets(hint, has_bookings=bool(context.reported.file))
            context.is_by_recipe = content is not None
        if content is None:
            content = _open(Path(path), hint.encoding, limits.SHOP_BYTES)
        shop, form = _shop(content, Path(path), context, vehicles, has_layout=layout is not None)
        if hint.time_unit not in (None, shop.time_unit):
            shop = replace(shop, time_unit=hint.time_unit)
        shop = with_start(shop, hint.start_time)
        context.unit = shop.time_unit
        if vehicles == 0:
            shop = replace(shop, transport=None)
        elif layout is not None:
            with in_file(layout):
                shop = _with_layout(shop, Path(layout), context, vehicles)
        elif vehicles is not None:
            if not shop.transport:
                advice = f"give them with {option('layout', 'FILE')}"
                raise NoTravelError(f"{option('vehicles')} needs travel times; {advice}")
            shop = replace(shop, transport=replace(shop.transport, vehicles=vehicles))
    _report(path, shop, form, context)
    return brought_up_to_date(shop, news, context)


def _open_facts(context: ShopContext, export: Export | None) -> News:
    """Find the tables of bookings before the shop is read, which depends on whether it has any."""
    if (path := context.reported.file) is None:
        return News()
    with in_file(path), collector_paused():
        if own := export_at(path) or (export and export.of_bookings(Path(path), context.hints)):
            sheets = own.fact_sheets(context.hints)
            return news_in_sheets(sheets, context) if sheets else News()
        content = _open(Path(path), context.hints.encoding, limits.BOOKINGS_BYTES)
        return news_in(content, Path(path), context)


def news_in(content: Content, path: Path, context: ShopContext) -> News:
    """Take in the content of a file of bookings."""
    if is_json(content):
        return news_in_json(str(content), path, context)
    return news_in_sheets(_as_sheets(content, path), context)


def _report(path: FilePath, shop: Shop, form: str, context: ShopContext) -> None:
    fleet = f"{shop.transport.vehicles} vehicles" if shop.transport else "no transport"
    counts = (
        f"{len(shop.jobs)} jobs, {len(shop.machines)} machines, {shop.operation_count} operations"
    )
    if not form.startswith(("CSV", "workbook", "recipe")):
        log.info("Read %s: %s", path, "; ".join([form, f"{counts}, {fleet}", *context.notes]))
        return
    log.info("Read %s: %s; %s, %s", path, form, counts, fleet)
    _report_columns(Table.all_in(context) if not context.is_exact else [])
    log.info("  Machines: %s", some(shop.machine_ids, _LISTED_MACHINES))
    times = f"in {shop.time_unit}" if shop.time_unit else "have no unit"
    log.info("  Times %s%s", times, f", from {shop.start}" if shop.start else "")
    if rules := rules_in(shop) - {"transport"}:
        log.info("  Uses: %s", ", ".join(sorted(rules)).replace("_", " "))
    if context.notes:
        log.info("  Taken as: %s", "; ".join(context.notes))


def _report_columns(tables: list[Table]) -> None:
    accounts = {table.sheet.name: account for table in tables if (account := table.account())}
    if accounts:
        told = (f"in {name}, " * (len(accounts) > 1) + own for name, own in accounts.items())
        log.info("  Columns: %s", "; ".join(told), extra={"is_vital": True})


def read_scenario(path: FilePath, shop: Shop | None = None, **hints: Any) -> Scenario:
    """Read a scenario from JSON or a table, whose ids are matched to those of `shop` if given.

    If the shop has a `start`, a table may have dates, and 09:30 is the first half past nine.
    """
    return scenario_in(path, shop, Hints(**hints), 0 if shop and shop.start else None)


def scenario_in(
    path: FilePath, shop: Shop | None, hints: Hints, clock_from: float | None
) -> Scenario:
    """Read a scenario from JSON or from tables. Bare clock times follow `clock_from`."""
    with in_file(path):
        content = _open(Path(path), hints.encoding, limits.SHOP_BYTES)
        if is_json(content):
            return from_tree(parse_json(str(content)), Scenario)
        clock = clock_of(with_start(shop, hints.start_time)) if shop else None
        unit = hints.time_unit or (shop.time_unit if shop else None)
        context = Context(hints, unit, clock and clock.start, clock_from)
        scenario = scenario_from(_as_sheets(content, Path(path)), context, shop)
    if context.notes:
        log.info("In %s, %s", path, "; ".join(context.notes))
    return for_each_lot(scenario, shop) if shop else scenario


def read_schedule(path: FilePath, shop: Shop | None = None, **hints: Any) -> Schedule:
    """Read a schedule from JSON, or from a table for `shop`. A given `shop` replaces the file's."""
    with in_file(path):
        content = _open(Path(path), Hints(**hints).encoding, limits.RESULT_BYTES)
        schedule = _schedule(content, Path(path), shop, Hints(**hints), Reach.PLAN)
        # A table's times only set the order, unless they are the past of a day.
        return schedule if is_json(content) or schedule.scenario else as_plan(schedule)


def typed_schedule(path: FilePath, shop: Shop | None, hints: Hints, reach: Reach) -> Schedule:
    """Read a schedule, and keep its times as they are typed."""
    with in_file(path):
        content = _open(Path(path), hints.encoding, limits.RESULT_BYTES)
        return _schedule(content, Path(path), shop, hints, reach)


def _schedule(
    content: Content, path: Path, shop: Shop | None, hints: Hints, reach: Reach
) -> Schedule:
    if not is_json(content):
        if shop is None:
            raise InputError(
                "this is no JSON schedule; for a table, name its shop with " + option("shop")
            )
        return schedule_from(_as_sheets(content, path), Context(hints), shop, reach)
    tree = parse_json(str(content), limits.RESULT_CONTAINERS)
    if shop and isinstance(tree, dict) and not (reach is Reach.OUTDATED and "shop" in tree):
        tree["shop"] = shop
    return from_tree(tree, Schedule)


def read_front(path: FilePath) -> Front:
    """Read a front from JSON. Like every reader, it raises `InputError` for a bad file."""
    return read_document(path, Front)


def read_risk(path: FilePath) -> Risk:
    """Read a risk from JSON."""
    return read_document(path, Risk)


def read_result(path: FilePath, shop: Shop | None, hints: Hints) -> list[Schedule]:
    """Read a schedule with all its rows, or all schedules of a front.

    A given `shop` replaces the one in the file.
    """
    with in_file(path):
        content = _open(Path(path), hints.encoding, limits.RESULT_BYTES)
        if not (isinstance(content, str) and re.search(r'"solutions"\s*:', content)):
            return [_schedule(content, Path(path), shop, hints, Reach.WHOLE)]
    front = replace(read_front(path), shop=shop) if shop else read_front(path)
    return [front.schedule(index) for index in range(len(front.solutions))]


def read_document(path: FilePath, kind: type[Document]) -> Document:
    """Read one of Ambro's JSON files, and log nothing."""
    with in_file(path):
        text = decode(read_bytes(path, limits.RESULT_BYTES))
        return from_tree(parse_json(text, limits.RESULT_CONTAINERS), kind)


def _open(path: Path, encoding: str | None, limit: int) -> Content:
    if path.is_dir():
        return folder_sheets(path, encoding)
    return content_of(read_bytes(path, limit), path, encoding)


def content_of(data: bytes, path: Path, encoding: str | None) -> Content:
    """The sheets of a workbook, or else the text, in the bytes of a file."""
    return workbook_sheets(data, path) if is_workbook(data) else decode(data, encoding)


def _as_sheets(content: Content, path: Path) -> list[Sheet]:
    return csv_sheets(content, path) if isinstance(content, str) else content


def _is_benchmark_text(text: str) -> bool:
    head = text[:_SNIFFED]
    if re.search(r"(?im)^\s*(instance\s+\S+\s*$|nb of jobs)", text[:_SNIFFED_FOR_INSTANCES]):
        return True
    lines = lines_of(head)
    counts = bool(lines) and re.fullmatch(r"[-+\d.\s]+(,\d+)?", lines[0].text)
    return bool(counts) or not any(mark in line.text for line in lines for mark in ",;\t|")


def _shop(
    content: Content, path: Path, context: ShopContext, vehicles: int | None, has_layout: bool
) -> tuple[Shop, str]:
    hints = context.hints
    if context.is_by_recipe:
        shop, layout = shop_from(_as_sheets(content, path), context, 0 if has_layout else vehicles)
        return shop, f"recipe, {layout}"
    is_folder = not isinstance(content, str) and any(sheet.delimiter for sheet in content)
    form = hints.format
    is_text = isinstance(content, str)
    if (form not in (None, "flow") and (form == "xlsx") == (is_text or is_folder)) or (
        is_folder and form not in (None, "csv", "flow")
    ):
        raise InputError(f"this is not in the format {form}", option("format"))
    title = "".join(filter(str.isprintable, hints.instance or path.stem))
    name = title[: limits.NAME_LENGTH].strip()
    if form in ("json", "nested") or (not form and is_json(content)):
        tree = parse_json(str(content))
        if not isinstance(tree, dict) or (tree and _OF_AMBROS_FILES.isdisjoint(tree)):
            raise InputError("expected an ambro-shop object; a list of rows needs a recipe", "$")
        if tree.get("format") in (FORMATS[Schedule], FORMATS[Front]) and "shop" in tree:
            return _from_json(tree["shop"], context), "the shop of a result file"
        if form == "json" or (not form and not isinstance(tree.get("machines"), int)):
            return _from_json(tree, context), "JSON"
        instance = nested_instance(tree)
    elif is_text and (form == "cjs" or (not form and is_cjs(str(content)[:_SNIFFED]))):
        return _split(parse_cjs(str(content), name), hints), "CJS text"
    elif is_text and (form in _FORMS or (not form and _is_benchmark_text(str(content)))):
        instance = parse_instance(str(content), form, hints.instance)
    else:
        shop, layout = shop_from(_as_sheets(content, path), context, 0 if has_layout else vehicles)
        return shop, f"{'CSV' if is_text or is_folder else 'workbook'}, {layout}"
    shop, numbering = name_instance(instance, name, hints.numbering)
    if instance.travel and not has_layout and vehicles != 0:
        shop = replace(shop, transport=bare_transport(shop, instance.travel, vehicles))
    context.note(numbering)
    return _split(shop, hints), _FORMS.get(instance.form, "nested JSON")


def _split(shop: Shop, hints: Hints) -> Shop:
    return in_lots(shop, hints.lots) if hints.lots else shop


def _from_json(tree: Any, context: ShopContext) -> Shop:
    machines = tree.get("machines") if context.hints.lots and isinstance(tree, dict) else None
    if isinstance(machines, list) and all(isinstance(machine, dict) for machine in machines):
        # An order may be too large for every machine until it has been split.
        roomy = [m | {"capacity": limits.VALUE} if m.get("capacity") else m for m in machines]
        jobs = _split(from_tree(tree | {"machines": roomy}, Shop), context.hints).jobs
        tree = tree | {"jobs": jobs}
    shop = from_tree(tree, Shop)
    context.clock_from = 0 if shop.start else None
    return shop


def _with_layout(shop: Shop, path: Path, context: ShopContext, vehicles: int | None) -> Shop:
    content = _open(path, context.hints.encoding, limits.SHOP_BYTES)
    old = shop.transport
    settings = {key: getattr(old, key) for key in FLEET_KEYS if old} | (
        {"vehicles": vehicles} if vehicles else {}
    )
    if isinstance(content, str) and re.fullmatch(r"[-+\d.eE\s]*", re.sub("#.*", "", content)):
        travel = parse_matrix(lines_of(content), len(shop.machines))
        transport = replace(bare_transport(shop, travel, settings.get("vehicles")), **settings)
    else:
        found = (find_matrix(sheet, context) for sheet in _as_sheets(content, path))
        if not (table := next(filter(None, found), None)):
            raise InputError("expected a travel matrix: bare numbers, or labelled across and down")
        machines = Names.of("machine", shop.machine_ids)
        roads = read_matrix(table, machines, {})
        if old:
            settings |= {
                k: v for k, v in (("source", old.source), ("sink", old.sink)) if v in roads[0]
            }
        transport = transport_on(roads, machines, settings, context)
    return replace(shop, transport=transport)

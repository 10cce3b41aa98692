"""A shop that has been read, brought up to date with the facts that files report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from ..facts.entries import UNKNOWN_JOB
from ..facts.learning.telling import lesson_told
from ..facts.orders import OrderBook
from ..facts.progress import Terms
from ..facts.standing import Fact, last_time_in, left_out_told, standing_at
from ..records import limits
from ..records.collector import collector_paused
from ..records.days.bookings import Booking
from ..records.days.scenario import Scenario
from ..records.errors import InputError, in_file, log, quoted
from ..records.options import option
from ..records.plant.calendars import FOREVER
from ..records.plant.clock import clock_of
from ..records.plant.shop import Shop
from ..reports.display import counted, when
from .documents import from_tree, parse_json
from .tables.columns import Column
from .tables.context import Context
from .tables.days.scenario_in import scenario_from
from .tables.flags import time_in
from .tables.json_lists import json_list
from .tables.output import SheetRows
from .tables.sheets import Sheet
from .tables.shop.bookings import BookingsTable
from .tables.shop.reported import Misfit, ShopContext
from .tables.table import Row
from .tables.words import SHEETS, meaning

_SHOWN_MISFITS = 4


@dataclass
class News:
    """The facts in a file of bookings that are no bookings: a `scenario`, or its `sheets`."""

    scenario: Scenario = field(default_factory=Scenario)
    sheets: list[Sheet] = field(default_factory=list)


def news_in_json(text: str, path: Path, context: ShopContext) -> News:
    """Take in a list of bookings, or a scenario that may have one under the key "bookings"."""
    tree = parse_json(text, limits.RESULT_CONTAINERS)
    place = "$" if isinstance(tree, list) else "$.bookings"
    entries = tree if isinstance(tree, list) else tree.pop("bookings", [])
    if not isinstance(entries, list):
        raise InputError("expected a list of bookings", place)
    for index, entry in enumerate(entries):
        if not isinstance(entry, dict) or any(isinstance(v, dict | list) for v in entry.values()):
            raise InputError("expected an object with a booking's values", f"{place}[{index}]")
    if (sheet := json_list(entries, place, path)).rows:
        context.reported.tables.append(BookingsTable(sheet, context))
    return News() if isinstance(tree, list) else News(from_tree(tree, Scenario))


def news_in_sheets(sheets: list[Sheet], context: ShopContext) -> News:
    """Take in the sheets that are named as bookings, or else all that have no known name."""
    roles = [meaning(sheet.name, SHEETS) if sheets[1:] else "bookings" for sheet in sheets]
    wanted = "bookings" if "bookings" in roles else None
    if wanted not in roles:
        raise InputError("expected a table of bookings; name that one Bookings")
    news = News()
    for sheet, role in zip(sheets, roles, strict=True):
        if role == wanted:
            context.reported.tables.append(BookingsTable(sheet, context))
        elif role in ("events", "true_times"):
            news.sheets.append(sheet)
        elif role != "help":
            log.warning("%s: the table %s is not used", sheet.file, quoted(sheet.name))
    return news


def brought_up_to_date(shop: Shop, news: News, context: ShopContext) -> Shop:
    """The shop as it stands by what `context.reported` has, or the very shop if that is nothing."""
    reported = context.reported
    reported.whole = shop
    is_morning = bool(reported.file or reported.tables or reported.now is not None)
    if not is_morning and not reported.exported:
        return shop
    said = len(context.notes)
    file = reported.file or (reported.tables[0].table.sheet.file if reported.tables else "")
    with collector_paused():
        with in_file(file):
            scenario = _scenario(news, shop, context)
            jobs = OrderBook(shop, scenario.events, scenario.times, FOREVER).named
            rows = [pair for table in reported.tables for pair in table.read(shop, jobs)]
        reported.bookings = [booking for _, booking in rows]
        reported.scenario = scenario
        facts: list[Fact] = [*reported.bookings, *scenario.events, *scenario.times]
        now = _now(reported.now, shop, facts, context)
        if reported.now is None and reported.earliest is not None:
            now = max(now, reported.earliest)
        terms = Terms(reported.finished_at, implied=reported.implied, learns=reported.learns)
        with in_file(file):
            standing = standing_at(shop, [*facts, *reported.exported], now, terms)
    if not is_morning:
        return standing.shop
    reported.standing = standing
    reported.misfits = [Misfit(*rows[left.position], left.cause) for left in standing.left_out]
    today = standing.shop
    running = sum(job.running for job in today.jobs)
    left = f"{counted(len(today.jobs), 'job')} with {counted(today.operation_count, 'operation')}"
    known = counted(standing.booked, "booking")
    text = f"At {when(now, shop)}, by {known}: {left} left, {running} running"
    log.info("%s", "; ".join([text, *list(context.notes)[said:]]))
    if standing.learned:
        log.info("%s", lesson_told(standing.learned))
    _warn_of_repeats(rows)
    if standing.left_out:
        log.warning("%s: %s", file, left_out_told(standing.left_out))
        _warn_of_misfits(reported.misfits)
    return today


def _scenario(news: News, shop: Shop, context: ShopContext) -> Scenario:
    if not news.sheets:
        return news.scenario
    clock = clock_of(shop)
    own = Context(context.hints, shop.time_unit, clock and clock.start, 0 if clock else None)
    return scenario_from(news.sheets, own, shop)


def _now(given: Any, shop: Shop, facts: Sequence[Fact], context: ShopContext) -> float:
    """A bare clock time is the first one from the last fact on."""
    if isinstance(given, int | float):
        return given
    last = last_time_in(facts)
    if given is None:
        return last
    text = given.isoformat(" ") if isinstance(given, datetime) else str(given)
    return time_in(text, Column.moment, shop, option("now"), last, dates=context.hints.dates)


def _warn_of_repeats(rows: Sequence[tuple[Row, Booking]]) -> None:
    """Exports that overlap repeat their rows. Only the planner can know whether these did."""
    first_rows: dict[Booking, Row] = {}
    repeats = [
        row
        for row, booking in rows
        if booking.good and booking.start != booking.end
        if first_rows.setdefault(booking, row) is not row
    ]
    if repeats:
        sheet = repeats[0].table.sheet
        text = f"this row repeats an earlier one; such rows count too, and there are {len(repeats)}"
        log.warning("%s: %s: %s", sheet.file, sheet.place(repeats[0].number), text)


def _warn_of_misfits(misfits: Sequence[Misfit]) -> None:
    """Closed orders are unknown in every export, so the rows with other causes come first."""
    places: dict[str, str] = {}
    for row, booking, cause in sorted(misfits, key=lambda misfit: misfit.cause == UNKNOWN_JOB):
        step = "" if cause == UNKNOWN_JOB else f", step {quoted(booking.operation or '')}"
        machine = f" on {quoted(booking.machine)}" if step and booking.machine else ""
        told = f"{cause} ({quoted(booking.job or '')}{step}{machine})"
        places.setdefault(told, row.table.sheet.place(row.number))
    for told, place in list(places.items())[:_SHOWN_MISFITS]:
        log.warning("  %s: %s", place, told)


def misfit_rows(misfits: Sequence[Misfit]) -> SheetRows:
    """The rows that were left out as they stand in their files, each after its place and cause."""
    rows: list[list[Any]] = []
    table = None
    for row, _, cause in misfits:
        if row.table is not table:
            table = row.table
            rows.append(["left out from", "because", *table.header.cells])
        place = f"{Path(table.sheet.file).name}, {table.sheet.place(row.number)}"
        rows.append([place, cause, *row.cells])
    return rows

"""The sheet Tariff: prices by days and clock times, by dates, or by plain times."""

import re
from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

from ....records import limits
from ....records.errors import InputError
from ....records.options import option
from ....records.plant.clock import DAY_NAMES
from ....records.plant.tariff import Tariff
from ....records.values import Number, check_amount, tidy
from ....reports.display import number
from ..cells import clock_seconds, is_blank
from ..columns import Column
from ..context import Context
from ..dates import DAY, is_date, time_of_day, weekdays_in
from ..finding import required
from ..sheets import Sheet
from ..table import Row, Table
from .calendars import WEEK, span_in

_PER_ENERGY = re.compile(r"(?i)\b(?:([km])[ .-]?)?w[ .·*-]?h\b")
_PER_KWH = {"": 1000, "k": 1, "m": 0.001}
_CURRENCY = re.compile(r"[$€£¥₹]")


class _Rank(IntEnum):
    """Which row holds where several overlap. The higher rank wins, and equal ranks must agree."""

    SAME_MORNING = 0
    """The early hours of a night's own day, for a Monday that follows no listed night."""
    OTHERWISE = 1
    HOURS = 2


class _Stretch(NamedTuple):
    start: Number
    end: Number
    price: Number
    row: Row
    rank: _Rank = _Rank.HOURS
    is_whole_day: bool = False
    is_next_morning: bool = False


def read_tariff(sheet: Sheet | None, context: Context) -> Tariff | None:
    """Read the prices of energy, or return None if there is no sheet or it has no rows."""
    if not sheet:
        return None
    table = _table(sheet, context)
    rows = list(table.rows())
    if not rows:
        return None
    limits.at_most(len(rows), limits.LISTED_SPANS, "prices", sheet.place(table.header.number))
    reader = _ByClock(table) if _is_by_clock(table) else _ByTime(table)
    if "to" in table or ("from" not in table and "date" not in table):
        prices = _filled(reader, [part for row in rows for part in reader.stretches(row)])
    else:
        prices = _chained(reader, rows)
    try:
        return Tariff(prices, reader.period)
    except InputError as error:
        raise table.header.error(error.cause) from None


def _table(sheet: Sheet, context: Context) -> Table:
    when = ("from", "start", "time", "days", "date")
    table = Table.find(sheet, context, when) or required(sheet, context, "tariff", ("price",))
    table.alias("from", "start", "time")
    table.alias("to", "end")
    for column in table.columns:
        if "price" not in table and _PER_ENERGY.search(column.header):
            table.roles["price"] = column.index
    if "price" not in table:
        raise table.unclear("expected a column for the price", option("column", "HEADER=price"))
    if "period" in table and not table["period"].is_numeric:  # Such as "Peak".
        table.roles["label"] = table.roles.pop("period")
    names = [column.index for column in table.having("remark", "label", "id", "type")]
    table.use("days", "date", "from", "to", "period", "price", "label", *names)
    return table


def _price(column: Column, value: Any) -> Number:
    price = column.numbers.signed(
        _CURRENCY.sub("", value).strip() if isinstance(value, str) else value
    )
    check_amount(price)
    per = _PER_ENERGY.search(" ".join(column.wordings))
    if per and (factor := _PER_KWH[(per[1] or "").lower()]) != 1:
        column.context.note(f"prices converted from {per[0]} to kWh")
        return tidy(float(f"{price * factor:.12g}"))
    return price


def _is_by_clock(table: Table) -> bool:
    """Whether the rows give clock times. If the shop has a start, small numbers count as hours."""
    cells = table["from"].filled if "from" in table else []
    context = table.context
    if (
        "date" in table
        or any(map(is_date, cells))
        or ("period" in table and table["period"].filled)
    ):
        return False
    if "days" in table or any(clock_seconds(cell) is not None for cell in cells):
        return True
    is_plain = not cells or table["from"].heading.unit or context.is_exact or not context.start
    return not is_plain and all(isinstance(cell, str) or 0 <= cell <= 24 for cell in cells)


class _ByTime:
    """Rows that say when by dates, or by times since the start."""

    period: Number | None

    def __init__(self, table: Table) -> None:
        self.table = table
        self.period = None
        for row in table.rows():
            if (period := row.value("period", Column.time)) and self.period not in (None, period):
                raise row.error("an earlier row has another period", "period")
            self.period = period or self.period

    def starts(self, row: Row) -> list[Number]:
        """The times from which a row's price holds."""
        if "date" not in self.table:
            return [row.needed("from", Column.moment)]
        day = row.needed("date", Column.moment)
        clock = self.table.context.clock("a date")
        since_midnight = (row.get("from", time_of_day) or 0) / clock.seconds
        return [self.table["date"].rounded(day + since_midnight)]

    def stretches(self, row: Row) -> Iterator[_Stretch]:
        """The spans of time that a row puts a price on."""
        price = row.needed("price", _price)
        if all(is_blank(row.raw(key)) for key in ("date", "from", "to")):
            yield _Stretch(0, self.period or limits.VALUE, price, row, _Rank.OTHERWISE)
        elif (span := span_in(row))[1] > 0:
            if self.period and span[1] > self.period:
                raise row.error("this must end within the period", "to")
            yield _Stretch(max(0, span[0]), span[1], price, row)

    def told(self, time: Number) -> str:
        """A time as a message shows it."""
        context = self.table.context
        return f"{context.clock('').at(time):%Y-%m-%d %H:%M}" if context.start else number(time)


class _ByClock(_ByTime):
    """Rows that repeat each week, or each day if they name no days."""

    def __init__(self, table: Table) -> None:
        self.table = table
        try:
            self.clock = table.context.clock("a tariff by the clock")
        except InputError as error:
            raise table.header.error(error.cause) from None
        self.seconds = WEEK if "days" in table else DAY
        self.period = self.seconds // self.clock.seconds

    def starts(self, row: Row) -> list[Number]:
        """The times from which a row's price holds, one for each of its days."""
        since_midnight = row.get("from", time_of_day) or 0
        return [self._time(self._since_start(day, since_midnight)) for day in self._days(row)]

    def stretches(self, row: Row) -> Iterator[_Stretch]:
        """The spans of time that a row puts a price on."""
        price = row.needed("price", _price)
        has_hours = not (is_blank(row.raw("from")) and is_blank(row.raw("to")))
        opens, closes = (row.need(key, time_of_day) if has_hours else 0 for key in ("from", "to"))
        end = opens + ((closes - opens) % DAY or DAY)
        rank = _Rank.HOURS if has_hours or row.raw("days") is not None else _Rank.OTHERWISE
        whole = _Stretch(0, 0, price, row, rank, is_whole_day=end - opens == DAY)
        for day in self._days(row):
            yield from self._placed(whole, day, opens, min(end, DAY))
            yield from self._placed(whole._replace(is_next_morning=True), day, DAY, end)
            yield from self._placed(whole._replace(rank=_Rank.SAME_MORNING), day, 0, end - DAY)

    def told(self, time: Number) -> str:
        """A time as a message shows it."""
        moment = self.clock.at(time)
        return f"{DAY_NAMES[moment.weekday()]} " * (self.seconds == WEEK) + f"{moment:%H:%M}"

    def _days(self, row: Row) -> list[int]:
        return row.get("days", weekdays_in) or list(range(self.seconds // DAY))

    def _placed(self, like: _Stretch, day: int, opens: float, closes: float) -> Iterator[_Stretch]:
        start = self._since_start(day, opens)
        end = start + closes - opens
        for low, high in ((start, min(end, self.seconds)), (0, end - self.seconds)):
            if low < high:
                yield like._replace(start=self._time(low), end=self._time(high))

    def _since_start(self, day: int, seconds: float) -> float:
        return (day * DAY + seconds - self.clock.since_monday) % self.seconds

    def _time(self, seconds: float) -> Number:
        return tidy(round(seconds / self.clock.seconds, 3))


def _chained(reader: _ByTime, rows: list[Row]) -> list[tuple[Number, Number]]:
    """The stretches of a table in which each price holds until the next begins."""
    found: dict[Number, Number] = {}
    for row in rows:
        price = row.needed("price", _price)
        for start in reader.starts(row):
            if found.setdefault(start, price) != price:
                raise row.error(f"an earlier row has another price from {reader.told(start)}")
    starts = sorted(found)
    past = [start for start in starts if start <= 0]
    if not past and not reader.period:
        raise rows[0].error(f"no price holds from the start to {reader.told(starts[0])}", "from")
    return [(0, found[(past or starts)[-1]]), *((s, found[s]) for s in starts[len(past) :])]


def _filled(reader: _ByTime, stretches: list[_Stretch]) -> list[tuple[Number, Number]]:
    """The prices over the period, or up to the last row. Raises `InputError` for a gap."""
    header = reader.table.header
    context = reader.table.context
    if not stretches:
        raise header.error("all prices end before the start")
    edges = {0, reader.period or 0, *(edge for s in stretches for edge in (s.start, s.end))}
    waiting = sorted(stretches, key=lambda s: -s.start)
    holding = list[_Stretch]()
    prices: list[tuple[Number, Number]] = []
    for start, end in pairwise(sorted(edges)):
        while waiting and waiting[-1].start <= start:
            holding.append(waiting.pop())
        holding = [stretch for stretch in holding if stretch.end > start]
        when = f"from {reader.told(start)}"
        if not holding:
            raise header.error(f"no price holds {when} to {reader.told(end)}")
        best = _winner(holding, when)
        if best.rank is _Rank.SAME_MORNING:
            context.warn(reader.table.sheet.file, f"the price {when} is taken to be that night's")
        if not prices or prices[-1][1] != best.price:
            prices.append((start, best.price))
    if not reader.period and max(edges) < limits.VALUE:
        context.note(f"the last price holds after {reader.told(max(edges))} too")
    return prices


def _winner(holding: list[_Stretch], when: str) -> _Stretch:
    """Of the rows that cover a time, the one that holds.

    A whole day's price wins over the night before, as Saturday's does over Friday night's.
    """
    rank = max(stretch.rank for stretch in holding)
    rivals = sorted((s for s in holding if s.rank is rank), key=lambda s: s.row.number)
    if any(stretch.is_whole_day and not stretch.is_next_morning for stretch in rivals):
        rivals = [stretch for stretch in rivals if not stretch.is_next_morning]
    for rival in rivals:
        if rival.price != rivals[0].price:
            cause = f"{rival.row.table.sheet.place(rivals[0].row.number)} has another price {when}"
            raise rival.row.error(cause, "price")
    return rivals[0]

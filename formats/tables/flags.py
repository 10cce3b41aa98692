"""Times in flags, read as those in tables are: numbers, lengths with units, clock times, dates."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from ...records.errors import at
from ...records.plant.clock import clock_of
from ...records.plant.shop import Shop
from ...records.values import Number
from ..hints import Hints
from .columns import Column
from .context import Context
from .dates import as_date, is_date, order_in
from .sheets import Sheet
from .table import Table


def time_in(
    text: str,
    read: Callable[[Column, Any], Number],
    shop: Shop,
    flag: str,
    since: float = 0,
    *,
    dates: str | None = None,
) -> Number:
    """Read a time that is typed as an option. A bare clock time is the first from `since` on."""
    clock = clock_of(shop)
    hints = Hints(decimal=".", dates=dates)
    context = Context(hints, shop.time_unit, clock and clock.start, since if clock else None)
    table = Table(Sheet(flag, flag, [(1, ["time"]), (2, [text])], ";"), 0, context)
    with at(flag):
        return read(table[0], text.strip())


def date_in(value: Any, hints: Hints, flag: str) -> datetime | None:
    """The date that an option gives, or None if it gives another kind of time."""
    with at(flag):
        return as_date(value, hints.dates or order_in([value])).moment if is_date(value) else None

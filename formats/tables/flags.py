"""Times in flags, read as those in tables are: numbers, lengths with units, clock times, dates."""

from collections.abc import Callable
from typing import Any

from ...records.errors import InputError
from ...records.plant.clock import clock_of
from ...records.plant.shop import Shop
from ...records.values import Number
from ..hints import Hints
from .columns import Column
from .context import Context
from .sheets import Sheet
from .table import Table


def time_in(
    text: str, read: Callable[[Column, Any], Number], shop: Shop, flag: str, since: float = 0
) -> Number:
    """Read a time that is typed as an option. A bare clock time is the first from `since` on."""
    clock = clock_of(shop)
    context = Context(
        Hints(decimal="."), shop.time_unit, clock and clock.start, since if clock else None
    )
    table = Table(Sheet(flag, flag, [(1, ["time"]), (2, [text])], ";"), 0, context)
    try:
        return read(table[0], text.strip())
    except InputError as error:
        raise InputError(error.cause, flag) from None

"""Calendars, prices and dates as they read from a later time 0. All offsets are ticks."""

from typing import Any

from ..records.plant.calendars import Calendar, Spans, merged
from ..records.plant.clock import clock_of
from ..records.plant.shop import Shop
from ..records.plant.tariff import Tariff, prices_of
from ..records.values import Number, from_ticks, to_ticks


def moved_on(shop: Shop, offset: int) -> dict[str, Any]:
    """The keys of a shop that only its clock decides, for a time 0 that is `offset` ticks later."""
    clock = clock_of(shop)
    calendars = (shop.calendars or {}).items()
    return {
        "start": clock and clock.at(from_ticks(offset)).isoformat(" "),
        "elapsed": 0 if clock else from_ticks(to_ticks(shop.elapsed) + offset),
        "calendars": {name: shifted_calendar(calendar, offset) for name, calendar in calendars},
        "tariff": shop.tariff and shifted_tariff(shop.tariff, offset),
    }


def shifted_spans(spans: Spans, offset: int) -> list[tuple[Number, Number]]:
    """Spans that happen once, without what is past."""
    moved = ((to_ticks(start) - offset, to_ticks(end) - offset) for start, end in spans)
    return [(from_ticks(max(0, start)), from_ticks(end)) for start, end in moved if end > 0]


def shifted_calendar(calendar: Calendar, offset: int) -> Calendar:
    """The same calendar on a clock that starts `offset` ticks later."""
    once = shifted_spans(calendar.closed, offset), shifted_spans(calendar.extra, offset)
    if calendar.period is None or calendar.open is None:
        return Calendar(None, None, *once)
    period = to_ticks(calendar.period)
    twice = [*calendar.open, *shifted_spans(calendar.open, -period)]
    shifts = merged(shifted_spans(twice, offset % period))
    within = [(from_ticks(a), from_ticks(min(b, period))) for a, b in shifts if a < period]
    return Calendar(calendar.period, within, *once)


def shifted_tariff(tariff: Tariff, offset: int) -> Tariff:
    """The same prices on a clock that starts `offset` ticks later."""
    table = prices_of(tariff)
    changes = {
        start - offset: price for start, (_, price) in zip(table.starts, tariff.prices, strict=True)
    }
    if tariff.period is not None:
        changes = {start % table.period: price for start, price in changes.items()}
    later = sorted((from_ticks(start), price) for start, price in changes.items() if start > 0)
    first = table.at(offset if tariff.period else max(0, offset))
    return Tariff([(0, first), *later], tariff.period)

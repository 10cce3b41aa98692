"""Calendars, prices and dates as they read from a later time 0. All offsets are ticks."""

from ..records.plant.calendars import Calendar, Spans, merged
from ..records.plant.clock import clock_of
from ..records.plant.shop import Shop
from ..records.plant.tariff import Tariff, prices_of
from ..records.values import Number, from_ticks, to_ticks


def shifted_start(shop: Shop, time: float) -> str | None:
    """The date of a time in the shop's own unit, if it has dates."""
    return clock.at(time).isoformat(" ") if (clock := clock_of(shop)) else None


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
    return Tariff([(0, table.at(offset)), *later], tariff.period)

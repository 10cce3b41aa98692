"""Numbers as people read them: with units, energy in kWh, and times on the clock."""

from .clock import clock_of, day_name
from .objectives import TABLE, Objectives, Unit
from .shop import Shop
from .values import SECONDS


def unit_of(objective: str, shop: Shop) -> str:
    if shop.time_unit is None or _unit(objective) is Unit.COUNT:
        return ""
    return "kWh" if _unit(objective) is Unit.ENERGY else shop.time_unit


def _unit(objective: str) -> Unit:
    return Unit.TIME if objective == "time" else TABLE[objective].unit


def label(objective: str, shop: Shop) -> str:
    unit = unit_of(objective, shop)
    return f"{objective} ({unit})" if unit else objective


def in_display_units(objective: str, value: float, shop: Shop) -> float:
    if _unit(objective) is Unit.ENERGY and shop.time_unit:
        return value * SECONDS[shop.time_unit] / 3600
    return value


def number(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")


def shown(objective: str, value: float, shop: Shop) -> str:
    return number(in_display_units(objective, value, shop))


def summary(objectives: Objectives, shop: Shop) -> str:
    parts = (f"{k} {shown(k, v, shop)} {unit_of(k, shop)}".rstrip() for k, v in objectives.items())
    return ", ".join(parts)


def when(time: float, shop: Shop) -> str:
    """A moment as people say it, such as "Mon 7 Jan 09:30", or else as a number."""
    if not (clock := clock_of(shop)):
        return number(time)
    moment = clock.at(time)
    return f"{day_name(moment)} {moment:%H:%M}"

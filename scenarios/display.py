"""Numbers as people read them: with units, energy in kWh, and times on the clock."""

from datetime import datetime, timedelta

from .errors import InputError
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


def clock(time: float, start_time: datetime, shop: Shop) -> datetime:
    if shop.time_unit is None:
        raise InputError("clock times need the shop's time_unit; see --time-unit", "--start-time")
    try:
        return start_time + timedelta(seconds=round(time * SECONDS[shop.time_unit], 3))
    except OverflowError:
        raise InputError("the schedule runs past the year 9999", "--start-time") from None

"""Numbers as people read them: with units, energy in kWh, and times on the clock."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from ..records.days.events import Absence, Breakdown, Change, Event, VehicleBreakdown
from ..records.plans.objectives import TABLE, Measure, Objectives
from ..records.plans.outlook import HIGHEST_CHANCE
from ..records.plant.clock import clock_of, day_name
from ..records.plant.features import states_power
from ..records.plant.shop import Shop
from ..records.values import SECONDS

_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))
_TOO_LONG_FOR_SECONDS = 600


def unit_of(objective: str, shop: Shop) -> str:
    """The unit in which an objective is shown, or "" if it has none."""
    if _unit(objective) is Measure.ENERGY:
        return "kWh" if has_kwh(shop) else ""
    return "" if _unit(objective) in (Measure.COUNT, Measure.MONEY) else shop.time_unit or ""


def has_kwh(shop: Shop) -> bool:
    """Whether energy can be shown in kWh. Where no power is stated, it is only the time worked."""
    return shop.time_unit is not None and states_power(shop)


def _unit(objective: str) -> Measure:
    return Measure.TIME if objective == "time" else TABLE[objective].unit


def label(objective: str, shop: Shop) -> str:
    """An objective's name with its unit, as in "makespan (min)"."""
    unit = unit_of(objective, shop)
    return f"{objective} ({unit})" if unit else objective


def in_display_units(objective: str, value: float, shop: Shop) -> float:
    """A value as people read it. Energy and cost count hours if the powers are in kW."""
    if _unit(objective) in (Measure.ENERGY, Measure.MONEY) and shop.time_unit and has_kwh(shop):
        return value * SECONDS[shop.time_unit] / SECONDS["h"]
    return value


def number(value: float) -> str:
    """A number with at most three decimals, and no trailing zeros."""
    return f"{value:.3f}".rstrip("0").rstrip(".")


def shown(objective: str, value: float, shop: Shop) -> str:
    """An objective's value as a bare number in its display unit."""
    return number(in_display_units(objective, value, shop))


def lasting(time: float, shop: Shop) -> str:
    """A length of time as people say it, such as "2 d 3 h". Without a unit it stays exact."""
    if shop.time_unit is None or not time:
        return number(time)
    seconds = abs(time) * SECONDS[shop.time_unit]
    sign = "-" * (time < 0)
    if seconds >= _TOO_LONG_FOR_SECONDS:
        seconds = 60 * round(seconds / 60)
    for (name, size), (part, part_size) in pairwise(_UNITS):
        whole, rest = divmod(round(seconds / part_size), size // part_size)
        if whole:
            return f"{sign}{whole:,} {name}" + f" {rest} {part}" * bool(rest)
    return f"{sign}{seconds:.3g} s"


def spoken(objective: str, value: float, shop: Shop) -> str:
    """A value with its unit, rounded as people say it."""
    if unit_of(objective, shop) == "kWh":
        kwh = in_display_units(objective, value, shop)
        return f"{kwh:,.0f} kWh" if abs(kwh) >= 100 else f"{kwh:.3g} kWh"
    if _unit(objective) is Measure.MONEY:
        return f"{in_display_units(objective, value, shop):,.2f}"
    return lasting(value, shop) if unit_of(objective, shop) else number(value)


def worth_saying(objectives: Objectives, shop: Shop, optimised: Sequence[str] = ()) -> list[str]:
    """The objectives to show. Energy is left out if no power is stated and nobody asked for it."""
    is_void = shop.time_unit is not None and not has_kwh(shop)
    return [n for n in objectives if n in optimised or not (is_void and _unit(n) is Measure.ENERGY)]


def summary(objectives: Objectives, shop: Shop) -> str:
    """One line with the names and values of the objectives that matter in this shop."""
    names = worth_saying(objectives, shop)
    return ", ".join(f"{name} {spoken(name, objectives[name], shop)}" for name in names)


def saving(before: Objectives, after: Objectives, shop: Shop) -> str:
    """What became of the cost and the energy, as in "saves 12 kWh (3.0%) in energy"."""
    parts = []
    last_verb = ""
    for name in ["cost"] * bool(shop.tariff) + ["energy"]:
        if saved := before[name] - after[name]:
            share = f" ({abs(saved) / before[name]:.1%})" if before[name] else ""
            verb = "saves " if saved > 0 else "adds "
            amount = spoken(name, abs(saved), shop)
            parts.append(f"{verb * (verb != last_verb)}{amount}{share} in {name}")
            last_verb = verb
    return " and ".join(parts) or "saves nothing"


def power_told(power: float, shop: Shop) -> str:
    """A power to about three digits, with its unit if it has one."""
    return (f"{power:,.0f}" if power >= 100 else f"{power:.3g}") + " kW" * has_kwh(shop)


def when(time: float, shop: Shop, is_due: bool = False) -> str:
    """A moment such as "Mon 7 Jan 09:30", or a number if the shop has no clock.

    A due date at midnight is shown as the day before.
    """
    if not (clock := clock_of(shop)):
        return number(time)
    moment = clock.at(time)
    if is_due and moment.time() == datetime.min.time():
        return day_name(moment - timedelta(days=1))
    return f"{day_name(moment)} {moment:%H:%M}"


def described(event: Event, shop: Shop) -> str:
    """An event in words, with its times as the shop's clock shows them."""
    if isinstance(event, Breakdown | VehicleBreakdown | Absence):
        return f"{str(event).rpartition(' ')[0]} {lasting(event.duration, shop)}"
    if isinstance(event, Change):
        terms = (
            f"{key} {number(value) if key == 'weight' else when(value, shop, key == 'due')}"
            for key, value in event.terms.items()
        )
        return f"{event.job} changes to {', '.join(terms)}"
    return str(event)


def some(names: Iterable[str], most: int = 8) -> str:
    """The first `most` names, and how many more there are."""
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if listed[most:] else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 order" and "3 orders"."""
    return f"{count} {noun}{'s' * (count != 1)}"


def chance_told(share: float) -> str:
    """A chance in per cent. Some hundred samples can never show that something is certain."""
    return f"{min(share, HIGHEST_CHANCE):.0%}"

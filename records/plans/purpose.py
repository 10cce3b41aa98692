"""What a plan is made for, and what the commands take when nobody says."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..days.scenario import Interruption
from ..errors import InputError, unknown
from ..options import option
from ..plant.features import POWERS, Rules
from ..plant.shop import Shop
from .objectives import OBJECTIVES, TABLE

AUTO = "auto"
BALANCED = "balanced"
FloorKind = Literal["strict", "adaptive", "pooled"]
FLOORS: tuple[FloorKind, ...] = ("strict", "adaptive", "pooled")
USUAL_VARIATION = 0.2


class Purpose(NamedTuple):
    """The objectives, of which the first leads the search, and how one plan is picked."""

    optimised: tuple[str, ...]
    pick: str = BALANCED


def usual_purpose(rules: Rules) -> Purpose:
    """The default objectives.

    Late orders come first, and energy counts only if powers are stated.
    """
    has_power = not rules.isdisjoint(POWERS | {"tariff"})
    energy = "cost" if "tariff" in rules else "energy"
    if "due" in rules:
        return Purpose(("tardiness", "makespan", *[energy] * has_power), "tardiness")
    return Purpose(("makespan", energy, "workload"), BALANCED if has_power else "makespan")


def purpose_for(
    objectives: Sequence[str], pick: str | None, rules: Rules, recorded: Purpose | None = None
) -> Purpose:
    """What was asked for, where "auto" stands for the `recorded` purpose or the usual one."""
    purpose = Purpose(tuple(objectives), pick or BALANCED)
    if purpose.optimised == (AUTO,):
        is_kept = recorded and not _lacking(recorded.optimised, rules)
        optimised, usual_pick = recorded if recorded and is_kept else usual_purpose(rules)
        pick = pick or usual_pick
        purpose = Purpose(optimised if pick in (BALANCED, *optimised) else (*optimised, pick), pick)
    for place, names in (
        (option("pick"), [purpose.pick]),
        (option("objectives"), purpose.optimised),
    ):
        for name in _lacking(names, rules):
            raise InputError(f"{name} needs a shop with a {TABLE[name].needs_key}", place)
    return purpose


def _lacking(names: Sequence[str], rules: Rules) -> list[str]:
    return [name for name in names if name in TABLE and TABLE[name].needs_key not in {*rules, None}]


def check_pick(pick: str | None, place: str) -> None:
    """Refuse a pick that is neither an objective nor "balanced"."""
    if pick not in (None, BALANCED, *OBJECTIVES):
        raise InputError(unknown("objective", str(pick), (BALANCED, *OBJECTIVES)), place)


def usual_floor(shop: Shop) -> FloorKind:
    """The floor for which the commands make a shop's new plans."""
    return "adaptive" if shop.is_dated else "strict"


def usual_variation(shop: Shop) -> float:
    """The variation that the commands plan for."""
    if shop.variation is not None:
        return shop.variation
    return USUAL_VARIATION if shop.is_dated else 0


def usual_interruption(shop: Shop) -> Interruption | None:
    """What becomes of interrupted work if a scenario does not say.

    In a plant, a lot has many pieces, so the finished ones are kept.
    """
    return "share" if shop.is_dated else None


def check_floor(name: str, place: str) -> FloorKind:
    """The floor of this name. Raises `InputError` if there is none."""
    for floor in FLOORS:
        if floor == name:
            return floor
    raise InputError(unknown("floor", name, FLOORS), place)

"""What a plan is made for, and what the commands take when nobody says."""

from collections.abc import Sequence
from typing import NamedTuple

from .errors import InputError, unknown
from .features import POWERS, Rules
from .objectives import OBJECTIVES, PAPER_OBJECTIVES

AUTO = "auto"
BALANCED = "balanced"


class Purpose(NamedTuple):
    """The objectives, of which the first leads the search, and how one plan is picked."""

    optimised: tuple[str, ...]
    pick: str = BALANCED


def usual_purpose(rules: Rules) -> Purpose:
    """Late orders come first. Where no power is stated, energy is only the work's time."""
    has_power = not rules.isdisjoint(POWERS)
    if "due" in rules:
        return Purpose(("tardiness", "makespan", *["energy"] * has_power), "tardiness")
    return Purpose(PAPER_OBJECTIVES, BALANCED if has_power else "makespan")


def purpose_for(
    objectives: Sequence[str], pick: str | None, rules: Rules, recorded: Purpose | None = None
) -> Purpose:
    """What was asked for, where "auto" stands for the `recorded` purpose or the usual one."""
    if tuple(objectives) != (AUTO,):
        return Purpose(tuple(objectives), pick or BALANCED)
    optimised, usual_pick = recorded or usual_purpose(rules)
    pick = pick or usual_pick
    return Purpose(optimised if pick in (BALANCED, *optimised) else (*optimised, pick), pick)


def check_pick(pick: str | None, place: str) -> None:
    if pick not in (None, BALANCED, *OBJECTIVES):
        raise InputError(unknown("objective", str(pick), (BALANCED, *OBJECTIVES)), place)

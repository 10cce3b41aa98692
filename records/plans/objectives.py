"""The table of objectives. Their formulas are in `sim/rules/objectives.py`."""

from collections.abc import Callable, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from ..errors import InputError, unknown
from ..options import option
from ..plant.features import Rules
from ..values import Number

Objectives = Mapping[str, Number]
Condition = Callable[[Rules], bool]


def always(_: Rules) -> bool:
    """A condition that holds under any rules."""
    return True


def never(_: Rules) -> bool:
    """A condition that holds under no rules."""
    return False


def given(*keys: str) -> Condition:
    """A condition that holds in a shop that uses any of these rules."""
    return lambda rules: not rules.isdisjoint(keys)


class Measure(Enum):
    """What an objective is measured in, which decides how it is shown and scaled."""

    TIME = auto()
    WEIGHTED_TIME = auto()
    ENERGY = auto()
    COUNT = auto()
    MONEY = auto()


class Objective(NamedTuple):
    """Something to minimise."""

    name: str
    unit: Measure
    is_stated: Condition
    """Whether every schedule of a shop reports it. Most can be optimised either way."""
    rewards_waiting: Condition = never
    """Whether it can pay to hold operations back, so that the default search times them."""
    needs_tallies: Condition = always
    """Whether it depends on more than the jobs' ends and the machines' loads. Saying no is only
    a saving: the annealer then skips idle time, driving and displacement."""
    needs_plan: bool = False
    """Whether it is measured from a plan in force, which a first plan lacks."""
    needs_key: str | None = None
    """The key that a shop must have for the objective to mean anything."""


TABLE = {
    objective.name: objective
    for objective in (
        Objective("makespan", Measure.TIME, always, needs_tallies=never),
        Objective(
            "energy",
            Measure.ENERGY,
            always,
            rewards_waiting=given("idle_power"),
            needs_tallies=given("idle_power", "loaded_power", "empty_power"),
        ),
        Objective("workload", Measure.TIME, always, needs_tallies=never),
        Objective("tardiness", Measure.WEIGHTED_TIME, given("due"), needs_tallies=never),
        Objective("stability", Measure.TIME, never, needs_plan=True),
        Objective("late_jobs", Measure.COUNT, given("due"), needs_tallies=never),
        Objective("setup_time", Measure.TIME, given("setups")),
        Objective("moves", Measure.COUNT, never, needs_plan=True),
        Objective(
            "cost",
            Measure.MONEY,
            given("tariff"),
            rewards_waiting=given("tariff"),
            needs_key="tariff",
        ),
    )
}
OBJECTIVES = tuple(TABLE)
PAPER_OBJECTIVES = ("makespan", "energy", "workload")


def stated_under(rules: Rules) -> list[str]:
    """The objectives that the schedules of a shop with these rules report."""
    return [name for name, objective in TABLE.items() if objective.is_stated(rules)]


def check_objectives(names: Sequence[str], place: str) -> None:
    """Refuse a list of objectives that is empty, repeats one, or has an unknown one."""
    for name in names:
        if name not in TABLE:
            raise InputError(unknown("objective", name, TABLE), place)
    if not names or len(set(names)) < len(names):
        raise InputError("name at least one objective, and each only once", place)


def choose(candidates: Sequence[Objectives], optimised: Sequence[str], pick: str) -> int:
    """The index of the best candidate in `pick`. "balanced" is nearest to the ideal point.

    Each objective is scaled to its range. Ties go to the more balanced, then to the first.
    """
    if pick != "balanced" and any(pick not in values for values in candidates):
        raise InputError(unknown("objective", pick, ["balanced", *candidates[0]]), option("pick"))
    distances = [0.0] * len(candidates)
    for name in optimised:
        column = [values[name] for values in candidates]
        low = min(column)
        high = max(column)
        for index, value in enumerate(column):
            distances[index] += ((value - low) / (high - low or 1)) ** 2
    return min(range(len(candidates)), key=lambda i: (candidates[i].get(pick, 0), distances[i]))

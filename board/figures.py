"""A plan's figures under the names that a planner uses, and what a change does to them."""

from collections.abc import Mapping
from typing import NamedTuple

from ..records.plans.purpose import BALANCED
from ..reports.display import lasting, spoken, worth_saying
from ..reports.orders import outcomes
from ..scenarios import Schedule, Shop
from .day import Day

NAMES = {
    "late_jobs": "Late orders",
    "makespan": "Last order ends",
    "tardiness": "Weighted lateness",
    "setup_time": "Setups",
    "energy": "Energy",
    "cost": "Energy cost",
    "workload": "Imbalance of load",
    "stability": "Shifted starts",
    "moves": "Changes",
}
_SUMS = ("setup_time", "energy", "cost")


class Figure(NamedTuple):
    """A `value` of which less is better, and its `text`."""

    value: float
    text: str


def lead_name(plan: Schedule) -> str | None:
    """The name of the figure that the search for a plan has minimised first."""
    if plan.pick in (None, BALANCED):
        return None
    if plan.pick == "tardiness":
        return _expected(plan) if plan.outlook else _lateness(plan)
    return NAMES.get(plan.pick or "")


def _lateness(plan: Schedule) -> str:
    return NAMES["tardiness"] if any(job.weight != 1 for job in plan.shop.jobs) else "Late in all"


def _expected(plan: Schedule) -> str:
    return "Expected " + "weighted " * (_lateness(plan) == NAMES["tardiness"]) + "lateness"


def figures_of(day: Day) -> dict[str, Figure]:
    """The figures of a day's plan, with the one that its search has minimised first."""
    plan = day.planned
    shop = plan.shop
    values = plan.objectives
    found = {}
    if "tardiness" in values:
        late = [outcome.late for outcome in outcomes(plan) if outcome.late]
        lengths = {"Late in all": sum(late)}
        if plan.outlook:
            lengths[_expected(plan)] = plan.outlook.tardiness.mean
        else:
            lengths[_lateness(plan)] = values["tardiness"]
        found[NAMES["late_jobs"]] = Figure(len(late), str(len(late)))
        found |= {name: Figure(length, lasting(length, shop)) for name, length in lengths.items()}
    end = values["makespan"] + day.now
    found[NAMES["makespan"]] = Figure(end, day.when(end))
    for name in worth_saying(values, shop):
        if name in _SUMS or (
            name == "workload" and ("tardiness" not in values or plan.pick == name)
        ):
            found[NAMES[name]] = Figure(values[name], spoken(name, values[name], shop))
    return dict(sorted(found.items(), key=lambda item: item[0] != lead_name(plan)))


def texts_in(day: Day) -> dict[str, str]:
    """The same as the page shows them."""
    return {name: figure.text for name, figure in figures_of(day).items()}


def trade_told(before: Day, after: Day) -> str:
    """Which figures a new plan has made better, and which worse in return."""
    old = figures_of(before)
    changes: dict[bool, list[str]] = {True: [], False: []}
    for name, new in figures_of(after).items():
        if name in old and old[name].text != new.text:
            text = f"{name.lower()} {old[name].text} → {new.text}"
            changes[new.value < old[name].value].append(text)
    gains = f"Better: {', '.join(changes[True])}." if changes[True] else ""
    return gains + (f" In return: {', '.join(changes[False])}." if gains and changes[False] else "")


def best_told(values: Mapping[str, float], shop: Shop) -> str:
    """The values that a running search reports."""
    names = NAMES | {"makespan": "Length of the plan"}
    shown = worth_saying(dict(values), shop)
    return ", ".join(f"{names[n].lower()} {spoken(n, values[n], shop)}" for n in shown)

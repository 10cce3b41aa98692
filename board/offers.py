"""The searches that the board runs, and what it makes of their results."""

from dataclasses import replace

from ..optimizer import Monitor, solve
from ..planner import what_if
from ..planner.chances import with_chances
from ..planner.replanning import lead_of, plan_for
from ..records.plans.calm import CALM
from ..reports.changes import changes_between
from ..reports.display import counted, lasting
from ..scenarios import Schedule, changed
from .day import Day, Outcome, Proposal, Search
from .figures import figures_of, lead_name, trade_told

_WORTH_TELLING = 0.99
"""A plan is offered only if it is below this share of the one in force."""
CARRY_ON = "Carry on"
CONTROL = "As it is, planned again"


def planned_again(day: Day, seconds: float, monitor: Monitor) -> Day:
    """The day with the best plan that a search finds around its pins."""
    plan, front = plan_for(day.shop, day.plan, time_limit=seconds, monitor=monitor)
    new = replace(day.with_plan("Plan again" if day.plan else "Plan", plan), front=front)
    if not day.plan:
        return new
    old = day.with_plan(new.title, with_chances(day.plan))
    if trade := trade_told(old, new):
        return replace(new, remark=trade)
    return replace(old, front=front, remark="The search found nothing better, so the plan stays.")


def with_offer(day: Day, seconds: float) -> Outcome:
    """A day that is to be saved at once, and then the search for a few changes that gain much."""
    if not (day.plan and seconds):
        return day
    return Search(lambda monitor: _calm_offer(day, seconds, replace(monitor, show=None)), day)


def _calm_offer(day: Day, seconds: float, monitor: Monitor) -> Proposal:
    old = day.planned
    front = solve(
        day.shop,
        start=old,
        pins=old,
        calm=True,
        objectives="auto",
        time_limit=seconds,
        monitor=monitor,
    )
    calm = front.pick(CALM if "moves" in front.optimised else "auto")
    bold = changed(front.pick(front.optimised[0]), optimised=calm.optimised, pick=calm.pick)
    carried = with_chances(old)
    choices = {
        CARRY_ON: day.with_plan("Carry on", carried),
        "Plan again": day.with_plan(f"{day.title}; plan again", calm),
    }
    if _gain(calm, bold):
        choices["From scratch"] = day.with_plan(f"{day.title}; plan from scratch", bold)
    for plan in (calm, bold):
        if gain := _gain(carried, plan):
            count = changes_between(old, plan)
            what = counted(count, "change") if count else "New priorities"
            verb, them = ("{}s", "it") if count == 1 else ("{}", "them")
            title = f"{what} {verb.format(gain[0])} {gain[1]}: take {them}?"
            return Proposal(title, choices, baseline=CARRY_ON)
    title = "No change is worth its trouble: the plan can stay."
    return Proposal(title, choices, baseline=CARRY_ON, is_void=True)


def _gain(old: Schedule, new: Schedule) -> tuple[str, str] | None:
    """What a new plan does for the planner, as a verb and its object, if that is worth telling."""
    before, after = lead_of(old, new), lead_of(new, new)
    if after * _WORTH_TELLING > before:
        return None
    late = [plan.objectives.get("late_jobs", 0) for plan in (old, new)]
    if late[1] < late[0]:
        return "gain", counted(round(late[0] - late[1]), "order")
    if after < _WORTH_TELLING * before:
        name = (lead_name(new) or "").lower()
        is_lateness = new.pick == "tardiness"
        saved = lasting(before - after, new.shop) if is_lateness else f"{1 - after / before:.0%}"
        return "save", f"{saved} of {name}" if is_lateness else saved
    lateness = [plan.objectives.get("tardiness", 0) for plan in (old, new)]
    if lateness[1] < _WORTH_TELLING * lateness[0]:
        return "save", f"{lasting(lateness[0] - lateness[1], new.shop)} of lateness in the chart"
    return None


def variant_offer(day: Day, variant: Day, seconds: float, monitor: Monitor) -> Proposal:
    """A changed shop beside the one as it is, after the same search."""
    monitor = replace(monitor, show=None)
    trial = what_if(day.planned, variant.shop, time_limit=seconds, monitor=monitor)
    control = day.with_plan("Plan again", trial.control)
    variant = variant.with_plan(variant.title, trial.variant)
    name = lead_name(trial.control)
    figures = [figures_of(one).get(name or "") for one in (control, variant)]
    remark = "Both had the same search, so they differ only by the change."
    if name and figures[0] and figures[1]:
        texts = figures[0].text, figures[1].text
        effect = (
            f"stays at {texts[0]}" if texts[0] == texts[1] else "goes from {} to {}".format(*texts)
        )
        remark = f"With the change, “{name.lower()}” {effect}. Both had the same search."
    return Proposal(variant.title, {CONTROL: control, "Variant": variant}, remark, CONTROL)

"""Days, plans and offers as the page needs them. All their words and figures are made here."""

from typing import Any

from ..planner import compare
from ..planner.chances import variation_for
from ..plots.views import about, chart_view
from ..records.days.scenario import all_jobs
from ..records.plant.clock import clock_of
from ..records.plant.crew import skills_of
from ..records.record import remembered
from ..reports import listings
from ..reports.daily import daily_listing
from ..reports.display import counted, described, lasting, some, spoken, when, worth_saying
from ..reports.listings import Listing
from ..reports.orders import outcomes
from ..scenarios import Schedule
from ..sim.days.history import last_event
from .day import Day, Proposal

View = dict[str, Any]
_LABELS = {
    "tardiness": "Weighted lateness",
    "setup_time": "Setups",
    "energy": "Energy",
    "cost": "Energy cost",
    "workload": "Imbalance of load",
}
"""The objectives that are compared, apart from those that the late orders and the last end give."""
_SUMS = ("setup_time", "energy", "cost", "workload")
"""These cannot be compared between plans that start at different times."""


def shop_view(day: Day) -> View:
    """What the page's forms offer."""
    shop = day.shop
    fleet = counted(len(shop.vehicle_ids), "vehicle")
    orders = len(shop.jobs) - len({part for job in shop.jobs for part in job.after})
    work = f"{counted(orders, 'order')} with {counted(shop.operation_count, 'step')}"
    return {
        "name": shop.name,
        "size": f"{work}, on {counted(len(shop.machines), 'machine')}, with {fleet}",
        "unit": shop.time_unit,
        "machines": shop.machine_ids,
        "vehicles": shop.vehicle_ids,
        "members": [member.id for member in shop.crew],
        "skills": list(dict.fromkeys(skill for member in shop.crew for skill in skills_of(member))),
        "products": [product.id for product in shop.products],
        "hasShifts": any(machine.calendar for machine in shop.machines),
        "hasFront": bool(day.front and day.front.solutions[1:]),
    }


@remembered
def plan_view(plan: Schedule) -> View:
    """A plan's chart and orders, and for each step the machines that can do it."""
    jobs = all_jobs(plan.shop, plan.scenario)
    lanes = {machine: lane for lane, machine in enumerate(plan.shop.machine_ids)}
    events = plan.scenario.events if plan.scenario else ()
    return {
        "about": about(plan),
        "chart": chart_view(plan),
        "orders": orders_view(plan),
        "able": [
            [[lanes[m] for m in options] for options in job.operations] for job in jobs.values()
        ],
        "pins": [(row.job, row.operation) for row in plan.operations if row.kept],
        "now": last_event(plan),
        "events": [f"{when(e.time, plan.shop)}: {described(e, plan.shop)}" for e in events],
        "figures": _figures(plan, worth_saying(plan.objectives, plan.shop)),
        "awaitsChances": not plan.outlook and variation_for(plan) != 0,
    }


def orders_view(plan: Schedule) -> View:
    """The late and the endangered orders first, with their chances and causes."""
    return listing_view(listings.orders_listing(plan))


def load_view(plan: Schedule) -> View:
    """The load of each work centre on each day, and of everything over the whole plan."""
    days, whole = daily_listing(plan), listings.load_listing(plan)
    return {"days": listing_view(days), "whole": listing_view(whole)}


def listing_view(listing: Listing) -> View:
    """A table with text in every cell."""
    rows = [["" if cell is None else str(cell) for cell in row] for row in listing.rows]
    return listing._replace(rows=rows)._asdict()


def changes_view(before: Schedule, after: Schedule) -> View | None:
    """The orders that have gained and lost."""
    if before.shop.time_unit != after.shop.time_unit:
        return None
    return listing_view(listings.moved_orders_listing(before, after))


def offer_view(offer: Proposal, in_force: Schedule) -> View:
    """The choices of an offer, with their figures beside those of the plan in force."""
    plans = {name: day.planned for name, day in offer.choices.items()}
    names = worth_saying(in_force.objectives, in_force.shop)
    if any(clock_of(plan.shop) != clock_of(in_force.shop) for plan in plans.values()):
        names = [name for name in names if name not in _SUMS]
    choices = [
        {"name": name, "figures": _figures(plan, names), "effect": _effect(in_force, plan)}
        for name, plan in plans.items()
    ]
    figures = _figures(in_force, names)
    return {"title": offer.title, "remark": offer.remark, "inForce": figures, "choices": choices}


def _effect(before: Schedule, after: Schedule) -> str:
    changes = compare(before, after)
    late = [change.job for change in changes.orders if change.became_late]
    saved = [change.job for change in changes.orders if change.was_saved]
    moved = sum(len(change.gained) + len(change.reordered) for change in changes.machines)
    sentences = [f"Now late: {some(late, 4)}."] * bool(late)
    sentences += [f"No longer late: {some(saved, 4)}."] * bool(saved)
    return " ".join([*sentences, f"Steps that are new, or change machine or turn: {moved}."])


def _figures(plan: Schedule, objectives: list[str]) -> dict[str, str]:
    shop = plan.shop
    late = [outcome.late for outcome in outcomes(plan) if outcome.late]
    figures = {}
    if "tardiness" in plan.objectives:
        figures = {"Late orders": str(len(late)), "Late in all": lasting(sum(late), shop)}
    figures["Last order ends"] = when(plan.objectives["makespan"], shop)
    shown = (name for name in _LABELS if name in objectives and name in plan.objectives)
    has_weights = any(job.weight != 1 for job in all_jobs(shop, plan.scenario).values())
    is_void = {"workload": "tardiness" in plan.objectives, "tardiness": not has_weights}
    for name in (name for name in shown if not is_void.get(name)):
        figures[_LABELS[name]] = spoken(name, plan.objectives[name], shop)
    return figures

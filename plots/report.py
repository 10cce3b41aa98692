"""One HTML file, which works offline, with the orders, the charts, a front and a stress test."""

import base64
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from markupsafe import Markup

from ..formats.documents import to_tree
from ..formats.files import FilePath, write_bytes
from ..planner.morning import Briefing
from ..records.plans.dating import with_start
from ..records.plant.clock import offset_between
from ..records.record import remembered
from ..reports.display import chance_told, in_display_units, label, spoken, worth_saying
from ..reports.listings import (
    changed_machines_listing,
    impact_listing,
    moved_orders_listing,
    overview,
)
from ..scenarios import Front, Schedule, Shop
from ..sim.risk.stressing import Stress
from .pages import CHART_SCRIPTS, PAGE, assets_in, template
from .power import power_label, price_label
from .views import about, packed_view

_MOST_IMPACTS = 20
_MOST_ROWS = 100_000
"""A page holds at most so many rows of the front's schedules. The other schedules are only
points, which `ambro pick` can open."""


def write_report(
    path: FilePath,
    schedule: Schedule,
    *,
    front: Front | None = None,
    picked: int | None = None,
    stresses: Mapping[str, Stress] | None = None,
    start_time: datetime | None = None,
    before: Schedule | None = None,
) -> None:
    """Write a page that opens on `schedule` and its late orders.

    It also offers the solutions of a `front`, and shows what has changed since `before`.
    """
    schedule = with_start(schedule, start_time)
    before = with_start(before, start_time) if before else None
    front = with_start(front, start_time) if front else None
    page = report_page(schedule, front=front, picked=picked, stresses=stresses, before=before)
    write_bytes(path, page)


def report_page(
    schedule: Schedule,
    *,
    front: Front | None = None,
    picked: int | None = None,
    stresses: Mapping[str, Stress] | None = None,
    before: Schedule | None = None,
    briefing: Briefing | None = None,
) -> bytes:
    """The page of `write_report`, which may also have a morning's `briefing`."""
    shop = schedule.shop
    listing_page = template(PAGE, "listing.html")

    @remembered
    def tables(plan: Schedule) -> dict[str, str]:
        render = listing_page.render
        return {key: render(listing=listing) for key, listing in overview(plan).items()}

    def view(plan: Schedule, name: str, solution: int | None = None) -> dict[str, Any]:
        return {"name": name, "solution": solution, "packed": packed_view(plan, name, tables(plan))}

    is_a_plan = front is not None and picked is not None and not schedule.scenario
    name = "Worst run" if stresses else "Outcome" if schedule.scenario else "Schedule"
    views = [
        view(schedule, f"Solution {(picked or 0) + 1}", picked)
        if is_a_plan
        else view(schedule, name)
    ]
    opening = {key: Markup(html) for key, html in tables(schedule).items()}
    for index in _offered(front, picked) if front else ():
        if front and not (is_a_plan and index == picked):
            views.append(view(front.schedule(index), f"Solution {index + 1}", index))
    data = {
        "about": about(schedule),
        "aboutBefore": before and about(before),
        "offset": before and offset_between(shop, before.shop),
        "shop": to_tree(shop),
        "labels": {
            "time": label("time", shop),
            "power": power_label(shop),
            "price": price_label(shop),
        },
        "views": views,
        "before": before and packed_view(before, "Before", {}),
        "picked": picked,
        "axes": _front_axes(front) if front else [],
        "risk": _risk_curves(stresses or {}, shop),
    }
    changes = [moved_orders_listing, changed_machines_listing] if before else []
    html = template(PAGE, "report.html").render(
        title=shop.name or "Schedule",
        data=data,
        tables=opening,
        briefing=briefing,
        changes=[listing(before, schedule) for listing in changes if before],
        impacts=[impact_listing(schedule, impact) for impact in schedule.impacts[-_MOST_IMPACTS:]],
        earlier_impacts=max(0, len(schedule.impacts) - _MOST_IMPACTS),
        stresses={name: result.summary() for name, result in (stresses or {}).items()},
        objectives=worth_saying(schedule.objectives, shop),
        shown=lambda name, value: spoken(name, value, shop),
        chance_told=chance_told,
        imports={"imports": _modules()},
    )
    return html.encode("utf-8")


def _modules() -> dict[str, str]:
    """The scripts as addresses that hold their own text, so that the page is one file."""
    scripts = CHART_SCRIPTS | assets_in(PAGE, ".js")
    packed = {name: base64.b64encode(text.encode()).decode() for name, text in scripts.items()}
    return {f"ambro/{name}": f"data:text/javascript;base64,{text}" for name, text in packed.items()}


def _offered(front: Front, picked: int | None) -> list[int]:
    """The picked solution, the best in each objective, and evenly spread others."""
    count = len(front.solutions)
    first = front.solutions[0]
    room = _MOST_ROWS // (1 + len(first.operations) + len(first.trips) + len(first.setups))
    spread = np.linspace(0, count - 1, min(count, room)).round().astype(int).tolist()
    return sorted({picked or 0, *map(front.best_index, front.optimised), *spread})


def _front_axes(front: Front) -> list[dict[str, Any]]:
    points: Sequence[Mapping[str, float]] = front.expected or [
        s.objectives for s in front.solutions
    ]
    return [
        {
            "label": ("mean " if front.expected else "") + label(name, front.shop),
            "values": [
                round(in_display_units(name, point[name], front.shop), 3) for point in points
            ],
        }
        for name in dict.fromkeys([*front.optimised, *points[0]])
    ]


def _risk_curves(stresses: Mapping[str, Stress], shop: Shop) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "label": label("makespan", shop),
            "percentiles": np.percentile(result.samples["makespan"], range(101)).round(3).tolist(),
        }
        for name, result in stresses.items()
    ]

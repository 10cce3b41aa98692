"""One HTML file, which works offline, with the orders, the charts, a front and a stress test."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from ..formats.documents import to_tree
from ..formats.files import FilePath, write_bytes
from ..records.days.scenario import all_jobs
from ..records.plans.dating import with_start
from ..records.plant.clock import Clock, clock_of, offset_between
from ..records.record import remembered
from ..reports.display import in_display_units, label, spoken, worth_saying
from ..reports.listings import (
    changed_machines_listing,
    impact_listing,
    moved_orders_listing,
    overview,
)
from ..scenarios import Front, Schedule, Shop
from ..sim.risk.stressing import Stress
from .bars import lane_names, post_lanes
from .colours import LATENESS, colouring, usual_scheme
from .lanes import short_names
from .power import power_label, price_label
from .time_axis import STEPS, anchor
from .views import packed_view

_SCRIPTS = ("common.js", "gantt.js", "curves.js", "report.js")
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
    assets = files(__package__)
    shop = schedule.shop
    before = with_start(before, start_time) if before else None
    page = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (assets / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )

    @remembered
    def tables(plan: Schedule) -> dict[str, str]:
        render = page.get_template("listing.html").render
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
            plan = with_start(front.schedule(index), start_time)
            views.append(view(plan, f"Solution {index + 1}", index))
    data = _about(schedule, before) | {
        "views": views,
        "before": before and packed_view(before, "Before", {}),
        "picked": picked,
        "axes": _front_axes(front) if front else [],
        "risk": _risk_curves(stresses or {}, shop),
    }
    changes = [moved_orders_listing, changed_machines_listing] if before else []
    html = page.get_template("report.html").render(
        title=shop.name or "Schedule",
        data=data,
        tables=opening,
        changes=[listing(before, schedule) for listing in changes if before],
        impacts=[impact_listing(schedule, impact) for impact in schedule.impacts[-_MOST_IMPACTS:]],
        earlier_impacts=max(0, len(schedule.impacts) - _MOST_IMPACTS),
        stresses={name: result.summary() for name, result in (stresses or {}).items()},
        objectives=worth_saying(schedule.objectives, shop),
        shown=lambda name, value: spoken(name, value, shop),
        style=Markup((assets / "report.css").read_text("utf-8")),
        script=Markup("".join((assets / name).read_text("utf-8") for name in _SCRIPTS)),
    )
    write_bytes(path, html.encode("utf-8"))


def _offered(front: Front, picked: int | None) -> list[int]:
    """The picked solution, the best in each objective, and evenly spread others."""
    count = len(front.solutions)
    first = front.solutions[0]
    room = _MOST_ROWS // (1 + len(first.operations) + len(first.trips) + len(first.setups))
    spread = np.linspace(0, count - 1, min(count, room)).round().astype(int).tolist()
    return sorted({picked or 0, *map(front.best_index, front.optimised), *spread})


def _about(schedule: Schedule, before: Schedule | None) -> dict[str, Any]:
    """What all the page's schedules have in common."""
    shop = schedule.shop
    clock = clock_of(schedule.shop)
    jobs = all_jobs(shop, schedule.scenario)
    return {
        "shop": to_tree(shop),
        "lanes": lane_names(schedule),
        "posts": list(post_lanes(shop)),
        "lanesBefore": before and lane_names(before),
        "offset": before and offset_between(shop, before.shop),
        "jobs": [(name, short, jobs[name].labels) for name, short in short_names([*jobs]).items()],
        "colours": {s: list(colouring(schedule, s).of_job.items()) for s in ("job", "product")},
        "lateness": LATENESS,
        "scheme": usual_scheme(schedule),
        "labels": {
            "time": label("time", shop),
            "power": power_label(shop),
            "price": price_label(shop),
        },
        "clock": clock
        and {
            "start": clock.start.isoformat(),
            "seconds": clock.seconds,
            "steps": [(step, _phase(shop, clock, step)) for step in STEPS],
        },
    }


def _phase(shop: Shop, clock: Clock, step: int) -> float:
    """The seconds from time 0 to the first tick."""
    return (anchor(shop, clock, step) - clock.start).total_seconds() % step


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

"""One HTML file, which works offline, for exploring schedules, a front and a stress test."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.resources import files
from typing import Any

import jinja2
import msgspec
import numpy as np
from markupsafe import Markup

from ..scenarios import Front, Order, Schedule, Shop
from ..scenarios.clock import clock_of, with_start
from ..scenarios.display import in_display_units, label, shown, summary, when
from ..scenarios.formats.documents import to_tree
from ..scenarios.formats.files import FilePath, write_bytes
from ..scenarios.review.usage import energy_split
from ..scenarios.scenario import all_jobs
from ..sim.risk.stressing import Stress
from .bars import bars_of, closings, horizon, lane_names
from .style import job_colours


def write_report(
    path: FilePath,
    schedule: Schedule,
    *,
    front: Front | None = None,
    picked: int | None = None,
    stresses: Mapping[str, Stress] | None = None,
    start_time: datetime | None = None,
) -> None:
    """Write a page that opens on `schedule`. It also offers every solution of a `front`."""
    schedule = with_start(schedule, start_time)
    shop, plans = (
        schedule.shop,
        list(map(front.schedule, range(len(front.solutions)))) if front else [],
    )
    is_a_plan = picked is not None and not schedule.scenario
    views = [_view(plan, f"Solution {number}") for number, plan in enumerate(plans, 1)]
    if not is_a_plan:
        views.append(
            _view(
                schedule,
                "Worst run" if stresses else "Outcome" if schedule.scenario else "Schedule",
            )
        )
    colours, clock = job_colours(schedule), clock_of(shop)
    jobs = all_jobs(shop, schedule.scenario)
    data = {
        "shop": to_tree(shop),
        "lanes": lane_names(schedule),
        "jobs": list(colours),
        "colours": list(colours.values()),
        "views": views,
        "opening": picked if is_a_plan else len(views) - 1,
        "picked": picked,
        "axes": _front_axes(front) if front else [],
        "risk": _risk_curves(stresses or {}, shop),
        "labels": {
            "time": label("time", shop),
            "energy": label("energy", shop),
            "power": "power (kW)" if shop.time_unit else "power",
        },
        "clock": clock and {"start": clock.start.isoformat(), "seconds": clock.seconds},
        "closings": [bar[:5] for bar in closings(shop, max(view["end"] for view in views))],
        "steps": {job.id: job.labels for job in jobs.values() if job.labels},
    }
    assets = files(__package__)
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    html = page.from_string((assets / "report.html").read_text("utf-8")).render(
        title=shop.name or "Schedule",
        data=data,
        impacts=schedule.impacts,
        stresses={name: result.summary() for name, result in (stresses or {}).items()},
        objectives=list(schedule.objectives),
        label=lambda name: label(name, shop),
        shown=lambda name, value: shown(name, value, shop),
        when=lambda time: when(time, shop),
        style=Markup((assets / "report.css").read_text("utf-8")),
        plotly=Markup((files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")),
        script=Markup((assets / "report.js").read_text("utf-8")),
    )
    write_bytes(path, html.encode("utf-8"))


def _view(schedule: Schedule, name: str) -> dict[str, Any]:
    """A schedule with its rows as bare lists, which keeps a page of 500 solutions mailable."""
    shop, tree = schedule.shop, to_tree(schedule) if schedule.scenario else {}
    events = schedule.scenario.events if schedule.scenario else ()
    bars = bars_of(schedule)
    return {
        "name": name,
        "summary": summary(schedule.objectives, shop),
        "header": {"objectives": dict(schedule.objectives)}
        | ({"optimised": schedule.optimised, "pick": schedule.pick} if schedule.optimised else {})
        | {key: tree[key] for key in ("scenario", "impacts", "hold") if key in tree},
        "operations": [msgspec.structs.astuple(row) for row in schedule.operations],
        "trips": [msgspec.structs.astuple(row) for row in schedule.trips],
        "setups": [msgspec.structs.astuple(row) for row in schedule.setups],
        "pauses": [bar[:5] for bar in bars if bar.kind in ("waiting", "repair")],
        "end": horizon(bars),
        "arrivals": [(event.time, str(event)) for event in events if isinstance(event, Order)],
        "energy": {
            k: in_display_units("energy", v, shop) for k, v in energy_split(schedule).items()
        },
    }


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

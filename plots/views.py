"""A schedule as a page's scripts need it. The report's is packed, to stay mailable."""

import base64
import gzip
from typing import Any

import msgspec

from ..formats.documents import to_tree
from ..records.days.scenario import all_jobs
from ..records.plant.clock import Clock, clock_of
from ..records.plant.orders import lots_by_order, order_of
from ..reports.display import power_told
from ..reports.energy import power_of
from ..reports.listings import outcome_told
from ..reports.parts import orders_of_parts
from ..scenarios import Order, Schedule, Shop
from .bars import bars_of, closed_for_all, closings, horizon, joins, lane_names, post_lanes
from .colours import LATENESS, colouring, usual_scheme
from .lanes import parts_under_orders, short_names
from .power import price_steps
from .time_axis import STEPS, anchor

_ROWS = ("operations", "trips", "setups")


def about(schedule: Schedule) -> dict[str, Any]:
    """What all charts of a shop's schedules have in common: the lanes, the jobs and the clock."""
    shop = schedule.shop
    clock = clock_of(shop)
    jobs = all_jobs(shop, schedule.scenario)
    return {
        "lanes": lane_names(schedule),
        "machines": len(shop.machines),
        "posts": len(post_lanes(shop)),
        "jobs": [
            (name, short, jobs[name].labels, order_of(jobs[name]))
            for name, short in short_names([*jobs]).items()
        ],
        "colours": {s: list(colouring(schedule, s).of_job.items()) for s in ("job", "product")},
        "lateness": LATENESS,
        "scheme": usual_scheme(schedule),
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


def chart_view(schedule: Schedule) -> dict[str, Any]:
    """What a page needs to draw a schedule's Gantt chart."""
    shop = schedule.shop
    bars = bars_of(schedule)
    end = horizon(bars)
    events = schedule.scenario.events if schedule.scenario else ()
    closed = closings(shop, 1.01 * end)
    return {
        "bars": [bar for bar in bars if bar.kind not in ("loaded", "empty")] + closed,
        "trips": list(map(msgspec.structs.astuple, schedule.trips)),
        "nights": closed_for_all(closed, len(shop.machines)),
        "end": end,
        "orders": order_lanes(schedule),
        "joins": joins(schedule),
        "arrivals": [(event.time, str(event)) for event in events if isinstance(event, Order)],
    }


def order_lanes(schedule: Schedule) -> list[tuple[str, float | None, str, str | None]]:
    """Each job with its due date, the colour of its lateness, and the order that it is part of."""
    owners = orders_of_parts(schedule)
    lateness = colouring(schedule, "lateness").of_job
    lots = lots_by_order(all_jobs(schedule.shop, schedule.scenario).values())
    jobs = (lot for order in parts_under_orders(schedule) for lot in lots[order.id])
    return [(job.id, job.due, lateness[job.id], owners.get(order_of(job))) for job in jobs]


def packed_view(schedule: Schedule, name: str, tables: dict[str, str]) -> str:
    """Gzipped JSON in base 64. `tables` are pieces of the page, by the id of their place."""
    shop = schedule.shop
    header = to_tree(msgspec.structs.replace(schedule, **dict.fromkeys(_ROWS, ())))
    view = chart_view(schedule)
    view |= {
        "name": name,
        "summary": outcome_told(schedule),
        "tables": tables,
        "header": {key: value for key, value in header.items() if key != "shop"},
        **{key: list(map(msgspec.structs.astuple, getattr(schedule, key))) for key in _ROWS},
        "power": (power := power_of(schedule)),
        "peak": [power.peak[0], f"peak {power_told(power.peak[1], shop)}"],
        "prices": price_steps(shop, 1.01 * view["end"]),
    }
    return base64.b64encode(gzip.compress(msgspec.json.encode(view), 4, mtime=0)).decode("ascii")

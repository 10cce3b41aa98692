"""A schedule as the report's script needs it, packed so that a whole front stays mailable."""

import base64
import gzip
from typing import Any

import msgspec

from ..formats.documents import to_tree
from ..reports.display import power_told
from ..reports.energy import power_of
from ..reports.listings import outcome_told
from ..reports.parts import orders_of_parts
from ..scenarios import Order, Schedule
from .bars import bars_of, closed_for_all, closings, horizon, joins
from .colours import colouring
from .lanes import parts_under_orders
from .power import price_steps

_ROWS = ("operations", "trips", "setups")


def packed_view(schedule: Schedule, name: str, tables: dict[str, str]) -> str:
    """Gzipped JSON in base 64. `tables` are pieces of the page, by the id of their place."""
    shop = schedule.shop
    bars = bars_of(schedule)
    events = schedule.scenario.events if schedule.scenario else ()
    header = to_tree(msgspec.structs.replace(schedule, **dict.fromkeys(_ROWS, ())))
    closed = closings(shop, 1.01 * horizon(bars))
    jobs = parts_under_orders(schedule)
    owners = orders_of_parts(schedule)
    lateness = colouring(schedule, "lateness").of_job
    view: dict[str, Any] = {
        "name": name,
        "summary": outcome_told(schedule),
        "tables": tables,
        "header": {key: value for key, value in header.items() if key != "shop"},
        **{key: list(map(msgspec.structs.astuple, getattr(schedule, key))) for key in _ROWS},
        "bars": [bar for bar in bars if bar.kind not in ("loaded", "empty")] + closed,
        "nights": closed_for_all(closed, len(shop.machines)),
        "end": horizon(bars),
        "orders": [(job.id, job.due, lateness[job.id], owners.get(job.id)) for job in jobs],
        "joins": joins(schedule),
        "arrivals": [(event.time, str(event)) for event in events if isinstance(event, Order)],
        "power": (power := power_of(schedule)),
        "peak": [power.peak[0], f"peak {power_told(power.peak[1], shop)}"],
        "prices": price_steps(shop, 1.01 * horizon(bars)),
    }
    return base64.b64encode(gzip.compress(msgspec.json.encode(view), 4, mtime=0)).decode("ascii")

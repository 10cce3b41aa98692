"""How busy each work centre is on each day."""

from bisect import bisect_right
from datetime import datetime, time
from itertools import pairwise

from ..records.plans.schedule import Schedule, Setup, Work
from ..records.plant.clock import clock_of, day_name
from ..records.values import from_ticks, to_ticks
from .centres import Centres, work_centres
from .display import lasting, number
from .listings import Cell, Listing, percent
from .usage import attendance_of, runs_of, ticks

_DAY_SECONDS = 86_400
_MOST_DAYS = 62
_HARDLY_OPEN = 0.1
"""On a day with no more than this share of the usual hours, a share says nothing."""
_PERIODS = 10
"""A plan without dates is cut into so many equal periods."""


def daily_listing(schedule: Schedule, centres: Centres | None = None) -> Listing:
    """The share of its open time that each work centre spends on operations and setups."""
    names, edges = _periods(schedule)
    attendance = attendance_of(schedule)
    busy = {machine: [0] * len(names) for machine in schedule.shop.machine_ids}
    rows: list[Work | Setup] = [*(run[0] for run in runs_of(schedule)), *schedule.setups]
    for row in rows:
        start, end = ticks(row)
        for day in range(max(0, bisect_right(edges, start) - 1), len(names)):
            if edges[day] >= end:
                break
            within = max(start, edges[day]), min(end, edges[day + 1])
            busy[row.machine][day] += attendance.working(row).open_between(*within)
    table = []
    for centre, machines in work_centres(schedule.shop, centres).items():
        hours = [attendance.hours[machine] for machine in machines]
        opened = [sum(own.open_between(*span) for own in hours) for span in pairwise(edges)]
        cells: list[Cell] = [centre]
        for day, length in enumerate(opened):
            worked = sum(busy[machine][day] for machine in machines)
            if length > _HARDLY_OPEN * max(opened):
                cells.append(percent(worked / max(length, worked)))
            else:
                cells.append(lasting(from_ticks(worked), schedule.shop) if worked else "closed")
        table.append(cells)
    headline = "The share of its open time that each work centre is working or setting up."
    return Listing(headline, ["work centre", *names], table)


def _periods(schedule: Schedule) -> tuple[list[str], list[int]]:
    """The names of the plan's days, and the ticks between them."""
    end = max(1, max((ticks(row)[1] for row in schedule.operations), default=0))
    if not (clock := clock_of(schedule.shop)):
        edges = sorted({end * part // _PERIODS for part in range(_PERIODS + 1)})
        return [f"from {number(from_ticks(edge))}" for edge in edges[:-1]], edges
    midnight = to_ticks(clock.time_of(datetime.combine(clock.start, time())))
    day = to_ticks(_DAY_SECONDS / clock.seconds)
    edges = [max(0, edge) for edge in range(midnight, end + day, day)[: _MOST_DAYS + 1]]
    return [day_name(clock.at(from_ticks(edge))) for edge in edges[:-1]], edges

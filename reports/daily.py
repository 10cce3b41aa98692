"""How busy each work centre is on each day."""

from bisect import bisect_right
from collections import defaultdict
from datetime import datetime, time
from itertools import pairwise

from ..records.days.scenario import all_jobs
from ..records.plans.schedule import Schedule, Setup, Work
from ..records.plant.clock import clock_of, day_name
from ..records.values import from_ticks, to_ticks
from .centres import stem_of
from .display import number, some
from .listings import Cell, Listing, percent
from .usage import attendance_of, ticks

_DAY_SECONDS = 86_400
_MOST_DAYS = 62
_PERIODS = 10
"""A plan without dates is cut into so many equal periods."""


def work_centres(schedule: Schedule) -> dict[str, list[str]]:
    """The machines in groups: those that are named alike, or else that can do the same steps.

    A shop keeps no work centres, only the machines that they stood for.
    """
    steps = defaultdict(set)
    for job in all_jobs(schedule.shop, schedule.scenario).values():
        for options in job.operations:
            for machine in options:
                steps[machine].add(frozenset(options))
    groups = defaultdict(list)
    for machine in schedule.shop.machine_ids:
        groups[stem_of(machine) or frozenset(steps[machine]) or machine].append(machine)
    return {
        key if isinstance(key, str) and machines[1:] else some(machines, 3): machines
        for key, machines in groups.items()
    }


def daily_listing(schedule: Schedule) -> Listing:
    """The share of its open time that each work centre spends on operations and setups."""
    names, edges = _periods(schedule)
    attendance = attendance_of(schedule)
    busy = {machine: [0] * len(names) for machine in schedule.shop.machine_ids}
    rows: list[Work | Setup] = [*schedule.operations, *schedule.setups]
    for row in rows:
        start, end = ticks(row)
        for day in range(max(0, bisect_right(edges, start) - 1), len(names)):
            if edges[day] >= end:
                break
            within = max(start, edges[day]), min(end, edges[day + 1])
            busy[row.machine][day] += attendance.working(row).open_between(*within)
    table = []
    for centre, machines in work_centres(schedule).items():
        cells: list[Cell] = [centre]
        for day, span in enumerate(pairwise(edges)):
            worked = sum(busy[machine][day] for machine in machines)
            opened = sum(attendance.hours[machine].open_between(*span) for machine in machines)
            cells.append(percent(worked / max(opened, worked)) if opened or worked else "closed")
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

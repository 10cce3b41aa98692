"""A schedule's bars in the lanes of one chart: by machine or by order, and within a window."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..records.days.scenario import all_jobs
from ..records.errors import unknown
from ..records.options import option
from ..records.plant.jobs import Job
from ..records.plant.orders import lots_by_order
from ..reports.orders import outcomes
from ..reports.parts import branches, orders_of_parts
from ..scenarios import InputError, Schedule
from .bars import (
    Bar,
    Join,
    bars_of,
    closed_for_all,
    closings,
    horizon,
    joins,
    lane_names,
    post_lanes,
)

KINDS_OF_LANES = ("machine", "order")
TimeRange = tuple[float, float]


@dataclass(frozen=True)
class Lanes:
    """`labels` gives a bar's texts, the longest first.

    The last `vehicles` lanes are the AGVs', and so many `posts` stand above them.
    """

    names: list[str]
    bars: list[Bar]
    window: TimeRange
    labels: Callable[[Bar], list[str]]
    vehicles: int = 0
    dues: tuple[tuple[float, int], ...] = ()
    posts: int = 0
    joins: Sequence[Join] = ()


def lanes_of(schedule: Schedule, by: str, since: float | None, until: float | None) -> Lanes:
    """A chart's lanes and bars, grouped `by` one kind of lane, in a window of time."""
    if by not in KINDS_OF_LANES:
        raise InputError(unknown("kind of lanes", by, KINDS_OF_LANES), option("lanes"))
    bars = bars_of(schedule)
    names = lane_names(schedule)
    since = since or 0
    until = 1.01 * horizon(bars) if until is None else until
    if until <= since:
        raise InputError(
            "the window ends before it begins, or lies after the plan",
            f"{option('since')}, {option('until')}",
        )
    bars = [bar for bar in bars if bar.end >= since and bar.start <= until]
    closed = closings(schedule.shop, until, max(0, since))
    posts = set(post_lanes(schedule.shop).values())
    lines = joins(schedule)
    if by == "machine":
        short = short_names(list(all_jobs(schedule.shop, schedule.scenario)))

        def labels(bar: Bar) -> list[str]:
            if bar.names:
                return batch_labels(bar.names, short)
            job = bar.job or ""
            return [f"{job}·{bar.operation}"] * (bar.kind != "loaded") + [job, short[job]]

        vehicles = len(schedule.shop.vehicle_ids)
        return Lanes(names, bars + closed, (since, until), labels, vehicles, (), len(posts), lines)
    own = [bar for bar in bars if bar.kind == "loaded" or (bar.operation and bar.kind != "setup")]
    own = [bar for bar in own if bar.lane not in posts]
    lots = lots_by_order(all_jobs(schedule.shop, schedule.scenario).values())
    shown = {bar.job for bar in own}
    jobs = [
        job for job in parts_under_orders(schedule) if any(lot.id in shown for lot in lots[job.id])
    ]
    lane = {job.id: index for index, job in enumerate(jobs)}
    slots: dict[str | None, tuple[int, int, int]] = {
        lot.id: (index, slot, len(lots[order]))
        for order, index in lane.items()
        for slot, lot in enumerate(lots[order])
    }

    def in_its_lane(bar: Bar) -> Bar:
        index, slot, count = slots[bar.job]
        return bar._replace(lane=index, slot=slot, slots=count, names=())

    places = {in_its_lane(bar): names[bar.lane] for bar in own}
    nights = closed_for_all(closed, len(schedule.shop.machines))
    shading = [Bar("closed", index, *span) for span in nights for index in lane.values()]
    dues = tuple((job.due, lane[job.id]) for job in jobs if job.due is not None)
    ids = [job.id for job in jobs]
    lines = [Join(*map(in_its_lane, line)) for line in lines if all(b.job in slots for b in line)]
    return Lanes(
        ids, [*places, *shading], (since, until), lambda bar: [places[bar]], dues=dues, joins=lines
    )


def batch_labels(jobs: Sequence[str], short: Mapping[str, str]) -> list[str]:
    """The texts for a batch, the longest first. The last only counts its jobs."""
    brief = [short[job] for job in jobs]
    return [", ".join(jobs), ", ".join(brief), f"{brief[0]} +{len(jobs) - 1}", f"{len(jobs)}×"]


def parts_under_orders(schedule: Schedule) -> list[Job]:
    """All orders, the latest first, but with each followed by its parts."""
    orders = orders_of_parts(schedule)
    below = defaultdict(list)
    for branch in branches(schedule):
        below[branch.order].append(branch.job)
    tops = (outcome.job for outcome in outcomes(schedule) if outcome.job.id not in orders)
    return list({job.id: job for top in tops for job in below.get(top.id, [top])}.values())


def short_names(names: list[str]) -> dict[str, str]:
    """Names without the prefix that most of them share, so that PO-1042 becomes 1042."""
    stems = Counter(re.sub(r"\d*( #\d+)?$", "", name) for name in names)
    rests = ((name, name.removeprefix(stems.most_common(1)[0][0])) for name in names)
    short = {name: rest.replace(" #", "#") or name for name, rest in rests}
    return short if len(set(short.values())) == len(names) else dict(zip(names, names, strict=True))


def shares_driven(legs: list[Bar], edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """How much of the time between each two `edges` one vehicle's `legs` take up."""
    spans = np.array(sorted((leg.start, leg.end) for leg in legs) or [(0, 0)], float)
    totals = np.cumsum(np.diff(spans, prepend=spans[:, :1]))
    shares: NDArray[np.float64] = np.diff(np.interp(edges, spans.ravel(), totals)) / np.diff(edges)
    return shares

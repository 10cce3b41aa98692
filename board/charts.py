"""A day's chart: what was reported, what is assumed and what is planned, on the diary's clock."""

from collections.abc import Iterator
from typing import Any

from msgspec.structs import astuple

from ..facts.entries import LONG_AGO
from ..formats.tables.dates import DAY
from ..planner.diary.facts import Outage
from ..planner.diary.happenings import end_of, subject_of
from ..planner.diary.knowledge import Knowledge
from ..plots.bars import Bar, bars_of, closed_for_all, closings, horizon, joins, lane_names
from ..plots.views import about, order_lanes
from ..records.plans.schedule import Trip, span
from ..records.plant.clock import clock_of
from ..records.plant.crew import post_of
from ..records.record import remembered
from ..records.values import DECIMALS, Number, from_ticks
from ..scenarios import Order
from .day import Day

_PAST_SECONDS = 7 * DAY
"""The chart reaches so far back."""


@remembered
def about_view(knowledge: Knowledge) -> dict[str, Any]:
    """The lanes, the clock, and all jobs that the shop has had, with their whole routes."""
    lanes = {machine: lane for lane, machine in enumerate(knowledge.shop.machine_ids)}
    jobs = knowledge.orders.jobs.values()
    return {
        "about": about(knowledge.whole),
        "able": [[[lanes[m] for m in options] for options in job.operations] for job in jobs],
        "quantities": [knowledge.ledger.quantity_of(job) for job in jobs],
    }


def chart_view(day: Day) -> dict[str, Any]:
    """What the page needs to draw a day. Steps have their numbers in the whole routes."""
    plan = day.planned
    knowledge = day.reckoning.knowledge
    now = day.now
    done = day.steps_done()
    is_shifted = bool(now) or any(done.values())

    def later(time: Number | None) -> Number | None:
        return None if time is None else round(time + now, DECIMALS)

    def shifted(bar: Bar) -> Bar:
        operation = bar.operation and bar.operation + done[bar.job or ""]
        return bar._replace(start=bar.start + now, end=bar.end + now, operation=operation)

    planned = [bar for bar in bars_of(plan) if bar.kind not in ("loaded", "empty")]
    trips = list(map(astuple, plan.trips))
    if is_shifted:
        planned = list(map(shifted, planned))
        trips = [(*trip[:5], later(trip[5]), later(trip[6])) for trip in trips]
    end = now + horizon(bars_of(plan))
    clock = clock_of(plan.shop)
    begin = max(0, now - _PAST_SECONDS / clock.seconds) if clock else 0
    closed = closings(knowledge.shop, 1.03 * end, begin)
    orders = [event for event, _ in knowledge.events if isinstance(event, Order)]
    return {
        "bars": [*_past(knowledge, begin), *planned, *closed],
        "trips": trips,
        "nights": closed_for_all(closed, len(plan.shop.machines)),
        "begin": begin,
        "end": end,
        "orders": [(job, later(due), *more) for job, due, *more in order_lanes(plan)],
        "joins": [tuple(map(shifted, join)) for join in joins(plan)],
        "arrivals": [(order.time, str(order)) for order in orders],
    }


def _past(knowledge: Knowledge, begin: Number) -> list[Bar]:
    return [bar for bar in _told_bars(knowledge) if bar.end > max(begin, bar.start)]


@remembered
def _told_bars(knowledge: Knowledge) -> list[Bar]:
    lanes = {name: lane for lane, name in reversed(list(enumerate(lane_names(knowledge.whole))))}
    return [*_outages(knowledge, lanes), *_assumed(knowledge, lanes), *_reported(knowledge, lanes)]


def _outages(knowledge: Knowledge, lanes: dict[str, int]) -> Iterator[Bar]:
    posts = {member.id: post_of(member) for member in knowledge.shop.crew}
    for event, _ in knowledge.events:
        if isinstance(event, Outage):
            resource, name = subject_of(event)
            kind, name = ("absence", posts[name]) if resource == "member" else ("repair", name)
            yield Bar(kind, lanes[name], event.time, end_of(event))


def _assumed(knowledge: Knowledge, lanes: dict[str, int]) -> Iterator[Bar]:
    """A setup is drawn to its end, since the plan has its rest only as time that is taken."""
    for one in knowledge.diary.assumed:
        row = one.row
        if isinstance(row, Trip) or row.job not in knowledge.orders.jobs:
            continue
        start, end = span(row)
        end = end if one.stopped is None else min(end, one.stopped)
        kind, end = ("assumed", min(end, knowledge.diary.now)) if one.work else ("setup", end)
        for name in filter(lanes.__contains__, (row.machine, *row.crew)):
            yield Bar(kind, lanes[name], start, end, row.job, row.operation)


def _reported(knowledge: Knowledge, lanes: dict[str, int]) -> Iterator[Bar]:
    """An open booking is known up to the last word on its step."""
    known: dict[tuple[str, int], Number] = {}
    for claim in knowledge.claims:
        known[claim.job, claim.operation] = max(claim.until, known.get(claim[:2], 0))
    for entry in (entry for own in knowledge.ledger.of_job.values() for entry in own):
        if entry.machine and entry.start > LONG_AGO:
            step = entry.job, entry.operation + 1
            end = min(knowledge.diary.now, known[step]) if entry.is_open else from_ticks(entry.end)
            kind = "setup" if entry.is_setup else "reported"
            for name in (entry.machine, *entry.crew):
                yield Bar(kind, lanes[name], from_ticks(entry.start), end, *step)

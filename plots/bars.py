"""What a Gantt chart shows, apart from how it is drawn."""

from collections.abc import Sequence
from itertools import accumulate, chain, islice, pairwise
from typing import NamedTuple

from ..records.days.events import Absence
from ..records.days.scenario import all_jobs, crew_in, outages
from ..records.plans.schedule import in_order, span
from ..records.plant.calendars import Hours
from ..records.plant.catalogue import hours_in
from ..records.plant.crew import post_of
from ..records.plant.jobs import lag_of
from ..records.record import remembered
from ..records.values import from_ticks, to_ticks
from ..reports.energy import switch_offs
from ..reports.usage import attendance_of, batches_of, duties_of, told
from ..scenarios import InputError, Schedule, Setup, Shop, Trip, Work

_MOST_SPANS = 400
"""A lane shows at most so many shifts. More could not be told apart, and a tiny period would
make billions."""


class Bar(NamedTuple):
    """One bar of a chart: work, a pause, a setup, a lag, a leg, a wait, a repair, or time off.

    A bar of the kind "passing" has no length, and marks where the floor took a job out of turn.
    Bars that share a lane's height each have one of so many `slots`. Those of a batch lie within
    one bar of the kind "batch", which `names` their jobs.
    """

    kind: str
    lane: int
    start: float
    end: float
    job: str | None = None
    operation: int | None = None
    slot: int = 0
    slots: int = 1
    names: Sequence[str] = ()


def lane_names(schedule: Schedule) -> list[str]:
    """The machines, the posts and then the vehicles, from the top of the chart down."""
    return [*schedule.shop.machine_ids, *post_lanes(schedule.shop), *schedule.shop.vehicle_ids]


def post_lanes(shop: Shop) -> dict[str, int]:
    """The lane of each post."""
    posts = dict.fromkeys(map(post_of, shop.crew))
    return {post: lane for lane, post in enumerate(posts, len(shop.machines))}


@remembered
def bars_of(schedule: Schedule) -> list[Bar]:
    """The bars of a timed schedule. Raises `InputError` if it has no times."""
    if not schedule.is_timed:
        raise InputError("the schedule has no times yet; simulate it first")
    shop = schedule.shop
    jobs = all_jobs(schedule.shop, schedule.scenario)
    machines = {name: lane for lane, name in enumerate(shop.machine_ids)}
    posts = post_lanes(shop)
    vehicles = {name: n for n, name in enumerate(shop.vehicle_ids, len(machines) + len(posts))}
    bars = []
    attendance = attendance_of(schedule)
    places = _places_at_posts(schedule)
    rows: list[Work | Setup] = [*schedule.operations, *schedule.setups]
    for row in rows:
        if row.job not in jobs or row.machine not in machines:
            raise InputError(f"the job or the machine of {told(row)} is unknown")
        kind = "setup" if isinstance(row, Setup) else "interrupted" if row.interrupted else "work"
        bar = Bar(kind, machines[row.machine], *span(row), row.job, row.operation)
        pieces = _in_pieces(bar, attendance.working(row))
        run = batches_of(schedule)[row] if isinstance(row, Work) else []
        bars += _in_batch(pieces, [own.job for own in run]) if run[1:] else pieces
        for post in (post for post in row.crew if post in posts and (row, post) in places):
            slot, slots = places[row, post], attendance.crew.tends(post)
            bars += [piece._replace(lane=posts[post], slot=slot, slots=slots) for piece in pieces]
        if kind == "work" and (lag := lag_of(jobs[row.job], row.operation)):
            bars.append(bar._replace(kind="lag", start=bar.end, end=bar.end + lag))
        if isinstance(row, Work) and row.out_of_turn:
            bars.append(bar._replace(kind="passing", end=bar.start))
    for name, gaps in switch_offs(schedule).items():
        bars += [Bar("off", machines[name], from_ticks(g.start), from_ticks(g.end)) for g in gaps]
    fleet = shop.transport
    free = {name: fleet.start_of(n)[1] for n, name in enumerate(shop.vehicle_ids) if fleet}
    trip: Trip
    for trip in in_order(schedule.trips):
        if trip.vehicle not in vehicles or (trip.job is not None and trip.job not in jobs):
            raise InputError(f"the job or the vehicle of {trip} is unknown", "trips")
        lane = vehicles[trip.vehicle]
        (start, end) = span(trip)
        if trip.job is not None and start > free[trip.vehicle]:
            bars.append(Bar("waiting", lane, free[trip.vehicle], start, trip.job))
        kind = "empty" if trip.job is None else "loaded"
        bars.append(Bar(kind, lane, start, end, trip.job, trip.operation))
        free[trip.vehicle] = end
    for lanes in (machines, vehicles):
        for name, lane in lanes.items():
            repairs = outages(schedule.scenario, name, of_vehicle=lanes is vehicles)
            bars += [Bar("repair", lane, start, end) for start, end in repairs]
    members = {member.id: posts[post_of(member)] for member in shop.crew}
    for event in schedule.scenario.events if schedule.scenario else ():
        if isinstance(event, Absence):
            bars.append(
                Bar("absence", members[event.member], event.time, event.time + event.duration)
            )
    return bars


def _in_batch(pieces: list[Bar], jobs: list[str]) -> list[Bar]:
    """A job's stripes in its batch. The first job also brings the pauses and the outline."""
    slot = jobs.index(str(pieces[0].job))
    works = [piece for piece in pieces if piece.kind != "paused"]
    bars = [piece._replace(slot=slot, slots=len(jobs), names=tuple(jobs)) for piece in works]
    if slot == 0:
        bars += (piece for piece in pieces if piece.kind == "paused")
        bars += (Bar("batch", *piece[1:4], names=tuple(jobs)) for piece in works)
    return bars


def _places_at_posts(schedule: Schedule) -> dict[tuple[Work | Setup, str], int]:
    """Which of its post's places each duty is drawn in: the first that is free."""
    places = {}
    for post, duties in duties_of(schedule).items():
        ends = [0.0] * attendance_of(schedule).crew.tends(post)
        for duty in duties:
            start, end = span(duty)
            place = places[duty, post] = next((n for n, t in enumerate(ends) if t <= start), 0)
            ends[place] = end
    return places


def closings(shop: Shop, end: float, start: float = 0) -> list[Bar]:
    """When each machine is closed or in maintenance, and each post is empty, up to `end`."""
    crew = crew_in(shop, None)
    bars = []
    for lane, hours in enumerate([*hours_in(shop).values(), *map(crew.present, crew.posts)]):
        if (spans := open_spans(hours, start, end)) is not None:
            edges = [start, *chain(*spans), end]
            gaps = zip(edges[::2], edges[1::2], strict=True)
            bars += [Bar("closed", lane, *gap) for gap in gaps if gap[0] < gap[1]]
    for lane, machine in enumerate(shop.machines):
        bars += [Bar("maintenance", lane, a, b) for a, b in machine.maintenance if a < end]
    return bars


def closed_for_all(closed: list[Bar], machines: int) -> list[tuple[float, float]]:
    """The spans in which every machine is closed."""
    spans = [bar for bar in closed if bar.kind == "closed" and bar.lane < machines]
    edges = sorted([*((bar.start, 1) for bar in spans), *((bar.end, -1) for bar in spans)])
    counts = accumulate(change for _, change in edges)
    pairs = zip(pairwise(edges), counts, strict=False)
    return [(a, b) for ((a, _), (b, _)), count in pairs if count == machines]


def open_spans(hours: Hours, start: float, end: float) -> list[tuple[float, float]] | None:
    """The spans in which a machine is open, or None if they are too many to draw."""
    spans = list(islice(hours.within(to_ticks(start), to_ticks(end)), _MOST_SPANS + 1))
    return [(from_ticks(a), from_ticks(b)) for a, b in spans] if len(spans) <= _MOST_SPANS else None


def _in_pieces(bar: Bar, hours: Hours) -> list[Bar]:
    """A bar for each open span, and a thin one for each pause."""
    spans = open_spans(hours, bar.start, bar.end) or [(bar.start, bar.end)]
    if spans == [(bar.start, bar.end)]:
        return [bar]
    pauses = zip([b for _, b in spans], [*(a for a, _ in spans[1:]), bar.end], strict=True)
    pause = bar._replace(kind="paused", operation=None if bar.kind == "setup" else bar.operation)
    return [
        *(bar._replace(start=a, end=b) for a, b in spans),
        *(pause._replace(start=a, end=b) for a, b in pauses if a < b),
    ]


class Join(NamedTuple):
    """A line from where and when a `part` was last worked on to the start of its `assembly`."""

    part: Bar
    assembly: Bar


def joins(schedule: Schedule) -> list[Join]:
    """How the parts come together, with the bars on the machines' lanes."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    if not any(job.after for job in jobs.values()):
        return []
    machines = len(schedule.shop.machines)
    works = [bar for bar in bars_of(schedule) if bar.kind == "work" and bar.lane < machines]
    lasts = {bar.job: bar for bar in sorted(works, key=lambda bar: bar.end)}
    firsts = {bar.job: bar for bar in sorted(works, key=lambda bar: -bar.start)}
    assemblies = ((bar, jobs[str(job)].after) for job, bar in firsts.items())
    return [Join(lasts[part], bar) for bar, parts in assemblies for part in parts if part in lasts]


def horizon(bars: list[Bar]) -> float:
    """The end of all work and driving. An outage may go on past the chart's edge."""
    return max((bar.end for bar in bars if bar.kind not in ("repair", "absence")), default=0) or 1

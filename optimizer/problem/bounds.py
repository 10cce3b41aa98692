"""A cheap lower bound on the makespan, from the jobs, the machines and the vehicles."""

import math
from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...records.plant.calendars import FOREVER
from ...records.plant.catalogue import hours_in
from ...records.plant.features import (
    CALENDARS,
    CONSUMPTION,
    HANDLING,
    JOB_DATES,
    PART_MADE,
    SETUPS,
    TRANSPORT,
)
from ...records.values import Number, from_ticks
from ...scenarios import Shop
from ...sim import Snapshot, rules
from ...sim.rules import NEVER
from ...sim.states import JobState

KNOWN_RULES = TRANSPORT | JOB_DATES | CONSUMPTION | CALENDARS | SETUPS | HANDLING | PART_MADE
"""The rules that the bound allows for. In a shop with any other, the bound is only the end of
the work that has begun."""

_MOST_GROUPS = 300  # Sets of machines to try. Each costs a pass over all the others.


class _Demand(NamedTuple):
    """An operation's earliest start, least time, and least time to its job's end."""

    head: int
    time: int
    tail: int
    family: str
    first_setup: int
    """The least that a machine can need to get to this operation from another family."""


def lower_bound(shop: Shop) -> Number:
    """A makespan that no plan for `shop` can beat."""
    return from_ticks(makespan_bound(Snapshot.of(shop)))


def makespan_bound(snapshot: Snapshot, hold: int = 0) -> int:
    """A tick before which no plan can finish a snapshot's remaining work."""
    state = snapshot.settled()
    if not state.rules <= KNOWN_RULES:
        return state.makespan
    groups: dict[frozenset[int], list[_Demand]] = defaultdict(list)
    bound = state.makespan
    driving = 0
    for number in range(len(state.jobs)):
        if state.steps_of(number):
            end, drive = _walk_job(state, number, hold, groups)
            bound = max(bound, end)
            driving = driving + drive
    bound = max(bound, _machine_bound(state, groups), _fleet_bound(state, driving))
    grain = grain_of(state, hold)
    return -(-bound // grain) * grain


def _walk_job(
    state: Snapshot, number: int, hold: int, groups: dict[frozenset[int], list[_Demand]]
) -> tuple[int, int]:
    """A job's earliest end and least loaded drive if it had the shop to itself."""
    job = state.jobs[number]
    site = state.site
    stages = [
        {m: job.duration(op, m) for m in job.route[op]} if op < len(job.route) else {site.sink: 0}
        for op in state.steps_of(number)
    ]

    def drive(a: int, b: int) -> int:
        is_carried = rules.needs_trip(len(state.vehicles), a, b)
        return site.loaded_leg(a, b) if is_carried else 0

    ends = {job.place: state.known_free(job, hold)}
    drives = {job.place: 0}
    heads = []
    operations = len(job.route) - job.done
    for index, stage in enumerate(stages):
        starts = {b: min(end + drive(a, b) for a, end in ends.items()) for b in stage}
        ends = starts
        if index < operations:
            spans = {
                b: rules.work_span(site.week, b, max(start, state.machine_free(b)), 0, stage[b])
                for b, start in starts.items()
            }
            starts, ends = ({b: span[edge] for b, span in spans.items()} for edge in (0, 1))
        heads.append(min(starts.values()))
        drives = {b: min(sum_ + drive(a, b) for a, sum_ in drives.items()) for b in stage}
    rests: dict[int, int] = {}
    for index, stage in reversed(list(enumerate(stages))):
        tails = {a: min((drive(a, b) + r for b, r in rests.items()), default=0) for a in stage}
        rests = {a: time + tails[a] for a, time in stage.items()}
        if index < operations:
            operation = job.done + index
            setup = min(_least_setup(state, job, operation, machine) for machine in stage)
            times = heads[index], min(stage.values()), min(tails.values())
            groups[frozenset(stage)].append(_Demand(*times, job.families[operation], setup))
    return min(ends.values()), min(drives.values())


def _least_setup(state: Snapshot, job: JobState, operation: int, machine: int) -> int:
    set_for = state.machines[machine].set_for
    family = job.families[operation]
    if not state.site.shop.setups or not set_for or set_for.family == family:
        return 0
    return state.site.changeovers[machine].least_towards(family)


def _machine_bound(state: Snapshot, groups: dict[frozenset[int], list[_Demand]]) -> int:
    """A bound from the work that only one set of machines can do, shared evenly among them."""
    bound = 0
    smallest = sorted(groups, key=len)[:_MOST_GROUPS]
    for machines in [*smallest, frozenset[int]().union(*groups)] if groups else ():
        demands = [d for group, found in groups.items() if group <= machines for d in found]
        head = min(d.head for d in demands)
        tail = min(d.tail for d in demands)
        work = sum(d.time for d in demands)
        opens = {machine: max(head, state.machine_free(machine)) for machine in machines}
        bound = max(bound, _done_with(state, opens, work) + tail)
        setups: dict[str, int] = {}
        for demand in demands:
            setups[demand.family] = min(demand.first_setup, setups.get(demand.family, NEVER))
        if setup := sum(setups.values()):  # Each family is set up once, perhaps before its head.
            opens = {machine: state.machine_free(machine) for machine in machines}
            bound = max(bound, _done_with(state, opens, work + setup) + tail)
    return bound


def _done_with(state: Snapshot, opens: dict[int, int], work: int) -> int:
    """The earliest time by which some machines can have done `work`, given their calendars."""
    week = state.site.week
    low = _level(list(opens.values()), work)
    if not week.has_hours or not work:
        return low

    def is_enough(time: int) -> bool:
        spans = ((machine, free) for machine, free in opens.items() if free < time)
        return sum(rules.busy_time(week, machine, free, time) for machine, free in spans) >= work

    high = min(rules.busy_until(week, machine, free, work) for machine, free in opens.items())
    return low + bisect_left(range(low, high), True, key=is_enough)


def _fleet_bound(state: Snapshot, driving: int) -> int:
    if not driving:
        return 0
    site = state.site
    if site.source >= len(state.machines) and not (site.deliver and site.sink == site.source):
        # No load ends at the source, so a vehicle comes back empty for each further job there.
        waiting = sum(job.place == site.source and not job.cancelled for job in state.jobs)
        there = sum(vehicle.place == site.source for vehicle in state.vehicles)
        back = min(row[site.source] for a, row in enumerate(site.travel) if a != site.source)
        driving += max(0, waiting - there) * back
    return _level([state.vehicle_free(v) for v in range(len(state.vehicles))], driving)


def _level(opens: list[int], work: int) -> int:
    """When resources that open at these times can have finished `work` between them."""
    total = work
    best = math.inf
    for count, time in enumerate(sorted(opens), 1):
        total += time
        best = min(best, -(-total // count))
    return int(best)


def grain_of(state: Snapshot, hold: int) -> int:
    """A number of ticks of which every time in a schedule is a multiple."""
    times = {state.now, state.makespan, hold, *(time for row in state.site.travel for time in row)}
    times.update(map(state.machine_free, range(len(state.machines))))
    times.update(map(state.vehicle_free, range(len(state.vehicles))))
    times.add(state.site.fleet.handling)
    times.add(int(np.gcd.reduce(state.site.week.setup_times)))
    times.update(t for c in state.site.changeovers for t in c.repeats.values())
    for hours in set(hours_in(state.site.shop).values()) if state.site.week.has_hours else ():
        edges = (hours.period, *(edge for span in hours.spans for edge in span))
        times.update(edge for edge in edges if edge < FOREVER)
    for job in state.jobs:
        times.update(
            [job.free_at, job.held_until], job.lags, *(options.values() for options in job.route)
        )
        for options in job.route[job.done : job.done + 1]:
            times.update(job.duration(job.done, machine) for machine in options)
    return math.gcd(*times) or 1

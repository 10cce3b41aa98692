"""A cheap lower bound on the makespan, from the jobs, the machines, the vehicles and the posts."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from ...records.plant.calendars import FOREVER
from ...records.plant.features import (
    CALENDARS,
    CONSUMPTION,
    CREW,
    HANDLING,
    JOB_DATES,
    SETUPS,
    STANDING,
    TRANSPORT,
    WAITS,
)
from ...records.values import Number, from_ticks
from ...scenarios import Shop
from ...sim import Snapshot
from ...sim.rules import staffing, timing
from ...sim.rules.timing import FIT, NEVER
from ...sim.state.assemblies import least_work, parts_before
from ...sim.state.duties import skills_for
from ...sim.state.plan import Duty
from ...sim.state.states import JobState
from ...sim.tables.teams import NOBODY

KNOWN_RULES = (
    TRANSPORT | JOB_DATES | CONSUMPTION | CALENDARS | SETUPS | HANDLING | STANDING | WAITS | CREW
)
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
    bound = state.last_finish
    driving = 0
    ends: dict[int, int] = {}
    tails = _tails(state)
    for number in parts_before(state.jobs):
        if state.steps_of(number):
            job = state.jobs[number]
            head = max([state.known_free(job, hold), *map(ends.__getitem__, state.awaited(job))])
            ends[number], drive = _walk_job(state, number, (head, tails[number]), groups)
            driving += drive
    bounds = _machine_bound(state, groups), _fleet_bound(state, driving), _crew_bound(state)
    bound = max(bound, *ends.values(), *bounds)
    grain = grain_of(state, hold)
    return -(-bound // grain) * grain


def _tails(state: Snapshot) -> list[int]:
    """For each job, the least time that the assemblies above it need once it is finished."""
    tails = [0] * len(state.jobs)
    for number in reversed(parts_before(state.jobs)):
        job = state.jobs[number]
        if job.predecessors and state.steps_of(number) and not job.begun:
            for part in job.predecessors:
                tails[part] = max(tails[part], tails[number] + least_work(job, 0))
    return tails


def _crew_bound(state: Snapshot) -> int:
    """A bound from the operations that only one set of posts can serve, shared evenly among them.

    It counts the clock time, since work that runs on holds its posts after they have left.
    """
    roster = state.site.roster
    work = Counter[frozenset[int]]()
    for step in state.steps() if state.posts else ():
        job = state.jobs[step[0]]
        if machines := job.route[step[1]] if step[1] < len(job.route) else ():
            skills = reduce(and_, (Counter(skills_for(state, Duty(step), m)) for m in machines))
            time = min(job.duration(step[1], machine) for machine in machines)
            for skill, count in skills.items():
                work[frozenset(roster.candidates([skill]))] += count * time
    bound = 0
    for posts in [*sorted(work, key=len)[:_MOST_GROUPS], frozenset[int]().union(*work)]:
        if total := sum(time for group, time in work.items() if group <= posts):
            bound = max(bound, _level([max(state.now, state.posts[p]) for p in posts], total))
    return bound


def _walk_job(
    state: Snapshot,
    number: int,
    margins: tuple[int, int],
    groups: dict[frozenset[int], list[_Demand]],
) -> tuple[int, int]:
    """A job's earliest end and least loaded drive if it had the shop to itself.

    The `margins` are the earliest time at which it is free, and the least that follows its finish.
    """
    job = state.jobs[number]
    site = state.site
    stages = [
        {m: job.duration(op, m) for m in job.route[op]} if op < len(job.route) else {site.sink: 0}
        for op in state.steps_of(number)
    ]

    def drive(a: int, b: int) -> int:
        is_carried = timing.needs_trip(len(state.vehicles), a, b)
        return site.loaded_leg(a, b) if is_carried else 0

    ends = {job.place: margins[0]}
    drives = {job.place: 0}
    heads = []
    operations = len(job.route) - job.done
    for index, stage in enumerate(stages):
        starts = {b: min(end + drive(a, b) for a, end in ends.items()) for b in stage}
        ends = starts
        if index < operations:
            spans = {
                b: _least_span(state, b, max(start, state.machine_free(b)), stage[b])
                for b, start in starts.items()
            }
            lag = job.lag_after(job.done + index)
            starts = {b: span[0] for b, span in spans.items()}
            ends = {b: span[1] + lag for b, span in spans.items()}
        heads.append(min(starts.values()))
        drives = {b: min(sum_ + drive(a, b) for a, sum_ in drives.items()) for b in stage}
    rests: dict[int, int] = {}
    for index, stage in reversed(list(enumerate(stages))):
        lag = job.lag_after(job.done + index)
        tails = {
            a: lag + min((drive(a, b) + rest for b, rest in rests.items()), default=margins[1])
            for a in stage
        }
        rests = {a: time + tails[a] for a, time in stage.items()}
        if index < operations:
            operation = job.done + index
            setup = min(_least_setup(state, job, operation, machine) for machine in stage)
            times = heads[index], min(stage.values()), min(tails.values())
            groups[frozenset(stage)].append(_Demand(*times, job.families[operation], setup))
    return min(ends.values()), min(drives.values())


def _least_span(state: Snapshot, machine: int, ready: int, time: int) -> tuple[int, int]:
    """The earliest start and end of some work. With a crew, work that must fit may yet pause."""
    week = state.site.week
    if state.posts and week.hours[machine].breaks == FIT:
        request = staffing.setup_request(machine, 0, ready, time)
        return staffing.assignment_from(week, request, NOBODY, ready)[1:]
    return timing.work_span(week, machine, ready, 0, time)[:2]


def _least_setup(state: Snapshot, job: JobState, operation: int, machine: int) -> int:
    set_for = state.machines[machine].set_for
    family = job.families[operation]
    if not state.site.shop.setups or not set_for:
        return 0
    if set_for.family == family or set_for.operation == (job.id, operation):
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
        return (
            sum(staffing.busy_time(week, machine, NOBODY, free, time) for machine, free in spans)
            >= work
        )

    high = min(
        staffing.busy_until(week, machine, NOBODY, free, work) for machine, free in opens.items()
    )
    return low + bisect_left(range(low, high), True, key=is_enough)


def _fleet_bound(state: Snapshot, driving: int) -> int:
    if not driving:
        return 0
    site = state.site
    if site.source >= len(state.machines) and not (site.deliver and site.sink == site.source):
        # No load ends at the source, so a vehicle comes back empty for each further job there.
        places = (job.place for number, job in enumerate(state.jobs) if state.steps_of(number))
        waiting = sum(place == site.source for place in places)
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
    times.update(state.posts)
    calendars = {*state.site.hours.values(), *state.site.roster.crew.hours.values()}
    for hours in calendars if state.site.week.has_hours else ():
        edges = (hours.period, *(edge for span in hours.spans for edge in span))
        times.update(edge for edge in edges if edge < FOREVER)
    for job in state.jobs:
        times.update(
            [job.free_at, job.held_until], job.lags, *(options.values() for options in job.route)
        )
        for options in job.route[job.done : job.done + 1]:
            times.update(job.duration(job.done, machine) for machine in options)
    return math.gcd(*times) or 1

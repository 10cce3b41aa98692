"""A cheap lower bound on the makespan, from the jobs, the machines and the vehicles."""

import math
from collections import defaultdict
from typing import NamedTuple

from ...scenarios import Shop
from ...scenarios.features import JOB_DATES, POWERS, TRANSPORT
from ...scenarios.values import Number, from_ticks
from ...sim import Snapshot, rules

KNOWN_RULES = TRANSPORT | JOB_DATES | POWERS
"""Under any other rule the bound is only what has been done already."""

_MOST_GROUPS = 300  # Sets of machines to try. Each costs a pass over all the others.


class _Demand(NamedTuple):
    """An operation's earliest start, least time, and least time to its job's end."""

    head: int
    time: int
    tail: int


def lower_bound(shop: Shop) -> Number:
    """A makespan that no plan for `shop` can beat."""
    return from_ticks(makespan_bound(Snapshot.of(shop)))


def makespan_bound(snapshot: Snapshot, hold: int = 0) -> int:
    state = snapshot.settled()
    if not state.rules <= KNOWN_RULES:
        return state.makespan
    groups: dict[frozenset[int], list[_Demand]] = defaultdict(list)
    bound, driving = state.makespan, 0
    for number in range(len(state.jobs)):
        if state.steps_of(number):
            end, drive = _walk_job(state, number, hold, groups)
            bound, driving = max(bound, end), driving + drive
    bound = max(bound, _machine_bound(state, groups), _fleet_bound(state, driving))
    grain = _grain(state, hold)
    return -(-bound // grain) * grain


def _walk_job(
    state: Snapshot, number: int, hold: int, groups: dict[frozenset[int], list[_Demand]]
) -> tuple[int, int]:
    """A job's earliest end and least loaded drive if it had the shop to itself."""
    job, site = state.jobs[number], state.site
    stages = [
        {m: job.duration(op, m) for m in job.route[op]} if op < len(job.route) else {site.sink: 0}
        for op in state.steps_of(number)
    ]

    def drive(a: int, b: int) -> int:
        is_carried = rules.needs_trip(len(state.vehicles), a, b)
        return rules.loaded_leg(site.travel, a, b) if is_carried else 0

    ends, drives, heads = {job.place: state.job_free(job, hold)}, {job.place: 0}, []
    operations = len(job.route) - job.done
    for index, stage in enumerate(stages):
        starts = {b: min(end + drive(a, b) for a, end in ends.items()) for b in stage}
        if index < operations:
            starts = {b: max(start, state.machine_free(b)) for b, start in starts.items()}
        heads.append(min(starts.values()))
        ends = {b: starts[b] + time for b, time in stage.items()}
        drives = {b: min(sum_ + drive(a, b) for a, sum_ in drives.items()) for b in stage}
    rests: dict[int, int] = {}
    for index, stage in reversed(list(enumerate(stages))):
        tails = {a: min((drive(a, b) + r for b, r in rests.items()), default=0) for a in stage}
        rests = {a: time + tails[a] for a, time in stage.items()}
        if index < operations:
            demand = _Demand(heads[index], min(stage.values()), min(tails.values()))
            groups[frozenset(stage)].append(demand)
    return min(ends.values()), min(drives.values())


def _machine_bound(state: Snapshot, groups: dict[frozenset[int], list[_Demand]]) -> int:
    """The work that only a certain set of machines can do, shared evenly among them."""
    bound = 0
    smallest = sorted(groups, key=len)[:_MOST_GROUPS]
    for machines in [*smallest, frozenset[int]().union(*groups)] if groups else ():
        demands = [d for group, found in groups.items() if group <= machines for d in found]
        head, tail = min(d.head for d in demands), min(d.tail for d in demands)
        opens = [max(head, state.machine_free(machine)) for machine in machines]
        bound = max(bound, _level(opens, sum(d.time for d in demands)) + tail)
    return bound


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
    total, best = work, math.inf
    for count, time in enumerate(sorted(opens), 1):
        total += time
        best = min(best, -(-total // count))
    return int(best)


def _grain(state: Snapshot, hold: int) -> int:
    """A number of ticks of which every time in a schedule is a multiple."""
    times = {state.now, state.makespan, hold, *(time for row in state.site.travel for time in row)}
    times.update(map(state.machine_free, range(len(state.machines))))
    times.update(map(state.vehicle_free, range(len(state.vehicles))))
    for job in state.jobs:
        times.update([job.ready, job.kept], *(options.values() for options in job.route))
    return math.gcd(*times) or 1

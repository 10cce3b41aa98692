"""The plan that an edited schedule stands for: a moved row takes its job's other steps along."""

import math
from bisect import bisect_left
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from msgspec.structs import replace

from ..records.days.scenario import all_jobs
from ..records.plans.schedule import AnyRow, Schedule, Setup, Trip, Work, rows_in, runs_in, span
from ..records.plant.calendars import Hours, opening_hours
from ..records.plant.parts import parts_first
from ..records.values import Number, from_ticks, to_ticks
from ..reports.usage import attendance_of, true_routes

_SUSPECT = 0.01
_LATER = 1e-6
"""Of two rows that contradict each other, the edited one is that whose end does not fit its start,
and else the one that comes first in its job: most moves put work off."""
_FARTHEST = 2**52


class _Placed:
    """A row, the ticks by which it is ordered, and the open time that it takes."""

    def __init__(self, row: AnyRow, hours: Hours, length: int | None) -> None:
        self.row = row
        self.hours = hours
        self.start, self.end = map(to_ticks, span(row))
        self.length = max(0, self.end - self.start) if length is None else length
        self.fits = self.length == self.end - self.start or self.length == hours.open_between(
            *self.span
        )

    def move_to(self, start: int) -> None:
        """Let the row start at another tick, and end when it has had its open time."""

        def worked(end: int) -> int:
            return self.hours.open_between(max(0, start), end) - min(0, start)

        self.start = start
        self.end = max(start, bisect_left(range(_FARTHEST), self.length, max(0, start), key=worked))

    @property
    def span(self) -> tuple[int, int]:
        """The start and the end, by which rows are ordered."""
        return self.start, self.end


def _chains(schedule: Schedule, since: Number) -> tuple[list[_Placed], list[list[_Placed]]]:
    """The operations and loaded trips from `since` on, and the same job by job."""
    routes = true_routes(schedule)
    attendance = attendance_of(schedule)

    def own_time(row: Work) -> int:
        route = routes.get(row.job, [])[row.operation - 1 :]
        return route[0].get(row.machine, 0) if route else 0

    times = {row: max(map(own_time, run)) for run in runs_in(schedule.operations) for row in run}

    def placed(row: Work | Trip) -> _Placed:
        if isinstance(row, Trip):
            return _Placed(row, opening_hours(), None)
        time = times[row]
        is_known = row.job in routes and row.machine in attendance.hours
        return _Placed(row, attendance.staffed(row) if is_known else opening_hours(), time)

    def turn(entry: _Placed) -> tuple[float, bool]:
        return entry.row.operation or math.inf, isinstance(entry.row, Work)

    rows: list[Work | Trip] = [*schedule.operations, *(t for t in schedule.trips if t.job)]
    entries = [placed(row) for row in rows if span(row)[0] >= since]
    chains = defaultdict(list)
    for entry in sorted(entries, key=turn):
        chains[entry.row.job].append(entry)
    return entries, list(chains.values())


def has_moved_work(schedule: Schedule, since: Number = 0) -> bool:
    """Whether an operation's times show that it was edited, as against a trip's or none."""
    return any(
        isinstance(entry.row, Work)
        and entry.row.end is not None
        and not (entry.fits and entry in unmoved)
        for chain in _chains(schedule, since)[1]
        for unmoved in [_most_in_order(chain)]
        for entry in chain
    )


def as_plan(schedule: Schedule, since: Number = 0) -> Schedule:
    """Only the choices and orders of the rows from `since` on.

    All get that moment as their time, or with a crew their turns after it.
    """
    rows = [row for row in rows_in(schedule) if row.job and not isinstance(row, Setup)]
    if any(row.start is None for row in rows):
        return schedule
    entries, chains = _chains(schedule, since)
    # Starts without ends may be mere turns on each machine, which say nothing across machines.
    if any(row.end is not None for row in rows) or _waits_on_itself(entries, chains):
        for chain in chains:
            if any(a.span > b.span for a, b in pairwise(chain)):
                _take_along(chain)
        _put_after_parts(chains, schedule)
    crewed = (row for row in schedule.setups if row.crew and span(row)[0] >= since)
    entries += [_Placed(row, opening_hours(), None) for row in crewed]
    time = since or None
    ordered = in_turns([_bare(e.row, time) for e in sorted(entries, key=lambda e: e.span)], since)
    works = [row for row in ordered if isinstance(row, Work)]
    trips = [row for row in ordered if isinstance(row, Trip)]
    setups = [row for row in ordered if isinstance(row, Setup)]
    return replace(schedule, operations=works, trips=trips, setups=setups, objectives={})


def _bare(row: AnyRow, time: Number | None) -> AnyRow:
    """A row with only its choices, and one `time` in place of its own."""
    if isinstance(row, Trip):
        return Trip(row.vehicle, row.job, row.operation, start=time)
    return replace(row, start=time, end=time)


def in_turns(rows: list[AnyRow], since: Number = 0) -> list[AnyRow]:
    """Rows in order. If any is a setup, each starts a tick after the one before, and has no end.

    A schedule lists setups and operations apart, so only starts can say how a post takes turns.
    """
    if not any(isinstance(row, Setup) for row in rows):
        return rows
    starts = (from_ticks(to_ticks(since) + turn) for turn in range(len(rows)))
    return [replace(row, start=start, end=None) for row, start in zip(rows, starts, strict=True)]


def _put_after_parts(chains: list[list[_Placed]], schedule: Schedule) -> None:
    """Move an assembly's rows out of the way of a part that has been put off."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    own = {chain[0].row.job: chain for chain in chains}
    for name in parts_first({job.id: job.after for job in jobs.values() if job.after}):
        if not (lasts := [own[part][-1] for part in jobs[name].after if part in own]):
            continue
        # Where only a start was edited, the row's end may lie before it.
        ready = max(max(last.span) for last in lasts)
        for entry in own.get(name, ()):
            if entry.start < ready:
                entry.move_to(ready + 1)  # So that no row of no length ties with the last.
            ready = max(entry.span)


def _take_along(chain: list[_Placed]) -> None:
    """Move a job's other rows out of the way of the edited ones."""
    unmoved = _most_in_order(chain)
    moved = set(chain) - unmoved
    latest = -_FARTHEST
    is_early = {}
    for entry in chain:
        is_early[entry] = entry.start < latest
        latest = entry.start if entry in unmoved else latest
        if entry in moved:
            entry.move_to(entry.start)
    for after, before in pairwise(reversed(chain)):
        if is_early[after] and before.end > after.start:
            before.start = after.start - before.length
            before.end = after.start
            is_early[before] = True
    for before, after in pairwise(chain):
        if after.start < before.end and (before in moved or after.span < before.span):
            after.move_to(before.end)
            moved.add(after)


def _most_in_order(chain: list[_Placed]) -> set[_Placed]:
    """The rows that were most likely not edited: the most whose starts keep the job's order."""
    best: list[tuple[float, set[_Placed]]] = []
    for index, entry in enumerate(chain):
        earlier = (best[i] for i in range(index) if chain[i].span <= entry.span)
        weight, kept = max(earlier, key=lambda found: found[0], default=(0.0, set()))
        best.append((weight + (1 if entry.fits else _SUSPECT) + _LATER * index, kept | {entry}))
    return max(best, key=lambda found: found[0])[1]


def _waits_on_itself(entries: list[_Placed], chains: list[list[_Placed]]) -> bool:
    lanes: dict[tuple[bool, str], list[_Placed]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.span):
        row = entry.row
        lanes[(False, row.vehicle) if isinstance(row, Trip) else (True, row.machine)].append(entry)
    graph: TopologicalSorter[_Placed] = TopologicalSorter()
    for line in (*chains, *lanes.values()):
        for before, after in pairwise(line):
            graph.add(after, before)
    try:
        graph.prepare()
    except CycleError:
        return True
    return False

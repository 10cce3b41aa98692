"""The rules of the shop, each written once: when a step starts and ends, and what it consumes.

They are pure functions of integers and tables, and all times are ticks. The SimPy model calls them
as Python, and the optimiser compiles the same functions, so they use only what Numba knows. Only
the checker and the exact models restate them, on purpose.

A machine keeps its own clock, *open time*, which stands still while it is closed. On that clock
setups, idling and work that pauses are plain sums.
"""

from typing import NamedTuple, Protocol

from ..tables.arrays import Rows
from ..tables.week import Axis, Week

NONE = -1
NEVER = 2**60
PAUSE, FIT, RUN = range(3)
"""What work does at closing: it pauses, it must fit into a shift, or it runs on unattended."""

Travel = Rows[Rows[int]]
"""The time of an empty drive from each place to each other."""
Span = tuple[int, int, int, int]
"""The start and end of an operation by the clock, and then both in open time."""


class Fleet(NamedTuple):
    """What the rules know of the vehicles."""

    loaded_power: float = 0.0
    empty_power: float = 0.0
    handling: int = 0


class Turn(NamedTuple):
    """Where the plan in force has an operation: its machine, its start, and the step before it."""

    machine: int
    start: int
    before: int


class SetFor(Protocol):
    """What a machine is set for: a `Tooling` in Python, and a row of numbers in compiled code."""

    @property
    def operation(self) -> object: ...
    @property
    def family(self) -> object: ...
    @property
    def row(self) -> int: ...
    @property
    def column(self) -> int: ...
    @property
    def same_family(self) -> int: ...
    @property
    def batch(self) -> object: ...


class Promised(Protocol):
    """The machine and the start that the plan in force gives an operation."""

    @property
    def machine(self) -> int: ...
    @property
    def start(self) -> int: ...


def earliest_start(job_ready: int, resource_free: int, changeover: int) -> int:
    """A step starts once its job is ready, and its machine or vehicle has changed over to it.

    A machine's changeover is its setup, and a vehicle's its empty leg. Neither waits for the job.
    """
    return max(job_ready, resource_free + changeover)


def ready_after(ready: int, end: int, lag: int) -> int:
    """When a job that is otherwise `ready` may go on, if it is linked to a step with this `end`."""
    return max(ready, end + lag)


def ready_for_work(arrival: int, not_before: int) -> int:
    """When an operation may start: once its job has arrived, and any planned wait is over."""
    return max(arrival, not_before)


def needs_trip(fleet: int, origin: int, destination: int) -> bool:
    """Whether a job must be carried. It need not without a fleet, or if it stays in its place."""
    return fleet > 0 and origin != destination


def empty_leg(travel: Travel, origin: int, destination: int) -> int:
    """How long a vehicle drives without a load."""
    return travel[origin][destination]


def loaded_leg(travel: Travel, fleet: Fleet, origin: int, destination: int) -> int:
    """How long a vehicle takes to load a job, drive and unload it."""
    return travel[origin][destination] + fleet.handling * (origin != destination)


def parking_place(place: int, sink: int, has_driven: bool) -> int:
    """Where a vehicle goes after its last task. One that was never used stays where it is."""
    return sink if has_driven else place


def setup_time(week: Week, old: SetFor, new: SetFor) -> int:
    """The open time that a machine needs to get from one tooling to another."""
    if old.operation == new.operation or (week.has_batches and old.operation == new.batch):
        return 0
    if old.family == new.family:
        return new.same_family
    return int(week.setup_times[old.row + new.column])


def setup_between(week: Week, toolings: Rows[SetFor], old: int, new: int) -> int:
    """The time of the setup from one row of the `toolings` to another."""
    return setup_time(week, toolings[old], toolings[new]) if week.has_setups else 0


def setup_start(machine_free: int, held_until: int) -> int:
    """When a setup may start. It waits for its job only if a rush holds that back."""
    return max(machine_free, held_until)


def work_span(week: Week, machine: int, job_ready: int, machine_ready: int, time: int) -> Span:
    """When an operation that needs `time` runs.

    The machine is free and set up at the open time `machine_ready`.
    """
    if week.has_hours:
        return _span_in_shifts(week, machine, job_ready, machine_ready, time)
    start = earliest_start(job_ready, machine_ready, 0)
    return start, start + time, start, start + time


def span_of(week: Week, machine: int, start: int, end: int) -> Span:
    """The span of an operation whose start and end are known."""
    return start, end, open_time(week, machine, start), open_time(week, machine, end)


def _span_in_shifts(
    week: Week, machine: int, job_ready: int, machine_ready: int, time: int
) -> Span:
    hours = week.hours[machine]
    begins = earliest_start(open_time(week, machine, job_ready), machine_ready, 0)
    while True:
        start, closing = open_span(week, machine, begins)
        if start + time <= closing:
            return start, start + time, begins, begins + time
        # Only a random time can outgrow all the shifts that it should fit.
        if hours.breaks == PAUSE or (hours.breaks == FIT and time > hours.longest_shift):
            return start, clock_after(week, machine, begins + time), begins, begins + time
        if hours.breaks == RUN:
            _, closing = open_span(week, hours.upkeep, open_time(week, hours.upkeep, start))
            if start + time <= closing:
                return start, start + time, begins, open_time(week, machine, start + time)
        begins = open_time(week, machine, closing)


def fills_gap(gap: int, delay: int, has_rush: bool) -> bool:
    """Whether a machine that would wait `gap` for its next job may do other work first.

    That work may `delay` the awaited job by half the gap, unless a rush job could suffer from it.
    """
    return delay <= (0 if has_rush else gap // 2)


def runs_batches(week: Week, machine: int) -> bool:
    """Whether a machine has a capacity. A delivery's machine is NONE, and has none."""
    return week.has_batches and machine != NONE and week.rooms[machine] > 0


def longest_wait_for_mate(time: int) -> int:
    """How long a batch of this `time` waits for a late job, where the plan leaves that open."""
    return time // 2


def displacement(promised: Promised, machine: int, start: int, change_cost: int) -> int:
    """How far an operation has moved from the machine and start that it was promised."""
    return abs(start - promised.start) + change_cost * (machine != promised.machine)


def is_moved(promised: Turn, machine: int, before: int) -> bool:
    """Whether an operation has another machine, or another step `before` it, than promised."""
    return machine != promised.machine or before != promised.before


def open_time(week: Week, machine: int, time: int) -> int:
    """How long a machine has been open by the clock `time`."""
    if not week.has_hours:
        return time
    hours = week.hours[machine]
    span, periods = _span_beyond(week, week.closings, week.axes[2 * machine], time)
    to_come = week.closings[span] + periods * hours.period - time
    within = max(week.open_times[span - 1], week.open_times[span] - to_come)
    return within + periods * hours.open_per_period


def open_span(week: Week, machine: int, opened: int) -> tuple[int, int]:
    """The open instant at which a machine's open time is `opened`, and the next closing."""
    if not week.has_hours:
        return opened, NEVER
    hours = week.hours[machine]
    span, periods = _span_beyond(week, week.open_times, week.axes[2 * machine + 1], opened)
    closing = week.closings[span] + periods * hours.period
    to_come = week.open_times[span] + periods * hours.open_per_period - opened
    return closing - to_come, closing


def open_from(week: Week, row: int, time: int) -> tuple[int, int]:
    """The first instant from `time` on at which a row of hours is open, and the next closing."""
    span, periods = _span_beyond(week, week.closings, week.axes[2 * row], time)
    closing = week.closings[span] + periods * week.hours[row].period
    return max(time, closing - week.open_times[span] + week.open_times[span - 1]), closing


def clock_after(week: Week, machine: int, opened: int) -> int:
    """When a machine has been open for `opened`. That may be a closing, but is never an opening."""
    return open_span(week, machine, opened - 1)[0] + 1


def _span_beyond(week: Week, ends: Rows[int], axis: Axis, time: int) -> tuple[int, int]:
    """The first span that ends after `time`, and by how many periods it must be moved on."""
    periods = 0
    if time >= axis.last_end:
        periods = (time - axis.last_end) // axis.period + 1
        time -= periods * axis.period
    bucket = min(axis.first_bucket + (time >> axis.bucket_bits), axis.last_bucket)
    low = week.buckets[bucket]
    high = week.buckets[bucket + 1]
    while low < high:
        middle = (low + high) >> 1
        if ends[middle] > time:
            high = middle
        else:
            low = middle + 1
    return low, periods


SUBROUTINES = (_span_in_shifts,)
"""Compiled code calls these rules, and inlines all the others."""

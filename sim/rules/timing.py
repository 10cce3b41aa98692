"""The rules of the shop, each written once: when a step starts and ends, and what it consumes.

They are pure functions of integers and tables, and all times are ticks. The SimPy model calls them
as Python, and the optimiser compiles the same functions, so they use only what Numba knows. Only
the checker and the exact models restate them, on purpose.

A machine keeps its own clock, *open time*, which stands still while it is closed. On that clock
setups, idling and work that pauses are plain sums.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..tables.arrays import Rows
from ..tables.week import Axis, Week

NONE = -1
NEVER = 2**60
PAUSE, FIT, RUN = range(3)
"""What work does at closing: it pauses, it must fit into a shift, or it runs on unattended."""
READINGS_PER_TICK = 1000.0
"""Restarts and costs are summed in whole readings of a meter, so no sum depends on its order."""
_TIE = 1e-3  # In power × ticks: a restart must save more than a rounding error.

Travel = Rows[Rows[int]]
"""The time of an empty drive from each place to each other."""
Span = tuple[int, int, int, int]
"""The start and end of an operation by the clock, and then both in open time."""


class Fleet(NamedTuple):
    """What the rules know of the vehicles."""

    loaded_power: float = 0.0
    empty_power: float = 0.0
    handling: int = 0


class Consumer(Protocol):
    """Any record of a machine that states what it draws."""

    @property
    def power(self) -> float:
        """What the machine draws while it works."""

    @property
    def idle_power(self) -> float:
        """What the machine draws between two operations."""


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
    def repeat(self) -> int: ...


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
    if old.operation == new.operation:
        return 0
    if old.family == new.family:
        return new.repeat
    return int(week.setup_times[old.row + new.column])


def setup_start(machine_free: int, held_until: int) -> int:
    """When a setup starts, in open time. It waits for its job only if a rush holds that back."""
    return max(machine_free, held_until)


def work_span(week: Week, machine: int, job_ready: int, machine_ready: int, time: int) -> Span:
    """When an operation that needs `time` runs.

    The machine is free and set up at the open time `machine_ready`.
    """
    if week.has_hours:
        return _span_in_shifts(week, machine, job_ready, machine_ready, time)
    start = earliest_start(job_ready, machine_ready, 0)
    return start, start + time, start, start + time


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


def idle_time(idle_from: int, start: int) -> int:
    """How long a machine idles before work, in open time. It does not before its first work."""
    return 0 if idle_from == NONE else start - idle_from


def work_energy(machine: Consumer, busy: int) -> float:
    """The energy of so many ticks of work."""
    return float(machine.power) * busy


def idle_energy(machine: Consumer, idle: int) -> float:
    """The energy of so many ticks of idling."""
    return float(machine.idle_power) * idle


def driving_energy(fleet: Fleet, loaded: int, empty: int) -> float:
    """The energy of so many ticks of loaded and of empty driving."""
    return fleet.loaded_power * loaded + fleet.empty_power * empty


def gap_use(
    week: Week, machine: int, gap: tuple[int, int], idle: int, repairs: float
) -> tuple[int, float, float]:
    """The idle time that counts in a gap between two rows of work, its restart, and its cost.

    Idling would take `idle`. `repairs` is the `priced_open` time of the gap's repairs.
    """
    begins, ends = gap
    if begins == NONE or not idle:
        return 0, 0.0, 0.0
    meter = week.meters[machine]
    is_long = ends - begins >= meter.restart_time
    if is_long and meter.restart_energy < idle_energy(meter, idle) - _TIE:
        price = priced(week, ends, ends + 1)
        return 0, reading(meter.restart_energy), reading(meter.restart_energy * price)
    if not meter.idle_power:
        return idle, 0.0, 0.0
    price = priced_open(week, machine, begins, ends, idle) - repairs
    return idle, 0.0, reading(meter.idle_power * price)


def leg_cost(week: Week, fleet: Fleet, start: int, end: int, is_loaded: bool) -> float:
    """What a leg's energy costs, in readings."""
    power = fleet.loaded_power if is_loaded else fleet.empty_power
    return reading(power * priced(week, start, end)) if power else 0.0


def priced(week: Week, start: int, end: int) -> float:
    """The price, summed over the ticks from `start` to `end`. It is 0 without a tariff."""
    if not len(week.bands):
        return 0.0
    first, begins = price_band(week, start)
    low = week.bands[first]
    if end <= begins + low.length:
        return float(low.price * (end - start))
    last, ends = price_band(week, end)
    high = week.bands[last]
    final = week.bands[len(week.bands) - 1]
    periods = (ends - begins - high.start + low.start) // (final.start + final.length)
    between = periods * (final.before + final.price * final.length) + (high.before - low.before)
    return float(between + high.price * (end - ends) - low.price * (start - begins))


def priced_open(week: Week, machine: int, start: int, end: int, running: int) -> float:
    """The price, summed over a machine's open ticks, or over all if it is `running` for all."""
    if not len(week.bands):
        return 0.0
    has_breaks = running < end - start
    total = 0.0
    closing = end
    while start < end:
        if has_breaks:
            start, closing = open_span(week, machine, open_time(week, machine, start))
        if start < end:
            total += priced(week, start, min(closing, end))
        start = closing
    return total


def price_band(week: Week, time: int) -> tuple[int, int]:
    """The band of the tariff that holds at `time`, and when it began."""
    bands = week.bands
    count = len(bands)
    period = bands[count - 1].start + bands[count - 1].length
    within = time if time < period else time % period
    low = 0
    while count > 1:  # This bisection has no branch to mispredict.
        half = count >> 1
        low += half if bands[low + half].start <= within else 0
        count -= half
    return low, time - within + bands[low].start


def reading(amount: float) -> float:
    """An amount in whole readings of a meter."""
    return float(np.floor(amount * READINGS_PER_TICK + 0.5))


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


LARGE_RULES = (_span_in_shifts, gap_use, priced, priced_open)
"""Compiled code calls these rules, and inlines all the others."""

"""The rules of the shop, each written once: when a step starts and ends, and what it consumes.

They are pure functions of integers and tables, and all times are ticks. The SimPy model calls them
as Python, and the optimiser compiles the same functions, so they use only what Numba knows. Only
the checker and the exact models restate them, on purpose.

A machine keeps its own clock, *open time*, which stands still while it is closed. On that clock
setups, idling and work that pauses are plain sums. `week` is a `sim.week.Week`, or None in a shop
without calendars, setups, prices and restarts, for which Numba then compiles none of this.
"""

from typing import Any

import numpy as np

Table = Any
"""Rows or a matrix: tuples in Python, and NumPy arrays in compiled code."""
Row = Any
"""One row of a table, whose fields are read as attributes."""

NONE = -1
NEVER = 2**60
PAUSE, FIT, RUN = range(3)
"""What work does at closing."""
READINGS_PER_TICK = 1000.0
"""Restarts and costs are summed in whole readings of a meter, so no sum depends on its order."""
_TIE = 1e-3  # In power × ticks: a restart must save more than a rounding error.


def earliest_start(job_ready: int, resource_free: int, changeover: int) -> int:
    """A step starts once its job is ready, and its machine or vehicle has changed over to it.

    A machine's changeover is its setup, and a vehicle's its empty leg. Neither waits for the job.
    """
    return max(job_ready, resource_free + changeover)


def ready_for_work(arrival: int, not_before: int) -> int:
    """A plan may hold an operation back. The job then waits at its machine."""
    return max(arrival, not_before)


def needs_trip(fleet: int, origin: int, destination: int) -> bool:
    """Without a fleet jobs move at once, and a job that stays in its place is not carried."""
    return fleet > 0 and origin != destination


def empty_leg(travel: Table, origin: int, destination: int) -> int:
    return int(travel[origin][destination])


def loaded_leg(travel: Table, fleet: Row, origin: int, destination: int) -> int:
    return int(travel[origin][destination] + fleet.handling * (origin != destination))


def parking_place(place: int, sink: int, has_driven: bool) -> int:
    """Where a vehicle goes after its last task. One that was never used stays where it is."""
    return sink if has_driven else place


def setup_time(week: Row, old: Row, new: Row) -> int:
    """The open time that a machine needs to get from one `Tooling` to another."""
    if old.family == new.family:
        return 0 if old.operation == new.operation else int(new.repeat)
    return int(week.setup_times[old.row + new.column])


def setup_start(machine_free: int, held_until: int) -> int:
    """In open time. A setup does not wait for its job, unless an exclusive rush holds that back."""
    return max(machine_free, held_until)


def work_span(
    week: Row, machine: int, job_ready: int, machine_ready: int, time: int
) -> tuple[int, int, int, int]:
    """The start and end of an operation that needs `time`: by the clock, and then in open time.

    The machine is free and set up at the open time `machine_ready`.
    """
    if week is None:
        start = earliest_start(job_ready, machine_ready, 0)
        return start, start + time, start, start + time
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


def busy_time(week: Row, machine: int, start: int, end: int) -> int:
    """How long an operation has worked by `end`."""
    if week is None or week.hours[machine].breaks == RUN:
        return end - start
    return open_time(week, machine, end) - open_time(week, machine, start)


def busy_until(week: Row, machine: int, start: int, busy: int) -> int:
    """When an operation has worked for `busy`, which is above 0."""
    if week is None or week.hours[machine].breaks == RUN:
        return start + busy
    return clock_after(week, machine, open_time(week, machine, start) + busy)


def idle_time(idle_from: int, start: int) -> int:
    """How long a machine idles before work, in open time. Before its first, not at all."""
    return 0 if idle_from == NONE else start - idle_from


def work_energy(machine: Row, busy: int) -> float:
    return float(machine.power) * busy


def idle_energy(machine: Row, idle: int) -> float:
    return float(machine.idle_power) * idle


def driving_energy(fleet: Row, loaded: int, empty: int) -> float:
    return float(fleet.loaded_power) * loaded + float(fleet.empty_power) * empty


def metered(week: Row) -> Row:
    """The week if it matters when energy is used, and in how many gaps. Otherwise None.

    The rules of restarts and prices take this, so a week without them is not slowed by their code.
    """
    if week is None:
        return None
    return _if_given(week.meters, week)


def _if_given(table: Table, week: Row) -> Row:
    if table is None:  # Numba drops a branch only by the type of an argument.
        return None
    return week


def gap_use(
    week: Row, machine: int, gap: tuple[int, int], idle: int, repairs: float
) -> tuple[int, float, float]:
    """The idle time that counts in a gap between two rows of work, its restart, and its cost.

    Idling would take `idle`. `repairs` is the `priced_open` time of the gap's repairs.
    """
    if week is None or gap[0] == NONE or not idle:
        return 0, 0.0, 0.0
    meter = week.meters[machine]
    is_long = gap[1] - gap[0] >= meter.restart_time
    if is_long and meter.restart_energy < idle_energy(meter, idle) - _TIE:
        price = priced(week, gap[1], gap[1] + 1)
        return 0, _reading(meter.restart_energy), _reading(meter.restart_energy * price)
    if not meter.idle_power:
        return idle, 0.0, 0.0
    price = priced_open(week, machine, gap[0], gap[1], idle) - repairs
    return idle, 0.0, _reading(meter.idle_power * price)


def work_cost(week: Row, machine: int, start: int, end: int, busy: int) -> float:
    if week is None:
        return 0.0
    return _reading(week.meters[machine].power * priced_open(week, machine, start, end, busy))


def leg_cost(week: Row, fleet: Row, start: int, end: int, is_loaded: bool) -> float:
    power = fleet.loaded_power if is_loaded else fleet.empty_power
    return _reading(power * priced(week, start, end)) if power else 0.0


def priced(week: Row, start: int, end: int) -> float:
    """The price, summed over the ticks from `start` to `end`. It is 0 without a tariff."""
    if week is None or not len(week.bands):
        return 0.0
    first, begins = price_band(week, start)
    low = week.bands[first]
    if end <= begins + low.length:
        return float(low.price * (end - start))
    last, ends = price_band(week, end)
    high, whole = week.bands[last], week.bands[-1]
    turns = (ends - begins - high.start + low.start) // (whole.start + whole.length)
    between = turns * (whole.before + whole.price * whole.length) + (high.before - low.before)
    return float(between + high.price * (end - ends) - low.price * (start - begins))


def priced_open(week: Row, machine: int, start: int, end: int, running: int) -> float:
    """The same over the ticks at which a machine is open, unless it is `running` for all."""
    if week is None or not len(week.bands):
        return 0.0
    total, closing, has_breaks = 0.0, end, running < end - start
    while start < end:
        if has_breaks:
            start, closing = open_span(week, machine, open_time(week, machine, start))
        if start < end:
            total += priced(week, start, min(closing, end))
        start = closing
    return total


def price_band(week: Row, time: int) -> tuple[int, int]:
    """The band of the tariff that holds at `time`, and when it began."""
    if week is None:
        return NONE, 0
    bands = week.bands
    low, count, period = 0, len(bands), bands[-1].start + bands[-1].length
    within = time if time < period else time % period
    while count > 1:  # A bisection without a branch to mispredict.
        half = count >> 1
        low += half if bands[low + half].start <= within else 0
        count -= half
    return low, int(time - within + bands[low].start)


def _reading(amount: float) -> float:
    return float(np.floor(amount * READINGS_PER_TICK + 0.5))


def displacement(promise: Row, machine: int, start: int, change_cost: int) -> int:
    """How far an operation has moved from the machine and start that it was promised."""
    return int(abs(start - promise.start) + change_cost * (machine != promise.machine))


def is_moved(turn: Row, machine: int, before: int) -> bool:
    """Whether an operation has lost its promised turn: a machine, and the step `before` it."""
    return bool(machine != turn.machine or before != turn.before)


def open_time(week: Row, machine: int, time: int) -> int:
    """How long a machine has been open by the clock `time`."""
    if week is None:
        return time
    hours = week.hours[machine]
    span, turns = _span_beyond(week, week.closings, week.axes[2 * machine], time)
    to_come = week.closings[span] + turns * hours.period - time
    within = max(week.open_times[span - 1], week.open_times[span] - to_come)
    return int(within + turns * hours.open_per_period)


def open_span(week: Row, machine: int, opened: int) -> tuple[int, int]:
    """The open instant at which a machine's open time is `opened`, and the next closing."""
    if week is None:
        return opened, NEVER
    hours = week.hours[machine]
    span, turns = _span_beyond(week, week.open_times, week.axes[2 * machine + 1], opened)
    closing = week.closings[span] + turns * hours.period
    to_come = week.open_times[span] + turns * hours.open_per_period - opened
    return int(closing - to_come), int(closing)


def clock_after(week: Row, machine: int, opened: int) -> int:
    """When a machine has been open for `opened`. That may be a closing, but is never an opening."""
    return open_span(week, machine, opened - 1)[0] + 1


def _span_beyond(week: Row, ends: Table, axis: Row, time: int) -> tuple[int, int]:
    """The first span that ends after `time`, and by how many periods it must be moved on."""
    turns = 0
    if time >= axis.last_end:
        turns = (time - axis.last_end) // axis.period + 1
        time -= turns * axis.period
    bucket = min(axis.first_bucket + (time >> axis.bucket_bits), axis.last_bucket)
    low, high = week.buckets[bucket], week.buckets[bucket + 1]
    while low < high:
        middle = (low + high) >> 1
        if ends[middle] > time:
            high = middle
        else:
            low = middle + 1
    return low, turns

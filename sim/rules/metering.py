"""The rules for energy and its price: what work, idling, restarts and driving consume."""

from typing import Protocol

import numpy as np

from ..tables.week import Week
from .timing import NEVER, NONE, Fleet, open_span, open_time

READINGS_PER_TICK = 1000.0
"""Restarts and costs are summed in whole readings of a meter, so no sum depends on its order."""
_TIE = 1e-3  # In power × ticks: a restart must save more than a rounding error.


class Consumer(Protocol):
    """Any record of a machine that states what it draws."""

    @property
    def power(self) -> float:
        """What the machine draws while it works."""

    @property
    def idle_power(self) -> float:
        """What the machine draws between two operations."""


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
    rating = week.ratings[machine]
    is_long = ends - begins >= rating.restart_time
    if is_long and rating.restart_energy < idle_energy(rating, idle) - _TIE:
        price = priced(week, ends, ends + 1)
        return 0, reading(rating.restart_energy), reading(rating.restart_energy * price)
    if not rating.idle_power:
        return idle, 0.0, 0.0
    price = priced_open(week, machine, begins, ends, idle) - repairs
    return idle, 0.0, reading(rating.idle_power * price)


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


def price_change(week: Week, time: int, is_later: bool) -> int:
    """The next change of price after `time`, or the last one before it, or else `time` itself."""
    if not len(week.bands):
        return time
    band, begins = price_band(week, time if is_later else max(0, time - 1))
    if not is_later:
        return begins
    is_endless = week.bands[band].length > NEVER // 2
    return time if is_endless else begins + week.bands[band].length


SUBROUTINES = (gap_use, priced, priced_open)
"""Compiled code calls these rules, and inlines all the others."""

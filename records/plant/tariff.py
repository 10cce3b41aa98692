"""The price of energy over time."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, count, pairwise

from .. import limits
from ..errors import InputError
from ..record import Record
from ..values import Number, check_amount, check_time, to_ticks
from .calendars import FOREVER


class Tariff(Record, frozen=True, omit_defaults=True):
    """`prices` are pairs of a time and the price of a kWh from then on, the first at 0.

    They repeat each `period`. Without one the last price holds.
    """

    prices: Sequence[tuple[Number, Number]]
    period: Number | None = None

    def _check(self) -> None:
        limits.at_most(len(self.prices), limits.LISTED_SPANS, "prices", "prices")
        if not self.prices:
            raise InputError("the tariff has no prices", "prices")
        if self.period is not None:
            check_time(self.period, "period")
        for index, pair in enumerate(self.prices):
            place = f"prices[{index}]"
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError("give a pair: a time, and the price from then on", place)
            check_time(time := pair[0], place)
            check_amount(pair[1], place)
            if index == 0 and to_ticks(time):
                raise InputError(f"the first price must be at 0, and is at {time}", place)
            if index and to_ticks(time) <= to_ticks(before := self.prices[index - 1][0]):
                raise InputError(f"{time} must come after {before}", place)
            if self.period is not None and to_ticks(time) >= to_ticks(self.period):
                raise InputError(f"{time} lies outside the period of {self.period}", place)


class Prices:
    """A tariff in ticks. The `period` is FOREVER if it does not repeat."""

    def __init__(self, tariff: Tariff) -> None:
        self.period = FOREVER if tariff.period is None else to_ticks(tariff.period)
        self.starts = [to_ticks(time) for time, _ in tariff.prices]
        self.prices = [float(price) for _, price in tariff.prices]
        self.ends = [*self.starts[1:], self.period]
        lengths = (end - start for start, end in pairwise([*self.starts, self.period]))
        self.sums = [0.0, *accumulate(p * n for p, n in zip(self.prices, lengths, strict=True))]
        """The price summed up to each band, and then over the whole period."""

    def at(self, time: int) -> float:
        """The price at a tick."""
        return self.prices[self._band(time)]

    def between(self, start: int, end: int) -> float:
        """The price summed over the ticks from `start` to `end`."""
        turns = end // self.period - start // self.period
        return turns * self.sums[-1] + (self._within(end) - self._within(start))

    def bands(self, until: int) -> Iterator[tuple[int, int, float]]:
        """The start, end and price of each band from 0 on. There may be very many."""
        for offset in count(0, self.period):
            for start, end, price in zip(self.starts, self.ends, self.prices, strict=True):
                if offset + start >= until:
                    return
                yield offset + start, min(offset + end, until), price

    @property
    def typical(self) -> float:
        """The mean price over the bands that end."""
        if self.period < FOREVER:
            return self.sums[-1] / self.period
        return self.sums[-2] / self.starts[-1] if self.sums[-2] else self.prices[-1]

    def _band(self, time: int) -> int:
        return bisect_right(self.starts, time % self.period) - 1

    def _within(self, time: int) -> float:
        band = self._band(time)
        return self.sums[band] + self.prices[band] * (time % self.period - self.starts[band])


prices_of = lru_cache(maxsize=8)(Prices)

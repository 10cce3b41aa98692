"""How true times differ from the stated ones: by a narrow variation, or by wide spreads."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from ...records.days.risk import Processing
from ...records.days.true_times import MOST_FACTOR
from ...records.plans.purpose import usual_variation
from ...records.plant.shop import Shop
from ..tables.arrays import Floats, Ints

_TRIANGLE_PER_DEVIATION = math.sqrt(6)
"""A triangular factor from 1 − V to 1 + V has a standard deviation of V over this."""
_TINY = 1e-12


@dataclass(frozen=True)
class Variability:
    """The factor on each time. It is false if no time varies.

    On a machine that has one of the `spreads` it is lognormal with mean 1, and its logarithm has
    that standard deviation. On any other it is triangular, as `processing` says.
    """

    processing: Processing = field(default_factory=Processing)
    spreads: tuple[float | None, ...] = ()
    """One for each machine, or none at all."""

    @classmethod
    def of(cls, shop: Shop, named: float | None = None, otherwise: float = 0) -> "Variability":
        """By a variation that was `named`, or else by the shop's spreads, or else `otherwise`."""
        if named is not None or not shop.has_spreads:
            return cls(Processing.within(otherwise if named is None else named))
        spreads = tuple(shop.spread if m.spread is None else m.spread for m in shop.machines)
        return cls(Processing.within(usual_variation(shop) if None in spreads else 0), spreads)

    def __bool__(self) -> bool:
        return self.processing != Processing() or any(self.spreads)

    def spread_on(self, machine: int) -> float | None:
        """A machine's spread, if it has one."""
        return self.spreads[machine] if self.spreads else None

    def mean_on(self, machine: int) -> float:
        """The mean factor."""
        is_triangular = self.spread_on(machine) is None
        return (self.processing.low + 1 + self.processing.high) / 3 if is_triangular else 1

    def reach_on(self, machine: int) -> float:
        """The variation, or for a spread the one that is about as wide."""
        spread = self.spread_on(machine)
        return self.processing.variation if spread is None else _TRIANGLE_PER_DEVIATION * spread

    def factor(self, share: float, machine: int) -> float:
        """The factor that this `share` of all factors on a machine stay below."""
        if (spread := self.spread_on(machine)) is None:
            return float(_triangular(self.processing, share))
        normal = NormalDist().inv_cdf(max(_TINY, share))
        return min(MOST_FACTOR, math.exp(spread * (normal - spread / 2)))


class Draws:
    """The luck of each step in several samples, from uniform `shares` with a row for each sample.

    A step that is slow on one machine is slow on all, so plans meet common random numbers.
    """

    def __init__(self, variability: Variability, shares: Floats) -> None:
        self._triangular = _triangular(variability.processing, shares)
        self._spreads = np.array(variability.spreads, float)
        if variability.spreads:
            from scipy.special import ndtri  # SciPy takes a while to load, and few shops need it.

            self._normals = ndtri(shares.clip(_TINY, 1 - _TINY))

    def factors(self, steps: Ints, machines: Ints) -> Floats:
        """For each sample, the factor on each of these `steps` if it runs on the one beside it."""
        if not len(self._spreads):
            return self._triangular[:, steps]
        spreads = self._spreads[machines]
        factors = np.exp(spreads * (self._normals[:, steps] - spreads / 2)).clip(max=MOST_FACTOR)
        return np.where(np.isnan(spreads), self._triangular[:, steps], factors)


def _triangular(processing: Processing, shares: Floats | float) -> Floats:
    low = processing.low
    high = processing.high
    rising = low + np.sqrt(shares * (high - low) * (1 - low))
    falling = high - np.sqrt((1 - shares) * (high - low) * (high - 1))
    return np.where(shares * (high - low) < 1 - low, rising, falling)

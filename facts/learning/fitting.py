"""A model of true times: a part for the lot, a part that grows with the stated time, and luck.

The mean time of an operation is `level * (share * typical + (1 - share) * stated)`. Each step has
its own `share` for the lot, and `typical` is its usual stated time. The `level` is the product of
factors for the step, the machine, the product, and the product at that step. Around that mean, a
time is lognormal with its machine's spread.

Each factor is shrunk towards 1 as far as its bookings are few, and as its like differ little. This
is empirical Bayes (Efron and Morris 1975). An operation that is not finished counts with the time
that it can be expected to take, given that it has taken so long already (Dempster, Laird and Rubin
1977). Otherwise the quick operations, which end first, would make all times look short.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .observing import Observation, Step

Floats = NDArray[np.float64]
_ROUNDS = 12
_LOT_SHARES = np.linspace(0, 0.95, 20)
_LEAST_SPREAD = 0.01
_TINY = 1e-12
_FEWEST = 5
"""A machine with fewer operations has the spread of all machines together."""
_DRIFT = 0.2
"""A shop with wide spreads also changes from week to week. Its forecasts are wider than its past by
this share of its spread. Without that, a real shop's 80% ranges held only 70% of its next times."""
_EVIDENCE = 7
"""A step's standard is changed only if the fit beats it by so many squared spreads. By chance
alone, that happens to about one right standard in a hundred."""
_ABSURD = math.log(8), 3
"""A time is a slip of the booking if it is off by this much, and by so many spreads."""
_MEDIAN_DEVIATION = 0.6745  # Half of a normal distribution lies within so many deviations.


class Correction(NamedTuple):
    """The mean time of an operation is the `lot` time, and `factor` times its stated time."""

    lot: float = 0
    factor: float = 1


class _Groups:
    """The observations in groups, each with the logarithm of its factor as its `effect`."""

    def __init__(self, keys: Iterable[Hashable]) -> None:
        self.numbers: dict[Hashable, int] = {}
        self.of = np.array([self.numbers.setdefault(key, len(self.numbers)) for key in keys])
        self.effects: Floats = np.zeros(len(self.numbers))
        self.freedom = 0.0
        """How many numbers the effects amount to, after shrinking."""
        self._variance = 1.0

    def sums(self, values: Floats) -> Floats:
        """The sum of the values in each group."""
        return np.bincount(self.of, values, len(self.numbers)).astype(float)

    def effect(self, key: Hashable) -> float:
        """The effect of a group, or 0 if it has no observations."""
        return float(self.effects[self.numbers[key]]) if key in self.numbers else 0.0

    def fit(self, errors: Floats, weights: Floats) -> Floats:
        """Take up what the groups explain of the `errors`, and return what is then left of them."""
        errors = errors + self.effects[self.of]
        precisions = self.sums(weights)
        for _ in range(_ROUNDS):
            doubts = 1 / (precisions + 1 / self._variance)
            self.effects = doubts * self.sums(weights * errors)
            self.freedom = float((doubts * precisions).sum())
            # This is the update of MacKay (1992), which finds a variance of 0 in few rounds.
            self._variance = max(
                _LEAST_SPREAD**4, (self.effects**2).sum() / max(self.freedom, _TINY)
            )
        left: Floats = errors - self.effects[self.of]
        return left


_KEYS: tuple[Callable[[Step, str, str], Hashable], ...] = (
    lambda step, product, machine: step,
    lambda step, product, machine: machine,
    lambda step, product, machine: product,
    lambda step, product, machine: (step, product),
)


class Fit:
    """The model for some observations, of which at least two are finished."""

    def __init__(self, seen: Sequence[Observation]) -> None:
        self._groups = [_Groups(key(*one[:3]) for one in seen) for key in _KEYS]
        self._steps, self._machines, *_ = self._groups
        self._stated = np.array([one.stated for one in seen], float)
        self._took = np.log([one.took for one in seen])
        self.is_finished = np.array([one.is_finished for one in seen])
        counts = self._steps.sums(np.ones(len(seen)))
        self._typical = np.exp(self._steps.sums(np.log(self._stated)) / counts)
        self._shares = np.zeros(len(counts))
        self._share_odds = np.ones(len(_LOT_SHARES))
        self._spreads = np.ones(len(self._machines.numbers))
        self._spread = 1.0
        """That of all machines together."""
        self._doubt = 1.0
        """The factor by which drift and the errors of the fit itself widen a forecast's spread."""
        self._smear = 1.0
        """What the means lack because times are not quite lognormal (Duan 1983)."""
        self.counts = np.ones(len(seen), bool)
        """Which observations count, since they are no slips."""
        self._learn()

    def correction(self, step: Step, product: str, machine: str) -> Correction:
        """What to make of a stated time. It stays unless the bookings speak against it."""
        number = self._steps.numbers.get(step)
        if number is None or not self._is_refuted[number]:
            return Correction()
        keys = (key(step, product, machine) for key in _KEYS)
        level = self._smear * math.exp(sum(map(_Groups.effect, self._groups, keys)))
        share = float(self._shares[number])
        return Correction(level * share * float(self._typical[number]), level * (1 - share))

    def spread_on(self, machine: str) -> float:
        """How widely the next times on a machine will lie around their corrected means."""
        number = self._machines.numbers.get(machine)
        return self._doubt * (self._spread if number is None else float(self._spreads[number]))

    def _learn(self) -> None:
        logs = self._took
        counted = self.is_finished
        self._note_spreads(logs - np.log(self._stated), counted, 0)
        for _ in range(_ROUNDS):
            spreads = self._spreads[self._machines.of]
            weights = counted / spreads**2
            errors = logs + spreads**2 / 2 - self._log_means()
            errors = self._fit_shares(errors, weights)
            for groups in self._groups:
                errors = groups.fit(errors, weights)
            logs, doubts = self._completed(self._log_means() - spreads**2 / 2, spreads)
            errors = logs + spreads**2 / 2 - self._log_means()
            usual = np.median(abs(errors[self.is_finished])) / _MEDIAN_DEVIATION
            counted = self.counts = abs(errors) <= max(_ABSURD[0], _ABSURD[1] * usual)
            freedom = sum(groups.freedom for groups in self._groups) + (self._shares > 0).sum() / 2
            self._note_spreads(np.sqrt(errors**2 + doubts), counted, freedom)
        as_stated = logs + spreads**2 / 2 - np.log(self._stated)
        misfits = [self._misfits(m, spreads) for m in (np.log(self._stated), self._log_means())]
        gains = self._steps.sums(counted * (misfits[0] - misfits[1]))
        self._is_refuted = gains > _EVIDENCE
        self._smear = float(np.average(np.exp(errors - spreads**2 / 2), weights=counted))
        errors = np.where(self._is_refuted[self._steps.of], errors, as_stated)
        self._note_spreads(np.sqrt(errors**2 + doubts), counted, freedom)

    def _misfits(self, log_means: Floats, spreads: Floats) -> Floats:
        """Twice the negative log-likelihood of each time under these means, less a constant."""
        from scipy.special import log_ndtr  # SciPy takes a while to load.

        passed = (self._took - log_means) / spreads + spreads / 2
        return np.where(self.is_finished, passed**2, -2 * log_ndtr(-passed))

    def _log_means(self) -> Floats:
        steps = self._steps.of
        means: Floats = self._log_bases(self._shares[steps])
        return sum((groups.effects[groups.of] for groups in self._groups), means)

    def _log_bases(self, shares: Floats | float) -> Floats:
        bases: Floats = shares * self._typical[self._steps.of] + (1 - shares) * self._stated
        return np.log(bases)

    def _fit_shares(self, errors: Floats, weights: Floats) -> Floats:
        """Give each step its expected share for the lot, and return the errors that are left.

        A share is the likelier beforehand, the more it suits the other steps.
        """
        steps = self._steps
        errors = errors + self._log_bases(self._shares[steps.of])
        total = np.maximum(steps.sums(weights), _LEAST_SPREAD)
        misfits = []
        for share in _LOT_SHARES:
            left = errors - self._log_bases(share)
            misfits.append(steps.sums(weights * left**2) - steps.sums(weights * left) ** 2 / total)
        odds = self._share_odds[:, None] * np.exp((np.min(misfits, axis=0) - misfits) / 2)
        odds /= odds.sum(axis=0)
        self._share_odds = odds.sum(axis=1) + 1 / len(_LOT_SHARES)
        self._shares = _LOT_SHARES @ odds
        return errors - self._log_bases(self._shares[steps.of])

    def _completed(self, centres: Floats, spreads: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each whole time's logarithm, given what it has taken."""
        from scipy.special import erfcx  # SciPy takes a while to load.

        passed = (self._took - centres) / spreads
        hazard = math.sqrt(2 / math.pi) / erfcx(passed / math.sqrt(2))
        variances = (spreads**2 * (1 + hazard * (passed - hazard))).clip(min=0)
        logs = np.where(self.is_finished, self._took, centres + spreads * hazard)
        return logs, variances * ~self.is_finished

    def _note_spreads(self, errors: Floats, counted: NDArray[np.bool_], freedom: float) -> None:
        """The `errors` understate the spreads, since a fit with this `freedom` has chased them."""
        count = counted.sum()
        squares = counted * errors**2 * count / max(count - freedom, count / 2)
        variance = squares.sum() / count
        self._spread = max(_LEAST_SPREAD, math.sqrt(variance))
        counts = self._machines.sums(counted.astype(float))
        own = np.sqrt(self._machines.sums(squares) / counts.clip(min=1)).clip(min=_LEAST_SPREAD)
        # The logarithm of a spread from n times has a variance of about 1 / n, if slips occur.
        machines = _Groups(range(len(own)))
        machines.fit(np.log(own / self._spread), np.where(counts >= _FEWEST, counts, 0))
        self._spreads = self._spread * np.exp(machines.effects)
        self._doubt = math.sqrt(1 + min(freedom / count, 1 / 2)) * (1 + _DRIFT * self._spread)

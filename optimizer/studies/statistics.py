"""How large a difference between algorithms is, and whether it is more than chance."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_CONFIDENCE = 0.95


class Effect(NamedTuple):
    """An effect with its confidence interval, and Cohen's d for paired data.

    A figure that the data are too few for is None.
    """

    size: float | None = None
    low: float | None = None
    high: float | None = None
    d: float | None = None


class PairedTest(NamedTuple):
    """The outcome of a paired t-test and of Wilcoxon's signed-rank test."""

    mean_difference: float
    t: float
    t_p: float
    wilcoxon_p: float


def difference_effect(first: ArrayLike, second: ArrayLike) -> Effect:
    """The mean of paired differences, with Student's interval."""
    from scipy import stats

    difference = np.asarray(first, float) - np.asarray(second, float)
    mean = float(difference.mean())
    count = len(difference)
    if count < 2 or not (spread := float(difference.std(ddof=1))):
        return Effect(mean)
    margin = float(stats.t.ppf((1 + _CONFIDENCE) / 2, count - 1)) * spread / math.sqrt(count)
    return Effect(mean, mean - margin, mean + margin, mean / spread)


def ratio_effect(first: ArrayLike, second: ArrayLike) -> Effect:
    """The geometric mean of paired ratios, in which shops of any size weigh alike."""
    if min(np.min(first), np.min(second)) <= 0:
        return Effect()
    *logs, d = difference_effect(np.log(first), np.log(second))
    size, low, high = (None if value is None else math.exp(value) for value in logs)
    return Effect(size, low, high, d)


def paired_test(first: ArrayLike, second: ArrayLike) -> PairedTest:
    """Test whether two series of values, paired by their seeds, differ."""
    from scipy import stats  # Slow to import, and only needed once the runs are over.

    difference = np.asarray(first, float) - np.asarray(second, float)
    if len(difference) < 2 or not difference.any():
        return PairedTest(float(difference.mean()), 0.0, 1.0, 1.0)
    with warnings.catch_warnings(action="ignore"):
        student = stats.ttest_1samp(difference, 0)
        ranked = stats.wilcoxon(difference)
    return PairedTest(
        *map(float, (difference.mean(), student.statistic, student.pvalue, ranked.pvalue))
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for testing several hypotheses at once."""
    adjusted = [0.0] * len(p_values)
    highest = 0.0
    for rank, index in enumerate(np.argsort(p_values).tolist()):
        adjusted[index] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[index]))
    return adjusted

"""How good a front is, and whether a difference is more than chance."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ..jit import Floats
from ..pareto import pareto_ranks


class Quality(NamedTuple):
    igd: float
    normalised_igd: float
    hypervolume: float


class PairedTest(NamedTuple):
    mean_difference: float
    t: float
    t_p: float
    wilcoxon_p: float


def pooled(fronts: Sequence[Floats]) -> Floats:
    points = np.unique(np.vstack(fronts), axis=0)
    best: Floats = points[pareto_ranks(points) == 0]
    return best


def qualities(fronts: Sequence[Floats]) -> list[Quality]:
    """Each front against the pooled one. Objectives are scaled to the range of all points.

    The hypervolume is the share of the box from 0 to 1.1 that a front dominates.
    """
    reference, points = pooled(fronts), np.vstack(fronts)
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    extent[extent == 0] = 1

    def scaled(front: Floats) -> Floats:
        # A column of zeros lets moocore take a single objective too.
        return np.pad((front - low) / extent, ((0, 0), (0, 1)))

    corner = np.append(np.full(len(low), 1.1), 1.0)
    return [
        Quality(
            float(
                moocore.igd(np.pad(front, ((0, 0), (0, 1))), np.pad(reference, ((0, 0), (0, 1))))
            ),
            float(moocore.igd(scaled(front), scaled(reference))),
            float(moocore.hypervolume(scaled(front), ref=corner) / corner.prod()),
        )
        for front in fronts
    ]


def coverage(first: Floats, second: Floats) -> float:
    """The C-metric: the share of `second` that a point of `first` dominates or equals."""
    return float((first[:, None] <= second).all(axis=2).any(axis=0).mean())


def paired_test(first: ArrayLike, second: ArrayLike) -> PairedTest:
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
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values).tolist()):
        adjusted[index] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[index]))
    return adjusted

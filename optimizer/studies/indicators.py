"""How good a front is."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np

from ...sim.tables.arrays import Floats
from ..evolution.pareto import pareto_ranks

_CORNER = 1.1  # Beyond the worst point, so that the ends of a front count too.


class Quality(NamedTuple):
    """A front's inverted generational distance, plain and scaled, and its hypervolume."""

    igd: float
    normalised_igd: float
    hypervolume: float


def pooled(fronts: Sequence[Floats]) -> Floats:
    """The points that no point of any front dominates."""
    points = np.unique(np.vstack(fronts), axis=0)
    best: Floats = points[pareto_ranks(points) == 0]
    return best


def qualities(fronts: Sequence[Floats]) -> list[Quality]:
    """Each front against the pooled one. Objectives are scaled to the range of all points.

    The hypervolume is the share of the box from 0 to 1.1 that a front dominates.
    """
    reference = pooled(fronts)
    points = np.vstack(fronts)
    low = points.min(axis=0)
    extent = np.ptp(points, axis=0)
    extent[extent == 0] = 1

    def scaled(front: Floats) -> Floats:
        # A column of zeros lets moocore take a single objective too.
        return np.pad((front - low) / extent, ((0, 0), (0, 1)))

    corner = np.append(np.full(len(low), _CORNER), 1.0)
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

"""Pareto dominance, and how crowded a front is."""

from collections.abc import Iterable, Sequence

import moocore
import numpy as np

from .chromosome import Chromosome
from .jit import Floats, Ints

_END_ZONE = 0.05
"""The share of an objective's range in which its best plans are kept closest together."""


def objective_matrix(population: Sequence[Chromosome]) -> Floats:
    return -np.array([chromosome.fitness.wvalues for chromosome in population])


def scaled(points: Floats) -> Floats:
    spread = np.ptp(points, axis=0)
    result: Floats = (points - points.min(axis=0)) / np.where(spread > 0, spread, 1)
    return result


def pareto_ranks(points: Floats) -> Ints:
    """0 for the non-dominated points, 1 for those that only they dominate, and so on."""
    ranks = points[:, 0] if points.shape[1] == 1 else moocore.pareto_rank(points)
    dense: Ints = np.unique(ranks, return_inverse=True)[1].astype(np.int64)
    return dense


def distances(points: Floats) -> Floats:
    apart: Floats = np.sqrt(sum((column[:, None] - column) ** 2 for column in points.T))
    return apart


def thinned(apart: Floats, k: int, protected: Sequence[int] = ()) -> Ints:
    """The `k` points left when the more crowded of the closest pair is dropped again and again."""
    apart, alive = apart.copy(), np.ones(len(apart), bool)
    for _ in range(len(apart) - k):
        nearest = apart.min(axis=1)
        nearest[list(protected)] = np.inf
        pair = np.flatnonzero(nearest == nearest.min())
        dropped = pair[np.partition(apart[pair], 1)[:, 1].argmin()]
        apart[dropped], apart[:, dropped], alive[dropped] = np.inf, np.inf, False
    return np.flatnonzero(alive)


def non_dominated(chromosomes: Iterable[Chromosome], limit: int | None = None) -> list[Chromosome]:
    """One chromosome for each non-dominated value, in order of value.

    Plans that keep the rush deadline go first. Of two equal plans the one that changes less wins,
    and then the better in the other objectives. Past `limit`, the most crowded are dropped.
    """
    ordered = sorted(chromosomes, key=lambda c: (c.overshoot, c.score.stability, c.score))
    first: dict[tuple[float, ...], Chromosome] = {}
    for chromosome in ordered:
        if chromosome.overshoot == ordered[0].overshoot:
            first.setdefault(chromosome.fitness.wvalues, chromosome)
    distinct = [first[values] for values in sorted(first, reverse=True)]
    points = objective_matrix(distinct)
    kept = np.flatnonzero(pareto_ranks(points) == 0)
    if limit is not None and len(kept) > limit:
        room = _room(places := scaled(points[kept]))
        apart = distances(places) * np.maximum.outer(room, room)
        np.fill_diagonal(apart, np.inf)
        kept = kept[thinned(apart, limit, points[kept].argmin(axis=0).tolist())]
    return [distinct[index] for index in kept]


def _room(places: Floats) -> Floats:
    """How much closer than usual points may lie. An objective's best few get the finest detail."""
    room: Floats = 1 / (_END_ZONE + places.min(axis=1))
    return room

"""Pareto dominance, and how crowded a front is."""

from collections.abc import Iterable, Sequence
from functools import reduce

import moocore
import numpy as np

from ...sim.tables.arrays import Floats, Ints
from ..problem.chromosome import Chromosome


def objective_matrix(population: Sequence[Chromosome]) -> Floats:
    """The objectives with a row for each chromosome. Less is better."""
    return -np.array([chromosome.fitness.wvalues for chromosome in population])


def scaled(points: Floats) -> Floats:
    """The points with each objective scaled to the range from 0 to 1."""
    spread = np.ptp(points, axis=0)
    result: Floats = (points - points.min(axis=0)) / np.where(spread > 0, spread, 1)
    return result


def pareto_ranks(points: Floats) -> Ints:
    """0 for the non-dominated points, 1 for those that only they dominate, and so on."""
    ranks = points[:, 0] if points.shape[1] == 1 else moocore.pareto_rank(points)
    dense: Ints = np.unique(ranks, return_inverse=True)[1].astype(np.int64)
    return dense


def distances(points: Floats) -> Floats:
    """The Euclidean distance between each pair of points."""
    apart: Floats = np.sqrt(sum((column[:, None] - column) ** 2 for column in points.T))
    return apart


def thinned(apart: Floats, k: int, protected: Sequence[int] = ()) -> Ints:
    """The `k` points left when the more crowded of the closest pair is dropped again and again."""
    apart = apart.copy()
    alive = np.ones(len(apart), bool)
    for _ in range(len(apart) - k):
        nearest = apart.min(axis=1)
        nearest[list(protected)] = np.inf
        pair = np.flatnonzero(nearest == nearest.min())
        dropped = pair[np.partition(apart[pair], 1)[:, 1].argmin()]
        apart[dropped] = np.inf
        apart[:, dropped] = np.inf
        alive[dropped] = False
    return np.flatnonzero(alive)


def non_dominated(chromosomes: Iterable[Chromosome], limit: int | None = None) -> list[Chromosome]:
    """One chromosome for each non-dominated value, in order of value.

    Plans that keep the rush deadline go first. Of two equal plans the one that changes less wins,
    and then the better in the other objectives. Past `limit`, the least missed are dropped.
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
        kept = kept[_most_missed(scaled(points[kept]), limit)]
    return [distinct[index] for index in kept]


def _most_missed(places: Floats, k: int) -> Ints:
    """The `k` points left when the one that another most nearly dominates is dropped each time."""
    loss = reduce(np.maximum, (column - column[:, None] for column in places.T))
    np.fill_diagonal(loss, np.inf)
    loss[places.argmin(axis=0)] = np.inf
    stand_in = loss.argmin(axis=1)
    alive = np.ones(len(places), bool)
    least = loss.min(axis=1)
    for _ in range(len(places) - k):
        dropped = least.argmin()
        loss[:, dropped] = np.inf
        least[dropped] = np.inf
        alive[dropped] = False
        orphans = np.flatnonzero(alive & (stand_in == dropped))
        stand_in[orphans] = loss[orphans].argmin(axis=1)
        least[orphans] = loss[orphans].min(axis=1)
    return np.flatnonzero(alive)

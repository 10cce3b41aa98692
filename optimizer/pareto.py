"""The non-dominated plans that a search has met."""

from collections.abc import Iterable

import numpy as np

from .chromosome import Chromosome
from .genetic.selection import distances, objective_matrix, pareto_ranks, scaled, thinned
from .jit import Floats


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
    room: Floats = 1 / (0.05 + places.min(axis=1))
    return room

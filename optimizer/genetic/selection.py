"""Who survives and who breeds. The algorithms of the paper differ mainly here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from ...sim.tables.arrays import Floats
from ..evolution.pareto import distances, objective_matrix, pareto_ranks, scaled, thinned
from ..problem.chromosome import Chromosome

Population = Sequence[Chromosome]
_NICHE_RADIUS = 0.1
"""The radius for fitness sharing, with each objective scaled to the population's range. It
leaves a front about ten niches."""
_FRONT_DISCOUNT = 0.9
"""A front's fitness lies this far below the least of the front before, as NSGA requires."""


@dataclass(frozen=True)
class Gravity:
    """The paper's crowding (equations 12 and 13): the distance from a centre of gravity."""

    of_population: bool = False
    prefers_near: bool = False

    def __call__(self, front: Floats, population: Floats) -> Floats:
        centre = (population if self.of_population else front).mean(axis=0)
        distance: Floats = np.sqrt(((front - centre) ** 2).sum(axis=1))
        return -distance if self.prefers_near else distance


def cuboid_distance(front: Floats, _population: Floats) -> Floats:
    """The crowding of Deb et al. (2002): the box between a point's neighbours."""
    distance = np.zeros(len(front))
    for column in scaled(front).T:
        order = np.argsort(column, kind="stable")
        distance[order[1:-1]] += column[order[2:]] - column[order[:-2]]
        distance[order[[0, -1]]] = np.inf
    return distance


def select_elitist(
    population: Population,
    k: int,
    crowding: Callable[[Floats, Floats], Floats] = Gravity(),
    *,
    raw: bool = False,
) -> list[Chromosome]:
    """The best `k`, best first: by rank, then by crowding. Repeated values come last."""
    distinct, repeats = _distinct(population)
    points = objective_matrix(distinct)
    ranks = pareto_ranks(points)
    points = points if raw else scaled(points)
    room = np.zeros(len(distinct))
    for rank in range(np.sort(ranks)[:k][-1] + 1):
        members = ranks == rank
        room[members] = crowding(points[members], points)
    return ([distinct[index] for index in np.lexsort((-room, ranks))[:k]] + repeats)[:k]


def select_spea2(population: Population, k: int) -> list[Chromosome]:
    """SPEA2 (Zitzler et al. 2001), best first. DEAP's own takes twenty times as long."""
    distinct, repeats = _distinct(population)
    points = objective_matrix(distinct)
    dominates = ~np.eye(len(points), dtype=bool)
    for column in points.T:
        dominates &= column[:, None] <= column
    raw = dominates.sum(axis=1) @ dominates
    apart = distances(scaled(points))
    np.fill_diagonal(apart, np.inf)
    kth = min(int(np.sqrt(len(points))), len(points)) - 1
    order = np.argsort(raw + 1 / (np.partition(apart, kth)[:, kth] + 2), kind="stable")
    elite = order[raw[order] == 0]
    if len(elite) > k:
        order = elite[thinned(apart[np.ix_(elite, elite)], k)]
    return ([distinct[index] for index in order[:k]] + repeats)[:k]


def select_offspring(population: Population, k: int) -> list[Chromosome]:
    """Select without elitism: the children, who come last, replace their parents."""
    return list(population[-k:])


def tournament(rng: Random, population: Population, k: int) -> list[Chromosome]:
    """Binary tournaments in a population that is sorted best first, as `select` leaves it."""
    size = len(population)
    return [population[int(size * min(rng.random(), rng.random()))] for _ in range(k)]


def shared_roulette(rng: Random, population: Population, k: int) -> list[Chromosome]:
    """NSGA (Srinivas and Deb 1994): each front shares a fitness below that of the one before."""
    points = objective_matrix(population)
    ranks = pareto_ranks(points)
    sharing = np.maximum(0, 1 - (distances(scaled(points)) / _NICHE_RADIUS) ** 2)
    niche = (sharing * (ranks[:, None] == ranks)).sum(axis=1)
    fitness = np.zeros(len(points))
    level = 1.0
    for rank in range(ranks.max() + 1):
        fitness[ranks == rank] = level / niche[ranks == rank]
        level = _FRONT_DISCOUNT * fitness[ranks == rank].min()
    return rng.choices(population, fitness.tolist(), k=k)


def _distinct(population: Population) -> tuple[list[Chromosome], list[Chromosome]]:
    """Split a population into the newest chromosome for each fitness, and the repeats.

    Preferring the newest lets a search drift across plateaus.
    """
    newest = {chromosome.fitness.wvalues: chromosome for chromosome in population}
    return list(newest.values()), [c for c in population if newest[c.fitness.wvalues] is not c]

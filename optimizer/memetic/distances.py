"""How far plans are apart, so that the survivors of a generation can be kept from being alike."""

from collections.abc import Callable, Sequence

import numpy as np

from ...sim.tables.arrays import Floats
from ..problem.chromosome import Chromosome
from ..problem.encoding import Problem

Distances = Callable[[int], Floats]
"""A function that tells how far each of some plans is from the one at an index."""

_RANDOM_ORDERS_APART = 1 / 3  # The mean distance between two random numbers from 0 to 1.
_TINY = 1e-9


def by_genes(problem: Problem, plans: Sequence[Chromosome]) -> Distances:
    """The share of steps on other machines, plus how far they move along the order."""
    choices = np.array([plan.choice for plan in plans])
    turns = np.array([np.argsort(problem.coupled(plan.order), kind="stable") for plan in plans])
    places = turns / problem.size

    def distances(index: int) -> Floats:
        apart: Floats = (choices != choices[index]).mean(axis=1)
        apart += np.abs(places - places[index]).mean(axis=1) / _RANDOM_ORDERS_APART
        return apart

    return distances


def by_lateness(problem: Problem, plans: Sequence[Chromosome]) -> Distances:
    """The share of two plans' weighted tardiness that they do not have in common, job by job.

    This is the Bray-Curtis dissimilarity. It is 1 if no job is late in both plans.
    """
    terms = problem.backlog.terms
    ends = np.array([problem.timed(plan).ends for plan in plans])
    tardiness = np.maximum(ends - terms["due"], 0) * terms["weight"]
    totals = tardiness.sum(axis=1)

    def distances(index: int) -> Floats:
        differences: Floats = np.abs(tardiness - tardiness[index]).sum(axis=1)
        differences /= totals + totals[index] + _TINY
        return differences

    return distances


def kept_apart(distances: Distances, total: int, count: int, least: float) -> list[int]:
    """The indices of the first `count` of `total` plans that keep the `least` distance.

    Once there are no more of those, the farthest plan is taken each time.
    """
    nearest = np.full(total, np.inf)
    chosen: list[int] = []
    while len(chosen) < min(count, total):
        index = int(np.minimum(nearest, least + _TINY).argmax())
        nearest = np.minimum(nearest, distances(index))
        nearest[index] = -1
        chosen.append(index)
    return sorted(chosen)

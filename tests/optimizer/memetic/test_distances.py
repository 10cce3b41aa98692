"""How the survivors of a generation are kept apart."""

import numpy as np
import pytest

from ambro.optimizer.memetic.distances import by_genes, by_lateness, kept_apart
from ambro.optimizer.problem.encoding import Problem
from ambro.scenarios import Job, Machine, Shop
from ambro.sim import Snapshot


def queues(*orders, due=1):
    """A and B want the same hour of one machine, and C and D have no due date."""
    jobs = [Job("A", [{"M": 1}], due=due), Job("B", [{"M": 1}], due=due, weight=3)]
    jobs += [Job(name, [{"M": 1}]) for name in "CD"]
    problem = Problem(Snapshot.of(Shop([Machine("M")], jobs)), ["tardiness"])
    numbered = (np.array(list(map("ABCD".index, order))) for order in orders)
    return problem, [problem.chromosome(order, *np.zeros((2, 4), np.int64)) for order in numbered]


def test_plans_with_the_same_late_jobs_are_alike_whatever_their_genes_are():
    plans = queues("ABCD", "ABDC", "BACD", "ACBD")
    assert by_lateness(*plans)(0) == pytest.approx([0, 0, 1, (6 - 3) / (6 + 3)])
    assert by_genes(*plans)(0) == pytest.approx([0, 3 / 8, 3 / 8, 3 / 8])


def test_plans_without_late_jobs_are_alike():
    assert by_lateness(*queues("ABCD", "DCBA", due=9))(0).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("count", "least", "chosen"),
    [(2, 0, [0, 2]), (2, 5, [0, 4]), (3, 5, [0, 3, 4]), (9, 5, [0, 1, 2, 3, 4])],
)
def test_survivors_are_the_first_that_keep_their_distance_and_then_the_farthest(
    count, least, chosen
):
    points = np.array([0, 0, 1, 3, 7])
    assert kept_apart(lambda index: abs(points - points[index]), 5, count, least) == chosen

"""The compiled local searches, as functions from a chromosome to a better one.

Both count work in the same unit, about five nanoseconds, so that effort can be shared out
without a clock.
"""

from random import Random

import numpy as np

from ..chromosome import Chromosome
from ..problem.arrays import NONE, Floats, Ints, hot
from ..problem.encoding import Problem
from .kernels.annealing import Heat, anneal
from .kernels.graph import empty_graph
from .kernels.tabu import tabu_search
from .kernels.walk import new_walk

_WORK_PER_REPLAYED_STEP = 3


def tabu(
    problem: Problem, start: Chromosome, weights: Floats | None, work: int, seed: int, halt: Ints
) -> tuple[Chromosome, float]:
    """The best plan found, and the share of the work after which it was found.

    Without `weights`, every step keeps its machine.
    """
    a, rng = problem.arrays, Random(seed)
    if weights is None:
        option_cost = np.full(len(a.options), np.inf)
        option_cost[problem.first_option + start.choice] = 0
    else:
        power = a.machines["power"][a.options["machine"]]
        option_cost = weights[1] / weights[0] * power * a.options["time"]
    # No one tenure or steering suits all shops, so each run draws its own.
    tenure, steering = round(12 * 6 ** rng.random()), rng.choice((0.0, 0.1, 0.3))
    order = problem.nodes(problem.split(start.order))
    choice, vehicle = start.choice.copy(), start.vehicle.copy()
    graph = empty_graph(a, order)
    found = tabu_search(
        a, graph, choice, vehicle, option_cost, steering, tenure, work, hot(seed), halt, order
    )
    return problem.in_time_order(problem.chromosome(problem.genes(order), choice, vehicle)), found


def annealed(
    problem: Problem,
    start: Chromosome,
    weights: Floats,
    heat: Heat,
    work: int,
    seed: int,
    halt: Ints,
) -> Chromosome:
    """The best plan by `weights`, one for each of the five objectives, on a walk from `start`."""
    a = problem.arrays
    has_side_energy = a.loaded_power or a.empty_power or a.machines["idle_power"].any()
    is_detailed = bool(weights[4] or (weights[1] and has_side_energy))

    def walk_from(order: Ints, choice: Ints, vehicle: Ints, heat: Heat, work: int) -> Ints:
        best = np.zeros((3, len(order)), np.int64)
        walk = new_walk(a, order, choice[: problem.size], vehicle[: problem.size], is_detailed)
        anneal(a, walk, weights, heat, work // _WORK_PER_REPLAYED_STEP, hot(seed), halt, best)
        best[1, : problem.size] -= problem.first_option
        return best

    if heat.dispatches:
        order, anyone = problem.nodes(problem.coupled(start.order)), np.full(problem.size, NONE)
        order, choice, _ = walk_from(order, start.choice, anyone, heat, work)
        # A walk of no moves writes down which vehicle came first for each trip.
        order, choice, vehicle = walk_from(
            order, choice, anyone, heat._replace(dispatches=False), 0
        )
    else:
        order = problem.nodes(problem.split(start.order))
        order, choice, vehicle = walk_from(order, start.choice, start.vehicle, heat, work)
    return problem.chromosome(problem.genes(order), choice[: problem.size], vehicle[: problem.size])

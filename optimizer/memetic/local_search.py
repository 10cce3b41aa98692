"""The compiled local searches, as functions from a chromosome to a better one.

Both count work in the same unit, about five nanoseconds, so that effort can be shared out
without a clock.
"""

from random import Random

import numpy as np

from ...sim.objectives import ENERGY, MAKESPAN
from ...sim.rules import NONE
from ..chromosome import Chromosome
from ..jit import Effort, Floats, Ints, unshared
from ..problem.encoding import Problem
from .kernels.annealing import Heat, anneal
from .kernels.graph import empty_graph
from .kernels.moves import MOST_CHANGES
from .kernels.neighbourhood import Memory
from .kernels.tabu import tabu_search
from .kernels.walk import new_walk
from .tuning import TABU

_WORK_PER_REPLAYED_STEP = 3


def tabu(
    problem: Problem, start: Chromosome, weights: Floats | None, effort: Effort
) -> tuple[Chromosome, float]:
    """The best plan that tabu search finds, and the share of the work after which it did.

    Of the `weights` it follows those of the makespan and the energy. Without any, every step
    keeps its machine.
    """
    arrays, rng = problem.arrays, Random(int(effort.rng[0]))
    options = problem.first_option + start.choice
    if weights is None:
        option_cost = np.full(len(arrays.options), np.inf)
        option_cost[options] = 0
    else:
        option_cost = weights[ENERGY] / weights[MAKESPAN] * problem.option_energy
    memory = Memory(
        option=options.copy(),
        option_cost=option_cost,
        tabu_until=np.zeros(len(arrays.options) + problem.size * problem.fleet, np.int64),
        tenure=round(TABU.tenure_low * TABU.tenure_ratio ** rng.random()),
        steering=rng.choice(TABU.steerings),
    )
    nodes, vehicle = problem.nodes(problem.split(start.order)), start.vehicle.copy()
    graph = empty_graph(arrays, nodes)
    found = tabu_search(arrays, graph, memory, effort, (nodes, options, vehicle))
    best = problem.chromosome(problem.genes(nodes), options - problem.first_option, vehicle)
    return problem.in_time_order(best), found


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
    has_side_energy = any(a.fleet) or a.machines["idle_power"].any()
    is_detailed = bool(weights[4] or (weights[1] and has_side_energy))

    def walk_from(order: Ints, choice: Ints, vehicle: Ints, heat: Heat, work: int) -> Ints:
        best = np.zeros((3, len(order)), np.int64)
        walk = new_walk(a, order, choice[: problem.size], vehicle[: problem.size], is_detailed)
        anneal(
            a,
            walk,
            weights,
            heat,
            work // _WORK_PER_REPLAYED_STEP,
            unshared(seed),
            halt,
            best,
            (order.copy(), order.copy(), np.empty((MOST_CHANGES, 3), np.int64)),
        )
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

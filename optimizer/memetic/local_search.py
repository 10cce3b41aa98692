"""The compiled local searches, as functions from a chromosome to a better one."""

from random import Random

import numpy as np

from ...scenarios.features import CALENDARS
from ...scenarios.objectives import OBJECTIVES, TABLE
from ...sim.objectives import ENERGY, MAKESPAN
from ...sim.rules import NONE
from ..chromosome import Chromosome
from ..jit import Effort, Floats
from ..problem.encoding import Problem
from ..problem.evaluator import Genes
from .kernels.annealing import Annealing, anneal
from .kernels.graph import KNOWN_RULES, empty_graph
from .kernels.moves import Journal
from .kernels.neighbourhood import Memory
from .kernels.tabu import tabu_search
from .kernels.walk import new_walk
from .tuning import TABU


def tabu_applies(problem: Problem) -> bool:
    """Calendars only delay, so the graph can guide without them while the evaluator decides."""
    return problem.rules <= KNOWN_RULES | CALENDARS


def tabu(
    problem: Problem, start: Chromosome, weights: Floats | None, effort: Effort
) -> tuple[Chromosome, float]:
    """The best plan that tabu search finds, and the share of the work after which it did.

    Of the `weights` it follows those of the makespan and the energy. Without any, every step
    keeps its machine.
    """
    arrays, rng = problem.never_closing, Random(int(effort.rng[0]))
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


def annealed(problem: Problem, start: Chromosome, aim: Annealing, effort: Effort) -> Chromosome:
    """The best plan that simulated annealing meets on a walk from `start`."""
    weighed = (TABLE[OBJECTIVES[column]] for column in np.flatnonzero(aim.weights))
    tallies = any(objective.needs_tallies(problem.rules) for objective in weighed)

    def walk_from(plan: Genes, aim: Annealing, effort: Effort) -> None:
        walk = new_walk(problem.arrays, plan, tallies)
        anneal(problem.arrays, (walk, Journal.of(walk)), aim, effort, plan)

    options = problem.first_option + start.choice
    if aim.redispatches:
        nodes, vehicle = problem.nodes(problem.coupled(start.order)), np.full(problem.size, NONE)
    else:
        nodes, vehicle = problem.nodes(problem.split(start.order)), start.vehicle.copy()
    walk_from((nodes, options, vehicle), aim, effort)
    if aim.redispatches:
        # A walk of no moves writes down which vehicle came first for each trip.
        walk_from((nodes, options, vehicle), aim._replace(redispatches=False), Effort.of(0))
    return problem.chromosome(problem.genes(nodes), options - problem.first_option, vehicle)

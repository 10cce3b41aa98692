"""The compiled local searches, as functions from a chromosome to a better one."""

from itertools import accumulate
from random import Random
from typing import NamedTuple

import numpy as np

from ...scenarios.features import CALENDARS
from ...scenarios.objectives import OBJECTIVES, TABLE
from ...sim.compiled.jit import Effort, Floats
from ...sim.objectives import COST, ENERGY, MAKESPAN
from ...sim.rules import NONE
from ..chromosome import Chromosome
from ..problem.encoding import Problem
from .kernels.annealing import Annealing, anneal
from .kernels.goal import Goal, Net
from .kernels.graph import KNOWN_RULES, empty_graph
from .kernels.moves import Journal
from .kernels.neighbourhood import Memory
from .kernels.tabu import tabu_search
from .kernels.walk import Timed, new_walk
from .tuning import FRONT, TABU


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
        per_energy = weights[ENERGY] + weights[COST] * problem.typical_price
        option_cost = per_energy / weights[MAKESPAN] * problem.option_energy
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


def needs_tallies(problem: Problem, goal: Goal) -> bool:
    return any(TABLE[OBJECTIVES[column]].needs_tallies(problem.rules) for column in goal.columns)


class Walked(NamedTuple):
    best: Chromosome
    last: Chromosome | None
    passed: list[Chromosome]


def annealed(
    problem: Problem, start: Chromosome, aim: Annealing, effort: Effort, known: Floats | None = None
) -> Walked:
    """Anneal from `start`. Keep the plans passed that no `known` point matches, or the last."""
    tallies, options = needs_tallies(problem, aim.goal), problem.first_option + start.choice
    if aim.redispatches:
        nodes, vehicle = problem.nodes(problem.coupled(start.order)), np.full(problem.size, NONE)
    else:
        nodes, vehicle = problem.nodes(problem.split(start.order)), start.vehicle.copy()
    waits = problem.waits(start)[: None if aim.mix.waiting else 0].copy()
    best = nodes, options, vehicle, waits
    *parts, width = accumulate(map(len, best))
    no_net = Net.of(np.zeros((0, 1)), 0, width)
    net = no_net if known is None else Net.of(known[:, aim.goal.columns], FRONT.net_room, width)

    def walk_from(plan: Timed, aim: Annealing, effort: Effort, net: Net) -> Timed:
        walk = new_walk(problem.arrays, plan, tallies)
        anneal(problem.arrays, (walk, Journal.of(walk), net), aim, effort, plan)
        option, vehicle = walk.genes["option"].copy(), walk.genes["vehicle"].copy()
        return walk.order, option, vehicle, walk.times["not_before"].copy()

    def chromosome(plan: Timed) -> Chromosome:
        if problem.fleet and NONE in plan[2]:
            # A walk of no moves writes down which vehicle came first for each trip.
            walk_from(plan, aim._replace(redispatches=False), Effort.of(0), no_net)
        choice, vehicle = plan[1] - problem.first_option, np.maximum(plan[2], 0)
        return problem.chromosome(problem.genes(plan[0]), choice, vehicle, plan[3])

    last = walk_from(best, aim, effort, net)
    caught = np.split(net.caught(), parts, axis=1)
    passed = [chromosome(plan) for plan in zip(*caught, strict=True)]
    return Walked(chromosome(best), chromosome(last) if known is None else None, passed)

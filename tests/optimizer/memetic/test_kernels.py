"""Each kernel on its own, from random plans, so that none can hide behind another."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer.genetic.operators import random_chromosome
from ambro.optimizer.jit import Effort
from ambro.optimizer.memetic.assignments import AssignmentSearch
from ambro.optimizer.memetic.kernels.annealing import anneal
from ambro.optimizer.memetic.kernels.graph import empty_graph
from ambro.optimizer.memetic.kernels.moves import Journal
from ambro.optimizer.memetic.kernels.neighbourhood import Memory
from ambro.optimizer.memetic.kernels.tabu import tabu_search
from ambro.optimizer.memetic.kernels.walk import new_walk
from ambro.optimizer.memetic.local_search import annealed, tabu, tabu_applies
from ambro.optimizer.memetic.scales import Scales
from ambro.optimizer.memetic.seeding import list_scheduled
from ambro.optimizer.problem.encoding import Problem
from ambro.scenarios import generate_shop
from ambro.scenarios.objectives import OBJECTIVES
from ambro.scenarios.values import TICKS
from ambro.sim import Snapshot
from ambro.sim.objectives import MAKESPAN
from support import any_shops, line_shop

# Johnson's rule gives this flow shop its optimum, 24.
JOHNSON = [[{"M1": a}, {"M2": b}] for a, b in ((3, 6), (5, 2), (1, 2), (6, 6), (7, 5))]
PROVED = [
    (line_shop(*JOHNSON, vehicles=0), 24),
    # These two were proved by `solve_exact`.
    (generate_shop(6, 4, 3, vehicles=0), 40),
    (generate_shop(4, 3, 3, vehicles=2), 47),
]


def start_for(shop, objective="makespan", seed=0):
    problem = Problem(Snapshot.of(shop), [objective])
    return problem, random_chromosome(problem, Random(seed))


def always_open(shop):
    return replace(
        shop, machines=[replace(m, calendar=None, maintenance=()) for m in shop.machines]
    )


def aim_for(problem):
    scales = Scales(problem)
    return scales.annealing(scales.weights_for(problem.columns[0]), (0.3, 0.03), False)


@pytest.mark.parametrize(("shop", "optimum"), PROVED)
def test_tabu_search_reaches_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    weights = Scales(problem).weights_for(MAKESPAN)
    found = [tabu(problem, start, weights, Effort.of(10**6, seed))[0] for seed in range(4)]
    assert min(map(problem.evaluate, found)) == (optimum,) < problem.evaluate(start)


@pytest.mark.parametrize(("shop", "optimum"), PROVED)
def test_annealing_reaches_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    found = [annealed(problem, start, aim_for(problem), Effort.of(10**7, s)) for s in range(4)]
    assert min(map(problem.evaluate, found)) == (optimum,) < problem.evaluate(start)


@given(any_shops().map(always_open), st.integers(0, 999), st.sampled_from([1, 3000]))
def test_the_graphs_heads_are_the_evaluators_starts_after_any_moves(shop, seed, work):
    problem, start = start_for(shop, seed=seed)
    assert tabu_applies(problem)
    arrays, options = problem.arrays, problem.first_option + start.choice
    nodes, count = problem.nodes(problem.split(start.order)), len(problem.arrays.options)
    tabu_until = np.zeros(count + problem.size * problem.fleet, np.int64)
    memory = Memory(options.copy(), np.zeros(count), tabu_until, 5, 0.0)
    graph = empty_graph(arrays, nodes)
    tabu_search(arrays, graph, memory, Effort.of(work, seed), (nodes, options, start.vehicle))
    vehicle = np.maximum(0, graph.nodes["resource"][-1 - problem.size : -1] - len(arrays.machines))
    choice = memory.option - problem.first_option
    last = problem.chromosome(problem.genes(graph.order), choice, vehicle)
    starts = problem.timed(last)[0][: problem.size]
    assert graph.nodes["head"][: problem.size].tolist() == starts.tolist()


@given(any_shops(), st.sampled_from(OBJECTIVES), st.integers(0, 999))
def test_the_annealers_cost_is_the_evaluators_value(shop, objective, seed):
    problem, start = start_for(shop, objective, seed)
    aim = aim_for(problem)._replace(redispatches=False)
    nodes, options = problem.nodes(problem.split(start.order)), problem.first_option + start.choice
    plan = nodes, options, start.vehicle
    walk = new_walk(problem.arrays, plan, tallies=True)
    cost = anneal(problem.arrays, (walk, Journal.of(walk)), aim, Effort.of(5000, seed), plan)
    best = problem.chromosome(problem.genes(nodes), options - problem.first_option, start.vehicle)
    problem.evaluate(best)
    assert cost == pytest.approx(TICKS * aim.weights @ best.score, abs=0.01)


def test_tabu_search_without_weights_keeps_every_machine():
    problem, start = start_for(generate_shop())
    found, _ = tabu(problem, start, None, Effort.of(10**5))
    assert found.choice.tolist() == start.choice.tolist()
    assert problem.evaluate(found) < problem.evaluate(start)


def test_list_scheduling_spreads_work_over_equal_machines():
    problem, _ = start_for(line_shop(*[[{"M1": 5, "M2": 5}]] * 6, vehicles=0))
    assert problem.evaluate(list_scheduled(problem, Random(0))) == (15,)


def test_the_sweep_finds_the_whole_trade_between_energy_and_workload():
    shop = line_shop(*[[{"M1": 2, "M2": 3}]] * 5, vehicles=0)
    problem = Problem(Snapshot.of(shop), ["energy", "workload"])
    search, worst = AssignmentSearch(problem, 1000.0), random_chromosome(problem, Random(0))
    worst.choice[:] = 1
    search.search(10**5, seed=0)
    found = {problem.evaluate(c) for c in search.proposals([worst], 100, Random(0))}
    assert found == {(10, 10), (11, 5), (12, 0)}

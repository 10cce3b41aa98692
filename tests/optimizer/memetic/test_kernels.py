"""Each kernel on its own, from random plans, so that none can hide behind another."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer.genetic.operators import random_chromosome
from ambro.optimizer.memetic.assignments import AssignmentSearch
from ambro.optimizer.memetic.kernels.annealing import anneal
from ambro.optimizer.memetic.kernels.goal import Goal, Net
from ambro.optimizer.memetic.kernels.graph import empty_graph
from ambro.optimizer.memetic.kernels.moves import Journal
from ambro.optimizer.memetic.kernels.neighbourhood import Memory
from ambro.optimizer.memetic.kernels.tabu import tabu_search
from ambro.optimizer.memetic.kernels.walk import new_walk
from ambro.optimizer.memetic.local_search import annealed, tabu, tabu_applies
from ambro.optimizer.memetic.priorities import Dispatcher, Ranked
from ambro.optimizer.memetic.scales import Scales
from ambro.optimizer.memetic.screening import Screening
from ambro.optimizer.memetic.seeding import list_scheduled
from ambro.optimizer.problem.encoding import Problem
from ambro.scenarios import Job, Machine, Shop, generate_shop
from ambro.scenarios.objectives import OBJECTIVES
from ambro.scenarios.values import TICKS
from ambro.sim import Snapshot
from ambro.sim.compiled.jit import Effort
from ambro.sim.objectives import ENERGY, MAKESPAN, TARDINESS, WORKLOAD, Score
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
    return scales.annealing(scales.goal(scales.weights_for(problem.columns[0])), (0.3, 0.03), False)


@pytest.mark.parametrize(("shop", "optimum"), PROVED)
def test_tabu_search_reaches_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    weights = Scales(problem).weights_for(MAKESPAN)
    found = [tabu(problem, start, weights, Effort.of(10**6, seed))[0] for seed in range(4)]
    assert min(map(problem.evaluate, found)) == (optimum,) < problem.evaluate(start)


@pytest.mark.parametrize(("shop", "optimum"), PROVED)
def test_annealing_reaches_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    found = [annealed(problem, start, aim_for(problem), Effort.of(10**7, s)).best for s in range(4)]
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


@given(any_shops(), st.sampled_from(OBJECTIVES) | st.just("cost"), st.integers(0, 999))
def test_the_annealers_cost_is_the_evaluators_value(shop, objective, seed):
    problem, start = start_for(shop, objective, seed)
    aim = aim_for(problem)._replace(redispatches=False)
    nodes, options = problem.nodes(problem.split(start.order)), problem.first_option + start.choice
    waits = np.zeros(problem.size if aim.mix.waiting else 0, np.int64)
    plan = nodes, options, start.vehicle, waits
    walk = new_walk(problem.arrays, plan, tallies=True)
    walking = walk, Journal.of(walk), Net.of(np.zeros((0, 1)), 0, 1)
    cost = anneal(problem.arrays, walking, aim, Effort.of(5000, seed), plan)
    choice = options - problem.first_option
    best = problem.chromosome(problem.genes(nodes), choice, start.vehicle, waits)
    problem.evaluate(best)
    assert cost == pytest.approx(TICKS * aim.goal.weights @ best.score, abs=0.01)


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


def test_annealing_reaches_each_steps_thriftiest_machine():
    """Were two draws in a row the same number, some machines could not be tried on their own."""
    names = [f"M{number}" for number in range(10)]
    route = [{m: 1 if m == best else 5 for m in names} for best in ("M8", "M1", "M7", "M2")]
    problem = Problem(Snapshot.of(Shop(list(map(Machine, names)), [Job("J1", route)])), ["energy"])
    scales = Scales(problem)
    aim = scales.annealing(scales.goal(scales.weights_for(ENERGY)), (1e-3, 1e-3), False)
    start = problem.chromosome(problem.job_of, np.array([0, 1, 7, 2]), np.zeros(4, np.int64))
    assert problem.evaluate(annealed(problem, start, aim, Effort.of(10**6)).best) == (4,)


def test_a_walk_brings_home_the_plans_that_no_known_point_matches():
    shop = line_shop(*[[{"M1": 2, "M2": 3}]] * 5, vehicles=0)
    problem = Problem(Snapshot.of(shop), ["energy", "workload"])
    scales, start = Scales(problem), random_chromosome(problem, Random(0))
    goal = scales.goal(scales.weights_for(ENERGY) + scales.weights_for(WORKLOAD))
    known = TICKS * np.array([Score(0, 11, 5)])
    walked = annealed(
        problem, start, scales.annealing(goal, (9, 9), False), Effort.of(10**5), known
    )
    found = set(map(problem.evaluate, walked.passed))
    assert {(10, 10), (12, 0)} <= found and (11, 5) not in found


def test_a_cap_leads_to_a_point_that_no_weighted_sum_prefers():
    """Of the front (1, 10), (7, 7) and (8, 4), the middle lies above the hull."""
    machines = [Machine("A", power=10), Machine("B", power=1), Machine("C", power=0.5)]
    shop = Shop(machines, [Job("J1", [{"A": 1, "B": 7, "C": 8}])])
    problem = Problem(Snapshot.of(shop), ["makespan", "energy"])
    scales, start = Scales(problem), random_chromosome(problem, Random(0))
    caps = np.full(len(OBJECTIVES), 7.0 * TICKS)
    goal = Goal.of(scales.weights_for(ENERGY), caps, 99 * scales.weights_for(MAKESPAN))
    walked = annealed(problem, start, scales.annealing(goal, (1, 1), False), Effort.of(10**4))
    assert problem.evaluate(walked.best) == (7, 7)


def dispatched(shop, work):
    problem = Problem(Snapshot.of(shop), ["tardiness"])
    scales = Scales(problem)
    dispatcher, goal = Dispatcher(problem, scales), scales.goal(scales.weights_for(TARDINESS))
    walker = Ranked(dispatcher.first)
    plan = dispatcher.walk(walker, goal, (1e-9, 1e-9), 0.2, Effort.of(work))
    return problem.evaluate(plan)[0], walker.cost / TICKS / goal.weights[TARDINESS]


def test_dispatching_takes_the_urgent_job_first():
    jobs = [Job(f"due {due}", [{"M": 10}], due=due) for due in (300, 10, 200)]
    assert dispatched(Shop([Machine("M")], jobs), work=0) == (0, 0)


def test_dispatching_keeps_a_family_together():
    jobs = [Job(f"J{n}", [{"M": 1}], due=0, family="AB"[n % 2]) for n in range(4)]
    shop = Shop([Machine("M", set_for="A")], jobs, setups={"*": {"*": {"*": 10}}})
    assert dispatched(shop, work=0)[0] == 1 + 2 + 13 + 14


@given(any_shops())
def test_the_dispatchers_cost_is_the_evaluators_value(shop):
    value, cost = dispatched(shop, work=3000)
    assert cost == pytest.approx(value, abs=0.01)


def test_a_walk_on_priorities_improves_on_the_first_rule():
    shop = generate_shop(20, 4, 4, week=True)
    shop = replace(shop, jobs=[replace(job, due=job.due // 4) for job in shop.jobs])
    assert dispatched(shop, work=10**6)[0] < dispatched(shop, work=0)[0]


def test_screening_finds_a_whole_front_from_one_plan():
    shop = line_shop(*[[{"M1": 2, "M2": 3}]] * 5, vehicles=0)
    problem = Problem(Snapshot.of(shop), ["makespan", "energy"])
    start = problem.chromosome(problem.job_of, np.ones(5, np.int64), np.zeros(5, np.int64))
    start.fitness.values = problem.evaluate(start)
    front = Screening(problem, Scales(problem)).search([start], Effort.of(10**7))
    assert [plan.fitness.values for plan in front] == [(6, 12), (8, 11), (10, 10)]

"""Each kernel on its own, from random plans, so that none can hide behind another."""

from dataclasses import replace as changed
from random import Random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.optimizer.evolution.pareto import non_dominated
from ambro.optimizer.genetic.operators import random_chromosome
from ambro.optimizer.memetic import local_search
from ambro.optimizer.memetic.kernels.annealing import Cooling
from ambro.optimizer.memetic.kernels.goal import Goal
from ambro.optimizer.memetic.kernels.tabu import _team_of
from ambro.optimizer.memetic.local_search import (
    annealed,
    annealed_by_packing,
    annealed_in_passes,
    packing_applies,
    passes_apply,
    tabu,
    tabu_applies,
)
from ambro.optimizer.memetic.priorities import Dispatcher
from ambro.optimizer.memetic.scales import Scales
from ambro.optimizer.memetic.screening import Screening
from ambro.optimizer.memetic.sweeping import Sweeper
from ambro.optimizer.problem.encoding import Problem
from ambro.records.plans.objectives import OBJECTIVES
from ambro.records.values import TICKS
from ambro.scenarios import Job, Machine, Member, Shop, generate_shop
from ambro.sim import Snapshot
from ambro.sim.compiled.chance import Effort
from ambro.sim.rules.objectives import ENERGY, MAKESPAN, TARDINESS, WORKLOAD, Score
from support import crewed, line_shop, linked_snapshots, plain_shops, shops, under_way

# Johnson's rule gives this flow shop its optimum, 24.
JOHNSON = [[{"M1": a}, {"M2": b}] for a, b in ((3, 6), (5, 2), (1, 2), (6, 6), (7, 5))]
PROVED = [
    (line_shop(*JOHNSON, vehicles=0), 24),
    # These two were proved by `solve_exact`.
    (generate_shop(6, 4, 3, vehicles=0), 40),
    (generate_shop(4, 3, 3, vehicles=2), 47),
]


def start_for(work, objective="makespan", seed=0):
    problem = Problem(Snapshot.of(work) if isinstance(work, Shop) else work, [objective])
    return problem, random_chromosome(problem, Random(seed))


def always_open(shop):
    return replace(
        shop, machines=[replace(m, calendar=None, maintenance=()) for m in shop.machines]
    )


def aim_for(problem):
    scales = Scales(problem)
    return scales.aim(scales.goal(scales.weights_for(problem.columns[0])), Cooling(0.3, 0.03))


@pytest.mark.parametrize(("shop", "optimum"), PROVED)
def test_tabu_search_reaches_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    weights = Scales(problem).weights_for(MAKESPAN)
    found = [tabu(problem, start, weights, Effort.of(10**6, seed))[0] for seed in range(4)]
    assert min(map(problem.evaluate, found)) == (optimum,) < problem.evaluate(start)


@pytest.mark.parametrize(("shop", "optimum"), PROVED)
def test_annealing_reaches_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    found = [annealed(problem, start, aim_for(problem), Effort.of(10**7, s)).plan for s in range(4)]
    assert min(map(problem.evaluate, found)) == (optimum,) < problem.evaluate(start)


def spying_on(kernel):
    return mock.patch.object(local_search, kernel, wraps=getattr(local_search, kernel))


def without_setters_or_shifts(shop):
    machines = [replace(machine, setup_needs=()) for machine in shop.machines]
    crew = [replace(member, calendar=None, away=(), post=None, tends=1) for member in shop.crew]
    return replace(shop, machines=machines, crew=crew)


@pytest.mark.parametrize(
    "kind", [plain_shops(), crewed(plain_shops(most_jobs=6)).map(without_setters_or_shifts)]
)
@given(data=st.data(), seed=st.integers(0, 999), work=st.integers(1, 30_000))
def test_the_graphs_heads_are_the_evaluators_starts_after_any_moves(kind, data, seed, work):
    state = data.draw(linked_snapshots(kind.map(always_open)))
    problem, start = start_for(state, seed=seed)
    assert tabu_applies(problem)
    with spying_on("tabu_search") as spy:
        tabu(problem, start, Scales(problem).weights_for(MAKESPAN), Effort.of(work, seed))
    graph, _, plan, _ = spy.call_args.args
    steps, nodes = graph.nodes[: problem.size], graph.order[graph.order < len(plan.nodes)]
    trips = graph.nodes[: len(nodes)][-problem.size :]
    vehicle = np.maximum(0, trips["resource"] - len(state.machines))
    teams = np.array([(0, _team_of(graph, step)) for step in range(problem.size)])
    layers = problem.genes(nodes), steps["mode"] - problem.first_mode, vehicle
    last = problem.chromosome(*layers, teams=teams)
    assert steps["head"].tolist() == problem.timed(last).starts[: problem.size].tolist()


@given(
    linked_snapshots(),
    st.sampled_from(OBJECTIVES) | st.just("cost"),
    st.booleans(),
    st.integers(0, 999),
)
def test_the_annealers_cost_is_the_evaluators_value(state, objective, redispatches, seed):
    problem, start = start_for(state, objective, seed)
    aim = changed(aim_for(problem), redispatches=redispatches)
    with spying_on("anneal_plan") as spy:
        last = problem.evaluated(annealed(problem, start, aim, Effort.of(5000, seed)).last)
    cost = spy.call_args.args[0].costs.kept
    assert cost == pytest.approx(TICKS * aim.goal.weights @ last.score, abs=0.01)


WARM = Cooling(2.0 * TICKS, 0.1 * TICKS)


@st.composite
def floors(draw):
    """Shops with nothing but machines, in which some work is under way."""
    return draw(under_way(shops(most_jobs=6).map(lambda shop: replace(shop, transport=None))))


@st.composite
def with_pools(draw, shop_strategy):
    """One to three like operators and a tool. No time is 0, since a profile has no instants."""
    shop = draw(shop_strategy)
    needs = st.sampled_from([["run"], ["run"], ["run", "tool"], ["run", "run"], []])
    crew = [Member(f"P{number}", ["run"]) for number in range(draw(st.integers(2, 3)))]
    jobs = [
        replace(
            job,
            operations=[{m: time + 1 for m, time in own.items()} for own in job.operations],
            needs=[
                ["run"] if job.id == "J1" else [] if job.running else draw(needs)
                for _ in job.operations
            ],
        )
        for job in shop.jobs
    ]
    return replace(shop, jobs=jobs, crew=[*crew, Member("Jig", ["tool"])])


@pytest.mark.parametrize(("shop", "optimum"), PROVED[:2])
def test_passes_reach_the_optimum(shop, optimum):
    problem, start = start_for(shop)
    found = [annealed_in_passes(problem, start, WARM, Effort.of(10**6, s)).plan for s in range(4)]
    assert min(map(problem.evaluate, found)) == (optimum,) < problem.evaluate(start)


@given(linked_snapshots(floors()), st.integers(0, 999), st.integers(0, 5000))
def test_the_paths_of_the_passes_are_the_evaluators_ends(state, seed, work):
    problem, start = start_for(state, seed=seed)
    assert passes_apply(problem)
    with spying_on("anneal_in_passes") as spy:
        result = annealed_in_passes(problem, start, WARM, Effort.of(work, seed))
    paths = spy.call_args.args[0].earlier["path"][: problem.size]
    assert paths.tolist() == problem.timed(result.last).plan.times["end"].tolist()
    assert problem.evaluate(result.plan) <= min(map(problem.evaluate, (start, result.last)))


def test_packing_shares_the_work_out_evenly_among_two_people():
    times = [3, 3, 2, 2, 2]
    machines = [Machine(f"M{number}", needs=["run"]) for number in range(len(times))]
    jobs = [Job(machine.id, [{machine.id: t}]) for machine, t in zip(machines, times, strict=True)]
    shop = Shop(machines, jobs, crew=[Member("Ann", ["run"]), Member("Bo", ["run"])])
    problem = Problem(Snapshot.of(shop), ["makespan"])
    start = problem.chromosome(np.arange(5), *np.zeros((2, 5), np.int64))
    found = annealed_by_packing(problem, start, WARM, Effort.of(2000)).plan
    assert (problem.evaluate(start), problem.evaluate(found)) == ((7,), (6,))


@given(linked_snapshots(with_pools(floors())), st.integers(0, 999), st.integers(0, 2000))
def test_the_evaluator_finds_people_for_all_that_is_packed(state, seed, work):
    problem, start = start_for(state, seed=seed)
    assert packing_applies(problem)
    with spying_on("anneal_packing") as spy:
        best = annealed_by_packing(problem, start, WARM, Effort.of(work, seed)).plan
        packed_end = spy.call_args.args[0].figures.best
        # A walk without moves leaves the profile of its own plan behind.
        repacked = annealed_by_packing(problem, best, WARM, Effort.of(0)).plan
    assert problem.evaluated(best).score.makespan <= max(packed_end, state.last_finish) / 1000
    packing = spy.call_args.args[0]
    packed = packing.segments["start"][packing.first_segments]
    assert (problem.timed(repacked).starts[: problem.size] <= packed).all()


def test_packing_leaves_a_crew_with_mixed_skills_to_other_searches():
    crew = [Member("Ann", ["run", "set"])]
    shop = Shop([Machine("M1", needs=["run"])], [Job("J", [{"M1": 1}])], crew=crew)
    assert not packing_applies(Problem(Snapshot.of(shop)))


def test_tabu_search_without_weights_keeps_every_machine():
    problem, start = start_for(generate_shop())
    found = tabu(problem, start, None, Effort.of(10**5)).plan
    assert found.choice.tolist() == start.choice.tolist()
    assert problem.evaluate(found) < problem.evaluate(start)


def test_a_first_plan_spreads_work_over_equal_machines():
    problem, _ = start_for(line_shop(*[[{"M1": 5, "M2": 5}]] * 6, vehicles=0))
    dispatcher, goal = Dispatcher(problem, Scales(problem)), aim_for(problem).goal
    plan = dispatcher.walk(dispatcher.any_priorities(Random(0)), goal, 1, 0, Effort.of(0))
    assert problem.evaluate(plan) == (15,)


def test_annealing_reaches_each_steps_thriftiest_machine():
    """Were two draws in a row the same number, some machines could not be tried on their own."""
    names = [f"M{number}" for number in range(10)]
    route = [{m: 1 if m == best else 5 for m in names} for best in ("M8", "M1", "M7", "M2")]
    problem = Problem(Snapshot.of(Shop(list(map(Machine, names)), [Job("J1", route)])), ["energy"])
    scales = Scales(problem)
    aim = scales.aim(scales.goal(scales.weights_for(ENERGY)), Cooling(1e-3, 1e-3))
    start = problem.chromosome(problem.job_of, np.array([0, 1, 7, 2]), np.zeros(4, np.int64))
    assert problem.evaluate(annealed(problem, start, aim, Effort.of(10**6)).plan) == (4,)


def test_a_walk_brings_home_the_plans_that_no_known_point_matches():
    shop = line_shop(*[[{"M1": 2, "M2": 3}]] * 5, vehicles=0)
    problem = Problem(Snapshot.of(shop), ["energy", "workload"])
    scales, start = Scales(problem), random_chromosome(problem, Random(0))
    goal = scales.goal(scales.weights_for(ENERGY) + scales.weights_for(WORKLOAD))
    known = TICKS * np.array([Score(0, 11, 5)])
    walked = annealed(problem, start, scales.aim(goal, Cooling(9, 9)), Effort.of(10**5), known)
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
    walked = annealed(problem, start, scales.aim(goal, Cooling(1, 1)), Effort.of(10**4))
    assert problem.evaluate(walked.plan) == (7, 7)


def dispatched(work_left, work):
    problem, _ = start_for(work_left, "tardiness")
    scales = Scales(problem)
    dispatcher, goal = Dispatcher(problem, scales), scales.goal(scales.weights_for(TARDINESS))
    plan = dispatcher.walk(dispatcher.first, goal, 1e-9, 0.2, Effort.of(work))
    return problem.evaluate(plan)[0], plan.cost / TICKS / goal.weights[TARDINESS]


def test_dispatching_takes_the_urgent_job_first():
    jobs = [Job(f"due {due}", [{"M": 10}], due=due) for due in (300, 10, 200)]
    assert dispatched(Shop([Machine("M")], jobs), work=0) == (0, 0)


def test_dispatching_keeps_a_family_together():
    jobs = [Job(f"J{n}", [{"M": 1}], due=0, family="AB"[n % 2]) for n in range(4)]
    shop = Shop([Machine("M", set_for="A")], jobs, setups={"*": {"*": {"*": 10}}})
    assert dispatched(shop, work=0)[0] == 1 + 2 + 13 + 14


@given(linked_snapshots())
def test_the_dispatchers_cost_is_the_evaluators_value(state):
    value, cost = dispatched(state, work=3000)
    assert cost == pytest.approx(value, abs=0.01)


def test_a_walk_on_priorities_improves_on_the_first_rule():
    shop = generate_shop(20, 4, 4, week=True)
    shop = replace(shop, jobs=[replace(job, due=job.due // 4) for job in shop.jobs])
    assert dispatched(shop, work=10**6)[0] < dispatched(shop, work=0)[0]


def all_on_the_slow_machine(objectives):
    shop = line_shop(*[[{"M1": 2, "M2": 3}]] * 5, vehicles=0)
    problem = Problem(Snapshot.of(shop), objectives)
    start = problem.chromosome(problem.job_of, np.ones(5, np.int64), np.zeros(5, np.int64))
    return problem, problem.evaluated(start)


def test_screening_finds_a_whole_front_from_one_plan():
    problem, start = all_on_the_slow_machine(["makespan", "energy"])
    found = Screening(problem, Scales(problem)).search([start], Effort.of(10**6)).passed
    assert [plan.fitness.values for plan in non_dominated(found)] == [(6, 12), (8, 11), (10, 10)]


def test_the_sweep_finds_the_whole_trade_between_energy_and_workload():
    problem, start = all_on_the_slow_machine(["energy", "workload"])
    sweeper = Sweeper(problem, Scales(problem))
    sweeper.search(start, Effort.of(10**6))
    found = set(map(problem.evaluate, sweeper.proposals([start], 100, Random(0))))
    assert found == {(10, 10), (11, 5), (12, 0)}

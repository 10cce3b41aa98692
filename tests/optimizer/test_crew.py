"""The searches choose posts and their orders."""

import pytest
from hypothesis import given
from msgspec.structs import replace

from ambro.optimizer import Rescheduler, lower_bound, quote, solve
from ambro.optimizer.problem.encoding import Problem
from ambro.scenarios import (
    Absence,
    Job,
    Machine,
    Member,
    NewJob,
    Product,
    Scenario,
    Shop,
    generate_shop,
)
from ambro.sim import Snapshot, dispatch, simulate
from ambro.sim.building.draft import earliest_completion
from ambro.sim.days.plans import plan_of
from support import assert_valid, line_shop, quick_plan, works, workshops

# A has fewer skills and so is the first choice for turning, but only A can weld.
CREW = [Member("A", ["turn", "weld"]), Member("B", ["turn", "drill", "saw"])]
MACHINES = [Machine("Lathe", needs=["turn"]), Machine("Torch", needs=["weld"]), Machine("Oven")]


@pytest.mark.parametrize("algorithm", ["memetic", "insga2", "spea2"])
def test_a_search_keeps_the_only_welder_free(algorithm):
    jobs = [Job("Shaft", [{"Lathe": 10}]), Job("Frame", [{"Oven": 1}, {"Torch": 9}])]
    shop = Shop(MACHINES, jobs, crew=CREW)
    assert dispatch(shop).objectives["makespan"] == 19
    found = solve(shop, objectives=["makespan"], algorithm=algorithm, generations=5).pick()
    assert_valid(found)
    assert found.objectives["makespan"] == 10


def test_a_wish_overrules_the_team_that_ends_first():
    problem = Problem(Snapshot.of(Shop(MACHINES, [Job("J", [{"Lathe": 1}])], crew=CREW)))
    chromosome = problem.encode(earliest_completion(problem.state))
    assert problem.decode(chromosome).posts == ((((0, 0), False),), ())
    chromosome.teams[0, 1] = problem.state.site.roster.team(["turn"], ["B"])
    assert problem.decode(chromosome).posts == ((), (((0, 0), False),))


def test_the_lower_bound_shares_the_work_among_the_posts():
    machines = [Machine(f"M{n}", needs=["turn"]) for n in range(4)]
    jobs = [Job(f"J{n}", [{f"M{n}": 5}]) for n in range(4)]
    assert lower_bound(Shop(machines, jobs, crew=CREW)) == 10


def test_the_lower_bound_follows_lags_and_parts():
    jobs = [Job("Pin", [{"M1": 3}], lags=[4]), Job("Hinge", [{"M2": 1}], after=["Pin"], lags=[2])]
    assert lower_bound(replace(line_shop([{"M1": 1}], vehicles=0), jobs=jobs)) == 10


@given(workshops(most_jobs=5))
def test_any_order_of_a_posts_duties_is_encoded_exactly(shop):
    given = dispatch(shop, rule="fifo")
    problem = Problem(Snapshot.of(shop))
    plan = plan_of(given, problem.state)
    chromosome = problem.encode(plan)
    assert problem.decode(chromosome) == plan
    assert problem.evaluate(chromosome) == problem.simulate(chromosome)


def test_rescheduling_gives_an_absent_members_work_to_another():
    shop = Shop(MACHINES, [Job("J", [{"Lathe": 4}])], crew=CREW)
    policy = Rescheduler(objectives=["makespan"], generations=2)
    outcome = simulate(quick_plan(shop), Scenario([Absence(1, "A", 99)]), policy)
    assert_valid(outcome)
    assert [(row.end, *row.crew) for row in outcome.operations] == [(1, "A"), (4, "B")]


def test_a_quote_orders_the_parts_too_and_makes_them_side_by_side():
    products = [
        Product("Pin", [{"M1": 1}]),
        Product("Leaf", [{"M2": 1}]),
        Product("Hinge", [{"M1": 1}], parts={"Pin": 2, "Leaf": 2}),
    ]
    jobs = [Job("Old", [{"M1": 50}, {"M2": 50}], due=500)]
    shop = replace(line_shop([{"M1": 1}], vehicles=0), products=products, jobs=jobs)
    answer = quote(quick_plan(shop), NewJob("N", product="Hinge", quantity=3))
    assert_valid(answer.schedule)
    assert {("N/Pin.1", "M1", 0, 6), ("N/Leaf.1", "M2", 0, 6)} < set(works(answer.schedule))
    assert answer.earliest == 9


def test_a_generated_workshop_is_planned_better_than_by_a_rule():
    shop = generate_shop(24, 8, 4, week=True, crew=8)
    assert any(job.after for job in shop.jobs)
    found = solve(shop, objectives=["tardiness"], generations=2).pick()
    assert_valid(found)
    assert found.objectives["tardiness"] < dispatch(shop, rule="atc").objectives["tardiness"]

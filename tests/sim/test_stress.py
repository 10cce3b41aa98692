import pytest
from hypothesis import given
from msgspec.structs import replace

from ambro.optimizer import Rescheduler
from ambro.reports.listings import orders_listing
from ambro.scenarios import (
    Failure,
    InputError,
    Processing,
    Risk,
    RushOrders,
    example_risk,
    example_shop,
)
from ambro.sim import Snapshot, simulate, stress
from ambro.sim.building.draft import earliest_completion
from ambro.sim.building.repair import right_shift
from ambro.sim.risk.executors import open_executor
from ambro.sim.risk.replications import Replications
from ambro.sim.state.variability import Variability
from support import any_shops, assert_valid, days, fewer_examples, line_shop, quick_plan

EVERYTHING = Risk([Failure(6, 2)], Processing(0.5, 2), RushOrders(6, 12))


def test_one_failing_machine_meets_the_theory():
    planned = quick_plan(line_shop([{"M1": 120}, {"M1": 80}], vehicles=0))
    figures = stress(planned, Risk([Failure(80, 10)]), runs=2000).summary()
    low, high = figures["makespan"]["ci95"]
    assert low < 225 < high < low + 2.5
    assert figures["failure_cost"] == {
        "M1": pytest.approx(figures["makespan"]["mean"] - 200, abs=0.01),
        "M2": 0,
    }


def test_the_processing_factor_has_the_triangular_mean():
    planned = quick_plan(line_shop([{"M1": 300}], vehicles=0))
    result = stress(planned, Risk(processing=Processing(0.9, 1.3)), runs=1000)
    assert result.samples["makespan"].mean() == pytest.approx(320, abs=2.5)


def test_without_risk_every_run_equals_the_plan():
    planned = quick_plan(example_shop())
    result = stress(planned, Risk(), runs=5)
    assert {name: set(values) for name, values in result.samples.items()} == {
        name: {value} for name, value in planned.objectives.items()
    }
    assert set(result.on_time.values()) <= {0, 1}


@pytest.mark.parametrize(
    "policy", [right_shift, Rescheduler(algorithm="nsga2", generations=1, population=4)]
)
@fewer_examples
@given(shop=any_shops(most_jobs=2))
def test_the_worst_run_is_a_valid_schedule(policy, shop):
    result = stress(quick_plan(shop), EVERYTHING, runs=2, policy=policy)
    assert_valid(result.worst)
    assert result.worst.objectives["makespan"] == result.samples["makespan"].max()


def test_a_seed_gives_the_same_figures_on_any_number_of_processes():
    planned = quick_plan(example_shop())
    with open_executor(2) as executor:
        spread = stress(planned, example_risk(), runs=60, executor=executor)
    assert spread.summary() == stress(planned, example_risk(), runs=60).summary()


def test_a_risk_for_an_unknown_machine_is_refused():
    with pytest.raises(InputError, match=r"failures\[0\].machine: unknown machine 'Mil A'"):
        stress(quick_plan(example_shop()), Risk([Failure(1, 1, "Mil A")]))


@fewer_examples
@given(days(most_events=3))
def test_a_day_under_way_keeps_its_past_and_draws_only_its_future(day):
    today, now = simulate(*day), max(event.time for event in day[1].events)
    risk = Risk([Failure(6, 1)], Processing(0.5, 2), RushOrders(20, 40))
    worst = stress(today, risk, runs=2).worst
    assert_valid(worst)
    assert all(event.time >= now for event in worst.scenario.events[len(day[1].events) :])
    over = [
        [row for row in s.operations if row.start < now and row.end <= now] for s in (today, worst)
    ]
    assert over[0] == over[1]
    calm = stress(today, Risk(), runs=2)
    assert {name: values[0] for name, values in calm.samples.items()} == today.objectives


def test_replications_that_are_short_of_time_are_the_first_of_those_that_have_it():
    state = Snapshot.of(shop := example_shop())
    plan = earliest_completion(state)
    hurried, calm = (
        Replications(state, Variability.of(shop, 0.3), 200, "key", seconds=seconds)
        for seconds in (0, 1000)
    )
    few, many = hurried.outcomes(plan), calm.outcomes(plan)
    assert (hurried.runs, calm.runs) == (12, 200)
    assert (
        few.values.tolist() == hurried.outcomes(plan).values.tolist() == many.values[:12].tolist()
    )
    planned = replace(quick_plan(shop), outlook=hurried.outlook(plan, few))
    dated = replace(planned, shop=replace(shop, jobs=[replace(j, due=1) for j in shop.jobs]))
    assert "rests on only 12 samples" in orders_listing(dated).headline

"""The compiled floor against SimPy."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.records.plans.purpose import FLOORS
from ambro.records.values import to_ticks
from ambro.scenarios import Failure, Job, Machine, Processing, Risk, Shop, generate_shop
from ambro.sim import simulate, stress
from ambro.sim.building.draft import earliest_completion
from ambro.sim.building.repair import right_shift
from ambro.sim.compiled.known import twin_knows
from ambro.sim.compiled.twin import Twin
from ambro.sim.days.history import last_event, state_at
from ambro.sim.days.plans import plan_of
from ambro.sim.risk import stressing
from ambro.sim.risk.replications import Replications, mean_of
from ambro.sim.risk.runs import compiled_runs, simulated_runs
from ambro.sim.risk.samples import Sample
from ambro.sim.state.variability import Variability
from support import (
    any_shops,
    crewed,
    days,
    line_shop,
    linked_snapshots,
    plain_shops,
    quick_plan,
    shuffled_plans,
)

VARYING = Risk(processing=Processing(0.5, 2))
FAILING = Risk([Failure(6, 2)], Processing(0.5, 2))


def assert_same_runs(schedule, risk, runs):
    """Each of the two is called by name, so that neither can stand in for the other."""
    planned = simulate(schedule)
    start = state_at(planned, 0)
    assert twin_knows(start, risk)
    plan = plan_of(planned, start)
    keys = [str(run) for run in range(runs)]
    sample = Sample(planned.shop, risk, "", planned)
    simulated = simulated_runs(planned, plan, sample, right_shift, keys)
    compiled = compiled_runs(planned, start, plan, risk)(keys)
    for twins, simpys in zip(compiled, simulated, strict=True):
        assert twins.objectives == pytest.approx(simpys.objectives, abs=1e-5)
        assert twins.repairs == pytest.approx(simpys.repairs)
        assert twins.on_time == simpys.on_time


@pytest.mark.parametrize("risk", [VARYING, FAILING, Risk([Failure(6, 2)])])
@given(planned=shuffled_plans(any_shops(most_jobs=6)), floor=st.sampled_from(FLOORS[1:]))
def test_the_twin_runs_a_plan_as_simpy_does(risk, planned, floor):
    planned = replace(planned, floor=floor)
    assume(twin_knows(state_at(planned, 0), risk))
    assert_same_runs(planned, risk, runs=3)


def test_jobs_that_wait_for_a_vehicle_through_a_failure_are_fetched_in_the_same_order():
    shop = line_shop(*([{"M1": 3 + n}, {"M2": 9 - n}] for n in range(6)), vehicles=1)
    jobs = [replace(job, release=(6 - n) / 10) for n, job in enumerate(shop.jobs)]
    planned = replace(quick_plan(replace(shop, jobs=jobs)), floor="pooled")
    assert_same_runs(planned, Risk([Failure(2, 2)]), runs=10)


@given(shuffled_plans(crewed(plain_shops(most_jobs=6))))
def test_the_twin_equals_simpy_with_a_crew_and_failures_on_the_strict_floor(planned):
    assert_same_runs(replace(planned, floor="strict"), FAILING, runs=3)


@pytest.mark.parametrize(
    ("week", "crew", "floor"),
    [(False, 0, "adaptive"), (True, 0, "adaptive"), (True, 4, "strict"), (True, 4, "pooled")],
)
def test_the_twin_runs_a_larger_shop_as_simpy_does(week, crew, floor):
    planned = replace(quick_plan(generate_shop(20, 6, 5, week=week, crew=crew)), floor=floor)
    assert_same_runs(planned, Risk([Failure(300, 40)], Processing(0.7, 1.5)), runs=4)


@pytest.mark.parametrize(("crew", "unused"), [(0, "simulated_runs"), (3, "compiled_runs")])
def test_stress_takes_the_twin_only_where_it_knows_the_risk(monkeypatch, crew, unused):
    monkeypatch.delattr(stressing, unused)
    planned = replace(quick_plan(generate_shop(4, 3, 3, week=True, crew=crew)), floor="adaptive")
    assert len(stress(planned, Risk([Failure(300, 40)]), runs=2).samples["makespan"]) == 2


def test_drawn_failures_add_the_repair_time_that_theory_expects():
    planned = quick_plan(Shop([Machine("M")], [Job("J", [{"M": 100}])]))
    start = state_at(planned, 0)
    replications = Replications(start, Variability(), 4000, "key")
    replications.draw_failures(Risk([Failure(20, 5)]))
    mean = mean_of(replications.outcomes(plan_of(planned, start)))
    assert mean.makespan == pytest.approx(100 + 100 / 20 * 5, abs=1)


@given(days(any_shops(most_jobs=6)), st.sampled_from(FLOORS), st.booleans(), st.data())
def test_the_twin_equals_simpy_from_any_snapshot(day, floor, is_off_plan, data):
    today = simulate(*day)
    state = state_at(today, to_ticks(last_event(today))).on_floor(floor)
    state.is_off_plan = state.is_adaptive and is_off_plan
    plan = plan_of(today, state)
    kept = [steps[0] for steps in plan.machines if steps and data.draw(st.booleans())]
    hold = state.now + data.draw(st.sampled_from([0, 4000]))
    terms = hold, None, plan.not_before, frozenset(kept)
    plan = type(plan)(plan.machines, plan.vehicles, *terms, batches=plan.batches)
    risk = replace(VARYING, interrupted=day[1].interrupted)
    assert_same_run(state, plan, Sample(today.shop, risk, "key", today))


@given(linked_snapshots(any_shops(most_jobs=6)), st.sampled_from(FLOORS))
def test_the_twin_equals_simpy_with_lags_and_links(state, floor):
    state = state.on_floor(floor)
    assert_same_run(state, earliest_completion(state), Sample(state.site.shop, VARYING, "key"))


def assert_same_run(state, plan, sample):
    floor, factors = sample.run(state, plan), sample.factors(state, plan)
    twin = Twin(state, plan.hold)
    orders = twin.numbered(plan)
    by_step = np.array([[factors.get(step, 1) for step in twin.steps]])
    times = twin.times(orders, by_step[:, twin.step_of_mode[twin.open_modes(orders)]])
    outcomes = twin.run(orders, times, is_off_plan=state.is_off_plan)
    assert outcomes.ends[0].tolist() == [job.free_at for job in floor.state.jobs]
    assert outcomes.values[0] == pytest.approx(floor.score(), abs=1e-5)

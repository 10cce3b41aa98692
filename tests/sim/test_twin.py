"""The compiled floor against SimPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.records.values import to_ticks
from ambro.scenarios import Failure, Processing, Risk, generate_shop
from ambro.sim import simulate, stress
from ambro.sim.building.draft import earliest_completion
from ambro.sim.building.repair import right_shift
from ambro.sim.compiled.twin import Twin
from ambro.sim.days.history import last_event, state_at
from ambro.sim.days.rows import plan_of
from ambro.sim.risk.samples import Future
from support import any_shops, days, linked_snapshots, quick_plan, shuffled_plans

VARYING = Risk(processing=Processing(0.5, 2))
FAILING = Risk([Failure(6, 2)], Processing(0.5, 2))


def in_simpy(snapshot):
    """Right-shift under another name, which keeps `stress` from using the twin."""
    return right_shift(snapshot)


def assert_same_futures(schedule, risk, runs):
    compiled = stress(schedule, risk, runs=runs)
    simulated = stress(schedule, risk, runs=runs, policy=in_simpy)
    for name, values in simulated.samples.items():
        assert compiled.samples[name] == pytest.approx(values, abs=1e-5), name
    assert compiled.on_time == simulated.on_time
    assert compiled.failure_cost == pytest.approx(simulated.failure_cost, abs=0.002)


@pytest.mark.parametrize("risk", [VARYING, FAILING, Risk([Failure(6, 2)])])
@given(planned=shuffled_plans(any_shops(most_jobs=6)))
def test_the_twin_lives_a_plan_as_simpy_does(risk, planned):
    assert_same_futures(planned, risk, runs=3)


@pytest.mark.parametrize("week", [False, True])
def test_the_twin_lives_a_larger_shop_as_simpy_does(week):
    planned = replace(quick_plan(generate_shop(20, 6, 5, week=week)), floor="adaptive")
    assert_same_futures(planned, Risk([Failure(300, 40)], Processing(0.7, 1.5)), runs=4)


@given(days(any_shops(most_jobs=6)), st.booleans(), st.booleans(), st.data())
def test_the_twin_equals_simpy_from_any_snapshot(day, is_adaptive, is_off_plan, data):
    today = simulate(*day)
    state = state_at(today, to_ticks(last_event(today)))
    state.is_adaptive, state.is_off_plan = is_adaptive, is_adaptive and is_off_plan
    plan = plan_of(today, state)
    kept = [steps[0] for steps in plan.machines if steps and data.draw(st.booleans())]
    hold = state.now + data.draw(st.sampled_from([0, 4000]))
    plan = type(plan)(plan.machines, plan.vehicles, hold, None, plan.not_before, frozenset(kept))
    risk = replace(VARYING, interrupted=day[1].interrupted)
    assert_same_run(state, plan, Future(today.shop, risk, "key", today))


@given(linked_snapshots(any_shops(most_jobs=6)), st.booleans())
def test_the_twin_equals_simpy_with_lags_and_links(state, is_adaptive):
    state.is_adaptive = is_adaptive
    assert_same_run(state, earliest_completion(state), Future(state.site.shop, VARYING, "key"))


def assert_same_run(state, plan, future):
    floor, factors = future.run(state, plan), future.factors(state)
    twin = Twin(state, plan.hold)
    orders = twin.numbered(plan)
    times = twin.times(orders, np.array([[factors.get(step, 1) for step in twin.steps]]))
    outcomes = twin.run(orders, times, is_off_plan=state.is_off_plan)
    assert outcomes.ends[0].tolist() == [job.free_at for job in floor.state.jobs]
    assert outcomes.values[0] == pytest.approx(floor.score(), abs=1e-5)

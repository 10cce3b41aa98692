"""The pooled floor, and times with wide spreads."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.records.plans.purpose import FLOORS
from ambro.scenarios import (
    Breakdown,
    InputError,
    Job,
    Machine,
    Member,
    NewJob,
    Priority,
    Processing,
    Risk,
    RushOrder,
    Scenario,
    Schedule,
    Shop,
    TrueTime,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import dispatch, simulate, stress, with_outlook
from support import (
    any_shops,
    assert_valid,
    fewer_examples,
    line_shop,
    plan,
    quick_plan,
    shuffled_plans,
    true_times,
    works,
)

EITHER = {"M1": 10, "M2": 10}
SLOW_FIRST_JOB = Scenario(times=[TrueTime("J1", 1, time=50)])


def pooled(shop, operations, **priorities):
    planned = simulate(plan(shop, operations), floor="pooled")
    rows = [replace(row, priority=priorities.get(row.job)) for row in planned.operations]
    return replace(planned, operations=rows)


def behind_a_slow_job(**priorities):
    """J1 and J2 begin, and J3 and J4 are planned to follow J1 on M1."""
    shop = line_shop([{"M1": 10}], [{"M2": 15}], [EITHER], [EITHER], vehicles=0)
    return pooled(shop, "J1.1@M1 J2.1@M2 J3.1@M1 J4.1@M1", **priorities)


def test_a_free_machine_takes_over_the_work_behind_a_slow_job_in_its_planned_order():
    day = simulate(behind_a_slow_job(), SLOW_FIRST_JOB)
    assert works(day)[2:] == [("J3.1", "M2", 15, 25), ("J4.1", "M2", 25, 35)]


@pytest.mark.parametrize(
    ("fourth", "first"), [(Priority(6), "J4.1"), (Priority(6, urgent_from=17), "J3.1")]
)
def test_most_points_go_first_less_those_for_the_time_until_a_job_is_urgent(fourth, first):
    planned = behind_a_slow_job(J3=Priority(5), J4=fourth)
    assert works(simulate(planned, SLOW_FIRST_JOB))[2][0] == first


@pytest.mark.parametrize(("setup_points", "first"), [(1, "J3.1"), (3, "J4.1")])
def test_a_setup_costs_points(setup_points, first):
    planned = behind_a_slow_job(J3=Priority(10, 0, setup_points), J4=Priority(5))
    shop = replace(planned.shop, setups={"M2": {"*": {"J3": 2}}})
    assert works(simulate(replace(planned, shop=shop), SLOW_FIRST_JOB))[2][0] == first


def test_kept_work_keeps_its_machine_and_not_before_holds():
    planned = behind_a_slow_job()
    *begun, third, fourth = planned.operations
    rows = [*begun, replace(third, kept=True), replace(fourth, not_before=18)]
    day = simulate(replace(planned, operations=rows), SLOW_FIRST_JOB)
    assert works(day)[2:] == [("J4.1", "M2", 18, 28), ("J3.1", "M1", 50, 60)]


def test_a_rush_job_goes_first_whatever_the_points():
    rush = Scenario([RushOrder(1, [NewJob("R", [EITHER])])])
    day = simulate(behind_a_slow_job(J3=Priority(1000), J4=Priority(1000)), rush)
    assert works(day)[2] == ("R.1", "M1", 10, 20)


def test_the_work_of_a_broken_machine_goes_to_another_but_not_what_it_has_begun():
    day = simulate(behind_a_slow_job(), Scenario([Breakdown(5, "M1", 100)]))
    assert [row[:2] for row in works(day)[2:]] == [("J3.1", "M2"), ("J4.1", "M2"), ("J1.1", "M1")]


def test_a_machine_keeps_its_setup_for_a_better_job_that_waits_for_its_operator():
    machines = [Machine("M1", needs=["run"]), Machine("M2", needs=["run"], set_for="J2")]
    jobs = [Job("J1", [{"M1": 10}]), Job("J2", [{"M2": 5}]), Job("J3", [{"M2": 5}])]
    shop = Shop(machines, jobs, crew=[Member("run")], setups={"M2": {"*": {"*": 4}}})
    planned = pooled(shop, "J1.1@M1 J2.1@M2 J3.1@M2", J1=Priority(9), J2=Priority(9), J3=Priority())
    day = simulate(planned, SLOW_FIRST_JOB)
    assert works(day)[1:] == [("J2.1", "M2", 50, 55), ("J3.1", "M2", 59, 64)]


@fewer_examples
@given(shuffled_plans(any_shops()))
def test_while_nothing_deviates_the_pooled_floor_gives_the_plans_own_rows(planned):
    day = simulate(planned, floor="pooled")
    assert (day.operations, day.trips) == (planned.operations, planned.trips)


@given(shuffled_plans(any_shops(most_jobs=6)), st.data())
def test_the_pooled_floor_knows_no_true_time_before_its_operation_ends(planned, data):
    times = data.draw(true_times(planned.shop).filter(len))
    last = times.pop(data.draw(st.integers(0, len(times) - 1)))
    days = [simulate(planned, Scenario(times=times + m), floor="pooled") for m in ([], [last])]
    assert_valid(days[1])
    step = f"{last.job}.{last.operation}"
    moment = min(end for day in days for name, _, _, end in works(day) if name == step)
    if all(machine.breaks == "pause" for machine in planned.shop.machines):
        before = [{row[:3] for row in works(day) if row[2] < moment} for day in days]
        assert {row for row in before[0] ^ before[1] if row[0] != step} == set()


@pytest.mark.parametrize("floor", FLOORS)
def test_as_the_variation_goes_to_0_the_outlook_goes_to_the_rows(floor):
    shop = line_shop([{"M1": 40}, {"M2": 4}], [EITHER], vehicles=0)
    planned = simulate(plan(shop, "J1.1@M1 J1.2@M2 J2.1@M2"), floor=floor)
    assert with_outlook(planned, 0.001).outlook.jobs["J2"].p50 == pytest.approx(54, abs=0.1)


def test_no_safe_date_lies_before_the_planned_finish():
    shop = line_shop([{"M1": 40}, {"M2": 4}], [EITHER], vehicles=0)
    planned = simulate(plan(shop, "J1.1@M1 J1.2@M2 J2.1@M2"), floor="adaptive")
    assert with_outlook(planned, 0.5).outlook.jobs["J2"].p90 == 54


def test_late_binding_gives_a_job_to_the_machine_that_falls_free_first():
    shop = line_shop([EITHER], [{"M2": 15}], [{"M1": 20, "M2": 20}], vehicles=0)
    day = dispatch(shop, SLOW_FIRST_JOB, "late-binding")
    assert (works(day)[2], day.floor) == (("J3.1", "M2", 15, 35), "pooled")
    assert works(dispatch(shop, SLOW_FIRST_JOB, "edd"))[2][1] == "M1"


def test_a_stress_test_by_a_rule_chooses_afresh_in_each_sample():
    shop = replace(line_shop(*[[EITHER]] * 6, vehicles=0), spread=1)
    by_rule = stress(Schedule(shop, ()), Risk(), runs=30, rule="late-binding")
    by_lists = stress(by_rule.planned, Risk(), runs=30, floor="strict")
    assert by_rule.samples["makespan"].mean() < by_lists.samples["makespan"].mean()


def log_makespans(shop, risk=None):
    samples = stress(quick_plan(shop), risk or Risk(), runs=3000).samples["makespan"]
    return samples.mean(), np.log(samples).std()


def test_a_spread_gives_lognormal_times_with_the_stated_mean():
    shop = Shop([Machine("M")], [Job("J", [{"M": 100}])], spread=0.5, variation=0.1)
    assert log_makespans(shop) == pytest.approx((100, 0.5), rel=0.04)
    outlook = with_outlook(quick_plan(shop)).outlook
    assert outlook.spread
    assert outlook.jobs["J"].p90 == pytest.approx(100 * np.exp(0.5 * 1.2816 - 0.125), rel=0.1)


def test_a_machines_spread_wins_over_the_shops_and_a_named_variation_over_both():
    shop = Shop([Machine("M", spread=0.1)], [Job("J", [{"M": 100}])], spread=0.8)
    assert log_makespans(shop)[1] == pytest.approx(0.1, rel=0.05)
    assert log_makespans(shop, Risk(processing=Processing(1, 1))) == (100, pytest.approx(0))
    assert not with_outlook(quick_plan(shop), 0.2).outlook.spread


@pytest.mark.parametrize(("spread", "cause"), [(-0.5, "is negative"), (50, "is more than 2")])
def test_a_negative_or_absurd_spread_is_refused(spread, cause):
    with pytest.raises(InputError, match=f"spread: .*{cause}"):
        Machine("M", spread=spread)


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_spreads_and_priorities_come_back_from_their_files(suffix, tmp_path):
    planned = behind_a_slow_job(J3=Priority(5.5, 17, 0.3))
    shop = replace(planned.shop, machines=[Machine("M1", spread=0.35), Machine("M2")], spread=0.6)
    write(shop, path := tmp_path / f"shop.{suffix}")
    assert read_shop(path) == shop
    write(planned, path := tmp_path / f"plan.{suffix}")
    again = read_schedule(path, None if suffix == "json" else planned.shop)
    assert (again.floor, again.operations[2].priority) == ("pooled", Priority(5.5, 17, 0.3))

"""Plans for wide spreads, the calm plan, and quotes by a date."""

import pytest
from hypothesis import given
from msgspec.structs import replace

from ambro.optimizer import Rescheduler, quote, solve
from ambro.planner import pin, pinned
from ambro.records.plans.calm import Offer, calm_index
from ambro.scenarios import (
    Breakdown,
    InputError,
    Job,
    Machine,
    NewJob,
    Risk,
    Scenario,
    Schedule,
    Shop,
    generate_shop,
)
from ambro.sim import simulate, stress
from support import any_shops, assert_valid, fewer_examples, quick_plan

QUICK = {"generations": 1, "population": 4}
DATED = {"time_unit": "h", "start": "2030-01-07 06:00"}
TWINS = [Machine(name) for name in ("A1", "A2", "B1", "B2")]
ORDERS = [
    Job(
        f"J{n}",
        [dict.fromkeys(("A1", "A2"), 2 + n % 5), dict.fromkeys(("B1", "B2"), 7 - n % 4)],
        due=12 + 2 * n,
        weight=1 + n % 3,
    )
    for n in range(14)
]
WIDE = Shop(TWINS, ORDERS, spread=0.8, **DATED)


@pytest.fixture(scope="module")
def pooled():
    return solve(WIDE, objectives="auto", generations=6, population=4).pick("auto")


def test_wide_spreads_get_a_pooled_plan_that_beats_late_binding_on_other_samples(pooled):
    assert_valid(pooled)
    assert (pooled.floor, pooled.outlook.spread) == ("pooled", True)
    assert simulate(pooled).operations == pooled.operations
    by_plan = stress(pooled, Risk(), runs=100).samples["tardiness"].mean()
    by_rule = stress(Schedule(WIDE, ()), Risk(), runs=100, rule="late-binding")
    assert by_plan < by_rule.samples["tardiness"].mean()


def test_the_search_for_priorities_repeats_on_any_number_of_workers():
    plans = [solve(WIDE, floor="pooled", workers=n, **QUICK).pick() for n in (1, 2)]
    assert plans[0] == plans[1]


def test_machines_are_not_pooled_where_the_second_choice_is_far_slower():
    jobs = [Job(f"J{n}", [{"A1": 1, "A2": 100}], due=1) for n in range(6)]
    shop = Shop(TWINS, jobs, spread=0.3, **DATED)
    assert solve(shop, objectives="auto", **QUICK).floor == "adaptive"


def test_a_named_variation_wins_over_the_spreads():
    front = solve(WIDE, objectives="auto", variation=0.1, **QUICK)
    assert (front.floor, front.solutions[0].outlook.spread) == ("adaptive", False)


@fewer_examples
@given(any_shops(most_jobs=5))
def test_any_shop_gets_a_valid_pooled_plan(shop):
    assert_valid(solve(replace(shop, spread=0.5), floor="pooled", **QUICK).pick())


def test_a_pooled_plan_is_made_again_around_its_pins(pooled):
    last = pooled.operations[-1]
    held = pin(pooled, last.job, last.operation)
    policy = Rescheduler(objectives="auto", keep=pinned(held), **QUICK)
    day = simulate(held, Scenario([Breakdown(3, "A1", 20)]), policy)
    assert_valid(day)
    (row,) = (r for r in day.operations if (r.job, r.operation) == (last.job, last.operation))
    assert (row.machine, row.start >= last.start) == (last.machine, True)


def test_the_rows_of_a_plan_for_variation_are_what_the_floor_makes_of_the_stated_times():
    shop = generate_shop(12, 5, 4, week=True, crew=3)
    planned = solve(shop, objectives="auto", variation=0.03, **QUICK).pick("auto")
    expected = planned.outlook.tardiness.mean
    assert planned.objectives["tardiness"] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    ("offers", "index"),
    [
        ([(0, 100), (0.04, 60), (0.09, 59.9), (0.8, 55)], 1),
        ([(0, 100), (0.05, 95), (0.3, 60), (0.8, 50)], 2),
        ([(0, 100), (0.8, 97)], 0),
        ([(0, 0), (0.5, 0)], 0),
    ],
)
def test_the_calm_plan_has_few_moves_for_most_of_the_gain(offers, index):
    assert calm_index([Offer(moved, value, value) for moved, value in offers]) == index


@pytest.mark.parametrize(
    ("tardiness", "moved", "index"), [(0.3, 0.6, 0), (0.3, 0.1, 0), (9, 0.6, 1)]
)
def test_the_last_seconds_of_tardiness_are_not_worth_a_move(tardiness, moved, index):
    offers = [Offer(0, tardiness, tardiness), Offer(moved, 0, 0)]
    assert calm_index(offers, unit=60) == index


@pytest.mark.parametrize(
    "times", [{"spread": 0.8}, {"spread": None}, {"spread": None, "variation": 0}]
)
def test_a_dated_shop_with_a_start_gets_a_front_from_no_move_on(times):
    shop = replace(WIDE, **times)
    old = quick_plan(shop)
    front = solve(shop, start=old, objectives="auto", generations=2, population=4)
    moves = sorted(solution.objectives["moves"] for solution in front.solutions)
    assert moves[0] == 0 < moves[1] < moves[-1]
    calm = front.pick("auto")
    assert_valid(calm)
    assert (calm.optimised, calm.pick) == (("tardiness", "makespan"), "tardiness")


def test_a_good_plan_stays_as_it_is_the_next_morning(pooled):
    calm = solve(WIDE, start=pooled, objectives="auto", **QUICK).pick("auto")
    assert calm.objectives["moves"] <= 2
    assert {row.priority for row in calm.operations} == {r.priority for r in pooled.operations}


def test_a_calm_plan_needs_a_start():
    with pytest.raises(InputError, match="calm"):
        solve(WIDE, calm=True)
    with pytest.raises(InputError, match="not made to stay close"):
        solve(WIDE, variation=0, **QUICK).pick("calm")


QUEUE = Shop([Machine("M")], [Job(f"J{n}", [{"M": 10}], due=10 * n) for n in (1, 2, 3)])


@pytest.mark.parametrize(
    ("by", "chance", "delays"),
    [(35, 1, {}), (25, 1, {"J1": 5, "J2": 5, "J3": 5}), (4, 0, {})],
)
def test_a_date_is_met_at_the_cost_of_others_only_if_need_be(by, chance, delays):
    answer = quote(quick_plan(QUEUE), NewJob("New", [{"M": 5}]), by=by)
    assert (answer.by, answer.promise) == ((by, chance, delays), 35)
    assert_valid(answer.schedule)
    assert answer.schedule.scenario.events[0].jobs[0].due == by


def test_a_date_on_the_pooled_floor_gets_the_points_that_it_needs(pooled):
    order = NewJob("New", like="J0")
    usual = quote(pooled, order)
    answer = quote(pooled, order, by=round(0.7 * usual.promise))
    assert answer.by.chance >= 0.9
    assert answer.schedule.outlook.jobs["New"].on_time == pytest.approx(answer.by.chance, abs=0.08)


def test_a_date_before_the_order_arrives_is_refused():
    with pytest.raises(InputError, match="before the order arrives"):
        quote(quick_plan(QUEUE), NewJob("New", [{"M": 5}]), at=8, by=7)

"""A shop that works by a dispatching rule."""

import pickle
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.scenarios import (
    Failure,
    InputError,
    Job,
    Machine,
    NewJob,
    Processing,
    Risk,
    RushOrder,
    RushOrders,
    Scenario,
    Schedule,
    Shop,
)
from ambro.sim import dispatch, simulate, stress
from ambro.sim.model.priority_rules import RULES
from support import (
    any_shops,
    assert_valid,
    fewer_examples,
    line_shop,
    quick_plan,
    realised_days,
    works,
)

QUEUE = Shop(
    [Machine("M1")],
    [
        Job("first", [{"M1": 5}]),
        Job("oldest", [{"M1": 6}], release=1, due=90),
        Job("shortest", [{"M1": 1}], release=2, due=80),
        Job("soonest", [{"M1": 3}], release=3, due=20),
        Job("tightest", [{"M1": 30}], release=3, due=40),
        Job("dearest", [{"M1": 4}], release=3, due=21, weight=50),
    ],
)


@pytest.mark.parametrize(
    ("rule", "second"),
    [
        ("fifo", "oldest"),
        ("spt", "shortest"),
        ("edd", "soonest"),
        ("cr", "tightest"),
        ("atc", "dearest"),
        (lambda state, waiting: max(waiting, key=lambda step: step.time), "tightest"),
    ],
)
def test_a_free_machine_takes_the_job_that_the_rule_names(rule, second):
    assert dispatch(QUEUE, rule=rule).operations[1].job == second


def test_a_rush_job_goes_first_under_any_rule():
    rush = Scenario([RushOrder(4, [NewJob("rush", [{"M1": 50}])])])
    assert dispatch(QUEUE, rush, "spt").operations[1].job == "rush"


def test_a_job_goes_where_it_would_be_finished_first():
    shop = line_shop([{"M1": 5, "M2": 8}], [{"M1": 5, "M2": 8}], vehicles=0)
    assert works(dispatch(shop)) == [("J1.1", "M1", 0, 5), ("J2.1", "M2", 0, 8)]


def test_an_unknown_rule_and_a_rule_that_invents_a_step_are_refused():
    with pytest.raises(InputError, match="unknown rule 'eed'; did you mean 'edd'"):
        dispatch(QUEUE, rule="eed")
    with pytest.raises(ValueError, match="one of the waiting steps"):
        dispatch(QUEUE, rule=lambda state, waiting: None)


def test_a_rule_is_told_which_machine_or_vehicle_asks():
    asked = []

    def noting(_, waiting):
        asked.append((waiting[0].machine, waiting[0].vehicle))
        return waiting[0]

    dispatch(line_shop([{"M2": 5}, {"M1": 5}], deliver=True), rule=noting)
    assert asked == [(1, 0), (1, None), (0, 0), (0, None), (None, 0)]


def last_option(_, waiting):
    return waiting[0].options[-1]


def test_a_rule_may_choose_another_idle_machine_or_vehicle():
    shop = line_shop([{"M1": 5, "M2": 8}], vehicles=2)
    usual, chosen = (dispatch(shop, rule=rule, floor="pooled") for rule in ("edd", last_option))
    assert (usual.operations[0].machine, usual.trips[0].vehicle) == ("M1", "AGV1")
    assert (chosen.operations[0].machine, chosen.trips[0].vehicle) == ("M2", "AGV2")


def test_a_routing_rule_sees_each_machine_with_its_queue():
    shop = line_shop([{"M1": 5, "M2": 8}], [{"M1": 5, "M2": 8}], vehicles=0)
    seen = []

    def quickest(_, options):
        seen.append([(step.machine, step.delay, step.time) for step in options])
        return min(options, key=lambda step: step.time)

    assert works(dispatch(shop, routing=quickest)) == [("J1.1", "M1", 0, 5), ("J2.1", "M1", 5, 10)]
    assert seen[1] == [(1, 0, 8000), (0, 5000, 5000)]
    by_routing = stress(Schedule(shop, ()), Risk(), runs=2, rule="edd", routing="spt")
    assert by_routing.samples["makespan"].tolist() == [10, 10]


def test_a_routing_rule_that_would_not_be_asked_is_refused():
    with pytest.raises(InputError, match="on the pooled floor no job is routed"):
        dispatch(QUEUE, routing="spt", floor="pooled")
    with pytest.raises(InputError, match="this needs a"):
        stress(quick_plan(QUEUE), Risk(), routing="spt")


def test_a_waiting_step_is_still_a_tuple_of_eight_figures_that_can_be_copied():
    def by_copy(_, waiting):
        _job, _operation, _since, _time, _setup, _work_left, _due, _weight = waiting[0]
        assert pickle.loads(pickle.dumps(waiting[0])).machine == 0
        return min(waiting)._replace()

    assert [row.job for row in dispatch(QUEUE, rule=by_copy).operations[:2]] == ["first", "oldest"]


@given(realised_days(), st.integers(0, 99))
def test_any_choice_of_steps_machines_and_vehicles_is_valid(day, seed):
    rng = Random(seed)

    def any_option(_, waiting):
        return rng.choice(rng.choice(waiting).options)

    floor = day[0].floor
    routing = None if floor == "pooled" else any_option
    assert_valid(dispatch(day[0].shop, day[1], any_option, floor=floor, routing=routing))


@given(realised_days(), st.sampled_from(list(RULES)))
def test_any_day_without_a_plan_is_valid(day, rule):
    assert_valid(dispatch(day[0].shop, day[1], rule, floor=day[0].floor))


@given(any_shops(), st.sampled_from(list(RULES)))
def test_the_result_is_also_a_plan(shop, rule):
    result = dispatch(shop, rule=rule)
    assert_valid(replayed := simulate(replace(result, objectives={})))
    assert {row[:2] for row in works(replayed)} == {row[:2] for row in works(result)}


def test_a_rule_meets_the_same_samples_as_a_plan():
    shop, risk = line_shop([{"M1": 9}]), Risk([Failure(6, 2)], Processing(0.5, 2))
    by_rule = stress(Schedule(shop, ()), risk, runs=5, rule="edd")
    by_plan = stress(quick_plan(shop), risk, runs=5)
    assert by_rule.samples["makespan"].tolist() == by_plan.samples["makespan"].tolist()


@fewer_examples
@given(any_shops())
def test_the_worst_replication_without_a_plan_is_valid(shop):
    risk = Risk([Failure(6, 2)], Processing(0.5, 2), RushOrders(6, 12))
    assert_valid(stress(Schedule(shop, ()), risk, runs=2, rule="atc").worst)

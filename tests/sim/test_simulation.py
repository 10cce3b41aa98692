import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.planner import retime
from ambro.scenarios import (
    Breakdown,
    Cancel,
    InputError,
    NewJob,
    Order,
    RushOrder,
    Scenario,
    VehicleBreakdown,
    read_scenario,
    read_schedule,
)
from ambro.sim import DeadlockError, check, simulate
from support import (
    DATA,
    SHARED,
    any_shops,
    assert_valid,
    days,
    legs,
    line_shop,
    needs_shared,
    plan,
    quick_plan,
    works,
)

ONE_JOB = plan(line_shop([{"M1": 10}]), "J1.1@M1")


@needs_shared
def test_the_worked_example_gives_its_rows():
    example = SHARED / "example"
    outcome = simulate(
        read_schedule(example / "plan.json"), read_scenario(example / "scenario.json")
    )
    assert replace(outcome, impacts=()) == read_schedule(example / "right_shifted.json")


@needs_shared
def test_published_plans_give_their_published_makespans():
    paths = list((DATA / "published_plans").glob("*.json"))
    assert len(paths) == 10
    for path in paths:
        assert simulate(read_schedule(path)).objectives["makespan"] == int(path.stem.split("_")[-1])


@pytest.mark.parametrize(("rule", "end"), [("resume", 16), ("restart", 19)])
def test_an_interrupted_operation_resumes_or_restarts(rule, end):
    outcome = simulate(ONE_JOB, Scenario([Breakdown(5, "M1", 4)], rule))
    assert works(outcome) == [("J1.1", "M1", 2, 5), ("J1.1", "M1", 9, end)]
    assert outcome.objectives["energy"] == end - 6


def test_overlapping_outages_merge():
    outcome = simulate(ONE_JOB, Scenario([Breakdown(7, "M1", 5), Breakdown(5, "M1", 4)]))
    assert works(outcome)[1] == ("J1.1", "M1", 12, 19)


def test_an_operation_that_ends_at_a_breakdown_is_finished():
    assert works(simulate(ONE_JOB, Scenario([Breakdown(12, "M1", 4)]))) == [("J1.1", "M1", 2, 12)]


def test_an_operation_due_to_start_at_a_breakdown_waits():
    assert works(simulate(ONE_JOB, Scenario([Breakdown(2, "M1", 4)]))) == [("J1.1", "M1", 6, 16)]


def test_a_broken_vehicle_finishes_its_leg_and_then_rests():
    outcome = simulate(ONE_JOB, Scenario([VehicleBreakdown(1, "AGV1", 6)]))
    assert legs(outcome) == [("J1", "RAW", "M1", 0, 2), (None, "M1", "FIN", 7, 11)]


def test_a_cancelled_job_stops_and_the_next_moves_up():
    both = plan(line_shop([{"M1": 10}], [{"M1": 3}], vehicles=0), "J1.1@M1 J2.1@M1")
    outcome = simulate(both, Scenario([Cancel(4, "J1")]))
    assert works(outcome) == [("J1.1", "M1", 0, 4), ("J2.1", "M1", 4, 7)]


@pytest.mark.parametrize(("kind", "jobs"), [(RushOrder, "J1 N J2"), (Order, "J1 J2 N")])
def test_only_rush_jobs_go_ahead_of_waiting_work(kind, jobs):
    both = plan(line_shop([{"M1": 10}], [{"M1": 3}], vehicles=0), "J1.1@M1 J2.1@M1")
    outcome = simulate(both, Scenario([kind(4, [NewJob("N", like="J2")])]))
    assert [row.job for row in outcome.operations] == jobs.split()


def test_delivery_counts_in_the_makespan():
    outcome = simulate(plan(line_shop([{"M1": 10}], deliver=True), "J1.1@M1"))
    assert outcome.objectives["makespan"] == 16


def test_a_machine_may_run_jobs_in_another_order_than_they_came():
    shop = line_shop([{"M1": 1}], [{"M1": 1}])
    outcome = simulate(plan(shop, "J2.1@M1 J1.1@M1", "J1.1@AGV1 J2.1@AGV1"))
    assert works(outcome) == [("J2.1", "M1", 6, 7), ("J1.1", "M1", 7, 8)]


def test_a_plan_that_waits_on_itself_names_the_cycle():
    shop = line_shop([{"M1": 1}, {"M2": 1}], [{"M1": 1}])
    with pytest.raises(DeadlockError, match=r"(?=.*M1 running J2)(?=.*AGV1 carrying J1)"):
        simulate(plan(shop, "J2.1@M1 J1.1@M1 J1.2@M2", "J1.1@AGV1 J1.2@AGV1 J2.1@AGV1"))


@pytest.mark.parametrize(
    ("operations", "trips", "message"),
    [
        ("J1.1@M1", "", "operation 2 of job 'J1' is missing"),
        ("J1.1@M1 J1.1@M1", "", "is repeated"),
        ("J1.1@M2", "", "cannot do"),
        ("J1.3@M2", "", "has no operation 3"),
        ("J1.1@M1 J1.2@M2", "J1.1@AGV1", "needs a trip"),
        ("J1.1@M1 J1.2@M2", "J1.1@AGV7", "unknown vehicle"),
    ],
)
def test_a_faulty_plan_is_refused(operations, trips, message):
    with pytest.raises(InputError, match=message):
        simulate(plan(line_shop([{"M1": 1}, {"M2": 1}]), operations, trips))


def test_an_event_before_the_last_recorded_one_is_refused():
    morning = simulate(ONE_JOB, Scenario([Breakdown(5, "M1", 4)]))
    with pytest.raises(InputError, match="before the schedule's last recorded event"):
        simulate(morning, Scenario([Breakdown(4, "M1", 1)]))


def test_a_policy_that_loses_work_is_caught():
    with pytest.raises(ValueError, match="each remaining operation"):
        simulate(ONE_JOB, Scenario([Breakdown(5, "M1", 4)]), lambda s: s.plan.only(lambda _: False))


@given(any_shops())
def test_simulating_a_result_again_changes_nothing(shop):
    first = quick_plan(shop)
    assert_valid(first)
    again = simulate(first)
    assert (sorted(works(again)), again.objectives) == (sorted(works(first)), first.objectives)


@given(any_shops(), st.randoms())
def test_missing_trips_are_assigned(shop, rng):
    first = quick_plan(shop)
    assert_valid(retime(replace(first, trips=[trip for trip in first.trips if rng.random() < 0.5])))


@given(days())
def test_every_outcome_is_valid_and_as_forecast(day):
    outcome = simulate(*day)
    assert_valid(outcome)
    assert outcome.objectives.items() <= outcome.impacts[-1].after.items()
    assert outcome.impacts[0].before["makespan"] == day[0].objectives["makespan"]


@given(days(), st.integers(1, 4))
def test_a_day_in_two_parts_equals_the_day_in_one(day, cut):
    planned, scenario = day
    early, late = scenario.events[:cut], scenario.events[cut:]
    continued = simulate(simulate(planned, replace(scenario, events=early)), Scenario(late))
    assert_valid(continued)
    if not late or late[0].time > early[-1].time:
        whole = simulate(planned, scenario)
        assert sorted(works(continued)) == sorted(works(whole))
        assert continued.objectives == whole.objectives


def test_a_cancellation_listed_before_its_order_can_be_simulated_again():
    events = [Cancel(1, "N"), Order(1, [NewJob("N", like="J1")])]
    day = simulate(quick_plan(line_shop([{"M1": 3}])), Scenario(events))
    assert {row.job for row in day.operations} == {"J1"}
    assert simulate(day) == day


def test_not_before_holds_the_work_and_neither_its_trip_nor_its_setup():
    shop = replace(line_shop([{"M1": 3}, {"M2": 1}]), setups={"M1": {"*": {"*": 4}}})
    planned = plan(shop, "J1.1@M1 J1.2@M2")
    held = replace(
        planned, operations=[replace(planned.operations[0], not_before=10), planned.operations[1]]
    )
    outcome = simulate(
        held, Scenario([Breakdown(11, "M1", 2), Order(12, [NewJob("N", [{"M2": 1}])])])
    )
    assert_valid(outcome)
    assert works(outcome)[:3] == [
        ("J1.1", "M1", 10, 11),
        ("J1.1", "M1", 13, 15),
        ("J1.2", "M2", 17, 18),
    ]
    assert (outcome.trips[0].end, outcome.setups[0].end) == (2, 4)
    assert [row.not_before for row in outcome.operations[:3]] == [10, 10, None]
    early = replace(outcome.operations[0], not_before=10.5)
    assert (
        "must not start before 10.5"
        in check(replace(outcome, operations=[early, *outcome.operations[1:]]))[0]
    )

"""True times, the events that amend a day, and the two floors."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.scenarios import (
    Breakdown,
    Calendar,
    Change,
    InputError,
    Machine,
    NewJob,
    Order,
    Repair,
    Review,
    RushOrder,
    Scenario,
    TrueTime,
    VehicleBreakdown,
)
from ambro.sim import Plan, check, simulate
from ambro.sim.building.repair import right_shift
from support import (
    any_shops,
    assert_valid,
    legs,
    line_shop,
    plan,
    quick_plan,
    realised_days,
    shuffled_plans,
    true_times,
    works,
)

LATE_FIRST_STEP = Scenario(times=[TrueTime("J1", 1, time=20)])


def crossing(filler=5):
    """M2 waits for J1 to come from M1, while J2 lies ready at it from time 1 on."""
    shop = line_shop([{"M1": 4}, {"M2": 3}], [{"M2": filler}], vehicles=0)
    shop = replace(shop, jobs=[shop.jobs[0], replace(shop.jobs[1], release=1)])
    return replace(plan(shop, "J1.1@M1 J1.2@M2 J2.1@M2"), floor="adaptive")


def starts(schedule):
    return {name: start for name, _, start, _ in works(schedule)}


def one_job(*route, **keys):
    return quick_plan(line_shop(list(route), vehicles=0, **keys))


def test_a_true_time_is_a_factor_or_a_time_and_is_rounded():
    times = [TrueTime("J1", 1, factor=1.23456), TrueTime("J1", 2, time=0.5)]
    day = simulate(one_job({"M1": 10}, {"M2": 4}), Scenario(times=times))
    assert works(day) == [("J1.1", "M1", 0, 12.346), ("J1.2", "M2", 12.346, 12.846)]
    assert day.scenario.times == tuple(times)
    assert_valid(day)
    assert simulate(day) == day


@pytest.mark.parametrize(("time", "span"), [(7, (0, 7)), (9, (0, 11))])
def test_work_that_must_fit_pauses_only_if_it_outgrows_every_shift(time, span):
    shop = replace(
        line_shop([{"M1": 5}], vehicles=0),
        machines=[Machine("M1", calendar="days", breaks="fit")],
        calendars={"days": Calendar(10, [(0, 8)])},
    )
    day = simulate(quick_plan(shop), Scenario(times=[TrueTime("J1", 1, time=time)]))
    assert works(day)[0][2:] == span
    assert_valid(day)


def test_a_policy_sees_a_true_time_only_once_its_operation_has_begun():
    seen = []

    def spy(snapshot):
        seen.append(snapshot.jobs[0].route)
        return right_shift(snapshot)

    times = [TrueTime("J1", 1, factor=2), TrueTime("J1", 2, factor=2)]
    simulate(one_job({"M1": 10}, {"M2": 4}), Scenario([Review(1)], times=times), spy)
    assert seen == [({0: 20_000}, {1: 4000})]


@pytest.mark.parametrize(("rule", "end"), [("share", 19), ("resume", 24), ("restart", 24)])
def test_a_share_of_the_work_goes_along_to_another_machine(rule, end):
    shop = line_shop([{"M1": 16, "M2": 20}], vehicles=0)
    scenario = Scenario([Breakdown(4, "M1", 99)], rule)
    day = simulate(plan(shop, "J1.1@M1"), scenario, lambda _: Plan(((), ((0, 0),)), ()))
    assert works(day)[-1] == ("J1.1", "M2", 4, end)
    assert_valid(day)


def test_a_repair_ends_an_outage_early_and_the_machine_idles_again():
    shop = line_shop([{"M1": 2}, {"M2": 10}, {"M1": 2}], vehicles=0)
    shop = replace(shop, machines=[Machine("M1", 0, 1), Machine("M2", 0)])
    day = simulate(quick_plan(shop), Scenario([Breakdown(3, "M1", 50), Repair(7, "M1")]))
    assert (day.objectives["makespan"], day.objectives["energy"]) == (14, 6)
    assert_valid(day)


def test_a_repaired_vehicle_sets_off_at_once():
    events = [VehicleBreakdown(0, "AGV1", 50), Repair(5, vehicle="AGV1")]
    day = simulate(quick_plan(line_shop([{"M1": 1}])), Scenario(events))
    assert legs(day)[0] == ("J1", "RAW", "M1", 5, 7)


def test_a_job_counts_by_its_last_values():
    events = [Change(1, "J1", due=3), Change(50, "J1", weight=2)]
    day = simulate(one_job({"M1": 10}), Scenario(events))
    assert day.objectives["tardiness"] == 14
    assert_valid(day)


@pytest.mark.parametrize(("lifted", "start"), [([], 30), ([Change(12, "J1", release=0)], 12)])
def test_a_new_release_holds_a_job_but_not_its_running_operation(lifted, start):
    day = simulate(one_job({"M1": 5}, {"M2": 5}), Scenario([Change(1, "J1", release=30), *lifted]))
    assert works(day) == [("J1.1", "M1", 0, 5), ("J1.2", "M2", start, start + 5)]
    assert_valid(day)


def test_the_checker_finds_work_during_a_hold():
    ignored = replace(
        one_job({"M1": 5}, {"M2": 5}), scenario=Scenario([Change(1, "J1", release=9)])
    )
    assert "starts while the job is on hold" in check(ignored)[0]


def test_reviews_are_held_while_work_remains_and_are_recorded():
    later = Order(41, [NewJob("N", like="J1")])
    day = simulate(one_job({"M1": 25}), Scenario([later]), every=10)
    assert [e.time for e in day.scenario.events if isinstance(e, Review)] == [10, 20, 50, 60]
    assert_valid(day)


@pytest.mark.parametrize(
    ("scenario", "every", "message"),
    [
        (Scenario(times=[TrueTime("J9", 1, 1)]), None, r"times\[0\].job: unknown job 'J9'"),
        (Scenario(times=[TrueTime("J1", 2, 1)]), None, "has no operation 2"),
        (Scenario(times=[TrueTime("J1", 1, 1)] * 2), None, "has a true time already"),
        (Scenario([Repair(3, "M1")]), None, r"events\[0\]: 'M1' is not broken at 3"),
        (Scenario([Breakdown(1, "M1", 1), Repair(3, "M1")]), None, "is not broken"),
        (Scenario([Change(3, "J9", due=1)]), None, "unknown job 'J9'"),
        (None, 0, "every.: must be above 0"),
        (None, 0.001, "every.: 25,000 reviews is past the limit"),
    ],
)
def test_bad_input_is_refused_with_its_place(scenario, every, message):
    with pytest.raises(InputError, match=message):
        simulate(one_job({"M1": 25}), scenario, every=every)


@pytest.mark.parametrize("keys", [{"factor": -1}, {}, {"factor": 1, "time": 1}, {"time": 0.0001}])
def test_a_true_time_needs_one_sound_value(keys):
    with pytest.raises(InputError):
        TrueTime("J1", 1, **keys)


def test_a_true_time_cannot_change_the_past():
    monday = simulate(one_job({"M1": 5}, {"M2": 5}), Scenario([Review(3)]))
    assert starts(simulate(monday, Scenario(times=[TrueTime("J1", 2, 2)]))) == starts(monday)
    with pytest.raises(InputError, match="began before the schedule's last recorded event"):
        simulate(monday, Scenario(times=[TrueTime("J1", 1, 2)]))


def test_a_machine_fills_the_wait_for_a_late_job():
    assert starts(simulate(crossing())) == {"J1.1": 0, "J1.2": 4, "J2.1": 7}
    assert starts(simulate(crossing(), LATE_FIRST_STEP, floor="strict"))["J2.1"] == 23
    day = simulate(crossing(), LATE_FIRST_STEP)
    assert starts(day) == {"J1.1": 0, "J2.1": 1, "J1.2": 20}
    assert [row.job for row in day.operations if row.out_of_turn] == ["J2"]
    assert day.floor == "adaptive"


@pytest.mark.parametrize(("filler", "start"), [(29, 30), (30, 20)])
def test_other_work_may_delay_the_awaited_job_by_half_the_wait(filler, start):
    assert starts(simulate(crossing(filler), LATE_FIRST_STEP))["J1.2"] == start


def test_other_work_may_not_delay_a_rush_job_at_all():
    shop = line_shop([{"M2": 12}], vehicles=0)
    rush = RushOrder(0, [NewJob("R", [{"M1": 10}, {"M2": 1}])])
    assert starts(simulate(quick_plan(shop), Scenario([rush]), floor="adaptive"))["R.2"] == 10


def test_kept_work_is_not_passed_and_not_before_holds():
    first, awaited, filler = crossing().operations
    kept = replace(crossing(), operations=[first, replace(awaited, kept=True), filler])
    assert starts(simulate(kept, LATE_FIRST_STEP))["J2.1"] == 23
    waiting = replace(crossing(), operations=[first, awaited, replace(filler, not_before=9)])
    assert starts(simulate(waiting, LATE_FIRST_STEP))["J2.1"] == 9


def test_a_free_vehicle_takes_over_from_a_broken_one():
    planned = plan(line_shop([{"M1": 1}], vehicles=2), "J1.1@M1", "J1.1@AGV1")
    day = simulate(planned, Scenario([VehicleBreakdown(0, "AGV1", 50)]), floor="adaptive")
    assert [(trip.vehicle, trip.start) for trip in day.trips if trip.job] == [("AGV2", 0)]


@given(shuffled_plans(any_shops()))
def test_while_nothing_deviates_the_adaptive_floor_gives_the_plans_own_rows(planned):
    same = [TrueTime(job.id, 1, factor=1) for job in planned.shop.jobs if not job.done]
    day = simulate(planned, Scenario(times=same))
    assert (day.operations, day.trips, day.setups) == (
        planned.operations,
        planned.trips,
        planned.setups,
    )


@given(realised_days())
def test_any_realised_day_is_valid(day):
    assert_valid(simulate(*day))


@given(shuffled_plans(any_shops(most_jobs=6)), st.data())
def test_the_adaptive_floor_knows_no_true_time_before_its_operation_could_start(planned, data):
    times = data.draw(true_times(planned.shop).filter(len))
    last = times.pop(data.draw(st.integers(0, len(times) - 1)))
    days = [simulate(planned, Scenario(times=times + more)) for more in ([], [last])]
    assert_valid(days[1])
    moment = min(starts(day)[f"{last.job}.{last.operation}"] for day in days)
    if all(machine.breaks == "pause" for machine in planned.shop.machines):
        before = [{row[:3] for row in works(day) if row[2] < moment} for day in days]
        assert before[0] == before[1]


@given(realised_days(), st.integers(0, 30))
def test_a_realised_day_can_be_continued(day, later):
    today = simulate(*day)
    time = later + max((event.time for event in day[1].events), default=0)
    longer = simulate(today, Scenario([Breakdown(time, "M1", 3)]))
    assert_valid(longer)
    assert {row for row in today.operations if row.start < time >= row.end} <= {*longer.operations}

"""The shop as it stands at a later time."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.facts.shifting import shifted_calendar, shifted_tariff
from ambro.planner import pin
from ambro.records.days.scenario import all_jobs
from ambro.records.plans.schedule import rows_in
from ambro.records.plant.catalogue import hours_in
from ambro.records.plant.tariff import prices_of
from ambro.reports.orders import outcomes
from ambro.reports.usage import machine_use
from ambro.scenarios import (
    Breakdown,
    Cancel,
    Change,
    InputError,
    NewJob,
    Order,
    Review,
    RushOrder,
    Scenario,
    TrueTime,
    generate_shop,
    read_shop,
    write,
)
from ambro.sim import dispatch, roll, simulate
from ambro.sim.days.carrying import continued
from ambro.sim.days.history import last_event
from support import (
    assert_valid,
    calendars,
    is_open,
    line_shop,
    plan,
    quick_plan,
    realised_days,
    tariffs,
    works,
)


def routes(shop):
    return {job.id: [dict(options) for options in job.operations] for job in shop.jobs}


def test_jobs_stand_as_they_are_and_keep_their_dates():
    shop = line_shop([{"M1": 1}], [{"M1": 10, "M2": 30}, {"M2": 4}], [{"M2": 5}], vehicles=1)
    jobs = [replace(job, due=20) for job in shop.jobs]
    shop = replace(shop, jobs=jobs, time_unit="h", start="2030-01-07 06:00")
    planned = plan(shop, "J1.1@M1 J2.1@M1 J3.1@M2 J2.2@M2")
    day = simulate(planned, Scenario(times=[TrueTime("J2", 1, 1.2)]))
    tomorrow = roll(day, 10)
    assert tomorrow.start == "2030-01-07 16:00"
    assert routes(tomorrow) == {"J2": [{"M1": 8}, {"M2": 4}], "J3": [{"M2": 5}]}
    assert [(job.at, job.release, job.due) for job in tomorrow.jobs] == [
        ("M1", 0, 10),
        ("M2", 2, 10),
    ]


def test_events_leave_their_marks():
    shop = line_shop([{"M1": 10, "M2": 20}], [{"M2": 50}], vehicles=0)
    events = [
        Breakdown(4, "M1", 9),
        Cancel(4, "J2"),
        Order(5, [NewJob("N", [{"M1": 1}])]),
        Change(5, "N", due=9, release=30),
    ]
    tomorrow = roll(simulate(plan(shop, "J1.1@M1 J2.1@M2"), Scenario(events, "share")), 6)
    assert routes(tomorrow) == {"J1": [{"M1": 6, "M2": 12}], "N": [{"M1": 1}]}
    assert (tomorrow.jobs[1].due, tomorrow.jobs[1].release) == (3, 24)
    assert tomorrow.machines[0].maintenance == ((0, 7),)


def test_a_machine_stays_set_up_and_a_finished_job_is_still_delivered():
    shop = line_shop([{"M1": 1}], [{"M2": 9}], deliver=True)
    shop = replace(shop, setups={"*": {"*": {"*": 1}}})
    tomorrow = roll(plan(shop, "J1.1@M1 J2.1@M2"), 4)
    assert [machine.set_for for machine in tomorrow.machines] == ["J1", "J2"]
    assert (tomorrow.jobs[0].done, tomorrow.jobs[0].at) == (True, "M1")
    assert not quick_plan(tomorrow).setups


@pytest.mark.parametrize(("at", "message"), [(2, "before the schedule's last event"), (99, "done")])
def test_a_time_in_the_past_or_after_all_work_is_refused(at, message):
    day = simulate(quick_plan(line_shop([{"M1": 9}])), Scenario([Breakdown(3, "M1", 1)]))
    with pytest.raises(InputError, match=message):
        roll(day, at)


@given(calendars(), tariffs(), st.integers(0, 60))
def test_calendars_and_prices_keep_their_wall_clock_times(calendar, tariff, offset):
    shifted = shifted_calendar(calendar, 1000 * offset)
    old, new = prices_of(tariff), prices_of(shifted_tariff(tariff, 1000 * offset))
    for time in (half / 2 for half in range(100)):
        assert is_open(shifted, (), time) == is_open(calendar, (), time + offset)
        assert new.at(round(1000 * time)) == old.at(round(1000 * (time + offset)))


def rolled_or_none(day, at):
    try:
        return roll(day, at)
    except InputError as error:
        assert "all work is done" in error.cause
        return None


@given(realised_days(), st.sampled_from([0, 0.5, 2, 7]))
def test_any_day_rolls_to_a_shop_that_can_be_planned(day, later):
    today = simulate(*day)
    if tomorrow := rolled_or_none(today, last_event(today) + later):
        assert_valid(quick_plan(tomorrow))
        assert_valid(continued(today, tomorrow))


def ends_after(schedule, at):
    """When each operation and each job ends, from `at` on. Operations count from the last."""
    jobs = all_jobs(schedule.shop, schedule.scenario)
    ends = {
        (row.job, len(jobs[row.job].operations) - row.operation): row.end
        for row in schedule.operations
        if not row.interrupted
    }
    ends |= {outcome.job.id: outcome.finish for outcome in outcomes(schedule)}
    return {key: round(end - at, 3) for key, end in ends.items() if end and end > at}


@given(realised_days(), st.data())
def test_on_the_strict_floor_rolling_and_going_on_equals_not_rolling(day, data):
    today = simulate(replace(day[0], floor="strict"), day[1])
    moments = {t for r in rows_in(today) for t in (r.start, r.end, round((r.start + r.end) / 2, 3))}
    since = last_event(today)
    at = data.draw(st.sampled_from(sorted({since, *(t for t in moments if t > since)})))
    if tomorrow := rolled_or_none(today, at):
        # A true time that fits no shift is more than a shop can state.
        assume([m.breaks for m in tomorrow.machines] == [m.breaks for m in today.shop.machines])
        assert ends_after(continued(today, tomorrow), 0) == ends_after(today, at)


def test_a_job_at_the_coater_takes_no_machine():
    shop = line_shop([{"M1": 1}], [{"M1": 5}], vehicles=0)
    shop = replace(shop, jobs=[replace(shop.jobs[0], lags=[48]), shop.jobs[1]])
    today = simulate(plan(shop, "J1.1@M1 J2.1@M1"))
    tomorrow = continued(today, roll(today, 2))
    assert works(tomorrow) == [("J2.1", "M1", 0, 4)]
    assert tomorrow.objectives["makespan"] == 47


def test_a_roll_keeps_true_times_rush_priority_and_setups_that_are_done():
    shop = line_shop([{"M1": 10}, {"M2": 5}], vehicles=0)
    shop = replace(shop, setups={"*": {"*": {"*": 2}, "J1": {"J1": 2}}})
    rush = RushOrder(3, [NewJob("R", [{"M2": 20}, {"M1": 1}])])
    news = Scenario([rush], times=[TrueTime("J1", 2, time=9)])
    tomorrow = roll(simulate(plan(shop, "J1.1@M1 J1.2@M2"), news), 6)
    assert routes(tomorrow) == {"J1": [{"M1": 6}, {"M2": 9}], "R": [{"M2": 19}, {"M1": 1}]}
    assert [(job.running, job.rush) for job in tomorrow.jobs] == [(True, False), (True, True)]
    assert all(row.operation == 2 for row in quick_plan(tomorrow).setups)


def test_pins_follow_the_clock_of_a_shop_without_dates():
    today = pin(simulate(plan(line_shop([{"M1": 1}], vehicles=0), "J1.1@M1")), "J1", 1, at=30)
    for left in (20, 10):
        today = continued(today, roll(today, 10))
        assert works(today) == [("J1.1", "M1", left, left + 1)]


def test_the_past_of_a_rule_result_stays_as_it_was():
    shop = line_shop([{"M2": 30}, {"M1": 10}], vehicles=0)
    result = dispatch(replace(shop, setups={"M1": {"*": {"*": 20}}}))
    assert works(result)[-1] == ("J1.2", "M1", 50, 60)
    assert simulate(result) == result
    assert routes(roll(result, 55)) == {"J1": [{"M1": 5}]}
    assert works(simulate(result, Scenario([Review(55)]))) == works(result)


@given(realised_days(), st.sampled_from([0, 0.5, 2, 7]))
def test_no_review_changes_what_a_rule_has_done_before_it(day, at):
    result = dispatch(day[0].shop)
    reviewed = simulate(result, Scenario([Review(at)]))
    assert_valid(reviewed)
    before, after = ({r for r in rows_in(s) if r.start < at} for s in (result, reviewed))
    assert before == after


def test_five_days_lose_no_work_and_repeat_none(tmp_path):
    shop = generate_shop(60, 3, 4, week=True)
    jobs = [
        replace(j, operations=[dict([min(op.items())]) for op in j.operations]) for j in shop.jobs
    ]
    machines = [replace(machine, breaks="pause") for machine in shop.machines]
    shop = replace(shop, jobs=jobs, machines=machines)
    whole = sum(time for job in jobs for options in job.operations for time in options.values())
    worked, step = 0, quick_plan(shop).objectives["makespan"] // 7
    for _ in range(5):
        today, hours = quick_plan(shop), hours_in(shop)
        worked += sum(
            hours[row.machine].open_between(
                round(1000 * row.start), round(1000 * min(row.end, step))
            )
            for row in today.operations
            if row.start < step
        )
        write(roll(today, step), tmp_path / "tomorrow.xlsx")
        shop = read_shop(tmp_path / "tomorrow.xlsx")
        assert routes(shop) == routes(roll(today, step))
    left = sum(use.busy for use in machine_use(quick_plan(shop)).values())
    assert worked / 1000 + left == pytest.approx(whole, abs=1e-6)


def test_a_workbook_holds_a_shop_whose_last_job_is_at_the_coater(tmp_path):
    shop = line_shop([{"M1": 1}], vehicles=0)
    tomorrow = roll(quick_plan(replace(shop, jobs=[replace(shop.jobs[0], lags=[48])])), 2)
    write(tomorrow, tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx").jobs == tomorrow.jobs

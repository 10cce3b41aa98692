"""The shop as it stands at a later time."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.facts.shifting import shifted_calendar, shifted_tariff
from ambro.records.plant.catalogue import hours_in
from ambro.records.plant.tariff import prices_of
from ambro.reports.usage import machine_use
from ambro.scenarios import (
    Breakdown,
    Cancel,
    Change,
    InputError,
    NewJob,
    Order,
    Scenario,
    TrueTime,
    generate_shop,
    read_shop,
    write,
)
from ambro.sim import roll, simulate
from support import (
    assert_valid,
    calendars,
    is_open,
    line_shop,
    lived_days,
    plan,
    quick_plan,
    tariffs,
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
    assert (routes(tomorrow)["J1"], tomorrow.jobs[0].at) == ([{"M1": 0}], "M1")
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


@given(lived_days(), st.sampled_from([0, 0.5, 2, 7]))
def test_any_day_rolls_to_a_shop_that_can_be_planned(day, later):
    today = simulate(*day)
    at = later + max((event.time for event in day[1].events), default=0)
    try:
        tomorrow = roll(today, at)
    except InputError as error:
        assert "all work is done" in error.cause or "must fit it into a shift" in error.cause
    else:
        assert_valid(quick_plan(tomorrow))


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

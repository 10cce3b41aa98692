"""Calendars, setups and handling on the floor, by worked examples."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from ambro.records.values import TICKS
from ambro.scenarios import (
    Breakdown,
    Calendar,
    Cancel,
    InputError,
    Job,
    Machine,
    NewJob,
    RushOrder,
    Scenario,
    Shop,
    read_scenario,
    read_schedule,
)
from ambro.sim import check, simulate
from ambro.sim.rules import timing
from ambro.sim.state.site import Site
from support import (
    SHARED,
    assert_valid,
    calendars,
    is_open,
    legs,
    line_shop,
    needs_shared,
    plan,
    spans,
    works,
)

SHIFTS = {"day": Calendar(24, [(6, 14)])}
CHANGE = {"*": {"*": {"*": 3}}}


def one_machine(*times, setups=None, **keys):
    jobs = [Job(f"J{number}", [{"M": time}]) for number, time in enumerate(times, 1)]
    shop = Shop([Machine("M", 2, 1, **keys)], jobs, calendars=SHIFTS, setups=setups)
    return plan(shop, " ".join(f"{job.id}.1@M" for job in jobs))


def run(planned, *events):
    outcome = simulate(planned, Scenario(events))
    assert_valid(outcome)
    return outcome


def times(rows):
    return [(row.start, row.end) for row in rows]


@needs_shared
def test_the_worked_examples_give_their_rows():
    folder = SHARED / "example"
    week = simulate(
        read_schedule(folder / "week_plan.json"), read_scenario(folder / "week_scenario.json")
    )
    plant = read_schedule(folder / "plant_by_due_date.json")
    pairs = (week, read_schedule(folder / "week_right_shifted.json")), (simulate(plant), plant)
    for outcome, expected in pairs:
        for rows in ("operations", "setups", "trips"):
            assert set(getattr(outcome, rows)) == set(getattr(expected, rows))
        assert outcome.objectives == pytest.approx(
            {name: expected.objectives[name] for name in outcome.objectives}
        )


@pytest.mark.parametrize(
    ("breaks", "second", "idle"),
    [("pause", (11, 32), 0), ("fit", (30, 35), 3), ("run", (11, 16), 0)],
)
def test_at_closing_work_pauses_fits_or_runs_on(breaks, second, idle):
    outcome = run(one_machine(5, 5, calendar="day", breaks=breaks))
    assert times(outcome.operations) == [(6, 11), second]
    assert outcome.objectives["energy"] == 2 * 10 + idle


def test_unattended_work_does_not_run_into_maintenance():
    planned = one_machine(5, 9, calendar="day", breaks="run", maintenance=[(18, 31)])
    assert times(run(planned).operations) == [(6, 11), (31, 40)]


def test_a_breakdown_at_night_interrupts_a_paused_operation():
    outcome = run(one_machine(10, calendar="day"), Breakdown(20, "M", 11))
    assert times(outcome.operations) == [(6, 20), (31, 33)]


def test_a_plan_that_picks_too_short_a_shift_is_refused():
    machines = [Machine("M", calendar="day", breaks="fit"), Machine("N")]
    shop = Shop(machines, [Job("J1", [{"M": 9, "N": 9}])], calendars=SHIFTS)
    with pytest.raises(InputError, match="must fit it into a shift"):
        simulate(plan(shop, "J1.1@M"))


def test_a_setup_pauses_even_where_work_runs_on():
    outcome = run(one_machine(4, 1, setups=CHANGE, calendar="day", breaks="run"))
    assert times(outcome.setups) == [(6, 9), (13, 32)]
    assert (outcome.objectives["setup_time"], outcome.objectives["energy"]) == (6, 2 * 5 + 3)


def test_a_setup_does_not_wait_for_its_job():
    shop = replace(line_shop([{"M1": 1}]), setups=CHANGE)
    assert works(run(plan(shop, "J1.1@M1"))) == [("J1.1", "M1", 3, 4)]


def test_a_breakdown_voids_a_setup_but_interrupted_work_needs_no_new_one():
    outcome = run(one_machine(4, setups=CHANGE), Breakdown(1, "M", 1), Breakdown(6, "M", 1))
    assert times(outcome.setups) == [(0, 1), (2, 5)]
    assert times(outcome.operations) == [(5, 6), (7, 10)]


@pytest.mark.parametrize("event", [Cancel(1, "J1"), RushOrder(1, [NewJob("N", [{"M": 1}])])])
def test_a_setup_is_finished_though_the_plan_changes(event):
    assert times(run(one_machine(4, 4, setups=CHANGE), event).setups)[:2] == [(0, 3), (3, 6)]


@pytest.mark.parametrize(
    ("setups", "set_for", "time"),
    [
        ({"M": {"a": {"J1": 1, "*": 3}, "*": {"J1": 2, "*": 4}}}, "a", 1),
        ({"M": {"a": {"*": 3}, "*": {"J1": 2, "*": 4}}}, "a", 2),
        ({"M": {"a": {"*": 3}, "*": {"*": 4}}}, "a", 3),
        ({"M": {"a": {"*": 3}, "*": {"*": 4}}}, None, 4),
        ({"M": {"*": {"*": 4}}, "*": {"a": {"J1": 5}}}, "a", 4),
        ({"M": {"b": {"*": 4}}, "*": {"a": {"J1": 5}}}, "a", 5),
        ({"M": {"*": {"J1": 2}}}, "J1", 0),
        ({"M": {"*": {"J1": 2}}, "*": {"J1": {"J1": 6}}}, "J1", 6),
    ],
)
def test_the_most_exact_entry_of_the_machines_own_table_counts(setups, set_for, time):
    assert run(one_machine(1, setups=setups, set_for=set_for)).objectives["setup_time"] == time


def test_a_part_made_job_is_fetched_where_it_lies_and_handling_adds_to_loaded_legs():
    shop = line_shop([{"M2": 1}])
    jobs, fleet = [replace(shop.jobs[0], at="M1", due=-1)], replace(shop.transport, handling=5)
    outcome = run(plan(replace(shop, jobs=jobs, transport=fleet), "J1.1@M2"))
    assert legs(outcome)[:2] == [(None, "RAW", "M1", 0, 2), ("J1", "M1", "M2", 2, 9)]
    assert (outcome.objectives["tardiness"], outcome.objectives["late_jobs"]) == (11, 1)


def test_a_tiny_period_under_a_long_horizon_takes_no_time():
    tiny = {"tiny": Calendar(0.002, [(0, 0.001)])}
    shop = Shop([Machine("M", calendar="tiny")], [Job("J1", [{"M": 10**8}])], calendars=tiny)
    outcome = simulate(plan(shop, "J1.1@M"))
    assert (outcome.objectives["makespan"], check(outcome)) == (2 * 10**8 - 0.001, [])


@given(calendars(), spans(), st.integers(0, 300))
def test_open_time_and_the_clock_convert_by_the_definition(calendar, maintenance, time):
    machine = Machine("M", calendar="c", maintenance=maintenance)
    week = Site.of(Shop([machine], [Job("J", [{"M": 1}])], calendars={"c": calendar})).week
    opened = sum(is_open(calendar, maintenance, t) for t in range(time)) * TICKS
    opening = next(t for t in range(time, 400) if is_open(calendar, maintenance, t))
    assert timing.open_time(week, 0, time * TICKS) == opened
    assert timing.open_span(week, 0, opened)[0] == opening * TICKS


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"maintenance": [(6, 7)]}, "starts while the machine is closed"),
        ({"breaks": "fit"}, "does not end by closing"),
        ({"breaks": "run", "maintenance": [(20, 21)]}, "runs into maintenance"),
        ({"maintenance": [(31, 32)]}, "ends while the machine is closed"),
        ({"maintenance": [(7, 8)]}, "should take 5"),
    ],
)
def test_the_checker_knows_the_opening_hours(keys, fault):
    outcome = run(one_machine(5, 5, calendar="day"))
    shop = replace(outcome.shop, machines=[replace(outcome.shop.machines[0], **keys)])
    assert fault in " ".join(check(replace(outcome, shop=shop)))


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        (None, "needs a setup of 3"),
        ({"start": 1}, "should take 3"),
        ({"end": 2, "interrupted": True}, "no event cuts it short"),
        ({"operation": 2}, "no such operation"),
    ],
)
def test_the_checker_knows_the_setups(keys, fault):
    outcome = run(one_machine(5, setups=CHANGE))
    setups = [replace(outcome.setups[0], **keys)] if keys else []
    assert fault in " ".join(check(replace(outcome, setups=setups)))

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambro.optimizer import Rescheduler, solve
from ambro.planner import compare, late_orders, loads, move, orders, pin, pinned, retime, unpin
from ambro.planner.variants import with_overtime
from ambro.reports.bottleneck import bottleneck
from ambro.reports.centres import work_centres
from ambro.reports.daily import daily_listing
from ambro.reports.listings import moved_orders_listing
from ambro.scenarios import (
    Breakdown,
    Calendar,
    InputError,
    Job,
    Machine,
    Member,
    Scenario,
    Shop,
    changed,
)
from ambro.sim import simulate, with_outlook
from support import any_shops, assert_valid, plan, quick_plan, waiting_rows

SHOP = Shop(
    [Machine("A"), Machine("B"), Machine("C")],
    [
        Job("J1", [{"A": 4}, {"B": 2}], due=6),
        Job("J2", [{"A": 3, "C": 5}, {"B": 1}], due=6),
    ],
)
PLANNED = simulate(plan(SHOP, "J1.1@A J2.1@A J1.2@B J2.2@B"))


def starts(schedule):
    return {(row.job, row.operation): (row.machine, row.start) for row in schedule.operations}


def test_a_late_order_comes_with_its_causes():
    (late,) = late_orders(PLANNED)
    assert (late.job.id, late.finish, late.late) == ("J2", 8, 2)
    assert late.causes == {"waiting for A": 4}


def test_an_order_that_is_just_on_time_is_endangered_when_times_vary():
    late, tight = orders(with_outlook(PLANNED, 0.2))
    assert (late.is_endangered, tight.is_endangered) == (False, True)
    assert 0.3 < tight.chance < 0.7
    assert tight.safe_finish > tight.finish == 6


def test_loads_are_shares_of_the_plans_length():
    assert [(load.name, load.working) for load in loads(PLANNED)][:2] == [
        ("A", 7 / 8),
        ("B", 3 / 8),
    ]


def test_a_step_moved_onto_another_goes_ahead_of_it():
    assert starts(move(PLANNED, "J2", 1, start=0))["J2", 1] == ("A", 0)
    assert starts(move(PLANNED, "J2", 2, start=4))["J1", 2] == ("B", 8)


def test_a_move_to_another_machine_shows_in_the_comparison():
    moved = move(PLANNED, "J2", 1, machine="C")
    assert starts(moved)["J2", 1] == ("C", 0)
    difference = compare(PLANNED, moved)
    assert [(change.job, change.shift) for change in difference.orders] == [("J2", -1)]
    assert [change.machine for change in difference.machines if change.gained] == ["C"]
    assert difference.objectives["makespan"] == -1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"job": "J3", "operation": 1}, "unknown job 'J3'"),
        ({"job": "J1", "operation": 3}, "has no operation 3"),
        ({"job": "J1", "operation": 1, "machine": "C"}, "'C' cannot do operation 1.*A can"),
        ({"job": "J1", "operation": 1, "start": -1}, "negative"),
    ],
)
def test_an_impossible_move_says_why(arguments, message):
    with pytest.raises(InputError, match=message):
        move(PLANNED, **arguments)


def test_only_what_follows_the_last_event_can_be_edited():
    day = simulate(PLANNED, Scenario([Breakdown(1, "C", 1)]))
    with pytest.raises(InputError, match="began before the last event"):
        move(day, "J1", 1, start=9)
    assert starts(move(day, "J2", 1, machine="C"))["J2", 1] == ("C", 2)
    held = pin(day, "J2", 2, at=20)
    assert starts(held)["J2", 2] == ("B", 20)
    assert starts(unpin(held, "J2", 2)) == starts(day)


def test_a_pin_holds_through_retiming_and_a_new_search():
    held = pin(PLANNED, "J1", 1, at=10)
    assert starts(retime(held))["J1", 1] == ("A", 10)
    front = solve(SHOP, start=held, keep=pinned(held), objectives="tardiness", generations=1)
    assert starts(front.pick())["J1", 1] == ("A", 10)
    assert starts(unpin(held, "J1", 1))["J1", 1] == ("A", 3)


@given(any_shops(), st.data())
def test_any_pin_gives_a_valid_plan_whose_pinned_part_can_be_kept(shop, data):
    planned = quick_plan(shop)
    row = data.draw(st.sampled_from(waiting_rows(planned)))
    at = data.draw(st.integers(0, 40))
    held = pin(planned, row.job, row.operation, at=at)
    assert_valid(held)
    again = solve(shop, keep=pinned(held), objectives="makespan", generations=0).pick()
    for schedule in (held, again):
        machine, start = starts(schedule)[row.job, row.operation]
        assert machine == row.machine
        assert start >= at


def test_a_changed_record_is_checked():
    assert changed(SHOP, name="Cell").name == "Cell"
    with pytest.raises(InputError, match="weight"):
        changed(SHOP.jobs[0], weight=-1)


def test_an_error_carries_its_option_and_no_flag():
    with pytest.raises(InputError) as caught:
        solve(SHOP, time_limit=-1)
    assert caught.value.options == [("time_limit", "")]
    assert "--" not in str(caught.value)


def test_a_step_that_waits_stays_where_it_is_put():
    assert starts(move(PLANNED, "J2", 2, start=30, waits=True))["J2", 2] == ("B", 30)
    assert starts(move(PLANNED, "J2", 2, start=30))["J2", 2][1] < 30


def test_on_the_adaptive_floor_other_work_fills_the_wait_that_a_move_leaves():
    jobs = [Job("Slow", [{"A": 3}]), Job("Next", [{"A": 2}, {"B": 2}]), Job("Due", [{"B": 2}])]
    shop = Shop([Machine("A"), Machine("B")], jobs)
    planned = simulate(plan(shop, "Next.1@A Slow.1@A Next.2@B Due.1@B"))
    for floor, start in (("strict", 7), ("adaptive", 0)):
        moved = move(changed(planned, floor=floor), "Slow", 1, start=0)
        assert starts(moved)["Due", 1] == ("B", start)


@given(any_shops(most_jobs=6), st.data())
def test_any_move_on_the_adaptive_floor_gives_a_valid_plan(shop, data):
    planned = changed(quick_plan(shop), floor="adaptive")
    row = data.draw(st.sampled_from(waiting_rows(planned)))
    start = data.draw(st.integers(0, 40))
    assert_valid(move(planned, row.job, row.operation, start=start, waits=True))


def test_rescheduling_keeps_the_pins():
    held = pin(move(PLANNED, "J2", 1, machine="C"), "J2", 1, at=10)
    policy = Rescheduler(keep=pinned(held), objectives="makespan", generations=2)
    day = simulate(held, Scenario([Breakdown(1, "B", 1)]), policy)
    assert starts(day)["J2", 1] == ("C", 10)


def test_overtime_opens_the_machines_and_fills_each_post_once():
    calendars = {"early": Calendar(24, [(0, 4)]), "late": Calendar(24, [(4, 8)])}
    calendars["day"] = Calendar(24, [(0, 8)])
    crew = [Member(shift, ["run"], shift, post="Turner") for shift in ("early", "late")]
    machine = Machine("A", calendar="day", needs=["run"])
    shop = Shop([machine], [Job("J", [{"A": 11}])], calendars=calendars, crew=crew)
    assert quick_plan(shop).objectives["makespan"] == 27
    longer = quick_plan(with_overtime(shop, 6, 12))
    assert_valid(longer)
    assert longer.objectives["makespan"] == 11


def test_the_load_of_a_work_centre_is_given_for_each_day():
    machines = [Machine(name, calendar="day") for name in ("Saw 1", "Saw 2")]
    jobs = [Job("J", [{"Saw 1": 12, "Saw 2": 20}])]
    hours = {"calendars": {"day": Calendar(24, [(0, 8)])}, "time_unit": "h"}
    listing = daily_listing(quick_plan(Shop(machines, jobs, start="2030-01-07 06:00", **hours)))
    assert listing.header == ["work centre", "Mon 7 Jan", "Tue 8 Jan"]
    assert [list(map(str, row)) for row in listing.rows] == [["Saw", "50%", "25%"]]


def test_machines_that_are_named_alike_are_one_centre_only_if_they_share_work():
    machines = [Machine(f"Machine {n}") for n in (1, 2, 3)]
    shop = Shop(machines, [Job("J", [{"Machine 1": 1, "Machine 2": 1}, {"Machine 3": 1}])])
    assert list(work_centres(shop).values()) == [["Machine 1", "Machine 2"], ["Machine 3"]]


def test_work_that_runs_into_a_closed_day_is_shown_by_its_length():
    calendars = {"Monday": Calendar(168, [(0, 18)])}
    machines = [Machine("Oven", calendar="Monday", breaks="run")]
    dated = {"time_unit": "h", "start": "2030-01-07 06:00"}
    shop = Shop(machines, [Job("J", [{"Oven": 18.25}])], calendars=calendars, **dated)
    assert list(map(str, daily_listing(quick_plan(shop)).rows[0])) == ["Oven", "100%", "15 min"]


def test_the_bottleneck_is_the_planners_work_centre_at_which_late_orders_wait():
    jobs = [Job(f"J{n}", [{"Old": 3, "New": 3}], due=3) for n in range(4)]
    machines = [Machine(name) for name in ("Old", "New", "Oven")]
    shop = Shop(machines, [*jobs, Job("Stock", [{"Oven": 50}])])
    planned = simulate(plan(shop, "J0.1@Old J1.1@New J2.1@Old J3.1@New Stock.1@Oven"))
    assert bottleneck(planned, {"Turning": ["Old", "New"]}) == ("Turning", ["Old", "New"], 0.12, 6)


def test_changes_count_orders_and_not_their_parts_with_the_largest_first():
    jobs = [Job("Pin", [{"A": 1}]), Job("Hinge", [{"B": 1}], after=["Pin"]), Job("Rod", [{"A": 9}])]
    shop = Shop([Machine("A"), Machine("B")], jobs)
    before = simulate(plan(shop, "Rod.1@A Pin.1@A Hinge.1@B"))
    listing = moved_orders_listing(before, move(before, "Pin", 1, start=0))
    assert [row[0] for row in listing.rows] == ["Hinge", "Rod"]
    assert listing.headline.startswith("Orders that finish later: 1; earlier: 1.")

"""Drops and pins: a step lands where it is put, and a pin holds only its own step."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambro.optimizer import solve
from ambro.planner import pin, replan
from ambro.planner.landing import Drop, dropped, landing
from ambro.planner.pins import going_on, pushed_pins
from ambro.records.days.scenario import all_jobs
from ambro.records.plans.pins import pins_of
from ambro.records.plans.purpose import FLOORS
from ambro.scenarios import Calendar, InputError, Job, Machine, Member, Shop, changed
from ambro.sim import simulate
from support import (
    any_shops,
    assert_valid,
    fewer_examples,
    line_shop,
    plan,
    shuffled_plans,
    waiting_rows,
    works,
)

SHOP = Shop(
    [Machine("A", calendar="day"), Machine("B")],
    [
        Job("J1", [{"A": 4}, {"B": 2}]),
        Job("J2", [{"A": 3}], release=2),
        Job("J3", [{"A": 1, "B": 1}]),
    ],
    calendars={"day": Calendar(24, [(0, 16)])},
)
PLANNED = simulate(plan(SHOP, "J1.1@A J2.1@A J1.2@B J3.1@A"))


def row_of(schedule, job, operation):
    return next(r for r in schedule.operations if (r.job, r.operation) == (job, operation))


def test_a_step_that_is_dropped_on_other_work_lands_there_and_that_gives_way():
    moved = dropped(PLANNED, Drop("J3", 1, "A", 5), [])
    assert [row for row in works(moved) if row[1] == "A"] == [
        ("J1.1", "A", 0, 4),
        ("J3.1", "A", 5, 6),
        ("J2.1", "A", 6, 9),
    ]


@pytest.mark.parametrize(
    ("drop", "start", "cause"),
    [
        (Drop("J2", 1, "A", 0), 2, "Not released until"),
        (Drop("J1", 2, "B", 1), 4, "The step before it is not over until"),
        (Drop("J3", 1, "A", 18), 24, "A is closed until"),
        (Drop("J3", 1, "A", 5), 7, "J2 is pinned there until"),
        (Drop("J3", 1, "B", 18), 18, ""),
    ],
)
def test_a_drop_says_what_holds_it(drop, start, cause):
    held = pin(PLANNED, "J2", 1)
    assert landing(held, drop) == (start, [], {cause: start} if cause else {}, "")
    moved = dropped(held, drop, pins_of(held, SHOP))
    assert row_of(moved, drop.job, drop.operation).start == start


def test_a_step_goes_to_another_person_who_can_do_it():
    crew = [Member("Ann", ["run"]), Member("Bo", ["run"]), Member("Cy", ["sweep"])]
    machines = [Machine(name, needs=["run"]) for name in "AB"]
    shop = Shop(machines, [Job("J1", [{"A": 4}]), Job("J2", [{"B": 4}])], crew=crew)
    planned = simulate(plan(shop, "J1.1@A J2.1@B"))
    (other,) = row_of(planned, "J2", 1).crew
    moved = dropped(planned, Drop("J1", 1, "A", 0, other), [])
    assert (row_of(moved, "J1", 1).crew, row_of(moved, "J2", 1).start) == ((other,), 4)
    with pytest.raises(InputError, match="Cy cannot do this step"):
        landing(planned, Drop("J1", 1, "A", 0, "Cy"))


def test_a_move_is_not_credited_with_mending_a_poor_list_of_trips():
    shop = line_shop([{"M1": 30}, {"M2": 1}], [{"M2": 1}], [{"M1": 1}])
    poor = plan(shop, "J1.1@M1 J3.1@M1 J1.2@M2 J2.1@M2", "J1.1@AGV1 J1.2@AGV1 J2.1@AGV1 J3.1@AGV1")
    poor = changed(simulate(poor), floor="adaptive")
    moved = dropped(poor, Drop("J3", 1, "M1", 90), [])
    assert works(moved)[:3] == works(poor)[:3]


@given(shuffled_plans(any_shops(most_jobs=6)), st.sampled_from(FLOORS))
def test_a_plan_goes_on_as_it_is_while_nothing_changes(planned, floor):
    again = going_on(planned.shop, [changed(planned, floor=floor)])
    assert_valid(again)
    if all(row.start < row.end for row in (*planned.operations, *planned.trips)):
        assert set(again.operations) == set(planned.operations)


@given(shuffled_plans(any_shops(most_jobs=6)), st.sampled_from(FLOORS), st.data())
def test_any_drop_gives_a_valid_plan_and_never_lands_sooner(planned, floor, data):
    planned = changed(planned, floor=floor)
    row = data.draw(st.sampled_from(waiting_rows(planned)))
    able = all_jobs(planned.shop, None)[row.job].operations[row.operation - 1]
    machine = data.draw(st.sampled_from(sorted(able)))
    drop = Drop(row.job, row.operation, machine, data.draw(st.integers(0, 60)))
    moved = dropped(planned, drop, [])
    assert_valid(moved)
    landed = row_of(moved, row.job, row.operation)
    expected, *_, company = landing(planned, drop)
    assert landed.machine == machine
    if company:  # A step that is dropped on a run starts with it.
        return
    assert landed.start >= expected >= drop.start
    if not (planned.shop.transport or planned.shop.setups or planned.shop.crew):
        assert landed.start == expected


def test_a_pin_leaves_the_work_before_it_free():
    jobs = [Job(f"J{n}", [{"A": 4, "B": 4}]) for n in range(1, 6)]
    queue = simulate(
        plan(Shop([Machine("A"), Machine("B")], jobs), "J1.1@A J2.1@A J3.1@A J4.1@A J5.1@A")
    )
    new = replan(pin(queue, "J5", 1), objectives=["makespan", "workload"], generations=3)
    assert works(new)[-1] == ("J5.1", "A", 16, 20)
    assert {row.machine for row in new.operations[:4]} == {"A", "B"}


def test_the_steps_before_a_pin_are_hurried_if_a_drop_would_push_it():
    jobs = [Job("Pinned", [{"A": 2}, {"B": 2}]), Job("Long", [{"A": 9}])]
    held = simulate(
        plan(Shop([Machine("A"), Machine("B")], jobs), "Pinned.1@A Long.1@A Pinned.2@B")
    )
    held = pin(held, "Pinned", 2, at=5)
    pins = pins_of(held, held.shop)
    moved = dropped(held, Drop("Long", 1, "A", 0), pins, waits=False)
    assert row_of(moved, "Pinned", 2).start == 5
    pushed = dropped(held, Drop("Pinned", 1, "A", 6), pins)
    assert list(pushed_pins(pushed, pins)) == ["The pin on Pinned, step 2 is pushed by 3, to 8."]


@fewer_examples
@given(shuffled_plans(any_shops(most_jobs=5)), st.data())
def test_a_search_keeps_any_pin_on_its_machine_and_at_its_time(planned, data):
    row = data.draw(st.sampled_from(waiting_rows(planned)))
    held = pin(planned, row.job, row.operation)
    front = solve(planned.shop, pins=held, objectives="makespan", generations=0)
    assert_valid(new := front.pick())
    again = row_of(new, row.job, row.operation)
    assert (again.machine, again.kept, again.start >= row.start) == (row.machine, True, True)
    if not (planned.shop.transport or planned.shop.setups or planned.shop.crew):
        assert again.start == row.start

"""The shop as it stands by its bookings, one rule at a time."""

import json

import pytest
from msgspec.structs import replace

from ambro.records.plant.catalogue import Catalogue
from ambro.scenarios import (
    Absence,
    Booking,
    Breakdown,
    Calendar,
    Cancel,
    Change,
    InputError,
    Job,
    Machine,
    Member,
    NewJob,
    Order,
    Repair,
    Shop,
    TrueTime,
    read_shop,
    shop_at,
)
from support import SHARED, assert_valid, line_shop, needs_shared, quick_plan, works

ROUTE = [{"Saw": 100}, {"Lathe": 200, "Mill": 400}, {"Mill": 50}]
SHOP = Shop(
    [Machine("Saw"), Machine("Lathe"), Machine("Mill")],
    [Job(name, ROUTE, due=2000, quantity=100) for name in "AB"],
)


def left(*facts, now=500, shop=SHOP, **terms):
    """Job A as it stands, or None if it is gone."""
    today = shop_at(shop, facts, now, **terms)
    assert_valid(quick_plan(today))
    return next((job for job in today.jobs if job.id == "A"), None)


def route(job):
    return [dict(options) for options in job.operations]


def with_machine(shop, name, **keys):
    machines = [replace(m, **keys) if m.id == name else m for m in shop.machines]
    return replace(shop, machines=machines)


def test_only_what_is_known_by_now_counts():
    booked = Booking("A", 1, "Saw", 480, 520, good=100, finished=True)
    assert route(left(booked, now=479)) == ROUTE
    assert (route(job := left(booked, now=500))[0], job.running) == ({"Saw": 80}, True)
    assert route(left(booked, now=520)) == ROUTE[1:]


def test_now_is_by_default_the_last_time_in_the_facts():
    assert left(Booking("A", 1, "Saw", 480, 520, good=10), now=None).due == 2000 - 520


def test_a_share_is_the_pieces_over_what_the_scrap_before_has_left():
    sawn = Booking("A", 1, "Saw", 0, 100, good=80, scrap=20)
    turned = Booking("A", 2, "Lathe", 100, 150, good=15, scrap=5)
    assert route(left(sawn, turned)) == [{"Lathe": 150, "Mill": 300}, {"Mill": 50}]


def test_pieces_that_are_taken_back_count_against_the_others():
    booked = Booking("A", 1, "Saw", 0, 100, good=100)
    assert route(left(booked, replace(booked, good=-60)))[0] == {"Saw": 60}


@pytest.mark.parametrize(
    ("said", "terms", "steps_left"),
    [
        ({"good": 94}, {}, 3),
        ({"good": 95}, {}, 2),
        ({"good": 95}, {"finished_at": 1}, 3),
        ({"good": 1, "finished": True}, {}, 2),
        ({"finished": False}, {}, 3),
        ({}, {}, 2),
        ({"kind": "setup"}, {}, 3),
        ({"kind": "down", "good": 100}, {}, 3),
    ],
)
def test_when_an_operation_is_finished(said, terms, steps_left):
    assert len(left(Booking("A", 1, "Saw", 0, 100, **said), **terms).operations) == steps_left


@pytest.mark.parametrize("good", [None, 99])
def test_an_open_booking_keeps_its_operation_unfinished(good):
    job = left(Booking("A", 1, "Saw", 0, 100, good=good), Booking("A", 1, "Saw", 499))
    assert (len(job.operations), job.running) == (3, True)


def test_no_operation_is_less_far_on_than_a_later_one():
    assert route(left(Booking("A", 2, "Lathe", 0, 9, good=100))) == ROUTE[2:]
    assert route(left(Booking("A", 2, "Lathe", 0, 9, good=30)))[0] == {"Saw": 70}
    assert left(Booking("A", 3, "Mill", 0, 9, good=100)) is None


@pytest.mark.parametrize(
    ("booking", "first"),
    [
        (Booking("A", 2, "Mill", 450), {"Mill": 350}),
        (Booking("A", 2, "Lathe", 101), {"Lathe": 20}),
        (Booking("A", 2, "Lathe", 101, kind="setup"), {"Lathe": 200}),
        (Booking("A", 2, "Saw", 450), {"Saw": 150}),
        (Booking("A", 2, None, 450), {"Lathe": 150}),
    ],
    ids=["lessened", "a tenth", "setup", "outside its routing", "no machine"],
)
def test_what_is_left_of_running_work(booking, first):
    job = left(Booking("A", 1, "Saw", 0, 100), booking)
    assert (route(job)[0], job.running) == (first, True)


@pytest.mark.parametrize(("breaks", "time"), [("pause", 70), ("run", 40)])
def test_running_work_is_lessened_by_the_open_time(breaks, time):
    shop = replace(SHOP, calendars={"days": Calendar(1000, [(0, 470)])})
    shop = with_machine(shop, "Saw", calendar="days", breaks=breaks)
    assert route(left(Booking("A", 1, "Saw", 440), shop=shop))[0] == {"Saw": time}


def test_of_two_open_bookings_on_a_machine_the_later_one_runs():
    today = shop_at(SHOP, [Booking("A", 1, "Saw", 400), Booking("B", 1, "Saw", 450)], 500)
    assert [job.running for job in today.jobs] == [False, True]
    assert works(quick_plan(today))[0] == ("B.1", "Saw", 0, 50)


def test_a_job_lies_where_it_was_booked_and_waits_out_its_lag():
    shop = line_shop([{"M1": 5}, {"M2": 5}])
    job = replace(shop.jobs[0], lags=[30, 0], family="red")
    shop = replace(shop, jobs=[job], setups={"*": {"*": {"*": 3}}})
    today = shop_at(shop, [Booking("J1", 1, "M1", 0, 8)], 10)
    assert (today.jobs[0].at, today.jobs[0].release) == ("M1", 28)
    assert [machine.set_for for machine in today.machines] == ["red", None]


def test_a_machine_that_has_begun_a_lot_is_not_set_up_for_it_again():
    shop = replace(SHOP, jobs=SHOP.jobs[:1], setups={"Saw": {"A": {"A": 30}, "*": {"*": 30}}})
    today = shop_at(shop, [Booking("A", 1, "Saw", 0, 50, good=50)], 60)
    assert (today.jobs[0].prepared, quick_plan(today).setups) == ("Saw", ())


def test_steps_keep_their_numbers_in_the_shop_as_it_stands():
    """So the shop can be saved, and tomorrow's bookings still find their steps in it."""
    today = shop_at(SHOP, [Booking("A", 1, "Saw", 0, 100)], 100)
    assert route(left(Booking("A", "2", "Lathe", 0, 9), shop=today)) == ROUTE[2:]


def test_a_label_that_a_route_has_twice_names_the_first_visit_that_is_open():
    shop = replace(SHOP, jobs=[replace(SHOP.jobs[0], labels=["Check", "Turn", "Check"])])
    first, second = (
        Booking("A", "Check", "Saw", t, t + 9, good=n) for t, n in ((0, 100), (50, 40))
    )
    assert route(left(first, shop=shop)) == ROUTE[1:]
    assert route(left(second, first, shop=shop))[-1] == {"Mill": 30}


def test_rows_that_do_not_fit_are_counted_and_stop_nothing(caplog):
    dirty = [
        Booking("Z", 1),
        Booking("A", 4),
        Booking("A", 1, "Laser"),
        Booking("A", 1, None, 9, 8),
    ]
    assert route(left(Booking("A", 1, "Saw", 0, 9, good=50), *dirty))[0] == {"Saw": 50}
    causes = "unknown order: 1; unknown step: 1; unknown machine: 1; ends before it starts: 1"
    assert f"4 bookings left out ({causes})" in caplog.text
    with pytest.raises(InputError, match="no booking matches the shop"):
        left(*dirty)


def test_events_are_facts_too_and_may_come_late():
    shop = replace(SHOP, crew=[Member("Setter", ["set"])])
    facts = [
        Booking("N", 1, "Saw", 410, 420, good=25),
        Change(430, "N", due=900),
        Order(400, [NewJob("N", like="A")]),
        Breakdown(300, "Mill", 1000),
        Repair(450, "Mill"),
        Breakdown(450, "Lathe", 100),
        Absence(490, "Setter", 60),
        Cancel(100, "B"),
        Cancel(501, "A"),
        TrueTime("A", 3, factor=2),
    ]
    today = shop_at(shop, facts, 500)
    old, new = today.jobs
    assert route(old)[2] == {"Mill": 100}
    assert (new.id, route(new)[0], new.due) == ("N", {"Saw": 75}, 400)
    assert [machine.maintenance for machine in today.machines] == [(), ((0, 50),), ()]
    assert today.crew[0].away == ((0, 50),)


def test_a_cancelled_assembly_takes_the_parts_that_nothing_else_needs(caplog):
    parts = [Job(name, ROUTE) for name in ("own", "shared")] + [Job("spare", ROUTE, due=9)]
    first, second = SHOP.jobs
    wholes = [replace(first, after=["own", "shared", "spare"]), replace(second, after=["shared"])]
    today = shop_at(replace(SHOP, jobs=parts + wholes), [Cancel(5, "A")])
    assert [job.id for job in today.jobs] == ["shared", "spare", "B"]
    assert "nothing else needs them: own" in caplog.text


@needs_shared
def test_the_worked_example():
    folder = SHARED / "example" / "morning"
    today = read_shop(
        folder / "shop.json", bookings=folder / "bookings.csv", now="2030-01-08 07:00"
    )
    jobs = map(Catalogue(today).resolved, today.jobs)
    found = {j.id: {"operations": route(j), "running": j.running, "due": j.due} for j in jobs}
    assert found == json.loads((folder / "left.json").read_text(encoding="utf-8"))

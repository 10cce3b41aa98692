"""What is late and why, how busy things are, and what changed, worked out on paper."""

import pytest
from hypothesis import given
from msgspec.structs import replace

from ambro.records.values import from_ticks
from ambro.reports import listings
from ambro.reports.display import lasting, spoken, summary
from ambro.reports.load import loads
from ambro.reports.orders import AGV, CLOSED, RELEASE, Losses, outcomes
from ambro.reports.usage import attendance_of
from ambro.scenarios import Breakdown, Calendar, Job, Machine, Scenario, Shop
from ambro.sim import simulate
from support import days, line_shop, plan

SHOP = Shop(
    [Machine("Saw", calendar="day"), Machine("Mill", calendar="day", maintenance=[(24, 25)])],
    [Job("A", [{"Saw": 3}], due=18), Job("B", [{"Saw": 2}, {"Mill": 4}], release=1, due=18)],
    time_unit="h",
    start="2030-01-07 06:00",
    calendars={"day": Calendar(24, [(0, 8)])},
    setups={"Saw": {"A": {"B": 1}}},
)
PLANNED = simulate(plan(SHOP, "A.1@Saw B.1@Saw B.2@Mill"))


def texts(listing):
    return [[cell if cell is None else str(cell) for cell in row] for row in listing.rows]


@pytest.mark.parametrize(
    ("minutes", "text"),
    [
        (3071, "2 d 3 h"),
        (1430, "1 d"),
        (200.4, "3 h 20 min"),
        (12.5, "12 min"),
        (-1.5, "-1 min 30 s"),
    ],
)
def test_times_are_rounded_as_people_say_them(minutes, text):
    assert lasting(minutes, replace(SHOP, time_unit="min")) == text


def test_kwh_appear_only_where_a_power_is_stated():
    powered = replace(SHOP, machines=[replace(machine, power=5) for machine in SHOP.machines])
    assert spoken("energy", 14285.7, powered) == "14,286 kWh"
    assert spoken("energy", 14285.7, SHOP) == "14285.7"
    assert summary({"makespan": 27, "energy": 9}, SHOP) == "makespan 1 d 3 h"


def test_a_late_order_says_where_it_lost_its_time():
    listing = listings.orders_listing(PLANNED, most_causes=9)
    assert listing.headline == "1 order late, 9 h in all, of 2 orders."
    causes = (
        "16 h closed shifts, 2 h waiting for Saw, 1 h until its release, 1 h setups, "
        "1 h maintenance of Mill"
    )
    assert texts(listing)[0] == ["B", "Mon 7 Jan", "Tue 8 Jan 09:00", "9 h", causes]


def test_the_agv_is_blamed_only_while_the_machine_is_ready():
    shop = line_shop([{"M1": 1}], [{"M1": 1}])
    outcome = simulate(plan(shop, "J1.1@M1 J2.1@M1"), Scenario([Breakdown(4, "M1", 1)]))
    second = next(o for o in outcomes(outcome) if o.job.id == "J2")
    assert Losses(outcome).of(second) == {"waiting for M1": 3, AGV: 2, "repair of M1": 1}


def test_the_end_of_a_shift_that_is_too_short_counts_as_closed():
    keys = {"calendars": {"c": Calendar(10, [(0, 4)])}}
    shop = Shop([Machine("M", calendar="c", breaks="fit")], [Job("A", [{"M": 3}], 2)], **keys)
    outcome = simulate(plan(shop, "A.1@M"))
    assert Losses(outcome).of(outcomes(outcome)[0]) == {CLOSED: 8, RELEASE: 2}


@given(days())
def test_losses_and_work_add_up_to_the_finish_and_shares_to_one(day):
    outcome = simulate(*day)
    for order in (order for order in outcomes(outcome) if order.finish is not None):
        losses = Losses(outcome)
        last = max(losses.lots[order.job.id], key=lambda lot: losses.finishes.get(lot.id, -1))
        rows = [row for row in outcome.operations if row.job == last.id]
        work = from_ticks(sum(map(attendance_of(outcome).worked, rows)))
        assert work + sum(losses.of(order).values()) == pytest.approx(order.finish)
    for load in loads(outcome):
        assert sum(load[1:]) + load.idle == pytest.approx(1)
        assert min(load[1:]) >= 0


def test_shares_are_of_the_open_time():
    listing = listings.load_listing(PLANNED)
    assert texts(listing) == [
        ["Saw", "45%", "9%", "45%", "bottleneck"],
        ["Mill", "40%", None, "60%", None],
    ]


def test_changes_name_the_orders_that_became_late_and_each_machines_work():
    swapped = simulate(plan(SHOP, "B.1@Saw A.1@Saw B.2@Mill"), Scenario([Breakdown(3, "Saw", 4)]))
    moved = listings.moved_orders_listing(PLANNED, swapped)
    assert moved.headline == "Orders that finish later: 1; earlier: 1. Now late: A."
    assert [row[3:] for row in texts(moved)] == [
        ["+23 h", "8 h", "now late"],
        ["-20 h", None, "no longer late"],
    ]
    assert texts(listings.changed_machines_listing(PLANNED, swapped)) == [
        ["Saw", "B (1), A (1)", "2"],
        ["Mill", "", "1"],
    ]


def test_plans_of_different_days_are_compared_by_the_clock():
    rest = Job("B", [{"Mill": 2}], due=-6)
    tomorrow = replace(
        SHOP,
        jobs=[rest],
        start="2030-01-08 06:00",
        machines=[replace(m, maintenance=()) for m in SHOP.machines],
    )
    moved = listings.moved_orders_listing(PLANNED, simulate(plan(tomorrow, "B.1@Mill")))
    assert [(row[0], row[3], row[-1]) for row in texts(moved)] == [
        ("A", None, "gone"),
        ("B", "-1 h", ""),
    ]

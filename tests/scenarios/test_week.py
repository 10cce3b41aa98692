"""Calendars, setups and products as data."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambro.records.days.scenario import all_jobs
from ambro.records.plant.calendars import opening_hours
from ambro.records.values import TICKS
from ambro.scenarios import (
    Calendar,
    InputError,
    Job,
    Machine,
    NewJob,
    Order,
    Product,
    Scenario,
    Shop,
    generate_shop,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import simulate
from support import calendars, is_open, quick_plan, spans

DAY = {"day": Calendar(24, [(6, 14)])}
GEAR = Product("gear", [{"M": 0.5}, {"M": 0.0004}], [{"M": 3}, {}], ["Turn", "Wash"])
JOBS = [Job("J", [{"M": 9}])]


@given(calendars(), spans(), st.integers(0, 200), st.integers(0, 60))
def test_opening_hours_are_those_of_the_definition(calendar, maintenance, start, length):
    hours, end = opening_hours(calendar, tuple(maintenance)), start + length
    expected = [time for time in range(start, end) if is_open(calendar, maintenance, time)]
    found = hours.within(start * TICKS, end * TICKS)
    assert [t for a, b in found for t in range(a // TICKS, b // TICKS)] == expected
    assert hours.open_between(start * TICKS, end * TICKS) == len(expected) * TICKS


def test_a_job_takes_its_times_and_names_from_its_product():
    shop = Shop([Machine("M")], [Job("J", product="gear", quantity=7)], products=[GEAR])
    order = Order(1, [NewJob("N", product="gear"), NewJob("L", like="J")])
    jobs = all_jobs(shop, Scenario([order]))
    assert jobs["J"].operations == jobs["L"].operations == ({"M": 6.5}, {"M": 0.003})
    assert jobs["N"].operations == ({"M": 3.5}, {"M": 0})
    assert {(job.family, job.labels) for job in jobs.values()} == {("gear", ("Turn", "Wash"))}


def test_a_shop_without_the_keys_of_a_week_is_written_without_them(tmp_path):
    write(generate_shop(), tmp_path / "shop.json")
    text = (tmp_path / "shop.json").read_text(encoding="utf-8")
    keys = ("calendar", "breaks", "maintenance", "set_for", "handling", "quantity", "start")
    assert [key for key in keys if key in text] == []


def test_a_week_reads_back_the_same(tmp_path):
    machine = Machine("M", calendar="day", maintenance=[(1, 2)], breaks="run", set_for="x")
    jobs = [Job("J", product="gear", quantity=7, due=-3, family=["a", "b"])]
    week = {"calendars": DAY, "products": [GEAR], "setups": {"*": {"*": {"a": 1.5}}}}
    shop = Shop([machine], jobs, None, "week", "h", "2030-01-07 06:00", **week)
    write(shop, tmp_path / "shop.json")
    assert read_shop(tmp_path / "shop.json") == shop


def shop_with(machine=None, job=None, **keys):
    return Shop([machine or Machine("M")], [job] if job else JOBS, **keys)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Calendar(24, [(8, 6)]), r"open\[0\].*must end after it begins"),
        (lambda: Calendar(24, [(8, 25)]), "outside the period"),
        (lambda: Calendar(24, []), "never opens"),
        (lambda: Calendar(24), "come together"),
        (lambda: Machine("M", maintenance=[(3, 3)]), "must end after it begins"),
        (lambda: shop_with(Machine("M", calendar="dai"), calendars=DAY), "unknown calendar 'dai'"),
        (lambda: shop_with(job=Job("J", product="gear")), "unknown product 'gear'"),
        (lambda: shop_with(setups={"X": {}}), "unknown machine 'X'"),
        (lambda: shop_with(job=Job("J", [{"M": 1}], family=["a", "b"])), "2 entries for 1"),
        (lambda: shop_with(job=Job("J", [{"M": 1}], product="gear"), products=[GEAR]), "its own"),
        (lambda: shop_with(Machine("M", calendar="day", breaks="fit"), calendars=DAY), "at most 8"),
        (lambda: shop_with(start="2030-01-07"), "needs the shop's time_unit"),
        (lambda: shop_with(time_unit="h", start="7.1.2030"), "is not like"),
        (lambda: NewJob("N", like="J", quantity=2), "'like' beside"),
    ],
)
def test_bad_input_gets_one_clear_message(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_tiny_period_is_refused_only_where_it_would_have_to_be_listed():
    tiny = {"tiny": Calendar(0.002, [(0, 0.001)])}
    shop_with(Machine("M", calendar="tiny"), Job("J", [{"M": 10**8}]), calendars=tiny)
    with pytest.raises(InputError, match="past the limit of 1,000,000"):
        shop_with(Machine("M", calendar="tiny", maintenance=[(10**6, 10**7)]), calendars=tiny)


def test_tables_show_dates_setups_and_labels_and_read_back(tmp_path):
    job = Job("J1", [{"M1": 90}], labels=["10 Saw"])
    dates = {"time_unit": "min", "start": "2030-01-07 06:00"}
    shop = Shop([Machine("M1")], [job], setups={"*": {"*": {"*": 30}}}, **dates)
    planned = quick_plan(shop)
    write(planned, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8").splitlines()[1:] == [
        "operation,J1,1,M1,,,,2030-01-07 06:30:00,2030-01-07 08:00:00,,10 Saw,",
        "setup,J1,1,M1,,,,2030-01-07 06:00:00,2030-01-07 06:30:00,,10 Saw,",
    ]
    assert simulate(read_schedule(tmp_path / "plan.csv", shop)) == planned

"""A week that does not go to plan, as a planner sees it."""

import json

import openpyxl
import pytest
from msgspec.structs import replace

from ambro.plots import plot_gantt
from ambro.plots.bars import bars_of
from ambro.scenarios import (
    Change,
    InputError,
    Repair,
    Review,
    TrueTime,
    read_scenario,
    read_schedule,
    read_shop,
    write,
)
from support import SHARED, assert_valid, needs_shared, run

QUICK = ("--generations", 1, "--population", 2)
EVENTS = """type,time,machine,duration,job,due,release
breakdown,08:00,Mill A,4 h,,,
repair,09:00,Mill A,,,,
change,09:30,,,A-105,2030-01-09,12:00
review,10:00,,,,,
"""


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week")
    assert run("demo", "--time-limit", 0.1, "--out", folder) == 0
    return folder


def test_the_demo_fits_one_screen_and_ends_with_the_result(week, tmp_path, capsys):
    assert run("demo", "--time-limit", 0.1, "--out", tmp_path) == 0
    out, err = capsys.readouterr()
    assert len((out + err).splitlines()) <= 30
    assert out.splitlines()[-1].startswith("Result: makespan")
    assert "Times are taken to vary by 20%" in err
    assert out.index(" late") < out.index("tardiness")
    assert run("simulate", week / "planned.json", "--verbose", "--out", tmp_path / "all") == 0
    assert "used for" in capsys.readouterr().out


def test_late_and_endangered_orders_come_first_with_their_chance(week):
    day = read_schedule(week / "schedule.json")
    assert (day.floor, day.scenario.interrupted, day.outlook.runs) == ("adaptive", "share", 200)
    book = openpyxl.load_workbook(week / "schedule.xlsx")
    header, *rows = book["Orders"].values
    records = [dict(zip(header, row, strict=True)) for row in rows]
    are_urgent = [bool(order.get("late by")) or order["chance"] < 0.9 for order in records]
    assert are_urgent == sorted(are_urgent, reverse=True)
    assert "safe date" in header
    assert "safe date" in (week / "report.html").read_text("utf-8")
    assert any("half the wait" in str(row[0]) for row in book["Saw"].values)


def test_the_demos_chart_shows_single_trips(week):
    legend = plot_gantt(read_schedule(week / "planned.json")).figure.legends[0]
    assert "AGV loaded" in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("flags", "floor"),
    [
        ((), "adaptive"),
        (("--policy", "right-shift"), "strict"),
        (("--policy", "right-shift", "--floor", "adaptive"), "adaptive"),
    ],
)
def test_right_shift_by_name_is_strict(week, tmp_path, flags, floor):
    scenario = ("--scenario", week / "true_times.csv")
    assert run("simulate", week / "planned.json", *scenario, *flags, "--out", tmp_path) == 0
    assert read_schedule(tmp_path / "schedule.json").floor == floor


def test_a_realised_days_workbook_gives_the_same_day(week, tmp_path):
    tables = tmp_path / "monday"
    tables.mkdir()
    (tables / "events.csv").write_text(EVENTS, "utf-8")
    (tables / "true times.csv").write_text(
        "Order,Op,Factor,Time (h)\nA-104,10,,9\nA-102,20,1.5,\n", "utf-8"
    )
    scenario = read_scenario(tables, read_shop(week / "shop.xlsx"))
    assert scenario.times == (TrueTime("A-104", 1, time=540), TrueTime("A-102", 2, 1.5))
    assert scenario.events[1:] == (
        Repair(180, "Mill A"),
        Change(210, "A-105", due=3960, release=360),
        Review(240),
    )
    assert (
        run("simulate", week / "planned.json", "--scenario", tables, "--out", tmp_path / "a") == 0
    )
    again = tmp_path / "a" / "schedule.xlsx", "--shop", week / "shop.xlsx"
    assert run("simulate", *again, "--out", tmp_path / "b") == 0
    first, second = (read_schedule(tmp_path / name / "schedule.json") for name in "ab")
    assert_valid(first)
    assert replace(second, impacts=first.impacts, shop=first.shop) == first
    passed = [row for row in first.operations if row.out_of_turn]
    assert len([bar for bar in bars_of(first) if bar.kind == "passing"]) == len(passed) > 0


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A-102,10,-1", "row 2.*negative"),
        ("A-102,70,1", "row 2.*unknown operation '70'"),
        ("A-102,10,1\nA-102,10,2", "row 3.*repeated"),
        ("A-102,10,", "row 2.*either a 'factor' or a 'time'"),
    ],
)
def test_a_bad_true_time_is_named_by_its_row(week, csv_file, rows, message):
    with pytest.raises(InputError, match=message.replace("row", "(row|line)")):
        read_scenario(csv_file(f"job,operation,factor\n{rows}\n"), read_shop(week / "shop.xlsx"))


def test_variation_is_kept_in_a_workbook(week, tmp_path):
    shop = replace(read_shop(week / "shop.xlsx"), variation=0.15)
    write(shop, tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx").variation == 0.15


def test_a_shop_runs_by_a_rule_and_the_result_is_a_plan(week, tmp_path):
    assert run("simulate", week / "shop.xlsx", "--rule", "atc", "--out", tmp_path / "rule") == 0
    assert_valid(read_schedule(result := tmp_path / "rule" / "schedule.json"))
    assert run("stress", result, "--runs", 5, "--out", tmp_path / "stress") == 0
    assert run("stress", week / "shop.xlsx", "--rule", "cr", "--runs", 5, "--out", tmp_path) == 0
    for folder in (tmp_path / "stress", tmp_path):
        assert_valid(read_schedule(folder / "worst.json"))


def test_a_quote_is_accepted_into_the_plan(week, tmp_path):
    order = ("--product", "Gear", "--quantity", 20, "--id", "Q-1", "--at", "13:00")
    assert run("quote", week / "schedule.json", *order, "--out", tmp_path) == 0
    answer = json.loads((tmp_path / "quote.json").read_bytes())
    day = read_schedule(tmp_path / "schedule.json")
    assert_valid(day)
    assert (day.scenario.events[-1].time, day.scenario.events[-1].jobs[0].due) == (
        420,
        answer["promise"],
    )
    assert answer["rush"]["finish"] <= answer["earliest"] <= answer["promise"]
    assert day.outlook.jobs[answer["job"]].on_time >= 0.8


@pytest.mark.parametrize(
    "command",
    [
        ("roll", "--at", 100),
        ("quote", "--like", "A-999"),
        ("quote", "--like", "A-102", "--product", "Gear"),
        ("quote", "--product", "Gear", "--quantity", 0),
        ("simulate", "--every", "1s"),
        ("simulate", "--floor", "loose"),
        ("simulate", "--variation", 20),
        ("simulate", "--rule", "edd", "--every", "1d"),
    ],
)
def test_bad_input_writes_nothing(week, tmp_path, capsys, command):
    out = tmp_path / ("shop.json" if command[0] == "roll" else "out")
    assert run(command[0], week / "schedule.json", *command[1:], "--out", out) == 2
    assert "Error: " in capsys.readouterr().err
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@needs_shared
def test_the_example_plant_is_planned_and_run(tmp_path):
    example = SHARED / "example"
    assert run("solve", example / "plant.xlsx", *QUICK, "--out", tmp_path / "plan") == 0
    week = tmp_path / "plan" / "schedule.json", "--scenario", example / "true_times.json"
    assert run("simulate", *week, "--out", tmp_path / "realised") == 0
    assert_valid(read_schedule(tmp_path / "realised" / "schedule.json"))

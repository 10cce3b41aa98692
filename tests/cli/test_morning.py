"""Planning from bookings with the commands, on the demo's plant and on a real shop."""

import csv
import json
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from ambro.formats.tables.output import csv_bytes, workbook_bytes
from ambro.planner import pin
from ambro.scenarios import read_schedule, read_shop, write
from ambro.scenarios.example_bookings import plant_bookings
from ambro.scenarios.example_plant import plant_sheets
from ambro.sim.risk.outlook import with_outlook
from support import DATA, assert_valid, needs_shared, quick_plan, run

QUICK = ("--generations", 1, "--population", 4)
MORNING = ("shop.xlsx", "--bookings", "bookings.csv")


@pytest.fixture(autouse=True)
def monday(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.xlsx").write_bytes(workbook_bytes(plant_sheets()))
    Path("bookings.csv").write_bytes(csv_bytes(plant_bookings()))
    write(plan := with_outlook(quick_plan(read_shop("shop.xlsx")), 0.2), "monday.json")
    return plan


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_the_morning_tells_the_progress_and_lists_the_next_day(monday, capsys):
    assert run("solve", *MORNING, "--no-learn", "--start", "monday.json", "--out", "o", *QUICK) == 0
    out, err = capsys.readouterr()
    assert "At Tue 8 Jan 06:30, by 26 bookings: 13 jobs with 36 operations left, 3 running" in err
    assert len((out + err).splitlines()) <= 30
    assert_valid(read_schedule("o/schedule.json"))

    progress = {row["order"]: row for row in table("o/progress.csv")}
    assert set(progress) == {job.id for job in monday.shop.jobs}
    at_risk = [name for name, row in progress.items() if row["kept"] == "at risk"]
    assert f"at risk: {sum('/' not in name for name in at_risk)}." in out  # Parts are no orders.
    housing = progress["A-104"]
    assert (housing["steps booked"], housing["note"]) == ("3", "finished")
    assert housing["new finish"] == "2030-01-07 15:30:00"
    assert housing["kept"] == ("yes" if monday.outlook.jobs["A-104"].p90 >= 570 else "no")

    header, first, *_ = openpyxl.load_workbook("o/today.xlsx")["Grinder"].values
    shaft = dict(zip(header, first, strict=True))
    assert (shaft["order"], shaft["product"], shaft["pieces left"]) == ("A-105", "Shaft", 15)
    assert (shaft["due"], shaft["next machine"]) == (datetime(2030, 1, 8), "Inspection")
    assert shaft["note"] == "running"
    page = Path("o/report.html").read_text("utf-8")
    assert "Against the old plan" in page
    assert "The next 24 hours" in page


def test_a_morning_without_an_old_plan_leaves_no_old_progress_behind():
    assert run("solve", *MORNING, "--start", "monday.json", "--out", "o", *QUICK) == 0
    assert run("solve", *MORNING, "--out", "o", *QUICK) == 0
    assert table("o/progress.csv") == []


def test_rows_that_are_left_out_are_all_in_a_file(capsys):
    dirty = [(f"Old {n}", 10, "Saw", "run", "2030-01-07 06:00", None) for n in range(40)]
    Path("bookings.csv").write_bytes(csv_bytes([*plant_bookings(), *dirty]))
    assert run("convert", *MORNING, "o/today.json") == 0
    assert capsys.readouterr().err.count("Old ") <= 10
    listed = table("o/bookings_left_out.csv")
    assert [row["Order"] for row in listed] == [row[0] for row in dirty]
    assert (listed[0]["left out from"], listed[0]["because"]) == (
        "bookings.csv, line 28",
        "unknown order",
    )


def test_every_command_that_reads_a_shop_takes_it_as_it_stands():
    now = ("--now", "2030-01-07 12:00")
    assert run("convert", *MORNING, *now, "noon.xlsx") == 0
    assert run("simulate", *MORNING, *now, "--rule", "edd", "--out", "o") == 0
    assert run("check", "o/schedule.csv", "--shop", *MORNING, *now) == 0
    assert run("check", "o/schedule.csv", "--shop", "noon.xlsx") == 0
    assert read_schedule("o/schedule.json").shop.start == "2030-01-07 12:00"


def test_a_quote_keeps_its_margin_after_an_event_and_after_a_roll():
    Path("event.csv").write_text("type,time,machine,duration\nbreakdown,09:30,Saw,1 h", "utf-8")
    assert run("simulate", "monday.json", "--scenario", "event.csv", "--out", "day") == 0
    assert run("roll", "day/schedule.json", "--at", "12:00", "--out", "noon.json") == 0
    assert run("simulate", "noon.json", "--rule", "edd", "--out", "rolled") == 0
    for plan in ("day", "rolled"):
        assert run("quote", f"{plan}/schedule.json", "--product", "Gear", "--quantity", 9) == 0
        answer = json.loads(Path("ambro-out/quote/quote.json").read_bytes())
        assert answer["promise"] > answer["earliest"]


@needs_shared
def test_two_real_mornings_in_a_row():
    real = DATA / "machine_shop"
    start, left = (), []
    for day in (12, 13):
        facts = ("--bookings", real / "bookings.csv", "--now", f"2012-02-{day} 07:00")
        search = ("--variation", 0, "--generations", 0, "--population", 2)
        assert run("solve", real / "shop", *facts, *start, *search, "--out", day) == 0
        assert_valid(plan := read_schedule(f"{day}/schedule.json"))
        start = ("--start", f"{day}/schedule.json")
        left.append(plan.shop.operation_count)
    assert left == [437, 424]


def test_a_morning_learns_times_and_hands_out_a_list_for_each_work_centre(monday, capsys):
    header, *booked = plant_bookings()
    old = [
        (f"Old {n}", 10, "Saw", "run", "2030-01-04 08:00", f"2030-01-04 {9 + n % 7:02}:00", 50, 0)
        for n in range(30)
    ]
    rows = [(*header, "Product", "Quantity"), *booked, *((*row, "Shaft", 50) for row in old)]
    Path("bookings.csv").write_bytes(csv_bytes(rows))
    flags = "--start", "monday.json", "--floor", "pooled", "--out", "o"
    assert run("solve", *MORNING, *flags, *QUICK) == 0
    out, err = capsys.readouterr()
    assert "Furthest from their stated times: " in err
    assert "With a spread of 0.88" in out
    assert "Stated against true times" in Path("o/report.html").read_text("utf-8")
    assert_valid(read_schedule("o/schedule.json"))
    header, *lines = openpyxl.load_workbook("o/schedule.xlsx")["Mill"].values
    points = [line[0] for line in lines if not isinstance(line[0], str | None)]
    assert (header[0], points) == ("points", sorted(points, reverse=True))
    assert {"Mill A", "Mill B"} <= {line[header.index("planned on")] for line in lines}


def test_chances_say_what_they_rest_on_and_are_never_certain(capsys):
    assert run("solve", *MORNING, "--verbose", "--out", "o", *QUICK) == 0
    out, err = capsys.readouterr()
    assert "Times stay as stated: the bookings give the length of" in err
    assert "bookings or a spread give truer chances" in " ".join(out.split())
    header, *rows = openpyxl.load_workbook("o/schedule.xlsx")["Orders"].values
    assert max(row[header.index("chance")] or 0 for row in rows) == 0.99


def test_pins_stay_in_the_mornings_plan(monday):
    last = max(monday.operations, key=lambda row: row.start)
    write(pin(monday, last.job, last.operation), "monday.json")
    assert run("solve", *MORNING, "--start", "monday.json", "--out", "o", *QUICK) == 0
    (row,) = (row for row in read_schedule("o/schedule.json").operations if row.kept)
    assert (row.job, row.machine, row.not_before) == (last.job, last.machine, last.start - 1470)


def test_a_quote_by_a_date_means_the_end_of_that_day(capsys):
    order = "--product", "Gear", "--quantity", 5, "--by", "2030-01-18"
    assert run("quote", "monday.json", *order, "--spread", 0.3, "--out", "q") == 0
    assert json.loads(Path("q/quote.json").read_bytes())["by"]["date"] == 12 * 1440 - 360
    assert "by Fri 18 Jan: with a chance of 99%" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--spread", 80], "--spread: '80.0' is more than 2"),
        (["--spread", 0.5, "--variation", 0.2], "only one of these"),
    ],
)
def test_a_spread_that_cannot_be_meant_is_refused(flags, message, capsys):
    assert run("solve", "shop.xlsx", *flags) == 2
    assert message in capsys.readouterr().err

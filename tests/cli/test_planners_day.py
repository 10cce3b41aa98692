"""The commands of a planner's day, on the demo's plant."""

import csv
from pathlib import Path

import pytest

from ambro.formats.tables.output import workbook_bytes
from ambro.scenarios import read_schedule, read_shop, write
from ambro.scenarios.example_plant import plant_scenario, plant_sheets
from ambro.sim import simulate
from support import quick_plan, run

QUICK = ("--generations", 1, "--population", 4)


@pytest.fixture(autouse=True)
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shop.xlsx").write_bytes(workbook_bytes(plant_sheets()))
    Path("tomorrow.xlsx").write_bytes(workbook_bytes(plant_sheets(is_tomorrow=True)))
    schedule = quick_plan(read_shop("shop.xlsx"))
    for name in ("plan.json", "plan.csv"):
        write(schedule, name)
    write(simulate(schedule, plant_scenario()), "day.xlsx")
    return schedule


def edit(**cells):
    """Change the table's first row."""
    rows = list(csv.DictReader(Path("plan.csv").read_text("utf-8").splitlines()))
    lines = [rows[0], (rows[0] | cells).values(), *(row.values() for row in rows[1:])]
    Path("plan.csv").write_text("\n".join(map(",".join, lines)), "utf-8")
    return rows[0]


def test_an_edit_fails_the_check_as_typed_and_runs_with_the_retimed_rows_named(capsys):
    assert run("check", "plan.csv", "--shop", "shop.xlsx") == 0
    row = edit(start="2030-01-08 12:00")
    assert run("check", "plan.csv", "--shop", "shop.xlsx") == 1
    capsys.readouterr()
    assert run("simulate", "plan.csv", "--shop", "shop.xlsx", "--out", "o") == 0
    assert "late" in capsys.readouterr().out.splitlines()[0]
    assert f"{row['job']},1,{row['machine']},Tue 8 Jan 12:00," in Path("o/retimed.csv").read_text(
        "utf-8"
    )
    assert run("compare", "plan.json", "o/schedule.json", "--out", "c") == 0
    assert row["job"] in capsys.readouterr().out


def test_a_days_workbook_is_checked_and_is_a_start_for_tomorrow(capsys):
    assert run("check", "day.xlsx", "--shop", "shop.xlsx") == 0
    assert run("solve", "tomorrow.xlsx", "--start", "day.xlsx", "--out", "o", *QUICK) == 0
    said = [line for line in capsys.readouterr().err.splitlines() if "The start keeps" in line]
    assert len(said) == 1
    assert "new: A-113, A-114" in said[0]
    assert "part-made: A-105, A-106" in said[0] or "part-made: A-106, A-105" in said[0]


def test_more_vehicles_never_look_worse(capsys):
    assert run("solve", "shop.xlsx", "--vehicles", "2,1", "--out", "o", *QUICK) == 0
    one, two = (read_schedule(f"o/vehicles-{size}/schedule.json") for size in (1, 2))
    assert (len(one.shop.vehicle_ids), len(two.shop.vehicle_ids)) == (1, 2)
    assert two.objectives["tardiness"] <= one.objectives["tardiness"]
    assert capsys.readouterr().out.count("fleet busy") == 1


def test_a_window_takes_dates_and_clock_times():
    window = ("--from", "2030-01-08 06:00", "--to", "14:00", "--out", "chart.svg")
    assert run("gantt", "plan.json", *window) == 0
    chart = Path("chart.svg").read_text("utf-8")
    assert "from 2030-01-08 06:00" in chart
    assert "<!-- 14:00 -->" in chart
    assert "<!-- 15:00 -->" not in chart


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gantt plan.json --from soon", "--from"),
        ("gantt plan.json --from 90 --to 30", "the window ends before it begins"),
        ("gantt plan.json --order A-1", "unknown order"),
        ("gantt plan.json --lanes job", "--lanes"),
        ("gantt plan.json --colours red", "--colours"),
        ("simulate plan.json --freeze 2h", "add --policy reschedule"),
        ("simulate plan.json --freeze 2h --policy reschedule --rush exclusive", "--freeze"),
        ("solve tomorrow.xlsx --keep plan.json", "plan.json: operations["),
        ("solve shop.xlsx --vehicles 2,x", "--vehicles"),
        ("convert shop.xlsx shop.json --vehicles 2,3", "only solve"),
    ],
)
def test_bad_input_is_named(arguments, message, capsys):
    assert run(*arguments.split()) == 2
    assert message in capsys.readouterr().err

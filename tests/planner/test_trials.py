"""A variant is credited only with what its change does."""

import csv

from ambro.planner import what_if, with_overtime
from ambro.scenarios import Calendar, Job, Machine, Shop, write
from support import assert_valid, quick_plan, run

MACHINES = [Machine(name, calendar="day") for name in ("Saw", "Mill", "Spare")]
JOBS = [Job(f"J{n}", [{"Saw": 7 - n % 5}, {"Mill": 1 + n % 4}], due=20) for n in range(9)]
DAYS = {"day": Calendar(24, [(0, 8)])}
SHOP = Shop(MACHINES, JOBS, calendars=DAYS, time_unit="h", start="2030-01-07 06:00")
QUICK = {"generations": 1, "population": 4}


def test_overtime_without_work_gains_nothing_although_the_search_does():
    poor = quick_plan(SHOP)
    control, variant = what_if(poor, with_overtime(SHOP, 8, 9, "Spare"), **QUICK)
    assert variant.outlook.tardiness == control.outlook.tardiness
    assert control.objectives["tardiness"] < poor.objectives["tardiness"]


def test_overtime_at_the_bottleneck_gains():
    control, variant = what_if(quick_plan(SHOP), with_overtime(SHOP, 8, 20, "Saw"), **QUICK)
    assert_valid(variant)
    assert variant.outlook.tardiness.mean < 0.8 * control.outlook.tardiness.mean


def test_the_command_compares_overtime_with_the_shop_as_it_is(tmp_path, capsys):
    write(SHOP, path := tmp_path / "shop.json")
    command = "solve", path, "--generations", 1, "--population", 4, "--out", tmp_path
    assert run(*command, "--overtime", "Spare=14:00..15:00", "--overtime", "14:00..02:00") == 0
    with (tmp_path / "variants.csv").open(encoding="utf-8-sig") as file:
        usual, idle, night = (row["expected tardiness"] for row in csv.DictReader(file))
    assert usual == idle != night
    assert run(*command, "--overtime", "Sow=14:00..15:00") == 2
    assert "--overtime: unknown machine 'Sow'" in capsys.readouterr().err

"""Faults that were once reproduced, each with the right outcome."""

import os
from pathlib import Path

import openpyxl
import pytest
from msgspec.structs import replace

from ambro.formats.hints import Hints
from ambro.formats.reading import typed_schedule
from ambro.formats.tables.days.schedule_in import Reach
from ambro.optimizer import Rescheduler, solve
from ambro.optimizer.exact import solve_exact
from ambro.plots import write_report
from ambro.records.plant import features
from ambro.scenarios import (
    Breakdown,
    Job,
    Machine,
    NewJob,
    Order,
    Product,
    RushOrder,
    Scenario,
    Shop,
    Tariff,
    generate_shop,
    read_front,
    read_shop,
    write,
)
from ambro.sim import right_shift, simulate
from support import assert_valid, line_shop, quick_plan, run

PAIR = line_shop([{"M1": 4}, {"M2": 4}], [{"M1": 2}, {"M2": 2}], vehicles=0)


def test_a_tariff_keeps_the_search_going_when_the_makespan_is_at_its_bound():
    tariff = Tariff([(0, 0.3), (10, 0.1), (14, 0.3)], 24)
    shop = Shop([Machine("A")], [Job("J", [{"A": 4}])], tariff=tariff)
    front = solve(shop, objectives=["cost", "makespan"], generations=3)
    points = {(s.objectives["makespan"], s.objectives["cost"]) for s in front.solutions}
    assert {(4, 1.2), (14, 0.4)} <= points


@pytest.mark.parametrize("due", [None, 30])
def test_stress_does_not_compare_unlike_sets_of_jobs(tmp_path, capsys, due):
    planned = quick_plan(PAIR)
    write(planned, tmp_path / "plan.json")
    day = simulate(planned, Scenario([Order(1, [NewJob("N", like="J1", due=due)])]))
    write(day, tmp_path / "day.json")
    files = tmp_path / "plan.json", tmp_path / "day.json"
    assert run("stress", *files, "--variation", 0.1, "--out", tmp_path / "out") == 2
    assert "differ in the jobs N" in capsys.readouterr().err


def test_the_rules_of_products_and_of_ordered_jobs_are_seen():
    shop = replace(PAIR, products=[Product("P", [{"M1": 1}], lags=[2])])
    assert "lags" in features.rules_in(shop)
    seen = []

    def policy(snapshot):
        seen.append(snapshot.rules)
        return right_shift(snapshot)

    order = Order(1, [NewJob("N", [{"M1": 1}], lags=[2])])
    simulate(quick_plan(PAIR), Scenario([order]), policy)
    assert "lags" in seen[0]


def test_each_fleets_moves_are_counted_from_the_start(tmp_path):
    shop = generate_shop(5, 3, 3, vehicles=1)
    write(shop, tmp_path / "shop.json")
    write(start := quick_plan(shop), tmp_path / "start.json")
    flags = "--objectives", "makespan,moves", "--pick", "makespan", "--generations", 2
    inputs = tmp_path / "shop.json", "--start", tmp_path / "start.json"
    assert run("solve", *inputs, "--vehicles", "1,2", *flags, "--out", tmp_path) == 0
    front = read_front(tmp_path / "vehicles-2" / "front.json")
    unmoved = front.pick("moves")
    assert unmoved.objectives["moves"] == 0
    assert {(r.job, r.operation, r.machine) for r in unmoved.operations} == {
        (r.job, r.operation, r.machine) for r in start.operations
    }


def test_a_work_list_tells_machines_with_long_names_apart(tmp_path):
    names = [f"Vertical machining centre with pallets {n}" for n in (1, 2)] + ["\U0001f527" * 20]
    shop = Shop([Machine(name) for name in names], [Job("J", [{name: 1} for name in names])])
    write(quick_plan(shop), tmp_path / "plan.xlsx")
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[-3:]
    assert [sheet.title[-9:] for sheet in sheets[:2]] == ["pallets 1", "pallets 2"]
    assert [sheet.cell(sheet.max_row, 1).value for sheet in sheets] == names


def test_a_folder_that_windows_forbids_is_refused_at_once(tmp_path, monkeypatch, capsys):
    write(PAIR, tmp_path / "shop.json")
    tries = []

    def forbid(path, *_, **__):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", forbid)
    assert run("convert", tmp_path / "shop.json", tmp_path / "shop.xlsx") == 2
    assert len(tries) == 1
    assert "shop.xlsx: cannot be written: Access is denied" in capsys.readouterr().err


def test_a_file_that_is_open_in_excel_gets_the_hint_to_close_it(tmp_path, monkeypatch, capsys):
    for name in ("shop.json", "shop.xlsx"):
        write(PAIR, tmp_path / name)
    opened = Path.open

    def locked(path, *arguments, **keys):
        if path.suffix == ".xlsx":
            raise PermissionError(13, "Permission denied")
        return opened(path, *arguments, **keys)

    monkeypatch.setattr(Path, "open", locked)
    assert run("convert", tmp_path / "shop.json", tmp_path / "shop.xlsx") == 2
    assert "such as Excel, close it" in capsys.readouterr().err


def test_robust_planning_keeps_a_plan_that_is_worse_on_a_calm_day():
    shop = Shop([Machine("Quick"), Machine("Sure")], [Job("J", [{"Quick": 4, "Sure": 5}])])
    failure = Scenario([Breakdown(1, "Quick", 50)])
    front = solve(shop, against=[failure], objectives=["makespan", "energy"], generations=3)
    assert sorted(tuple(means.values())[:2] for means in front.expected) == [(5, 5), (54, 4)]


def test_a_start_from_a_table_keeps_its_waits_and_names_what_it_leaves_out(tmp_path, capsys):
    tariff = Tariff([(0, 0.3), (10, 0.1), (14, 0.3)], 24)
    write(Shop([Machine("A")], [Job("J", [{"A": 4}])], tariff=tariff), tmp_path / "shop.json")
    table = tmp_path / "start.csv"
    table.write_text("job,operation,machine,not before\nJ,1,A,10\nK,Polish,A,", "utf-8")
    flags = "--algorithm", "nsga2", "--generations", 0, "--objectives", "cost"
    assert run("solve", tmp_path / "shop.json", "--start", table, *flags, "--out", tmp_path) == 0
    assert "left out of the start: K Polish" in capsys.readouterr().err
    shop = read_shop(tmp_path / "shop.json")
    assert typed_schedule(table, shop, Hints(), Reach.OUTDATED).operations[0].not_before == 10


def test_the_report_says_how_many_events_it_leaves_out(tmp_path):
    day = simulate(
        quick_plan(PAIR), Scenario([Breakdown(n / 10, "M1", 0.05) for n in range(1, 24)])
    )
    write_report(tmp_path / "report.html", day)
    assert "only schedule.json lists: 3" in (tmp_path / "report.html").read_text("utf-8")


def test_the_exact_policy_keeps_an_exclusive_rushs_hold():
    pytest.importorskip("ortools")
    exclusive = Rescheduler(rush="exclusive", generations=1)

    def policy(snapshot):
        is_rush = isinstance(snapshot.events[0], RushOrder)
        return exclusive(snapshot) if is_rush else solve_exact(snapshot, time_limit=5).plan

    rush = RushOrder(1, [NewJob("R", [{"M2": 10}])])
    day = simulate(quick_plan(PAIR), Scenario([rush, Breakdown(2, "M1", 1)]), policy)
    assert_valid(day)
    assert not [row for row in day.operations if row.job != "R" and 1 < row.start < 11]

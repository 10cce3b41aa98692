"""What a planner sees of energy and its price."""

import openpyxl
import pytest
from msgspec.structs import replace

from ambro.plots import plot_gantt
from ambro.scenarios import Job, Machine, Shop, Tariff, read_schedule, write
from support import assert_valid, quick_plan, run

SHOP = Shop(
    [Machine("Kiln", 30, 6, restart_energy=3, restart_time=0.5)],
    [
        Job("A", [{"Kiln": 2}], due=2),
        Job("B", [{"Kiln": 1}], due=24),
        Job("C", [{"Kiln": 1}], 23, 24),
    ],
    time_unit="h",
    start="2030-01-07 06:00",
    tariff=Tariff([(0, 0.3), (16, 0.1)], 24),
)


def test_solve_prints_the_saving_and_the_work_list_says_when_to_switch(tmp_path, capsys):
    write(SHOP, tmp_path / "shop.xlsx")
    flags = "--generations", 1, "--variation", 0, "--out", tmp_path / "o"
    assert run("solve", tmp_path / "shop.xlsx", *flags) == 0
    assert_valid(read_schedule(tmp_path / "o" / "schedule.json"))
    assert (
        "saves 6.00 (19.8%) in cost, at no cost in makespan or tardiness" in capsys.readouterr().out
    )
    book = openpyxl.load_workbook(tmp_path / "o" / "schedule.xlsx")
    assert list(book["Energy"].values)[1:] == [
        ("work", 120, 24),
        ("restarts", 3, 0.3),
        ("in all", 123, 24.3),
    ]
    assert [row[-1] for row in book["Kiln"].values][1:3] == [
        "switch off Mon 7 Jan 08:00",
        "not before Tue 8 Jan 04:00, switch on Tue 8 Jan 03:30",
    ]


def test_power_lies_under_the_gantt_chart_with_the_price_behind_and_the_peak_marked():
    planned = quick_plan(SHOP)
    gantt, power, price = plot_gantt(planned).figure.axes
    levels, edges, _ = power.patches[0].get_data()
    assert levels @ (edges[1:] - edges[:-1]) == pytest.approx(planned.objectives["energy"] - 3)
    assert price.patches[0].get_data().values.tolist() == [0.3, 0.1, 0.3]
    assert power.get_xlim() == gantt.get_xlim()
    assert [text.get_text().strip() for text in power.texts] == ["peak 30 kW"]
    bare = replace(SHOP, machines=[Machine("Kiln")], tariff=None)
    assert len(plot_gantt(quick_plan(bare)).figure.axes) == 1

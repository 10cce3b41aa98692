"""People, tools, waits and parts in tables, and what a planner reads about them."""

from datetime import date, datetime

import openpyxl
import pytest
from msgspec.structs import replace

from ambro.planner import late_orders, retime
from ambro.plots import plot_gantt
from ambro.plots.bars import bars_of
from ambro.reports.bottleneck import bottleneck
from ambro.scenarios import (
    InputError,
    Job,
    Machine,
    Member,
    Shop,
    generate_shop,
    read_scenario,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import dispatch, simulate
from support import SHARED, assert_valid, needs_shared, plan, quick_plan, run

PLANT = {
    "Orders": [("Order", "Product", "Qty"), ("O1", "Pump", 2)],
    "Routings": [
        ("Product", "Op", "Work centre", "Run (min/pc)", "Wait after (h)", "Tool"),
        ("Shaft", 10, "Turning", 5, 1, "Gauge"),
        ("Shaft", 20, None, None, 2),
        ("Shaft", 30, "Bench", 1),
        ("Rotor", 10, "Bench", 3),
        ("Pump", 10, "Bench", 4),
    ],
    "Machines": [("Machine", "Work centre"), ("L1", "Turning"), ("L2", "Turning"), ("Bench",)],
    "Shifts": [("Calendar", "From", "To"), ("Early", "06:00", "14:00"), ("Late", "14:00", "22:00")],
    "Operators": [
        ("Operator", "Shift", "Runs", "Sets up"),
        ("A", "Early", "Turning"),
        ("B", "Early", "Turning"),
        ("C", "Late", "Turning"),
        ("D", "Late", None, "L1"),
    ],
    "Absences": [("Operator", "Date"), ("a", date(2030, 1, 8))],
    "Tools": [("Tool", "Count"), ("Gauge", 2)],
    "BOM": [
        ("Product", "Component", "Qty per"),
        ("Pump", "Rotor", 1),
        ("Rotor", "Shaft", 3),
        ("Pump", "Bolt", 8),
    ],
    "Settings": [("Start", datetime(2030, 1, 7, 6))],
}


def test_a_workbook_gives_posts_skills_lags_and_parts_at_every_level(workbook, caplog):
    caplog.set_level("INFO")
    shop = read_shop(workbook(**PLANT))
    assert shop.crew == (
        Member("A", ["run Turning"], "Early", [(1080, 2520)], "A / C"),
        Member("B", ["run Turning"], "Early"),
        Member("C", ["run Turning"], "Late", post="A / C"),
        Member("D", ["set up L1"], "Late"),
        Member("Gauge 1", ["Gauge"]),
        Member("Gauge 2", ["Gauge"]),
    )
    needs = [(machine.needs, machine.setup_needs) for machine in shop.machines]
    assert needs == [(("run Turning",), ("set up L1",)), (("run Turning",), ()), ((), ())]
    assert (shop.products[0].lags, shop.products[0].needs) == ((180, 0), (("Gauge",), ()))
    assert [(job.id, job.quantity, job.after) for job in shop.jobs] == [
        ("O1/Rotor/Shaft", 6, ()),
        ("O1/Rotor", 2, ("O1/Rotor/Shaft",)),
        ("O1", 2, ("O1/Rotor",)),
    ]
    assert "unattended, since nobody runs them: Bench" in caplog.text
    assert "bought, since they have no routing: Bolt" in caplog.text


def test_a_matrix_says_the_same_as_a_list(workbook):
    matrix = [("Name", "L1", "L2", "Bench"), ("A", "x", 3, "-"), ("B", "✓", "no", 0)]
    shop = read_shop(workbook(**PLANT | {"Operators": matrix, "Shifts": PLANT["Shifts"][:2]}))
    assert [member.skills for member in shop.crew[:2]] == [("run L1", "run L2"), ("run L1",)]


def test_an_order_with_parts_of_its_own_gets_none_from_the_bill(workbook):
    orders = [("Order", "Product", "Qty", "Part of"), ("O1", "Pump", 1), ("O2", "Shaft", 1, "o1")]
    shop = read_shop(workbook(**PLANT | {"Orders": orders}))
    assert [(job.id, job.after) for job in shop.jobs] == [("O1", ("O2",)), ("O2", ())]


def test_a_rush_order_in_a_table_brings_its_parts(workbook, csv_file):
    shop = read_shop(workbook(**PLANT))
    text = "type,time,job,product,member,duration\nrush order,5,R,Rotor,,\nabsence,9,,,b,2 h\n"
    rush, absence = read_scenario(csv_file(text), shop).events
    assert [(job.id, job.quantity) for job in rush.jobs] == [("R/Shaft", 3), ("R", None)]
    assert (absence.member, absence.duration) == ("B", 120)


LEVELS = [f"P{level}{side}" for level in range(40) for side in "ab"]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"BOM": [*PLANT["BOM"], ("Shaft", "Pump", 1)]}, "sheet 'BOM'.*circle"),
        ({"Tools": [("Tool",), ("Gage",)]}, "cell F2: unknown tool or skill 'Gauge'"),
        ({"Absences": [("Operator", "Date"), ("Z", date(2030, 1, 8))]}, "A2: unknown operator"),
        ({"Operators": [("Operator", "Runs"), ("A", "Milling")]}, "B2: unknown machine or work"),
        ({"Orders": [("Order", "Product", "Part of"), ("O1", "Pump", "O9")]}, "C2: unknown job"),
        ({"Routings": [*PLANT["Routings"], ("Pump", 5, None, None, 1)]}, "E7: outside work needs"),
        (
            {
                "Orders": [("Order", "Product"), ("O1", "P0a")],
                "Routings": [PLANT["Routings"][0], *((name, 10, "Bench", 1) for name in LEVELS)],
                "BOM": [
                    ("Product", "Component"),
                    *((p, c) for n, p in enumerate(LEVELS) for c in LEVELS[n // 2 * 2 + 2 :][:2]),
                ],
            },
            "sheet 'Orders'.*with all their parts is past the limit",
        ),
    ],
)
def test_faults_are_named_with_their_cells(workbook, sheets, message):
    with pytest.raises(InputError, match=message):
        read_shop(workbook(**PLANT | sheets))


@needs_shared
def test_the_workshops_workbook_reads_as_its_json():
    typed, given = (read_shop(SHARED / "example" / f"workshop.{end}") for end in ("xlsx", "json"))
    for key in ("crew", "machines", "jobs", "calendars", "transport"):
        assert getattr(typed, key) == getattr(given, key)
    assert dispatch(typed).operations == dispatch(given).operations


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_plans_table_keeps_the_posts_and_their_orders(tmp_path, name):
    planned = simulate(replace(dispatch(generate_shop(12, 6, 3, week=True, crew=6)), rule=None))
    write(planned, tmp_path / name)
    again = retime(read_schedule(tmp_path / name, planned.shop))
    assert (set(again.operations), set(again.setups)) == (
        set(planned.operations),
        set(planned.setups),
    )


def late_hinge():
    machines = [Machine(name, setup_needs=["set up Turn"]) for name in ("L1", "L2")]
    jobs = [
        Job("Other", [{"L1": 1}]),
        Job("H/Pin", [{"L2": 3}], lags=[7], labels=["Turn"]),
        Job("H", [{"Press": 1}], after=["H/Pin"], due=5),
    ]
    setups = {name: {"*": {"*": 4}} for name in ("L1", "L2")}
    shop = Shop(
        [*machines, Machine("Press")], jobs, setups=setups, crew=[Member("Setter", ["set up Turn"])]
    )
    return simulate(plan(shop, "Other.1@L1 H/Pin.1@L2 H.1@Press"))


def test_a_late_assembly_is_followed_to_its_parts_own_causes():
    assert late_orders(late_hinge())[0].causes == {
        "part H/Pin: wait or outside work after Turn": 7,
        "part H/Pin: waiting for someone to set up Turn": 4,
        "part H/Pin: setups": 4,
        "part H/Pin: work": 3,
    }


def test_the_bottleneck_may_be_a_skill():
    assert bottleneck(late_hinge()).name == "set up Turn (1 post)"


def test_each_person_has_a_list_and_each_order_a_tree(workbook, tmp_path):
    orders = [("Order", "Product", "Qty"), ("O1", "Pump", 40)]
    write(quick_plan(read_shop(workbook(**PLANT | {"Orders": orders}))), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    early, late = (dict(zip(*book[name].values, strict=True)) for name in "AC")
    assert (early["end"], early["note"]) == (datetime(2030, 1, 7, 14), "not finished by then")
    assert (late["start"], late["note"], late["with"]) == (early["end"], "take over", "Gauge 1")
    tree = [row[1].split()[-1] for row in list(book["Parts"].values)[1:]]
    assert tree == ["O1", "O1/Rotor", "O1/Rotor/Shaft"]


def test_the_chart_has_lanes_for_posts_and_shows_lags_and_parts():
    ax = plot_gantt(late_hinge())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["L1", "L2", "Press", "Setter"]
    legend = {text.get_text() for text in ax.get_figure().legends[0].get_texts()}
    assert {"wait or outside work", "parts come together"} <= legend
    assert [bar[2:4] for bar in bars_of(late_hinge()) if bar.lane == 3] == [(0, 4), (4, 8)]


def test_solve_compares_crews(tmp_path, capsys):
    machines = [Machine(f"M{n}", needs=["run"]) for n in range(3)]
    jobs = [Job(f"J{n}", [{f"M{n}": 5}]) for n in range(3)]
    write(Shop(machines, jobs, crew=[Member(n, ["run"]) for n in "AB"]), tmp_path / "shop.json")
    command = "solve", tmp_path / "shop.json", "--generations", 1, "--out", tmp_path
    assert run(*command, "--without", "B", "--extra", "run=1") == 0
    rows = [
        line.split(",")[:2] for line in (tmp_path / "crews.csv").read_text("utf-8").splitlines()
    ]
    assert rows[1:] == [["as it is", "10"], ["without B", "15"], ["extra run 1", "5"]]
    assert_valid(read_schedule(tmp_path / "without-B" / "schedule.json"))
    assert run(*command, "--extra", "ran=1") == 2
    assert "--extra: unknown skill 'ran'; did you mean 'run'?" in capsys.readouterr().err

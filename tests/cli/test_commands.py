import json
import os
import signal
import subprocess
import sys

import pytest
from msgspec.structs import replace

from ambro.cli.console import remark
from ambro.optimizer.evolution.warm_up import compile_kernels
from ambro.records.options import option
from ambro.scenarios import (
    Job,
    Machine,
    Shop,
    example_risk,
    example_scenario,
    example_shop,
    read_front,
    read_schedule,
    write,
)
from ambro.sim import simulate
from support import assert_valid, quick_plan, run

QUICK = ("--generations", 1, "--population", 4)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(example_shop(), "shop.json")
    write(example_scenario(), "day.json")
    write(example_risk(), "risk.json")
    write(quick_plan(example_shop()), "plan.json")
    return tmp_path


def test_solve_with_a_scenario_writes_the_whole_story(folder, capsys):
    assert (
        run(
            "solve",
            "shop.json",
            "--scenario",
            "day.json",
            "--start-time",
            "6:00",
            "--out",
            "o",
            *QUICK,
        )
        == 0
    )
    assert {path.name for path in (folder / "o").iterdir()} == {
        *(
            "front.json",
            "front.csv",
            "schedule.json",
            "schedule.csv",
            "schedule.xlsx",
            "planned.json",
        ),
        *("gantt.png", "pareto.png", "comparison.png", "report.html"),
    }
    assert_valid(read_schedule("o/schedule.json"))
    printed = capsys.readouterr().out
    assert all(
        text in printed for text in ("lower bound", "Mill A breaks down", "right-shift", "kWh")
    )
    assert run("check", "o/front.json") == 0
    assert run("pick", "o/front.json", "--pick", "energy", "--out", "p") == 0
    assert read_schedule("p/schedule.json") == read_front("o/front.json").pick("energy")


def test_an_edited_table_is_simulated_again(folder):
    write(read_schedule("plan.json"), "plan.csv")
    table = (folder / "plan.csv").read_text("utf-8")
    edited = table.replace("Housing 1,1,Mill A", "Housing 1,1,Mill C").replace(
        "Housing 1,1,Mill B", "Housing 1,1,Mill A"
    )
    (folder / "plan.csv").write_text(edited.replace("Mill C", "Mill B"), "utf-8")
    assert run("simulate", "plan.csv", "--shop", "shop.json", "--out", "o") == 0
    assert_valid(outcome := read_schedule("o/schedule.json"))
    assert outcome.objectives != read_schedule("plan.json").objectives


def test_stress_compares_plans_on_the_same_samples(folder):
    write(read_schedule("plan.json"), "twin.json")
    assert (
        run(
            "stress",
            "plan.json",
            "twin.json",
            "--risk",
            "risk.json",
            "--runs",
            20,
            "--workers",
            1,
            "--out",
            "o",
        )
        == 0
    )
    figures = json.loads((folder / "o" / "risk.json").read_bytes())
    assert figures["makespan"]["p50"] <= figures["makespan"]["p90"] <= figures["makespan"]["p99"]
    assert figures["schedules"][1]["makespan"]["difference"]["mean"] == 0
    assert run("check", "o/worst.json") == 0


def test_a_generated_shop_goes_through_exact_and_the_studies(folder, capsys):
    pytest.importorskip("ortools")
    assert run("generate", "--jobs", 2, "--machines", 2, "--operations", 2, "--out", "g") == 0
    assert run("exact", "g/shop.json", "--scenario", "g/scenario.json", "--out", "e") == 0
    assert "Status optimal" in capsys.readouterr().out
    assert_valid(read_schedule("e/schedule.json"))
    assert (
        run("study", "compare", "g/shop.json", "--seeds", 2, "--workers", 1, "--out", "c", *QUICK)
        == 0
    )
    assert "C(insga2, spea2)" in (folder / "c" / "tables.md").read_text("utf-8")
    quick = ("--repeats", 1, "--scale", 0.001, "--population", 2, "--workers", 1)
    assert run("study", "taguchi", "g/shop.json", "--out", "t", *quick) == 0
    assert (folder / "t" / "main_effects.png").exists()


def test_check_exits_with_1_and_prints_names_as_they_are(capsys):
    planned = quick_plan(Shop([Machine("[red]")], [Job("J", [{"[red]": 2}])]))
    write(replace(planned, operations=[replace(planned.operations[0], end=1)]), "bad.json")
    assert run("check", "bad.json") == 1
    assert "on [red] from 0 to 1 should take 2" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nothing.json", "nothing.json: cannot be read"),
        ("solve shop.json --out shop.json/inside", "cannot be written"),
        ("solve shop.json --objectives speed", "unknown objective 'speed'"),
        ("solve shop.json --pick stability", "--pick"),
        ("solve shop.json --scenario risk.json", "risk.json: $.format"),
        ("solve shop.json --start-time noon", "--start-time"),
        ("simulate plan.json --policy pray", "unknown policy"),
        ("convert shop.json shop.json", "would be overwritten"),
        ("convert shop.json shop.doc", "must end in"),
        ("gantt plan.json --out plan.gif", "must end in"),
        ("stress plan.json --risk risk.json --runs 0", "--runs"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, message, capsys):
    assert run(*arguments.split()) == 2
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("Error")]
    assert len(errors) == 1
    assert message in errors[0]


def test_the_light_commands_never_load_numba():
    script = """
import sys
from ambro.cli import main
lines = "--help", "check plan.json", "gantt plan.json", "simulate plan.json --scenario day.json"
for line in lines:
    try:
        main(line.split())
    except SystemExit as end:
        assert end.code == 0
assert "numba" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_the_first_compilation(tmp_path):
    command = [sys.executable, "-m", "ambro.cli", "solve", "shop.json", "--out=o"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment) as process:
        next(line for line in process.stderr if b"Compiling" in line)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_saves_the_best_so_far():
    compile_kernels()
    command = [
        sys.executable,
        "-m",
        "ambro.cli",
        "solve",
        "shop.json",
        "--time-limit=600",
        "--out=o",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        next(line for line in process.stderr if b"Searching" in line)
        process.send_signal(signal.SIGINT)
        assert b"Interrupted" in process.stderr.read()
    assert process.returncode == 0
    assert_valid(read_schedule("o/schedule.json"))


def test_a_process_killed_while_writing_leaves_the_earlier_file_whole():
    script = """
import os
from ambro.optimizer.evolution.warm_up import compile_kernels
from ambro.scenarios import example_shop, write
os.fsync = lambda _: os._exit(9)
write(example_shop(), "plan.json")
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert simulate(read_schedule("plan.json")).shop == example_shop()


@pytest.mark.parametrize(
    ("name", "value", "flag"),
    [
        ("time_unit", "s", "--time-unit s"),
        ("column", "Run time=time", '--column "Run time=time"'),
        ("since", "", "--from"),
        ("caps", "energy", "--max-energy"),
    ],
)
def test_the_command_spells_an_option_as_its_flag(name, value, flag, capsys):
    remark(f"give {option(name, value)}, please")
    assert capsys.readouterr().err == f"give {flag}, please\n"

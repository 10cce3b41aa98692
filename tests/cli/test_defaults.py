"""What the commands optimise and pick when nobody says."""

import pytest
from msgspec.structs import replace

from ambro.optimizer import make_toolbox, solve
from ambro.scenarios import Breakdown, Job, Machine, Scenario, Shop, read_schedule, write
from support import run

PAPER = ("makespan", "energy", "workload")
QUICK = ("--generations", 1)


def shop_with(due=None, power=1):
    jobs = [Job(f"J{n}", [{"A": 2, "B": 3}], due=due) for n in range(3)]
    return Shop([Machine("A", power), Machine("B")], jobs)


def made_for(folder):
    schedule = read_schedule(folder / "schedule.json")
    return schedule.optimised, schedule.pick


@pytest.mark.parametrize(
    ("shop", "optimised", "pick"),
    [
        (shop_with(), PAPER, "makespan"),
        (shop_with(power=5), PAPER, "balanced"),
        (shop_with(due=2), ("tardiness", "makespan"), "tardiness"),
        (shop_with(due=2, power=5), ("tardiness", "makespan", "energy"), "tardiness"),
    ],
)
def test_auto_follows_the_shop_and_python_keeps_its_defaults(shop, optimised, pick):
    schedule = solve(shop, objectives="auto", generations=1).pick("auto")
    assert (schedule.optimised, schedule.pick) == (optimised, pick)
    assert make_toolbox(shop, objectives="auto").problem.objectives == optimised
    plain = solve(shop, generations=1).pick()
    assert (plain.optimised, plain.pick) == (PAPER, "balanced")


@pytest.mark.parametrize(
    ("flags", "purpose"),
    [
        ((), (("tardiness", "makespan"), "tardiness")),
        (("--pick", "late_jobs"), (("tardiness", "makespan", "late_jobs"), "late_jobs")),
        (("--objectives", "energy,makespan"), (("energy", "makespan"), "balanced")),
    ],
)
def test_later_commands_keep_to_what_a_plan_was_made_for(flags, purpose, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(shop_with(due=2), "shop.json")
    write(Scenario([Breakdown(1, "A", 5)]), "events.json")
    assert run("solve", "shop.json", *flags, *QUICK, "--out", "plan") == 0
    again = ("--scenario", "events.json", "--policy", "reschedule")
    assert run("simulate", "plan/schedule.json", *again, *QUICK, "--out", "day") == 0
    assert made_for(tmp_path / "plan") == made_for(tmp_path / "day") == purpose


def test_a_search_from_a_plan_keeps_its_objectives():
    start = replace(solve(shop_with(), generations=0).pick(), optimised=["energy"])
    assert solve(shop_with(), start=start, objectives="auto", generations=1).optimised == (
        "energy",
    )

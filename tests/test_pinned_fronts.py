"""Every algorithm's result at a fixed seed, so that reshaping the code is seen to change nothing.

`python tests/test_pinned_fronts.py` records them afresh.
"""

import hashlib
import json
from functools import partial
from pathlib import Path

import pytest
from msgspec.structs import replace

from ambro import scenarios as data
from ambro.optimizer import Rescheduler, solve
from ambro.sim import simulate

PINS = Path(__file__).with_name("pinned_fronts.json")
CELL, CARRIED = data.example_shop(), data.generate_shop(8, 5, 4, vehicles=2)
SHOPS = {"cell": CELL, "carried": CARRIED, "classic": data.generate_shop(12, 5, 5, vehicles=0)}
GOALS = ("makespan", "makespan,energy,workload", "energy,workload", "tardiness,makespan")


def front(shop, **options):
    found = solve(shop, generations=4, seed=7, **options)
    return [(s.operations, s.trips) for s in found.solutions]


def day(shop, **options):
    planned = solve(shop, algorithm="nsga2", generations=5, population=10).pick()
    scenario = data.example_scenario() if shop is CELL else data.generate_scenario(shop)
    outcome = simulate(planned, scenario, Rescheduler(generations=2, **options))
    return outcome.operations, outcome.trips


CASES = {"tardiness alone": partial(front, CELL, objectives=["tardiness"])}
for name, shop in SHOPS.items():
    for algorithm in ("insga2", "nsga2-ls", "nsga2", "nsga", "spea2"):
        CASES[f"{name} {algorithm}"] = partial(front, shop, algorithm=algorithm)
    for goal in GOALS:
        CASES[f"{name} {goal}"] = partial(front, shop, objectives=goal.split(","))
    for rush in ("priority", "exclusive"):
        CASES[f"{name} {rush}"] = partial(day, shop, rush=rush, objectives=["makespan"])
        CASES[f"{name} {rush} insga2"] = partial(day, shop, rush=rush, algorithm="insga2")
    CASES[f"{name} stability"] = partial(day, shop, objectives=["makespan", "stability"])
    risk = replace(data.example_risk(), failures=[data.Failure(200, 10)])
    CASES[f"{name} risk"] = partial(front, shop, risk=risk, objectives=["makespan", "energy"])


def digest(case):
    return hashlib.sha256(repr(CASES[case]()).encode()).hexdigest()[:12]


@pytest.mark.parametrize("case", CASES)
def test_the_result_is_as_pinned(case):
    assert digest(case) == json.loads(PINS.read_bytes())[case]


if __name__ == "__main__":
    PINS.write_text(json.dumps({case: digest(case) for case in CASES}, indent=0) + "\n", "utf-8")

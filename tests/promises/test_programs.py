"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from ambro.optimizer import Rescheduler, make_toolbox, solve
from ambro.optimizer.exact import solve_exact
from ambro.scenarios import Risk, generate_shop, read_shop
from ambro.sim import stress
from support import SAMPLES
from surface import surface

TODAY = surface()
RELEASED = [
    pytest.param(name, entry, id=f"{path.stem} {name}")
    for path in sorted(Path(__file__).parent.glob("surface-*.json"))
    for name, entry in json.loads(path.read_bytes()).items()
]
SAME_BY_NONE = {("optimizer.Rescheduler", "pick")}
"""Defaults that are now None, which gives every released call what it had."""
SHOP = generate_shop(3, 2, 2)


@pytest.mark.parametrize(("name", "released"), [p for p in RELEASED if "." in p.values[0]])
def test_a_released_call_still_binds(name, released):
    def positional(parameters):
        return [key for key, kind, _ in parameters if kind == "positional_or_keyword"]

    old, new = positional(released), positional(TODAY[name])
    assert new[: len(old)] == old
    then, now = ({key: default for key, _, default in side} for side in (released, TODAY[name]))
    for key, default in then.items():
        assert now[key] == default or default == "required" or (name, key) in SAME_BY_NONE
    added = [p for p in TODAY[name] if p[0] not in then and not p[1].startswith("var_")]
    assert [key for key, _, default in added if default == "required"] == []


@pytest.mark.parametrize(("name", "released"), [p for p in RELEASED if " " in p.values[0]])
def test_a_released_command_line_is_still_taken(name, released):
    assert released.keys() <= TODAY[name].keys()
    assert all(released.get(flag) for flag, is_required in TODAY[name].items() if is_required)


def test_the_released_keywords_are_still_taken():
    options = {
        "objectives": ["makespan", "energy", "workload", "tardiness", "stability"],
        "algorithm": "nsga2-ls",
        "evaluator": "simpy",
        "time_limit": 60,
        "generations": 1,
        "population": 4,
        "crossover": 0.5,
        "mutation": 0.5,
        "seed": 1,
        "workers": 1,
    }
    assert solve(SHOP, **options).solutions
    assert callable(Rescheduler(rush="exclusive", pick="stability", **options))
    hints = ("format", "instance", "numbering", "encoding", "decimal", "time_unit", "zero")
    assert read_shop(SAMPLES / "shop.json", **dict.fromkeys(hints)).jobs


def test_the_released_results_keep_their_shape():
    def has(thing, names):
        return [name for name in names.split() if not hasattr(thing, name)] == []

    toolbox, front = make_toolbox(SHOP), solve(SHOP, generations=1)
    assert has(toolbox, "individual population clone evaluate parents mate mutate improve")
    assert has(toolbox, "select front schedule problem rng")
    assert has(toolbox.individual(), "order choice vehicle fitness score")
    assert len(toolbox.evaluate(toolbox.individual())) == 3
    assert front.optimised == tuple(front.pick().objectives) == ("makespan", "energy", "workload")
    futures = stress(front.pick(), Risk(), runs=2)
    assert has(futures, "planned samples on_time failure_cost worst summary")
    pytest.importorskip("ortools")
    assert has(solve_exact(SHOP), "status value lower_bound plan schedule")

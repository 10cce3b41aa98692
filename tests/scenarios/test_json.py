import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ambro.formats.documents import to_json, to_tree
from ambro.scenarios import (
    InputError,
    example_shop,
    extend_shop,
    generate_scenario,
    generate_shop,
    read_scenario,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import simulate
from support import days

TINY = '{"machines": [{"id": "M1"}], "jobs": [{"id": "J1", "operations": [{"M1": 5}]}]}'


@given(day=days())
def test_shops_scenarios_and_schedules_survive_json(day, tmp_path):
    planned, scenario = day
    for document, read in (
        (planned.shop, read_shop),
        (scenario, read_scenario),
        (simulate(*day), read_schedule),
    ):
        write(document, tmp_path / "file.json")
        assert to_json(to_tree(read(tmp_path / "file.json"))) == to_json(to_tree(document))
    assert pickle.loads(pickle.dumps(planned)) == planned


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"id": "M1"',
            '"id": "M1", "powr": 2',
            r"\$.machines\[0\]: unknown key 'powr'; did you mean 'power'",
        ),
        ('"M1": 5', '"M2": 5', r"\$.jobs\[0\].operations\[0\]: unknown machine 'M2'"),
        ('"M1": 5', '"M1": -5', r"operations\[0\].M1: '-5' is negative"),
        ('"M1": 5', '"M1": NaN', "not a finite number"),
        ('"M1": 5', '"M1": 1e30', "past the limit"),
        ('"M1": 5', '"M1": 0.0005', "more than three decimals"),
        ('"M1": 5', '"M1": true', "got 'bool'"),
        ('"M1": 5', '"M1": 5, "M1": 6', r"operations\[0\]: the key 'M1' is repeated"),
        ('{"M1": 5}', "{}", "has no machine"),
        ('{"M1": 5}', "", "has no operations"),
        ('{"id": "M1"}', '{"id": "M1"}, {"id": "M1"}', r"machines\[1\]: machine 'M1' is repeated"),
        ('"jobs"', '"version": 2, "jobs"', "reads version 1"),
        ('"jobs"', '"format": "ambro-risk", "jobs"', "expected ambro-shop"),
        ("5}", "5", "line 1, column"),
        ("5", "[" * 5000, "nesting"),
    ],
    ids=range(15),
)
def test_bad_json_names_the_file_the_place_and_the_cause(old, new, message, tmp_path):
    (tmp_path / "shop.json").write_text(TINY.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"shop.json: .*{message}"):
        read_shop(tmp_path / "shop.json")


def test_an_unknown_event_type_suggests_the_nearest(tmp_path):
    (tmp_path / "s.json").write_text(json.dumps({"events": [{"type": "rush", "time": 1}]}), "utf-8")
    with pytest.raises(InputError, match="did you mean 'rush_order'"):
        read_scenario(tmp_path / "s.json")


def test_a_shop_cannot_be_changed():
    with pytest.raises(TypeError):
        example_shop().jobs[0].operations[0]["Saw"] = 1


@given(st.integers(1, 30), st.integers(0, 99))
def test_generated_disturbances_follow_the_paper(jobs, seed):
    shop = extend_shop(generate_shop(jobs, 4, 2, vehicles=0, seed=seed), seed=seed)
    breakdown, rush = generate_scenario(shop, seed=seed).events
    assert 20 <= breakdown.duration <= 100
    assert jobs / 5 <= len(rush.jobs) <= max(1, 0.4 * jobs)
    assert shop.transport.vehicles == 2
    assert generate_shop(jobs, seed=seed) == generate_shop(jobs, seed=seed)

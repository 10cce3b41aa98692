import json
from decimal import Decimal

import numpy as np
import pytest

from ambro.optimizer import solve
from ambro.scenarios import (
    Breakdown,
    InputError,
    Job,
    Machine,
    Scenario,
    Shop,
    Transport,
    generate_shop,
    read_scenario,
    read_shop,
    write,
)


def test_numpy_values_and_decimals_are_written_as_plain_numbers(tmp_path):
    name, times = np.str_("M1"), np.array([[0, 0.1], [2, 0]], np.float32)
    fleet = Transport(np.int64(2), np.array(["LU", "M1"]), "LU", "LU", times, np.True_)
    job = Job("J1", [{name: np.int32(3)}], np.float64(0.5), Decimal("7.25"))
    write(Shop([Machine(name, np.float32(1.1))], [job], fleet), tmp_path / "shop.json")
    assert read_shop(tmp_path / "shop.json") == Shop(
        [Machine("M1", 1.1)],
        [Job("J1", [{"M1": 3}], 0.5, 7.25)],
        Transport(2, ["LU", "M1"], "LU", "LU", [[0, 0.1], [2, 0]], True),
    )
    write(Scenario([Breakdown(np.int8(1), name, np.float16(2))]), tmp_path / "day.json")
    assert read_scenario(tmp_path / "day.json").events == (Breakdown(1, "M1", 2),)


def test_settings_take_numpy_values_and_whole_floats():
    shop, quick = generate_shop(3, 2, 2, seed=np.int64(1)), {"algorithm": "nsga2"}
    found = solve(shop, seed=np.int64(3), generations=2.0, population=np.float64(4), **quick)
    assert found == solve(shop, seed=3, generations=2, population=4, **quick)
    with pytest.raises(InputError, match=r"population.: '4.5' is not a whole number"):
        solve(shop, population=4.5)


def test_json_takes_a_whole_float_as_a_count_and_a_word_in_capitals(tmp_path):
    write(generate_shop(), path := tmp_path / "shop.json")
    tree = json.loads(path.read_bytes()) | {"time_unit": "MIN"}
    tree["transport"]["vehicles"] = 2.0
    path.write_text(json.dumps(tree), "utf-8")
    assert (read_shop(path).vehicle_ids, read_shop(path).time_unit) == (["AGV1", "AGV2"], "min")
    tree["transport"]["vehicles"] = 2.5
    path.write_text(json.dumps(tree), "utf-8")
    with pytest.raises(InputError, match=r"transport\.vehicles"):
        read_shop(path)

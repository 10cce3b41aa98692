"""The files that a release wrote open whole."""

import json
import shutil

import pytest

from ambro.optimizer.studies import compare
from ambro.scenarios import (
    generate_shop,
    read_front,
    read_risk,
    read_scenario,
    read_schedule,
    read_shop,
    write,
)
from ambro.sim import simulate
from support import SAMPLES, assert_valid, run

READERS = {
    "ambro-shop": read_shop,
    "ambro-scenario": read_scenario,
    "ambro-schedule": read_schedule,
    "ambro-front": read_front,
    "ambro-risk": read_risk,
}


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.json")), ids=lambda path: path.name)
def test_json_is_read_and_written_back_unchanged(path, tmp_path):
    read = READERS[json.loads(path.read_bytes())["format"]]
    write(read(path), tmp_path / path.name)
    assert (tmp_path / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "name", ["schedule.json", "held_day.json", "week_day.json", "lived_day.json", "crew_day.json"]
)
def test_a_saved_day_is_valid_and_simulates_to_itself(name):
    saved = read_schedule(SAMPLES / name)
    assert_valid(saved)
    again = simulate(saved)
    assert (again.operations, again.trips) == (saved.operations, saved.trips)
    assert saved.objectives.items() <= again.objectives.items()


def test_tables_and_text_give_their_shop_and_plan():
    shop = read_shop(SAMPLES / "shop.json")
    assert read_shop(SAMPLES / "shop.xlsx") == shop
    picked = read_front(SAMPLES / "front.json").pick()
    for name in ("plan.csv", "plan.xlsx"):
        planned = simulate(read_schedule(SAMPLES / name, shop))
        assert (planned.operations, planned.trips) == (picked.operations, picked.trips)
    assert read_shop(SAMPLES / "shop.fjs", vehicles=1).jobs == generate_shop(3, 2, 2).jobs


def test_a_weeks_workbooks_give_their_shop_and_plan():
    picked = read_front(SAMPLES / "week_front.json").pick()
    assert read_shop(SAMPLES / "week.xlsx") == picked.shop
    planned = simulate(read_schedule(SAMPLES / "week_plan.xlsx", picked.shop))
    assert (planned.operations, planned.trips) == (picked.operations, picked.trips)
    assert planned.objectives["cost"] == picked.objectives["cost"]


def test_a_workbook_with_people_and_parts_gives_its_shop():
    assert read_shop(SAMPLES / "crew.xlsx") == read_schedule(SAMPLES / "crew_day.json").shop


@pytest.mark.parametrize("name", ["study", "shared_past_study"])
def test_a_saved_study_resumes_without_running_again(name, tmp_path):
    folder, progress = shutil.copytree(SAMPLES / name, tmp_path / "study"), []
    study = compare(
        {"cell": read_schedule(SAMPLES / "held_day.json").shop},
        folder,
        algorithms=["insga2"],
        seeds=2,
        generations=2,
        population=4,
        disturbed=True,
        progress=progress.append,
    )
    saved = [p for path in folder.glob("runs/*") for p in json.loads(path.read_bytes())["front"]]
    assert progress == []
    assert all(point in saved for point in study.fronts["cell"]["insga2"].tolist())


def test_a_quote_keeps_the_keys_of_its_first_version(tmp_path):
    released = json.loads((SAMPLES / "quote" / "quote.json").read_bytes())
    day = SAMPLES / "week_day.json"
    like = read_schedule(day).shop.jobs[0].id
    assert run("quote", day, "--like", like, "--out", tmp_path) == 0
    assert released.items() <= json.loads((tmp_path / "quote.json").read_bytes()).items()

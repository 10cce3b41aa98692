"""Nothing is lost in the board's folder, and those of all releases open."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Barrier

import pytest

from ambro.board.day import Day
from ambro.board.store import StaleError, Store
from ambro.board.views import facts_view
from ambro.planner.diary import facts
from ambro.scenarios import Breakdown, InputError, read_schedule
from ambro.sim import simulate
from support import SAMPLES, assert_valid, line_shop, plan

SHOP = line_shop([{"M1": 4}, {"M2": 4}], [{"M1": 2}, {"M2": 2}], vehicles=0)
FIRST = Day.of("Plan", simulate(plan(SHOP, "J1.1@M1 J2.1@M1 J1.2@M2 J2.2@M2")))
SECOND = FIRST.revised("Breakdown", [Breakdown(1, "M1", 3)], now=2)


@pytest.fixture
def folder(tmp_path):
    store = Store(tmp_path)
    store.accept(FIRST)
    store.accept(SECOND)
    return tmp_path


def test_of_two_simultaneous_changes_one_is_refused_and_none_vanishes(folder):
    def change(title, barrier):
        store = Store(folder)
        barrier.wait()
        with suppress(StaleError):
            store.accept(replace(FIRST, title=title))
            return title

    with ThreadPoolExecutor(2) as pool:
        for _ in range(10):
            (saved,) = filter(None, pool.map(change, "AB", [Barrier(2)] * 2))
            assert Store(folder).day.title == saved


def test_a_change_that_cannot_be_saved_is_not_made(folder, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    store = Store(folder)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        store.accept(FIRST)
    assert store.day.plan == Store(folder).day.plan == SECOND.plan


def test_saving_waits_for_a_scanner_that_holds_the_file(folder, monkeypatch):
    refusals, rename = [PermissionError()] * 3, Path.replace

    def held(draft, target):
        if refusals:
            raise refusals.pop()
        rename(draft, target)

    monkeypatch.setattr(Path, "replace", held)
    Store(folder).accept(replace(FIRST, title="Third"))
    assert (refusals, Store(folder).day.title) == ([], "Third")


@pytest.mark.parametrize(
    ("pattern", "day"),
    [
        ("board.json", SECOND),
        ("**/board.json", SECOND),
        ("history/0002-diary-*", FIRST),
        ("history/0002-schedule-*", FIRST),
    ],
)
def test_after_damage_the_last_intact_state_opens_and_the_file_is_kept(folder, pattern, day):
    damaged = list(folder.glob(pattern))
    for path in damaged:
        path.write_bytes(b"{")
    store = Store(folder)
    assert store.day.plan == day.plan
    assert f"{damaged[0].name} is damaged" in store.warnings[0]
    assert (folder / "damaged" / damaged[0].name).read_bytes() == b"{"
    assert Store(folder).warnings == []


def test_a_newer_folder_is_left_alone(folder):
    (folder / "board.json").write_bytes(b'{"version": 99}')
    with pytest.raises(InputError, match="a newer Ambro"):
        Store(folder)
    assert (folder / "board.json").read_bytes() == b'{"version": 99}'


def test_only_the_boards_own_orphans_are_cleared_away(folder):
    before = set((folder / "history").iterdir())
    for name in ("0003-schedule-abcdef.json", ".ambro-12ab.tmp", "notes.json"):
        (folder / "history" / name).write_bytes(b"{}")
    Store(folder)
    assert set((folder / "history").iterdir()) - before == {folder / "history" / "notes.json"}


def test_a_folder_of_the_first_version_opens(tmp_path):
    store = Store(shutil.copytree(SAMPLES / "board", tmp_path / "board"))
    assert (store.day.plan, store.index.roles) == (FIRST.plan, {"Prio": "rank"})
    store.step(-1)
    assert (store.day.title, store.day.shop, store.day.plan) == ("Open", SHOP, None)


def test_the_first_versions_events_become_facts_and_its_plan_and_pins_stay(tmp_path):
    folder = shutil.copytree(SAMPLES / "board_with_events", tmp_path / "board")
    old = read_schedule(max(folder.glob("history/*schedule*")))
    store = Store(folder)
    day = store.day
    *events, took = (entry.fact for entry in day.diary.entries)
    assert (events, took) == (list(old.scenario.events), facts.Took("J2", 0, 5))
    ahead = {(r.job, r.machine, r.start, r.end, r.kept) for r in old.operations if r.start >= 2}
    assert ahead <= {
        (r.job, r.machine, r.start + 2, r.end + 2, r.kept) for r in day.plan.operations
    }
    store.accept(day.revised("Remove", removed=[1]))
    for _ in store.index.days[1:]:
        store.step(-1)
    assert Store(folder).day.plan.operations == FIRST.plan.operations


def test_a_folder_of_the_second_version_opens(tmp_path):
    store = Store(shutil.copytree(SAMPLES.parent / "v2" / "board", tmp_path / "board"))
    day = store.day
    kinds = {type(entry.fact) for entry in day.diary.entries}
    assert kinds == set(facts.Fact.__args__) - {facts.Split}
    assert [fact["note"] for fact in facts_view(day) if fact["note"]] == []
    assert (day.reckoning.standing.shop, len(day.pins), store.warnings) == (day.plan.shop, 1, [])
    assert_valid(day.plan)

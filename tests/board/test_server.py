"""Nothing is lost on the board, and nobody else gets in."""

import base64
import json
import shutil
import signal
import sys
from typing import get_args

import pytest
from msgspec.structs import fields

from ambro.board.actions import AnyAction
from ambro.board.day import Day
from ambro.board.store import StaleError, Store
from ambro.scenarios import InputError, read_schedule, write
from ambro.sim import simulate
from browsing import Board
from support import ROOT, SAMPLES, line_shop, plan, run

SHOP = line_shop([{"M1": 4}, {"M2": 4}], [{"M1": 2}, {"M2": 2}], vehicles=0)
PLANNED = simulate(plan(SHOP, "J1.1@M1 J2.1@M1 J1.2@M2 J2.2@M2"))
MOVE = {"action": "move", "job": "J2", "operation": 1, "machine": "M1", "start": 0}
ROUTES = ("", "board.js", "state", "progress", "schedule.json", "act", "read", "undo", "nothing")


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    """One board for all the tests that must leave it as it is."""
    folder = tmp_path_factory.mktemp("board")
    write(PLANNED, folder / "plan.json")
    with Board(folder / "plan.json", "--out", folder) as board:
        saved = (folder / "board.json").read_bytes()
        yield board
        assert (folder / "board.json").read_bytes() == saved


def upload(name, data):
    return {"revision": 1, "files": [{"name": name, "data": base64.b64encode(data).decode()}]}


def test_it_listens_on_loopback_and_every_route_needs_the_token(board):
    assert board.parts.hostname == "127.0.0.1"
    assert board.request("")[0] == 200
    for route in ROUTES:
        for query in ("", "token=", "token=%C3%A4", board.parts.query[:-1]):
            assert board.request(route, query=query)[0] == 403
            assert board.request(route, {"revision": 1}, query=query)[0] == 403


@pytest.mark.parametrize(
    "headers",
    [{"Host": "example.org"}, {"Origin": "http://example.org"}, {"Origin": "null"}],
)
def test_a_foreign_host_or_origin_is_refused(board, headers):
    assert board.request("act", MOVE | {"revision": 1}, headers=headers)[0] == 403


def test_no_request_names_a_path(board, tmp_path):
    for route in ("board.json", "history", "..%2Fplan.json", "board.html"):
        assert board.request(route)[0] == 404
    table = b"job,machine,time\nA,Saw,1"
    account = board.json("read", upload(str(tmp_path / "out.csv"), table))
    assert account["understood"][0].startswith("Read out.csv")
    assert not list(tmp_path.iterdir())


def test_uploads_obey_the_size_limits(board):
    status, said = board.request("open", upload("big.csv", b"a," * 2**23 + b"a"))
    assert (status, b"past the limit of 16 MB" in said) == (422, True)
    assert board.request("act", b" " * (2**20 + 1))[0] == 413


@pytest.mark.parametrize(
    ("route", "body", "status", "cause"),
    [
        ("act", MOVE | {"machine": "M2"}, 422, "'M2' cannot do operation 1"),
        ("act", MOVE | {"start": "soon"}, 422, "Start: 'soon' is not a number"),
        ("act", MOVE | {"revision": 0}, 409, "changed in another tab"),
        ("act", {"action": "explode"}, 422, "cannot be read"),
        ("open", upload("empty.csv", b""), 422, "the file is empty"),
        ("take", {"number": 0, "name": "Carry on"}, 409, "no longer open"),
        ("undo", {}, 422, "nothing to undo"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(board, route, body, status, cause):
    answer = board.request(route, {"revision": 1} | body)
    assert answer[0] == status
    assert cause in json.loads(answer[1])["problems"][0]


def test_a_killed_board_comes_back_with_its_plan_and_its_undo(tmp_path):
    write(PLANNED, given := tmp_path / "schedule.json")
    untouched = given.read_bytes()
    with Board(given, "--out", tmp_path) as board:
        moved = board.json("act", MOVE | {"revision": 1})["plan"]["chart"]
    with Board(given, "--out", tmp_path) as board:
        state = board.json("state")
        assert (state["plan"]["chart"], state["undo"]) == (moved, "Move J2 step 1 to M1 at 0")
        board.json("undo", {"revision": state["revision"]})
        (tmp_path / "back.json").write_bytes(board.request("schedule.json")[1])
        if sys.platform != "win32":  # Windows cannot send Ctrl-C to one process.
            board.process.send_signal(signal.SIGINT)
            assert board.process.wait(60) == 0
    assert read_schedule(tmp_path / "back.json") == PLANNED
    assert given.read_bytes() == untouched


def test_a_second_board_on_one_folder_cannot_overwrite_the_first(tmp_path):
    first, second = Store(tmp_path), Store(tmp_path)
    first.accept(Day("First", SHOP, PLANNED))
    with pytest.raises(StaleError):
        second.accept(Day("Second", SHOP))
    assert second.day == Store(tmp_path).day == first.day


def test_a_change_that_cannot_be_saved_is_not_made(tmp_path, monkeypatch):
    store = Store(tmp_path)
    store.accept(first := Day("First", SHOP))

    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        store.accept(Day("Second", SHOP, PLANNED))
    assert store.day == Store(tmp_path).day == first


def test_a_damaged_list_is_named_and_left_alone(tmp_path, capsys):
    (tmp_path / "board.json").write_text("{", "utf-8")
    assert run("board", "--no-browser", "--out", tmp_path) == 2
    assert "board.json: this is no board" in capsys.readouterr().err
    assert (tmp_path / "board.json").read_text("utf-8") == "{"


def test_a_folder_of_the_first_version_opens(tmp_path):
    store = Store(shutil.copytree(SAMPLES / "board", tmp_path / "board"))
    assert (store.day.plan, store.index.roles) == (PLANNED, {"Prio": "rank"})
    store.step(-1)
    assert store.day == Day("Open", SHOP)


def test_the_released_routes_and_actions_are_still_there(board):
    released = json.loads((ROOT / "tests" / "promises" / "board-93d3b54.json").read_bytes())
    assert {board.request(route)[0] for route in released["GET"]} == {200}
    assert {board.request(route, b"[")[0] for route in released["POST"]} == {422}
    actions = {kind.__struct_config__.tag: fields(kind) for kind in get_args(AnyAction)}
    for name, keys in released["actions"].items():
        assert keys.keys() <= {field.name for field in actions[name]}
        assert all(keys.get(field.name) for field in actions[name] if field.required)

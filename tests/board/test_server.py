"""The board's server answers its planner, and nobody else."""

import asyncio
import base64
import json
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import pytest
from msgspec.structs import fields
from starlette.responses import Response

from ambro.board.actions import AnyAction
from ambro.board.guard import Guard
from ambro.scenarios import example_shop, read_schedule, write
from ambro.sim import simulate
from browsing import Board
from support import ROOT, line_shop, plan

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
    status, said = board.request("open", upload("big.csv", b"a," * 2**25 + b"a"))
    assert (status, b"past the limit of 64 MB" in said) == (422, True)
    assert board.request("act", b" " * (2**20 + 1))[0] == 413


@pytest.mark.parametrize(
    ("route", "body", "status", "cause"),
    [
        ("act", MOVE | {"machine": "M2"}, 422, "M2 cannot do this step"),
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
        assert (state["plan"]["chart"], state["undo"]) == (moved, "Move J2, step 1 to M1 at 0")
        board.json("undo", {"revision": state["revision"]})
        (tmp_path / "back.json").write_bytes(board.request("schedule.json")[1])
        if sys.platform != "win32":  # Windows cannot send Ctrl-C to one process.
            board.process.send_signal(signal.SIGINT)
            assert board.process.wait(60) == 0
    assert read_schedule(tmp_path / "back.json") == PLANNED
    assert given.read_bytes() == untouched


def test_the_command_opens_a_shop_as_its_bookings_leave_it(tmp_path):
    write(SHOP, tmp_path / "shop.json")
    (bookings := tmp_path / "done.csv").write_bytes(b"job,operation,machine,start,end\nJ1,1,M1,0,4")
    flags = "--bookings", bookings, "--now", 5, "--out", tmp_path
    with Board(tmp_path / "shop.json", *flags) as board:
        state = board.json("state")
    assert (state["shop"]["now"], len(state["facts"])) == (5, 1)
    assert state["shop"]["size"] == "2 orders with 3 steps, on 2 machines"


def test_port_80_is_left_out_of_the_host():
    async def page(scope, receive, send):
        await Response()(scope, receive, send)

    async def status(port):
        sent = asyncio.Queue()
        scope = {"type": "http", "headers": [(b"host", b"127.0.0.1")], "query_string": b"token=t"}
        await Guard(page, "t", port)(scope, None, sent.put)
        return (await sent.get())["status"]

    with ThreadPoolExecutor() as pool:  # A browser test may have left a loop in this thread.
        assert list(pool.map(asyncio.run, map(status, (80, 8080)))) == [200, 403]


def test_a_hang_up_and_a_broken_name_leave_no_traceback(tmp_path, capfd):
    with Board("--out", tmp_path) as board:
        with socket.create_connection((board.parts.hostname, board.parts.port)) as client:
            head = f"POST /read?{board.parts.query} HTTP/1.1\r\nHost: {board.parts.netloc}\r\n"
            client.sendall(f"{head}Content-Length: 99\r\n\r\n{{".encode())
        status, said = board.request("read", upload("\ud83d.csv", b"job,machine,time\nA,Saw,1"))
        assert (status, b"cannot be read" in said) == (422, True)
        board.json("state")
    assert "Traceback" not in capfd.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_a_running_search(tmp_path):
    write(example_shop(), tmp_path / "shop.json")
    with Board(tmp_path / "shop.json", "--out", tmp_path) as board:
        board.json("act", {"action": "plan", "revision": 1, "seconds": 3600})
        while not board.json("progress")["best"]:
            time.sleep(0.1)
        board.process.send_signal(signal.SIGINT)
        assert board.process.wait(60) == 0


def test_a_released_program_reports_an_event_and_takes_a_choice(tmp_path):
    write(PLANNED, tmp_path / "plan.json")
    report = {"kind": "breakdown", "subject": "M1", "at": "1", "duration": "3", "seconds": 0.1}
    with Board(tmp_path / "plan.json", "--out", tmp_path) as board:
        board.json("act", report | {"action": "report", "revision": 1})
        while (state := board.json("state"))["isSearching"]:
            time.sleep(0.1)
        choice = {"revision": state["revision"], "number": state["offer"]["number"]}
        assert board.json("preview", choice | {"name": "Plan again"})["chart"]
        state = board.json("take", choice | {"name": "Carry on"})
    assert (state["offer"], len(state["plan"]["events"])) == (None, 1)


def test_the_released_routes_and_actions_are_still_there(board):
    released = json.loads((ROOT / "tests" / "promises" / "board-93d3b54.json").read_bytes())
    assert {board.request(route)[0] for route in released["GET"]} == {200}
    assert {board.request(route, b"[")[0] for route in released["POST"]} == {422}
    actions = {kind.__struct_config__.tag: fields(kind) for kind in get_args(AnyAction)}
    for name, keys in released["actions"].items():
        assert keys.keys() <= {field.name for field in actions[name]}
        assert all(keys.get(field.name) for field in actions[name] if field.required)

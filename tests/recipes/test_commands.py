"""Drafts, and the files that go back."""

import csv
import re
import tomllib

import pytest

from ambro.scenarios import read_shop
from support import DATA, SHARED, needs_shared, routes_of, run

pytestmark = pytest.mark.usefixtures("unrendered_charts")
QUICK = "--generations", 1, "--workers", 1, "--variation", 0
TWO_STEPS = {"A": [{"Saw": 45}, {"Mill": 120}]}


def with_lines(draft, *beginnings):
    """Take the # off the first line that begins with each of some texts."""
    text = draft.read_text("utf-8")
    for beginning in beginnings:
        assert f"\n# {beginning}" in text, text
        text = text.replace(f"\n# {beginning}", f"\n{beginning}", 1)
    draft.write_text(text, "utf-8")
    return draft


@pytest.fixture
def draft_for(tmp_path, capsys):
    def refuse(path, *flags):
        assert run("convert", path, tmp_path / "out" / "shop.json", *flags) == 2
        draft = tmp_path / "out" / "recipe.draft.toml"
        assert f"A draft of a recipe is in {draft}." in capsys.readouterr().err
        return draft

    return refuse


DRAFTS = [
    (
        "Job,Step,Machine,In,Out\nA,1,Saw,2030-01-07 06:00,2030-01-07 06:45\n"
        "A,2,Mill,2030-01-07 07:00,2030-01-07 09:00",
        ['"time (min)" = \'epoch('],
    ),
    ("A,10,Saw,45\nA,20,Mill,120", ['job = "c1"', 'machine = "c3"', '"time (min)" = "c4"']),
    (
        "Open steps\n\nOrder;Op;Cell;Minutes\nA;10;Saw;45\n;20;Mill;120",
        ["fill", 'machine = "Cell"'],
    ),
    (
        ",Saw,Mill\nA,45,120",
        ["layout", 'job = "c1"', '"time on Saw"', '"time on Mill"'],
    ),
    (
        '[{"job": "A", "cell": "Saw", "time": 45}, {"job": "A", "cell": "Mill", "time": 120}]',
        ['machine = "cell"'],
    ),
]


@pytest.mark.parametrize(("text", "lines"), DRAFTS)
def test_a_few_lines_of_the_draft_lead_to_the_shop(csv_file, draft_for, text, lines):
    path = csv_file(text)
    assert routes_of(read_shop(path, recipe=with_lines(draft_for(path), *lines))) == TWO_STEPS


def test_the_draft_opens_a_route_that_is_json(csv_file, draft_for):
    route = '"[{""at"": ""Saw"", ""takes"": 45}, {""at"": ""Mill"", ""takes"": 120}]"'
    text = (draft := draft_for(path := csv_file(f"Order,Way\nA,{route}"))).read_text("utf-8")
    for role in ("machine", "time"):
        text = re.sub(r"# ROLE( = .unnest)", role + r"\1", text, count=1)
    draft.write_text(text, "utf-8")
    assert routes_of(read_shop(path, recipe=draft)) == TWO_STEPS


def test_files_with_the_same_headers_are_stacked_and_flags_are_kept(tmp_path, draft_for):
    (folder := tmp_path / "export").mkdir()
    for hall, row in enumerate(["A,1,Saw,45", "A,2,Mill,120"]):
        (folder / f"hall {hall}.csv").write_text(f"Job,Step,Cell,Time\n{row}", "utf-8")
    draft = draft_for(folder, "--column", "Cell=machine", "--time-unit", "h")
    shop = read_shop(folder, recipe=draft)
    assert (routes_of(shop), shop.time_unit) == (TWO_STEPS, "h")


def test_refused_bookings_get_a_draft_of_their_own(csv_file, draft_for):
    shop = csv_file("job,step,machine,minutes\nA,1,Saw,45\nA,2,Mill,120")
    log = csv_file("Ticket,Step,End\nA,1,45", name="log.csv")
    draft = with_lines(draft_for(shop, "--bookings", log), 'job = "Ticket"')
    assert routes_of(read_shop(shop, recipe=draft, bookings=log)) == {"A": [{"Mill": 120}]}


def test_a_draft_holds_any_text_and_an_edited_one_is_kept(csv_file, draft_for, tmp_path):
    path = csv_file('Job,"a\nb = 1",\'x\',"""y"""\nA,"c\n[Orders]",1,2')
    tree = tomllib.loads(draft_for(path).read_text("utf-8"))
    assert (tree["Operations"]["columns"], "Orders" in tree) == ({"job": "Job"}, False)
    edited = with_lines(draft_for(path), "times").read_bytes()
    assert run("convert", path, tmp_path / "out" / "shop.json") == 2
    assert (tmp_path / "out" / "recipe.draft.toml").read_bytes() == edited
    assert (tmp_path / "out" / "recipe.draft-2.toml").exists()


EDITS = {
    "flow_matrix.csv": [
        "layout",
        'job = "c1"',
        '"time on Cut"',
        '"time on Weld"',
        '"time on Paint"',
    ],
    "lot_size.csv": ["times"],
    "unknown_headers.csv": ["machine"],
    "advice_cost_centre.csv": ['"time (min)" = "Target mins"'],
    "advice_site.csv": ['machine = "Asset"'],
    "advice_planner.csv": ['job = "Traveller"'],
    "column_hours_a_day": [],
    "column_priority_rank": [],
    "guess_available_hours.csv": ['"time (min)"'],
    "guess_no_header.csv": ['job = "c1"', 'machine = "c4"', '"time (min)" = \'epoch'],
    "guess_start_and_end.csv": ['"time (min)"'],
    DATA / "machine_shop" / "bookings.csv": [
        "times",
        "where",
        "operation",
        '"time (min)" = \'epoch',
    ],
}


@needs_shared
@pytest.mark.parametrize(("name", "lines"), EDITS.items())
def test_the_public_tables_that_are_refused_are_a_few_lines_from_a_shop(draft_for, name, lines):
    path = SHARED / "cases" / name
    assert read_shop(path, recipe=with_lines(draft_for(path), *lines)).operation_count >= 2


BACK = """
[Settings]
start = "2030-01-07 06:00"
vehicles = 1
[Operations]
[Travel]
[out.starts]
query = 'select job, operation, start, "end" - start as took, label from operations order by 2'
[out.dates]
query = 'select "order", finish, (select count(*) from trips where job = "order") as n from orders'
"""


@pytest.fixture
def plant(cooked, tmp_path):
    steps = "job,step,machine,minutes\n=A,1,Saw,45\n=A,2,Mill,120"
    cooked(BACK, operations=steps, travel=",In,Saw,Mill\nIn,0,1,2\nSaw,1,0,3\nMill,2,3,0")
    return tmp_path / "recipe.toml"


def rows(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))


def test_files_go_back_beside_the_plan(plant, tmp_path):
    assert run("solve", plant, *QUICK, "--out", tmp_path / "a") == 0
    assert rows(tmp_path / "a" / "starts.csv") == [
        ["job", "operation", "start", "took", "label"],
        ["'=A", "1", "2030-01-07 06:01:00", "2700 s", ""],
        ["'=A", "2", "2030-01-07 06:49:00", "7200 s", ""],
    ]
    assert rows(tmp_path / "a" / "dates.csv")[1] == ["'=A", "2030-01-07 08:49:00", "2"]
    plan = tmp_path / "a" / "schedule.json"
    assert run("simulate", plan, "--recipe", plant, "--out", tmp_path / "b") == 0
    assert rows(tmp_path / "b" / "starts.csv") == rows(tmp_path / "a" / "starts.csv")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("[out.late]\nquery = 'select lateness from orders'", "[out.late] query: Binder Error"),
        ("[out.travel]\nquery = 'select 1'", "this is an input and would be overwritten"),
    ],
)
def test_a_file_that_cannot_go_back_stops_the_run_before_its_search(plant, capsys, more, message):
    plant.write_text(BACK + more, "utf-8")
    assert run("solve", plant, *QUICK, "--out", plant.parent) == 2
    said = capsys.readouterr().err
    assert message in said
    assert "Searching" not in said

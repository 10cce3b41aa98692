"""Opening a stranger's export on the board, in a real browser and through its requests."""

from datetime import datetime, timedelta

import msgspec
import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from ambro.board import downloads
from ambro.board.intake import read
from ambro.board.memory import Memory
from ambro.board.uploads import Intake, Upload
from ambro.formats.recipes.sketches import Sketch
from ambro.scenarios import InputError, read_shop
from browsing import Board, Desk, chromium
from support import SHARED, needs_shared, quick_plan, routes_of

STEPS = (
    "Open steps\nTraveller;Seq;Cell;In;Out;State\n"
    "007;10;Saw;14.01.2030 06:00;14.01.2030 06:45;closed\n"
    ";20;Lathe;14.01.2030 07:00;14.01.2030 09:30;open\n"
    "008;10;Mill;15.01.2030 23:30;16.01.2030 01:00;open"
)
ORDERS = "Order;Quantity;Due;Priority\n007;40;18.01.2030;2\n008;20;17.01.2030;1"
ROUTINGS = "Product,Op,Machine,Run (min/pc),Quantity\nPin,10,Saw,2,1"
BY_PRODUCT = "Order,Product,Quantity\nA,Pin,10"


def test_an_export_is_mapped_once_and_then_opens_with_no_question(tmp_path):
    with chromium() as browser, Board("--out", tmp_path / "board") as board:
        desk = Desk(browser, board, tmp_path / "board")
        page = desk.page
        account = page.locator("#account")
        desk.drop_file("steps 1.csv", STEPS.encode())
        expect(page.get_by_label("Header row of steps 1.csv")).to_have_value("2")
        page.get_by_label("Role of Traveller").select_option("job")
        page.get_by_label("Role of Cell").select_option("machine")
        page.get_by_label("Compute a role of").select_option("time (min)")
        expect(account).to_contain_text("line 4, column 'Traveller': the job is missing")
        page.get_by_label("Fill Traveller down").check()
        page.get_by_label("Role of State").select_option("")
        page.get_by_label("Filter of").fill("State <> 'closed'")
        page.keyboard.press("Enter")
        expect(account).to_contain_text("2 operations")
        desk.drop_file("orders 1.csv", ORDERS.encode())
        expect(account).to_contain_text("'Priority' (2, 1) may change the plan")
        page.get_by_label("Role of Priority").select_option("rank")
        desk.look("1-mapping-open")
        page.get_by_label("Start of the plan").fill("2030-01-07T06:00")
        page.get_by_label("Role of Priority").focus()
        page.get_by_label("Times are").select_option("per-lot")
        expect(account.locator("li")).to_have_text(["20: Lathe 2 h 30 min", "10: Mill 1 h 30 min"])
        desk.look("1-mapping")
        with page.expect_download() as got:
            desk.press("Download the recipe")
        got.value.save_as(tmp_path / "recipe.toml")
        desk.press("Use this")
        expect(page.locator("#intake")).to_be_hidden()
        (tmp_path / "steps 1.csv").write_text(STEPS, "utf-8")
        (tmp_path / "orders 1.csv").write_text(ORDERS, "utf-8")
        (tmp_path / "board.xlsx").write_bytes(board.request("shop.xlsx")[1])
        assert read_shop(tmp_path / "recipe.toml").jobs == read_shop(tmp_path / "board.xlsx").jobs
        assert board.request("recipe.toml")[1] == (tmp_path / "recipe.toml").read_bytes()

        desk.drop_file("orders 2.csv", ORDERS.encode())
        expect(account).to_contain_text("add its file")
        desk.drop_file("steps 2.csv", STEPS.replace("09:30", "09:00").encode())
        expect(account).to_contain_text("Lathe 2 h")
        expect(page.locator("#mapping")).to_be_hidden()
        expect(page.get_by_label("Start of the plan")).to_have_value("2030-01-07T06:00")
        desk.look("1-known")
        desk.press("Change the columns…")
        expect(page.get_by_label("Role of Priority")).to_have_value("rank")
        assert desk.problems == []


class Planner:
    """Drops files, and accepts what can be read."""

    def __init__(self):
        self.memory = Memory()
        self.day = None

    def drop(self, choices=None, tables=(), **files):
        uploads = [Upload(".".join(name.rsplit("_", 1)), t.encode()) for name, t in files.items()]
        reading = read(Intake(uploads, choices or {}, tables=list(tables)), self.day, self.memory)
        if reading.day:
            self.memory = replace(self.memory, **reading.notes)
            self.day = reading.day
        return reading.account


def sketch_in(account, source):
    tables = (msgspec.convert(table["sketch"], Sketch) for table in account["mapping"])
    return next(sketch for sketch in tables if source in sketch.sources)


def test_a_role_belongs_to_one_tables_column_in_later_files_too():
    planner = Planner()
    files = {"routings_csv": ROUTINGS, "orders_csv": BY_PRODUCT}
    routings = sketch_in(planner.drop(**files), "routings.csv")
    assert (planner.day, routings.roles["Quantity"]) == (None, "?")
    routings.roles["Quantity"] = ""
    planner.drop(tables=[routings], **files)
    assert routes_of(planner.day.shop) == {"A": [{"Saw": 20}]}
    assert planner.drop(**files | {"orders_csv": BY_PRODUCT + "0"})["isKnown"]
    assert routes_of(planner.day.shop) == {"A": [{"Saw": 200}]}


def test_a_new_column_shows_the_screen_again_with_the_old_roles():
    planner = Planner()
    steps = "Traveller,Machine,Minutes\nA,Saw,5"
    sketch = sketch_in(planner.drop(steps_csv=steps), "steps.csv")
    sketch.roles["Traveller"] = "job"
    planner.drop(tables=[sketch], steps_csv=steps)
    account = planner.drop(other_csv="Traveller,Machine,Minutes,Prio\nA,Saw,5,1\nB,Saw,5,2")
    assert not account["isKnown"]
    assert account["problems"] == [
        "other.csv: 'Prio' (1, 2) may change the plan; give it a role, or “not used”"
    ]


def test_the_next_export_gets_todays_start_and_the_last_order_of_dates():
    planner = Planner()
    steps = "Job,Machine,Minutes,Due\nA,Saw,5,{}/02/2030"
    planner.drop({"start_time": "2020-01-06T06:30"}, steps_csv=steps.format(13))
    assert planner.drop(steps_csv=steps.format(3))["problems"] == []
    shop = planner.day.shop
    start = datetime.fromisoformat(shop.start)
    assert abs(start - datetime.now()) < timedelta(days=1)
    assert (f"{start:%H:%M}", start + timedelta(minutes=shop.jobs[0].due)) == (
        "06:30",
        datetime(2030, 2, 4),
    )


def test_a_guessed_code_page_is_pointed_out_each_time():
    pytest.importorskip("chardetng_py")
    request = Intake([Upload("steps.csv", "job,machine,time\nA,Fräse,5".encode("cp1252"))])
    first = read(request, None, Memory())
    again = read(request, first.day, Memory(**first.notes))
    assert again.account["isKnown"]
    for reading in (first, again):
        assert ["'Fräse'" in warning for warning in reading.account["warnings"]] == [True]


RECIPE = """# A comment.
[Operations]
query = 'select a as job, b as machine, c as "time (min)" from steps'
[out.ends]
query = 'select job, "end" from operations'
"""


def test_a_dropped_recipe_serves_the_next_export_and_sends_its_files_back():
    planner = Planner()
    assert "add the files" in planner.drop(mine_toml=RECIPE)["problems"][0]
    assert planner.drop(mine_toml=RECIPE, steps_csv="a,b,c\nA,Saw,5")["recipe"] == RECIPE
    assert planner.drop(steps_csv="a,b,c\nB,Saw,6")["isKnown"]
    day = planner.day.with_plan("Plan", quick_plan(planner.day.shop))
    assert downloads.recipe_file("ends.csv", planner.memory.recipe, day) == b"job,end\r\nB,6\r\n"
    assert planner.drop(steps_csv="job,machine,time\nC,Saw,7")["problems"] == []
    assert downloads.recipe_files(planner.memory.recipe) == ["recipe.toml"]


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ("database = 'sqlite:///erp.db'\n" + RECIPE, "only on the command line"),
        ("[Operations]\nfrom = '{folder}/secret.csv'", "was dropped with the recipe"),
        ("[Operations]\nfrom = 'secret.csv'", "was dropped with the recipe"),
        ("[Operations]\nquery = 'from secret'", "unknown table 'secret'"),
    ],
)
def test_a_dropped_recipe_reaches_only_what_was_dropped(recipe, cause, tmp_path, monkeypatch):
    (tmp_path / "secret.csv").write_text("job,machine,time\nA,Saw,5", "utf-8")
    monkeypatch.chdir(tmp_path)
    account = Planner().drop(r_toml=recipe.format(folder=tmp_path), steps_csv="a,b,c\nA,Saw,5")
    assert cause in account["problems"][0]


def test_bookings_are_mapped_for_the_shop_that_is_open():
    planner = Planner()
    planner.drop(steps_csv="Job,Step,Machine,Minutes\nA,1,Saw,5\nA,2,Mill,6")
    recipe = planner.memory.recipe
    log = "Ticket,Step,Off\nA,1,5"
    sketch = replace(sketch_in(planner.drop(log_csv=log), "log.csv"), name="Bookings")
    sketch.roles = {"Ticket": "job", "Step": "operation", "Off": "end"}
    planner.drop(tables=[sketch], log_csv=log)
    assert (routes_of(planner.day.shop), planner.memory.recipe) == ({"A": [{"Mill": 6}]}, recipe)
    assert planner.drop(later_csv=log.replace(",5", ",4"))["isKnown"]


@needs_shared
def test_what_the_commands_read_without_a_recipe_the_board_reads_alike_with_one(tmp_path):
    compared = 0
    for path in (SHARED / "cases").iterdir():
        try:
            shop = read_shop(path)
        except InputError:
            continue
        files = sorted(path.iterdir()) if path.is_dir() else [path]
        reading = read(Intake([Upload(f.name, f.read_bytes()) for f in files]), None, Memory())
        assert reading.problems is None, path
        if recipe := reading.account["recipe"]:
            (tmp_path / "recipe.toml").write_text(recipe, "utf-8")
            assert read_shop(path, recipe=tmp_path / "recipe.toml") == shop, path
            compared += 1
    assert compared > 30


def test_nothing_is_lost_that_is_done_before_the_page_has_heard_from_the_server(tmp_path):
    with chromium() as browser, Board("--out", tmp_path / "board") as board:
        desk = Desk(browser, board, tmp_path / "board")
        page = desk.page
        held = []
        page.route("**/state?*", lambda route: held.append(route))
        with page.expect_request("**/state?*"):
            page.reload()
        expect(page.locator("nav button:enabled")).to_have_text(["Open…", "?"])
        desk.drop_file("steps.csv", STEPS.encode())
        while not held:
            page.wait_for_timeout(10)
        held[0].continue_()
        expect(page.get_by_label("Header row of steps.csv")).to_have_value("2")
        assert desk.problems == []

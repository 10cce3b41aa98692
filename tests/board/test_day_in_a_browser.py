"""A planner's day on the board, step by step, in a real browser."""

import json
import os
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect

from ambro.optimizer import solve
from ambro.scenarios import example_shop, read_schedule, read_shop, write
from browsing import Board, chromium, on_screen
from support import assert_valid, run

SEARCH = 120_000  # In milliseconds. The first one may have to compile itself.
expect.set_options(timeout=SEARCH)
NAME = "<img src=x onerror=alert(1)>"
EXPORT = f"Traveller,Op,Machine,Minutes,Due,Prio\n{NAME},10,Saw,5,9,1\nB,10,Saw,7,3,2"


class Desk:
    """A page on a board. It fails on any error in the console, and on any request to elsewhere."""

    def __init__(self, browser, board, folder):
        self.board = board
        self.folder = folder
        self.problems = []
        self.page = page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.on("pageerror", lambda error: self.problems.append(error))
        page.on("dialog", lambda dialog: self.problems.append(dialog.message))
        page.on("console", self._heard)
        own = f"http://{board.parts.netloc}/", "blob:"
        page.on("request", lambda r: r.url.startswith(own) or self.problems.append(r.url))
        page.goto(board.address)

    def _heard(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.problems.append(message.text)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).locator("visible=true").first.click()

    def fill(self, **fields):
        for name, value in fields.items():
            field = self.page.locator(f"#fields [name={name}]")
            is_list = field.evaluate("field => field.tagName") == "SELECT"
            field.select_option(value) if is_list else field.fill(value)

    def told(self, text):
        """Wait until a change is announced and drawn, and return the plan as it is saved."""
        expect(self.page.locator("#news b")).to_contain_text(text)
        self.page.wait_for_selector(f"[data-drawn='{self.board.json('progress')['revision']}']")
        return self.plan

    def offered(self, text):
        expect(self.page.locator("#offer")).to_be_visible()
        expect(self.page.locator("#offer-title")).to_contain_text(text)

    @property
    def plan(self):
        index = json.loads((self.folder / "board.json").read_bytes())
        return read_schedule(self.folder / "history" / index["days"][index["position"]]["plan"])

    def look(self, name):
        """With `AMBRO_SCREENSHOTS` set to a folder, leave a picture there."""
        if folder := os.environ.get("AMBRO_SCREENSHOTS"):
            self.page.wait_for_timeout(900)
            self.page.screenshot(path=Path(folder, f"{name}.png"))


@pytest.fixture
def desk(tmp_path):
    with chromium() as browser, Board("--out", tmp_path / "board") as board:
        desk = Desk(browser, board, tmp_path / "board")
        yield desk
        assert desk.problems == []


def row_of(plan, job, operation):
    return [r for r in plan.operations if (r.job, r.operation) == (job, operation)][-1]


def test_unclear_columns_are_asked_for_and_remembered_and_names_stay_text(desk):
    page = desk.page

    def drop(name, text):
        page.set_input_files("#files", {"name": name, "mimeType": "", "buffer": text.encode()})

    desk.look("0-welcome")
    drop("week 1.csv", EXPORT)
    expect(page.locator("#account .is-unclear")).to_contain_text([NAME[:20]])
    expect(page.locator("#intake-accept")).to_be_disabled()
    desk.look("1-unclear")
    page.get_by_label("Role of Traveller").select_option("job")
    expect(page.locator("#account")).to_contain_text("may change the plan")
    page.get_by_label("Role of Prio").select_option("rank")
    expect(page.locator("#account")).to_contain_text("2 jobs, 1 machines")
    desk.press("Use this")
    page.select_option("#seconds", "3")
    desk.press("Plan")
    assert [job.weight for job in desk.told("Plan").shop.jobs] == [2, 1]
    expect(page.locator("#orders b")).to_contain_text([NAME])

    drop("broken.csv", "Traveller,Op,Machine,Minutes\nC,10,Saw,soon")
    expect(page.locator("#account")).to_contain_text("line 2, column 4: 'soon' is not a number")
    desk.press("Cancel")
    assert len(desk.plan.operations) == 2
    drop("week 2.csv", EXPORT + "\nC,10,Saw,1,20,1")
    expect(page.locator("#account")).to_contain_text("3 jobs")


def test_another_point_of_a_front_is_taken_and_undone(desk, tmp_path):
    front = solve(example_shop(), objectives=["makespan", "energy"], generations=3)
    write(front, tmp_path / "front.json")
    desk.page.set_input_files("#files", tmp_path / "front.json")
    desk.press("Use this")
    first = desk.told("Open front.json")
    desk.press("Trade-offs")
    desk.offered("Other trade-offs")
    desk.look("7-front")
    desk.page.locator("#choices tbody", has_text="least energy").locator(".primary").click()
    assert desk.told("Take plan").operations == front.pick("energy").operations != first.operations
    desk.press("↶ Undo")
    assert desk.told("Undone: Take plan") == first


def test_a_day_from_the_demo_to_tomorrows_files(desk, tmp_path):
    for step in (plan_and_stop, look_around, drag, use_keys, report, quote, try_variants, roll):
        step(desk)
        assert_valid(desk.plan)
    download(desk, tmp_path)


def plan_and_stop(desk):
    page = desk.page
    desk.press("Open the demo plant")
    expect(page.locator("#account")).to_contain_text("Lathe A")
    desk.look("1-understood")
    desk.press("Use this")
    page.select_option("#seconds", "120")
    desk.press("Plan")
    page.wait_for_selector("[data-drawn=preview]", timeout=SEARCH)
    expect(page.locator("#best")).to_contain_text("tardiness")
    desk.look("2-searching")
    desk.press("Stop, and keep the best so far")
    assert desk.told("Plan").outlook
    page.select_option("#seconds", "3")
    desk.press("Plan again")
    desk.told("Plan again")
    desk.look("3-planned")


def look_around(desk):
    page = desk.page
    page.fill("#search", "gearbox")
    expect(page.locator("#orders button:visible b")).to_have_text(["G-201"])
    page.click("#orders button:visible")
    expect(page.locator("#gantt .route")).to_have_count(1)
    expect(page.locator("#gantt .work .faded").first).to_be_attached()
    desk.look("3-path")
    lanes = {"order": "G-201/Shaft", "person": "Hobbing head", "AGV": "AGV2", "machine": "Saw"}
    for kind, name in lanes.items():
        page.select_option("#lanes", kind)
        expect(page.locator("#gantt .lane", has_text=name)).to_have_count(1)
    page.fill("#search", "")
    desk.press("Hour")
    expect(page.locator("#gantt .tick", has_text=":05")).to_have_count(1)
    desk.press("All")
    page.click("#load-tab")
    expect(page.locator("#load-panel tr").nth(2)).to_contain_text("Lathe")
    desk.look("3-load")
    page.get_by_role("tab", name="Chart").click()


def drag(desk):
    page, before = desk.page, desk.plan
    old = row_of(before, "A-109", 2)
    other = "Lathe A" if old.machine == "Lathe B" else "Lathe B"
    page.wait_for_timeout(100)
    place = on_screen(page, "A-109", 2)
    for machine in ("Saw", other):
        page.mouse.move(place["x"], place["y"])
        page.mouse.down()
        page.mouse.move(place["x"] + 240 * place["perTime"], place["lanes"][machine], steps=3)
        if machine == "Saw":
            expect(page.locator("#tip")).to_have_text("Saw cannot do this step")
            expect(page.locator("#gantt .unable-label")).to_have_count(5)
            desk.look("4-dragging")
        page.mouse.up()
        if machine == "Saw":
            expect(page.locator("#problems")).to_contain_text("These can: Lathe A, Lathe B")
            assert desk.plan == before
    moved = desk.told(f"Move A-109 step 2 to {other}")
    assert row_of(moved, "A-109", 2).machine == other
    expect(page.locator("#news")).to_contain_text("Orders that finish later")
    page.click("#changes-tab")
    desk.look("4-moved")
    page.get_by_role("tab", name="Orders").click()

    desk.press("Pin")
    pinned = row_of(desk.told("Pin A-109"), "A-109", 2)
    desk.press("Plan again")
    replanned = desk.told("Plan again")
    assert [row for row in replanned.operations if row.kept] == [row_of(replanned, "A-109", 2)]
    assert row_of(replanned, "A-109", 2).machine == other
    assert row_of(replanned, "A-109", 2).start >= pinned.start
    page.reload()
    assert desk.told("Plan again") == replanned
    page.select_option("#seconds", "3")


def use_keys(desk):
    page, before = desk.page, desk.plan
    page.focus("#scroller")
    for key in ("ArrowDown", "ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    sawn = [(row.job, row.operation) for row in before.operations if row.machine == "Saw"]
    moved = desk.told(f"Move {sawn[1][0]}")
    assert [(r.job, r.operation) for r in moved.operations if r.machine == "Saw"][2] == sawn[1]
    page.keyboard.press("p")
    assert row_of(desk.told("Pin"), *sawn[1]).kept
    for key, text in (("z", "Undone: Pin"), ("z", "Undone: Move"), ("y", "Redone: Move")):
        page.keyboard.press(f"Control+{key}")
        desk.told(text)
    assert desk.plan == moved
    page.keyboard.press("Enter")
    page.fill("#step-start", "2030-01-10T10:00")
    page.keyboard.press("Enter")
    assert row_of(desk.told("Thu 10 Jan"), *sawn[1]).start >= 76 * 60
    page.keyboard.press("Control+z")
    desk.told("Undone: Move")


def report(desk):
    page = desk.page
    desk.press("Something happened…")
    desk.fill(subject="Mill B", at="2030-01-07T09:30", duration="6 h")
    desk.look("5-form")
    desk.press("See what it does")
    desk.offered("Mon 7 Jan 09:30: Mill B breaks down for 6 h")
    expect(page.locator("#choices tbody th")).to_have_text(["In force", "Carry on", "Plan again"])
    desk.press("Show: Carry on")
    expect(page.locator("#gantt .repair path")).to_have_count(1)
    assert not desk.plan.scenario
    desk.look("5-offer")
    desk.press("Take: Plan again")
    assert row_of(desk.told("plan again"), "A-109", 2).kept
    others = {
        "absence": {"at": "2030-01-07T10:00", "duration": "2 h"},
        "rush": {"product": "Gearbox", "quantity": "2", "at": "2030-01-07T11:00"},
        "due": {"subject": "A-112", "due": "2030-01-07T15:00"},
        "true time": {"subject": "A-112", "operation": "2", "duration": "5 h"},
    }
    page.select_option("#seconds", "120")  # From here on, each search is stopped by hand.
    for kind, fields in others.items():
        desk.press("Something happened…")
        desk.fill(kind=kind, **fields)
        desk.press("See what it does")
        page.click("#stop")
        desk.offered("")
        desk.press("Take: Carry on")
        expect(page.locator("#offer")).to_be_hidden()
    assert len(desk.told("A-112 step 2 takes 5 h").scenario.events) == 4
    expect(page.locator("#orders button").first).to_contain_text("Lost:")
    expect(page.locator("#orders button").first).to_contain_text("chance to be on time")
    desk.look("5-taken")


def quote(desk):
    desk.press("Quote…")
    desk.fill(name="A-120", product="Gear", quantity="25", at="2030-01-07T08:00")
    desk.press("Find a date")
    expect(desk.page.locator("#asking-problem")).to_contain_text("before the last event")
    desk.fill(at="2030-01-07T15:00")
    desk.press("Find a date")
    desk.offered("Promise A-120 for")
    desk.look("6-quote")
    desk.press("Take: With the order")
    assert row_of(desk.told("Accept A-120"), "A-120", 1)


def try_variants(desk):
    before = desk.plan
    for kind, title in {
        "overtime": "Overtime",
        "extra": "1 more post",
        "vehicles": "With 3",
    }.items():
        desk.press("What if…")
        desk.fill(kind=kind)
        desk.press("Plan this variant")
        desk.page.click("#stop")
        desk.offered(title)
        desk.look(f"7-{kind}")
        assert desk.plan == before
    desk.press("Take: Variant")
    assert desk.told("With 3 vehicles").shop.transport.vehicles == 3


def roll(desk):
    desk.press("Roll to tomorrow…")
    desk.fill(at="2030-01-08T06:00")
    desk.press("Roll")
    assert desk.told("Roll to Tue 8 Jan 06:00").shop.start.startswith("2030-01-08 06:00")
    desk.look("8-rolled")


def download(desk, folder):
    for link in desk.page.locator("#downloads a").all():
        desk.page.click("#downloads summary")
        with desk.page.expect_download() as got:
            link.click()
        got.value.save_as(folder / got.value.suggested_filename)
    assert read_schedule(folder / "schedule.json").operations == desk.plan.operations
    assert read_shop(folder / "shop.xlsx").jobs == desk.plan.shop.jobs
    assert run("check", folder / "schedule.json") == 0
    assert run("check", folder / "schedule.xlsx", "--shop", folder / "shop.xlsx") == 0
    assert (folder / "gantt.png").read_bytes().startswith(b"\x89PNG")
    assert "Saw" in openpyxl.load_workbook(folder / "work-lists.xlsx").sheetnames

"""A planner's days on the board, in a real browser. The demo plant has people, parts and AGVs."""

import openpyxl
import pytest
from playwright.sync_api import expect

from ambro.formats.tables.output import csv_bytes
from ambro.optimizer import solve
from ambro.scenarios import (
    Job,
    Machine,
    Member,
    Shop,
    example_shop,
    read_schedule,
    read_shop,
    write,
)
from ambro.scenarios.example_bookings import plant_bookings
from browsing import SEARCH, Board, Desk, chromium
from support import assert_valid, quick_plan, run

NAME = "<img src=x onerror=alert(1)>"
EXPORT = f"Traveller,Op,Machine,Minutes,Due,Prio\n{NAME},10,Saw,5,9,1\nB,10,Saw,7,3,2"
DAY = 24 * 60


@pytest.fixture
def desk(tmp_path):
    with chromium() as browser, Board("--out", tmp_path / "board") as board:
        desk = Desk(browser, board, tmp_path / "board")
        yield desk
        assert desk.problems == []


def row_of(plan, job, later):
    """The row of the step that so many follow. Its number changes as the first ones are done."""
    return [row for row in plan.operations if row.job == job][-1 - later]


def job_in(plan, name):
    return next((job for job in plan.shop.jobs if job.id == name), None)


def test_unclear_columns_are_asked_for_and_remembered_and_names_stay_text(desk):
    page = desk.page

    def drop(name, text):
        desk.drop_file(name, text.encode())

    desk.look("0-welcome")
    drop("week 1.csv", EXPORT)
    expect(page.locator("#mapping")).to_contain_text(NAME[:20])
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
    expect(page.locator("#account")).to_contain_text(
        "line 2, column 'Minutes': 'soon' is not a number"
    )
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


def test_a_step_is_dragged_to_another_person(desk, tmp_path):
    crew = [Member("Ann", ["turn"]), Member("Bo", ["turn"])]
    shop = Shop([Machine("Lathe", needs=["turn"])], [Job("J", [{"Lathe": 5}])], crew=crew)
    write(quick_plan(shop), tmp_path / "plan.json")
    desk.page.set_input_files("#files", tmp_path / "plan.json")
    desk.press("Use this")
    assert desk.told("Open plan.json").operations[0].crew == ("Ann",)
    desk.page.select_option("#lanes", "person")
    desk.hold("J", 1, lane="Bo")
    desk.page.mouse.up()
    assert desk.told("with Bo").operations[0].crew == ("Bo",)


def test_two_days_from_the_demo_to_tomorrows_files(desk, tmp_path):
    steps = plan_and_stop, look_around, drag, use_keys, mistype, break_down, report_steps, quote
    for step in (*steps, try_variants, morning):
        step(desk)
        assert_valid(desk.plan)
    download(desk, tmp_path)


def test_facts_come_late_and_in_any_order_and_can_be_taken_back(desk):
    page = desk.page
    desk.press("Open the demo plant")
    desk.press("Use this")
    page.select_option("#seconds", "120")
    desk.press("Plan")
    page.click("#stop")
    desk.told("Plan")
    page.click("#roll")
    desk.fill(at="2030-01-07T14:00")
    desk.press("Go on")
    undisturbed = desk.told("It is Mon 7 Jan 14:00")
    desk.report(kind="cancel", subject="A-112")
    desk.report(kind="rush", product="Gearbox", quantity="2", at="2030-01-07T11:00")
    desk.report(kind="absence", at="2030-01-09T06:00", is_announced=True, duration="8 h")
    desk.report(kind="vehicle", at="2030-01-07T13:00", duration="3 h")
    desk.report(subject="Saw", at="2030-01-07T06:10", duration="9 h")
    desk.report(kind="quantity", subject="G-201", quantity="12")
    plan = desk.told("G-201 is for 12 pieces")
    assert_valid(plan)
    assert plan.shop.start == undisturbed.shop.start
    assert (job_in(plan, "A-112"), job_in(plan, "Rush 1").rush) == (None, True)
    assert job_in(plan, "G-201/Gear").quantity > job_in(undisturbed, "G-201/Gear").quantity
    assert (plan.shop.machines[0].maintenance[0], plan.shop.transport.fleet[0].free) == (
        (0, 70),
        120,
    )
    assert (40 * 60, 48 * 60) in plan.shop.crew[0].away

    desk.tab("Facts")
    desk.look("9-facts")
    desk.press("Correct: Mon 7 Jan 06:10: Saw breaks down for 9 h")
    desk.fill(duration="10 h")
    desk.press("Save")
    assert desk.told("for 10 h").shop.machines[0].maintenance[0] == (0, 130)
    for left in reversed(range(6)):
        page.locator("#facts").get_by_role("button", name="Remove").first.click()
        expect(page.locator("#facts .group")).to_have_count(left)
    assert desk.told("Remove").shop == undisturbed.shop


def plan_and_stop(desk):
    page = desk.page
    desk.press("Open the demo plant")
    expect(page.locator("#account")).to_contain_text("Lathe A")
    desk.look("1-understood")
    desk.press("Use this")
    page.select_option("#seconds", "120")  # Each search is stopped by hand.
    desk.press("Plan")
    page.wait_for_selector("[data-drawn=preview]", timeout=SEARCH)
    expect(page.locator("#best")).to_contain_text("weighted lateness")
    desk.look("2-searching")
    desk.press("Stop, and keep the best so far")
    first = desk.told("Plan")
    desk.press("Plan again")
    page.click("#stop")
    assert desk.told("Plan again").outlook.tardiness.mean <= first.outlook.tardiness.mean
    expect(page.locator("#figures .lead")).to_contain_text("Expected weighted lateness")
    expect(page.locator("#plan")).to_be_focused()
    desk.look("3-planned")


def look_around(desk):
    page = desk.page
    # While no step is chosen, the hour is the plan's first, whatever the search has found.
    desk.press("Hour")
    expect(page.locator("#gantt .tick", has_text=":05")).to_have_count(1)
    desk.press("All")
    expect(page.locator("#orders button[tabindex='0']")).to_have_count(1)
    page.fill("#search", "gearbox")
    expect(page.locator("#orders button:visible b")).to_have_text(["G-201"])
    page.keyboard.press("Enter")
    expect(page.locator("#gantt .route")).to_have_count(1)
    expect(page.locator("#gantt .work .faded").first).to_be_attached()
    page.focus("#scroller")
    for _ in range(4):
        page.keyboard.press("ArrowRight")
        expect(page.locator("#step-name")).to_contain_text("G-201")
    desk.look("3-path")
    lanes = {"order": "G-201/Shaft", "person": "Hobbing head", "AGV": "AGV2", "machine": "Saw"}
    for kind, name in lanes.items():
        page.select_option("#lanes", kind)
        expect(page.locator("#gantt .lane", has_text=name)).to_have_count(1)
    page.fill("#search", "")
    desk.tab("Load")
    expect(page.locator("#load-panel tr").nth(2)).to_contain_text("Turning")
    desk.look("3-load")
    desk.tab("Chart")


def drag(desk):
    page, before = desk.page, desk.plan
    tip = page.locator("#tip")
    desk.hold("A-109", 2, lane="Saw")
    expect(tip).to_contain_text("Saw cannot do this step")
    expect(page.locator("#gantt .unable-label")).to_have_count(5)
    page.mouse.up()
    expect(page.locator("#problems")).to_contain_text("These can: Lathe A, Lathe B")
    desk.hold("A-112", 1, time=0)
    expect(tip).to_contain_text("Not released until")
    desk.look("4-dragging")
    page.mouse.move(100, 400)
    expect(tip).to_have_text("Let go here to cancel.")
    page.mouse.up()
    desk.hold("A-109", 2, lane="AGV1")
    desk.page.keyboard.press("Escape")
    page.mouse.up()
    desk.press("Move")
    assert desk.told("No change") == before

    other = "Lathe A" if row_of(before, "A-109", 3).machine == "Lathe B" else "Lathe B"
    desk.hold("A-109", 2, time=DAY + 14 * 60, lane=other)
    expect(tip).to_contain_text("Orders that finish later")
    promised = tip.inner_text().splitlines()[0].split(", ")[1]
    page.mouse.up()
    moved = row_of(desk.told(f"Move A-109, 20 Turn to {other} at {promised}"), "A-109", 3)
    desk.tab("Gained and lost")
    desk.look("4-moved")
    desk.tab("Orders")
    desk.press("Pin")
    desk.told("Pin A-109")
    desk.press("Plan again")
    page.click("#stop")
    replanned = desk.told("Plan again")
    kept = [(row.job, row.machine, row.start) for row in replanned.operations if row.kept]
    assert kept == [("A-109", other, moved.start)]
    page.reload()
    assert desk.told("Plan again") == replanned
    page.select_option("#seconds", "120")


def use_keys(desk):
    page, before = desk.page, desk.plan
    page.focus("#scroller")
    for key in ("ArrowDown", "ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    sawn = [row.job for row in before.operations if row.machine == "Saw"]
    moved = desk.told(f"Move {sawn[1]}")
    assert [row.job for row in moved.operations if row.machine == "Saw"].index(sawn[1]) > 1
    page.keyboard.press("p")
    assert sawn[1] in {row.job for row in desk.told("Pin").operations if row.kept}
    for key, text in (("z", "Undone: Pin"), ("z", "Undone: Move"), ("y", "Redone: Move")):
        page.keyboard.press(f"Control+{key}")
        desk.told(text)
    assert desk.plan == moved
    page.keyboard.press("Enter")
    page.fill("#step-start", "2030-01-10T10:00")
    page.keyboard.press("Enter")
    desk.told("Thu 10 Jan 10:00")
    page.keyboard.press("Control+z")
    desk.told("Undone: Move")


def mistype(desk):
    page, before = desk.page, desk.plan
    problem = page.locator("#asking-problem")
    desk.report(subject="Mill B", duration="four hours")
    expect(problem).to_contain_text("How long: 'four hours' is not a number")
    expect(page.locator("#fields [aria-invalid=true]")).to_have_value("four hours")
    desk.look("5-form")
    desk.fill(duration="4 h", at="2031-01-07T09:30")
    desk.press("Save")
    expect(problem).to_contain_text("is 2031 right?")
    desk.fill(kind="order", at="2030-01-07T09:00", subject="A-101")
    desk.press("Save")
    expect(problem).to_have_text("Its name: there is an order A-101 already")
    desk.fill(subject="A-200", due="2030-01-04")
    desk.press("Save")
    expect(problem).to_contain_text("late from the start")
    expect(page.locator("#asking-submit")).to_have_text("Yes, that is right")
    desk.press("Cancel")
    assert desk.plan == before


def break_down(desk):
    page = desk.page
    desk.report(subject="Mill B", at="2030-01-07T09:30", duration="6 h")
    carried = desk.told("Mon 7 Jan 09:30: Mill B breaks down for 6 h")
    assert carried.shop.machines[4].maintenance[0] == (0, 360)
    expect(page.locator("#gantt .repair path")).to_have_count(1)
    expect(page.locator("#gantt .assumed path").first).to_be_attached()
    desk.offered()
    desk.look("5-offer")
    desk.page.click("#decline")
    expect(page.locator("#offer")).to_be_hidden()
    assert desk.plan == carried
    assert row_of(carried, "A-109", 3).kept


def report_steps(desk):
    place = desk.place_of("A-109", 2)
    desk.page.mouse.click(place["x"], place["y"])
    desk.press("Pieces…")
    desk.fill(since="2030-01-07T09:00", pieces="20", machine="Lathe A")
    desk.look("6-step")
    desk.press("Save")
    job = job_in(desk.told("A-109, 20 Turn is under way on Lathe A"), "A-109")
    assert (job.running, job.labels[0]) == (True, "20 Turn")
    expect(desk.page.locator("#gantt .reported path")).to_have_count(1)
    desk.press("Finished…")
    desk.fill(at="2030-01-07T10:00")
    desk.press("Save")
    assert job_in(desk.told("20 Turn is finished"), "A-109").labels[0] == "30 Keyway"
    desk.look("6-reported")


def quote(desk):
    desk.press("Quote…")
    desk.fill(name="A-120", product="Gear", quantity="25", by="2030-01-06")
    desk.press("Find a date")
    expect(desk.page.locator("#asking-problem")).to_contain_text("before the order arrives")
    desk.fill(by="2030-01-18")
    desk.press("Find a date")
    desk.offered("A-120 by Fri 18 Jan: the chance is 99%")
    desk.look("6-quote")
    desk.press("Take: With the order")
    assert job_in(desk.told("Accept A-120"), "A-120").quantity == 25


def try_variants(desk):
    page, before = desk.page, desk.plan
    for kind, title in {"overtime": "Overtime", "vehicles": "With 3 vehicles"}.items():
        desk.press("What if…")
        desk.fill(kind=kind)
        desk.press("Plan this variant")
        page.click("#stop")
        desk.offered(title)
        desk.look(f"7-{kind}")
        assert desk.plan == before
    desk.press("Show: Variant")
    desk.tab("Load")
    expect(page.locator("#load-panel")).to_contain_text("fleet of 3")
    desk.tab("Chart")
    desk.press("Take: Variant")
    variant = desk.told("With 3 vehicles").shop
    assert (variant.machines, variant.jobs) == (before.shop.machines, before.shop.jobs)


def morning(desk):
    page = desk.page
    desk.drop_file("Monday.csv", csv_bytes(plant_bookings()))
    expect(page.get_by_label("It is now")).to_have_value("2030-01-08T06:30")
    page.get_by_label("It is now").fill("2030-01-08T07:00")
    desk.look("8-bookings")
    desk.press("Use this")
    expect(page.locator("#morning-panel")).to_contain_text("Fell behind")
    desk.offered()
    desk.look("8-morning")
    desk.tab("Chart")
    assert desk.told("26 bookings from Monday.csv").shop.start == "2030-01-08 07:00"
    desk.look("8-chart")
    desk.tab("Facts")
    page.fill("#booking-search", "A-104, 30")
    expect(page.locator("#bookings .fact")).to_have_count(1)
    page.locator("#bookings").get_by_role("button", name="Remove").click()
    assert job_in(desk.told("This booking does not count"), "A-104").labels == ("30 Inspect",)


def download(desk, folder):
    desk.offered()
    for link in desk.page.locator("#downloads a").all():
        desk.page.click("#downloads summary")
        with desk.page.expect_download() as got:
            link.click()
        got.value.save_as(folder / got.value.suggested_filename)
    plan = desk.plan
    assert read_schedule(folder / "schedule.json").operations == plan.operations
    assert read_shop(folder / "shop.xlsx").jobs == plan.shop.jobs
    assert run("check", folder / "schedule.json") == 0
    assert run("check", folder / "schedule.xlsx", "--shop", folder / "shop.xlsx") == 0
    assert (folder / "gantt.png").read_bytes().startswith(b"\x89PNG")
    assert "Saw" in openpyxl.load_workbook(folder / "work-lists.xlsx").sheetnames
    desk.page.set_input_files("#files", folder / "schedule.xlsx")
    desk.press("Use this")
    assert desk.told("Open schedule.xlsx").operations == plan.operations

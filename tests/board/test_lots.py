"""On the board, an order is split as a variant, and steps go into batches and out of them."""

import pytest
from playwright.sync_api import expect

from ambro.board.actions import ForgetAction, ReportAction, RollAction, VariantAction
from ambro.board.day import Day
from ambro.board.moving import MoveAction
from ambro.board.quoting import QuoteAction
from ambro.board.store import Store
from ambro.board.views import facts_view, morning_view, plan_view
from ambro.planner.diary.book import Diary
from ambro.planner.diary.facts import Split
from ambro.scenarios import InputError, Job, Machine, Shop, changed, in_lots, write
from ambro.sim import simulate
from browsing import Board, Desk, chromium
from support import assert_valid, plan, works

SHOP = Shop(
    [Machine("Saw"), Machine("Oven", capacity=2), Machine("Bench")],
    [
        Job("A", [{"Saw": 4}, {"Oven": 6}], due=9, quantity=8, family="steel"),
        Job("B", [{"Saw": 2}, {"Oven": 6}], due=12, quantity=4, family="steel"),
        Job("C", [{"Oven": 3}], family="brass", quantity=2),
        Job("D", [{"Saw": 8}, {"Bench": 8}], due=15, quantity=8),
    ],
)
PLAN = simulate(plan(SHOP, "A.1@Saw B.1@Saw D.1@Saw A.2@Oven B.2@Oven C.1@Oven D.2@Bench"))
MONDAY = Day.of("Plan", PLAN)


def after(day, kind, /, **fields):
    day = kind(revision=0, **fields).carry_out(day)
    assert_valid(day.plan)
    assert plan_view(day)["orders"]
    assert [fact["note"] for fact in facts_view(day) if fact["note"]] == []
    return day


def told(day, kind, **fields):
    return after(day, ReportAction, seconds=0, kind=kind, **{"at": "0"} | fields)


def on(machine, day):
    rows = (row for row in works(day.plan) if row[1] == machine)
    return sorted((name, start + day.now, end + day.now) for name, _, start, end in rows)


def test_a_step_is_dropped_into_a_batch_and_out_of_it():
    move = {"job": "B", "operation": 2, "machine": "Oven"}
    together = after(MONDAY, MoveAction, start=7, **move)
    assert on("Oven", together)[:2] == [("A.2", 6, 12), ("B.2", 6, 12)]
    later = after(together, RollAction, at="8")
    assert on("Oven", later)[:2] == [("A.1", 8, 12), ("B.1", 8, 12)]
    apart = after(together, MoveAction, start=30, **move)
    assert on("Oven", apart)[1] == ("B.2", 30, 36)


def test_a_drag_says_why_a_step_cannot_join_a_run():
    drag = MoveAction(revision=0, job="C", operation=1, machine="Oven", start=5)
    assert "famil" in drag.prospect(MONDAY)[1]


@pytest.mark.parametrize("now", [0, 8])
def test_a_split_is_a_fact_that_is_saved_and_can_be_taken_back(tmp_path, now):
    whole = after(MONDAY, RollAction, at=str(now)) if now else MONDAY
    day = whole.revised("Split", [Split("D", 2)])
    assert on("Bench", day) == [("D #1.2", 10, 14), ("D #2.2", 14, 18)]
    Store(tmp_path).accept(day)
    assert Store(tmp_path).day.plan == day.plan
    assert after(day, ForgetAction, number=1).plan.shop == whole.plan.shop


def test_a_split_that_cannot_be_is_refused_before_any_search():
    with pytest.raises(InputError, match=r"Number: .*4 pieces"):
        VariantAction(revision=0, seconds=1, kind="split", subject="B", count=5).carry_out(MONDAY)


def test_facts_name_an_order_of_lots_as_before():
    day = told(
        told(MONDAY, "due", subject="D", due="16").revised("", [Split("D", 2)]),
        "weight",
        subject="D",
        weight=3,
    )
    assert {(job.due, job.weight) for job in day.shop.jobs if job.order} == {(16, 3)}
    offer = QuoteAction(revision=0, name="Q", like="D").carry_out(day)
    assert offer.choices["With the order"].shop.jobs[-1].operations == SHOP.jobs[3].operations
    with pytest.raises(InputError, match="there is an order D already"):
        told(day, "order", subject="D", like="A")
    done = told(day, "step", subject="D", operation=1, state="finished", at="14")
    assert [len(job.operations) for job in done.shop.jobs if job.order] == [1, 1]
    assert morning_view(done)
    assert not [job for job in told(day, "cancel", subject="D").shop.jobs if job.order]


@pytest.mark.parametrize("export", [SHOP, in_lots(SHOP, {"D": 2})])
def test_a_split_and_what_is_said_of_its_lots_survive_the_next_export(export):
    day = told(
        MONDAY.revised("", [Split("D", 2)]), "true time", subject="D #2", operation=2, duration="9"
    )
    day = day.rebased("Export", Diary(changed(export, jobs=export.jobs[1:])))
    assert [job.operations[-1] for job in day.shop.jobs if job.order] == [
        {"Bench": 4},
        {"Bench": 9},
    ]


def test_a_planner_drags_into_a_batch_and_splits_an_order_in_a_browser(tmp_path):
    write(PLAN, tmp_path / "plan.json")
    with chromium() as browser, Board(tmp_path / "plan.json", "--out", tmp_path / "b") as board:
        desk = Desk(browser, board, tmp_path / "b")
        desk.page.wait_for_selector("[data-drawn]")
        desk.hold("B", 2, time=7)
        desk.page.mouse.up()
        assert len({row.batch for row in desk.told("B").operations if row.batch}) == 1
        expect(desk.page.locator("#gantt .batch")).to_have_count(1)
        desk.look("lots-batch")
        desk.press("What if…")
        desk.fill(kind="split", subject="D", count="4")
        desk.press("Plan this variant")
        desk.offered("D in 4 lots")
        desk.press("Take: Variant")
        assert len(desk.told("D in 4 lots").shop.jobs) == 7
        expect(desk.page.locator("#orders b")).to_have_count(4)
        desk.page.select_option("#lanes", "order")
        desk.page.locator("#orders [data-order=D]").click()
        desk.look("lots-split")
        assert desk.problems == []

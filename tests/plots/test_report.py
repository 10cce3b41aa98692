import pytest
from msgspec.structs import replace

from ambro.optimizer import solve
from ambro.plots import write_report
from ambro.reports.orders import outcomes
from ambro.scenarios import (
    Breakdown,
    Scenario,
    example_risk,
    example_scenario,
    example_shop,
    generate_shop,
    read_schedule,
)
from ambro.sim import simulate, stress
from browsing import chromium
from support import quick_plan

STARTS = "[...document.querySelectorAll('#gantt .work rect')].map((box) => box.bar.start)"
STARTS += ".sort((a, b) => a - b)"
NAME = "</script><b>%{x}&amp;"


@pytest.fixture
def opened(tmp_path):
    """Opens report.html, and fails on any console error or request that leaves the file."""
    problems, url = [], (tmp_path / "report.html").as_uri()
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 1400}, offline=True)
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request",
            lambda r: (
                r.url == url or r.url.startswith(("blob:", "data:")) or problems.append(r.url)
            ),
        )

        def open_page():
            page.goto(url)
            page.wait_for_selector("[data-ready]")
            return page

        yield open_page
    assert problems == []


def test_a_click_on_the_front_changes_the_chart_and_the_download(opened, tmp_path):
    front = solve(example_shop(), objectives=["makespan", "energy"], generations=3)
    last = len(front.solutions) - 1
    write_report(tmp_path / "report.html", front.schedule(last), front=front, picked=last)
    page = opened()
    before = page.evaluate(STARTS)
    page.locator("#front .point").first.dispatch_event("click")
    page.wait_for_selector("#summary:has-text('Solution 1:')")
    assert before != page.evaluate(STARTS) == [row.start for row in front.solutions[0].operations]
    with page.expect_download() as download:
        page.click("#download")
    assert read_schedule(download.value.path()) == front.schedule(0)


def test_names_stay_text_and_the_power_adds_up(opened, tmp_path):
    shop = example_shop()
    shop = replace(shop, name=NAME, jobs=[*shop.jobs, replace(shop.jobs[-3], id=NAME)])
    planned = solve(shop, generations=0).pick()
    outcome = simulate(planned, example_scenario())
    write_report(
        tmp_path / "report.html", outcome, stresses={NAME: stress(planned, example_risk(), runs=5)}
    )
    page = opened()
    assert page.inner_text("h1") == NAME
    assert "Mill A breaks down" in page.inner_text("body")
    assert NAME in page.inner_text("#orders")
    page.fill("#search", NAME)
    assert len(page.locator("#gantt .work rect:not(.faded)").all()) == len(shop.jobs[-1].operations)
    page.locator("#gantt .work rect:not(.faded)").first.hover()
    assert NAME in page.inner_text("#tip")
    assert drawn_energy(page) == pytest.approx(outcome.objectives["energy"])


def test_a_week_draws_its_energy_and_downloads_with_its_setups(opened, tmp_path):
    planned = quick_plan(replace(generate_shop(12, week=True), start=None))
    write_report(tmp_path / "report.html", planned)
    page = opened()
    assert drawn_energy(page) == pytest.approx(planned.objectives["energy"])
    with page.expect_download() as download:
        page.click("#download")
    assert planned.setups
    assert read_schedule(download.value.path()) == planned


def test_the_page_opens_with_late_orders_and_follows_one_through_the_change(opened, tmp_path):
    planned = quick_plan(generate_shop(12, week=True))
    outcome = simulate(planned, Scenario([Breakdown(30, "M1", 9000)]))
    write_report(tmp_path / "report.html", outcome, before=planned)
    page, latest = opened(), outcomes(outcome)[0].job.id
    assert "orders late, " in page.inner_text("section:first-of-type")
    assert "Now late:" in page.inner_text("#changes")
    assert "repair of M1" in page.inner_text("#orders")
    page.select_option("#lanes", "order")
    page.click("#orders td")
    for chart in ("gantt", "before"):
        assert page.locator(f"#{chart} .lane").all_text_contents() == [latest]
    page.select_option("#window", label="Mon 7 Jan")
    assert page.locator("#gantt .tick").all_text_contents()[:2] == ["06:00", "Mon 7 Jan"]


def test_dragging_zooms_in_until_labels_fit_and_a_double_click_goes_back(opened, tmp_path):
    write_report(tmp_path / "report.html", quick_plan(generate_shop(150, 2, 2, vehicles=0)))
    page = opened()
    whole, top = page.evaluate(STARTS), page.locator("#gantt").bounding_box()["y"]
    assert page.locator("#gantt .label").count() < len(whole)
    page.mouse.move(300, top + 5)
    page.mouse.down()
    page.mouse.move(330, top + 5)
    page.mouse.up()
    assert len(whole) / 10 > len(page.evaluate(STARTS)) >= page.locator("#gantt .label").count() > 3
    page.mouse.dblclick(300, top + 5)
    assert page.evaluate(STARTS) == whole


def drawn_energy(page):
    times, power = page.evaluate("import('ambro/data.js').then(({shown}) => shown.view.power)")
    return sum((b - a) * level for a, b, level in zip(times, times[1:], power, strict=False))

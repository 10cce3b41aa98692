"""How quickly the planning board answers, in a real browser."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from ambro.optimizer import solve
from ambro.scenarios import Schedule, write
from ambro.sim import dispatch, simulate

from .common import Bench, seconds

_DRAGS = 15
_RESTS = (0, 300, 1000)
"""For so many milliseconds the pointer rests before it lets go."""
_THINKING_MILLISECONDS = 2500
_PLACE = """async (index) => {
  const { chart, viewport } = await import("ambro/chart.js");
  const step = [...chart.steps.values()].filter((one) => one.machine < 12).at(index);
  viewport.zoom(24 * 60);
  viewport.reveal(step.start, step.start, step.machine);
  await new Promise(requestAnimationFrame);
  const { left, top } = document.getElementById("gantt").getBoundingClientRect();
  return [left + viewport.frame.x(step.start) + 1, top + viewport.frame.y(step.machine)];
}"""
# A drop that changes nothing draws no new plan, and gives null.
_WATCH_THE_DROP = """() => {
  window.answered = new Promise((resolve) => addEventListener("pointerup", ({ timeStamp }) => {
    const old = document.body.dataset.drawn;
    let step = null;
    const look = () => {
      const passed = (performance.now() - timeStamp) / 1000;
      const isDrawn = document.body.dataset.drawn !== old;
      if (isDrawn || document.querySelector("#gantt .dropped")) step ??= passed;
      if (isDrawn || passed > 5) resolve(isDrawn ? [step, passed] : null);
      else requestAnimationFrame(look);
    };
    look();
  }, { once: true }));
}"""
_SCROLL = """async ([across, down]) => {
  const times = [];
  for (let frame = 0; frame < 120; frame++) {
    document.getElementById("scroller").scrollTo(frame * across, (frame % 2) * down);
    times.push(await new Promise(requestAnimationFrame));
  }
  return times.slice(1).map((time, index) => time - times[index]);
}"""


def board(bench: Bench) -> None:
    """The first view and drags on the plant of 300 orders, and scrolling through 10,000 steps."""
    from playwright.sync_api import sync_playwright

    shops = {name: shop for name, shop, _ in (*bench.targets("plants"), *bench.targets("large"))}
    planned = solve(shops["shifts_300"], objectives="auto").pick("auto")
    largest = max(shops.values(), key=lambda shop: shop.operation_count)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        with _opened(page, planned, bench.out / "board"):
            yardstick = seconds(lambda: simulate(planned), 5)
            print(f"A bare `simulate` takes {yardstick:.2f} s")
            for rest in _RESTS:
                _time_drops(page, rest, yardstick)
        with _opened(page, dispatch(largest, rule="atc"), bench.out / "large board"):
            for zoom, way in (("All", (0, 10)), ("Week", (25, 10)), ("Day", (25, 10))):
                page.get_by_role("button", name=zoom, exact=True).click()
                frames = page.evaluate(_SCROLL, way)
                usual, slow = median(frames), quantiles(frames, n=20)[-1]
                print(f"Scrolling at {zoom}: {usual:.0f} ms a frame; 19 in 20 within {slow:.0f} ms")
            page.screenshot(path=bench.out / "large board" / "scrolled.png")


@contextmanager
def _opened(page: Any, plan: Schedule, folder: Path) -> Iterator[None]:
    shutil.rmtree(folder, ignore_errors=True)
    write(plan, path := folder / "plan.json")
    command = [sys.executable, "-m", "ambro.cli", "board", path, "--no-browser", "--out", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            address = server.stdout.readline()
            ready = time.perf_counter()
            page.goto(address)
            page.wait_for_selector("[data-drawn]")
            took = time.perf_counter() - ready
            print(f"{len(plan.operations):,} operations: the first view after {took:.1f} s")
            page.wait_for_timeout(2 * _THINKING_MILLISECONDS)
            page.screenshot(path=folder / "first view.png")
            yield
        finally:
            server.kill()


def _time_drops(page: Any, rest: int, yardstick: float) -> None:
    drops = [_dragged(page, 53 * drag + rest // 100, rest) for drag in range(_DRAGS)]
    steps, plans = zip(*filter(None, drops), strict=True)
    print(f"{len(plans)} drops after a rest of {rest} ms:")
    for name, times in (("The step", steps), ("The whole plan", plans)):
        usual = f"{median(times):.2f} s, or {median(times) / yardstick:.1f} times `simulate`"
        print(f"- {name} is drawn after {usual}; at worst {max(times):.2f} s")


def _dragged(page: Any, step: int, rest: int) -> list[float] | None:
    """The seconds from dropping a step some hours later until it is drawn, and the new plan is."""
    x, y = page.evaluate(_PLACE, step)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 120, y, steps=2)
    page.evaluate(_WATCH_THE_DROP)
    page.wait_for_timeout(rest)
    page.mouse.up()
    took = page.evaluate("window.answered")
    page.wait_for_timeout(_THINKING_MILLISECONDS)
    return took

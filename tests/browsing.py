"""A real browser, and a real board for it to open."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from ambro.scenarios import read_schedule

SEARCH = 120_000  # In milliseconds. The first one may have to compile itself.
expect.set_options(timeout=SEARCH)

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_STEP_ON_SCREEN = """async ([job, operation, time]) => {
  const { chart, keyOf, laneOf, viewport } = await import("ambro/chart.js");
  const step = chart.steps.get(keyOf({ job, operation }));
  const { left, top } = document.getElementById("gantt").getBoundingClientRect();
  const { x, y } = viewport.frame;
  const lanes = Object.fromEntries(chart.lanes.map((lane, index) => [lane.name, top + y(index)]));
  const [from, to] = [step.start, time ?? step.start].map((one) => left + x(one) + 2);
  return { x: from, y: top + y(laneOf(step)), lanes, to };
}"""


@contextmanager
def chromium():
    """Chromium, from `AMBRO_BROWSER` or the path. Without one, CI fails and others skip."""
    found = os.environ.get("AMBRO_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium")
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        yield playwright.chromium.launch(executable_path=found, args=arguments)


class Board:
    """`ambro board` in a process of its own."""

    def __init__(self, *arguments):
        command = [sys.executable, "-m", "ambro.cli", "board", "--no-browser", "--port", 0]
        self.process = subprocess.Popen(
            list(map(str, [*command, *arguments])), stdout=subprocess.PIPE, encoding="utf-8"
        )
        self.address = self.process.stdout.readline().strip()
        self.parts = urlsplit(self.address)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def request(self, path, body=None, *, query=None, headers=None):
        """The status and the bytes of a response."""
        url = f"http://{self.parts.netloc}/{path}?{self.parts.query if query is None else query}"
        data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(urllib.request.Request(url, data, headers or {})) as response:
                return response.status, response.read()
        except HTTPError as error:
            return error.code, error.read()

    def json(self, path, body=None):
        status, content = self.request(path, body)
        assert status == 200, content
        return json.loads(content)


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

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def fill(self, **fields):
        for name, value in fields.items():
            field = self.page.locator(f"#fields [name={name}]")
            if value is True:
                field.check()
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(value)

    def report(self, **fields):
        self.press("Something happened…")
        self.fill(**fields)
        self.press("Save")

    def drop_file(self, name, data):
        self.page.set_input_files("#files", {"name": name, "mimeType": "", "buffer": data})

    def place_of(self, job, operation, time=None):
        """Where a step begins in the window, each lane's height, and where a time is (`to`)."""
        self.page.evaluate("new Promise(requestAnimationFrame)")
        return self.page.evaluate(_STEP_ON_SCREEN, [job, operation, time])

    def hold(self, job, operation, time=None, lane=None):
        """Drag a step, and do not let go."""
        place = self.place_of(job, operation, time)
        self.page.mouse.move(place["x"], place["y"])
        self.page.mouse.down()
        self.page.mouse.move(place["to"], place["lanes"].get(lane, place["y"]), steps=3)

    def told(self, text):
        """Wait until a change is announced and drawn, and return the plan as it is saved."""
        expect(self.page.locator("#news b")).to_contain_text(text)
        self.page.wait_for_selector(f"[data-drawn='{self.board.json('progress')['revision']}']")
        return self.plan

    def offered(self, text=""):
        """Wait for an offer, and stop the search for it."""
        self.board.json("stop", {"revision": 0})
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

"""A real browser, and a real board for it to open."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_STEP_ON_SCREEN = """async ([job, operation]) => {
  const { chart, keyOf, laneOf, viewport } = await import("ambro/chart.js");
  const step = chart.steps.get(keyOf({ job, operation }));
  const { left, top } = document.getElementById("gantt").getBoundingClientRect();
  const { x, y } = viewport.frame;
  const lanes = Object.fromEntries(chart.lanes.map((lane, index) => [lane.name, top + y(index)]));
  const perTime = viewport.width / (viewport.frame.until - viewport.frame.since);
  return { x: left + x(step.start) + 2, y: top + y(laneOf(step)), lanes, perTime };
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


def on_screen(page, job, operation):
    """Where a step begins in the window, the height of each lane, and the pixels per time."""
    return page.evaluate(_STEP_ON_SCREEN, [job, operation])

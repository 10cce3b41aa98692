"""`board`."""

import hashlib
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..formats.documents import to_json, to_tree
from ..formats.files import read_bytes
from ..records import limits
from ..records.errors import in_file
from ..scenarios import read_front
from .console import remark, terminal
from .inputs import executed, given_shop
from .options import OUT, Reading, ShopFlag
from .outputs import reserve

if TYPE_CHECKING:
    from ..board.day import Day


def board(
    file: Annotated[
        Path | None,
        Argument(metavar="[SHOP|SCHEDULE]", help="What to open; by default what was open last."),
    ] = None,
    *,
    port: Annotated[int, Option(help="The port on this computer; 0 takes a free one.")] = 0,
    browser: Annotated[bool, Option(help="Open the board in the browser.")] = True,
    demo: Annotated[bool, Option("--demo", help="Open the demo plant if nothing is open.")] = False,
    shop: ShopFlag = None,
    out: Annotated[Path, Option(help="The folder in which the board keeps every change.")] = OUT
    / "board",
    reading: Reading,
) -> None:
    """Plan in the browser: drag steps, enter events, quote, and compare variants."""
    from ..board import intake
    from ..board.desk import Desk
    from ..board.server import serve
    from ..board.store import Store

    reserve([out / "board.json"], [file, shop, *reading.files])
    desk = Desk(store := Store(out, spared=file))
    if file:
        day = _day_in(file, shop, reading)
        # The same command after a restart must not put the changes since then aside.
        digest = hashlib.sha256(to_json(to_tree(day.plan or day.shop))).hexdigest()
        if digest != store.index.source:
            store.accept(desk.following(day), source=digest)
    elif demo and not store.day:
        desk.open(store.revision, intake.Intake())

    def announce(address: str) -> None:
        terminal.say(address)
        remark(f"The board saves every change in {out}. Ctrl-C ends it.")

    serve(desk, port, announce, opens_browser=browser)


def _day_in(file: Path, shop: Path | None, reading: Reading) -> "Day":
    from ..board.day import Day
    from ..board.intake import day_of

    title = f"Open {file.name}"
    with in_file(file):
        data = b"" if file.is_dir() else read_bytes(file, limits.RESULT_BYTES)
    kind = re.search(rb'"format"\s*:\s*"ambro-(schedule|front)"', data)
    if kind and kind[1] == b"front":
        return day_of(title, read_front(file))
    if kind or shop:
        plan = executed(file, given_shop(shop, reading), reading)
        return Day(title, plan.shop, plan)
    return Day(title, reading.shop(file))

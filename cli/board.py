"""`board`."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..formats.documents import to_json, to_tree
from ..formats.files import read_bytes
from ..records import limits
from ..records.errors import in_file
from ..scenarios import Schedule, Shop, read_front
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
    """Plan in the browser: drag steps, enter facts, quote, and compare variants."""
    from ..board.desk import Desk
    from ..board.server import serve
    from ..board.store import Store
    from ..board.uploads import Intake

    reserve([out / "board.json"], [file, shop, *reading.files])
    desk = Desk(store := Store(out, spared=file))
    if file:
        opened, follow = _opened(file, shop, reading)
        # The same command after a restart must not put the changes since then aside.
        digest = hashlib.sha256(to_json(to_tree(opened))).hexdigest()
        if digest != store.index.source:
            store.accept(follow(store.day), source=digest, recipe="", recipe_headers=[])
    elif demo and not store.day:
        desk.open(store.revision, Intake())

    def announce(address: str) -> None:
        terminal.say(address)
        for warning in store.warnings:
            remark(warning)
        remark(f"The board saves every change in {out}. Ctrl-C ends it.")

    serve(desk, port, announce, opens_browser=browser)


def _opened(
    file: Path, shop: Path | None, reading: Reading
) -> tuple[Shop | Schedule, "Callable[[Day | None], Day]"]:
    """What a file holds, and the way from the board's last day to the one with that."""
    from ..board.opening import with_plan, with_shop
    from ..board.remarks import printable

    title = f"Open {printable(file.name)}"
    with in_file(file):
        data = b"" if file.is_dir() else read_bytes(file, limits.RESULT_BYTES)
    kind = re.search(rb'"format"\s*:\s*"ambro-(schedule|front)"', data)
    if kind and kind[1] == b"front":
        front = read_front(file)
        return front.pick("auto"), lambda old: with_plan(old, title, front)
    if kind or shop:
        plan = executed(file, given_shop(shop, reading), reading)
        return plan, lambda old: with_plan(old, title, plan)
    context = reading.context()
    context.reported.keeps_whole = True
    name = printable((reading.bookings or file).name)
    return reading.shop_in(file, context), lambda old: with_shop(old, title, context.reported, name)

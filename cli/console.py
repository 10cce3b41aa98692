"""What the command prints. Results go to stdout; progress, remarks and errors to stderr."""

import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..scenarios import InputError, Schedule, Shop
from ..scenarios.display import summary
from ..scenarios.errors import log
from ..scenarios.features import states_power
from ..scenarios.review.listings import (
    Listing,
    energy_listing,
    impact_listing,
    load_listing,
    moved_orders_listing,
    orders_listing,
)

MOST_ROWS = 15
_LONGEST_FIGURE = 18


class _Remarks(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.said:
            self.said.add(text)
            remark(f"Warning: {text}" if record.levelno >= logging.WARNING else text)


def remark(text: str) -> None:
    print(
        "".join(c if c.isprintable() else repr(c)[1:-1] for c in text), file=sys.stderr, flush=True
    )


@contextmanager
def reporting() -> Iterator[None]:
    """Show the library's remarks, and turn bad input into one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    handler, level = _Remarks(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    except InputError as error:
        remark(f"Error: {error}")
        raise SystemExit(2) from None
    except OSError as error:
        if error.filename is None:
            raise
        remark(f"Error: {error.filename}: {error.strerror}")
        raise SystemExit(2) from None
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, str], None]]:
    """A function that shows a share and a note: as a bar on a terminal, and else as a few lines."""
    console = Console(stderr=True)
    columns = (
        TextColumn(title),
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    quarter = 0

    def update(share: float, note: str) -> None:
        nonlocal quarter
        bar.update(task, completed=share, description=note)
        if not console.is_terminal and int(4 * share) > quarter:
            remark(f"{title} {share:.0%} {note}".rstrip())
        quarter = int(4 * share)

    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)
        if not console.is_terminal:
            remark(f"{title} ...")
        yield update


@contextmanager
def watching(
    title: str, shop: Shop
) -> Iterator[tuple[Callable[[float, Mapping[str, float]], None], threading.Event]]:
    """What a `Monitor` needs: a progress report, and an event that the first Ctrl-C sets."""
    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        with progress_bar(title) as update:
            yield lambda share, best: update(share, f"best {summary(best, shop)}"), stop
    finally:
        signal.signal(signal.SIGINT, previous)
    if stop.is_set():
        remark("Interrupted: saving the best result so far.")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Figures stand to the right, and sentences to the left."""
    table, cells = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), list(rows)
    texts = [["" if cell is None else str(cell) for cell in row] for row in cells]
    for index, heading in enumerate(header):
        is_long = any(len(row[index]) > _LONGEST_FIGURE for row in texts)
        side: Literal["left", "right"] = "right" if index and not is_long else "left"
        table.add_column(Text(heading), justify=side, overflow="fold")
    for row in texts:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)
    print()


def print_listing(listing: Listing, most: int | None = None, rest: str = "") -> None:
    """Its first `most` rows, and where the `rest` are."""
    if listing.headline:
        print(listing.headline)
    if rows := listing.rows[:most]:
        print_table(listing.header, rows)
    if rest and len(rows) < len(listing.rows):
        print(f"{len(listing.rows) - len(rows)} more are in {rest}.\n")


def print_review(schedule: Schedule) -> None:
    """The late orders, how busy the machines are, and where the energy goes."""
    if "tardiness" in schedule.objectives:
        orders = orders_listing(schedule)
        print_listing(orders._replace(rows=orders.rows[: orders.urgent]), MOST_ROWS, "report.html")
    print_listing(load_listing(schedule), 2 * MOST_ROWS, "report.html")
    if states_power(schedule.shop):
        print_listing(energy_listing(schedule))


def print_outcome(schedule: Schedule, before: Schedule | None = None) -> None:
    """What each event since `before` did, and how the day ended."""
    for impact in schedule.impacts[len(before.impacts) if before else 0 :]:
        print_listing(impact_listing(schedule, impact))
    if before and before is not schedule:
        print(moved_orders_listing(before, schedule).headline)
    print(f"Result: {summary(schedule.objectives, schedule.shop)}")

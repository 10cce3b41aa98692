"""What the command prints. Results go to stdout; progress, remarks and errors to stderr."""

import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..scenarios import InputError, Schedule, Shop
from ..scenarios.display import label, shown, summary, when
from ..scenarios.errors import log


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
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(header):
        table.add_column(Text(heading), justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)
    print()


def print_objectives(rows: Mapping[str, Mapping[str, float]], shop: Shop, corner: str = "") -> None:
    names = list(next(iter(rows.values())))
    body = (
        [title, *(shown(n, values.get(n, 0), shop) for n in names)]
        for title, values in rows.items()
    )
    print_table([corner, *(label(name, shop) for name in names)], body)


def print_outcome(schedule: Schedule, known_impacts: int = 0) -> None:
    """What each new event did, and how the day ended."""
    shop = schedule.shop
    for impact in schedule.impacts[known_impacts:]:
        stopped = "; ".join(impact.stopped) or "no running operation"
        print(f"At {when(impact.time, shop)}: {'; '.join(impact.events)}. Stops {stopped}.")
        print(
            f"Operations that change machine: {impact.machine_changes}. "
            f"Starts move by {impact.start_shift} in all."
        )
        rows = {"before": impact.before, "right-shift": impact.right_shift}
        print_objectives(rows | {"new plan": impact.after}, shop)
    print(f"Result: {summary(schedule.objectives, shop)}")

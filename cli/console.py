"""The terminal. Results go to stdout; progress, remarks and errors to stderr."""

import io
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..records.errors import log, quoted
from ..records.options import respelled
from ..reports.display import summary
from ..scenarios import InputError, Shop

_FLAG_NAMES = {"since": "from", "until": "to"}
"""The flags that differ from their keywords, since Python reserves the word `from`."""
_QUIET_FROM = 14
"""Once so many lines are taken, only warnings and errors still interrupt a command."""


@dataclass
class _Terminal:
    """Counts the lines that a command prints, so that its result can fit the rest of a screen."""

    lines: int = 0
    verbose: bool = True
    is_muted: bool = False
    has_recipe: bool = False
    """Whether columns get their roles from a recipe, and not from flags."""
    shows_details: bool = True
    """Whether to print the indented remarks, which list what was read."""

    def say(self, text: str) -> None:
        """Print a line of the result."""
        print(text, flush=True)
        self.lines += 1

    @property
    def has_room(self) -> bool:
        """Whether remarks that are no warnings may still be printed."""
        return self.verbose or (self.lines < _QUIET_FROM and not self.is_muted)

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Leave out all remarks but warnings, unless the command is verbose."""
        self.is_muted = True
        try:
            yield
        finally:
            self.is_muted = False


terminal = _Terminal()


class _Remarks(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Print a remark of the library, unless it has been printed already."""
        is_warning = record.levelno >= logging.WARNING
        text = record.getMessage()
        is_vital = getattr(record, "is_vital", False) and not terminal.is_muted
        has_room = terminal.has_room or is_vital
        is_wanted = has_room and (terminal.shows_details or not text.startswith(" "))
        if text not in self.said and (is_warning or is_wanted):
            self.said.add(text)
            remark(f"Warning: {text}" if is_warning else text)


def as_flag(name: str, value: str) -> str:
    """An option of the library as it is typed on the command line."""
    if name == "caps":
        return f"--max-{value}"
    if name == "column" and terminal.has_recipe:
        role = value.rpartition("=")[2].replace("ROLE", "")
        if role == "ignore":
            return "no role in the recipe"
        return f"the recipe's role {quoted(role)}" if role else "it a role in the recipe"
    flag = "--" + _FLAG_NAMES.get(name, name).replace("_", "-")
    return f'{flag} "{value}"' if name == "column" and value else f"{flag} {value}".rstrip()


def remark(text: str) -> None:
    """Print one line to stderr, with options as flags and control characters made visible."""
    text = respelled(text, as_flag)
    print(
        "".join(c if c.isprintable() else repr(c)[1:-1] for c in text), file=sys.stderr, flush=True
    )
    terminal.lines += 1


@contextmanager
def reporting() -> Iterator[None]:
    """Show the library's remarks, and turn bad input into one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    terminal.lines = 0
    terminal.has_recipe = False
    terminal.verbose = terminal.shows_details = True
    handler = _Remarks()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    except InputError as error:
        for line in error.lines:
            remark(f"Error: {line}")
        for note in getattr(error, "__notes__", ()):
            remark(note)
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
    marks = 4 if terminal.verbose else 1
    passed = 0
    prints_lines = not console.is_terminal and not terminal.is_muted

    def update(share: float, note: str) -> None:
        nonlocal passed
        bar.update(task, completed=share, description=note)
        if prints_lines and int(marks * share) > passed:
            remark(f"{title} {share:.0%} {note}".rstrip())
            passed = int(marks * share)

    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)
        if prints_lines:
            remark(f"{title} ...")
        yield update


@contextmanager
def watching(
    title: str, shop: Shop
) -> Iterator[tuple[Callable[[float, Mapping[str, float]], None], threading.Event]]:
    """What a `Monitor` needs: a progress report, and an event that the first Ctrl-C sets."""
    from ..optimizer.evolution.warm_up import compiling

    stop = threading.Event()

    def on_interrupt(*_: object) -> None:
        if compiling.is_set():
            raise KeyboardInterrupt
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

"""The files that a command writes: checked before the work starts, and never over an input."""

import importlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from ..formats.files import check_writable, write_bytes
from ..formats.tables.output import Note, csv_bytes, workbook_bytes
from ..planner.morning import LENGTHS, Briefing
from ..records.collector import collector_paused
from ..reports.listings import Cell, Figure, Listing
from ..scenarios import Front, InputError, Schedule, Shop, write
from ..sim.risk.executors import core_count, process_pool

SCHEDULE_FILES = ("schedule.json", "schedule.csv", "schedule.xlsx", "gantt.png", "report.html")
_OPERATIONS_FOR_A_HELPER = 800
LISTS_FILE = "today.xlsx"
PROGRESS_FILE = "progress.csv"
FRONT_FILES = ("front.json", "front.csv", "pareto.png")


def reserve(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Make sure that `targets` can be written, and that none of them is an input."""
    sources = [path for path in inputs if path and path.exists()]
    sources += [child for path in sources if path.is_dir() for child in path.iterdir()]
    for target in targets:
        if target.is_dir():
            raise InputError("this is a folder, and a file must go here", file=str(target))
        if target.exists() and any(s.exists() and target.samefile(s) for s in sources):
            cause = "this is an input and would be overwritten; choose another output"
            raise InputError(cause, file=str(target))
        check_writable(target)


@contextmanager
def helper_for(shop: Shop) -> Iterator[Executor | None]:
    """For a large shop, a second process that gets ready to draw the charts."""
    is_large = shop.operation_count >= _OPERATIONS_FOR_A_HELPER and core_count() > 1
    with process_pool(1) if is_large else nullcontext() as helper:
        if helper:
            helper.submit(_load_plots)
        yield helper


@dataclass
class ResultFolder:
    """The folder for a command's files, and the second process that helps to write them."""

    out: Path
    helper: Executor | None = None

    def save(
        self,
        schedule: Schedule,
        front: Front | None = None,
        picked: int | None = None,
        before: Schedule | None = None,
        briefing: Briefing | None = None,
    ) -> None:
        """Write the schedule's files, the front's, what changed since `before`, and a briefing."""
        out = self.out
        before = None if before is schedule else before
        write(schedule, out / "schedule.json")
        if front:
            write(front, out / "front.json")
            write(front, out / "front.csv")
        if briefing:
            _save_briefing(briefing, out, schedule.shop)
        report = partial(_report, out, schedule, front, picked, before=before, briefing=briefing)
        here: list[Callable[[], None]] = [partial(write, schedule, out / "schedule.xlsx")]
        there: list[Callable[[], None]] = [partial(write, schedule, out / "schedule.csv")]
        there.append(partial(_charts, out, schedule, before))
        (here if before else there).append(report)
        drawing = self.helper.submit(_run, there) if self.helper else None
        _run(here if drawing else here + there)
        if drawing:
            drawing.result()


def _load_plots() -> None:
    importlib.import_module("..plots", __package__)


def _run(tasks: list[Callable[[], None]]) -> None:
    with collector_paused():
        for task in tasks:
            task()


def _charts(out: Path, schedule: Schedule, before: Schedule | None) -> None:
    from ..plots import plot_comparison, plot_gantt

    plot_gantt(schedule, out / "gantt.png")
    if before:
        plot_comparison(before, schedule, out / "comparison.png")


def _report(
    out: Path, schedule: Schedule, front: Front | None, picked: int | None, **parts: Any
) -> None:
    from ..plots import plot_pareto
    from ..plots.report import report_page

    if front:
        plot_pareto(front, out / "pareto.png", picked=picked)
    write_bytes(out / "report.html", report_page(schedule, front=front, picked=picked, **parts))


def _save_briefing(briefing: Briefing, out: Path, shop: Shop) -> None:
    """The lists are to be printed. The progress is for spreadsheets, so it has bare values."""
    lists = briefing.lists.items()
    sheets = [(name, [own.header, *own.rows, [Note(own.headline)]]) for name, own in lists]
    write_bytes(out / LISTS_FILE, workbook_bytes(sheets))
    if progress := briefing.progress:
        unit = f" ({shop.time_unit})" if shop.time_unit else ""
        header = [name + unit * (name in LENGTHS) for name in progress.header]
        rows = (list(map(_bare, row)) for row in progress.rows)
        write_bytes(out / PROGRESS_FILE, csv_bytes([header, *rows]))
    elif (out / PROGRESS_FILE).exists():  # Yesterday's would pass for today's.
        write_bytes(out / PROGRESS_FILE, b"")


def _bare(cell: Cell) -> Any:
    """Excel shows a date with fractions of a second as minutes and seconds alone."""
    value = cell.value if isinstance(cell, Figure) else cell
    return value.replace(microsecond=0) if isinstance(value, datetime) else value


def save_results(
    out: Path,
    schedule: Schedule,
    front: Front | None = None,
    picked: int | None = None,
    before: Schedule | None = None,
    *,
    briefing: Briefing | None = None,
) -> None:
    """Write a schedule's files, and those of its front, a comparison and a briefing if given."""
    with helper_for(schedule.shop) as helper:
        ResultFolder(out, helper).save(schedule, front, picked, before, briefing)


def whereabouts(out: Path, picture: str = "gantt.png") -> str:
    """The sentence that tells the user where to look."""
    return f"Results are in {out}: open report.html, or {picture}."


def save_listing(listing: Listing, path: Path) -> None:
    """Write a listing as a CSV file."""
    write_bytes(
        path, csv_bytes([listing.header, *([c and str(c) for c in r] for r in listing.rows)])
    )

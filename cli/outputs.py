"""The files that a command writes: checked before the work starts, and never over an input."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from ..scenarios import Front, InputError, Schedule, write
from ..scenarios.formats.files import write_bytes
from ..scenarios.formats.tables.output import csv_bytes
from ..scenarios.review.listings import Listing

SCHEDULE_FILES = ("schedule.json", "schedule.csv", "schedule.xlsx", "gantt.png", "report.html")
FRONT_FILES = ("front.json", "front.csv", "pareto.png")


def reserve(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Make sure that `targets` can be written, and that none of them is an input."""
    sources = [path for path in inputs if path and path.exists()]
    sources += [child for path in sources if path.is_dir() for child in path.iterdir()]
    for target in targets:
        try:
            if target.is_dir():
                raise InputError("this is a folder, and a file must go here", file=str(target))
            if target.exists():
                if any(source.exists() and target.samefile(source) for source in sources):
                    cause = "this is an input and would be overwritten; choose another output"
                    raise InputError(cause, file=str(target))
                target.open("ab").close()  # Windows refuses this while Excel has the file open.
            target.parent.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=target.parent).close()
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", file=str(target)) from None


def save_results(
    out: Path,
    schedule: Schedule,
    front: Front | None = None,
    picked: int | None = None,
    before: Schedule | None = None,
) -> None:
    """Write the schedule's files, the front's, and what changed since `before`. Data goes first."""
    before = None if before is schedule else before
    write(schedule, out / "schedule.json")
    if front:
        write(front, out / "front.json")
        write(front, out / "front.csv")
    for name in ("schedule.csv", "schedule.xlsx"):
        write(schedule, out / name)

    from ..plots import plot_comparison, plot_gantt, plot_pareto, write_report

    plot_gantt(schedule, out / "gantt.png")
    if front:
        plot_pareto(front, out / "pareto.png", picked=picked)
    if before:
        plot_comparison(before, schedule, out / "comparison.png")
    write_report(out / "report.html", schedule, front=front, picked=picked, before=before)
    print(f"Results are in {out}: open report.html, or gantt.png.")


def save_listing(listing: Listing, path: Path) -> None:
    write_bytes(
        path, csv_bytes([listing.header, *([c and str(c) for c in r] for r in listing.rows)])
    )

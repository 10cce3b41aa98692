"""The bookings that a diary's files and a planner's own reports come to."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from ...facts.entries import Entry as Booked
from ...records.days.bookings import Booking
from .facts import Bookings, Correction, Report


def identity_of(row: Booking) -> Hashable:
    """What stays of a row when a later export gives it its end and its pieces."""
    return (
        row.job,
        row.operation,
        row.machine,
        row.kind,
        row.end if row.start is None else row.start,
    )


def rows_in_files(files: Iterable[Bookings]) -> list[Booking]:
    """The rows of all files. One that a later file has again counts only there."""
    rows: list[Booking] = []
    for file in files:
        again = set(map(identity_of, file.rows)) if rows else ()
        rows = [*(row for row in rows if identity_of(row) not in again), *file.rows]
    return rows


def corrected(rows: Iterable[Booking], corrections: Iterable[Correction]) -> list[Booking]:
    """The rows as the planner has corrected them."""
    better = {correction.old: correction.new for correction in corrections}
    return list(filter(None, (better.get(row, row) for row in rows) if better else rows))


def bookings_for(
    report: Report, operation: int, booked: Sequence[Booked], is_overtaken: bool
) -> Iterator[Booking]:
    """A report on an operation as bookings, beside what the files have `booked` on it.

    Its pieces are a total, so only those count that the files lack. Once a later file says how the
    step stands, the report `is_overtaken`, and nothing else of it counts but that it is finished.
    """
    if report.state == "waiting":
        return
    step = report.job, operation
    start = report.time if report.start is None else report.start
    pieces = max(0, (report.pieces or 0) - sum(entry.good + entry.scrap for entry in booked))
    is_finished = report.state == "finished"
    if operation > 1:
        yield Booking(report.job, operation - 1, end=start, finished=True)
    if is_overtaken:
        yield Booking(*step, good=pieces, finished=is_finished)
    elif report.state == "running" and report.pieces is None:
        yield Booking(*step, report.machine, start)
    else:
        yield Booking(*step, report.machine, start, report.time, pieces, finished=is_finished)
        if report.state == "running":  # The rest then follows from the pieces, and not the clock.
            yield Booking(*step, report.machine, report.time)

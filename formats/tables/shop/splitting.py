"""The orders' sizes, and their lots, by columns that stand with an order or on its routing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from ....records.errors import InputError, quoted
from ....records.plant.equipment import Machine
from ....records.plant.jobs import Job
from ....records.plant.lots import Splitter, check_lots
from ....records.values import DECIMALS, Number, tidy
from ....reports.display import some
from ..columns import Column
from ..table import Row, Table
from ..words import GRAMMAR, mentions
from .jobs import JobBuilder
from .lots import above_zero
from .routes import SIZES

_TOLERANCE = 1e-9


def settle_sizes(tables: Iterable[Table], has_batches: bool) -> None:
    """A column "Size" may mean anything, so it is read only if some machine has a capacity."""
    for table in tables:
        for column in table.having(*SIZES):
            if not (has_batches or table.context.is_exact):
                table.roles = {key: at for key, at in table.roles.items() if at != column.index}
                column.heading = column.heading._replace(role=None)
            elif mentions(column.header, GRAMMAR["piece"]):
                table.recast(column, "piece_size")


def give_sizes(work: JobBuilder, products: Mapping[str, Row]) -> None:
    """Give each product and each job its size. That of a product is for one piece."""
    for name, product in work.products.items():
        rows = [
            *(step.row for step in work.routings["product", name]),
            *filter(None, [products.get(name)]),
        ]
        if size := _the_one(name, rows, SIZES):
            work.products[name] = replace(product, size=size)
    for index, job in enumerate(work.jobs):
        rows = _own_rows(work, job)
        made = None if work.context.is_exact else work.products.get(job.product or "")
        of_piece = _the_one(job.id, rows, ["piece_size"]) or (made.size if made else None)
        by_pieces = of_piece and tidy(round(of_piece * job.quantity, DECIMALS))
        if size := _the_one(job.id, rows, ["size"]) or by_pieces:
            work.jobs[index] = work.rows[job.id].built(replace, job, size=size)


def _the_one(owner: str, rows: Sequence[Row], keys: Sequence[str]) -> Number | None:
    found = None
    for row, key in ((row, key) for row in rows for key in keys if key in row.table):
        size = row.value(key, above_zero)
        if found and size and size != found:
            raise row.error(f"{quoted(owner)} has another size in an earlier row", key)
        found = found or size
    return found


def _own_rows(work: JobBuilder, job: Job) -> list[Row]:
    """A job's row and those of its own steps. A part from a bill of materials has none."""
    if job.id in work.context.reported.implied:
        return []
    return [work.rows[job.id], *(step.row for step in work.routings.get(("job", job.id), ()))]


def split_orders(work: JobBuilder, machines: Sequence[Machine]) -> None:
    """Split the jobs as their columns say, or else as the caller does for every order."""
    splitter = Splitter(work.jobs, machines, list(work.products.values()), work.timings)
    splitter.has_quantities |= work.has_quantities and not work.context.is_exact
    asked = work.context.hints.lots
    counts = {}
    for job in work.jobs:
        is_order = job.id not in work.context.reported.implied
        with work.context.problems.going_on():
            count, row, key = (
                (asked, work.rows[job.id], None) if asked and is_order else _stated(work, job)
            )
            try:
                splitter.check(job, count)
            except InputError as error:
                raise row.error(error.cause, key) from None
            counts[job.id] = count
    work.context.problems.raise_any()
    for name, timing in work.timings.items():
        for_lot = timing(0)
        if any(any(options.values()) for options in for_lot):
            work.context.reported.for_lot[name] = for_lot
    work.jobs = splitter.split(counts)
    work.rows |= {job.id: work.rows[job.order] for job in work.jobs if job.order in counts}
    if split := [name for name, count in counts.items() if count > 1]:
        work.context.note(f"split into lots: {some(split)}")


def _stated(work: JobBuilder, job: Job) -> tuple[int, Row, str | None]:
    """The most lots that any cell asks for, with its row and its column."""
    shared = (
        ()
        if ("job", job.id) in work.routings
        else work.routings.get(("product", job.product or ""), ())
    )
    found: list[tuple[int, Row, str | None]] = [(1, work.rows[job.id], None)]
    for row in (*_own_rows(work, job), *(step.row for step in shared)):
        if "lots" in row.table and (count := row.value("lots", _lots)):
            found.append((count, row, "lots"))
        # Exports have a 0 where nothing is sent ahead.
        if "transfer_quantity" in row.table and (
            pieces := row.value("transfer_quantity", Column.amount)
        ):
            if not work.has_quantities:
                cause = "this needs the orders' quantities, which no column gives"
                raise row.error(cause, "transfer_quantity")
            found.append((math.ceil(job.quantity / pieces - _TOLERANCE), row, "transfer_quantity"))
    return max(found, key=lambda stated: stated[0])


def _lots(column: Column, value: Any) -> int:
    check_lots(count := column.whole(value))
    return count

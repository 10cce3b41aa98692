"""What an export says is finished or cancelled. Those rows are left out before the rest is read."""

from collections import defaultdict
from typing import Any

from ....records.errors import InputError, quoted
from ....records.options import option
from ....records.values import Number
from ....reports.display import some
from ..cells import as_flag, as_text
from ..columns import Column
from ..names import folded, listed_in
from ..table import Row, Table
from ..words import STATUSES, meaning, words_in
from .routes import JOB_KEYS

PROGRESS = ("status", "finished", "quantity_done", "quantity_left")
_GRAVEST_FIRST = ("cancelled", "done", "running", "begun", "open")
_OF_THE_ORDER = ("product", *JOB_KEYS, "rank")
_Step = tuple[Any, ...]


def status_of(_: Column, value: Any) -> str:
    """One of `_GRAVEST_FIRST`. Of several, as in "REL CNF", the gravest holds."""
    text = as_text(value)
    found = {meaning(text, STATUSES)}
    if None in found:
        found = {meaning(word, STATUSES) for word in words_in(text)} or found
    if None in found:
        cause = f"the status {quoted(text)} does not say whether this is to be planned"
        advice = "write open, started, done or cancelled"
        way_out = f"or plan all rows with {option('column', 'HEADER=ignore')}"
        raise InputError(f"{cause}; {advice}, {way_out}")
    return next(status for status in _GRAVEST_FIRST if status in found)


def pieces_left(row: Row, quantity: Number) -> Number:
    """How many of an order's pieces a row still has to make."""
    if (left := row.value("quantity_left", Column.amount)) is not None:
        return left
    return max(0, quantity - (row.value("quantity_done", Column.amount) or 0))


class OpenWork:
    """Takes out what is over. It knows the `ended` orders and the `begun` ones by folded name.

    Beside bookings the orders must stay whole, since the greater progress counts and never the sum.
    If it `keeps_orders_whole`, finished steps therefore stay in their tables, and are only noted.
    """

    def __init__(self, orders: Table | None, tables: list[Table], keeps_orders_whole: bool) -> None:
        self.keeps_orders_whole = keeps_orders_whole
        self.ended: dict[str, str] = {}
        self.begun: set[str] = set()
        self._finished: set[_Step] = set()
        self._running: dict[_Step, Row] = {}
        if orders:
            over = _rows_that_are_over(orders, counts_pieces=True)
            _take_out(over, orders)
            for row in over:
                self._end(row.raw("job"))
                # Its assembly must not get this part anew from the bill of materials.
                self.begun.update(map(folded, row.get("part_of", listed_in) or ()))
        for table in tables:
            self._take_out_steps(table, orders)
        if orders and self.ended:
            orders.keep(lambda row: not self.has_ended(row.raw("job")))
        if self.ended:
            left_out = some(self.ended.values())
            tables[0].context.note(f"orders left out as finished or cancelled: {left_out}")

    def is_finished(self, row: Row) -> bool:
        """Whether a row is that of a finished step which has stayed in its table."""
        return _step_in(row) in self._finished

    def running_row(self, row: Row) -> Row | None:
        """The row that says that this row's step is running, if any does."""
        return self._running.get(_step_in(row)) if self._running else None

    def has_ended(self, name: Any) -> bool:
        """Whether a cell names an order that is left out."""
        return folded(str(name and as_text(name))) in self.ended

    def _end(self, name: Any) -> None:
        if name is not None:
            self.ended[folded(as_text(name))] = as_text(name)

    def _take_out_steps(self, table: Table, orders: Table | None) -> None:
        if "owner" not in table:
            return
        is_of_orders = not orders or table["owner"].role not in ("product", "route")
        if is_of_orders and self.ended:
            table.keep(lambda row: not self.has_ended(row.raw("owner")))
        over = _rows_that_are_over(table, counts_pieces=False)
        if is_of_orders and "status" in table:
            running = (row for row in table.rows() if _status_in(row) == "running")
            self._running |= {_step_in(row): row for row in running}
        if is_of_orders and self.keeps_orders_whole:
            self._finished |= {_step_in(row) for row in over if _status_in(row) != "cancelled"}
            over = [row for row in over if not self.is_finished(row)]
        if not over:
            return
        _take_out(over, table)
        _hand_down_terms(over, table)
        table.context.note(f"rows of steps left out as finished or cancelled: {len(over)}")
        left = {folded(as_text(cell)) for cell in table["owner"].filled}
        for name in (row.need("owner", as_text) for row in over if is_of_orders):
            if folded(name) in left:
                self.begun.add(folded(name))
            else:
                self._end(name)


def _rows_that_are_over(table: Table, counts_pieces: bool) -> list[Row]:
    """The rows that are finished or cancelled."""

    def is_over(row: Row) -> bool:
        status = _status_in(row)
        has_pieces = "quantity_done" in table or "quantity_left" in table
        if status in ("begun", "running") and not has_pieces:
            table.context.note("work that has started is planned with all its pieces")
        if status in ("done", "cancelled") or row.value("finished", lambda _, c: as_flag(c)):
            return True
        quantity = row.value("quantity", Column.amount) if counts_pieces else None
        return counts_pieces and not pieces_left(row, quantity or 1)

    if not any(role in table for role in PROGRESS):
        return []
    over = {row.number: row for row in table.rows() if is_over(row)}
    if over and "owner" in table:
        # A step is done once any of its machines has done it.
        steps = {_step_in(row) for row in over.values() if _status_in(row) != "cancelled"}
        over |= {row.number: row for row in table.rows() if _step_in(row) in steps}
    return list(over.values())


def _take_out(rows: list[Row], table: Table) -> None:
    if numbers := {row.number for row in rows}:
        table.keep(lambda row: row.number not in numbers)


def _hand_down_terms(gone: list[Row], table: Table) -> None:
    """An order's due date often stands only in its first row, which is the first to be finished."""
    rows = defaultdict(list)
    for row in table.rows():
        rows[row.raw("owner")].append(row)
    for key in (key for key in _OF_THE_ORDER if key in table):
        index = table.roles[key]
        for row in (row for row in gone if row.raw(key) is not None):
            if (left := rows[row.raw("owner")]) and all(own.raw(key) is None for own in left):
                left[0].cells += [None] * (index + 1 - len(left[0].cells))
                left[0].cells[index] = row.raw(key)
    table.keep(lambda _: True)  # The columns have copies of the cells.


def _status_in(row: Row) -> str | None:
    return row.value("status", status_of)


def _step_in(row: Row) -> _Step:
    """What the rows of one step share. Only numbered steps can be known by more than their row."""
    if "operation" in row.table and row.table["operation"].is_numeric:
        return tuple(map(row.raw, ("owner", "version", "operation", "sub_operation", "label")))
    return row.table.sheet.name, row.number

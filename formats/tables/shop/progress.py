"""What an export says is finished or cancelled. Those rows are left out before the rest is read."""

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

PROGRESS = ("status", "finished", "quantity_done", "quantity_left")
_GRAVEST_FIRST = ("cancelled", "done", "begun", "open")


def status_of(_: Column, value: Any) -> str:
    """One of open, begun, done and cancelled. Of several, as in "REL CNF", the gravest holds."""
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


class Progress:
    """Takes out what is over. It knows the `ended` orders and the `begun` ones by folded name."""

    def __init__(self, orders: Table | None, tables: list[Table]) -> None:
        self.ended: dict[str, str] = {}
        self.begun: set[str] = set()
        if orders:
            for row in _take_out_what_is_over(orders, counts_pieces=True):
                self._end(row.raw("job"))
                # Its assembly must not get this part anew from the bill of materials.
                self.begun.update(map(folded, row.get("part_of", listed_in) or ()))
        for table in tables:
            self._sift_steps(table, orders)
        if orders and self.ended:
            orders.keep(lambda row: not self.has_ended(row.raw("job")))
        if self.ended:
            left_out = some(self.ended.values())
            tables[0].context.note(f"orders left out as finished or cancelled: {left_out}")

    def has_ended(self, name: Any) -> bool:
        """Whether a cell names an order that is left out."""
        return folded(str(name and as_text(name))) in self.ended

    def _end(self, name: Any) -> None:
        if name is not None:
            self.ended[folded(as_text(name))] = as_text(name)

    def _sift_steps(self, table: Table, orders: Table | None) -> None:
        if "owner" not in table:
            return
        is_of_orders = not orders or table["owner"].role not in ("product", "route")
        if is_of_orders and self.ended:
            table.keep(lambda row: not self.has_ended(row.raw("owner")))
        if not (over := _take_out_what_is_over(table, counts_pieces=False)):
            return
        table.context.note(f"rows of steps left out as finished or cancelled: {len(over)}")
        left = {folded(as_text(cell)) for cell in table["owner"].filled}
        for name in (row.need("owner", as_text) for row in over if is_of_orders):
            if folded(name) in left:
                self.begun.add(folded(name))
            else:
                self._end(name)


def _take_out_what_is_over(table: Table, counts_pieces: bool) -> list[Row]:
    """Remove the rows that are finished or cancelled, and return them."""

    def is_over(row: Row) -> bool:
        status = row.value("status", status_of)
        if status == "begun" and "quantity_done" not in table and "quantity_left" not in table:
            table.context.note("work that has started is planned whole")
        if status in ("done", "cancelled") or row.value("finished", lambda _, c: as_flag(c)):
            return True
        quantity = row.value("quantity", Column.amount) if counts_pieces else None
        return counts_pieces and not pieces_left(row, quantity or 1)

    if not any(role in table for role in PROGRESS):
        return []
    over = {row.number: row for row in table.rows() if is_over(row)}
    if over and "operation" in table and "owner" in table:
        # A step is done once any of its machines has done it.
        steps = {_step_in(r) for r in over.values() if r.value("status", status_of) != "cancelled"}
        if table["operation"].is_numeric:
            over |= {row.number: row for row in table.rows() if _step_in(row) in steps}
    table.keep(lambda row: row.number not in over)
    return list(over.values())


def _step_in(row: Row) -> tuple[Any, ...]:
    return tuple(map(row.raw, ("owner", "version", "operation", "sub_operation", "label")))

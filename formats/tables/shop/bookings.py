"""Bookings from a table, as ERP and MES systems export them.

Names are matched to the shop's as people type them. A row that names something unknown is kept as
it is, since only a cell that cannot be read may stop the run.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from ....facts.entries import are_places
from ....records import limits
from ....records.days.bookings import BOOKING_KINDS, Booking
from ....records.errors import InputError, quoted, unknown
from ....records.plant.clock import clock_of
from ....records.plant.jobs import Job
from ....records.plant.shop import Shop
from ....records.values import Number
from ..cells import as_text
from ..columns import Column
from ..context import Context
from ..finding import likely_table
from ..names import Names, folded
from ..sheets import Sheet
from ..steps import step_number
from ..table import Row, Table
from ..words import BOOKED_KINDS, FLAGS, STATUSES, WEIGHTY, meaning, mentions, words_in
from .booked_times import BookedTimes

_STEPS = ("operation", "label")


class BookingsTable:
    """A sheet of bookings. Its columns are found at once, and its rows read once the shop is."""

    def __init__(self, sheet: Sheet, context: Context) -> None:
        if all(sheet is not other for other in context.sheets):
            context.sheets.append(sheet)
        context = context.for_bookings()
        table = Table.find(sheet, context, ["job"], _STEPS) or likely_table(sheet, context)
        limits.at_most(len(table[0].cells), limits.BOOKINGS, "bookings")
        for role, found in (("job", table.having("job")), ("operation", table.having(*_STEPS))):
            if not found:
                cause = f"expected the bookings, but no column gives the {role}"
                raise table.unclear(cause, table.candidates(role))
        table.alias("good", "quantity_done", "yield")
        self.table = table
        self.times = BookedTimes(table)

    def read(self, shop: Shop, jobs: Mapping[str, Job]) -> list[tuple[Row, Booking]]:
        """Each row with its booking, on the clock of a shop that has had these `jobs`."""
        context = self.table.context
        clock = clock_of(shop)
        context.unit = shop.time_unit
        context.start = clock and clock.start
        context.clock_from = 0 if clock else None
        with context.problems.gathering():
            return list(self._bookings(shop, jobs))

    def _bookings(self, shop: Shop, jobs: Mapping[str, Job]) -> Iterator[tuple[Row, Booking]]:
        table = self.table
        names = self._named(["job"], jobs)
        self._settle_pieces(names, jobs)
        self._declare_columns()
        starts, ends = self.times.read()
        products = self._values("product", Column.text)
        good = self._values("good", _pieces)
        finished, is_void = self._finished_and_void()
        columns: dict[str, list[Any]] = {
            "job": names,
            "operation": self._steps(names, products, shop, jobs),
            "machine": self._machines(shop),
            "start": starts,
            "end": ends,
            "good": [count or 0 for count in good] if "good" in table else good,
            "scrap": [count or 0 for count in self._values("scrap", _pieces)],
            "finished": finished,
            "kind": [kind or "run" for kind in self._values("type", _kind)],
            "product": products,
            "quantity": self._values("quantity", Column.amount),
            "operator": self._named(["operator"], (member.id for member in shop.crew)),
        }
        cells = zip(*columns.values(), strict=True)
        for row, skipped, values in zip(table.rows(), is_void, cells, strict=True):
            if skipped:
                table.context.note("bookings whose status is cancelled do not count")
            else:
                yield row, row.built(Booking, *values)

    def _settle_pieces(self, names: list[str | None], jobs: Mapping[str, Job]) -> None:
        """A bare "Qty" that cannot be the order's quantity counts the pieces of its booking."""
        table = self.table
        if "good" in table or "quantity" not in table:
            return
        column = table["quantity"]
        if words_in(column.header)[1:] or column.is_told:
            return
        counts = defaultdict(set)
        for name, count in zip(names, table.values(column, _pieces), strict=True):
            if name and name in jobs and count is not None:
                counts[name].add(count)
        if any(len(own) > 1 or min(own) < jobs[name].quantity for name, own in counts.items()):
            table.recast(column, "good")
            text = f"{quoted(column.header)} is taken as each booking's good pieces"
            table.context.warn(table.sheet.file, f"{text}, since it is not the order's quantity")

    def _declare_columns(self) -> None:
        table = self.table
        if "type" in table and folded(table["type"].header) != "kind" and not table["type"].is_told:
            kinds = {meaning(cell, BOOKED_KINDS) for cell in set(table["type"].filled)}
            if kinds == {None}:  # It is the type of something else, such as the product.
                del table.roles["type"]
        naming = table.having(*_STEPS, "machine", "operator", "product", "status")
        naming += table.having("work_centre") if "machine" not in table else []
        indices = (column.index for column in (*naming, *self.times.columns))
        table.use("job", "good", "scrap", "finished", "type", "quantity", *indices)
        if "good" in table or "finished" in table:
            return
        # Here every run that has ended finishes its step, so unread pieces would be a misreading.
        for column in table.unread:
            is_of_pieces = mentions(column.header, [*WEIGHTY["quantity"], *WEIGHTY["progress"]])
            if is_of_pieces and not mentions(column.header, WEIGHTY["harmless"]):
                roles = "good (the pieces of this booking)", "scrap", "finished", "ignore"
                cause = f"{column.sampled} may say how far the work is; {column.asked(*roles)}"
                raise table.header.error(cause, column.index)
        if self.times.starts and not (self.times.ends or self.times.lengths or "status" in table):
            cause = "no column says whether the work has ended"
            raise table.unclear(cause, table.candidates("end"))

    def _values(self, role: str, read: Any) -> list[Any]:
        table = self.table
        return table.values(table[role], read) if role in table else [None] * len(table[0].cells)

    def _texts(self, roles: Iterable[str]) -> Iterator[tuple[str | None, ...]]:
        """For each row, its cells in all columns with these roles, such as an id and a name."""
        columns = [column for role in roles for column in self.table.having(role)]
        texts = [self.table.values(column, _text) for column in columns]
        return zip(*texts or [[None] * len(self.table[0].cells)], strict=True)

    def _named(self, roles: Iterable[str], known: Iterable[str]) -> list[str | None]:
        """The known name that each row gives, or else its text."""
        names = Names.of("name", known)
        numbers = defaultdict(list)
        for name in filter(str.isdecimal, names.known):
            numbers[name.lstrip("0")].append(name)

        def known_as(text: str) -> str | None:
            padded = numbers.get(text.lstrip("0"), [])  # Some exports add zeros, and some do not.
            return names.get(text) or (padded[0] if len(padded) == 1 else None)

        @cache
        def name_in(texts: tuple[str | None, ...]) -> str | None:
            filled = list(filter(None, texts))
            return next(filter(None, [*map(known_as, filled), *filled]), None)

        return list(map(name_in, self._texts(roles)))

    def _machines(self, shop: Shop) -> list[str | None]:
        """A work centre with several machines does not say which of them it was."""
        names = self._named(
            ["machine" if "machine" in self.table else "work_centre"], shop.machine_ids
        )
        centres = self.table.context.work_centres
        machines = set(shop.machine_ids)
        return [None if n and n not in machines and folded(n) in centres else n for n in names]

    def _steps(
        self,
        names: list[str | None],
        products: list[str | None],
        shop: Shop,
        jobs: Mapping[str, Job],
    ) -> list[int | str | None]:
        """The step of each row. That of a closed order gets the label that its product knows."""

        @cache
        def step_in(texts: tuple[str | None, ...], labels: tuple[str, ...], count: int) -> Any:
            filled = list(filter(None, texts))
            steps = (_step(text, labels, count) for text in filled)
            return next(filter(None, steps), filled[0] if filled else None)

        routes = {name: (tuple(job.labels), len(job.operations)) for name, job in jobs.items()}
        labels_of = {job.product: tuple(job.labels) for job in jobs.values() if job.product}
        labels_of |= {product.id: tuple(product.labels) for product in shop.products}
        steps = []
        for name, product, texts in zip(names, products, self._texts(_STEPS), strict=True):
            if name and name in routes:
                steps.append(step_in(texts, *routes[name]))
            else:
                labels = labels_of.get(product or "", ())
                step = step_in(texts, labels, 0)
                steps.append(labels[step - 1] if isinstance(step, int) else step)
        return steps

    def _finished_and_void(self) -> tuple[list[bool | None], list[bool]]:
        """Whether each row says that its step is finished, and whether it was cancelled."""
        table = self.table
        statuses = self._values("status", lambda _, cell: meaning(cell, STATUSES))
        is_void = [status == "cancelled" for status in statuses]
        if "finished" in table:
            flags = cache(_is_finished)
            return [bool(row.get("finished", flags)) for row in table.rows()], is_void
        if "done" in statuses and "good" in table:  # Many systems close each ticket.
            text = f"{table['status'].sampled} is taken to be that of the booking, not of its step"
            advice = (
                f"if it says that the step is finished, give {table['status'].flag('finished')}"
            )
            table.context.warn(table.sheet.file, f"{text}; {advice}")
        elif "good" not in table and {"done", "begun", "running"}.intersection(statuses):
            return [status == "done" for status in statuses], is_void
        return [None] * len(statuses), is_void


def _step(text: str, labels: tuple[str, ...], count: int) -> int | str | None:
    """A step's place, or its label if the route has that more than once."""
    same = [label for label in labels if folded(label) == folded(text)]
    if same[1:]:
        return same[0]
    try:
        return step_number(text, labels, 0 if are_places(labels) else count)
    except InputError:
        return None


def _text(_: Column, cell: Any) -> str:
    return as_text(cell)


def _pieces(column: Column, cell: Any) -> Number:
    """A count, which is negative if it takes pieces back. SAP writes the minus sign last."""
    if isinstance(cell, str) and folded(cell) == "null":
        return 0
    if isinstance(cell, str) and cell.endswith("-"):
        return -column.amount(cell[:-1].strip())
    return column.numbers.signed(cell)


def _kind(column: Column, cell: Any) -> str:
    if not (kind := meaning(cell, BOOKED_KINDS)):
        cause = unknown("kind of booking", as_text(cell), BOOKING_KINDS)
        raise InputError(f"{cause}; to take all rows as runs, give {column.flag('ignore')}")
    return kind


def _is_finished(cell: Any) -> bool:
    text = as_text(cell)
    if text == "-" or folded(text) == "null":
        return False
    if not (answer := meaning(text, FLAGS) or meaning(text, STATUSES)):
        raise InputError(f"expected yes or no, found {quoted(text)}")
    return answer in ("yes", "done")

"""The operations table, long (a row for each option) or wide (a column for each machine)."""

import re
from collections import defaultdict
from typing import Any

from .... import limits
from ....errors import InputError, log, quoted
from ....values import Number
from ...hints import Hints
from ..cells import Names, as_text, looks_numeric
from ..sheets import Sheet
from ..table import HEADER_DEPTH, Row, Table

TERMS = ("release", "due", "weight")
_BLANKS = ("-", "–", "—", "x", "n/a", "na", "/")
_JOB_AND_STEP = re.compile(r"(.+)[-_.,/ ]\D{0,9}(\d{1,6})|(\D+\d\d)(\d\d)")


def find_operations(sheet: Sheet, hints: Hints) -> Table | None:
    table = Table.find(sheet, hints, ["job"], ["machine"], ["duration", "time"])
    table = table or Table.find(sheet, hints, ["job"], ["operation"])
    if table:
        table.alias("duration", "time")
        return table
    for index, (_, cells) in enumerate(sheet.rows[1:HEADER_DEPTH]):
        is_labelled = isinstance(cells[0], str) and _JOB_AND_STEP.fullmatch(cells[0][:300])
        if is_labelled and len(sheet.rows[index][1]) > 1 and any(map(looks_numeric, cells[1:])):
            table = Table(sheet, index, hints)
            table.columns = {}
            return table
    return None


class Operations:
    """Reads the table into `routes`, and into `terms` what its rows say about whole jobs."""

    def __init__(self, table: Table, jobs: Names, machines: Names, zero: str | None) -> None:
        self.table, self.jobs, self.machines = table, jobs, machines
        self.routes: dict[str, dict[Number, dict[str, Number]]] = defaultdict(dict)
        self.terms: dict[str, dict[str, Any]] = defaultdict(dict)
        self.remarks: list[str] = []
        self.is_long = "machine" in table.columns or "duration" in table.columns
        self._count = 0
        if self.is_long:
            self._read_long()
        else:
            self._read_wide(zero)
        if not self.routes:
            raise table.header.error("there are no operations below the header")
        if any(max(r) - min(r) != len(r) - 1 for r in self.routes.values()):
            log.warning("%s: operation numbers have gaps, and now count from 1", table.sheet.file)

    def _read_long(self) -> None:
        table = self.table
        for key in ("operation", "machine", "duration"):
            if key not in table.columns:
                raise table.header.error(f"there is no column for the {key}")
        table.use("job", "operation", "machine", "duration", *TERMS)
        for row in table.rows():
            options = self._options(row)
            machine = row.need("machine", self.machines.find)
            if machine in options:
                raise row.error(
                    f"machine {quoted(machine)} is repeated for this operation", "machine"
                )
            options[machine] = row.need("duration", table.numbers.time)

    def _read_wide(self, zero: str | None) -> None:
        table = self.table
        columns = self._machine_columns()
        table.use(*(["job", "operation", *TERMS] if table.columns else [0]), *columns)
        grid = [
            (row, {name: row.get(column, self._time) for column, name in columns.items()})
            for row in table.rows()
        ]
        has_blanks = any(None in times.values() for _, times in grid)
        for row, times in grid:
            if zero is None and 0 in times.values():
                if has_blanks:
                    cause = "0 may be a time or mean 'cannot'; give --zero time or ineligible"
                    raise row.error(cause, list(columns)[list(times.values()).index(0)])
                zero = "ineligible"
                self.remarks.append("0 taken as not eligible (--zero time overrides)")
            options = self._options(row)
            if options:
                raise row.error("this operation is repeated")
            options |= {m: t for m, t in times.items() if t or (t == 0 and zero == "time")}
            if not options:
                raise row.error("no machine can do this operation")

    def _machine_columns(self) -> dict[int, str]:
        table, columns = self.table, dict[int, str]()
        for column, heading in enumerate(table.header.cells):
            if heading is None or (column == 0 and not table.columns):
                continue
            if not table.header.get(column, self.machines.get):
                filled = [v for v in table.values(column) if v is not None and v not in _BLANKS]
                is_text = filled and not any(map(looks_numeric, filled))
                if (
                    table.meanings[column] not in (None, "x", "y")
                    or is_text
                    or self.machines.is_closed
                ):
                    continue
            name = table.header.need(column, self.machines.find)
            if name in columns.values():
                raise table.header.error(f"machine {quoted(name)} is repeated", column)
            columns[column] = name
            limits.at_most(len(columns), limits.MACHINES, "machines")
        return columns

    def _time(self, value: Any) -> Number | None:
        return None if as_text(value).casefold() in _BLANKS else self.table.numbers.time(value)

    def _options(self, row: Row) -> dict[str, Number]:
        numbers = self.table.numbers
        if self.table.columns:
            job, step = row.need("job", self.jobs.find), row.need("operation", self._step)
        else:
            job, step = row.need(0, self._job_and_step)
        if not self.jobs.is_closed and job.casefold() in ("total", "totals", "sum"):
            raise row.error("this looks like a row of totals; delete it, or list it under Jobs")
        for key, value in row.given(
            release=numbers.time, due=numbers.time, weight=numbers.amount
        ).items():
            if self.terms[job].setdefault(key, value) != value:
                raise row.error(f"job {quoted(job)} has another {key} in an earlier row", key)
        self._count += step not in self.routes[job]
        if self._count > limits.OPERATIONS:
            raise row.error(f"the operations are past the limit of {limits.OPERATIONS:,}")
        return self.routes[job].setdefault(step, {})

    def _step(self, value: Any) -> int:
        return step_number(value, self.table)

    def _job_and_step(self, value: Any) -> tuple[str, int]:
        if not (parts := _JOB_AND_STEP.fullmatch(as_text(value)[:300])):
            raise InputError(
                f"expected a job and an operation, such as J1-2, found {quoted(value)}"
            )
        return self.jobs.find(parts[1] or parts[3]), int(parts[2] or parts[4])


def step_number(value: Any, table: Table) -> int:
    """An operation's number, bare or behind a word as in "Op 2"."""
    named = re.fullmatch(r"[^\W\d]+[ .#]*([0-9]{1,9})", as_text(value))
    return int(named[1]) if named else table.numbers.whole(value)

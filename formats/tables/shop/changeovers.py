"""Setups from a matrix, or from rows of machine, from, to and time."""

from collections.abc import Iterator
from typing import Any

from ....records import limits
from ....records.errors import InputError, log, quoted
from ....records.plant.jobs import Job, Product
from ....records.plant.setups import ANY
from ....records.values import Number
from ....reports.display import some
from ..cells import as_text, is_blank
from ..columns import Column
from ..context import Context
from ..finding import likely_table
from ..headings import TIMES
from ..names import Names
from ..sheets import Sheet
from ..table import Row, Table
from ..words import SPANS, UNITS, meaning, words_in
from .jobs import JobBuilder
from .machines import Machines
from .roles import RESOURCES, find_matrix, name_after_role

_Entry = tuple[Row, list[str], Any, Any, Number]


def pairs_table(sheet: Sheet, context: Context) -> Table | None:
    """The table with a row for each pair of from and to."""
    table = Table.find(sheet, context, ["from"], ["to"], [*TIMES, "setup"])
    if table:
        table.alias("duration", "setup", "time")
    return table


class ChangeoverReader:
    """Adds sheets to the `setups` of the routes. A product stands for all its steps' families."""

    def __init__(self, work: JobBuilder, machines: Machines, context: Context) -> None:
        self.machines = machines
        self.context = context
        self.setups = work.setups.tables()
        self.families = dict(work.families)
        owners: list[Product | Job] = [*work.products.values(), *work.jobs]
        for owner in owners:
            names = [owner.family] if isinstance(owner.family, str) else list(owner.family or ())
            self.families |= {name: [name] for name in names if name not in self.families}
            if not names and not getattr(owner, "product", None):
                self.families[owner.id] = [owner.id]
        self.names = Names.of("family", self.families)
        self._strangers: dict[str, None] = {}

    def read(self, sheet: Sheet) -> None:
        """Add the setup times of a sheet, which is a list of pairs or a matrix."""
        table = pairs_table(sheet, self.context)
        entries = list(self._rows(table) if table else self._matrix(sheet))
        self._strangers = {}
        seen = set()
        count = 0
        for row, machines, old, new, time in entries:
            olds = self._find(old)
            news = self._find(new)
            limits.at_most(
                count := count + len(olds) * len(news), limits.FAMILY_PAIRS, "pairs of families"
            )
            for machine in machines:
                if (key := (machine, olds[0], news[0])) in seen:
                    raise row.error("this changeover is repeated")
                seen.add(key)
                for a, b in ((a, b) for a in olds for b in news):
                    # From a product to itself, one step to another keeps the routing's time.
                    if olds != news or len(olds) == 1 or a == b:
                        self.setups.setdefault(machine, {}).setdefault(a, {})[b] = time
        named = {name for _, old, new in seen for name in (old, new)} - {ANY}
        if self._strangers and not self.context.is_exact:
            strangers = some(map(quoted, self._strangers), 6)
            if named <= self._strangers.keys():
                raise sheet.error(
                    f"none of {strangers} is a family, a product or a job without one"
                )
            log.warning("%s: no job is of the changeovers' families %s", sheet.file, strangers)

    def set_for(self, name: str, machine: str) -> str:
        """The family that a machine's row names, which must be one step's."""
        found = self._find(name)
        if len(found) > 1:
            raise self.machines.rows[machine].error(f"say which step: {some(found, 6)}", "set_for")
        return found[0]

    def _find(self, value: Any) -> list[str]:
        if value is None or value == ANY:
            return [ANY]
        name = as_text(value)
        if self.context.is_exact and name not in self.families:
            return [name]
        if known := self.names.get(name):
            return self.families[known]
        if meaning(name, SPANS) == "all":
            return [ANY]
        self._strangers[name] = None
        return [name]

    def _machines(self, value: Any) -> list[str]:
        if not self.machines.known(value) and (value == ANY or meaning(value, SPANS) == "all"):
            return [ANY]
        self.machines.names.is_closed = True
        return self.machines.known(value) or self.machines.find(value)

    def _rows(self, table: Table) -> Iterator[_Entry]:
        table.alias("machine", "work_centre")
        table.use("machine", "from", "to", "duration")
        for row in table.rows():
            machines = row.get("machine", self._machines) or self._named_by(table.sheet)
            old, new = (row.get(key, as_text) for key in ("from", "to"))
            yield row, machines, old, new, row.needed("duration", Column.time)

    def _matrix(self, sheet: Sheet) -> Iterator[_Entry]:
        """The entries of a matrix whose rows are the former families.

        If the first column names machines, the sheet has one matrix for each, one under the other.
        """
        table = find_matrix(sheet, self.context) or likely_table(sheet, self.context)
        is_stacked = table[0].role in RESOURCES and not table[1].is_numeric
        corner = table[is_stacked]
        columns = table.columns[1 + is_stacked :]
        usual = self.machines.known(corner.header) or self._named_by(sheet)
        for column in columns:
            column.heading = corner.heading._replace(role="setup", strange_unit="")
            if not column.header:
                raise table.header.error("these times have no family above them", column.index)
        for row in table.rows():
            old = row.need(corner.index, as_text)
            machines = row.need(0, self._machines) if is_stacked else usual
            for column in (c for c in columns if not is_blank(row.raw(c.index))):
                time = row.needed(column.index, Column.time)
                if time or self._find(old) != self._find(column.header):
                    yield row, machines, old, column.header, time

    def _named_by(self, sheet: Sheet) -> list[str]:
        """The machines in a name such as "Setups Mill 1" or "Mill 1", or else all."""
        wanted = name_after_role(sheet.name)
        for name in (*self.machines.members, *self.machines.names.known):
            if words_in(name) == (wanted or words_in(sheet.name)):
                return self.machines.known(name)
        if wanted and meaning(" ".join(wanted), SPANS) != "all" and wanted[0] not in UNITS:
            raise InputError(f"the table {quoted(sheet.name)} names no machine", file=sheet.file)
        return [ANY]

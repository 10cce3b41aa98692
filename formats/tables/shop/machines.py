"""The machines, and the work centres that stand for several of them."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import combinations, zip_longest
from typing import Any

from ....records import limits
from ....records.errors import InputError, quoted, unknown
from ....records.plant.equipment import BREAKS
from .. import words
from ..cells import as_text
from ..columns import Column
from ..context import Context
from ..finding import required
from ..names import Names, natural
from ..sheets import Sheet
from ..table import Row, Table
from .lots import above_zero, efficiency_of
from .progress import status_of
from .roles import RESOURCES
from .unread import refuse_weighty_columns

_LIST = re.compile(r"\s*(?:[,;|\n\u3001\uff0c]|\s(?:or|oder|ou|o)\s)\s*")
_LEAST_MISSPELT = 4  # In letters.
_SHORT_NAME = re.compile(r"[^\W\d_]*[ -]?\d+")


def recognise_count(table: Table) -> None:
    """A column "Machines" of small numbers beside a work centre counts them, and names none."""
    if "machine" not in table or not table.having("work_centre", "id"):
        return
    column = table["machine"]
    texts = [as_text(cell) for cell in column.filled]
    are_counts = all(text.isdecimal() and len(text) < 3 for text in texts)
    centres = table.having("work_centre", "id")[0].cells
    is_one_for_each = len(set(zip(centres, column.cells, strict=True))) == len(set(centres))
    if _is_plural(column) and not column.is_told and are_counts and is_one_for_each:
        table.recast(column, "count")


def _is_plural(column: Column) -> bool:
    return any(words.mentions(text, words.GRAMMAR["machines"]) for text in column.wordings)


class Machines:
    """The machines that a sheet lists in its `rows`, or else those that the operations name."""

    def __init__(self, sheet: Sheet | None, context: Context) -> None:
        self.names = Names("machine", context.is_exact)
        self.centres = Names("work centre")
        self.members: dict[str, list[str]] = {}
        self.rows: dict[str, Row] = {}
        self.table: Table | None = None
        self.is_in_order = False
        if sheet:
            self._read(required(sheet, context, "machines", (*RESOURCES, "id")))

    def _read(self, table: Table) -> None:
        recognise_count(table)
        has_lists = "work_centre" in table and "machine" in table and _is_plural(table["machine"])
        table.alias("machine", "id", "work_centre")
        if "shift" in table and not table["shift"].heading.unit:  # "Shift hours" names no shift.
            table.alias("calendar", "shift")
        table.alias("count", "quantity")
        table.use(
            "machine",
            "work_centre",
            "count",
            "calendar",
            *_READERS,
            "status",
            "efficiency",
            "batch_capacity",
            "x",
            "y",
            "needs",
            "setup_needs",
        )
        table.say_if_blank("power", 1)
        refuse_weighty_columns(table)
        for row in table.rows():
            if row.value("status", status_of) in ("done", "cancelled"):
                cause = "this machine is out of service; delete its row, or give it a downtime"
                table.context.problems.defer(row.error(cause, "status"))
            centres = row.get("work_centre", self._centres) or []
            if (count := row.value("count", Column.whole)) in (None, 1):
                listed = _LIST.split(row.need("machine", as_text)) if has_lists else []
                with row.at("machine") as cell:
                    names = [self.names.declare(name) for name in listed or [cell]]
            else:
                limits.at_most(len(self.rows) + (count or 0), limits.MACHINES, "machines")
                centres.append(centre := row.need("machine", self.centres.find))
                names = [self.names.declare(f"{centre} {n + 1}") for n in range(count or 0)]
            if not table.context.is_exact and any(map(words.is_total, names)):
                text = f"{quoted(names[0])} is taken as a machine; delete it if it holds totals"
                table.context.warn(table.sheet.file, text)
            self.rows |= dict.fromkeys(names, row)
            for centre in centres:
                self.members.setdefault(centre, []).extend(names)
        self.table = table
        self.names.is_closed = bool(self.rows)
        self.is_in_order = bool(self.rows)

    def _centres(self, value: Any) -> list[str]:
        return [self.centres.find(part) for part in _LIST.split(as_text(value)) if part]

    def ids(self) -> list[str]:
        """The machines' names: as listed, or in natural order if no table lists them."""
        return list(self.names.known) if self.is_in_order else sorted(self.names.known, key=natural)

    def keys(self, machine: str) -> dict[str, Any]:
        """What a machine's row says of a `Machine`'s keys."""
        if machine not in self.rows:
            return {}
        row = self.rows[machine]
        return row.given(**_READERS) | {"capacity": row.value("batch_capacity", above_zero)}

    @property
    def run_batches(self) -> bool:
        """Whether any machine has a capacity."""
        return any(row.value("batch_capacity", above_zero) for row in self.rows.values())

    def efficiencies(self) -> dict[str, float]:
        """The efficiency of each machine for which that is not 100%."""
        found = {name: row.value("efficiency", efficiency_of) for name, row in self.rows.items()}
        return {name: share for name, share in found.items() if share and share != 1}

    def warn_of_lookalikes(self, context: Context, file: str) -> None:
        """Point out unlisted machines whose names differ only as typos make them."""
        by_numbers = defaultdict(list)
        for name in self.names.known if not self.rows else ():
            by_numbers[tuple(re.findall(r"\d+", name))].append((name, words.words_in(name)))
        pairs = (pair for names in by_numbers.values() for pair in combinations(names, 2))
        for (first, first_words), (second, second_words) in pairs:
            text = f"{quoted(first)} and {quoted(second)} are taken as two machines"
            if first_words == second_words:
                context.warn(file, text)
            elif slip := _slip_between(first_words, second_words):
                context.warn(file, f"{text}; is {quoted(slip[0])} or {quoted(slip[1])} a typo?")

    def known(self, value: Any, is_centre: bool = False) -> list[str]:
        """The listed machine of that name, or all those of the work centre."""
        members = self.members.get(self.centres.get(value) or "")
        machine = self.names.get(value)
        return members if members and (is_centre or not machine) else [machine] if machine else []

    def find(self, value: Any, is_centre: bool = False, others: Collection[Any] = ()) -> list[str]:
        """The machines that a cell names. `others` are the cells of its column."""
        if self.rows and (found := self.known(value, is_centre)):
            return found
        text = as_text(value)
        parts = [part.strip("'\"") for part in _LIST.split(re.sub(r"^[\[{](.*)[]}]$", r"\1", text))]
        if len(parts) == 1 and self._are_machines(slashed := re.split(r"\s*/\s*", text), others):
            parts = slashed
        elif self._are_machines(re.split(r"\s*[+&]\s*", text), others):
            raise InputError(
                f"{quoted(text)} asks for several machines at once; list choices with |"
            )
        found = []
        for part in filter(None, parts) if len(parts) > 1 else parts:
            if self.rows and not self.known(part):
                raise InputError(unknown("machine", part, [*self.names.known, *self.members]))
            found += self.known(part, is_centre) or [self.names.find(part)]
        limits.at_most(len(self.names.known), limits.MACHINES, "machines")
        return list(dict.fromkeys(found))

    def _are_machines(self, parts: list[str], others: Collection[Any]) -> bool:
        """Whether each part of a split name is a machine. If not, the slash is part of the name."""
        is_short = all(_SHORT_NAME.fullmatch(part) for part in parts)
        return len(parts) > 1 and (is_short or all(p in others or self.known(p) for p in parts))


def _slip_between(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, str] | None:
    """The one word in which two names differ, if that is by a letter or by two swapped ones.

    Short words and last letters tell real machines apart, as in "Mill A" or "MillB".
    """
    differing = [pair for pair in zip_longest(first, second, fillvalue="") if pair[0] != pair[1]]
    if len(differing) != 1:
        return None
    short, long = sorted(differing[0], key=len)
    if len(long) < _LEAST_MISSPELT or not (short + long).isalpha() or not short:
        return None
    at = next(at for at, letter in enumerate(long) if letter != short[at : at + 1])
    if len(short) < len(long):
        return (short, long) if short[at:] == long[at + 1 :] else None
    is_swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    is_mistyped = at < len(long) - 1 and short[at + 1 :] == long[at + 1 :]
    return (short, long) if is_swapped or is_mistyped else None


def _breaks(_: Column, value: Any) -> str:
    if kind := words.meaning(as_text(value), words.BREAKS):
        return kind
    raise InputError(unknown("kind of breaks", as_text(value), BREAKS))


_READERS = {
    "power": Column.power,
    "idle_power": Column.power,
    "restart_energy": Column.energy,
    "restart_time": Column.time,
    "breaks": _breaks,
    "set_for": Column.text,
    "spread": Column.share,
}

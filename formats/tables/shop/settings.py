"""The sheets that say how to read the others: Settings and Columns."""

import difflib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ....records.days.bookings import check_finished_at
from ....records.errors import InputError, quoted, unknown
from ....records.options import option
from ....records.values import SECONDS, check_spread, check_variation
from ..cells import Numbers, as_flag, as_text
from ..columns import Column
from ..context import Context
from ..headings import heading_of, with_unit
from ..names import folded
from ..sheets import Sheet
from ..table import Row, Table
from ..words import SETTINGS, UNITS, WEIGHTY, meaning, mentions

_MARK = ["format", "ambro-shop"]
_NEARLY = 0.8
_DISTANCES = ("euclidean", "manhattan")


def has_settings(sheet: Sheet) -> bool:
    """Whether a sheet looks like a list of settings and their values."""
    keys = (heading_of(row[0], SETTINGS).role for _, row in sheet.rows if len(row) > 1)
    return any(keys) and all(len(row) <= 4 for _, row in sheet.rows)


def _bare_rows(sheet: Sheet, context: Context) -> list[Row]:
    """The rows with a value. These sheets need no header, so an empty one is put above them."""
    headed = replace(sheet, rows=[(sheet.rows[0][0], []), *sheet.rows])
    return [row for row in Table(headed, 0, context).rows() if row.raw(1) is not None]


class SettingsSheet:
    """The sheet Settings.

    Each value is read only when it is asked for, since some need the time unit that another gives.
    """

    def __init__(self, sheet: Sheet | None, context: Context) -> None:
        self._found: dict[str, tuple[Row, Column]] = {}
        rows = _bare_rows(sheet, context) if sheet else []
        self.is_ambros = any([folded(str(c)) for c in row.cells[:2]] == _MARK for row in rows)
        """Whether Ambro wrote the file."""
        for index, row in enumerate(rows):
            name = str(row.raw(0))
            heading = heading_of(row.raw(0), SETTINGS)
            if index == 0 and meaning(row.raw(1), SETTINGS) == "value":
                continue
            is_foreign = heading.role in ("format", "version") and not self.is_ambros
            if context.heading(name, -1).role == "ignore":
                continue
            if heading.role in (None, "value") or is_foreign:
                self._pass_over(row, name, is_foreign)
                continue
            if heading.role in self._found:
                raise row.error(f"the setting {quoted(heading.role)} is repeated", 0)
            beside = str(row.raw(2) or "")
            if row.table.sheet.delimiter == "," and beside.isdigit():
                raise row.error("a second value; is there an unquoted comma?", 2)
            if (with_third := with_unit(heading, beside)).unit and not heading.unit:
                heading = with_third
            numbers = Numbers(row.table.sheet, context.hints.decimal)
            column = Column(1, name, heading, [row.raw(1)], numbers, context)
            self._found[heading.role or ""] = row, column
        if self.get("version", Column.whole) not in (None, 1):
            raise self._found["version"][0].error(
                "this Ambro reads version 1; is there a newer one?", 1
            )

    def _pass_over(self, row: Row, name: str, is_foreign: bool) -> None:
        """Warn of another program's setting. One that may matter, or is misspelt, is refused."""
        context = row.table.context
        known = dict.fromkeys(SETTINGS.values())
        is_misspelt = difflib.get_close_matches(folded(name), known, cutoff=_NEARLY)
        matters = any(mentions(name, WEIGHTY[kind]) for kind in ("hours", "efficiency", "yield"))
        if self.is_ambros or ((is_misspelt or matters) and not is_foreign):
            cause = unknown("setting", name, known if is_misspelt or self.is_ambros else ())
            way_out = f"; delete it, or leave it out with {option('column', 'NAME=ignore')}"
            context.problems.defer(row.error(cause + way_out * (not is_misspelt), 0))
        else:
            context.warn(row.table.sheet.file, f"the setting {quoted(name)} is not used")

    def get(self, key: str, read: Callable[[Column, Any], Any]) -> Any:
        """A setting as `read` converts it, or None if the sheet does not have it."""
        if key not in self._found:
            return None
        row, column = self._found[key]
        return row.need(1, lambda value: read(column, value))

    def text(self, key: str) -> Any:
        """A setting as a name, or None."""
        return self.get(key, Column.text)

    def choice(self, key: str, choices: tuple[str, ...]) -> Any:
        """A setting that must be one of the `choices`, or None."""

        def chosen(_: Column, value: Any) -> str:
            word = UNITS.get(folded(as_text(value)), folded(as_text(value)).replace(" ", "-"))
            if word not in choices:
                raise InputError(unknown(key.replace("_", " "), as_text(value), choices))
            return word

        return self.get(key, chosen)

    def time_unit(self) -> Any:
        """The unit of the shop's times, or None."""
        return self.choice("time_unit", tuple(SECONDS))

    def variation(self) -> Any:
        """A share, given as 0.2 or as 20%."""
        return self._share("variation", check_variation)

    def spread(self) -> Any:
        """The spread of true times around the stated ones."""
        return self._share("spread", check_spread)

    def finished_at(self) -> Any:
        """A share, given as 0.95 or as 95%."""
        return self._share("finished_at", check_finished_at)

    def _share(self, key: str, check: Callable[[float], None]) -> Any:
        def share(column: Column, value: Any) -> float:
            check(amount := column.share(value))
            return amount

        return self.get(key, share)

    def fleet(self) -> dict[str, Any]:
        """The settings of the fleet, with those that turn distances into travel times."""
        values = {
            "vehicles": self.get("vehicles", Column.whole),
            "source": self.text("source"),
            "sink": self.text("sink"),
            "deliver": self.get("deliver", lambda _, value: as_flag(value)),
            "loaded_power": self.get("loaded_power", Column.power),
            "empty_power": self.get("empty_power", Column.power),
            "handling": self.get("handling", Column.time),
            "speed": self.get("speed", lambda column, value: column.measure(value, "speed")),
            "distance": self.choice("distance", _DISTANCES),
        }
        return {key: value for key, value in values.items() if value is not None}


def read_columns(sheet: Sheet, context: Context) -> None:
    """Read the sheet Columns, whose rows each give a header its role."""
    for index, row in enumerate(_bare_rows(sheet, context)):
        is_header = index == 0 and folded(str(row.raw(1))) in ("role", "meaning", "rolle", "rôle")
        if not is_header:
            header = row.need(0, as_text)
            with row.at(1) as role:
                context.tell(header, as_text(role))

"""What one cell means: a name, a number, a duration or a yes or no."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

from ...errors import InputError, log, quoted, unknown
from ...values import SECONDS, Number, check_amount, check_name, check_time, tidy
from .sheets import Formatted, Sheet, Unreadable

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_YES, _NO = {"true", "yes", "y", "1", "x", "ja", "是"}, {"false", "no", "n", "0", "nein", "否"}


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.replace("\u200b", "").split())).casefold()


def natural(name: str) -> list[tuple[str, int]]:
    """A sort key that puts J2 before J10."""
    parts = re.findall(r"([^0-9]*)([0-9]*)", name.casefold())
    return [(letters, int(digits or -1)) for letters, digits in parts] + [(name, 0)]


def as_text(value: Any) -> str:
    if isinstance(value, Unreadable):
        raise InputError(value.cause)
    if isinstance(value, Formatted):
        return value.text
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def looks_numeric(value: Any) -> bool:
    if isinstance(value, str):
        return bool(_PLAIN.fullmatch(value) or _CLOCK.fullmatch(value))
    return isinstance(value, int | float | time | timedelta | Unreadable)


def as_flag(value: Any) -> bool:
    if (word := folded(as_text(value))) not in _YES | _NO:
        raise InputError(f"expected yes or no, found {quoted(value)}")
    return word in _YES


@dataclass
class Numbers:
    """Reads a sheet's numbers, whose decimal mark and time unit hold for the whole sheet."""

    sheet: Sheet
    decimal: str | None
    time_unit: str | None
    has_seen_clock: bool = False

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the sheet uses beyond doubt, or else its kind's usual one."""
        texts = (cell for _, row in self.sheet.rows for cell in row if isinstance(cell, str))
        sure = (t for t in texts if _PLAIN.fullmatch(t) and not _MAYBE_THOUSANDS.fullmatch(t))
        marks = {mark for text in sure for mark in ".," if mark in text}
        return marks or {"," if self.sheet.delimiter == ";" else "."}

    def signed(self, value: Any) -> Number:
        if isinstance(value, bool) or not isinstance(value, int | float):
            value = self._parsed(as_text(value))
        check_amount(abs(value), limit=1e15)
        return tidy(float(value))

    def amount(self, value: Any) -> Number:
        number = self.signed(value)
        check_amount(number)
        return number

    def whole(self, value: Any) -> int:
        number = self.amount(value)
        if not isinstance(number, int):
            raise InputError(f"{number} is not a whole number")
        return number

    def time(self, value: Any) -> Number:
        if isinstance(value, datetime):
            raise InputError("this is a date; give the time since the start of the plan")
        if (seconds := _seconds(value)) is None:
            number = self.signed(value)
        elif self.time_unit is None:
            raise InputError(f"{value} needs a time unit; give --time-unit s, min or h")
        else:
            number = seconds / SECONDS[self.time_unit]
            if not self.has_seen_clock:
                self.has_seen_clock = True
                log.warning("%s: durations such as 1:30 are hours and minutes", self.sheet.file)
        check_time(number)
        return tidy(round(number, 3))

    def _parsed(self, text: str) -> float:
        if self.decimal:
            other = "," if self.decimal == "." else "."
            if re.fullmatch(rf"[+-]?\d{{1,3}}(\{other}\d{{3}})+(\{self.decimal}\d*)?", text):
                text = text.replace(other, "")
        elif _MAYBE_THOUSANDS.fullmatch(text) and {text[-4]} != self._marks:
            raise InputError(f"{text} may mean thousands or decimals; give --decimal . or ,")
        if not _PLAIN.fullmatch(text):
            grouped = re.fullmatch(r"\d[\d.,]+\d", text) and not self.decimal
            hint = "; for thousands marks, give --decimal . or ," if grouped else ""
            raise InputError(f"{quoted(text)} is not a number{hint}")
        return float(text.replace(",", "."))


def _seconds(value: Any) -> float | None:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, str) and (parts := _CLOCK.fullmatch(value)):
        return (
            int(parts[1]) * 3600 + int(parts[2]) * 60 + float((parts[3] or "0").replace(",", "."))
        )
    return None


@dataclass
class Names:
    """The ids of one kind, found whatever their case and spacing. A closed list takes no more.

    With `exact`, declared ids keep their inner spaces, as they must in a file that Ambro wrote.
    """

    kind: str
    exact: bool = False
    is_closed: bool = False
    known: dict[str, None] = field(default_factory=dict)
    _spellings: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, kind: str, names: Iterable[str]) -> "Names":
        found = cls(kind, exact=True, is_closed=True)
        for name in names:
            found.declare(name)
        return found

    def declare(self, value: Any) -> str:
        name = as_text(value)
        if not self.exact:
            name = " ".join(name.replace("\u200b", "").split())
        check_name(name)
        if name in self.known or (not self.exact and folded(name) in self._spellings):
            raise InputError(f"{self.kind} {quoted(name)} is repeated")
        self.known[name] = None
        self._spellings.setdefault(folded(name), []).append(name)
        return name

    def get(self, value: Any) -> str | None:
        if (name := as_text(value)) in self.known:
            return name
        matches = self._spellings.get(folded(name), [])
        return matches[0] if len(matches) == 1 else None

    def find(self, value: Any) -> str:
        if name := self.get(value):
            return name
        if self.is_closed:
            raise InputError(unknown(self.kind, as_text(value), self.known))
        return self.declare(value)

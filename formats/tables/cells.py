"""What one cell holds: text, a yes or no, a number, or hours and minutes."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import time, timedelta
from functools import cached_property
from itertools import islice
from typing import Any

from ...records.errors import InputError, quoted
from ...records.options import option
from ...records.values import Number, check_amount, tidy
from .sheets import Formatted, Sheet, Unreadable
from .words import FLAGS, UNITS, meaning, words_in

NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([\s'\u2019.,])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
MEASURE = re.compile(r"([+-]?[\d.,](?:[\d\s.,]{0,30}\d)?)\s*([^\W\d_]+(?:/[^\W\d_]+)?)\.?\s*")
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)} | {0x3000: 0x20}
_SAMPLES = 3
_LONGEST_SAMPLE = 24
_BLANKS = ("-", "–", "—", "x", "n/a", "na", "/")


def as_text(value: Any) -> str:
    """A cell as a name. A whole number has no decimals, so 7.0 gives "7"."""
    if isinstance(value, Unreadable):
        raise InputError(value.cause)
    if isinstance(value, Formatted):
        return value.text
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def as_header(value: Any) -> str:
    """A cell as a header, which is empty if the cell is empty or unknown."""
    return "" if value is None or isinstance(value, Unreadable) else as_text(value)


def as_any_text(value: Any) -> str:
    """A cell as text, with a question mark for one that is unknown."""
    return str(value) if isinstance(value, Unreadable) else as_text(value)


def first_values(cells: Iterable[Any]) -> list[str]:
    """The first few different values among some cells, each cut short."""
    texts = dict.fromkeys(map(as_any_text, cells))
    return [text[:_LONGEST_SAMPLE] for text in islice(texts, _SAMPLES)]


def narrowed(value: Any) -> Any:
    """A cell with ordinary digits and marks for the full-width ones of East Asian keyboards."""
    return value.translate(_FULL_WIDTH) if isinstance(value, str) and not value.isascii() else value


def with_its_unit(value: Any) -> Any:
    """A number as text if its cell shows a unit, as in 2.0 h. Any other cell as it is."""
    if isinstance(value, Formatted) and not UNITS.keys().isdisjoint(words_in(value.suffix)):
        return f"{float(value):.12f} {value.suffix.rstrip('.')}"
    return value


def is_blank(value: Any) -> bool:
    """Whether a cell is empty, or holds only a dash or the like."""
    return value is None or (isinstance(value, str) and value.casefold() in _BLANKS)


def looks_numeric(value: Any) -> bool:
    """Whether a cell is meant as a number or a time, even if it cannot be read."""
    if isinstance(value, str):
        return any(form.fullmatch(narrowed(value)) for form in (NUMBER, _CLOCK, _GROUPED, MEASURE))
    return isinstance(value, int | float | time | timedelta | Unreadable)


def as_flag(value: Any) -> bool:
    """A cell that says yes or no, in any of the known languages."""
    if not (answer := meaning(as_text(value), FLAGS)):
        raise InputError(f"expected yes or no, found {quoted(value)}")
    return answer == "yes"


def clock_seconds(value: Any) -> float | None:
    """The seconds in a value such as 1:30, or None if it is no such value."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, time):
        return value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
    if isinstance(value, str) and (parts := _CLOCK.fullmatch(narrowed(value))):
        seconds = float((parts[3] or "0").replace(",", "."))
        return int(parts[1]) * 3600 + int(parts[2]) * 60 + seconds
    return None


@dataclass
class Numbers:
    """Reads a sheet's numbers, whose decimal mark holds for the whole sheet."""

    sheet: Sheet
    decimal: str | None

    def __post_init__(self) -> None:
        self.decimal = self.sheet.decimal or self.decimal

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the sheet uses beyond doubt, or else its kind's usual one."""
        texts = self.sheet.texts()
        sure = (t for t in texts if NUMBER.fullmatch(t) and not _MAYBE_THOUSANDS.fullmatch(t))
        marks = {mark for text in sure for mark in ".," if mark in text}
        return marks or {"," if self.sheet.delimiter == ";" else "."}

    def signed(self, value: Any) -> Number:
        """A cell as a number, which may be negative."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            value = self._parsed(narrowed(as_text(value)).replace("\u2212", "-"))
        check_amount(abs(value), limit=1e15)
        return tidy(float(value))

    def _parsed(self, text: str) -> float:
        grouped = _GROUPED.fullmatch(text)
        if not _MAYBE_THOUSANDS.fullmatch(text) or self.decimal:
            text = text.replace(grouped[1], "") if grouped and grouped[1] != self.decimal else text
        elif {text[-4]} != self._marks:
            raise InputError(
                f"{text} may mean thousands or decimals; give {option('decimal', '.')} or ,"
            )
        if not NUMBER.fullmatch(text):
            raise InputError(f"{quoted(text)} is not a number")
        return float(text.replace(",", "."))

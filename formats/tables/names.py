"""Ids as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ...records.errors import InputError, quoted, unknown
from ...records.values import check_name
from .cells import as_text, narrowed

_NO_ENTRY = "-"
_MARKS = ",;|\n\u3001\uff0c"
_ENTRY = re.compile(rf'\s*(?:"((?:[^"]|"")+)"\s*(?=[{_MARKS}]|$)|([^{_MARKS}\s][^{_MARKS}]*))')


def folded(name: str) -> str:
    """A name without the differences in case and spacing that people do not mean."""
    plain = narrowed(name).replace("\u200b", "")
    return unicodedata.normalize("NFC", " ".join(plain.split())).casefold()


def natural(name: str) -> list[tuple[str, int]]:
    """A sort key that puts J2 before J10."""
    parts = re.findall(r"([^0-9]*)([0-9]*)", name.casefold())
    return [(letters, int(digits or -1)) for letters, digits in parts] + [(name, 0)]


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
        """A closed list of these names."""
        found = cls(kind, exact=True, is_closed=True)
        for name in names:
            found.declare(name)
        return found

    def declare(self, value: Any) -> str:
        """Add a new name. Raises `InputError` if it is known already."""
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
        """The known name that a cell stands for, or None."""
        if (name := as_text(value)) in self.known:
            return name
        matches = self._spellings.get(folded(name), [])
        return matches[0] if len(matches) == 1 else None

    def find(self, value: Any) -> str:
        """The name that a cell stands for. An unknown one is added, unless the list is closed."""
        if name := self.get(value):
            return name
        if self.is_closed:
            raise InputError(unknown(self.kind, as_text(value), self.known))
        return self.declare(value)

    def find_all(self, value: Any) -> list[str]:
        """The names in a cell that holds a list."""
        return [self.find(name) for name in listed_in(value, self)]


def listed_in(value: Any, names: Names | None = None) -> list[str]:
    """The entries of a list in one cell. An entry in double quotes may hold any mark.

    A dash is the empty list. In a planner's table, a cell that is one of the `names` is no list.
    """
    text = as_text(value)
    if names and not names.exact and names.get(text):
        return [text]
    entries = _ENTRY.findall("" if text == _NO_ENTRY else text)
    return [enclosed.replace('""', '"') or bare.strip() for enclosed, bare in entries]


def as_list(entries: Iterable[str]) -> str:
    """The cell that `listed_in` reads as these entries."""

    def safe(entry: str) -> str:
        is_plain = entry != _NO_ENTRY and not re.search(f'[{_MARKS}"]', entry)
        return entry if is_plain else '"' + entry.replace('"', '""') + '"'

    return ", ".join(map(safe, entries)) or _NO_ENTRY

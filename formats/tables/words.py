"""The vocabulary of `words.toml`, looked up whatever the spelling."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from importlib.resources import files
from typing import Any

from ...records.limits import NAME_LENGTH

Vocabulary = dict[str, str]
_DATA = tomllib.loads((files(__package__) / "words.toml").read_text("utf-8"))
_COMPOUND_PART = 6
_WORD = re.compile(r"[0-9]+|[^\W\d_]+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


@lru_cache(maxsize=4096)
def words_in(text: str) -> tuple[str, ...]:
    """A text's words and numbers, in small letters without accents. "ProcessTime_2" has three."""
    letters = unicodedata.normalize("NFKD", re.sub("[º°]", "", text[:NAME_LENGTH]))
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    return tuple(_WORD.findall(_HUMP.sub(" ", bare).casefold()))


def _listed(line: str) -> list[str]:
    return ["".join(words_in(entry)) for entry in line.split(",")]


GRAMMAR = {kind: _listed(line) for kind, line in _DATA["grammar"].items()}
WEIGHTY = {kind: _listed(line) for kind, line in _DATA["weighty"].items()}
CALENDAR: dict[str, Any] = {
    kind: _listed(lines) if isinstance(lines, str) else list(map(_listed, lines))
    for kind, lines in _DATA["calendar"].items()
}


def key_of(words: tuple[str, ...]) -> str:
    """The words of a header as a key of a vocabulary, without filler words."""
    return "".join([word for word in words if word not in GRAMMAR["fillers"]] or words)


def _vocabulary(name: str) -> Vocabulary:
    entries = ((meaning, ",".join(lines).split(",")) for meaning, lines in _DATA[name].items())
    return {key_of(words_in(entry)): meaning for meaning, listed in entries for entry in listed}


COLUMNS, SHEETS, SETTINGS, UNITS = map(_vocabulary, ("columns", "sheets", "settings", "units"))
FLAGS, BREAKS, SPANS, EVENTS = map(_vocabulary, ("flags", "breaks", "spans", "events"))
STATUSES, RESOURCE_KINDS, RANKS = map(_vocabulary, ("statuses", "resource_kinds", "ranks"))
BOOKING_COLUMNS, BOOKED_KINDS = map(_vocabulary, ("booking_columns", "booked_kinds"))


def mentions(header: str, words: Iterable[str]) -> bool:
    """Whether a header has one of some words. Long ones count inside a compound too."""
    own = words_in(header)
    joined = "".join(own)
    return any(
        word in own or ((len(word) >= _COMPOUND_PART or not word.isascii()) and word in joined)
        for word in words
    )


def meaning(text: Any, vocabulary: Vocabulary) -> str | None:
    """What a text stands for in a vocabulary, or None."""
    return vocabulary.get(key_of(words_in(text))) if isinstance(text, str) else None


def is_total(name: str) -> bool:
    """Whether a name is a word such as "Total"."""
    return "".join(words_in(name)) in GRAMMAR["totals"]

"""What a header says of its column: a role, a unit, and perhaps a number, as in "Time 2 (min)"."""

import re
from itertools import dropwhile, takewhile
from typing import Any, NamedTuple

from ...records.limits import NAME_LENGTH
from .units import BY_NAME, Unit, unit_of
from .words import COLUMNS, GRAMMAR, UNITS, Vocabulary, key_of, words_in

Words = tuple[str, ...]
TIMES = ("duration", "time", "piece_time", "lot_time")
_AMOUNTS = (*TIMES, "setup", "quantity")
_NAMING = {
    "operator",
    "tool",
    "component",
    "part_of",
    "job",
    "product",
    "route",
    "operation",
    "machine",
    "work_centre",
    "vehicle",
    "location",
}
_NAMING |= {"calendar", "shift", "family", "next_operation", "remark"}
_BRACKETS = re.compile(r"[(\[\uff08]([^()\[\]]*)[)\]\uff09]")
_OF_UNITS = {*UNITS, *GRAMMAR["percent"], *GRAMMAR["per"], *GRAMMAR["piece"], *GRAMMAR["lot"]}
_LINKS = ("on", "at", "in", "for", "auf", "an", "sur", "en", "em", "na", "no", "-", ":")
_POWERS_OF_TEN = {"hundred": 100, "thousand": 1000}


class Heading(NamedTuple):
    """What a header says: a role, a unit, and a `number` as in "Machine 2"."""

    role: str | None = None
    unit: Unit | None = None
    strange_unit: str = ""
    """What stands where a unit would, and is none."""
    number: int | None = None
    is_alternative: bool = False
    pieces: int = 0
    """How many pieces a time is for, if the header gives a number, as in min/100 pcs."""
    is_rate: bool = False
    """Whether the cells count the pieces that are made in one `unit` of time."""
    is_told: bool = False
    """Whether the user gave the role, so that it is no guess."""


def heading_of(text: Any, vocabulary: Vocabulary = COLUMNS) -> Heading:
    """Look a header up in a vocabulary. The role is None if it is not known."""
    if not isinstance(text, str):
        return Heading()
    if vocabulary is COLUMNS and (of_pieces := _of_pieces(text[:NAME_LENGTH])):
        return of_pieces
    words = words_in(_BRACKETS.sub(" ", text[:NAME_LENGTH]))
    noted = " ".join(_BRACKETS.findall(text[:NAME_LENGTH]))
    if vocabulary.get(key_of(words)) == "version":  # Such as "Alternative routing".
        return Heading("version")
    is_alternative = any(word in GRAMMAR["alternatives"] for word in words)
    words = tuple(word for word in words if word not in GRAMMAR["alternatives"])
    numbers = [word for word in words if word.isdigit() and len(word) < 7]
    if number := (numbers[0] if len(numbers) == 1 else None):
        at = words.index(number)
        names_a_step = at < len(words) - 1 and _role(words[:at], vocabulary) == "operation"
        rest = words[at + 1 :]
        words = rest if names_a_step and _role(rest[:1], vocabulary) else words[:at] + rest
    for end in range(len(words), 0, -1):
        if role := _role(words[:end], vocabulary):
            # A header such as "Minutes" is both its role and its unit.
            own = words[end - 1 : end] if role == "time" and words[end - 1] in UNITS else ()
            heading = Heading(role, number=int(number) if number else None)
            return with_unit(
                heading._replace(is_alternative=is_alternative), noted, own + words[end:]
            )
        if words[end - 1] not in _OF_UNITS:
            break
    if vocabulary is COLUMNS and words and _OF_UNITS.issuperset(words):  # As in "min/pc".
        bare = with_unit(Heading("time"), noted, words)
        if bare.role != "time" and bare.unit and bare.unit.kind == "time":
            return bare
    return with_unit(Heading(), noted)


def _of_pieces(text: str) -> Heading | None:
    """The heading of a rate such as "pcs/h", or of a time for a number of pieces."""
    words = words_in(re.sub(r"(?<=\d)[., ](?=000)", "", text).replace("/", " per "))
    for at, word in enumerate(words):
        before = words[:at]
        after, *rest = words[at + 1 :] or ("",)
        if word in GRAMMAR["hourly"]:
            return _rate(before, BY_NAME["h"])
        if word not in GRAMMAR["per"] or not before:
            continue
        unit = unit_of([after])
        if unit and unit.kind == "time" and before[-1] in GRAMMAR["piece"] and not rest:
            return _rate(before[:-1], unit)
        pieces = int(after) if after.isdigit() else _POWERS_OF_TEN.get(after, 0)
        if pieces and all(word in GRAMMAR["piece"] or word in UNITS for word in rest):
            plain = heading_of(" ".join([*before, *(word for word in rest if word in UNITS)]))
            named = [unit for word in (*before, *rest) if (unit := unit_of([word]))]
            is_time = plain.role in TIMES or (
                named and {*UNITS, *GRAMMAR["qualifiers"]} >= {*before}
            )
            if plain.role is None or is_time:
                role = "piece_time" if is_time else None
                return Heading(role, named[-1] if named else None, pieces=pieces)
    return None


def _rate(name: Words, unit: Unit) -> Heading:
    """A rate is the operation's, unless its `name` says more. Then it may be a machine's."""
    is_plain = all(word in GRAMMAR["rates"] or word in GRAMMAR["qualifiers"] for word in name)
    is_time = is_plain or _role(name, COLUMNS) in TIMES
    return Heading("piece_time" if is_time else None, unit, is_rate=True)


def is_unit_like(cell: Any) -> bool:
    """Whether a cell could stand in a row of units, as "min", "pcs" and "[kW]" could."""
    if not isinstance(cell, str) or re.match(r"\d", cell):
        return False
    known = _OF_UNITS | {*GRAMMAR["comments"], *GRAMMAR["notations"]}
    return cell[0] + cell[-1] in ("[]", "()") or known.issuperset(words_in(cell))


def with_unit(heading: Heading, noted: str, trailing: Words = ()) -> Heading:
    """Add a unit such as "min/pc", which may also say what a time is for."""
    if heading.role in TIMES and (of_pieces := _of_pieces(noted)):
        return of_pieces._replace(role="piece_time")
    words = [word for word in (*trailing, *words_in(noted)) if word not in GRAMMAR["percent"]]
    role = heading.role
    if words == ["std"]:  # German for hours. Outside brackets it is English for standard.
        return heading._replace(unit=BY_NAME["h"])
    is_per = any(word in GRAMMAR["per"] or word in UNITS for word in words[:-1])
    for basis in ("piece", "lot") if is_per else ():
        if ends := [word for word in words[1:] if word in GRAMMAR[basis]]:
            words.remove(ends[0])
            role = f"{basis}_time" if role in TIMES else role
    if re.search(r"(?i)h+:mm|mm.dd|dd.mm|tt.mm|jj.mm", noted):
        return heading._replace(role=role)
    idle = {*GRAMMAR["per"], *GRAMMAR["fillers"], *GRAMMAR["comments"], *GRAMMAR["qualifiers"]}
    words = [word for word in words if word in UNITS or word not in idle]
    unit = unit_of(list(dict.fromkeys(words)))
    strange = "" if unit or not words else noted or " ".join(trailing)
    return heading._replace(role=role, unit=unit or heading.unit, strange_unit=strange)


def unit_words_in(text: str) -> tuple[str, Words]:
    """What a header has in brackets, and the words of a unit at its end, as in "Target mins"."""
    words = words_in(_BRACKETS.sub(" ", text[:NAME_LENGTH]))
    trailing = tuple(takewhile(_OF_UNITS.__contains__, reversed(words)))[::-1]
    return " ".join(_BRACKETS.findall(text[:NAME_LENGTH])), trailing


def without_unit(text: str) -> str:
    """A name such as "Saw (min)" without its unit."""
    return _BRACKETS.sub("", text).strip() if heading_of(text).unit else text


def machine_in(text: str) -> str | None:
    """The machine in a header such as "Processing time on Saw (min)" or "Saw time"."""
    words = _BRACKETS.sub("", text[:NAME_LENGTH]).replace("_", " ").strip(" :-").split()
    for cut in range(len(words) - 1, 0, -1):
        if _role(words_in(" ".join(words[:cut])), COLUMNS) in TIMES:
            rest = dropwhile(lambda word: word.casefold() in _LINKS, words[cut:])
            return " ".join(rest) or None
    for cut in range(1, len(words)):
        name = " ".join(words[:cut]).strip(" :-")
        if _role(words_in(" ".join(words[cut:])), COLUMNS) in TIMES:
            return None if suggests_a_role(name) else name
    return None


def suggests_a_role(text: str) -> bool:
    """Whether a header has a word that speaks against its naming a machine."""
    words = [word for word in words_in(_BRACKETS.sub(" ", text[:NAME_LENGTH])) if len(word) > 2]
    roles = {COLUMNS.get(word) or COLUMNS.get(word + "s") for word in words}
    suspect = any(word in UNITS or word.removesuffix("s") in GRAMMAR["suspects"] for word in words)
    return suspect or bool(roles - {None, "machine", "work_centre"})


def _role(words: Words, vocabulary: Vocabulary) -> str | None:
    if vocabulary is not COLUMNS:
        return vocabulary.get(key_of(words))
    if set(words).intersection(GRAMMAR["offered"]) and key_of(words) not in COLUMNS:
        role = _role(tuple(word for word in words if word not in GRAMMAR["offered"]), COLUMNS)
        return None if role in _AMOUNTS else role
    bare = tuple(word for word in words if word not in GRAMMAR["qualifiers"])
    if words == ("part", "of"):  # Without its filler word, this would be a product.
        return "part_of"
    if role := COLUMNS.get(key_of(words)) or COLUMNS.get(key_of(bare)):
        return role
    # By the ends of the text, since German and Chinese join their words.
    for key in (key_of(bare), "".join(bare)):
        for mark in GRAMMAR["identifiers"]:
            stem = key.removesuffix(mark) if len(mark) > 1 or mark > "z" else key
            for core in (stem, stem.removesuffix("s"), key.removeprefix(mark)):
                if COLUMNS.get(core) in _NAMING and len(core) < len(key):
                    return COLUMNS[core]
    return None

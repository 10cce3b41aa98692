"""The draft of a recipe for tables that were refused. What is open stands in its comments."""

import hashlib
import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomli_w

from ...records.errors import InputError
from ..hints import Hints
from ..tables.cells import first_values, is_blank, looks_numeric
from ..tables.dates import is_date
from ..tables.sheets import Unreadable
from .roles import NEEDED, ROLES, TIME_ON, heading_for, kind_of
from .sandbox import in_quotes
from .shelf import Shelf
from .sketches import OPEN, Sketch, with_choices
from .sources import Source

Columns = Mapping[str, Sequence[Any]]
_WIDTH = 100
_MARK = "# Until it is edited, a newer draft replaces this one. Its checksum is "
_AT_THE_TOP = {
    "dates": 'dates = "day-first"  # Or "month-first".',
    "decimal": 'decimal = ","  # Or ".".',
    "zero": 'zero = "ineligible"  # Or "time".',
    "format": 'layout = "flow"  # If each row is a job that visits the machines in turn.',
}
_SETTINGS = {
    "start": 'start = "2030-01-31 06:00"  # When the plan begins. Dates need this.',
    "times": 'times = "per-piece"  # Or "per-lot", unless a role says so, as "time (min/pc)" does.',
    "time unit": '"time unit" = "min"  # Or "s" or "h", unless a role says so.',
}


def draft_text(
    sketches: Sequence[Sketch],
    shelf: Shelf,
    hints: Hints,
    choices: Mapping[str, object],
    asked: Sequence[str],
) -> str:
    """A draft. It keeps the `choices` that were made, and proposes the options that are `asked`."""
    tree = with_choices({}, choices)
    settings = tree.pop("Settings", {})
    lines = [
        "# A draft of a recipe. It holds what is sure. Take the # off each line that is right.",
        "# A column without a role is passed over. SQL may stand in place of a header.",
        *(_line(key, value) for key, value in tree.items()),
        *(f"# {line}" for name, line in _AT_THE_TOP.items() if name in asked),
    ]
    for sketch in (sketch for sketch in sketches if sketch.name == "Settings"):
        settings = sketch.part() | settings
    if any(sketch.name != "Bookings" for sketch in sketches):
        lines += ["", "[Settings]", *(_line(key, value) for key, value in settings.items())]
        lines += [f"# {line}" for name, line in _SETTINGS.items() if name not in settings]
    for sketch in sorted(sketches, key=lambda sketch: not sketch.name):
        if sketch.name != "Settings":
            lines += ["", *_table(sketch, shelf, hints)]
    text = "\n".join(lines) + "\n"
    return f"{text}\n{_MARK}{_checksum(text)}\n"


def is_unedited(path: Path) -> bool:
    """Whether a file is a draft as Ambro wrote it."""
    with suppress(OSError, UnicodeError):
        text, _, checksum = path.read_text("utf-8").rpartition(f"\n{_MARK}")
        return checksum.strip() == _checksum(text)
    return False


def samples(cells: Sequence[Any]) -> list[str]:
    """The first few different values of a column, each short and on one line."""
    known = (c for c in cells if c is not None and not isinstance(c, Unreadable))
    return ["".join(filter(str.isprintable, text)) for text in first_values(known)]


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def _line(key: str, value: object, remark: str = "") -> str:
    """A key with its value on one line. Single quotes spare SQL its backslashes."""
    name, text = tomli_w.dumps({key: 0}).removesuffix("0\n"), _toml(value)
    if isinstance(value, str) and value.isprintable() and '"' in value and "'" not in value:
        text = f"'{value}'"
    line = name + text
    return f"{line}  # {remark}" if remark else line


def _toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").rstrip()


def _table(sketch: Sketch, shelf: Shelf, hints: Hints) -> Iterator[str]:
    if not sketch.name:
        yield "# This table is not used. To use it, give it a name such as Operations or Orders."
    mark = "" if sketch.name else "# "
    name = tomli_w.dumps({sketch.name or "NAME": {}}).strip()
    yield mark + name
    yield mark + _line("from", sketch.sources if sketch.sources[1:] else sketch.sources[0])
    if sketch.header != 1:
        yield mark + _line("header", sketch.header, "" if sketch.header else "There is none.")
    if sketch.is_plain:
        return
    try:
        source = sketch.source(shelf, hints)
    except InputError:  # Reading by the recipe will say so again.
        return
    yield from _rows(sketch, source) if sketch.name else ()
    yield from ("", f"{mark}{name.removesuffix(']')}.columns]")
    yield from _columns(sketch, source)


def _rows(sketch: Sketch, source: Source) -> Iterator[str]:
    """The lines that would fill a parent's cells down, and leave rows out."""
    roles = sketch.roles or {}
    gaps = [
        header
        for index, header in enumerate(source.headers)
        if (cells := source.cells(index)) and cells[0] is not None and None in cells
        if roles.get(header) in ("job", "product") or index == 0
    ]
    if gaps:
        yield "# " + _line("fill", gaps, "If an empty cell there repeats the one above it.")
    for condition in _filters(sketch, source)[-1:]:
        yield "# " + _line("where", condition, "An example of a filter.")


def _filters(sketch: Sketch, source: Source) -> list[str]:
    """Conditions on the columns of text that have no role but a status."""
    found = []
    for index, header in enumerate(source.headers):
        first = next(iter(_filled(source.first_cells(index))), None)
        is_text = isinstance(first, str) and not looks_numeric(first) and not is_date(first)
        if is_text and (sketch.roles or {}).get(header, "") in ("status", "", OPEN):
            value = str(first).replace("'", "''")
            found += [f"{in_quotes(header)} {sign} '{value}'" for sign in ("<>", "=")]
    return [condition for condition in found if len(condition) < _WIDTH]


def proposed_sql(sketch: Sketch, source: Source) -> tuple[list[str], list[str]]:
    """Some filters and some expressions that suit a table, to be taken or changed."""
    cells = {header: source.first_cells(i) for i, header in enumerate(source.headers)}
    columns = {header: own for header, own in cells.items() if samples(own)}
    jobs = [header for header, role in (sketch.roles or {}).items() if role == "job"]
    numbered = [_numbering(job, columns) for job in jobs]
    in_json = [sql for sql, _ in _in_json(columns)]
    return _filters(sketch, source), [*_lengths(columns), *in_json, *numbered]


def _numbering(job: str, columns: Columns) -> str:
    """The SQL that counts each job's rows, by their first date if they have one."""
    order = next(iter(_dated(columns)), "rowid")
    return f"row_number() over (partition by {in_quotes(job)} order by {order})"


def _lengths(columns: Columns) -> list[str]:
    """The SQL for the minutes from each column of dates to the next."""
    return [f"epoch({end} - {start}) / 60" for start, end in pairwise(_dated(columns))]


def _columns(sketch: Sketch, source: Source) -> Iterator[str]:
    roles = dict(sketch.roles or {})
    kind = kind_of(sketch.name) if sketch.name else ""
    cells = {header: source.first_cells(i) for i, header in enumerate(source.headers)}
    headers = {role: header for header, role in roles.items()}
    if is_a_log := kind == "operations" and _repeats_steps(headers, source):
        roles[headers["operation"]] = "" if "description" in headers else "description"
    sure = {header: role for header, role in roles.items() if role not in ("", OPEN)}
    spare = {h: own for h, own in cells.items() if h not in sure and samples(own)}
    yield from (_sampled(role, header, cells) for header, role in sure.items())
    if is_a_log:
        yield "# Open: a step has several rows on one machine. This makes each row a step."
        yield f"# {_line('operation', _numbering(headers['job'], spare))}"
    yield from (f"# {line}" for line in _missing(kind, list(sure.values()), spare, sketch.header))
    for is_open, heading in ((True, "Open: these may change the plan"), (False, "Not used")):
        if listed := [header for header in spare if (roles.get(header) == OPEN) == is_open]:
            yield f"# {heading}. To use one, write its role in place of ROLE."
            yield from (f"# {_sampled('ROLE', header, spare)}" for header in listed)
    for sql, value in _in_json(spare):
        yield f"# {_line('ROLE', sql, ''.join(samples([value])))}"
    if spare and kind in ROLES:
        told = f"The roles are {', '.join(ROLES[kind])}."
        yield from textwrap.wrap(told, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _sampled(role: str, header: str, columns: Columns) -> str:
    return _line(role, header, ", ".join(samples(columns[header])))


def _repeats_steps(headers: Mapping[str, str], source: Source) -> bool:
    """Whether a table is rather a log of work than a list of steps."""
    roles = "job", "operation", "machine" if "machine" in headers else "work centre"
    if "component" in headers or not all(role in headers for role in roles):
        return False
    rows = list(zip(*(source.cells(source.index(headers[role])) for role in roles), strict=True))
    steps = [row for row in rows if None not in row]
    return len(set(steps)) < len(steps)


def _missing(kind: str, roles: list[str], spare: Columns, header: int) -> Iterator[str]:
    """The candidates for each role that a table needs and lacks."""
    meant = {heading_for(role, kind).role for role in roles}
    if any(role.startswith(TIME_ON) for role in roles):
        meant |= {"machine", "time"}
    missing = [group[0] for group in NEEDED.get(kind, ()) if meant.isdisjoint(group)]
    numeric = [h for h, cells in spare.items() if all(map(looks_numeric, _filled(cells)))]
    for role in missing:
        yield f"Open: no column gives the {role}. Take one of these, or write an expression."
        if role == "time":
            yield from (_sampled("time (min)", own, spare) for own in numeric)
            yield from (_line("time (min)", sql) for sql in _lengths(spare))
        else:
            names = [h for h, cells in spare.items() if not any(map(is_date, cells))]
            yield from (_sampled(role, own, spare) for own in names)
    if {"machine", "time"} <= set(missing) and header and numeric[1:]:
        yield "Or, if the headers name machines, take these for the machine and the time."
        yield from (_sampled(TIME_ON + own, own, spare) for own in numeric)


def _filled(cells: Sequence[Any]) -> list[Any]:
    return [cell for cell in cells if not is_blank(cell)]


def _dated(columns: Columns) -> list[str]:
    """The columns of dates, as SQL names them."""
    return [in_quotes(h) for h, cells in columns.items() if all(map(is_date, _filled(cells)))]


def _in_json(columns: Columns) -> Iterator[tuple[str, Any]]:
    """For a cell with a list of objects, the SQL that gives a row for each, and a first value."""
    for header, cells in columns.items():
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            for key, value in json.loads(_filled(cells)[0])[0].items():
                escaped = key.replace("'", "''")
                yield f"unnest({in_quotes(header)}::json[]) ->> '{escaped}'", value

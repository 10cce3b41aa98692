"""Files that a planner drops in, and what was understood of them. They are read in memory."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import msgspec

from ..formats.files import check_size
from ..formats.hints import CHOICES, Hints
from ..formats.reading import Content, content_of
from ..formats.tables.names import folded
from ..formats.tables.output import workbook_bytes
from ..formats.tables.shop.reported import ShopContext
from ..formats.tables.table import Table
from ..records import limits
from ..records.errors import in_file, quoted
from ..records.options import option
from ..scenarios import InputError
from ..scenarios.example_plant import plant_sheets
from .day import Day
from .dropped import OWN_CHOICES, Dropped, Question
from .remarks import OPTION_NAMES, listening, printable, texts_of, worded

ROLES = (
    *("ignore", "job", "product", "operation", "sub operation", "description", "machine"),
    *(
        "work centre",
        "time",
        "time (s)",
        "time (min)",
        "time (h)",
        "time per piece",
        "time per lot",
    ),
    *("time (pcs/h)", "machine-time", "job-and-step", "route", "setup", "wait after", "tool"),
    *(
        "quantity",
        "quantity done",
        "quantity left",
        "base quantity",
        "batch size",
        "yield",
        "scrap",
    ),
    *("release", "due", "weight", "rank", "status", "finished", "version", "component", "part of"),
    *("family", "next operation", "location", "count", "efficiency", "power", "idle power"),
    *("calendar", "days", "date", "from", "to", "price", "operator", "runs", "sets up"),
    *("start", "end", "good"),
)
"""What the page offers for a column."""
_ASKED = tuple(name for name in OPTION_NAMES if name not in ("at", "column", "now"))
_ONLY_FOR_ONE_FILE = ("start_time", "instance", *OWN_CHOICES)
_MOST_COLUMNS = 60


class Upload(msgspec.Struct, frozen=True):
    """A file's bytes. Its `name` tells a table's role, and is never used as a path."""

    name: str
    data: bytes


class Intake(msgspec.Struct, frozen=True):
    """Files, or none for the demo, with the planner's `choices` and the `roles` of columns."""

    files: list[Upload] = []
    choices: dict[str, str] = {}
    roles: dict[str, str] = {}


@dataclass
class IntakeResult:
    """The `day` that some files give, or else their `problems`, and the `account` for the page."""

    day: Day | None
    problems: InputError | None
    account: dict[str, Any]
    choices: dict[str, str]
    is_news: bool
    """Whether the files change the shop, and bring no plan for that."""

    @property
    def lasting_choices(self) -> dict[str, str]:
        """The choices that will hold for next week's export too."""
        return {key: value for key, value in self.choices.items() if key not in _ONLY_FOR_ONE_FILE}


def read(
    request: Intake, old: Day | None, old_choices: dict[str, str], old_roles: dict[str, str]
) -> IntakeResult:
    """Read files for the `old` day. An earlier choice counts if they raise the same question."""
    files = request.files or [Upload("Demo plant.xlsx", workbook_bytes(plant_sheets()))]
    choices = {
        key: value
        for key, value in request.choices.items()
        if value and key in (*_ASKED, *OWN_CHOICES)
    }
    roles = {header: role for header, role in (old_roles | request.roles).items() if role}
    while True:
        reading = _tried(files, old, choices, roles)
        asked = {name for name, _ in reading.problems.options} if reading.problems else set()
        known = (asked & old_choices.keys()) - request.choices.keys() - choices.keys()
        if not known:
            return reading
        choices |= {name: old_choices[name] for name in known}


def _tried(
    files: list[Upload], old: Day | None, choices: dict[str, str], roles: dict[str, str]
) -> IntakeResult:
    day = problems = None
    context = ShopContext(Hints())
    dropped = None
    with listening(logging.INFO) as heard:
        try:
            hints: dict[str, Any] = {key: choices[key] for key in _ASKED if key in choices}
            numbers = {
                key: _whole(hints.pop(key), key)
                for key in ("vehicles", "numbering")
                if key in hints
            }
            context = ShopContext(Hints(**hints, numbering=numbers.get("numbering")))
            for header, role in roles.items():
                context.tell(header, role)
            dropped = Dropped(_contents(files, context), old, context, choices)
            day = dropped.day(numbers.get("vehicles"))
        except InputError as error:
            problems = error
    asked = [name for name, _ in problems.options] if problems else []
    lines = problems.lines if problems else []
    questions = [
        Question(key, OPTION_NAMES[key], CHOICES.get(key), choices.get(key, ""))
        for key in _ASKED
        if key in asked or key in choices
    ]
    account = {
        "understood": _understood([r for r in heard if r.levelno < logging.WARNING], context),
        "warnings": texts_of([record for record in heard if record.levelno >= logging.WARNING]),
        "problems": [worded(re.sub(r"\. Found: .*?(?=\. Give|$)", "", line)) for line in lines],
        "questions": [*(dropped.questions if dropped else ()), *questions],
        "tables": [_columns_of(table, roles, lines) for table in Table.all_in(context)],
        "roles": ROLES,
    }
    return IntakeResult(day, problems, account, choices, bool(dropped and not dropped.is_plan))


def _understood(said: list[logging.LogRecord], context: ShopContext) -> list[str]:
    """What was read, with a line for each assumption and without the names of the shop's keys."""
    lines = [
        line for line in texts_of(said) if not line.startswith(("Columns:", "Uses:", "Taken as:"))
    ]
    return lines + [f"• {worded(note)}" for note in context.notes] if lines else []


def _whole(text: str, key: str) -> int:
    if not text.isdecimal() or len(text) > len(str(limits.VALUE)):
        raise InputError(f"{quoted(text)} is no whole number", option(key))
    return int(text)


def _contents(files: list[Upload], context: ShopContext) -> dict[Path, Content]:
    limits.at_most(len(files), limits.SHEETS, "files")
    contents = {_named(file): _content(file, context.hints.encoding) for file in files}
    if len(contents) < len(files):
        raise InputError("two of the files have the same name")
    return contents


def _named(file: Upload) -> Path:
    return Path(printable(PureWindowsPath(file.name).name))


def _content(file: Upload, encoding: str | None) -> Content:
    with in_file(_named(file)):
        is_json = file.data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        check_size(file.data, limits.RESULT_BYTES if is_json else limits.SHOP_BYTES)
        return content_of(file.data, _named(file), encoding)


def _columns_of(table: Table, roles: dict[str, str], problems: list[str]) -> dict[str, Any]:
    """A table's columns with their first values. One is unclear if a problem names its header."""
    chosen = {folded(header): role for header, role in roles.items()}
    columns = []
    for column in table.columns[:_MOST_COLUMNS]:
        if column.header and column.filled:
            sampled = column.sampled
            columns.append(
                {
                    "header": column.header,
                    "samples": column.samples,
                    "role": column.role and table.named(column.index),
                    "chosen": chosen.get(folded(column.header), ""),
                    "isUnclear": any(sampled in line for line in problems),
                    "isUnread": column.role is None
                    or any(column is other for other in table.unread),
                }
            )
    return {"name": table.sheet.name, "columns": columns}

"""Files that a planner drops in, and what was understood of them. They are read in memory."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import msgspec

from ..formats.documents import from_tree, parse_json
from ..formats.files import check_size
from ..formats.hints import CHOICES, Hints
from ..formats.reading import Content, content_of, shop_in
from ..formats.tables.names import folded
from ..formats.tables.output import workbook_bytes
from ..formats.tables.sheets import csv_sheets
from ..formats.tables.shop.reported import ShopContext
from ..formats.tables.table import Table
from ..records import limits
from ..records.errors import in_file, quoted
from ..records.options import option
from ..scenarios import Front, InputError, Schedule
from ..scenarios.example_plant import plant_sheets
from ..sim import simulate
from .day import Day
from .remarks import OPTION_NAMES, listening, texts_of, worded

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
)
"""What the page offers for a column."""
_ASKED = tuple(name for name in OPTION_NAMES if name not in ("at", "column"))
_ONLY_FOR_ONE_FILE = ("start_time", "instance")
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

    @property
    def lasting_choices(self) -> dict[str, str]:
        """The choices that will hold for next week's export too."""
        return {key: value for key, value in self.choices.items() if key not in _ONLY_FOR_ONE_FILE}


def read(request: Intake, old_choices: dict[str, str], old_roles: dict[str, str]) -> IntakeResult:
    """Read files. An earlier choice is taken only if these files raise the same question."""
    files = request.files or [Upload("Demo plant.xlsx", workbook_bytes(plant_sheets()))]
    choices = {key: value for key, value in request.choices.items() if value and key in _ASKED}
    roles = {header: role for header, role in (old_roles | request.roles).items() if role}
    while True:
        reading = _tried(files, choices, roles)
        asked = {name for name, _ in reading.problems.options} if reading.problems else set()
        known = (asked & old_choices.keys()) - request.choices.keys() - choices.keys()
        if not known:
            return reading
        choices |= {name: old_choices[name] for name in known}


def _tried(files: list[Upload], choices: dict[str, str], roles: dict[str, str]) -> IntakeResult:
    day = problems = None
    context = ShopContext(Hints())
    with listening(logging.INFO) as heard:
        try:
            hints: dict[str, Any] = dict(choices)
            numbers = {
                key: _whole(hints.pop(key), key)
                for key in ("vehicles", "numbering")
                if key in hints
            }
            context = ShopContext(Hints(**hints, numbering=numbers.get("numbering")))
            for header, role in roles.items():
                context.tell(header, role)
            day = _day_in(files, context, numbers.get("vehicles"))
        except InputError as error:
            problems = error
    asked = [name for name, _ in problems.options] if problems else []
    lines = problems.lines if problems else []
    account = {
        "understood": _understood([r for r in heard if r.levelno < logging.WARNING], context),
        "warnings": texts_of([record for record in heard if record.levelno >= logging.WARNING]),
        "problems": [worded(re.sub(r"\. Found: .*?(?=\. Give|$)", "", line)) for line in lines],
        "questions": [
            {
                "key": key,
                "label": OPTION_NAMES[key],
                "values": CHOICES.get(key),
                "value": choices.get(key, ""),
            }
            for key in _ASKED
            if key in asked or key in choices
        ],
        "tables": [_columns_of(table, roles, lines) for table in Table.all_in(context)],
        "roles": ROLES,
    }
    return IntakeResult(day, problems, account, choices)


def _understood(said: list[logging.LogRecord], context: ShopContext) -> list[str]:
    """What was read, with a line for each assumption and without the names of the shop's keys."""
    lines = [line for line in texts_of(said) if not line.startswith(("Uses:", "Taken as:"))]
    return lines + [f"• {worded(note)}" for note in context.notes] if lines else []


def _whole(text: str, key: str) -> int:
    if not text.isdecimal() or len(text) > len(str(limits.VALUE)):
        raise InputError(f"{quoted(text)} is no whole number", option(key))
    return int(text)


def _day_in(files: list[Upload], context: ShopContext, vehicles: int | None) -> Day:
    limits.at_most(len(files), limits.SHEETS, "files")
    contents = {_named(file): _content(file, context.hints.encoding) for file in files}
    if len(contents) < len(files):
        raise InputError("two of the files have the same name")
    (name, content), *others = contents.items()
    title = f"Open {name}" + f" and {len(others)} more" * bool(others)
    if others:
        content = []
        for path, part in contents.items():
            with in_file(path):
                content += csv_sheets(part, path) if isinstance(part, str) else part
        name = Path("These files")
    with in_file(name):
        if isinstance(content, str) and re.search(
            r'"format"\s*:\s*"ambro-(schedule|front)"', content
        ):
            tree = parse_json(content, limits.RESULT_CONTAINERS)
            is_front = isinstance(tree, dict) and "solutions" in tree
            return day_of(title, from_tree(tree, Front) if is_front else from_tree(tree, Schedule))
        size = sum(len(file.data) for file in files)
        limits.at_most(size, limits.SHOP_BYTES * len(files), "bytes")
    return Day(title, shop_in(name, vehicles, None, context, content))


def day_of(title: str, result: Schedule | Front) -> Day:
    """The day of a saved schedule or front, as SimPy runs it."""
    if isinstance(result, Front):
        return Day(title, result.shop, simulate(result.pick("auto")), result)
    return Day(title, result.shop, simulate(result))


def _named(file: Upload) -> Path:
    name = PureWindowsPath(file.name).name[-limits.NAME_LENGTH :]
    return Path("".join(filter(str.isprintable, name)) or "File")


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

"""What was understood of the files that a planner drops in, and what to remember of them."""

import logging
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ..formats.hints import CHOICES
from ..formats.tables.context import ROLE_NAMES
from ..formats.tables.names import folded
from ..formats.tables.shop.reported import ShopContext
from ..formats.tables.table import Table
from ..scenarios import InputError, Shop
from .attempt import ASKED, Attempt
from .day import Day
from .dropped import OWN_CHOICES, Question
from .mapping import NAMES, preview
from .memory import Memory
from .remarks import OPTION_NAMES, texts_of, worded
from .uploads import Intake

_ONLY_FOR_ONE_FILE = ("start_time", "instance", *OWN_CHOICES)
_MOST_COLUMNS = 60


@dataclass
class IntakeResult:
    """The `day` that some files give, or else their `problems`, and the `account` for the page."""

    day: Day | None
    problems: InputError | None
    account: dict[str, Any]
    notes: dict[str, object]
    """What the board's `Memory` is to hold if the day is accepted."""
    is_news: bool
    """Whether the files change the shop, and bring no plan for that."""


def read(request: Intake, old: Day | None, memory: Memory) -> IntakeResult:
    """Read files for the `old` day. An earlier choice counts if they raise the same question."""
    choices = {
        key: value
        for key, value in request.choices.items()
        if value and key in (*ASKED, *OWN_CHOICES)
    }
    while True:
        attempt = Attempt(request, old, memory, choices)
        earlier = memory.choices.copy()
        asked = {name for name, _ in attempt.problems.options} if attempt.problems else set()
        if attempt.is_known and memory.start:
            earlier["start_time"] = memory.proposed_start(old, datetime.now())
            asked |= {"start_time"} if attempt.has_old_start else set()
        if not (known := (asked & earlier.keys()) - request.choices.keys() - choices.keys()):
            return _result(attempt, memory)
        choices |= {name: earlier[name] for name in known}


def _result(attempt: Attempt, memory: Memory) -> IntakeResult:
    """The day or the problems, with all that the page shows of them."""
    dropped, context, heard = attempt.dropped, attempt.context, attempt.heard
    lines = attempt.problems.lines if attempt.problems else []
    asked = [name for name, _ in attempt.problems.options] if attempt.problems else []
    questions = [
        Question(key, OPTION_NAMES[key], CHOICES.get(key), attempt.choices.get(key, ""))
        for key in ASKED
        if key in asked or key in attempt.choices
    ]
    is_shop = bool(dropped and not (dropped.is_plan or dropped.is_of_bookings))
    shop = context.reported.whole if is_shop else None
    tables = attempt.guessed or Table.all_in(context)
    account = {
        "understood": _understood([r for r in heard if r.levelno < logging.WARNING], context),
        "warnings": texts_of([record for record in heard if record.levelno >= logging.WARNING]),
        "problems": [worded(re.sub(r"\. Found: .*?(?=\. Give|$)", "", line)) for line in lines],
        "questions": [
            *attempt.kind_question,
            *(dropped.questions if dropped else ()),
            *questions,
        ],
        "tables": [_columns_of(table, attempt.roles, lines) for table in tables],
        "roles": ROLE_NAMES,
        "mapping": attempt.mapping.view() if attempt.mapping else [],
        "names": NAMES,
        "isKnown": attempt.is_known,
        "preview": preview(shop) if shop and attempt.recipe else [],
        "recipe": attempt.recipe,
    }
    is_news = bool(dropped and not dropped.is_plan)
    return IntakeResult(
        attempt.day, attempt.problems, account, _notes(attempt, memory, shop), is_news
    )


def _notes(attempt: Attempt, memory: Memory, shop: Shop | None) -> dict[str, object]:
    lasting = {k: value for k, value in attempt.choices.items() if k not in _ONLY_FOR_ONE_FILE}
    notes: dict[str, object] = {"roles": attempt.roles}
    if attempt.mapping and attempt.day:
        notes["layouts"] = memory.with_layouts(attempt.mapping.layouts())
        if order := attempt.mapping.order_in_dates():
            lasting.setdefault("dates", order)
    if shop:
        notes |= {"recipe": attempt.recipe, "recipe_headers": attempt.recipe_headers}
        notes["start"] = shop.start or memory.start
    return notes | {"choices": memory.choices | lasting}


def _understood(said: list[logging.LogRecord], context: ShopContext) -> list[str]:
    """What was read, with a line for each assumption and without the names of the shop's keys."""
    lines = [
        line for line in texts_of(said) if not line.startswith(("Columns:", "Uses:", "Taken as:"))
    ]
    return lines + [f"• {worded(note)}" for note in context.notes] if lines else []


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

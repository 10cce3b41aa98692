"""Lists of objects in JSON, as sheets."""

import json
import re
from pathlib import Path
from typing import Any

from ...records import limits
from ...records.errors import InputError
from ..documents import parse_json
from .sheets import Sheet, filled


class JsonList(Sheet):
    """A list of objects as a table, whose name is the list's place in its file."""

    def place(self, row: int, column: int | None = None) -> str:
        """An object or one of its keys. The first row has the keys of all objects."""
        entry = self.name if row == 1 else f"{self.name}[{row - 2}]"
        return entry if column is None else f"{entry}.{self.rows[0][1][column]}"


def is_json(content: object) -> bool:
    """Whether a text begins as a JSON object or list does."""
    return isinstance(content, str) and bool(re.match(r'\s*(\{|\[\s*[\[\]{"\d])', content))


def json_list(entries: list[dict[str, Any]], name: str, path: Path) -> JsonList:
    """A row for each object. A value that is a list or an object stays JSON."""
    keys = list(dict.fromkeys(key for entry in entries for key in entry))
    limits.at_most(len(keys) * len(entries), limits.TABLE_CELLS, "cells", name)
    rows = ([_flat(entry.get(key)) for key in keys] for entry in entries)
    return JsonList(name, str(path), filled(enumerate([keys, *rows], 1)))


def json_sheets(text: str, path: Path) -> list[Sheet]:
    """The list that a file is, or each of the lists that its object has."""
    tree = parse_json(text, limits.RESULT_CONTAINERS)
    lists = {"$": tree} if isinstance(tree, list) else tree
    sheets: list[Sheet] = [
        json_list(entries, name, path)
        for name, entries in lists.items()
        if isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)
    ]
    if not sheets:
        raise InputError("expected a list of objects", "$")
    return [sheet for sheet in sheets if sheet.rows]


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value

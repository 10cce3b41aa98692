"""Rows to CSV and workbook bytes. Text stays text, whatever it starts with."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from .sheets import ESCAPED

Rows = Sequence[Sequence[Any]]
Entries = list[dict[str, Any]]
"""Rows with their cells by column."""


def used(entries: Entries, *columns: str) -> list[str]:
    """Those of the columns in which some cell is filled."""
    return [column for column in columns if any(e.get(column) is not None for e in entries)]


def table(entries: Entries, columns: Sequence[str]) -> Rows:
    return [columns, *([entry.get(column) for column in columns] for entry in entries)]


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    def safe(value: Any) -> Any:
        return "'" + value if isinstance(value, str) and value.startswith(ESCAPED) else value

    text = io.StringIO()
    csv.writer(text).writerows([safe(value) for value in row] for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 in the locale's encoding.
    return text.getvalue().encode("utf-8-sig" if not text.getvalue().isascii() else "ascii")


def workbook_bytes(sheets: Iterable[tuple[str, Rows]]) -> bytes:
    from xlsxwriter import Workbook  # Slow to import, and many runs write no workbook.

    data, taken = io.BytesIO(), {"history"}
    with Workbook(data, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        # The text format keeps an id such as 007 or =1+1 as it is, even when its cell is edited.
        text, heading = book.add_format({"num_format": "@"}), book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, rows in sheets:
            sheet = book.add_worksheet(_sheet_title(name, taken))
            sheet.freeze_panes(1, 0)
            for column in range(len(rows[0])):
                width = max(len(str(row[column])) for row in rows[:200] if column < len(row))
                sheet.set_column(column, column, min(50, width + 3))
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    look = text if number else heading
                    if isinstance(value, str) and value.startswith("<r>"):
                        # XlsxWriter would take this for the XML of rich text.
                        sheet.write_rich_string(number, column, value[0], value[1], value[2:], look)
                    elif isinstance(value, str):
                        sheet.write_string(number, column, value, look)
                    elif type(value) is date:
                        sheet.write_datetime(number, column, value, day)
                    elif value is not None:
                        sheet.write(number, column, value)
    return data.getvalue()


def _sheet_title(name: str, taken: set[str]) -> str:
    """A title that Excel accepts and that no other sheet has."""
    stem = title = re.sub(r"[\[\]:*?/\\']", "_", name)[:25]
    copies = 1
    while title.casefold() in taken:
        copies += 1
        title = f"{stem} ({copies})"
    taken.add(title.casefold())
    return title

"""Rows to CSV and workbook bytes. Text stays text, whatever it starts with."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from .sheets import ESCAPED

Rows = Sequence[Sequence[Any]]


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    def safe(value: Any) -> Any:
        return "'" + value if isinstance(value, str) and value.startswith(ESCAPED) else value

    text = io.StringIO()
    csv.writer(text).writerows([safe(value) for value in row] for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 in the locale's encoding.
    return text.getvalue().encode("utf-8-sig" if not text.getvalue().isascii() else "ascii")


def workbook_bytes(sheets: Iterable[tuple[str, Rows]]) -> bytes:
    from openpyxl import Workbook  # Slow to import, and many runs write no workbook.
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold, taken = Workbook(write_only=True), Font(bold=True), {"history"}
    for name, rows in sheets:
        sheet = book.create_sheet(_sheet_title(name, taken))
        sheet.freeze_panes = "A2"
        for column in range(len(rows[0])):
            width = max(len(str(row[column])) for row in rows[:200] if column < len(row))
            sheet.column_dimensions[get_column_letter(column + 1)].width = min(50, width + 3)
        for number, row in enumerate(rows):
            cells = list(row)
            for column, value in enumerate(row):
                is_risky = isinstance(value, str) and value.startswith((*ESCAPED, "#"))
                if number == 0 or is_risky or isinstance(value, datetime):
                    cell = cells[column] = WriteOnlyCell(sheet, value)
                    if number == 0:
                        cell.font = bold
                    if is_risky:
                        cell.data_type, cell.quotePrefix = "s", True
            sheet.append(cells)
    data = io.BytesIO()
    book.save(data)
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

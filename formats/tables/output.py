"""Rows to CSV and workbook bytes. Text stays text, whatever it starts with."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from typing import Any

from ...reports.listings import Figure
from .sheets import ESCAPED

_MEASURED_ROWS = 300  # Column widths follow a sample of so many rows.
_LONGEST_TITLE = 31
_LONGEST_HEADING = 60
SheetRows = Sequence[Sequence[Any]]
Entries = list[dict[str, Any]]
"""Rows with their cells by column."""
_A4 = 9
_LINE = 15
_TALLEST = 400
"""The greatest height of a row, in points."""
_WIDEST = 60
_UPRIGHT_WIDTH = 105
"""The greatest widths in characters: of a column, and of a sheet that is still legible on an
upright page."""


class Note(str):
    """A sentence beneath a table. It runs on across the empty cells beside it."""


def used(entries: Entries, *columns: str) -> list[str]:
    """Those of the columns in which some cell is filled."""
    return [column for column in columns if any(e.get(column) is not None for e in entries)]


def table(entries: Entries, columns: Sequence[str]) -> SheetRows:
    """A header, and a row with these columns for each entry."""
    return [columns, *([entry.get(column) for column in columns] for entry in entries)]


def csv_bytes(rows: Iterable[Sequence[Any]]) -> bytes:
    """A CSV file that Excel opens rightly, and in which no text can be taken for a formula."""

    def safe(value: Any) -> Any:
        return ESCAPED.sub("'", value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text).writerows([safe(value) for value in row] for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 in the locale's encoding.
    return text.getvalue().encode("utf-8-sig" if not text.getvalue().isascii() else "ascii")


def workbook_bytes(
    sheets: Iterable[tuple[str, SheetRows]], printed: Mapping[str, int] | None = None
) -> bytes:
    """Each sheet prints one page wide under its header: whole, or its first `printed` rows."""
    from xlsxwriter import Workbook  # Slow to import, and many runs write no workbook.

    data = io.BytesIO()
    taken = {"history"}
    with Workbook(data, {"in_memory": True}) as book:
        look = cache(lambda **keys: book.add_format(keys | {"valign": "top"}))
        for name, rows in sheets:
            if not rows:  # Its name stays free, so that no other sheet is taken for it.
                taken.add(name.casefold())
                continue
            sheet = book.add_worksheet(_sheet_title(name, taken))
            _lay_out(sheet, rows, (printed or {}).get(sheet.name))
            if sheet.name != name:
                rows = [*rows, [Note(name)]]
                heading = _shortened(name, _LONGEST_HEADING).replace("&", "&&")
                sheet.set_header(f"&L&B {heading}&R&P / &N")
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    if value is not None:
                        _write(sheet, (number, column), value, look)
    return data.getvalue()


def _lay_out(sheet: Any, rows: SheetRows, printed: int | None) -> None:
    widths = []
    for column in range(len(rows[0])):
        width = max(
            len(str(row[column] or ""))
            for row in rows[:: 1 + len(rows) // _MEASURED_ROWS]
            if column < len(row) and not isinstance(row[column], Note)
        )
        widths.append(min(_WIDEST, width + 3))
        sheet.set_column(column, column, widths[-1])
    for number, row in enumerate(rows):  # Not every program makes room for wrapped text.
        if (longest := max((len(c) for c in row if type(c) is str), default=0)) > _WIDEST:
            sheet.set_row(number, min(_TALLEST, _LINE * (1 + longest // (_WIDEST - 5))))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.hide_gridlines(0)
    sheet.set_margins(0.5, 0.5)
    sheet.set_header("&L&B&A&R&P / &N")
    if sum(widths) > _UPRIGHT_WIDTH:
        sheet.set_landscape()
    if printed:
        sheet.print_area(0, 0, printed, len(widths) - 1)


def _write(sheet: Any, cell: tuple[int, int], value: Any, look: Callable[..., Any]) -> None:
    if isinstance(value, Figure):
        sheet.write(*cell, value.value, look(num_format=value.form, align="center"))
    elif isinstance(value, Note):
        sheet.write_string(*cell, value, look(italic=True, font_size=9))
    elif isinstance(value, date):
        form = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
        sheet.write_datetime(*cell, value, look(num_format=form))
    elif not isinstance(value, str):
        sheet.write(*cell, value, look(align="center"))
    else:
        # The text format keeps an id such as 007 or =1+1 as it is, even when its cell is edited.
        text = look(num_format="@", bold=cell[0] == 0, text_wrap=len(value) > _WIDEST)
        if value.startswith("<r>"):  # XlsxWriter would take this for the XML of rich text.
            sheet.write_rich_string(*cell, value[0], value[1], value[2:], text)
        else:
            sheet.write_string(*cell, value, text)


def _sheet_title(name: str, taken: set[str]) -> str:
    """A title that Excel accepts and that no other sheet has.

    A long name loses its middle, since its end often tells it from the others.
    """
    allowed = re.sub(r"[\[\]:*?/\\']", "_", name)
    title = _shortened(allowed, _LONGEST_TITLE)
    copies = 1
    while title.casefold() in taken:
        copies += 1
        mark = f" ~{copies}"  # A number in brackets would pass for a part of the name.
        title = _shortened(allowed, _LONGEST_TITLE - len(mark)) + mark
    taken.add(title.casefold())
    return title


def _shortened(text: str, most: int) -> str:
    """A text of at most so many UTF-16 units, which is what Excel counts."""
    shown = text
    half = most // 2
    while len(shown.encode("utf-16-le")) > 2 * most:
        shown = f"{text[:half]}\N{HORIZONTAL ELLIPSIS}{text[-half:]}"
        half -= 1
    return shown

"""Excel's old workbooks, by xlrd, which unlike Calamine reports errors and hidden rows."""

import io
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import xlrd

from ....records import limits
from ....records.errors import InputError
from .grid import FIRST_DATE, Grid, error_value
from .shown import as_shown

_DAY_SECONDS = 24 * 60 * 60


def grids(data: bytes) -> Iterator[Grid]:
    """The cells of each sheet of an Excel 97 file."""
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("this workbook has a password; save it without one")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    limits.at_most(sum(sheet.nrows for sheet in book.sheets()), limits.TABLE_ROWS, "rows")
    for sheet in book.sheets():
        yield Grid(
            sheet.name,
            bool(sheet.visibility),
            {row: [_value(book, cell) for cell in sheet.row(row)] for row in range(sheet.nrows)},
            [(top, left, end - 1, stop - 1) for top, end, left, stop in sheet.merged_cells],
            {row for row, looks in sheet.rowinfo_map.items() if looks.hidden},
        )


def _value(book: Any, cell: Any) -> Any:
    match cell.ctype:
        case xlrd.XL_CELL_ERROR:
            return error_value(xlrd.error_text_from_code.get(cell.value, ""))
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_DATE if cell.value < FIRST_DATE:
            return timedelta(seconds=round(cell.value * _DAY_SECONDS, 3))
        case xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        case xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return as_shown(cell.value, shown.format_str if shown else "")
    return cell.value

"""OpenDocument workbooks. Calamine gives neither their merged cells nor their errors."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring

from ....records import limits
from .grid import NOT_CALCULATED, Grid, check_cells, dated, error_value
from .shown import with_text

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}"
    for part in ("office", "table", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_USUAL_NULL_DATE = "1899-12-30"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def grids(archive: ZipFile) -> Iterator[Grid]:
    """The cells of each sheet of an OpenDocument file."""
    xml = archive.read("content.xml")
    limits.at_most(xml.count(b"table-row>"), limits.TABLE_ROWS, "rows")
    content = fromstring(xml)
    null_dates = (date.get(_TABLE + "date-value") for date in content.iter(_TABLE + "null-date"))
    day_0 = datetime.fromisoformat(next(null_dates, None) or _USUAL_NULL_DATE)
    cells = 0
    hidden = {
        style.get(_STYLE + "name")
        for style in content.iter(_STYLE + "style")
        if any(part.get(_TABLE + "display") == "false" for part in style)
    }
    for table in content.iter(_TABLE + "table"):
        grid = Grid(table.get(_TABLE + "name", ""), table.get(_TABLE + "style-name") in hidden)
        number = 0
        for row in table.iter(_TABLE + "table-row"):
            repeats = _count(row, "rows-repeated")
            _read_row(grid, number, row, day_0)
            if values := grid.rows.get(number):
                check_cells(cells := cells + repeats * len(values))
                copies = range(number, number + repeats)
                grid.rows |= {copy: list(values) for copy in copies}
                if row.get(_TABLE + "visibility", "visible") != "visible":
                    grid.hidden_rows.update(copies)
            number += repeats
        yield grid


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _read_row(grid: Grid, number: int, row: Element, day_0: datetime) -> None:
    column = 0
    for cell in row:
        end = column + _count(cell, "columns-repeated")
        if cell.tag == _TABLE + "table-cell" and (value := _value(cell, day_0)) != "":
            check_cells(end)
            for index in range(column, end):
                grid.put(number, index, value)
            down = _count(cell, "rows-spanned")
            across = _count(cell, "columns-spanned")
            if down * across > 1:
                grid.merged.append((number, column, number + down - 1, column + across - 1))
        column = end


def _value(cell: Element, day_0: datetime) -> Any:
    lines = cell.findall(_TEXT + "p")
    shown = "\n".join(map(_text, lines))
    kind = cell.get(_OFFICE + "value-type")
    if cell.get(_CALC + "value-type") == "error":
        return error_value(shown)
    match kind:
        case "float" | "percentage" | "currency":
            return with_text(float(cell.attrib[_OFFICE + "value"]), shown)
        case "date":
            return dated(datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"]), day_0)
        case "time" if parts := _DURATION.fullmatch(cell.attrib[_OFFICE + "time-value"]):
            d, h, m, s = (float(parts[1] + part) for part in parts.groups("0")[1:])
            return timedelta(days=d, hours=h, minutes=m, seconds=s)
        case "boolean":
            return cell.get(_OFFICE + "boolean-value") == "true"
        case None if not lines and cell.get(_TABLE + "formula"):
            return NOT_CALCULATED
    return shown


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), limits.NAME_LENGTH)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)

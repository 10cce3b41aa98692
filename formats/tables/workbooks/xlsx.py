"""Excel's workbooks. Calamine reads the values, and a scan of the XML finds what it passes over.

Calamine takes an error for a blank and a formula without a value for 0, knows nothing of formats
or hidden rows, and ends the process if a stray cell lies far out.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from datetime import date, datetime
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineWorkbook

from ....records import limits
from .grid import NOT_CALCULATED, Grid, check_cells, dated, error_value
from .shown import as_shown, tells_more

_PLACE = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?c(\s[^>]*[^/])>\s*<(?:\w+:)?f[\s>/](.*?)</(?:\w+:)?c>", re.S)
_ERROR = re.compile(rb"""<(?:\w+:)?c(\s[^>]*t=["']e["'][^>]*(?<!/))>(.*?)</(?:\w+:)?c>""", re.S)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*hidden=["'](?:1|true)["'][^>]*>""")
_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%"}
_DAY_0 = datetime(1899, 12, 31)
_DAY_0_ON_MACS = datetime(1904, 1, 1)


def grids(archive: ZipFile, data: bytes) -> Iterator[Grid]:
    """The cells of each sheet of an xlsx file."""
    parts = list(_worksheets(archive))
    _check_size([xml for _, xml in parts])
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    formats = _telling_formats(archive)
    settings = archive.read("xl/workbook.xml")
    is_stale = b"fullCalcOnLoad" in settings
    day_0 = _DAY_0_ON_MACS if re.search(rb"""date1904=["'](1|true)""", settings) else _DAY_0
    for grid, xml in parts:
        sheet = book.get_sheet_by_name(grid.name, load_merged_cells=True)
        for number, cells in enumerate(sheet.to_python(skip_empty_area=False)):
            grid.rows[number] = [dated(c, day_0) if isinstance(c, date) else c for c in cells]
        grid.merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        for tag in _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else ():
            grid.hidden_rows |= {int(n) - 1 for n in re.findall(rb"""\sr=["'](\d+)""", tag)}
        _mark_formats(grid, xml, formats)
        _mark_faults(grid, xml, is_stale)
        yield grid


def _worksheets(archive: ZipFile) -> Iterator[tuple[Grid, bytes]]:
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if "chartsheet" not in targets[link]:
            path = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            is_hidden = sheet.get("state", "visible") != "visible"
            yield Grid(sheet.get("name", ""), is_hidden), archive.read(path)


def _check_size(parts: list[bytes]) -> None:
    limits.at_most(sum(xml.count(b"row>") for xml in parts), limits.TABLE_ROWS, "rows")
    limits.at_most(sum(xml.count(b"</c>") for xml in parts), limits.TABLE_CELLS, "cells")
    area = 0
    for xml in parts:
        if places := re.findall(_PLACE.pattern + rb"[^>]*(?<!/)>", xml):
            columns, rows = map(set, zip(*places, strict=True))
            area += max(map(int, rows)) * (max(map(_column, columns)) + 1)
    check_cells(area)


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _place(attributes: bytes) -> tuple[int, int]:
    if not (found := _PLACE.search(attributes)):
        raise ValueError("a cell with a formula or an error has no address")
    return int(found[2]) - 1, _column(found[1])


def _telling_formats(archive: ZipFile) -> dict[bytes, str]:
    """The styles that show a number with extra zeros or text, by their index."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_FORMATS | {
        code.get("numFmtId", ""): code.get("formatCode", "")
        for code in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(xf.get("numFmtId", ""), "") for xf in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: code for i, code in enumerate(used) if tells_more(code)}


def _mark_formats(grid: Grid, xml: bytes, formats: dict[bytes, str]) -> None:
    pattern = rb"""<(?:\w+:)?c\s[^>]*?(?<=\s)s=["'](%b)["'][^>]*(?<!/)>""" % b"|".join(formats)
    for cell in re.finditer(pattern, xml) if formats else ():
        if _PLACE.search(cell[0]):
            place = _place(cell[0])
            grid.put(*place, as_shown(grid.get(*place), formats[cell[1]]))


def _mark_faults(grid: Grid, xml: bytes, is_stale: bool) -> None:
    """Mark the cells that hold an error, or a formula that was never calculated.

    Programs that write formulas store no value, or a 0 and a request to calculate on opening.
    """
    # A pattern that begins with plain text is found many times as fast as one with a choice.
    has_formulas = any(re.search(mark + rb"f[\s>/]", xml) for mark in (b"<", b":"))
    for attributes, body in _FORMULA.findall(xml) if has_formulas else ():
        value = _VALUE.search(body)
        is_text = re.search(rb"""t=["']str""", attributes)
        if not is_text and (not value or (is_stale and value[1] == b"0")):
            grid.put(*_place(attributes), NOT_CALCULATED)
    for attributes, body in _ERROR.findall(xml) if re.search(rb"""t=["']e["']""", xml) else ():
        value = _VALUE.search(body)
        grid.put(*_place(attributes), error_value(value[1].decode() if value else ""))

"""The sheets of .xlsx, .ods and .xls files."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

from ....records import limits
from ....records.errors import InputError, quoted
from ...encodings import no_table
from ..sheets import Sheet
from .grid import Grid

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as an xlsx, ods or xls file does."""
    return data.startswith((_ZIP, _COMPOUND))


def workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    """The sheets of an xlsx, ods or xls file. Raises `InputError` for a damaged one."""
    try:
        sheets = [grid.sheet(str(path)) for grid in _grids(data)]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # Parsers raise whatever they meet, and Rust panics.
        raise InputError(f"this is not a readable workbook: {quoted(error)}") from None
    return [sheet for sheet in sheets if sheet.rows]


def _grids(data: bytes) -> Iterator[Grid]:
    # Imported here, because most runs read no workbook.
    from . import ods, xls, xlsx

    if data.startswith(_COMPOUND):
        yield from xls.grids(data)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.at_most(unpacked, limits.UNPACKED_BYTES, "bytes of unpacked workbook")
        names = archive.namelist()
        is_ods = "content.xml" in names
        if "word/document.xml" in names:
            raise no_table("a Word document")
        if not is_ods and not any(name.lower().endswith((".xml", ".rels")) for name in names):
            raise no_table("a zip archive")
        yield from ods.grids(archive) if is_ods else xlsx.grids(archive, data)

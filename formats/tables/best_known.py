"""A CSV file with the best known value of each benchmark instance."""

import math
from collections.abc import Collection
from pathlib import Path

from ...records.errors import InputError, in_file, quoted
from ...records.values import check_amount
from ..encodings import decode
from ..files import read_bytes
from ..hints import Hints
from .cells import Numbers
from .sheets import csv_sheets

_COLUMNS = ("instance", "best")


def read_best_known(path: Path, names: Collection[str], hints: Hints) -> dict[str, float]:
    """The values of these instances, as far as the file has any. Other columns are ignored."""
    with in_file(path):
        sheets = csv_sheets(decode(read_bytes(path), hints.encoding), path)
        if not sheets:
            raise InputError("the file is empty")
    sheet = sheets[0]
    (_, first), *rows = sheet.rows
    header = [str(cell).casefold() for cell in first]
    for column in _COLUMNS:
        if header.count(column) != 1:
            raise sheet.error(f"the header needs one column {quoted(column)}")
    name_column, value_column = map(header.index, _COLUMNS)
    numbers = Numbers(sheet, hints.decimal)
    values: dict[str, float] = {}
    for line, cells in rows:
        if len(cells) > len(header):
            raise sheet.error("the line has more cells than the header", line)
        cells = cells + [None] * len(header)
        name, cell = cells[name_column], cells[value_column]
        if name not in names or cell is None:
            continue
        try:
            check_amount(value := numbers.signed(cell), limit=math.inf)
        except InputError as error:
            raise sheet.error(error.cause, line, value_column) from None
        if values.setdefault(name, value) != value:
            raise sheet.error(f"{quoted(name)} already has another value", line, value_column)
    return values

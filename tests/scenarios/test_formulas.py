"""No text in a CSV file of Ambro's becomes a formula, wherever a spreadsheet splits it."""

import csv
import io
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from ambro.formats.tables.output import csv_bytes
from ambro.formats.tables.sheets import csv_sheets

NAMES = st.text("a;=+-@'\" ,\t", min_size=1, max_size=6).map(str.strip).filter(bool)


def test_a_formula_after_a_semicolon_is_escaped():
    assert csv_bytes([["A;=1+1", 5]]) == b"A;'=1+1,5\r\n"


@given(NAMES, st.sampled_from(",;\t"))
def test_no_cell_begins_a_formula_and_the_name_comes_back(name, delimiter):
    text = csv_bytes([["job", "machine", "time"], ["J", name, 5]]).decode()
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    (sheet,) = csv_sheets(text.replace("\r\n", "\n"), Path("plan.csv"))
    assert sheet.rows[1][1][1] == name

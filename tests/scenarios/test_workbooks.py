"""What spreadsheet programs put into their files beside plain values."""

from datetime import timedelta

import openpyxl
import pytest
import xlsxwriter

from ambro.scenarios import InputError, read_shop
from support import ROOT

ROWS = [["job", "op", "Saw", "Mill"], ["K", 1, 7], ["K", 2, None, 2]]


def edited(path, edit):
    book = openpyxl.load_workbook(path)
    edit(book)
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_each_kind_of_workbook_keeps_merged_cells_formats_dates_and_hidden_rows(suffix, caplog):
    """One workbook, saved by LibreOffice in three forms. Its second job is hidden."""
    shop = read_shop(ROOT / "tests" / "samples" / "tables" / f"merged.{suffix}")
    assert [(job.id, job.due, job.operations) for job in shop.jobs] == [
        ("007", 1080, ({"Saw": 6, "Mill": 6}, {"Mill": 90})),
        ("008", None, ({"Saw": 1500},)),
    ]
    assert "hidden rows are read too: 4" in caplog.text
    assert "the hidden table 'Old' is not used" in caplog.text


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_an_error_is_never_a_blank(suffix):
    with pytest.raises(InputError, match="cell D2: the cell holds the error #"):
        read_shop(ROOT / "tests" / "samples" / "tables" / f"error.{suffix}")


def test_a_formula_that_was_stored_as_zero_unseen_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([*ROWS, ["L", 1, "=2+3"]]):
            sheet.write_row(number, 0, row)
    with pytest.raises(InputError, match="cell C4: the formula has no stored value"):
        read_shop(tmp_path / "book.xlsx")


def test_a_stray_cell_far_out_is_refused_before_it_fills_memory(workbook):
    path = edited(workbook(Operations=ROWS), lambda book: book["Operations"].cell(10**6, 16_000, 1))
    with pytest.raises(InputError, match="cells, with the empty ones, is past the limit"):
        read_shop(path)


def test_a_header_may_be_merged_over_two_rows_under_a_merged_title(workbook):
    def merge(book):
        for cells in ("A1:D1", "A2:A3", "B2:B3", "C2:D2"):
            book["Operations"].merge_cells(cells)

    rows = [["Week 2"], ["job", "op", "Machines"], [None, None, "Saw", "Mill"], *ROWS[1:]]
    assert read_shop(edited(workbook(Operations=rows), merge)) == read_shop(
        workbook(Operations=ROWS)
    )


def test_a_duration_may_be_longer_than_a_day(workbook):
    rows = [["job", "op", "machine", "time (h)"], ["K", 1, "Oven", timedelta(hours=30)]]
    assert read_shop(workbook(Operations=rows)).jobs[0].operations == ({"Oven": 30},)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Сверлильный станок номер один", "cp1251"), ("フライス盤", "cp932")]
)
def test_another_script_is_read_rightly_or_refused(csv_file, name, encoding):
    path = csv_file(f"job,op,machine,time\nK,1,{name},7", encoding)
    try:
        found = read_shop(path).machine_ids
    except InputError as error:
        assert "encoding=cp1251" in error.cause
        found = read_shop(path, encoding=encoding).machine_ids
    assert found == [name]

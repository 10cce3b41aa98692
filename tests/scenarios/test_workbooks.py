"""What spreadsheet programs put into their files beside plain values."""

from datetime import timedelta
from zipfile import ZipFile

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


def with_formats(path, rows, formats, **options):
    """A workbook in which the cells of some columns have number formats, one for each row."""
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                form = formats[column][number - 1] if number and column in formats else "General"
                sheet.write(number, column, value, book.add_format({"num_format": form}))
    return path


def test_a_number_has_the_unit_and_the_name_that_its_cell_shows(tmp_path):
    rows = [["job", "machine", "time"], [7, 1, 2], [7, 1, 30], [8, 1, 1.25]]
    formats = {
        0: ['"J-"000', r"\K\-000", "00-00"],
        1: ['"Saw "0', '"Mill "0', '"Saw "0'],
        2: ['0.0 "h"', '0" min"', r"[Red]#,##0\ \h;-0"],
    }
    shop = read_shop(with_formats(tmp_path / "book.xlsx", rows, formats))
    assert shop.time_unit == "min"
    assert {job.id: job.operations for job in shop.jobs} == {
        "J-007": ({"Saw 1": 120},),
        "K-007": ({"Mill 1": 30},),
        "00-08": ({"Saw 1": 75},),
    }


@pytest.mark.parametrize("is_from_1904", [False, True])
def test_a_day_or_more_in_a_clocks_format_is_a_duration(tmp_path, is_from_1904):
    rows = [["job", "machine", "time"], ["K", "Saw", 1], ["K", "Mill", 1.25]]
    path = with_formats(tmp_path / "book.xlsx", rows, {2: ["hh:mm"] * 2}, date_1904=is_from_1904)
    assert read_shop(path, time_unit="h").jobs[0].operations == ({"Saw": 24}, {"Mill": 30})


def test_opendocument_counts_from_its_null_date_and_keeps_what_cells_show(tmp_path):
    def cell(shown, kind="string", value=""):
        key = "date-value" if kind == "date" else "value"
        return f'<table:table-cell office:value-type="{kind}" office:{key}="{value}"><text:p>{shown}</text:p></table:table-cell>'  # noqa: E501

    rows = [
        [cell("job"), cell("machine"), cell("time")],
        [cell("J-007", "float", 7), cell("Saw"), cell("1 d 06:00", "date", "1899-12-31T06:00:00")],
        [cell("K-007", "float", 7), cell("Saw"), cell("30 min", "float", 30)],
    ]
    spaces = " ".join(
        f'xmlns:{part}="urn:oasis:names:tc:opendocument:xmlns:{part}:1.0"'
        for part in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    with ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("content.xml", f"<table:table {spaces}>{body}</table:table>")
    jobs = read_shop(tmp_path / "book.ods", time_unit="h").jobs
    assert {job.id: job.operations[0]["Saw"] for job in jobs} == {"J-007": 30, "K-007": 0.5}


def test_a_clock_time_under_a_header_of_minutes_is_not_guessed(tmp_path):
    rows = [["job", "machine", "time (min)"], ["K", "Saw", 12.5 / 24]]
    with pytest.raises(InputError, match="cell C2: the cell holds 12 h 30 min"):
        read_shop(with_formats(tmp_path / "book.xlsx", rows, {2: ["hh:mm"]}))


@pytest.mark.parametrize(
    ("value", "form", "minutes"),
    [
        (2, '[<10]0" h";0" min"', 120),
        (45, '[<10]0" h";0" min"', 45),
        (45, '[=1]0;[>1]0" h";0', 2700),
        (90_000, '[>=1000]0," s";0" ms"', 1.5),
        (5000, '#,##0,"k"', 5000),
    ],
)
def test_a_format_with_conditions_counts_by_the_part_that_applies(tmp_path, value, form, minutes):
    book = openpyxl.Workbook()
    book.active.append(["Job", "Machine", "Time (min)"])
    book.active.append(["A", "Saw", value])
    book.active["C2"].number_format = form
    book.save(tmp_path / "shop.xlsx")
    assert read_shop(tmp_path / "shop.xlsx").jobs[0].operations[0] == {"Saw": minutes}

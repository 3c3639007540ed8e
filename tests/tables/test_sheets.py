import struct
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter

from ssflow.errors import InputError
from ssflow.planning.options import ReadOptions
from ssflow.planning.read.items import read_items
from ssflow.tables.files.sheet_cells import on_xls_errors
from tests.reading import read_sales

HEADER = ["sku", "2024-01", "2024-02"]


def test_half_converted_dates_are_refused_or_swapped_back(workbook):
    def as_opened(day):
        return datetime(2024, day, 3) if day <= 12 else f"{day}/03/2024"

    path = workbook(S=[["sku", "date", "qty"], *(["A", as_opened(n), n] for n in range(1, 20))])
    with pytest.raises(InputError, match="--date-order dmy to swap them back"):
        read_sales(path)
    sales = read_sales(path, ReadOptions(date_order="dmy"))
    assert (sales.labels[0], sales.quantities.tolist()) == ("2024-03-01", [[*range(1, 20)]])


def test_a_formula_with_no_result_is_no_zero(workbook):
    sales = read_sales(workbook(S=[HEADER, ["A", 1, "=B2*2"], ["B", 1, 2]]))
    assert "formula with no saved value'; open the workbook" in sales.items["problem"][0]
    assert sales.quantities[1].tolist() == [1, 2]


@pytest.mark.parametrize(("result", "sound"), [(2, True), (0, False)])
def test_a_placeholder_is_told_from_a_saved_result(tmp_path, result, sound):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.write_row(1, 0, ["A", 1])
        sheet.write_formula(1, 2, "=B2*2", None, result)
    assert (read_sales(tmp_path / "book.xlsx").items["problem"][0] is None) == sound


def test_a_number_format_keeps_its_meaning(workbook):
    rows = [["sku", "fill rate", "holding"], [7, 0.99875, 1.125], [8, 0.9, 0.25]]
    book = openpyxl.load_workbook(path := workbook(S=rows))
    for cell, form in {"A2": "000", "B2": "0.0%", "C3": "0%"}.items():
        book.active[cell].number_format = form
    book.save(path)
    frame = read_items(path).frame
    assert frame.row(0) == ("007", 1.125, 0.99875, None, None)
    assert "holding is '25%'" in frame["problem"][1]


def test_an_error_value_in_an_xls_file_is_pointed_out():
    def record(value, is_error):
        return struct.pack("<5H2B", 0x205, 8, 1, 2, 15, value, is_error)

    assert "#N/A" in on_xls_errors("old.xls", record(0x2A, 1))[0]
    assert on_xls_errors("old.xls", record(0, 0)) == ()

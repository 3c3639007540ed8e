import struct
from datetime import datetime, time, timedelta

import openpyxl
import polars as pl
import pytest
import xlsxwriter

from ssflow.errors import InputError
from ssflow.ingest.items import read_items
from ssflow.ingest.options import ReadOptions
from ssflow.tables.files.sheet_cells import on_xls_errors
from ssflow.tables.files.sheet_columns import NULL_WORDS
from tests.reading import read_sales
from tests.tables.opening import SAMPLES, opened, texts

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
    assert frame.row(0) == ("007", "", 1.125, 0.99875, None, None)
    assert "holding is '25%'" in frame["problem"][1]


def test_an_error_value_in_an_xls_file_is_pointed_out():
    def record(value, is_error):
        return struct.pack("<5H2B", 0x205, 8, 1, 2, 15, value, is_error)

    assert "#N/A" in on_xls_errors("old.xls", record(0x2A, 1))[0]
    assert on_xls_errors("old.xls", record(0, 0)) == ()


def save_typed(path, rows, **options):
    """Save text as text, even where it spells an error value."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd", **options}) as book:
        sheet = book.add_worksheet()
        for place, row in enumerate(rows):
            sheet.write_row(place, 0, row)
    return path


@pytest.mark.parametrize("inline", [False, True])
@pytest.mark.parametrize("word", [*NULL_WORDS, "#REF!", "#DIV/0!"])
def test_a_word_for_missing_means_what_it_does_in_a_csv(tmp_path, saved, word, inline):
    day = datetime(2024, 1, 15)
    rows = [["sku", "date", "qty", "fixed"], [1, day, 1.125, 2.5], [word, day, 2, 2.5]]
    rows += [[3, word, 2, 2.5], [4, day, word, 2.5], [5, day, 2, word]]
    book = save_typed(tmp_path / "book.xlsx", rows, constant_memory=inline)
    text = saved("\n".join(",".join(map(str, row)) for row in rows))
    one, other = (read_sales(path) for path in (book, text))
    assert word in one.skus
    assert one.quantities.tolist() == other.quantities.tolist()
    problem = pl.col("problem").str.replace("^.*?, row", "")
    assert one.items.with_columns(problem).equals(other.items.with_columns(problem))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
@pytest.mark.parametrize("shown", [[], [["Notes"]], [["sku", "date", "zork"], ["B", 45306, 1]]])
def test_a_hidden_sheet_is_read_only_when_named(workbook, state, shown):
    book = openpyxl.load_workbook(path := workbook(now=shown, old=[HEADER, ["A", 1, 2]]))
    book["old"].sheet_state = state
    book.save(path)
    with pytest.raises(InputError, match=r"is hidden; to read it, give --sheet 'old'"):
        read_sales(path)
    assert read_sales(path, ReadOptions(sheet="old")).skus == ["A"]


def test_a_visible_sheet_wins_over_a_better_one_that_is_hidden(workbook):
    sales = [["sku", "date", "qty", "price"], ["B", 45306, 1, 2]]
    book = openpyxl.load_workbook(path := workbook(now=sales, old=[["sku", "price"], ["A", 1]]))
    book["old"].sheet_state = "hidden"
    book.save(path)
    items = read_items(path)
    assert items.frame["sku"].to_list() == ["B"]
    assert "--item-sheet 'old'" in items.ledger.warnings[0]


@pytest.mark.parametrize("other", ["none yet", True, 1.125, datetime(2024, 1, 1), time(3), "N/A"])
def test_a_column_may_mix_durations_with_anything(workbook, other):
    rows = [["sku", "date", "qty", "wait", "flag"], ["A", datetime(2024, 1, 15), 3, timedelta(10)]]
    rows += [["B", datetime(2024, 1, 15), 4, other, True], ["B", 45306, 1, None, time(3)]]
    path = workbook(S=rows)
    assert read_sales(path).quantities.tolist() == [[3], [5]]
    first, second, third = texts(opened(path), "wait")
    assert (first, bool(second), third) == ("10 days", True, None)


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 45306), (True, 43844)])
def test_serial_numbers_follow_the_date_system(tmp_path, from_1904, serial):
    def labels(*rows):
        return read_sales(save_typed(tmp_path / "book.xlsx", rows, date_1904=from_1904)).labels

    days, header = ["2024-01-15", "2024-01-16"], ["sku", "date", "qty"]
    for second in (serial + 1.75, str(serial + 1), datetime(2024, 1, 16), "2024-01-16"):
        assert labels(header, ["A", serial, 1], ["A", second, 1]) == days
    assert labels(["sku", serial, datetime(2024, 1, 16)], ["A", serial, 1]) == days


def test_an_xls_file_has_its_merges_words_dates_and_hidden_sheets():
    sales = read_sales(path := SAMPLES / "mac.xls")
    assert (sales.skus, sales.labels) == (["B", "NA"], ["2024-01-15", "2024-01-16"])
    assert sales.quantities[1].tolist() == [3, 5]
    assert "qty is '#N/A'" in sales.items["problem"][0]
    assert texts(opened(path), "lead_time") == ["4", "4", "4"]
    assert texts(opened(path), "picking")[:2] == ["0.5 days", "none yet"]


def test_text_longer_than_a_cell_is_read_whole(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.xls_strmax = 10**6
        sheet.write_column(0, 0, ["sku", code := "x" * 40_000])
    assert texts(opened(tmp_path / "book.xlsx"), "sku") == [code]

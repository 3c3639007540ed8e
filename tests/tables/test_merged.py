import zipfile
from datetime import datetime

import openpyxl
import polars as pl
import pytest

from ssflow.errors import InputError
from ssflow.ingest.items import read_items
from tests.reading import read_sales
from tests.tables.opening import opened, texts

DAYS = [datetime(2024, 1, 15), datetime(2024, 1, 16)]
ITEMS = [["sku", "mean", "lead_time"], ["A", 5, 4], ["B", 5], ["C", 5]]


@pytest.fixture
def merged(workbook, tmp_path):
    """Save the rows with these ranges merged, and leave what the covered cells hold."""

    def save(rows, *ranges):
        tags = "".join(f'<mergeCell ref="{cells}"/>' for cells in ranges)
        end = f"</sheetData><mergeCells>{tags}</mergeCells>".encode()
        path = tmp_path / "merged.xlsx"
        with zipfile.ZipFile(workbook(S=rows)) as plain, zipfile.ZipFile(path, "w") as archive:
            for member in plain.namelist():
                archive.writestr(member, plain.read(member).replace(b"</sheetData>", end))
        return path

    return save


@pytest.mark.parametrize("cells", ["C2:C4", "C2:C1048576", "C2:XFD1048576"])
def test_a_merged_term_reaches_every_item(merged, cells):
    assert read_items(merged(ITEMS, cells)).frame["lead_time"].to_list() == [4, 4, 4]


def test_a_range_is_placed_on_its_own_sheet_past_empty_rows_and_columns(workbook):
    rows = [[], [], *([None, None, *row] for row in ITEMS)]
    book = openpyxl.load_workbook(path := workbook(Notes=[["About"]], Items=rows))
    book["Items"].merge_cells("E4:E5")
    book["Notes"].merge_cells("E5:E6")
    book.save(path)
    assert read_items(path).frame["lead_time"].to_list() == [4, 4, None]


def test_merged_codes_and_dates_keep_their_types(merged):
    rows = [["sku", "date", "qty"], [7, DAYS[0], 1], [None, DAYS[1], 2], [8, None, 3]]
    path = merged(rows, "A2:A3", "B3:B4")
    assert opened(path).cells.dtypes == [pl.Float64, pl.Datetime("ms"), pl.Float64]
    sales = read_sales(path)
    assert (sales.skus, sales.quantities[0, 1], sales.quantities[1, 1]) == (["7", "8"], 2, 3)


def test_a_number_merged_across_columns_stays_a_number(merged):
    rows = [["sku", "holding", "shortage", "fixed"], ["A", 1.125], ["B", 2, "1,5"]]
    frame = read_items(merged(rows, "B2:D2")).frame
    assert frame.select("holding", "shortage", "fixed").rows() == [(1.125,) * 3, (2, 1.5, None)]


def test_what_lies_under_a_merged_cell_is_not_read(merged):
    rows = [*ITEMS[:2], ["B", 5, 0]]
    assert read_items(merged(rows, "C2:C3")).frame["lead_time"].to_list() == [4, 4]


def test_a_figure_that_is_added_up_counts_once(merged):
    rows = [["sku", "qty", "price"], ["A", 6, 2], ["B"]]
    table = opened(merged(rows, "B2:B3", "C2:C3"), summed=lambda table: [1])
    assert (texts(table, "qty"), texts(table, "price")) == (["6", None], ["2", "2"])
    (warning,) = table.warnings
    assert "row 2: a value of qty that is merged over several cells counts once" in warning


def test_a_number_is_never_repeated_silently_for_a_caller_that_might_add_it(merged):
    assert "row 2: a value of lead_time" in opened(merged(ITEMS, "C2:C4")).warnings[0]


def test_a_tall_row_is_one_sale(merged):
    rows = [["sku", "date", "qty"], ["A", DAYS[0], 6], [], ["A", DAYS[1], 1]]
    assert read_sales(merged(rows, "A2:A3", "B2:B3", "C2:C3")).quantities.tolist() == [[6, 1]]


@pytest.mark.parametrize(("code", "label"), [("A", "Total"), (7, "Total"), ("A", "Total stores")])
def test_a_subtotal_under_a_merged_code_is_no_sale(merged, code, label):
    rows = [["sku", "store", "2024-01", "2024-02"], [code, "N", 1, 2], [None, "S", 3, 4]]
    path = merged([*rows, [None, label, 4, 6]], "A2:A4")
    assert read_sales(path).quantities.tolist() == [[4, 6]]


def test_an_item_called_total_takes_its_merged_date(merged):
    rows = [["date", "sku", "qty"], ["15 Jan 2024", "A", 1], [None, "Colgate Total", 2]]
    assert read_sales(merged(rows, "A2:A3")).quantities.tolist() == [[1], [2]]


def test_titles_banners_and_wide_headers_are_not_repeated(merged):
    rows = [["Item"], [], ["sku", None, "mean", None], ["Tools"], ["A", None, 5], [2024]]
    path = merged(rows, "A1:D2", "A3:B3", "C3:D3", "A4:D4", "A5:B5", "C5:D5", "A6:D6")
    table = opened(path)
    assert [header for header in table.headers if header] == ["sku", "mean"]
    assert texts(table, "mean") == [None, "5", None]


def test_a_header_may_be_two_rows_deep(merged):
    rows = [["sku", 2024], [None, "Jan 2024", "Feb 2024"], ["A", 1, 2]]
    assert read_sales(merged(rows, "A1:A2", "B1:C1")).quantities.tolist() == [[1, 2]]
    rows = [["sku", "mean", "Terms", None, "Lead"], [None, None, "MOQ", "fixed", "time"]]
    table = opened(merged([*rows, ["A", 1, 2, 3, 4]], "A1:A2", "B1:B2", "C1:D1"))
    assert (table.headers, table.first_row) == (("sku", "mean", "MOQ", "fixed", "Lead time"), 3)


def test_ranges_that_overlap_many_times_are_refused(merged):
    with pytest.raises(InputError, match="overlap; unmerge"):
        opened(merged(ITEMS, *(f"A2:C{row}" for row in range(4, 9))))

from calendar import month_abbr

import polars as pl
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from ssflow.errors import InputError
from ssflow.ingest.options import ReadOptions
from tests.planning.made_up import COSTS, catalogue, wide
from tests.reading import read_lines, read_sales

MONTHS = ",".join(month_abbr[1:])
THREE = "2024-01,2024-02,2024-03"


def said(sales):
    return "\n".join(sales.ledger.warnings)


@pytest.mark.parametrize("code", ["A", ""])
def test_a_row_for_each_year_continues_the_history(saved, code):
    rows = f"A,2024,3,5,6{',' * 10}\n{code},2023,2{',1' * 12}"
    sales = read_sales(saved(f"sku,Year,lead_time,{MONTHS}\n{rows}"))
    assert sales.quantities.tolist() == [[1] * 12 + [5, 6]]
    assert sales.labels[::13] == ["2023-01", "2024-02"]
    assert sales.items.row(0) == ("A", "", 3, None, None)


def test_a_fiscal_year_runs_on_past_december(saved):
    months = ",".join(month_abbr[4:] + month_abbr[1:4])
    sales = read_sales(saved(f"sku,FY,{months}\nA,FY23{',1' * 12}\nA,FY24{',2' * 12}\nB,soon,1"))
    assert sales.quantities[0].tolist() == [1] * 12 + [2] * 12
    assert "FY is 'soon'" in sales.items["problem"][1]


@pytest.mark.parametrize(
    ("header", "one", "other"), [("", "Units", "Revenue"), ("Type", "Actual", "Forecast")]
)
def test_of_several_measures_only_the_units_sold_count(saved, header, one, other):
    sales = read_sales(saved(f"sku,{header},{THREE}\nA,{one},1,2,3\nA,{other},9,9,9"))
    assert sales.quantities.tolist() == [[1, 2, 3]]
    assert sales.ledger.set_aside == {"another measure than units sold": 1}


def test_unknown_measures_are_not_added(saved):
    path = saved(f"sku,Key figure,{THREE}\nA,K1,1,2,3\nA,K2,9,9,9\nB,K1,1,1,1")
    first, second = read_sales(path).items["problem"]
    assert "different measures" in first
    assert second is None
    chosen = read_sales(path, ReadOptions(where=["Key figure=K1"]))
    assert chosen.quantities.tolist() == [[1, 2, 3], [1, 1, 1]]


def test_warehouses_are_added(saved):
    sales = read_sales(saved(f"sku,Warehouse,{THREE}\nA,Main stock,1,2,3\nA,North,1,1,1"))
    assert (sales.quantities.tolist(), sales.items["problem"][0]) == ([[2, 3, 4]], None)


def test_months_still_to_come_are_no_zeros(saved):
    sales = read_sales(saved(f"sku,2023-12,{THREE}\nA,,5,6,\nB,,1,2,\nTotal,0,6,8,0"))
    assert (sales.labels, sales.quantities.tolist()) == (["2024-01", "2024-02"], [[5, 6], [1, 2]])
    assert "2024-03: empty for every item" in said(sales)
    assert "2024-03: 0 for every item" in said(read_sales(saved(f"sku,{THREE}\nA,5,6,0")))


@pytest.mark.parametrize("form", ["2024{:02}", "2024-{:02}", "{:02}.2024"])
@pytest.mark.parametrize(("count", "period"), [(52, None), (13, None), (12, "week")])
def test_numbers_past_twelve_are_weeks(saved, form, count, period):
    headers = ",".join(form.format(week + 1) for week in range(count))
    sales = read_sales(saved(f"sku,{headers}\nA{',5' * count}"), ReadOptions(period=period))
    assert (sales.period, sales.labels[1]) == ("week", "2024-01-08")
    assert sales.quantities.tolist() == [[5] * count]


def test_a_header_that_looks_like_a_period_is_not_passed_over(saved):
    with pytest.raises(InputError, match="'2024-64' is written like the periods"):
        read_sales(saved(f"sku,{THREE},2024-64\nA,1,2,3,4"))
    sales = read_sales(saved("sku,Jan 2024,Feb 2024,Mrach 2024,Total 2024\nA,1,2,3,6"))
    assert "columns 'Mrach 2024' look like periods" in said(sales)


def test_one_zero_in_a_pivot_leaves_its_blanks_as_zeros(saved):
    sales = read_sales(saved("sku,Jan,Feb,Mar,Apr,May,Jun\nA,6,,,,,6\nB,1,1,0,1,1,1"))
    assert sales.quantities[0].tolist() == [6, 0, 0, 0, 0, 6]
    assert "read as no sales" in said(sales)


@pytest.mark.parametrize("step", [1, -1])
def test_later_cells_do_not_change_what_earlier_blanks_mean(step):
    cells = {"2024-01": [6, 1], "2024-02": [None, 1], "2024-03": [6, 1], "2024-04": [0, 0]}
    _, layout = read_lines(pl.DataFrame({"sku": ["A", "B"], **dict([*cells.items()][::step])}))
    assert (layout.empty_is_unknown, layout.until(3).empty_is_unknown) == (True, False)


@pytest.mark.parametrize(
    "headers",
    ["M-1,M-2,M-3", "Month -1,Month -2,Month -3", "1 month ago,2 months ago,3 months ago"],
)
def test_periods_ago_end_with_the_latest(saved, headers):
    assert read_sales(saved(f"sku,{headers}\nA,3,2,1")).quantities.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize("label", ["Total 2024", "Total (2 items)", "Total North", "All"])
def test_a_total_is_told_from_an_item_by_its_figures(saved, label):
    sales = read_sales(saved(f"sku,{THREE}\nA,1,2,3\nColgate Total,5,6,7\nB,1,1,1\n{label},7,9,11"))
    assert sales.skus == ["A", "B", "Colgate Total"]
    assert f"left out as totals: {label!r}" in said(sales)


def test_subtotals_and_a_pivots_blank_are_no_items(saved):
    rows = "A,1,2,3\nB,1,1,1\nTools Total,2,3,4\nC,5,5,5\nToys Total,5,5,5\n(blank),1,1,1"
    sales = read_sales(saved(f"sku,{THREE}\n{rows}"))
    assert sales.skus == ["A", "B", "C"]
    assert sales.ledger.set_aside == {"no item code": 1, "totals row": 2}


def test_parts_give_the_result_of_one_table(tmp_path):
    rows = [("A", 2023, 1, 2), ("A", 2024, 0, None), ("X Total", 2023, 5, 7), ("All", 2023, 6, 9)]
    frame = pl.DataFrame(rows, ["sku", "year", "Jan", "Feb"], orient="row")
    frame = frame.with_columns(pl.lit(None, pl.Int64).alias(name) for name in month_abbr[3:])
    for place, part in enumerate(frame.iter_slices(1)):
        part.write_parquet(tmp_path / f"{place}.parquet")
    whole, parts = read_sales(frame), read_sales(tmp_path)
    assert whole.skus == parts.skus == ["A", "X Total"]
    assert_array_equal(parts.quantities, whole.quantities)
    assert_array_equal(parts.quantities[0], [1, 2, *[nan] * 10, 0])
    assert parts.ledger.warnings == whole.ledger.warnings


def test_a_data_frame_may_have_more_than_a_thousand_periods():
    found = catalogue(wide([[3] * 1500]), model="poisson", **COSTS)
    assert found.plan["sold"].item() == 4500

import operator
from datetime import date, timedelta
from functools import reduce
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from polars.testing import assert_frame_equal

from ssflow.ingest.columns.codes import in_code_order
from ssflow.ingest.options import ReadOptions
from ssflow.ingest.sales.histories import build_sales
from tests.reading import read_lines, read_sales

DATA = Path(__file__).parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real sales files are not at hand")


def sales_of(*lines):
    """Lines of item A as (day, quantity) or (day, quantity, price), in a file of six days."""
    rows = [("A", *line, 2.0)[:4] for line in lines] + [("Z", day, 1, 2.0) for day in range(6)]
    schema = {"sku": pl.String, "date": pl.Int32, "quantity": pl.Float64, "price": pl.Float64}
    frame = pl.DataFrame(rows, schema, orient="row")
    return read_sales(frame.with_columns((pl.col("date") + 19_000).cast(pl.Date)))


@pytest.mark.parametrize(
    ("lines", "history"),
    [
        ([(1, 900), (1, -900)], [5, 0, 0, 0, 0, 7]),
        ([(1, 900), (5, -900)], [5, 0, 0, 0, 0, 7]),
        ([(1, 900), (3, -500), (4, -390)], [5, 10, 0, 0, 0, 7]),
        ([(1, 450), (1, 450), (3, -900)], [5, 0, 0, 0, 0, 7]),
        ([(1, 9), (2, 9), (3, -9), (4, 9)], [5, 9, 0, 0, 9, 7]),
        ([(1, -9), (2, 9)], [5, 0, 9, 0, 0, 7]),
        ([(5, -2)], [5, 0, 0, 0, 0, 5]),
        ([(5, -900)], [5, 0, 0, 0, 0, 7]),
        ([(5, -7, 0)], [5, 0, 0, 0, 0, 7]),
        ([(2, 900, 0), (3, 2, 0)], [5, 0, 0, 2, 0, 7]),
    ],
)
def test_a_negative_line_undoes_its_own_sale_and_no_other(lines, history):
    sales = sales_of((0, 5), (5, 7), *lines)
    assert sales.quantities[0].tolist() == history
    assert sales.ledger.read == len(lines) + 8


def test_an_item_with_only_cancelled_lines_keeps_its_row():
    sales = sales_of((4, 900), (5, -900))
    assert (sales.skus, sales.quantities[0].tolist()) == (["A", "Z"], [0] * 6)


def test_only_a_long_wait_for_the_first_sale_is_unknown():
    assert_array_equal(sales_of((4, 1), (5, 2)).quantities[0], [nan] * 4 + [1, 2])
    assert_array_equal(sales_of((2, 1), (5, 2)).quantities[0], [0, 0, 1, 0, 0, 2])
    assert_array_equal(sales_of((0, 0), (5, 2)).quantities[0], [0, 0, 0, 0, 0, 2])


def test_fractions_carry_over():
    sales = sales_of(*((day, 0.4) for day in range(6)))
    assert sales.quantities[0].tolist() == [0, 1, 0, 1, 0, 0]
    assert "fractions" in sales.items["note"][0]


def test_the_price_is_the_median_of_those_paid():
    sales = sales_of((0, 1, 1), (1, 1, 3), (2, 1, 50), (3, 1, 0), (4, 1, -8))
    assert sales.items.select("price", "problem").row(0) == (3, None)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("B,2024-01-02,many", "row 4: quantity is 'many'"),
        ("B,2024-01-02,5012345678900", "row 4: quantity is '5012345678900'"),
        ("B,2024-02-30,1", "row 4: date is '2024-02-30'"),
        ("5.01235E+12,2024-01-02,1", "has rounded this code"),
        ("B,,1", "row 4: date is empty"),
        ("B,2024-01-02,1,5", "more cells than the header"),
    ],
)
def test_one_bad_item_stops_no_other(saved, line, problem):
    sales = read_sales(saved(f"sku,date,quantity\n1,2024-01-01,1\n1,2024-01-02,2\n{line}\n"))
    assert sales.quantities[0].tolist() == [1, 2]
    assert sales.items["problem"][0] is None
    assert problem in sales.items["problem"][1]
    assert sales.ledger.set_aside == ({} if "rounded" in problem else {"unreadable": 1})


WIDE = "sku,2024-01,2024-02,2024-03,2024-04"


def test_an_empty_cell_is_unknown_only_where_zeros_are_written(saved):
    def first(row):
        return read_sales(saved(f"{WIDE}\n{row}\nB,1,1,1,1")).quantities[0]

    assert_array_equal(first("A,,0,,4"), [nan, 0, nan, 4])
    assert_array_equal(first("A,,1,,4"), [0, 1, 0, 4])
    assert_array_equal(first("A,0,-,0,4"), [0, 0, 0, 4])


def test_a_wide_table_adds_repeated_rows_and_skips_totals(saved):
    rows = "10,1,0,90,-88,3\n2,1,1,1,1,4\n2,0,2,0,0,2\nTOTAL 5W30,1,1,1,x,3\nTotal,3,4,92,0,9"
    sales = read_sales(saved(f"{WIDE},Total\n{rows}\nSource: ERP"))
    assert sales.skus == ["2", "10", "TOTAL 5W30"]
    assert sales.quantities[:2].tolist() == [[1, 3, 1, 1], [1, 0, 2, 0]]
    assert "row 5: 2024-04 is 'x'" in sales.items["problem"][2]
    assert sales.ledger.set_aside == {"remark": 1, "totals row": 1, "unreadable": 1}


def test_repeated_rows_must_agree_on_item_columns(saved):
    sales = read_sales(saved(f"{WIDE},lead_time\nA,1,1,1,1,2\nA,1,1,1,1,3\nB,1,1,1,1,2"))
    assert "differ in lead_time" in sales.items["problem"][0]
    assert sales.items.select("lead_time", "problem").row(1) == (2, None)


@pytest.mark.parametrize("by", ["date", "sku"])
def test_stages_on_shuffled_parts_give_the_result_of_one_file(tmp_path, by):
    random = np.random.default_rng(0)
    days = [date(2024, 1, 3) + timedelta(int(day)) for day in random.integers(0, 30, 900)]
    frame = pl.DataFrame(
        {
            "sku": [f"0{code}" if code else None for code in random.integers(0, 12, 900)],
            "date": [day.strftime("%d.%m.%Y") for day in days],
            "quantity": random.choice([-7, -1, 0.1, 0.7, 1, 7], 900),
            "price": random.choice([0, 1.5, 2], 900),
            "description": random.choice(["mug", "cup"], 900),
        }
    )
    options = ReadOptions(period="week")
    whole = read_sales(frame, options)
    frame.sample(fraction=1, shuffle=True, seed=1).write_parquet(tmp_path, partition_by=by)
    lines, layout = read_lines(tmp_path, options)
    shards = [lines.filter(pl.col("sku").hash() % 3 == shard) for shard in range(4)]
    built = [build_sales(shard, layout) for shard in shards]
    items = in_code_order(pl.concat(each.items for each in built).with_row_index("row"))
    quantities = np.concatenate([each.quantities for each in built])[items["row"]]
    assert_array_equal(quantities, whole.quantities)
    assert_frame_equal(items.drop("row"), whole.items, check_exact=True)
    ledger = reduce(operator.add, (each.ledger for each in built))
    assert vars(ledger) == vars(whole.ledger) | {"source": str(tmp_path)}
    assert whole.ledger.read == 900


@needs_data
def test_the_spare_parts_file_is_read_as_it_is():
    sales = read_sales(DATA / "raf-spare-parts.xls")
    assert (sales.quantities.shape, sales.labels[::83]) == ((5000, 84), ["1996-01", "2002-12"])
    assert not np.isnan(sales.quantities).any()
    assert sales.quantities[0, :2].tolist() == [6, 2]
    assert sales.items.select("sku", "price", "lead_time").row(0) == ("1", 6.75, 11)


@needs_data
def test_cancelled_orders_in_the_retail_file_leave_no_trace():
    sales = read_sales(DATA / "online-retail.csv.gz", ReadOptions(period="day"))
    assert (len(sales.skus), sales.ledger.read) == (4070, 541_909)
    assert np.nansum(sales.quantities[sales.skus.index("23843")]) == 0
    assert np.nanmax(sales.quantities[sales.skus.index("23166")]) < 1000
    assert sales.items["problem"].null_count() == 4070

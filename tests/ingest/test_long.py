import polars as pl
import pytest

import ssflow
from ssflow.errors import InputError
from tests.reading import read_sales


def test_a_code_written_once_covers_its_group(saved):
    rows = "A,2024-01,3\n,2024-02,4\n,2024-03,1\nA Total,,8\nB,2024-01,5\n,2024-02,6\n,,19"
    sales = read_sales(saved(f"sku,date,qty\n{rows}"))
    assert sales.quantities.tolist() == [[3, 4, 1], [5, 6, 0]]
    assert "rows left out as totals: 'A Total'" in sales.ledger.warnings


def test_a_code_that_is_just_missing_is_not_guessed(saved):
    sales = read_sales(saved("sku,date,qty\nA,2024-01,3\nA,2024-02,4\n,2024-03,9\nA,2024-03,1"))
    assert sales.quantities.tolist() == [[3, 4, 1]]
    assert any("1 line(s) with no item code" in text for text in sales.ledger.warnings)


def test_a_53rd_week_of_52_joins_the_next_year(saved):
    sales = read_sales(saved("sku,year,week,qty\nA,2024,52,1\nA,2024,53,2\nA,2025,1,3\nA,2025,2,4"))
    assert (sales.quantities.tolist(), sales.items["problem"][0]) == ([[1, 5, 4]], None)


@pytest.mark.parametrize("month", ["2", "Feb"])
def test_a_date_may_be_in_three_columns(saved, month):
    sales = read_sales(saved(f"sku,year,month,day,qty\nA,2024,{month},1,3\nA,2024,{month},3,4"))
    assert (sales.labels[0], sales.quantities.tolist()) == ("2024-02-01", [[3, 0, 4]])


def test_periods_that_run_past_twelve_are_weeks():
    periods = [f"2024-{week:02}" for week in range(1, 21)]
    sales = read_sales(pl.DataFrame({"sku": "A", "period": periods, "qty": 5}))
    assert (sales.period, sales.quantities.tolist()) == ("week", [[5] * 20])


def test_a_named_item_column_must_be_somewhere(saved):
    path = saved("sku,date,qty\nA,2024-01,3\nA,2024-02,4")
    with pytest.raises(InputError, match="lead_time=LT would do nothing"):
        ssflow.plan(path, item_column={"lead_time": "LT"}, holding=1, shortage=9, fixed=5)


def test_an_item_table_given_as_sales_points_to_its_option(saved):
    with pytest.raises(InputError, match="give it with --items"):
        read_sales(saved("sku,mean\nA,3"))

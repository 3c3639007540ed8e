import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.errors import InputError
from tests.planning.made_up import COSTS, backtest, catalogue, long, lumpy

SALES = pl.concat(
    long(lumpy(3, 30, seed)).with_columns(Store=pl.lit(name))
    for seed, name in enumerate(["North", "South"])
)
TERMS = COSTS | {"period": "week", "model": "poisson"}


def by_store(items=None, **options):
    return catalogue(SALES, items, by_location=True, **TERMS | options)


def test_each_location_gets_the_plan_of_its_own_lines():
    plan = by_store().plan
    for store in "North", "South":
        alone = catalogue(SALES, where=[f"store={store}"], **TERMS).plan
        assert plan.filter(location=store).drop("location").equals(alone.drop("location"))


def test_without_the_option_the_sales_are_added_up():
    plan = catalogue(SALES, **TERMS).plan
    assert plan["sold"].to_list() == (lumpy(3, 30, 0) + lumpy(3, 30, 1)).sum(axis=1).tolist()
    assert plan["location"].is_null().all()


def test_an_item_table_may_be_keyed_by_item_or_by_both():
    items = pl.DataFrame(
        {"sku": ["0", "0", "1"], "Warehouse": [None, "SOUTH", None], "lead_time": [1, 3, 2]}
    )
    assert by_store(items).plan["lead_time"].to_list() == [1, 3, 2, 2, 0, 0]


def test_one_stock_figure_is_not_counted_at_every_location():
    result = by_store(pl.DataFrame({"sku": ["0"], "On hand": [0]}))
    assert result.plan["order_now"].is_null().all()
    assert any("one stock figure for several locations" in text for text in result.warnings)


def test_a_filter_on_the_location_picks_its_stock_too():
    items = pl.DataFrame({"sku": ["0", "0"], "Site": ["North", "South"], "On hand": [5, 70]})
    result = catalogue(SALES, items, where=["Store=South"], **TERMS)
    assert result.items["position"][0] == 70


def test_a_backtest_by_location_is_the_sum_of_the_locations():
    both = backtest(SALES, by_location=True, holdout=8, **TERMS).backtest
    apart = [
        backtest(SALES, where=[f"Store={store}"], holdout=8, **TERMS).backtest
        for store in ("North", "South")
    ]
    assert both.methods["ssflow"].items == 6
    assert both.methods["ssflow"].cost == pytest.approx(
        np.sum([each.methods["ssflow"].cost for each in apart])
    )


def test_the_column_can_be_named_and_its_lack_is_refused():
    sales = SALES.rename({"Store": "Region"})
    with pytest.raises(InputError, match="--location-column NAME"):
        catalogue(sales, by_location=True, **TERMS)
    named = catalogue(sales, by_location=True, location_column="Region", **TERMS)
    assert named.plan.equals(by_store().plan)


def test_open_orders_with_empty_locations_do_not_count_at_every_store():
    sales = pl.DataFrame({"sku": "A", "store": ["N", "S"], "2024-01": 3, "2024-02": 4})
    stock = sales.select("sku", "store", on_hand=1)
    orders = pl.DataFrame({"sku": "A", "store": "", "date": ["2024-03-01"], "quantity": 9})
    with pytest.raises(InputError, match="--open-orders needs a column of stores"):
        ssflow.plan(sales, stock, open_orders=orders, by_location=True, **COSTS)


def test_a_location_for_the_erp_is_refused_by_location_before_any_table_is_read(tmp_path):
    export = {"format": "odoo", "output": tmp_path / "rules.csv", "erp_location": "WH/Stock"}
    with pytest.raises(InputError, match="--erp-location and --by-location both say where"):
        ssflow.plan(tmp_path / "absent.csv", by_location=True, **export, **COSTS)

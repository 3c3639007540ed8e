"""One wild item must leave the others' levels nearly alone."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.forecasting.outliers import outliers
from ssflow.forecasting.selection import _winner
from tests.planning.made_up import codes, lumpy, row, wide

TERMS = {"shortage_ratio": 9, "fixed": 20, "lead_time": 1}


def plan_of(sales, first_holding=1.0, **options):
    holding = [first_holding] + [1.0] * (len(sales) - 1)
    items = pl.DataFrame({"sku": codes(len(sales)), "holding": holding})
    return ssflow.plan(wide(sales), items, **TERMS, **options)


def history_of(sales):
    one = np.ones(len(sales))
    return ssflow.History(np.asarray(sales, dtype=float), one.astype(int), one, 8)


def others_max(plan):
    return plan["order_up_to"][1:].to_list()


@pytest.fixture(scope="module", params=[5, 40])
def usual(request):
    sales = lumpy(request.param, 52).astype(float)
    sales[0] = np.random.default_rng(0).poisson(15, 52)
    return sales, plan_of(sales)


@pytest.mark.parametrize(("week", "size"), [(2, 5e3), (30, 1e9), (51, 1e3)])
def test_an_outlier_hardly_moves_any_item(usual, week, size):
    sales, before = usual[0].copy(), usual[1]
    sales[0, week] = size
    after = plan_of(sales)
    assert others_max(after) == pytest.approx(others_max(before), rel=0.03, abs=1)
    assert after["order_up_to"][0] == pytest.approx(before["order_up_to"][0], rel=0.15)
    assert f"counted as {np.sort(sales[0])[-2]:.0f}, the next largest" in after["note"][0]


def test_two_huge_orders_do_not_set_the_level(usual):
    sales, before = usual[0].copy(), usual[1]
    sales[0, [25, 35]] = 5_000
    after = plan_of(sales)
    assert others_max(after) == pytest.approx(others_max(before), rel=0.03, abs=1)
    assert after["order_up_to"][0] == pytest.approx(before["order_up_to"][0], rel=0.15)
    assert "two periods have 10,000 of the" in after["note"][0]


def test_two_peaks_a_year_apart_are_a_season():
    sales = np.full((2, 110), 10.0)
    sales[0, [3, 55]] = sales[1, [3, 40]] = 400
    rows, periods, _ = outliers(replace(history_of(sales), periods_per_year=365.25 / 7))
    assert (rows.tolist(), periods.tolist()) == ([1, 1], [3, 40])


@pytest.mark.parametrize("holding", [1e-3, 1e5])
def test_a_mistyped_price_hardly_moves_the_others(usual, holding):
    sales, before = usual
    after = plan_of(sales, holding)
    assert others_max(after) == pytest.approx(others_max(before), rel=0.05, abs=1)


def test_a_forced_model_is_spared_the_outlier_too():
    plan = plan_of([[5] * 20 + [80_000] + [5] * 9], model="poisson")
    assert row(plan, "0")["mean"] == pytest.approx(5)


def test_lumpy_sales_are_seldom_taken_for_outliers():
    random = np.random.default_rng(0)
    sizes = np.ceil(random.lognormal(1.5, 1.2, (2_000, 104)))
    rows, _, _ = outliers(history_of(sizes * (random.random(sizes.shape) < 0.15)))
    assert len(rows) < 10


def test_a_few_sales_are_too_few_to_call_one_an_outlier():
    assert not len(outliers(history_of([[0, 2, np.nan, 900, 1], [0, 0, 0, 900, 0]]))[0])


def test_one_item_cannot_choose_the_model_of_the_others():
    items, default = np.repeat([0, 1, 2], 16), np.full(48, 5.0)
    assert _winner(np.array([default, default - 4 * (items == 0)]), items) == 0
    assert _winner(np.array([default, default - 1]), items) == 1

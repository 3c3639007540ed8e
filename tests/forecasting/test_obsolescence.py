"""An item that has stopped selling gets no demand, and one that only pauses keeps its levels."""

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow.forecasting.obsolescence import obsolete
from tests.cases import ROOT
from tests.planning.made_up import backtest, monday, row, wide

ORDERS = ROOT / "tests" / "orders"
DEAD = ORDERS / "dead-sales.csv", ORDERS / "dead-items.csv"
TERMS = {"holding_rate": 0.25, "fixed": 15, "period": "week"}


def is_obsolete(sales, in_stock=False, year=52):
    one = np.ones(1, np.int64)
    history = ssflow.History(np.array([sales], float), one, 1.0 * one, 13, year)
    return bool(obsolete(history, np.array([in_stock])))


@pytest.mark.parametrize(
    "aim",
    [
        {"fill_rate": 0.98},
        {"fill_rate": 0.98, "ceiling": "none"},
        {"fill_rate": 0.98, "model": "adaptive", "unmet": "lost"},
        {"total_fill_rate": 0.98},
        {"shortage_ratio": 99},
    ],
    ids=str,
)
def test_nothing_is_bought_of_an_item_that_has_stopped_selling(aim):
    plan = ssflow.plan(*DEAD, **TERMS, **aim)
    dead, alive = row(plan, "DEAD"), row(plan, "OVER")
    assert (dead["status"], dead["order_now"], dead["order_up_to"]) == ("no-demand", 0, 0)
    assert "no sale in the last 42 periods" in dead["note"]
    assert alive["status"] == "ok"
    assert alive["fill_rate"] > 0.97


def test_a_model_that_the_user_names_is_taken_at_its_word():
    dead = row(ssflow.plan(*DEAD, **TERMS, fill_rate=0.98, model="finite"), "DEAD")
    assert dead["status"] == "ok"
    assert dead["mean"] > 0


def test_a_forecast_brings_an_item_back():
    forecast = pl.DataFrame({"sku": "DEAD", "date": [monday(209), monday(210)], "mean": 9.0})
    dead = row(ssflow.plan(*DEAD, **TERMS, fill_rate=0.98, forecast=forecast, horizon=2), "DEAD")
    assert (dead["status"], dead["mean"]) == ("ok", pytest.approx(9))


def test_a_lull_of_four_months_is_enough_only_where_there_was_stock_to_sell():
    sales = wide([[9] * 35 + [0] * 17] * 3 + [[5] * 52])
    items = pl.DataFrame({"sku": list("012"), "on_hand": [20, 0, 0], "on_order": [0, 0, 50]})
    plan = ssflow.plan(sales, items, holding=1, fixed=5, fill_rate=0.95)
    assert plan["status"].to_list() == ["no-demand", "ok", "ok", "ok"]
    past = backtest(sales, items, holding=1, fixed=5, fill_rate=0.95, holdout=1)
    assert row(past.plan, "0")["status"] == "ok"


@pytest.mark.parametrize(
    ("sales", "year", "expected"),
    [
        pytest.param([9] * 26 + [0] * 39, 52, True, id="steady"),
        pytest.param([9] * 26 + [0] * 38, 52, False, id="maybe out of stock"),
        pytest.param([9] * 26 + [np.nan] * 40 + [0] * 6, 52, False, id="marked out of stock"),
        pytest.param([9] * 18 + [0] * 9, 12, True, id="months"),
        pytest.param([2] * 300 + [0] * 60, 365, False, id="two months of days"),
        pytest.param([9] * 26 + [0] * 99, None, False, id="no calendar"),
        pytest.param(([1] + [0] * 19) * 6 + [0] * 80, 52, False, id="slow spare part"),
        pytest.param([112] + [0] * 99, 52, False, id="one sale"),
        pytest.param(([30] * 8 + [0] * 44) * 3, 52, False, id="just before its season"),
        pytest.param(([30] * 8 + [0] * 44) * 3 + [0] * 30, 52, True, id="missed its season"),
        pytest.param([0] * 20 + [30] * 12 + [0] * 45, 52, False, id="one season so far"),
        pytest.param([0] * 20 + [30] * 12 + [0] * 55, 52, True, id="no second season"),
    ],
)
def test_a_lull_is_judged_by_the_item_s_own_past(sales, year, expected):
    assert is_obsolete(sales, year=year) == expected


def test_items_that_still_sell_are_hardly_ever_taken_for_obsolete():
    random, count = np.random.default_rng(0), 20_000
    sales = random.random((count, 156)) < random.uniform(0.01, 0.4, (count, 1))
    sales = sales[sales.any(axis=1)]
    one = np.ones(len(sales), np.int64)
    history = ssflow.History(1.0 * sales, one, 1.0 * one, 13, 52)
    assert len(obsolete(history, one > 0)) < count / 1_000

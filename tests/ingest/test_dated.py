"""The tables beside the sales, where a row could land in the wrong period or count wrongly."""

import polars as pl
import pytest

import ssflow
from tests.planning.made_up import COSTS, catalogue, monday, wide

TERMS = COSTS | {"lead_time": 1, "model": "poisson", "period": "week"}
SALES, STOCK = wide([[20] * 30]), pl.DataFrame({"sku": ["0"], "on_hand": 0})


def numbered(first, values):
    return pl.DataFrame({"sku": ["0"], **{f"Week {n}": v for n, v in enumerate(values, first)}})


def on_order(**columns):
    orders = pl.DataFrame({"sku": "0", "date": [monday(30)] * 2, "quantity": [7, 100], **columns})
    return catalogue(SALES, STOCK, open_orders=orders, **TERMS)


def test_a_numbered_week_is_the_same_week_in_every_table():
    sales = numbered(1, [20] * 9 + [0] + [20] * 20)
    in_stock, forecast = numbered(8, [1, 1, 0, 1]), numbered(32, [50, 60])
    found = catalogue(sales, in_stock=in_stock, forecast=forecast, horizon=4, **TERMS)
    assert found.by_period["mean"].to_list() == pytest.approx([20, 50, 60, 20])


def test_numbered_weeks_have_no_place_among_dates():
    with pytest.raises(ssflow.InputError, match="its periods have no year"):
        ssflow.plan(SALES, STOCK, open_orders=numbered(1, [5, 5]), **TERMS)
    with pytest.raises(ssflow.InputError, match="as the sales have none"):
        ssflow.plan(numbered(1, [5] * 9), STOCK, open_orders=SALES, **TERMS)


def test_a_cancelled_order_is_not_on_its_way():
    found = on_order(Status=["Open", "Cancelled"])
    assert found.items["position"].to_list() == [7]
    assert any("1 cancelled order(s) were left out" in text for text in found.warnings)


def test_units_received_are_pointed_out_unless_the_open_ones_are_given():
    def doubts(**columns):
        return [text for text in on_order(**columns).warnings if "'Received' was NOT" in text]

    assert doubts(Received=[0, 90])
    assert not doubts(Received=[0, 90], Remaining=[7, 10])


def test_a_decimal_mark_that_only_custom_settles_is_said(saved):
    forecast = saved(f'sku,date,mean\n0,{monday(30)},"1,250"\n')
    with pytest.warns(ssflow.SsflowWarning, match="if it is the other way round, give --decimal"):
        ssflow.plan(SALES, forecast=forecast, **TERMS)

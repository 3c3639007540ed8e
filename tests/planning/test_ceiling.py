"""A target stops at the reorder point that the item's own sales justify."""

import re

import numpy as np
import polars as pl
import pytest

from ssflow import InputError
from ssflow.forecasting.ceiling import highest_reorder_point
from tests.planning.enumeration import lost_rules, waiting_rules
from tests.planning.made_up import backtest, catalogue, monday, row, wide

TERMS = {"holding": 1, "fixed": 8, "lead_time": 1, "model": "negative-binomial"}
LUMPS = [0, 0, 6, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 5, 0, 0]


@pytest.fixture
def ceiling_of_three(monkeypatch):
    """The search is tested apart from the formula."""

    def three(sales, *_, **__):
        return np.full(len(sales), 3.0)

    monkeypatch.setattr("ssflow.planning.solve.ceilings.highest_reorder_point", three)


def planned(sales=(LUMPS,), items=None, **options):
    return catalogue(wide(sales), items, **(TERMS | options))


def all_rules(found, lost=False, **terms):
    item = {"mean": found["mean"], "variance": found["variance"], **TERMS, **terms}
    return lost_rules(item, 14) if lost else waiting_rules(item, 14)


@pytest.mark.usefixtures("ceiling_of_three")
@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("terms", [{}, {"multiple": 3}, {"minimum": 7}])
@pytest.mark.parametrize("target", [0.68, 0.99])
def test_levels_are_the_cheapest_within_the_ceiling_or_else_stop_at_it(unmet, terms, target):
    plan = planned(items=pl.DataFrame({"sku": ["0"], **terms}), fill_rate=target, unmet=unmet)
    found = row(plan.plan, "0")
    multiple = terms.get("multiple", 1)
    lot = max(np.ceil(np.sqrt(16 * found["mean"])), terms.get("minimum", 1))
    top = 3 + np.ceil(lot / multiple) * multiple - multiple + 1
    rules = all_rules(found, unmet == "lost", **terms)
    rules = rules.filter(pl.col("reorder_point") <= 3, pl.col("order_up_to") <= top)
    own = rules.filter(reorder_point=found["reorder_point"], order_up_to=found["order_up_to"])
    assert (found["cost"], found["fill_rate"]) == pytest.approx(own["cost", "fill_rate"].row(0))
    assert plan.summary["fill_rate"] == pytest.approx(found["fill_rate"])
    if (enough := rules.filter(pl.col("fill_rate") >= target)).height:
        assert found["cost"] == pytest.approx(enough["cost"].min())
    else:
        assert (found["reorder_point"], found["order_up_to"]) == (3, top)


@pytest.mark.usefixtures("ceiling_of_three")
@pytest.mark.parametrize("shared", [{}, {"supplier_fixed": 5}])
@pytest.mark.parametrize("target", ["fill_rate", "service_level"])
def test_the_row_says_what_the_target_would_take_and_what_it_gets(target, shared):
    held = planned(**{target: 0.99}, **shared, explain="0")
    found = row(held.plan, "0")
    free = row(planned(**{target: 0.99}, **shared, ceiling="none").plan, "0")
    assert free[target] >= 0.99 > found[target]
    assert f"a min of {free['reorder_point']} and a max of {free['order_up_to']}," in found["note"]
    assert f"give {int(1000 * found[target]) / 10}%" in found["note"]
    assert "--ceiling" in found["note"]
    assert "cap" not in found["note"]
    assert any(re.search(r"--ceiling raises it: 1 \(0\)", text) for text in held.warnings)
    assert "what binds: the ceiling of 3" in held.explanation["0: one more or one less"][-1]


@pytest.mark.usefixtures("ceiling_of_three")
def test_a_column_or_the_option_multiplies_the_ceiling():
    items = pl.DataFrame({"sku": ["0", "1"], "ceiling": [3, None]})
    plan = planned([LUMPS, LUMPS], items, fill_rate=0.9999, ceiling=2).plan
    assert plan["reorder_point"].to_list() == [9, 6]


@pytest.mark.usefixtures("ceiling_of_three")
def test_a_shortage_cost_keeps_its_levels_with_or_without_a_target():
    free = planned(shortage=200, ceiling="none").plan["reorder_point", "order_up_to"]
    assert free["reorder_point"][0] > 3
    for aims in {}, {"fill_rate": 0.5}, {"total_fill_rate": 0.5}:
        plan = planned(items=pl.DataFrame({"sku": ["0"], "shortage": [200]}), **aims).plan
        assert plan["reorder_point", "order_up_to"].equals(free)


@pytest.mark.usefixtures("ceiling_of_three")
def test_items_given_by_a_mean_or_a_forecast_have_no_ceiling():
    items = pl.DataFrame({"sku": ["0", "1"], "mean": [None, 9]})
    forecast = pl.DataFrame({"sku": "0", "date": [monday(16), monday(17)], "mean": 9})
    plan = planned(items=items, forecast=forecast, fill_rate=0.99, ceiling=0.5).plan
    assert (plan["fill_rate"] >= 0.99).all()


@pytest.mark.usefixtures("ceiling_of_three")
def test_other_items_make_up_a_total_and_the_default_ceiling_gives_way_to_it():
    items = pl.DataFrame({"sku": ["0", "1"], "mean": [None, 20]})
    made_up = planned(items=items, total_fill_rate=0.98)
    assert made_up.plan["reorder_point"][0] <= 3
    assert made_up.summary["fill_rate"] >= 0.98
    assert not any("was raised" in text for text in made_up.warnings)

    raised = planned(total_fill_rate=0.95)
    assert raised.summary["fill_rate"] >= 0.95
    assert any("was raised" in text for text in raised.warnings)
    assert "its sales justify a min of only 3, but the total" in raised.plan["note"][0]
    assert (
        made_up.summary["total"]["beyond_ceiling"],
        raised.summary["total"]["beyond_ceiling"],
    ) == (0, 1)
    assert "1 item got a min ABOVE WHAT THE SALES JUSTIFY" in raised.findings["total"]
    with pytest.raises(InputError, match="unless you raise --ceiling") as refusal:
        planned(total_fill_rate=0.95, ceiling=1)
    nearest = float(re.search(r"can is ([\d.]+)%", str(refusal.value))[1]) / 100
    assert planned(total_fill_rate=nearest, ceiling=1).summary["fill_rate"] < nearest + 2e-4


@pytest.mark.usefixtures("ceiling_of_three")
def test_a_budget_buys_no_service_beyond_the_ceiling():
    items = pl.DataFrame({"sku": ["0"], "cost": [1]})
    assert planned(items=items, budget=1e6).plan["reorder_point"][0] == 3


@pytest.mark.usefixtures("ceiling_of_three")
def test_items_at_their_ceilings_still_share_their_order_days():
    plan = planned([LUMPS] * 8, fill_rate=0.99, fixed=1, supplier_fixed=200)
    assert plan.summary["joint"]["cost"] < 0.8 * plan.summary["joint"]["cost_alone"]


@pytest.mark.parametrize(
    ("sales", "lead_time"),
    [
        ([100, 104, 97], 8),
        ([np.nan] * 20 + [100, 104, 97, 99], 8),
        ([0] * 20 + [10, 20, 30, 40, 50, 60], 2),
        ([0, 1, 0, 0, 0, 1, 0, 1, 0, 0, 0, 1], 4),
    ],
)
def test_sound_histories_keep_their_target(sales, lead_time):
    plan = planned([sales], fill_rate=0.95, lead_time=lead_time, model=None).plan
    assert plan["fill_rate"][0] >= 0.95 - 1e-9


def test_a_large_economic_lot_is_still_bought():
    options = {"fill_rate": 0.98, "holding": 0.01, "fixed": 100}
    held, free = (planned([[9, 11] * 5], **options, ceiling=x).plan for x in (None, "none"))
    assert held["order_up_to"][0] == free["order_up_to"][0] > 440


@pytest.mark.usefixtures("ceiling_of_three")
def test_a_cheap_item_is_bought_for_a_year_at_most():
    terms = {"holding": 0.0005, "fill_rate": 0.9}
    found = row(planned(**terms).plan, "0")
    assert found["order_up_to"] == 3 + np.ceil(52 * found["mean"])
    assert "the levels stop at the ceiling" in found["note"]
    assert found["fill_rate"] >= 0.9
    assert row(planned(**terms, ceiling="none").plan, "0")["order_up_to"] > 100 * found["mean"]


def test_an_item_that_has_not_sold_for_two_years_gets_no_safety_stock():
    sales = [[60, *[0] * 30, 90, *[0] * silence] for silence in (103, 104)]
    recent, forgotten = (planned([each], fill_rate=0.95).plan.row(0, named=True) for each in sales)
    assert forgotten["reorder_point"] == 0 < 50 < recent["reorder_point"]


def test_the_ceiling_leaves_room_for_a_season_but_not_for_a_wild_forecast():
    sales, span = np.full((2, 30), 10.0), np.full(2, 2.0)
    season, wild = highest_reorder_point(sales, span, np.array([60, 6000.0]))
    assert season >= 60 + 3 * 60**0.5
    assert wild < 300


def test_a_backtest_knows_only_the_sales_before_each_origin():
    options = TERMS | {"fill_rate": 0.9999, "holdout": 4}
    first, second = (backtest(wide([[*LUMPS, 1, last, 1, 1]]), **options) for last in (1, 500))
    assert "ceiling" in first.plan["note"][0]
    assert first.plan["reorder_point"].equals(second.plan["reorder_point"])

"""Order days for each supplier, and today's purchase list."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import openpyxl
import polars as pl
import pytest

import ssflow
from tests.planning.enumeration import waiting_rules
from tests.planning.made_up import backtest, catalogue, codes, monday, wide

MEANS = [1.5, 2.0, 0.7, 1.0]
TERMS = {"holding": 1, "shortage": 9, "fixed": 2, "lead_time": 1}
ITEMS = pl.DataFrame({"sku": codes(4), "mean": MEANS, "supplier": "Acme"})


def played(plan, sales, charge):
    """The cost of a period, with every item's stock and open orders followed through time."""
    s, S, review = (
        plan["reorder_point"].to_numpy(),
        plan["order_up_to"].to_numpy(),
        plan["review"][0],
    )
    stock, coming, cost = S.copy(), 0 * S, 0.0
    for t, sold in enumerate(sales):
        stock += coming
        coming = (S - stock) * (stock <= s) * (t % review == 0)
        stock -= sold
        cost += charge * coming.any() + (2 * (coming > 0) + np.maximum(stock, -9 * stock)).sum()
    return cost / len(sales)


def test_the_order_days_are_the_best_and_the_items_cost_that_when_played_together():
    found = catalogue(None, ITEMS, supplier_fixed=40, **TERMS)
    costs = {}
    for review in range(1, 8):
        each = (waiting_rules(TERMS | {"mean": mean, "review": review}, 20) for mean in MEANS)
        best = pl.concat(rules.sort("cost").head(1) for rules in each)
        costs[review] = best["cost"].sum() + 40 * (1 - (1 - best["orders"]).product()) / review
    joint = found.summary["joint"]
    assert found.plan["review"].to_list() == [min(costs, key=costs.get)] * 4
    assert found.plan["cost"].sum() == pytest.approx(joint["cost"])
    assert joint["cost"] == pytest.approx(min(costs.values()))
    alone = ssflow.plan(items=ITEMS, **TERMS | {"fixed": 42})["cost"].sum()
    assert joint["cost_alone"] == pytest.approx(alone)
    assert 0.8 * joint["cost"] < joint["lower_bound"] < joint["cost"] < 0.8 * alone
    sales = np.random.default_rng(0).poisson(MEANS, (60_000, 4))
    assert played(found.plan, sales, 40) == pytest.approx(joint["cost"], rel=0.01)
    assert joint["simulation"]["mean"] == pytest.approx(joint["cost"], rel=0.003)


def test_each_supplier_has_its_own_charge_and_a_stated_review_holds_for_all_its_items():
    items = pl.DataFrame(
        {
            "sku": codes(7),
            "mean": 2.0,
            "Vendor": [*"aabbcc", None],
            "supplier_fixed": [5, None, 300, 300, 300, 300, 30],
            "review": [None] * 5 + [2, None],
        }
    )
    plan = ssflow.plan(items=items, **TERMS)
    near, far, stated = plan["review"][:6:2]
    assert near < 4 < far
    assert (stated, *plan["review"][5:]) == (2, 2, 1)
    alone = ssflow.plan(items=items[-1:].select("sku", "mean"), **TERMS | {"fixed": 32})
    assert plan["cost"][-1] == pytest.approx(alone["cost"].item())
    with pytest.raises(ssflow.InputError, match=r"supplier 'a' .* supplier_fixed is both 5 and 7"):
        ssflow.plan(items=items, supplier_fixed=7, **TERMS)


def test_items_that_seldom_order_never_cost_more_than_alone():
    slow = ITEMS.with_columns(pl.col("mean") / 300)
    joint = catalogue(None, slow, supplier_fixed=40, **TERMS | {"shortage": 0.5}).summary["joint"]
    assert joint["lower_bound"] <= joint["cost"] <= joint["cost_alone"]


@pytest.mark.parametrize("limit", [{"total_fill_rate": 0.95}, {"budget": 150}])
def test_suppliers_go_with_a_total_and_with_packs(limit):
    items = ITEMS.with_columns(cost=10, multiple=pl.Series([1, 3, 1, 1]))
    found = catalogue(None, items, supplier_fixed=40, **TERMS | {"shortage": None} | limit)
    summary, joint = found.summary, found.summary["joint"]
    assert summary["fill_rate"] >= limit.get("total_fill_rate", 0)
    assert summary["stock_value"] <= limit.get("budget", np.inf)
    assert 0 < joint["lower_bound"] < joint["cost"] < 0.8 * joint["cost_alone"]
    assert joint["simulation"]["mean"] == pytest.approx(summary["cost"], rel=0.005)


def test_a_backtest_keeps_the_order_days_and_pays_the_supplier_once():
    sales = np.random.default_rng(0).poisson(MEANS, (2400, 4))
    options = {"holdout": 1200, "supplier_fixed": 40, "model": "poisson", **TERMS}
    found = backtest(wide(sales.T), ITEMS.drop("mean"), **options)
    methods = found.backtest.methods
    expected = played(found.plan, sales[1200:], 40)
    assert methods["ssflow"].cost / 1200 == pytest.approx(expected, rel=0.005)
    assert methods["ssflow"].cost < 0.85 * methods["power"].cost


def purchases(path):
    items = pl.DataFrame(
        {
            "sku": ["A", "=B", "C", "D", "E"],
            "supplier": ["Zed", "A/B: [x]", "Zed", None, "Zed"],
            "cost": [2.5, 4, 1, 3, 1],
            "multiple": [6, 1, 1, 1, 1],
            "lead_time": ["2", "10 days", "1", "1", "1"],
            "on_hand": [3, 20, 15, 0, 900],
        }
    )
    sales = wide(np.full((5, 30), 10), items["sku"].to_list())
    return catalogue(sales, items, holding=0.1, shortage=9, fixed=5, model="poisson", orders=path)


def test_the_purchase_list_has_todays_orders_by_supplier_in_whole_packs(tmp_path):
    found = purchases(tmp_path / "orders.csv")
    orders = pl.read_csv(tmp_path / "orders.csv", try_parse_dates=True)
    assert orders.columns == ["supplier", "sku", "quantity", "value", "due", "location"]
    assert orders["sku"].to_list() == ["'=B", "A", "C", "D"]
    assert orders["quantity"].to_list() == found.plan["order_now"].to_list()[:4]
    assert orders["quantity"][1] % 6 == 0
    assert orders["value"].to_list() == list(orders["quantity"] * np.array([4, 2.5, 1, 3]))
    assert orders["due"].to_list() == [monday(30) + timedelta(days) for days in (10, 14, 7, 7)]
    assert found.summary["run_out"] == ["A", "D"]
    assert f"from 2 suppliers, for {orders['value'].sum():,.2f}" in found.findings["orders"]


def test_the_workbook_has_totals_and_a_sheet_for_each_supplier(tmp_path):
    orders = purchases(tmp_path / "orders.xlsx").orders
    book = openpyxl.load_workbook(tmp_path / "orders.xlsx")
    assert book.sheetnames == ["Orders", "To order", "Totals", "A B x", "Zed", "No supplier"]
    assert [*book["Totals"].values][-1] == (
        "Total",
        4,
        *orders.select("quantity", "value").sum().row(0),
    )
    title, _, header, first, _, total = book["Zed"].values
    assert title[0] == "Purchase order: Zed"
    line = dict(zip(header, first, strict=True))
    assert line["Packs"] * line["Pack size"] == line["Quantity"]
    assert total[-1] == orders.filter(supplier="Zed")["value"].sum()
    assert book["A B x"]["A4"].data_type == "s"


def test_a_purchase_list_needs_the_stock(tmp_path):
    with pytest.raises(ssflow.InputError, match="--orders needs each item's stock"):
        ssflow.plan(items=ITEMS, orders=tmp_path / "orders.csv", **TERMS)


def test_order_days_never_let_a_cap_defeat_a_target():
    items = pl.DataFrame(
        {"sku": [*"AB"], "mean": 5, "capacity": [16, None], "supplier": ["X", "x"]}
    )
    terms = {"holding": 0.05, "fixed": 5, "lead_time": 1, "fill_rate": 0.95}
    found = catalogue(None, items, supplier_fixed=20, **terms)
    assert found.plan["fill_rate"].min() >= 0.95
    assert found.summary["joint"]["lower_bound"] <= found.summary["cost"]
    assert found.suppliers["items"].to_list() == [2]


@pytest.mark.parametrize("limit", [{"total_fill_rate": 0.8}, {"budget": 150}])
def test_the_bound_holds_where_an_item_waits_for_its_order_day_at_no_cost(limit):
    items = {"sku": ["a", "b"], "mean": [5.5, 17.0], "cost": [21, 9], "holding": [1.0, 0.45]}
    items = pl.DataFrame(items | {"multiple": [6, 1]})
    joint = catalogue(None, items, supplier_fixed=30, **limit).summary["joint"]
    assert 0 < joint["lower_bound"] <= joint["cost"]


def test_a_service_level_alone_gives_no_bound_as_rare_late_orders_could_save_nearly_all():
    items = {"sku": ["a", "b"], "mean": [2.5, 188.0], "holding": [0.005, 0.025]}
    terms = {"service_level": 0.7, "fixed": 5, "lead_time": 1, "supplier_fixed": 30}
    found = catalogue(None, pl.DataFrame(items), **terms)
    assert found.summary["joint"]["lower_bound"] is found.suppliers["lower_bound"].item() is None
    assert "bound" not in found.findings["joint"]


@pytest.mark.parametrize(
    ("mean", "said"),
    [(100.9, "confirms it"), (101.4, "one run in twenty"), (110, "9.1% more.*more than chance")],
)
def test_only_a_narrow_miss_of_the_simulation_is_put_down_to_chance(mean, said):
    found = catalogue(None, ITEMS, supplier_fixed=40, **TERMS)
    run = {"mean": mean, "low": mean - 1, "high": mean + 1}
    joint = found.summary["joint"] | {"cost": 100.0, "simulation": run}
    assert re.search(said, replace(found, summary={"joint": joint}).findings["joint"])

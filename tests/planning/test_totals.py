"""A total fill rate, a budget and the curve, against enumeration of small catalogues."""

import json
import re
from functools import cache

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.enumeration import least_cost, lost_rules, waiting_rules
from tests.planning.made_up import backtest, catalogue, codes, lumpy, row, wide

ITEMS = [
    {"sku": "cheap", "mean": 3.0, "variance": 3.0, "holding": 0.3, "cost": 3, "multiple": 1},
    {"sku": "packed", "mean": 2.0, "variance": 5.0, "holding": 1.0, "cost": 20, "multiple": 4},
    {"sku": "dear", "mean": 0.4, "variance": 0.4, "holding": 9.0, "cost": 60, "multiple": 1},
]
TERMS = {"fixed": 6, "lead_time": 1}


@cache
def rules(unmet, shortage=0):
    every = (item | TERMS | {"shortage": shortage} for item in ITEMS)
    if unmet == "lost":
        return [lost_rules(item, 26) for item in every]
    return [waiting_rules(item, 26, -8 if shortage else -1) for item in every]


def whole(items=ITEMS, **options):
    return catalogue(None, pl.DataFrame(items), **TERMS | options)


def filled(plan):
    return np.average(plan["fill_rate"], weights=plan["mean"])


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("target", [0.85, 0.93, 0.99])
def test_a_total_fill_rate_is_met_at_the_least_cost(target, unmet):
    found = whole(total_fill_rate=target, unmet=unmet)
    options = [
        each.select("cost", (1 - pl.col("fill_rate")) * item["mean"]).rows()
        for each, item in zip(rules(unmet), ITEMS, strict=True)
    ]
    least = least_cost(options, (1 - target) * sum(item["mean"] for item in ITEMS))
    assert filled(found.plan) >= target
    assert found.plan["cost"].sum() == pytest.approx(least, rel=1e-3)
    assert found.summary["total"]["lower_bound"] <= least * (1 + 1e-9)


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("budget", [20, 70, 110])
def test_a_budget_is_kept_at_the_least_cost(budget, unmet):
    found = whole(budget=budget, shortage=12, unmet=unmet)
    options = [
        each.select("cost", pl.col("stock") * item["cost"]).rows()
        for each, item in zip(rules(unmet, 12), ITEMS, strict=True)
    ]
    assert found.plan["stock_value"].sum() <= budget
    assert found.plan["cost"].sum() == pytest.approx(least_cost(options, budget), rel=1e-3)


def test_an_ample_budget_changes_nothing():
    levels = "reorder_point", "order_up_to"
    assert whole(budget=1e6, shortage=12).plan[levels].equals(whole(shortage=12).plan[levels])


@pytest.mark.parametrize("target", [0.5, 0.97])
def test_one_item_gets_the_levels_of_its_own_target(target):
    total, own = (
        whole(ITEMS[:1], **{key: target}).plan for key in ("total_fill_rate", "fill_rate")
    )
    assert total["cost"].item() == pytest.approx(own["cost"].item(), rel=1e-3)


def many(count=400):
    random = np.random.default_rng(0)
    mean, cost = random.lognormal(0.5, 1.3, count), random.lognormal(2, 1.5, count)
    return {"sku": codes(count), "mean": mean, "variance": 2.5 * mean, "cost": cost} | {
        "holding": cost / 200,
        "multiple": random.choice([1, 1, 1, 6], count),
    }


def test_one_price_needs_less_than_a_target_for_each_and_the_gap_is_small():
    found, each = whole(many(), total_fill_rate=0.95), whole(many(), fill_rate=0.95)
    assert filled(found.plan) == pytest.approx(0.95, abs=1e-4)
    assert 0 <= found.summary["total"]["gap"] < 0.002
    assert found.summary["stock_value"] < 0.8 * each.summary["stock_value"]


def test_a_budget_with_no_shortage_cost_buys_the_service_that_it_can():
    target = whole(many(), total_fill_rate=0.95).summary
    spent = whole(many(), budget=target["stock_value"]).summary
    assert 0.995 * target["stock_value"] < spent["stock_value"] <= target["stock_value"]
    assert spent["fill_rate"] == pytest.approx(0.95, abs=0.002)
    assert whole(many(), budget=target["stock_value"] / 10).summary["fill_rate"] < 0.9


def test_a_budget_just_below_the_stock_of_the_cheapest_levels_is_kept():
    items = {"sku": ["a", "b"], "mean": [80.0, 200.0], "cost": [10, 10]}
    summary = whole(items, holding=0.05, fixed=20, budget=366).summary
    assert 0.95 * 366 < summary["stock_value"] <= 366


def test_the_curve_is_the_same_whether_or_not_a_total_made_its_offers(tmp_path):
    options = {"total_fill_rate": 0.9, "reports": [f"json={tmp_path / 'plan.json'}"]}
    # The curve leaves a shortage cost out, and so has to ask for offers of its own.
    shared, own = (whole(**options, **more).curve for more in ({}, {"shortage": 12}))
    assert shared.filter(what="curve").equals(own.filter(what="curve"))


def test_an_item_left_unstocked_is_listed_and_its_own_target_is_a_floor():
    starved = whole(total_fill_rate=0.85)
    assert row(starved.plan, "dear")["note"] == "left unstocked"
    assert any("left unstocked" in text and "(dear)" in text for text in starved.warnings)
    floored = whole([*ITEMS[:2], ITEMS[2] | {"fill_rate": 0.8}], total_fill_rate=0.85)
    assert row(floored.plan, "dear")["fill_rate"] >= 0.8
    assert filled(floored.plan) >= 0.85


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
def test_what_cannot_be_reached_is_refused_with_the_nearest_that_can(unmet):
    capped = [ITEMS[0] | {"capacity": 5}, *ITEMS[1:]]
    with pytest.raises(ssflow.InputError, match="--total-fill-rate 99% cannot") as refusal:
        whole(capped, total_fill_rate=0.99, unmet=unmet)
    nearest = float(re.findall(r"([\d.]+)%", str(refusal.value))[-1]) / 100
    most = rules(unmet)[0].filter(pl.col("order_up_to") <= 5)["fill_rate"].max()
    assert nearest == pytest.approx(1 - (1 - most) * 3 / 5.4, abs=1e-4)
    assert filled(whole(capped, total_fill_rate=nearest, unmet=unmet).plan) >= nearest

    with pytest.raises(ssflow.InputError, match=r"--budget 5\.00 cannot") as refusal:
        whole(budget=5, fill_rate=0.9, unmet=unmet)
    nearest = float(str(refusal.value).split()[-1])
    least = (each.filter(pl.col("fill_rate") >= 0.9)["stock"].min() for each in rules(unmet))
    assert nearest == pytest.approx(np.dot([*least], [3, 20, 60]), abs=0.011)
    assert whole(budget=nearest, fill_rate=0.9, unmet=unmet).summary["stock_value"] <= nearest


def test_a_very_high_target_is_reached_on_long_tails():
    plan = ssflow.plan(wide(lumpy(8, 60)), total_fill_rate=0.99999, holding=1, **TERMS)
    assert filled(plan) >= 0.99999


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
def test_todays_levels_are_priced_and_the_same_service_needs_less_stock(tmp_path, unmet):
    today = [(4, 9), (3, 9), (4, 6)]
    items = [item | {"min": s, "max": S} for item, (s, S) in zip(ITEMS, today, strict=True)]
    found = whole(items, shortage=12, unmet=unmet, reports=[f"json={tmp_path / 'plan.json'}"])
    own = pl.concat(
        each.filter(reorder_point=s, order_up_to=S)
        for each, (s, S) in zip(rules(unmet), today, strict=True)
    )
    told = json.loads((tmp_path / "plan.json").read_text())["today"]
    assert told["stock_value"] == pytest.approx(np.dot(own["stock"], [3, 20, 60]))
    assert told["fill_rate"] == pytest.approx(np.average(own["fill_rate"], weights=[3, 2, 0.4]))
    assert told["same_service"]["fill_rate"] >= told["fill_rate"]
    less = told["stock_value"] - told["same_service"]["stock_value"]
    assert f"The same service needs {less:,.2f} less stock" in found.findings["today"]


def test_a_plan_for_a_total_lies_on_its_curve_which_is_drawn(tmp_path):
    found = whole(many(), total_fill_rate=0.96, reports=[f"plots={tmp_path / 'curve.svg'}"])
    curve = found.curve.filter(what="curve")
    there = np.interp(0.96, curve["fill_rate"], curve["stock_value"])
    assert found.curve.filter(what="plan")["stock_value"].item() == pytest.approx(there, rel=0.03)
    assert "This plan" in (tmp_path / "curve.svg").read_text()


def test_a_backtest_shows_whether_the_total_held():
    random = np.random.default_rng(0)
    sales = random.poisson(random.lognormal(1, 1, (60, 1)), (60, 120))
    items = pl.DataFrame({"sku": codes(60), "cost": random.lognormal(2, 1, 60)})
    terms = {"holding_rate": 0.25, "total_fill_rate": 0.95, "model": "poisson", **TERMS}
    found = backtest(wide(sales), items, holdout=60, **terms)
    own = found.backtest.methods["ssflow"]
    assert own.target_fill_rate == pytest.approx(0.95)
    assert own.fill_rate == pytest.approx(0.95, abs=0.015)
    assert own.stock_value == pytest.approx(found.summary["stock_value"], rel=0.08)
    assert f"filled {own.fill_rate:.1%} with stock worth" in found.findings["held"]


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
def test_orders_that_cost_nothing_do_not_hide_the_better_levels(unmet):
    own = whole(ITEMS[:1], fixed=0, fill_rate=0.95, unmet=unmet).summary
    total = whole(ITEMS[:1], fixed=0, total_fill_rate=0.95, unmet=unmet).summary
    assert total["cost"] == pytest.approx(own["cost"])
    budget = whole(ITEMS[:1], fixed=0, budget=1.001 * own["stock_value"], unmet=unmet).summary
    assert budget["fill_rate"] > 0.9


def test_an_item_with_no_demand_does_not_change_what_a_budget_means():
    aimed = [item | {"fill_rate": 0.9} for item in ITEMS]
    idle = ITEMS[0] | {"sku": "idle", "mean": 0.0, "fill_rate": None}
    assert whole([*aimed, idle], budget=1e5).summary == whole(aimed, budget=1e5).summary


@pytest.mark.parametrize("joint", [{}, {"supplier_fixed": 30}])
def test_the_bound_holds_for_earlier_levels_that_are_kept(joint, tmp_path):
    items = pl.DataFrame({"sku": ["a", "b"], "mean": [14.0, 17.0], "cost": [33, 8]})
    options = {"holding": 0.1, "budget": 3000} | joint
    whole(items, **options).plan.write_csv(before := tmp_path / "before.csv")
    grown = items.with_columns(pl.col("mean") * 1.05)
    summary = whole(grown, previous=before, keep_within=0.05, **options).summary
    assert summary["previous"]["keepable"]
    assert summary["total"]["gap"] >= 0
    assert 0 < summary["joint" if joint else "total"]["lower_bound"] <= summary["cost"]

"""Seeded catalogues with random mixes of every term, held against what shares no code with them."""

from functools import cache

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.planning.enumeration import lost_rules, min_max, played, waiting_rules
from tests.planning.made_up import catalogue, codes

COUNT = 54
MIXES = [(seed, unmet) for seed in range(2) for unmet in ("backorder", "lost")]
each_mix = pytest.mark.parametrize(("seed", "unmet"), MIXES)


@cache
def drawn(seed):
    """Slow and fast items, each with a shortage cost, a target or both, and some other terms."""
    random = np.random.default_rng(seed)

    def some(*values):
        return [values[at] for at in random.integers(len(values), size=COUNT)]

    mean, aim = random.lognormal(0.7, 1.1, COUNT).round(2) + 0.05, np.array(some(0, 0, 1, 2, 3))
    columns = {
        "sku": codes(COUNT),
        "mean": mean,
        "variance": mean * some(1, 1, 1.5, 3),
        "cost": some(3.0, 20.0, 55.0),
        "holding": some(0.3, 1.0, 2.0),
        "fixed": some(0.0, 4.0, 25.0),
        "shortage": np.where(aim % 3 == 0, some(6, 25), np.nan),
        "fill_rate": np.where(aim % 2 == 1, some(0.7, 0.9, 0.98), np.nan),
        "service_level": np.where(aim == 2, some(0.8, 0.95), np.nan),
        "lead_time": some(0.0, 1.0, 1.0, 1.0, 2.0, 0.5, 3.25),
        "review": some(1, 1, 1, 2, 3),
        "minimum": some(1, 1, 1, 7),
        "multiple": some(1, 1, 3, 6),
        "capacity": np.ceil(mean * some(np.nan, np.nan, np.nan, 5) + 6),
        "supplier": some(*"abcd"),
    }
    return pl.DataFrame(columns, nan_to_null=True)


@cache
def plan_of(seed, unmet):
    return ssflow.plan(items=drawn(seed), unmet=unmet)


def pairs_of(items, plan, unmet):
    """Each item's terms, without the empty ones, and its row of the plan."""
    for item, row in zip(items.to_dicts(), plan.to_dicts(), strict=True):
        terms = {key: value for key, value in item.items() if value is not None}
        yield terms | {"lost": unmet == "lost", "review": row["review"]}, row


def is_defeated(row):
    return "defeats" in (row["note"] or "")


@each_mix
def test_every_item_is_planned_and_meets_its_targets_or_says_why_not(seed, unmet):
    for item, row in pairs_of(drawn(seed), plan_of(seed, unmet), unmet):
        assert row["status"] == "ok"
        assert row["order_up_to"] <= item.get("capacity", np.inf)
        is_met = all(row[key] >= item.get(key, 0) - 1e-9 for key in ("fill_rate", "service_level"))
        assert is_met != is_defeated(row)


@each_mix
def test_the_scenario_solvers_agree_where_they_can_hold_the_terms(seed, unmet):
    compared = 0
    for item, row in pairs_of(drawn(seed), plan_of(seed, unmet), unmet):
        is_slow = item["lost"] and (item["lead_time"] > 1 or item["mean"] > 4)
        if item["review"] > 1 or item["lead_time"] % 1 or "capacity" in item or is_slow:
            continue
        scenario = {
            "unmet": unmet,
            "demand": {"model": "negative-binomial"} | {k: item[k] for k in ("mean", "variance")},
            "cost": {"holding": item["holding"], "shortage": item.get("shortage", 0)},
            "order": {key: item[key] for key in ("fixed", "minimum", "multiple")},
            "objective": {key: item[key] for key in ("fill_rate", "service_level") if key in item},
        }
        scenario["order"]["lead_time"] = int(item["lead_time"])
        result, compared = ssflow.run(scenario, simulate=False), compared + 1
        own = result.evaluate(row["reorder_point"], row["order_up_to"])
        assert row["cost"] == pytest.approx(own.cost.total, rel=1e-7)
        assert row["fill_rate"] == pytest.approx(own.service.fill_rate, abs=1e-7)
        least = (result.simple or result).cost.total
        assert row["cost"] <= least * (1.005 if item["lost"] else 1 + 1e-9)
    assert compared >= 5


@each_mix
def test_no_rule_of_an_enumeration_is_cheaper(seed, unmet):
    compared = 0
    for item, row in pairs_of(drawn(seed), plan_of(seed, unmet), unmet):
        is_held = (item["lead_time"], item["review"]) == (1, 1) or not item["lost"]
        if not is_held or row["order_up_to"] > 14 or item["mean"] > 3 or is_defeated(row):
            continue
        top = int(min(item.get("capacity", 18), 18))
        lowest = -1 if "service_level" in item else -8
        if item["lost"] and "service_level" in item:
            continue
        rules = lost_rules(item, top) if item["lost"] else waiting_rules(item, top, lowest)
        for target in "fill_rate", "service_level":
            rules = rules.filter(pl.col(target) >= item.get(target, -1))
        compared += 1
        assert row["cost"] <= rules["cost"].min() * (1.005 if item["lost"] else 1 + 1e-6)
    assert compared >= 3


def assert_played_as_promised(items, plan, unmet):
    """Every item within the noise of a short run, and all of them together far closer."""
    runs = []
    for item, row in pairs_of(items, plan, unmet):
        rule = min_max(item, row["reorder_point"], row["order_up_to"])
        runs.append(run := played(item, rule, periods=8_000, seed=int(item["sku"])))
        assert run["fill_rate"] == pytest.approx(row["fill_rate"], abs=0.04), item
        assert run["stock"] == pytest.approx(row["cover"] * row["mean"], rel=0.08, abs=0.05), item
    runs = pl.DataFrame(runs)
    filled = (np.average(each["fill_rate"], weights=plan["mean"]) for each in (runs, plan))
    assert next(filled) == pytest.approx(next(filled), abs=0.002)
    assert runs["stock"].sum() == pytest.approx((plan["cover"] * plan["mean"]).sum(), rel=0.004)
    assert runs["service_level"].mean() == pytest.approx(plan["service_level"].mean(), abs=0.005)
    return runs["cost"].sum()


@each_mix
def test_a_plain_simulation_gives_what_was_promised(seed, unmet):
    cost = assert_played_as_promised(drawn(seed), plan := plan_of(seed, unmet), unmet)
    assert cost == pytest.approx(plan["cost"].sum(), rel=0.005)


@each_mix
@pytest.mark.parametrize("names", [["budget"], ["total_fill_rate"], ["budget", "total_fill_rate"]])
@pytest.mark.parametrize("spare", [1.0001, 4])
def test_a_limit_that_does_not_bind_changes_nothing(seed, unmet, names, spare):
    own = plan_of(seed, unmet)
    filled = np.average(own["fill_rate"], weights=own["mean"])
    limits = {"budget": spare * own["stock_value"].sum(), "total_fill_rate": filled / spare}
    found = catalogue(None, drawn(seed), unmet=unmet, **{name: limits[name] for name in names})
    assert found.plan.equals(plan_of(seed, unmet))
    assert found.summary["total"]["gap"] == 0


@each_mix
def test_two_limits_that_bind_are_kept_and_come_true(seed, unmet):
    items, own = drawn(seed), plan_of(seed, unmet)
    target = np.average(own["fill_rate"], weights=own["mean"]) + 0.015
    served = catalogue(None, items, unmet=unmet, total_fill_rate=target).summary
    budget = 0.96 * served["stock_value"]
    found = catalogue(None, items, unmet=unmet, total_fill_rate=target, budget=budget)
    summary, total = found.summary, found.summary["total"]
    assert summary["fill_rate"] >= target
    assert summary["stock_value"] <= budget
    assert (
        own["cost"].sum() < served["total"]["lower_bound"] <= min(served["cost"], summary["cost"])
    )
    assert 0.99 * summary["cost"] < total["lower_bound"] <= summary["cost"]
    assert total["is_proved"] == (unmet == "backorder")
    assert ("estimated" in found.findings["total"]) == (unmet == "lost")
    assert_played_as_promised(items, found.plan, unmet)


@each_mix
def test_suppliers_under_a_total_have_a_bound_below_a_cost_that_comes_true(seed, unmet):
    items = drawn(seed).drop("review")
    found = catalogue(None, items, unmet=unmet, supplier_fixed=150, total_fill_rate=0.93)
    summary, joint = found.summary, found.summary["joint"]
    assert summary["fill_rate"] >= 0.93
    assert found.plan["review"].max() > 1
    assert 0 < joint["lower_bound"] < joint["cost"] < joint["cost_alone"]
    assert summary["total"]["lower_bound"] <= summary["cost"]
    assert joint["simulation"]["mean"] == pytest.approx(joint["cost"], rel=0.003)


@each_mix
@pytest.mark.parametrize("system", ["odoo", "erpnext"])
def test_an_erps_rules_keep_the_total_and_cost_what_was_said(seed, unmet, system, tmp_path):
    items, own = drawn(seed), plan_of(seed, unmet)
    target = np.average(own["fill_rate"], weights=own["mean"]) + 0.01
    options = {"format": system, "output": tmp_path / "rules.csv", "total_fill_rate": target}
    found, runs = catalogue(None, items, unmet=unmet, **options), []
    for (item, _), rule in zip(pairs_of(items, own, unmet), found.items.to_dicts(), strict=True):
        s = int(rule["rule_reorder_point"])
        if system == "odoo":
            order = min_max(item | {"minimum": 1}, s, int(rule["rule_order_up_to"]))
        else:
            order = min_max(item | {"minimum": int(rule["rule_quantity"])}, s, s)
        assert s < 0 or order(s) >= item["minimum"]
        runs.append(played(item, order, periods=8_000, seed=int(item["sku"])))
    runs = pl.DataFrame(runs)
    assert np.average(runs["fill_rate"], weights=own["mean"]) == pytest.approx(target, abs=0.002)
    assert runs["cost"].sum() == pytest.approx(found.items["rule_cost"].sum(), rel=0.005)

"""Caps, order days and service levels of single items, against enumeration."""

import numpy as np
import polars as pl
import pytest

import ssflow
from tests.cases import ROOT
from tests.planning.enumeration import lost_rules, waiting_rules
from tests.planning.made_up import catalogue, monday, row, wide

EXPORTS = ROOT / "tests" / "exports"
ITEM = {"sku": "A", "mean": 3.0, "holding": 1.0, "fixed": 20.0, "lead_time": 1}


def planned(item, **options):
    return ssflow.plan(items=pl.DataFrame([item]), **options).row(0, named=True)


@pytest.mark.parametrize("packs", [{}, {"multiple": 4}, {"minimum": 14, "multiple": 3}], ids=str)
@pytest.mark.parametrize(
    "terms",
    [
        {"shortage": 9, "capacity": 9},
        {"shortage": 0.4, "capacity": 1, "variance": 7},
        {"fill_rate": 0.9, "capacity": 12},
        {"fill_rate": 0.6, "review": 2},
        {"service_level": 0.9, "variance": 7},
        {"service_level": 0.7, "fill_rate": 0.97, "shortage": 2},
        {"shortage": 9, "review": 3},
        {"service_level": 0.8, "review": 2, "capacity": 16, "lead_time": 0},
    ],
    ids=str,
)
def test_the_levels_are_the_best_of_all_that_the_limits_allow(terms, packs):
    item = ITEM | terms | packs
    found, rules = planned(item), waiting_rules(item, terms.get("capacity", 27), lowest=-22)
    for target in "fill_rate", "service_level":
        rules = rules.filter(pl.col(target) >= terms.get(target, -1))
    assert found["cost"] == pytest.approx(rules["cost"].min(), rel=1e-7)
    own = rules.filter(reorder_point=found["reorder_point"], order_up_to=found["order_up_to"])
    figures = found["fill_rate"], found["service_level"], found["cover"] * found["mean"]
    assert figures == pytest.approx(own.select("fill_rate", "service_level", "stock").row(0))


@pytest.mark.parametrize("terms", [{"shortage": 19}, {"fill_rate": 0.9, "multiple": 2}])
def test_a_cap_holds_under_lost_sales(terms):
    item = ITEM | terms | {"capacity": 11}
    rules = lost_rules(item, 11).filter(pl.col("fill_rate") >= terms.get("fill_rate", 0))
    assert planned(item, unmet="lost")["cost"] == pytest.approx(rules["cost"].min())
    assert planned(ITEM | terms, unmet="lost")["order_up_to"] > 11


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("mean", [2, 900])
def test_a_service_level_gives_what_the_scenario_does(unmet, mean):
    lead_time = 2 if mean < 10 or unmet == "backorder" else 0
    found = planned(ITEM | {"mean": mean, "lead_time": lead_time}, service_level=0.95, unmet=unmet)
    scenario = {
        "unmet": unmet,
        "demand": {"model": "poisson", "mean": mean},
        "cost": {"holding": 1, "shortage": 0},
        "order": {"fixed": 20, "lead_time": lead_time},
        "objective": {"service_level": 0.95},
    }
    result = ssflow.run(scenario, simulate=False)
    assert found["cost"] == pytest.approx(result.cost.total)
    assert found["service_level"] == pytest.approx(result.service.service_level)


@pytest.mark.parametrize("packs", [{}, {"multiple": 4}])
def test_a_plain_item_reports_its_service_level_too(packs):
    found = planned(item := ITEM | {"shortage": 9} | packs)
    best = waiting_rules(item, 20).sort("cost").row(0, named=True)
    assert found["service_level"] == pytest.approx(best["service_level"])


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
def test_a_cap_that_defeats_a_target_gives_the_most_service_and_says_so(unmet):
    with pytest.warns(ssflow.SsflowWarning, match="cap defeats their target"):
        found = planned(ITEM | {"capacity": 6}, fill_rate=0.99, unmet=unmet)
    rules = (lost_rules if unmet == "lost" else waiting_rules)(ITEM, 6)
    assert found["fill_rate"] == pytest.approx(rules["fill_rate"].max())
    assert "the capacity of 6 defeats the fill rate target of 99" in found["note"]


def test_cover_and_shelf_life_cap_the_level_at_the_lead_time_and_so_many_periods():
    items = pl.DataFrame({"sku": [*"ABC"], "mean": 10, "Shelf Life (days)": [14, 70, 0]})
    terms = {"holding": 0.01, "shortage": 9, "fixed": 64, "lead_time": 2, "period": "week"}
    assert ssflow.plan(items=items, max_cover=5, **terms)["order_up_to"].to_list() == [40, 70, 70]


def test_levels_by_period_and_todays_order_keep_under_the_cap():
    means = [5, 5, 30, 30, 30, 5]
    forecast = pl.DataFrame({"sku": "0", "date": [monday(30 + t) for t in range(6)], "mean": means})
    items = pl.DataFrame({"sku": ["0"], "capacity": 60, "on_hand": 2})
    terms = {"holding": 1, "shortage": 19, "fixed": 100, "lead_time": 1, "model": "poisson"}
    found = catalogue(wide([[5] * 30]), items, forecast=forecast, horizon=6, **terms)
    assert found.by_period["order_up_to"].max() == 60
    assert 0 < found.plan["order_now"].item() <= 58


def test_the_limits_of_ordinary_item_tables_are_read():
    sales = wide(np.random.default_rng(0).poisson(30, (2, 30)), ["A", "B"])
    terms = {"holding_rate": 0.25, "fixed": 20, "model": "poisson"}
    with pytest.warns(ssflow.SsflowWarning, match="'Max Stock' has no min .* read as the capacity"):
        plan = ssflow.plan(sales, EXPORTS / "capacity.csv", fill_rate=0.95, **terms)
    assert plan["order_up_to"].to_list() == [int(3 * row(plan, "A")["mean"]), 50]
    assert "defeats" in row(plan, "B")["note"]
    reached = ssflow.plan(sales, EXPORTS / "service-level.csv", **terms)["service_level"]
    assert reached.to_list() == pytest.approx([0.992, 0.905], abs=0.005)


def test_a_capacity_or_a_review_that_is_no_figure_is_left_alone():
    items = pl.DataFrame([ITEM | {"Capacity": "64 GB", "Review": "Lovely"}])
    with pytest.warns(ssflow.SsflowWarning, match="columns not used: 'Capacity'"):
        assert ssflow.plan(items=items, shortage=9)["status"].item() == "ok"


def test_years_of_cover_and_a_negative_minimum_are_pointed_out():
    terms = {"holding_rate": 0.25, "fill_rate": 0.95, "fixed": 20, "period": "week"}
    said = "\n".join(catalogue(None, EXPORTS / "cheap-slow.csv", **terms).warnings)
    assert "negative reorder point" in said
    assert "more than a year of demand; --max-cover caps that: 4 (WASHER" in said
    capped = catalogue(None, EXPORTS / "cheap-slow.csv", max_cover=26, **terms)
    assert not any("a year" in text for text in capped.warnings)


@pytest.mark.parametrize(
    "options",
    [
        {"fill_rate": 0.9, "service_level": 0.9},
        {"shortage": 9, "service_level": 0.9},
        {"holding": 1, "holding_rate": 0.2},
    ],
)
def test_options_that_contradict_each_other_are_refused_by_name(options):
    with pytest.raises(ssflow.InputError) as refusal:
        planned(ITEM, **options)
    assert all(f"--{name.replace('_', '-')}" in str(refusal.value) for name in options)


def test_a_cap_below_the_minimum_order_still_leaves_the_best_reorder_point():
    steady = ITEM | {"variance": 0.0, "shortage": 90, "minimum": 30}
    free, capped = planned(steady), planned(steady | {"capacity": 12})
    assert capped["order_up_to"] <= 12 < free["order_up_to"]
    assert capped["cost"] == pytest.approx(free["cost"])

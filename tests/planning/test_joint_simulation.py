"""The simulation of a plan by supplier, against the cost that the plan promises."""

import polars as pl

from ssflow.planning.coordinate import simulation
from tests.cases import ROOT
from tests.planning.made_up import catalogue, codes

TERMS = {"holding": 1, "shortage": 9, "fixed": 2, "supplier_fixed": 60}
ITEMS = pl.DataFrame(
    {
        "sku": codes(6),
        "mean": [1.5, 6, 0.2, 30, 4, 9],
        "variance": [1.5, 20, 1, 90, 4, 30],
        "lead_time": [0.0, 1.5, 3, 0.25, 2, 6.75],
        "minimum": [1, 1, 5, 1, 30, 1],
        "multiple": [1, 4, 1, 12, 1, 1],
        "supplier": [*"aaabbb"],
    }
)


def miss(found):
    """How far the simulation is from the promised cost, and half its interval, as shares of it."""
    joint = found.summary["joint"]
    mean, high, cost = joint["simulation"]["mean"], joint["simulation"]["high"], joint["cost"]
    return mean / cost - 1, (high - mean) / cost


def test_order_days_packs_and_fractional_lead_times_cost_what_was_promised():
    found = catalogue(None, ITEMS, **TERMS)
    assert found.plan["review"].max() > 1
    gap, half = miss(found)
    assert abs(gap) < 2 * half < 0.01


def test_a_demand_too_wide_for_a_table_is_drawn_in_larger_units(monkeypatch):
    monkeypatch.setattr(simulation, "_WIDEST", 2_000)
    items = ITEMS[:2].with_columns(mean=500, variance=40_000)
    gap, half = miss(catalogue(None, items, **TERMS))
    assert abs(gap) < 2 * half < 0.01


def test_an_adaptive_forecast_is_drawn_with_its_doubt_about_the_level():
    """Independent periods would come out about 15% too cheap."""
    files = ROOT / "scenarios" / "sales.csv", ROOT / "scenarios" / "buying.csv"
    terms = {"holding_rate": 0.25, "shortage": 5, "fixed": 5, "supplier_fixed": 80}
    assert abs(miss(catalogue(*files, model="adaptive", **terms))[0]) < 0.04

"""What a plan says of its totals and bounds is true, on inputs where that is hard."""

import re

import polars as pl
import pytest

import ssflow
from tests.cases import ROOT
from tests.planning.made_up import catalogue, lumpy, row, wide

ORDERS, SHARED = ROOT / "tests" / "orders", ROOT.parent / "shared" / "data" / "retail-cut"
REAL = {"holding_rate": 0.25, "fixed": 15, "period": "week"}


def test_a_slack_budget_gives_sixty_items_in_packs_their_own_levels():
    terms = {"holding": 1, "shortage": 19, "fixed": 40, "lead_time": 2, "budget": 1e9}
    found = catalogue(None, ORDERS / "sixty-packs.csv", **terms)
    assert found.plan.select("reorder_point", "order_up_to").unique().rows() == [(123, 173)]
    assert found.summary["cost"] == pytest.approx(3743.88, abs=0.005)
    assert "No min/max levels within that limit cost less than 3,743.88" in found.findings["total"]


def test_a_best_seller_in_packs_is_planned_and_counts_toward_the_total():
    files = ORDERS / "best-seller-sales.csv", ORDERS / "best-seller-items.csv"
    found = catalogue(*files, lead_time=8, total_fill_rate=0.9, **REAL)
    assert row(found.plan, "G00")["status"] == "ok"
    assert found.summary["total"]["left_out"] == 0
    assert found.summary["fill_rate"] >= 0.9


@pytest.mark.skipif(not SHARED.exists(), reason="needs the shared retail sales")
def test_a_total_is_met_on_real_sales_with_long_tails():
    files = SHARED / "sales.csv.gz", SHARED / "items.csv"
    found = catalogue(*files, total_fill_rate=0.95, **REAL)
    assert found.summary["fill_rate"] >= 0.95
    assert found.plan.filter(status="error")["note"].str.starts_with("the price is 0").all()


def test_with_suppliers_no_bound_is_above_the_cost_beside_it():
    limits = {"fill_rate": 0.95, "budget": 10197, "max_cover": 4, "supplier_fixed": 5}
    summary = catalogue(None, ORDERS / "bound.csv", **REAL, **limits).summary
    assert 0 < summary["joint"]["lower_bound"] <= summary["total"]["lower_bound"] <= summary["cost"]
    assert not summary["total"]["is_proved"]


def test_levels_that_are_kept_under_a_total_cost_no_more_than_the_share_allows():
    files = ROOT / "scenarios" / "sales.csv", ROOT / "scenarios" / "buying.csv"
    terms = REAL | {"model": "negative-binomial"}
    before, fresh = (ssflow.plan(*files, total_fill_rate=each, **terms) for each in (0.98, 0.97))
    kept = catalogue(*files, total_fill_rate=0.97, previous=before, keep_within=0.01, **terms)
    assert kept.summary["previous"]["keepable"]
    assert kept.summary["cost"] <= min(1.01 * fresh["cost"].sum(), 247.70)


def test_a_total_says_what_it_leaves_out():
    sales, items = lumpy(3, 30), pl.DataFrame({"sku": ["0", "1", "2"], "holding": [1, 1, None]})
    found = catalogue(wide(sales), items, fixed=5, total_fill_rate=0.9, model="poisson")
    share = sales[2].sum() / sales.sum()
    assert found.summary["total"]["left_out_share"] == pytest.approx(share)
    assert f"OUT the 1 item that could not be planned, with {share:.1%}" in found.findings["total"]


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
def test_a_budget_too_small_for_the_total_is_refused_with_one_that_will_do(unmet):
    items = pl.DataFrame({"sku": [*"abc"], "mean": [3.0, 2, 0.4], "cost": [3, 20, 60]})
    terms = {"holding": 1, "fixed": 6, "lead_time": 1, "total_fill_rate": 0.95, "unmet": unmet}
    with pytest.raises(
        ssflow.InputError, match=r"--budget 10\.00 .* --total-fill-rate 95%"
    ) as said:
        catalogue(None, items, budget=10, **terms)
    nearest = float(re.findall(r"[\d.]+$", str(said.value))[0])
    summary = catalogue(None, items, budget=nearest, **terms).summary
    assert summary["fill_rate"] >= 0.95
    assert 0.99 * nearest < summary["stock_value"] <= nearest


@pytest.mark.parametrize("aim", [{"fill_rate": 0.95}, {"total_fill_rate": 0.95}], ids=str)
def test_a_budget_that_binds_only_on_items_ordered_alone_leaves_a_joint_plan_as_it_is(aim):
    items = pl.DataFrame({"sku": [*"abcdef"], "mean": [2.0, 9, 30, 4, 1, 14], "cost": 5})
    terms = {"holding": 0.02, "fixed": 2, "supplier_fixed": 60, "lead_time": 2} | aim
    free = catalogue(None, items, **terms)
    budget = 1.01 * free.summary["stock_value"]
    assert (
        catalogue(None, items, **terms | {"supplier_fixed": None, "fixed": 62}).summary[
            "stock_value"
        ]
        > 1.2 * budget
    )
    assert catalogue(None, items, budget=budget, **terms).plan.equals(free.plan)


@pytest.mark.parametrize(
    "terms",
    [{"fill_rate": 0.9}, {"shortage": 5}, {"total_fill_rate": 0.9, "max_cover": 2}],
    ids=str,
)
def test_under_lost_sales_an_empty_shelf_that_is_worth_stocking_gets_an_order(terms):
    items = {"sku": ["mug", "seal"], "mean": [5, 0.26], "cost": [20, 7.82], "lead_time": [1, 3]}
    items = pl.DataFrame(items | {"on_hand": 0, "multiple": [1, 50]}, strict=False)
    plan = ssflow.plan(items=items, unmet="lost", **REAL | {"fixed": 1} | terms)
    stocked = plan.filter(pl.col("reorder_point") >= 0)
    assert stocked.height
    assert (stocked["order_now"] > 0).all()


def test_the_totals_of_an_erps_rules_are_given_beside_the_plans(tmp_path):
    items = pl.DataFrame({"sku": [*"ab"], "mean": [9, 30], "variance": [60, 200], "cost": 5})
    terms = {"holding": 1, "shortage": 9, "fixed": 20, "output": tmp_path / "rules.csv"}
    found = catalogue(None, items, format="erpnext", **terms)
    assert f"the ERP's rules cost {found.items['rule_cost'].sum():,.2f}" in " ".join(found.warnings)

"""Import, plan again, import again, and replay demand through the ERP's own rule."""

import re
from copy import deepcopy
from warnings import catch_warnings

import numpy as np
import polars as pl
import pytest

import ssflow
from ssflow_systems.odoo_rules import rule_id
from tests.cases import ROOT
from tests.planning.made_up import catalogue
from tests.plugins.systems.erps import Erpnext, Odoo, RefusedError

SKUS = ["A.1", "A 1", "A_1", "a_1", "Café"]
PACKS = [1, 6, 1, 4, 1]
TERMS = {"holding": 1, "shortage": 9, "fixed": 30, "lead_time": 1}


def plan(mean, path, **options):
    items = pl.DataFrame({"sku": SKUS, "mean": mean, "multiple": PACKS})
    with catch_warnings(record=True, action="always") as said:
        found = catalogue(None, items, output=path, **TERMS, **options)
    return found, "\n".join(str(each.message) for each in said)


def cost_of(orders, mean):
    stock = coming = cost = 0
    for sold in np.random.default_rng(0).poisson(mean, 40_000).tolist():
        stock += coming
        coming = orders(stock)
        stock -= sold
        cost += 30 * (coming > 0) + max(stock, -9 * stock)
    return cost / 40_000


@pytest.mark.parametrize("version", [16, 17, 18, 19])
def test_odoo_takes_a_second_plan_and_then_orders_as_it_says(tmp_path, version):
    odoo, path = Odoo(version, dict(zip(SKUS, PACKS, strict=True))), tmp_path / "rules.csv"
    options = {"format": "odoo", "erp_version": version, "erp_location": "B/Stock"}
    for mean in 3, 8:
        found, _ = plan(mean, path, erp_trigger="manual", **options)
        odoo.load(path)
    assert [rule["trigger"] for rule in odoo.rules.values()] == ["manual"] * 5
    for (sku, s, S), pack in zip(found.plan[:, :3].rows(), PACKS, strict=True):
        for at in range(-20, 50):
            assert odoo.orders(sku, "B/Stock", at) == (at <= s) * -(-(S - at) // pack) * pack
    replayed = cost_of(lambda at: odoo.orders("A 1", "B/Stock", at), 8)
    assert replayed == pytest.approx(found.plan["cost"][1], rel=0.01)


def test_odoos_own_rules_are_updated_by_their_ids_and_archived_ones_too(tmp_path):
    rule = {"location_id": "WH/Stock", "product_min_qty": 1, "product_max_qty": 2, "active": "1"}
    odoo, path = Odoo(17), tmp_path / "rules.csv"
    odoo.rules = {
        "__export__.op_1": rule | {"product_id": "A.1"},
        "__export__.op_2": rule | {"product_id": "a_1", "active": "0"},
        "__export__.op_3": rule | {"product_id": "A.1", "location_id": "B/Stock"},
    }
    assert "--erp-rules" in plan(3, path, format="odoo")[1]
    with pytest.raises(RefusedError):
        odoo.load(path)
    options = {"format": "odoo", "erp_rules": odoo.export(tmp_path / "now.csv")}
    with pytest.raises(ssflow.InputError, match="say which the plan is for with --erp-location"):
        plan(3, path, **options)
    found, said = plan(3, path, erp_location="wh/stock", **options)
    odoo.load(path)
    assert len(odoo.rules) == 6
    assert odoo.orders("a_1", "WH/Stock", 0) >= found.plan["order_up_to"][3]
    assert odoo.rule("A.1", "B/Stock")["product_max_qty"] == 2
    assert "makes active again: 1 (a_1)" in said


def test_an_id_never_changes_and_tells_every_item_and_location_apart():
    ids = [rule_id(sku, place) for sku in (*SKUS, "A", "A_1_") for place in (None, "1", "W H.")]
    assert len({each.lower() for each in ids}) == len(ids)
    assert all(re.fullmatch(r"[a-z0-9_]+", each) for each in ids)
    assert rule_id("A.1", "WH/Stock") == "ssflow_a_1_ab12f97a3b1f751fa7e3"


def test_a_plain_odoo_export_gives_its_ids_and_its_one_location(tmp_path):
    items, path = pl.DataFrame({"sku": ["LMP-1"], "mean": 5}), tmp_path / "rules.csv"
    rules = ROOT / "tests" / "exports" / "odoo-rules.csv"
    ssflow.plan(items=items, output=path, format="odoo", erp_rules=rules, **TERMS)
    assert pl.read_csv(path).select("id", "location_id").row(0) == ("__export__.op_1", "WH/Stock")


@pytest.mark.parametrize("version", [14, 15, 16])
def test_erpnext_keeps_every_other_rule_and_costs_what_was_said(tmp_path, version):
    other = {"warehouse": "Shop", "warehouse_group": "All", "material_request_type": "Transfer"}
    other |= {"warehouse_reorder_level": "2.5", "warehouse_reorder_qty": "7.0"}
    tables = {sku: [] for sku in SKUS} | {
        "A.1": [other, other | {"warehouse": "Main"}],
        "Z": [other],
    }
    erp, path = Erpnext(version, deepcopy(tables)), tmp_path / "rules.csv"
    options = {"format": "erpnext", "erp_version": version, "erp_location": "Main"}
    for mean in 3, 8:
        found, said = plan(mean, path, erp_rules=erp.export(tmp_path / "now.csv"), **options)
        erp.load(path)
    assert "DELETES" not in said
    assert [len(table) for table in erp.items.values()] == [2, 1, 1, 1, 1, 1]
    kept, updated = erp.items["A.1"]
    assert kept | {"warehouse_reorder_qty": "7.0"} == other
    assert float(kept["warehouse_reorder_qty"]) == 7
    assert (updated["material_request_type"], updated["warehouse_group"]) == ("Transfer", "All")
    replayed = cost_of(lambda at: erp.orders("Café", "Main", at), 8)
    assert replayed == pytest.approx(found.items["rule_cost"][4], rel=0.01)

    assert "DELETES its rules for every other warehouse" in plan(8, path, **options)[1]
    erp.load(path)
    assert len(erp.items["A.1"]) == 1


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"erp_version": 17}, "--erp-version would do nothing, as there is no --format"),
        ({"format": "erpnext", "erp_trigger": "manual"}, "erpnext has no use for it"),
        ({"format": "odoo", "erp_rules": pl.DataFrame({"Product": "A", "x": 1})}, "column of ids"),
        (
            {"format": "erpnext", "erp_rules": pl.DataFrame({"ID": "A", "Request for": "B"})},
            "'Re-order Level', or the import would lose it",
        ),
    ],
)
def test_what_would_do_nothing_or_lose_something_is_refused(tmp_path, options, text):
    with pytest.raises(ssflow.InputError, match=text):
        catalogue(None, pl.DataFrame(), output=tmp_path / "rules.csv", **TERMS, **options)


def test_odoos_rule_is_found_though_its_accent_follows_the_letter(tmp_path):
    rules = pl.DataFrame({"id": ["op_1"], "Product": "[Cafe\u0301] Beans", "Location": "WH/Stock"})
    plan(3, tmp_path / "rules.csv", format="odoo", erp_rules=rules)
    assert pl.read_csv(tmp_path / "rules.csv").filter(product_id="Café")["id"].to_list() == ["op_1"]

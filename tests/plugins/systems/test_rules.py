import itertools
import math
from warnings import catch_warnings

import polars as pl
import pytest

import ssflow
from ssflow.planning.request import Request
from ssflow.planning.write import write
from ssflow_systems.erpnext_rules import ErpnextRules
from ssflow_systems.odoo_rules import OdooRules, rule_id

POSITIONS = range(-40, 40)


def ssflow_orders(position, point, level, minimum, multiple):
    if position > point:
        return 0
    return math.ceil(max(level - position, minimum) / multiple) * multiple


def odoo_orders(forecast, low, high, multiple, rounding=math.ceil):
    return rounding((max(low, high) - forecast) / multiple) * multiple if forecast < low else 0


def erpnext_orders(projected, level, quantity):
    return max(quantity, level - projected) if projected <= level else 0


def plan_of(point=4, level=10, **others):
    row = {"sku": "A", "reorder_point": point, "order_up_to": level, "cost": 8.0, "status": "ok"}
    terms = dict.fromkeys(["rule_reorder_point", "rule_order_up_to", "rule_quantity", "rule_cost"])
    terms |= {"minimum": 1, "multiple": 1, "location": None}
    row |= {"is_active": True, "first_order": None}
    return pl.DataFrame([row | terms | others], schema_overrides=dict.fromkeys(terms, pl.Float64))


def odoo_rules(plan):
    rules, warnings = OdooRules().export(plan)
    return pl.DataFrame(rules), warnings


def erpnext_rules(plan):
    rules, warnings = ErpnextRules().export(plan)
    return pl.DataFrame(rules), warnings


def write_plan(plan, path, format):
    """The warnings of the write stage."""
    catalogue = ssflow.Catalogue(plan[:, :5], plan.drop(plan.columns[1:5]), None, (), None, (), ())
    with catch_warnings(record=True, action="always") as said:
        write(catalogue, Request.of({"output": path, "format": format}).outputs)
    return tuple(str(each.message) for each in said)


def test_odoo_orders_as_the_plan_does_unless_it_warns_and_never_below_the_minimum():
    for point, gap, minimum, multiple in itertools.product((-3, -1, 5), (1, 7), (1, 7, 13), (1, 6)):
        rules, warnings = odoo_rules(
            plan_of(point, point + gap, minimum=minimum, multiple=multiple)
        )
        theirs = [odoo_orders(at, *rules.row(0)[1:4]) for at in POSITIONS]
        ours = [ssflow_orders(at, point, point + gap, minimum, multiple) for at in POSITIONS]
        assert (theirs != ours) == any("no minimum order" in warning for warning in warnings)
        assert [order > 0 for order in theirs] == [order > 0 for order in ours]
        assert min(filter(None, theirs)) == min(filter(None, ours)) >= minimum


def test_odoo_takes_the_best_wide_levels_and_says_what_they_cost():
    best = {"rule_reorder_point": 2, "rule_order_up_to": 22, "rule_cost": 8.4}
    rules, warnings = odoo_rules(plan_of(minimum=20, **best))
    assert rules.row(0)[:4] == ("A", 3, 22, 1)
    assert "+0.40 a period (+5.0%)" in warnings[-1]


def test_erpnext_orders_as_the_priced_rule_does():
    rules, warnings = erpnext_rules(plan_of(rule_reorder_point=3, rule_quantity=9, rule_cost=8.8))
    sku, warehouse, level, quantity, kind = rules.row(0)
    assert (sku, warehouse, kind) == ("A", None, "Purchase")
    for at in POSITIONS:
        assert erpnext_orders(at, level, quantity) == ssflow_orders(at, 3, 3, 9, 1)
    assert "+0.80 a period (+10.0%)" in warnings[0]


def test_erpnext_admits_when_a_setting_was_not_priced():
    rules, warnings = erpnext_rules(plan_of(minimum=7, multiple=4))
    assert rules.row(0)[2:4] == (4, 8)
    assert "not computed" in warnings[0]


@pytest.mark.parametrize(
    ("format", "text"),
    [
        (
            "odoo",
            "product_id,product_min_qty,product_max_qty,qty_multiple,id\n"
            f"A,5,10,1,{rule_id('A', None)}\n",
        ),
        (
            "erpnext",
            "item_code,reorder_levels.warehouse,reorder_levels.warehouse_reorder_level,"
            "reorder_levels.warehouse_reorder_qty,reorder_levels.material_request_type\n"
            "A,,4,6,Purchase\n",
        ),
    ],
)
def test_only_planned_items_get_a_rule(tmp_path, format, text):
    plan = pl.concat([plan_of(), plan_of(None, None, sku="B", status="error")])
    warnings = write_plan(plan, tmp_path / "rules.csv", format)
    assert (tmp_path / "rules.csv").read_text() == text
    assert "1 item with no demand or an error, such as 'B'" in warnings[0]
    write_plan(plan.tail(1), tmp_path / "rules.csv", format)
    assert (tmp_path / "rules.csv").read_text().splitlines() == text.splitlines()[:1]


def test_a_guarded_code_in_an_erp_file_is_pointed_out(tmp_path):
    assert "write .xlsx" in write_plan(plan_of(sku="-5"), tmp_path / "rules.csv", "odoo")[-1]
    assert "write .xlsx" not in str(write_plan(plan_of(sku="-5"), tmp_path / "rules.xlsx", "odoo"))

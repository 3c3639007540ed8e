"""ERPNext."""

from typing import TYPE_CHECKING, Any

from ssflow import Exporter
from ssflow_systems.rules import allowed, count, extra_cost

if TYPE_CHECKING:
    from polars import DataFrame


class ErpnextRules(Exporter):
    """The reorder levels of ERPNext's Items.

    At or below its level, ERPNext orders its fixed quantity, or up to the level if that is more.
    An item whose best such setting was not found keeps its reorder point and its least order.
    """

    name = "erpnext"
    rule = "fixed-quantity"

    def export(self, plan: "DataFrame") -> tuple[dict[str, Any], list[str]]:
        level = plan["rule_reorder_point"].fill_null(plan["reorder_point"])
        least_order = allowed(plan, plan["order_up_to"] - plan["reorder_point"])
        quantity = plan["rule_quantity"].fill_null(least_order)
        rules = {
            "item_code": plan["sku"],
            "reorder_levels.warehouse": plan["sku"].clear(plan.height),
            "reorder_levels.warehouse_reorder_level": level.cast(int),
            "reorder_levels.warehouse_reorder_qty": quantity.cast(int),
            "reorder_levels.material_request_type": ["Purchase"] * plan.height,
        }
        warnings = []
        if plan.height:
            warnings += [
                "ERPNext has no order-up-to level, so each item got a level and a fixed quantity; "
                + extra_cost(plan),
                "fill in reorder_levels.warehouse before importing; on ERPNext 14 or older, which "
                "orders only below the level, add 1 to each level",
            ]
        if (packed := plan.filter(plan["multiple"] > 1)).height:
            warnings.append(
                f"for {count(packed)} with a multiple: ERPNext rounds a shortfall larger than the "
                "quantity only if the pack is the item's purchase unit, in whole numbers"
            )
        return rules, warnings

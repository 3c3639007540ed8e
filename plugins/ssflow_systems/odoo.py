"""Odoo."""

from typing import TYPE_CHECKING, Any

from ssflow import Exporter
from ssflow_systems.rules import allowed, count, extra_cost

if TYPE_CHECKING:
    from polars import DataFrame


class OdooRules(Exporter):
    """Odoo's reordering rules.

    Odoo orders strictly below its minimum, up to its maximum, rounded up to a multiple. That is
    ssflow's rule unless an order would be smaller than the item's `minimum`. Such an item takes
    the best levels that are far enough apart. Without them its maximum is raised.
    """

    name = "odoo"
    rule = "no-minimum"

    def export(self, plan: "DataFrame") -> tuple[dict[str, Any], list[str]]:
        s, S, multiple = plan["reorder_point"], plan["order_up_to"], plan["multiple"]
        # The least shortfall that rounds up to an order of at least the minimum.
        least_gap = allowed(plan, plan["minimum"]) - multiple + 1
        inexact = least_gap > S - s
        s = plan["rule_reorder_point"].fill_null(s).zip_with(inexact, s)
        S = plan["rule_order_up_to"].fill_null(S).zip_with(inexact, S)
        rules = {
            "product_id": plan["sku"],
            "product_min_qty": (s + 1).cast(int),
            "product_max_qty": (s + least_gap).zip_with(s + least_gap > S, S).cast(int),
            "qty_multiple": multiple.cast(int),
        }
        warnings = []
        if (wider := plan.filter(inexact)).height:
            warnings.append(
                f"Odoo's rule has no minimum order, so {count(wider)} got a wider gap between min "
                f"and max; {extra_cost(wider)}"
            )
        if (packed := plan.filter(multiple > 1)).height:
            warnings.append(
                f"for {count(packed)} with a multiple: Odoo 18 rounds orders down, so add "
                "qty_multiple - 1 to product_max_qty there; Odoo 19 takes the multiple as a "
                "packaging"
            )
        return rules, warnings

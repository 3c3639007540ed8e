"""An exporter. ssflow writes the table that it returns, whole or not at all."""

from typing import TYPE_CHECKING

from ssflow import Exporter

if TYPE_CHECKING:
    from polars import DataFrame


class Kanban(Exporter):
    """A card for each item: when to send it to the buyer, and for how many."""

    name = "kanban"
    rule = "fixed-quantity"

    def export(self, plan: "DataFrame") -> tuple["DataFrame", list[str]]:
        cards = plan.drop_nulls("rule_quantity")
        warnings = [f"{sku} has no card" for sku in plan["sku"].filter(plan["rule_cost"].is_null())]
        at, quantity = cards["rule_reorder_point"], cards["rule_quantity"]
        return cards.select(item="sku", send_at=at.cast(int), order=quantity.cast(int)), warnings

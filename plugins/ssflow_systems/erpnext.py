"""ERPNext."""

from typing import TYPE_CHECKING, Any

from ssflow import Exporter, Importer
from ssflow_systems.rules import allowed, count, extra_cost

if TYPE_CHECKING:
    from polars import DataFrame


_TABLES = "Items", "Sales Invoice Item", "Delivery Note Item", "Sales Order Item"


def _child(*labels: str) -> str:
    """A document's export puts the child table's name after each of its labels."""
    return "|".join(f"{label} ({table})" for label in labels for table in _TABLES)


class ErpnextLedger(Importer):
    """ERPNext's stock ledger. Delivery notes and sales invoices are demand."""

    name = "erpnext-ledger"
    title = "ERPNext stock ledger"
    signatures = [("Item", "In Qty", "Out Qty", "Balance Qty")]
    columns = {
        "sku": "Item",
        "date": "Date",
        "quantity": "Out Qty",
        "inflow": "In Qty",
        "cost": "Valuation Rate",
        "type": "Voucher Type",
        "order": "",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        return {
            # Each has moved stock, so an invoice does not repeat a delivery note.
            **dict.fromkeys(["delivery note", "sales invoice"], "sale"),
            "stock entry": "stock entry, which may be a transfer",
            "subcontracting receipt": "goods received, or sent back to a supplier",
        }.get(value)


class ErpnextSales(Importer):
    """ERPNext's orders, delivery notes and invoices, and its item-wise sales reports."""

    name = "erpnext-sales"
    title = "ERPNext sales"
    signatures = [
        (_child("Item Code", "Item"),),
        ("Item Code", "Posting Date", "Stock Qty"),
        ("Item Code", "Transaction Date", "Delivered Quantity"),
    ]
    columns = {
        "sku": f"{_child('Item Code', 'Item')}|Item Code",
        "order": "ID",
        "date": "Posting Date|Date|Transaction Date",
        "quantity": f"{_child('Quantity', 'Qty')}|items.qty|Stock Qty|Quantity",
        "base_quantity": _child("Qty as per Stock UOM", "Qty in Stock UOM", "Stock Qty"),
        "price": f"{_child('Rate')}|Rate",
        "status": "Status|Docstatus|Document Status",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        statuses = {"0": "draft or quotation", "1": "ok", "2": "cancelled"}
        return statuses.get(value) if purpose == "status" else None


class ErpnextStock(Importer):
    """ERPNext's Items, and its report of projected stock. Lead times are in days."""

    name = "erpnext-stock"
    title = "ERPNext items or projected stock"
    signatures = [
        ("Item Code", "Projected Qty"),
        ("Item Code", "Default Unit of Measure|stock_uom"),
    ]
    lead_time_unit = "day"
    item_columns = {"sku": "Item Code", "position": "Projected Qty"}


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
            # A row with no code belongs to the Item above it.
            "item_code": plan["sku"].zip_with(
                plan["sku"].is_first_distinct(), plan["sku"].clear(plan.height)
            ),
            "reorder_levels.warehouse": plan["location"],
            "reorder_levels.warehouse_reorder_level": level.cast(int),
            "reorder_levels.warehouse_reorder_qty": quantity.cast(int),
            "reorder_levels.material_request_type": ["Purchase"] * plan.height,
        }
        warnings = []
        if plan.height:
            warnings += [
                "ERPNext has no order-up-to level, so each item got a level and a fixed quantity; "
                + extra_cost(plan),
                "fill in reorder_levels.warehouse before importing; " * plan["location"].has_nulls()
                + "on ERPNext 14 or older, which orders only below the level, add 1 to each level",
            ]
        if (packed := plan.filter(plan["multiple"] > 1)).height:
            warnings.append(
                f"for {count(packed)} with a multiple: ERPNext rounds a shortfall larger than the "
                "quantity only if the pack is the item's purchase unit, in whole numbers"
            )
        return rules, warnings

"""ERPNext's exports."""

from ssflow import Importer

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

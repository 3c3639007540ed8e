"""QuickBooks, Online and Desktop."""

from ssflow import Importer


class QuickBooksSales(Importer):
    """QuickBooks' detail of sales by product or item, with its lines under their item's name."""

    name = "quickbooks"
    title = "QuickBooks sales detail"
    signatures = [("Transaction type|Type", "Num", "Quantity|Qty", "Sales price")]
    columns = {
        "date": "Transaction date|Date",
        "quantity": "Quantity|Qty",
        "price": "Sales price",
        "total": "Amount",
        "type": "Transaction type|Type",
        "unit": "U/M",
        # "Name" is the customer, and the memo differs from line to line.
        "description": "",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        # The invoice that follows an order has the same lines again.
        return "order that is not an invoice" if value == "sales order" else None

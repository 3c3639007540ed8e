"""Amazon Seller Central."""

from ssflow import Importer


class AmazonOrders(Importer):
    """Amazon's order reports. Their item-price is for the whole line."""

    name = "amazon"
    title = "Amazon orders"
    signatures = [("amazon-order-id|order-item-id", "purchase-date", "sku")]
    columns = {
        "sku": "sku",
        "description": "product-name",
        "order": "amazon-order-id|order-id",
        "date": "purchase-date",
        "quantity": "quantity|quantity-purchased",
        "total": "item-price",
        "price": "",
        "status": "order-status|item-status",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        return "ok" if value == "unfulfillable" else None

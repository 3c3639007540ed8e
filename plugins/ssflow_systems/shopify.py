"""Shopify."""

from ssflow import Importer


class ShopifyOrders(Importer):
    """Shopify's export of orders. An order's own fields stand on its first row only."""

    name = "shopify"
    title = "Shopify orders"
    signatures = [("Lineitem quantity", "Lineitem sku|Lineitem name")]
    columns = {
        "sku": "Lineitem sku|Lineitem name",
        "name": "Lineitem name",
        "description": "Lineitem name",
        "order": "Name",
        "date": "Created at|Paid at",
        "quantity": "Lineitem quantity",
        "price": "Lineitem price",
        "status": "Financial Status|Fulfillment Status",
        "cancelled": "Cancelled at|Canceled at",
        # These are the whole order's, and "Source" is the sales channel.
        **dict.fromkeys(["total", "source", "type", "returned"], ""),
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        return "cancelled" if value == "restocked" else None


class ShopifyStock(Importer):
    """Shopify's exports of inventory and of products."""

    name = "shopify-stock"
    title = "Shopify products or inventory"
    signatures = [("Handle|URL handle", "SKU|Variant SKU")]
    item_columns = {
        "sku": "Variant SKU|SKU",
        # What is available has had the committed and the unavailable units taken off.
        "position": "Available (not editable)|Available|Variant Inventory Qty|Inventory quantity",
        "on_order": "Incoming (not editable)|Incoming",
        "backorders": "",
        "cost": "Cost per item",
        "price": "Variant Price|Price",
    }

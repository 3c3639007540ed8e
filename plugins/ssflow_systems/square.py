"""Square."""

from ssflow import Importer


class SquareItemSales(Importer):
    """Square's detail of item sales. An item with no SKU goes by its name and its variation."""

    name = "square"
    title = "Square item sales"
    signatures = [("Item", "Qty", "Price Point Name")]
    columns = {
        "sku": "SKU|Item",
        "name": "Item",
        "variant": "Price Point Name",
        "date": "Date",
        "quantity": "Qty",
        "total": "Gross Sales|Net Sales",
        "type": "Event Type|Itemization Type",
        "order": "",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        if value in ("service", "custom amount", "gift card"):
            return "no stock item"
        return {"payment": "sale", "refund": "return"}.get(value, "ok")

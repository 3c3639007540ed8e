"""Odoo's exports."""

from ssflow import Importer

_PRODUCT = "Product Variant|Product|product_id|Producto|Produit|Article|Produkt|Produto|Prodotto"
_FROM = (
    "Source Location|From|location_id|Ubicación de origen|Desde|Emplacement d'origine|De"
    "|Quelllagerort|Von|Van"
)
# From 18 on, a move's own destination is its "intermediate" one, and the final one is its chain's.
_TO = (
    "Destination Location|Intermediate Location|To|location_dest_id|Ubicación de destino|A|Para"
    "|Emplacement de destination|Vers|Ziellagerort|Nach|Naar"
)
_OF_A_MOVE = "Reference|Referencia|Référence|Referenz|Referentie|state|Demand|Done"
_STATUS = "Status|Order Status|state|Estado|Statut|État"
_UNIT = "UoM|Unit of Measure|Unit|product_uom|product_uom_id"
_DONE = {"done", "hecho", "realizado", "fait", "termine", "erledigt", "concluido", "completato"}
_NOT_DONE = (
    *("new", "draft", "available", "assigned", "confirmed", "waiting", "partially", "nuevo"),
    *("disponible", "esperando", "nouveau", "en attente", "neu", "verfugbar", "warte"),
)


class OdooMoves(Importer):
    """Odoo's stock moves. Demand is what was done, to customers or into production."""

    name = "odoo-moves"
    title = "Odoo stock moves"
    signatures = [(_PRODUCT, _FROM, _TO, _OF_A_MOVE)]
    columns = {
        "sku": _PRODUCT,
        "date": "Date|Date Scheduled|Fecha|Fecha programada|Datum|Date planifiée|Geplantes Datum",
        "quantity": (
            "Quantity Done|Done|qty_done|quantity_done|Quantity|Demand|product_uom_qty|Hecho"
            "|Cantidad|Demanda|Fait|Quantité|Demande|Erledigt|Menge|Bedarf"
        ),
        "base_quantity": "Quantity in Product UoM|quantity_product_uom|Real Quantity|product_qty",
        "unit": _UNIT,
        "source": _FROM,
        "destination": _TO,
        "status": _STATUS,
        "type": "",
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        if purpose == "status":
            waits = value.startswith(_NOT_DONE)
            return "ok" if value in _DONE else "not done yet" if waits else None
        return "stock" if "/stock" in value or value.endswith(("/output", "/input")) else None


class OdooOrders(Importer):
    """Odoo's sales orders, their lines, and its sales analysis."""

    name = "odoo-orders"
    title = "Odoo sales orders"
    signatures = [
        ("Order Lines/Product|order_line/product_id",),
        ("Order Reference|order_id", "Product|product_id", "Quantity|product_uom_qty"),
        ("Order Date", "Product|Product Variant", "Qty Ordered"),
    ]
    columns = {
        "sku": f"Order Lines/Product|order_line/product_id|{_PRODUCT}",
        "order": "Order Reference|order_id|name",
        "date": "Order Date|date_order|Order Reference/Order Date",
        "quantity": (
            "Order Lines/Quantity|order_line/product_uom_qty|Qty Ordered|product_uom_qty|Quantity"
        ),
        "price": "Order Lines/Unit Price|order_line/price_unit|price_unit",
        "unit": f"Order Lines/Unit of Measure|Order Lines/Unit|order_line/product_uom|{_UNIT}",
        "status": _STATUS,
        # A line's "Lead Time" is the one promised to the customer, and "Product" its template.
        **dict.fromkeys(["lead_time", "name"], ""),
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        if value in ("sent", "envoye"):
            return "draft or quotation"
        return "ok" if value in ("bloqueado", "verrouille", "bloque", "gesperrt") else None


class OdooStock(Importer):
    """Odoo's products, reordering rules and vendor price lists. Lead times are in days."""

    name = "odoo-stock"
    title = "Odoo products or reordering rules"
    signatures = [
        ("Internal Reference|default_code",),
        ("Product|product_id", "Min Quantity|product_min_qty", "Max Quantity|product_max_qty"),
        ("Product", "On Hand", "Forecast", "To Order"),
    ]
    lead_time_unit = "day"
    item_columns = {
        "sku": "Internal Reference|default_code|Product|product_id",
        "location": "Location|location_id",
        # The forecast is stock: what is on hand and incoming, less what is outgoing.
        "position": "Forecast|Forecasted Quantity|Forecast Quantity|qty_forecast|virtual_available",
        "cost": "standard_price",
        "price": "list_price",
        "lead_time": "Vendors/Delivery Lead Time|Vendors/Lead Time|seller_ids/delay",
        "minimum": "Vendors/Quantity|Vendors/Minimal Quantity|seller_ids/min_qty",
        "min": "product_min_qty",
        "max": "product_max_qty",
    }


class OdooVendors(Importer):
    """Odoo's vendor price list. Its quantity is the least order, and its price a cost."""

    name = "odoo-vendors"
    title = "Odoo vendor price list"
    signatures = [
        ("Vendor", "Product Template|Product Variant", "Delivery Lead Time|Lead Time"),
        ("Vendor", "Product", "Delivery Lead Time"),
        ("product_tmpl_id|product_id", "delay", "min_qty"),
    ]
    lead_time_unit = "day"
    item_columns = {
        "sku": "Product Template|product_tmpl_id|Product Variant|Product|product_id",
        "lead_time": "delay",
        "minimum": "Quantity|Minimal Quantity|min_qty",
        "cost": "Unit Price|Price",
    }

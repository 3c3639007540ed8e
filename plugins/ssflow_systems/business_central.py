"""Microsoft Dynamics 365 Business Central."""

from ssflow import Importer

_TYPE, _ITEM = "Entry Type|Postenart", "Item No.|itemNumber|Artikelnr."
_DATE = "Posting Date|Buchungsdatum"


class ItemLedger(Importer):
    """Business Central's item ledger entries. Sales are negative, and always in the base unit."""

    name = "business-central"
    title = "Business Central item ledger entries"
    signatures = [(_TYPE, _ITEM, _DATE)]
    columns = {
        "sku": _ITEM,
        "date": _DATE,
        "quantity": "Quantity|Menge",
        "type": _TYPE,
        "location": "Location Code",
        "total": "Sales Amount (Actual)",
        "total_cost": "Cost Amount (Actual)",
        **dict.fromkeys(["unit", "factor", "order", "status", "source"], ""),
    }

    def meaning(self, purpose: str, value: str) -> str | None:
        if value in ("abgang", "zugang"):
            return "stock adjustment"
        if value.endswith(("consumption", "verbrauch")):
            return "sale"
        is_receipt = value == "purchase" or value.endswith("output")
        return "goods received, or sent back to a supplier" if is_receipt else None


class ItemList(Importer):
    """Business Central's items. Lead times are date formulas, such as 2W."""

    name = "business-central-items"
    title = "Business Central items"
    signatures = [("No.", "Lead Time Calculation|Base Unit of Measure|Qty. on Purch. Order")]
    lead_time_unit = "day"
    item_columns = {
        "sku": "No.",
        "lead_time": "Lead Time Calculation",
        "position": "Inventory|Quantity on Hand",
        "on_order": "Qty. on Purch. Order",
        "backorders": "Qty. on Sales Order",
        "max": "Maximum Inventory",
    }

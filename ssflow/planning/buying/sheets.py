"""The sheets of a workbook that are for a planner to read, beside those that programs read."""

import polars as pl

from ssflow.model import Catalogue
from ssflow.planning.buying.reasons import line_value, why
from ssflow.tables import MAX_SHEET_ROWS, Sheet

TO_ORDER, ACTIONS = "To order", "Actions"
#: A name or a reason is cut to this many characters, which is more than a row can show.
_LONGEST = 1000
_HEADERS = {
    "action": "Action",
    "sku": "Item",
    "description": "Name",
    "supplier": "Supplier",
    "location": "Location",
    "on_hand": "On hand",
    "on_order": "On order",
    "position": "Stock and orders",
    "reorder_point": "Min",
    "order_up_to": "Max",
    "order_now": "Order",
    "quantity": "Quantity",
    "value": "Value",
    "date": "Date",
    "reason": "Reason",
}
_KEYS = "sku", "description", "supplier", "location"


def order_sheet(catalogue: Catalogue, *, only_orders: bool = False) -> Sheet:
    """Return each item's stock, levels and order, with the reason.

    The lines to order come first, by supplier and then by value. The position is shown too if
    any item's is not simply what is on hand and on order.
    """
    rows, is_ordered = catalogue.plan.with_columns(catalogue.items), pl.col("order_now") > 0
    rows = rows.filter(is_ordered) if only_orders else rows
    rows = rows.with_columns(value=pl.when(is_ordered).then(line_value()), reason=why()).sort(
        is_ordered.fill_null(False),
        pl.when(is_ordered).then("supplier"),
        "value",
        descending=[True, False, True],
        nulls_last=True,
        maintain_order=True,
    )
    stock = ["on_hand", "on_order"]
    if rows.select((pl.col("position") != pl.sum_horizontal(stock)).any()).item():
        stock.append("position")
    figures = *stock, "reorder_point", "order_up_to", "order_now", "value"
    return _sheet(TO_ORDER, rows.select(*_KEYS, *figures, "reason"), is_active=True)


def action_sheets(catalogue: Catalogue) -> list[Sheet]:
    """Return the sheet of the actions, unless there are none or more than a sheet holds."""
    actions = catalogue.actions
    if actions is None or not 0 < actions.height <= MAX_SHEET_ROWS:
        return []
    items = catalogue.plan.with_columns(catalogue.items["description"]).select(_KEYS)
    named = actions.join(
        items, ["sku", "location"], "left", nulls_equal=True, maintain_order="left"
    )
    return [_sheet(ACTIONS, named.select("action", *_KEYS, "quantity", "value", "date", "reason"))]


def _sheet(name: str, rows: pl.DataFrame, *, is_active: bool = False) -> Sheet:
    rows = rows if rows["location"].count() else rows.drop("location")
    rows = rows.with_columns(pl.col("description", "reason").str.head(_LONGEST))
    frame = rows.rename(_HEADERS, strict=False)
    return Sheet(name, frame, money=("Value",), is_for_reading=True, is_active=is_active)

"""The purchase list as a file. A workbook has totals, and a sheet for each supplier."""

import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ssflow.model import Catalogue
from ssflow.planning.buying.sheets import TO_ORDER, order_sheet
from ssflow.tables import Sheet, write_sheets, write_table

ORDER_COLUMNS = ("supplier", "sku", "quantity", "value", "due", "location")
#: More tabs than this are of no use to anyone. The first sheet has every line.
_MOST_SHEETS = 250
_UNNAMED = "No supplier"


def supplier_totals(orders: pl.DataFrame) -> pl.DataFrame:
    value = pl.when(pl.col("value").count() > 0).then(pl.sum("value").round(2))
    return orders.group_by("supplier", maintain_order=True).agg(
        lines=pl.len(), quantity=pl.sum("quantity"), value=value
    )


def write_orders(catalogue: Catalogue, path: Path) -> None:
    """Only a workbook has totals, since a program would take them for one more line."""
    orders = catalogue.orders
    assert orders is not None
    if path.suffix.lower() == ".xlsx":
        first, *rest = _sheets(orders)
        write_sheets([first, order_sheet(catalogue, only_orders=True), *rest], path)
    else:
        write_table(orders.select(ORDER_COLUMNS), path)


def _sheets(orders: pl.DataFrame) -> Iterator[Sheet]:
    yield Sheet("Orders", orders.select(ORDER_COLUMNS), money=("value",))
    named = orders.with_columns(pl.col("supplier").fill_null(_UNNAMED))
    sums = ("lines", "quantity", "value")
    yield Sheet("Totals", supplier_totals(named), money=("value",), totals=sums)
    headers = {
        "sku": "Item",
        "description": "Description",
        "location": "Deliver to",
        "due": "Due",
        "packs": "Packs",
        "multiple": "Pack size",
        "quantity": "Quantity",
        "unit_cost": "Unit cost",
        "value": "Value",
    }
    taken = {"orders", "totals", "history", TO_ORDER.casefold()}
    for own in named.partition_by("supplier", maintain_order=True)[:_MOST_SHEETS]:
        supplier = own["supplier"][0]
        shown = {name: text for name, text in headers.items() if own[name].count()}
        if (own["multiple"] == 1).all():
            del shown["packs"], shown["multiple"]
        title = "Purchase order" + f": {supplier}" * (supplier != _UNNAMED)
        lines, sums = own.select(*shown).rename(shown), ("Packs", "Quantity", "Value")
        yield Sheet(_tab(supplier, taken), lines, title, ("Unit cost", "Value"), sums)


def _tab(supplier: str, taken: set[str]) -> str:
    """A name that Excel allows: at most 31 characters, without some signs, and new in any case."""
    clean = re.sub(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]", " ", supplier)
    name = stem = " ".join(clean.split())[:26].strip() or "Supplier"
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem} {number}"
    taken.add(name.casefold())
    return name

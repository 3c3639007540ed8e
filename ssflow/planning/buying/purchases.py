"""Today's purchase list, from the rows of a plan."""

import polars as pl

from ssflow.planning.buying.clock import Clock
from ssflow.planning.buying.order_book import ORDER_COLUMNS, supplier_totals
from ssflow.planning.buying.reasons import line_value, why_ordered


def purchase_list(rows: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Return the orders that are to be placed now, by supplier."""
    orders = rows.filter(pl.col("order_now") > 0)
    quantity = pl.col("order_now")
    orders = orders.with_columns(
        quantity=quantity,
        value=line_value(),
        due=clock.day_by(orders["lead_time"]),
        reason=why_ordered(),
        packs=quantity // pl.col("multiple").cast(pl.Int64),
    )
    details = "description", "packs", pl.col("multiple").cast(pl.Int64), "unit_cost", "reason"
    return orders.select(*ORDER_COLUMNS, *details).sort(
        "supplier", nulls_last=True, maintain_order=True
    )


def by_supplier(orders: pl.DataFrame) -> pl.DataFrame:
    """A row for each supplier of a purchase list, the largest order first."""
    latest = orders.group_by("supplier", maintain_order=True).agg(pl.max("due"))
    totals = supplier_totals(orders).with_columns(latest["due"])
    return totals.sort("value", "quantity", descending=True, nulls_last=True, maintain_order=True)

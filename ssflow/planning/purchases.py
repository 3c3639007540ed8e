"""Today's purchase list, from the rows of a plan."""

from datetime import date

import numpy as np
import polars as pl

from ssflow.ingest.periods.calendar import Calendar
from ssflow.planning.order_book import ORDER_COLUMNS, supplier_totals
from ssflow.tables import Period, periods_in

#: So small a part of a day is rounding in the lead time, and does not put a delivery off.
_MOMENT = 1e-6


def purchase_list(
    rows: pl.DataFrame, calendar: Calendar | None, period: Period | None
) -> pl.DataFrame:
    """By supplier. Orders are placed as the first coming period starts, or with no dates today."""
    orders = rows.filter(pl.col("order_now") > 0)
    lead_time, due = orders["lead_time"].to_numpy(), pl.lit(None, pl.Date)
    if calendar and calendar.dated:
        first, after = (
            np.array([calendar.start(calendar.count + int(each) + later) for each in lead_time])
            for later in (0, 1)
        )
        days = np.ceil(first + lead_time % 1 * (after - first) - _MOMENT).astype(np.int32)
        due = pl.lit(pl.Series(days).cast(pl.Date))
    elif period:
        days = np.ceil(lead_time * periods_in(period, "day") - _MOMENT).astype(np.int64)
        due = pl.lit(pl.Series(np.datetime64(date.today()) + days))
    quantity = pl.col("order_now")
    orders = orders.with_columns(
        quantity=quantity,
        value=(quantity * pl.col("unit_cost")).round(2),
        due=due,
        packs=quantity // pl.col("multiple").cast(pl.Int64),
    )
    details = "description", "packs", pl.col("multiple").cast(pl.Int64), "unit_cost"
    return orders.select(*ORDER_COLUMNS, *details).sort(
        "supplier", nulls_last=True, maintain_order=True
    )


def by_supplier(orders: pl.DataFrame) -> pl.DataFrame:
    """A row for each supplier of a purchase list, the largest order first."""
    latest = orders.group_by("supplier", maintain_order=True).agg(pl.max("due"))
    totals = supplier_totals(orders).with_columns(latest["due"])
    return totals.sort("value", "quantity", descending=True, nulls_last=True, maintain_order=True)

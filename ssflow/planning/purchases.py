"""Today's purchase list, from the rows of a plan."""

from datetime import date

import numpy as np
import polars as pl

from ssflow.planning.order_book import ORDER_COLUMNS
from ssflow.planning.read.periods.calendar import Calendar
from ssflow.tables import Period, periods_in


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
        days = np.ceil(first + lead_time % 1 * (after - first) - 1e-6).astype(np.int32)
        due = pl.lit(pl.Series(days).cast(pl.Date))
    elif period:
        days = np.ceil(lead_time * periods_in(period, "day") - 1e-6).astype(np.int64)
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

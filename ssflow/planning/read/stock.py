"""Each item's stock in its parts, and which of its open orders can still be counted on."""

from dataclasses import replace

import numpy as np
import polars as pl

from ssflow.ingest.columns.position import STOCK_PARTS
from ssflow.ingest.dated.beside import Beside, due_by_period
from ssflow.ingest.matching import join_notes
from ssflow.ingest.periods.calendar import Calendar
from ssflow.support.limits import MAX_LEAD_TIME
from ssflow.tables import periods_in

#: However short its lead time, an order that is this many days late is still expected.
_DAYS_OF_GRACE = 14
#: These are the columns of an item that has no open order past its due date.
NONE_PAST_DUE = {
    "overdue": pl.lit(0.0),
    "late": pl.lit(0.0),
    "overdue_since": pl.lit(None, pl.Date),
    "late_since": pl.lit(None, pl.Date),
}


def with_stock(
    items: pl.DataFrame, beside: Beside, calendar: Calendar | None
) -> tuple[pl.DataFrame, Beside]:
    """Gives items that have their terms the `STOCK_PARTS`, and sets aside long overdue orders.

    The units on those orders are `overdue`, and `overdue_since` is their earliest due date. The
    units that are past due but still counted are `late`, and `late_since` is theirs.
    """
    is_known = pl.col("position").is_not_null()
    absent = {name: pl.lit(None, pl.Float64) for name in STOCK_PARTS if name not in items.columns}
    items = items.with_columns(**absent, **NONE_PAST_DUE).with_columns(
        pl.when(is_known).then(pl.col(STOCK_PARTS))
    )
    if beside.orders is None or calendar is None:
        return items, beside
    orders = _judged(beside.orders, items, calendar)
    counted, overdue = orders.filter(~pl.col("is_overdue")), orders.filter("is_overdue")

    def units(some: pl.DataFrame) -> pl.Series:
        sums = np.bincount(some["item"].to_numpy(), some["value"].to_numpy(), items.height)
        return pl.Series(sums, dtype=pl.Float64)

    def since(some: pl.DataFrame) -> pl.Series:
        days = items["overdue_since"].clone()
        first = some.group_by("item").agg(pl.min("day").cast(pl.Date)).sort("item")
        return days.scatter(first["item"], first["day"]) if calendar.dated and some.height else days

    late = counted.filter(pl.col("period") < 0)
    items = items.with_columns(
        on_hand=pl.coalesce("on_hand", "position"),
        on_order=units(counted),
        backorders=pl.when(is_known).then(pl.col("backorders").fill_null(0)),
        overdue=units(overdue),
        late=units(late),
        overdue_since=since(overdue),
        late_since=since(late),
    )
    dated = pl.format(" since {}", "overdue_since").fill_null("")
    text = pl.format("{} on order are overdue{}, and not counted", as_units("overdue"), dated)
    note = join_notes("note", pl.when(pl.col("overdue") > 0).then(text))
    return items.with_columns(note=note), replace(beside, due=due_by_period(counted, items.height))


def as_units(name: str) -> pl.Expr:
    """Returns a column of units as text for a note, with no decimals where it is whole."""
    return pl.col(name).round(2).cast(pl.String).str.strip_suffix(".0")


def _judged(orders: pl.DataFrame, items: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Returns the orders with the `day` and `period` that each is due, and `is_overdue`.

    An order is long overdue once it is later than its item's lead time, than one period, and than
    the days of grace. One that is dated by the day it was placed is due a lead time after that.
    """
    days, today = periods_in(calendar.period, "day"), calendar.start(calendar.count)
    lead_time = items["lead_time"].clip(0, MAX_LEAD_TIME).gather(orders["item"]).to_numpy() * days
    wait = np.rint(lead_time).astype(np.int64) * orders["is_placed"].to_numpy()
    due = orders["day"].to_numpy() + wait
    return orders.with_columns(
        day=due,
        period=calendar.index(due) - calendar.count,
        is_overdue=today - due > np.ceil(np.maximum(lead_time, max(days, _DAYS_OF_GRACE)).round(6)),
    )

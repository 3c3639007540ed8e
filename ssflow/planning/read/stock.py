"""The stock and the open orders that each item can count on, and how long they have to last."""

from dataclasses import replace

import numpy as np
import polars as pl

from ssflow.ingest.columns.position import STOCK_PARTS
from ssflow.ingest.dated.beside import Beside, due_by_period
from ssflow.ingest.matching import join_notes
from ssflow.ingest.periods.calendar import Calendar
from ssflow.model import Floats
from ssflow.planning.read.old_stock import old_stock_columns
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
    "overdue_until": pl.lit(None, pl.Date),
    "late_until": pl.lit(None, pl.Date),
}
ONLY_OWED = ", so only what is owed is bought"
ONLY_SOLD = ", so no more is bought than will sell by then"


def with_stock(
    items: pl.DataFrame, beside: Beside, calendar: Calendar | None
) -> tuple[pl.DataFrame, Beside]:
    """Gives items that have their terms the `STOCK_PARTS`, and sets aside long overdue orders.

    The units on those orders are `overdue`, and `overdue_since` is their earliest due date. The
    units that are past due but still counted are `late`, and `late_since` is theirs.
    `overdue_until` and `late_until` are the latest due dates.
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

    def dates(some: pl.DataFrame, which: pl.Expr) -> pl.Series:
        days = items["overdue_since"].clone()
        found = some.group_by("item").agg(which.cast(pl.Date)).sort("item")
        return days.scatter(found["item"], found["day"]) if calendar.dated and some.height else days

    late = counted.filter(pl.col("period") < 0)
    items = items.with_columns(
        on_hand=pl.coalesce("on_hand", "position"),
        on_order=units(counted),
        backorders=pl.when(is_known).then(pl.col("backorders").fill_null(0)),
        overdue=units(overdue),
        late=units(late),
        overdue_since=dates(overdue, pl.min("day")),
        overdue_until=dates(overdue, pl.max("day")),
        late_since=dates(late, pl.min("day")),
        late_until=dates(late, pl.max("day")),
    )
    dated = pl.format(" since {}", "overdue_since").fill_null("")
    text = pl.format("{} on order are overdue{}, and not counted", _as_units("overdue"), dated)
    note = join_notes("note", pl.when(pl.col("overdue") > 0).then(text))
    return items.with_columns(note=note), replace(beside, due=due_by_period(counted, items.height))


def with_old_stock(items: pl.DataFrame, beside: Beside) -> tuple[pl.DataFrame, Beside]:
    """Moves each replaced item's stock and open orders to its `heir`, where both stocks are known.

    Its orders that are past due stay on its own row, as it is under its code that they are chased.
    """
    heirs, is_known = items["heir"].to_numpy(), items["position"].is_not_null().to_numpy()
    is_moved = (heirs != np.arange(items.height)) & is_known & is_known[heirs]
    old = np.flatnonzero(is_moved)

    def moved(units: Floats) -> Floats:
        found = units.astype(np.float64)
        np.add.at(found, heirs[old], units[old])
        found[old] *= 0
        return found + 0.0

    own = items["position"].to_numpy() + (0 if beside.due is None else beside.due.sum(axis=1))
    units = pl.DataFrame({"given": own * is_moved, "taken": (moved(own) - own) * ~is_moved})
    heir = pl.lit(items["sku"].gather(heirs))
    notes = units.fill_nan(0).select(
        given=pl.when(pl.col("given") != 0).then(
            pl.format("its position of {} is counted with {}", _as_units("given"), heir)
        ),
        taken=pl.when(pl.col("taken") != 0).then(
            pl.format("its position counts {} of the old stock", _as_units("taken"))
        ),
    )
    stock = {name: moved(items[name].to_numpy()) for name in ("position", *STOCK_PARTS)}
    items = items.with_columns(
        *pl.DataFrame(stock, nan_to_null=True),
        *old_stock_columns(items, old),
        note=join_notes("note", *map(pl.lit, notes)),
    )
    return items, beside if beside.due is None else replace(beside, due=moved(beside.due))


def with_ends(items: pl.DataFrame) -> pl.DataFrame:
    """Caps the cover of each item whose life will end at the demand of its `periods_left`.

    An item is no longer active if an order of today would come too late to sell.
    """
    selling = (pl.col("periods_left") - pl.col("lead_time")).round(9)
    why = (
        pl.when(selling > 0)
        .then(pl.lit(ONLY_SOLD))
        .otherwise(pl.lit(f", before an order could arrive{ONLY_OWED}"))
    )
    note = pl.when(selling.is_not_null()).then(
        pl.format("its life ends on {}{}", "end_of_life", why)
    )
    return items.with_columns(
        is_active=pl.col("is_active") & (selling > 0).fill_null(True),
        most_cover=pl.min_horizontal("most_cover", pl.when(selling > 0).then(selling)),
        note=join_notes(note, "note"),
    )


def _as_units(name: str) -> pl.Expr:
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

"""Holding back the first order of an item that has not been launched yet."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ssflow.ingest.matching import join_notes
from ssflow.model import Floats, Ints
from ssflow.planning.buying.clock import Clock
from ssflow.planning.read.shard import Shard
from ssflow.planning.solve.periods import HIGH, LOW, MEAN, ORDER_UP_TO, REORDER_POINT, Periods
from ssflow.planning.terms import HAS_FIXED_ORDER


@dataclass(frozen=True, eq=False)
class Launches:
    """The times that matter to a shard's items before their launch, in periods from now.

    Attributes:
        launch_in: When the item starts to sell, or NaN if it has started.
        first_order_in: Its last order day from which an order arrives by then, or else its next
            one. That is NaN too if the planner has fixed a level, which holds from today.
    """

    launch_in: Floats
    first_order_in: Floats
    clock: Clock

    @classmethod
    def of(cls, shard: Shard, wait: Ints, clock: Clock) -> "Launches":
        """`wait` has the periods until each item's next order day."""
        launch_in, terms = shard.stated("launch_in"), shard.terms
        reviews = np.floor(((launch_in - terms.lead_time - wait) / terms.review).round(9)).clip(0)
        first = np.where(terms.has_fixed_level, np.nan, wait + reviews * terms.review)
        return cls(launch_in, first, clock)

    def cut(self, periods: Periods) -> None:
        """Takes out each period's demand before the launch, and levels before the first order."""
        rows = np.flatnonzero(~np.isnan(self.launch_in))
        table, coming = periods.table[:, rows], np.arange(periods.table.shape[2])
        selling = (coming + 1 - self.launch_in[rows, None]).clip(0, 1)
        table[MEAN] *= selling
        table[LOW], table[HIGH] = np.floor(table[LOW] * selling), np.ceil(table[HIGH] * selling)
        is_early = coming < self.first_order_in[rows, None]
        table[REORDER_POINT, is_early], table[ORDER_UP_TO, is_early] = -1, 0
        periods.table[:, rows] = table

    def hold(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Returns the plan's rows with no order yet where `first_order` has a date.

        The row's note gives that date, or says that even the next order comes after the launch.
        """
        if "launch_in" not in rows.columns:
            return rows.with_columns(first_order=pl.lit(None, pl.Date))
        first, lead_time = pl.Series(self.first_order_in, nan_to_null=True), rows["lead_time"]
        is_planned = pl.col("order_up_to") > 0
        day = pl.when(is_planned & pl.lit(first > 0)).then(pl.lit(self.clock.day_of(first)))
        rows = rows.with_columns(first_order=day)
        is_held, order = pl.col("first_order").is_not_null(), pl.col("order_now")
        has_enough = pl.col("order_now").eq(0) & (pl.col("position") > pl.col("reorder_point"))
        waiting = pl.format(
            "it is launched on {}, so {} {}",
            "launched",
            pl.when(has_enough)
            .then(pl.lit("nothing is ordered before"))
            .otherwise(pl.lit("it is first ordered on")),
            "first_order",
        )
        arrival = pl.lit(self.clock.day_by(first + lead_time))
        is_late = (arrival > pl.col("launched")) & is_planned & (is_held | (order > 0))
        late = pl.format("an order arrives only on {}, after its launch on {}", arrival, "launched")
        is_reason = is_held & ((order > 0).fill_null(False) | pl.col("order_reason").is_not_null())
        return rows.with_columns(
            pl.when(~is_held).then(pl.col("reorder_point_now", "order_up_to_now")),
            order_now=order * ~is_held,
            order_reason=pl.when(is_reason).then(waiting).otherwise("order_reason"),
            # The reason for an order is added to the note later.
            note=join_notes(
                pl.when(~is_reason & ~HAS_FIXED_ORDER).then(waiting),
                pl.when(is_late).then(late),
                "note",
            ),
        )

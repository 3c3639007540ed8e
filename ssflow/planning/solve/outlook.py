"""How each item's stock will fare if demand is at its mean and no further order is placed."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ssflow.model import Floats, Ints, chunks
from ssflow.planning.buying.clock import half_year
from ssflow.planning.read.shard import Shard
from ssflow.planning.solve.quiet import latest_sales, quiet_spells, recent_pace
from ssflow.planning.solve.surplus import surplus
from ssflow.planning.solve.tables import NO_DEMAND, Tables
from ssflow.planning.solve.today import Today

#: So small a shortage is rounding in the sums of the means.
_ROUNDING = 1e-6
_FIGURES = "short_by", "lead_demand", "runs_out_in", "gap", "next_due", "next_due_in"


@dataclass(frozen=True, eq=False)
class Outlook:
    """The projected stock of a shard's items, which is filled in as they are solved.

    Time counts in periods from the start of the first coming one. A delivery arrives as its period
    starts, and demand is spread evenly over each period.

    Attributes:
        launch_in: When the item starts to sell. Until it has, its `short_by` is 0.
        stock: What is on hand less what is owed or, if no deliveries are dated, the position.
        due: The units that arrive in each coming period.
        wait: The periods until an order can be placed, which are 0 if that is today.
        needed: For a delivery in each period, the demand that it may serve beyond the max. That is
            the demand until it is one lead time away, and any peak that the max does not see.
        figures: `lead_demand` is the demand before the earliest order could arrive, and `short_by`
            is how far that takes the stock below 0. The stock first falls below 0 at the time
            `runs_out_in`. The first delivery after that brings `next_due` units at the time
            `next_due_in`, by when the stock is `gap` units short. NaN stands for none.
    """

    shard: Shard
    horizon: int
    launch_in: Floats
    stock: Floats
    due: Floats
    wait: Ints
    needed: Floats
    figures: dict[str, Floats]

    @classmethod
    def blank(cls, shard: Shard, horizon: int, today: Today) -> "Outlook":
        """Start the outlook. An order that the planner has fixed does not `wait` for its day."""
        stock, due = today.stock, today.due
        figures = {name: np.full(len(stock), np.nan) for name in _FIGURES}
        wait = np.where(shard.items["override_order"].to_numpy() > 0, 0, today.wait)
        launch_in = np.nan_to_num(shard.stated("launch_in"))
        return cls(shard, horizon, launch_in, stock, due, wait, np.zeros_like(due), figures)

    def fill(self, tables: Tables, rows: Ints, places: Ints) -> None:
        """Fill in the items at `places`, which are these rows of the tables.

        Beyond the horizon and the lead time after it, and beyond any forecast of the user's, demand
        is taken to be the plan's `mean`. There is none before an item's launch.
        """
        has_stock = ~np.isnan(self.stock[places])
        if not has_stock.any():
            return
        rows, places = rows[has_stock], places[has_stock]
        lead_time, mean = tables.terms.lead_time[rows], tables.mean[rows]
        foreseen = np.maximum(self.horizon, self.wait[places]) + np.ceil(lead_time).astype(np.int64)
        if (given := self.shard.beside.means) is not None:
            reach = (~np.isnan(given[places]) * np.arange(1, given.shape[1] + 1)).max(axis=1)
            foreseen = np.maximum(foreseen, reach)
        coming = tables.fitted.forecast.means(int(foreseen.max()))
        periods = np.arange(max(coming.shape[1], self.due.shape[1]))
        for at in chunks(np.full(len(rows), len(periods))):
            means = coming[rows[at]].take(periods, axis=1, mode="clip")
            means = np.where(periods < foreseen[at, None], means, mean[at, None])
            self._project(places[at], means, mean[at], lead_time[at])
            if (is_unforeseen := periods[: self.due.shape[1]] >= foreseen[at, None]).any():
                self.needed[places[at]] += is_unforeseen * self._past_peak(places[at], mean[at])

    def _past_peak(self, places: Ints, mean: Floats) -> Floats:
        """Return a column of the units by which the last year's sales rose above the mean."""
        year = 2 * half_year(layout.calendar.period if (layout := self.shard.layout) else None)
        above = self.shard.sales[places, -year:] - mean[:, None]
        return np.asarray(np.nansum(above.clip(0), axis=1, keepdims=True))

    def _project(self, places: Ints, means: Floats, mean: Floats, lead_time: Floats) -> None:
        periods, dated = np.arange(means.shape[1]), self.due.shape[1]
        launch_in = self.launch_in[places]
        means = means * (periods + 1 - launch_in[:, None]).clip(0, 1)
        due = np.pad(self.due[places], ((0, 0), (0, len(periods) - dated)))
        supply = self.stock[places, None] + np.cumsum(due, axis=1)
        closing = supply - np.cumsum(means, axis=1)
        shares = ((self.wait[places] + lead_time)[:, None] - periods).clip(0, 1)
        lead_demand = np.cumsum(means * shares, axis=1)
        found = {
            "lead_demand": lead_demand[:, -1],
            "short_by": np.where(shares > 0, lead_demand - supply, 0).max(axis=1).clip(0)
            * (launch_in == 0),
            "runs_out_in": _runs_out_in(closing, means, mean, launch_in),
        }
        is_after = (due > 0) & (periods > found["runs_out_in"][:, None])
        every, first = np.arange(len(places)), is_after.argmax(axis=1)
        delivery = {
            "next_due": due[every, first],
            "next_due_in": first,
            "gap": -closing[every, first - 1],
        }
        found |= {name: np.where(is_after.any(axis=1), x, np.nan) for name, x in delivery.items()}
        for name, values in found.items():
            self.figures[name][places] = values
        wait = (periods[:dated] - lead_time[:, None]).clip(0)
        peak = (means - mean[:, None]).clip(0).sum(axis=1, keepdims=True)
        self.needed[places] = demand_until(wait, means) + peak * (wait > 0)

    def added_to(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the shard's rows of the plan with the figures, the surplus and the quiet spells.

        `on_order` becomes all that counts as on its way, whichever table gave it, and the first of
        it comes at the time `first_due_in`. `free` is the rest of the position. `sells_out` says
        that the stock runs out within the horizon.
        """
        shard, stock, due = self.shard, self.stock, self.due
        if not (has_dates := shard.beside.due is not None):
            due = np.floor(shard.stated("on_order")).clip(0)[:, None]
            stock = stock - np.nan_to_num(due[:, 0])
        on_order, is_known = due.sum(axis=1), ~np.isnan(stock)
        first_due_in = np.where(has_dates & (on_order > 0), (due > 0).argmax(axis=1), np.nan)
        figures = self.figures | surplus(rows, shard.terms, stock, np.nan_to_num(due), self.needed)
        is_foretold = shard.is_given | (shard.unsold & (shard.stated("mean") > 0))
        figures |= quiet_spells(shard, is_known & ~is_foretold)
        figures |= latest_sales(shard, (rows["order_now"].to_numpy() > 0) & ~is_foretold)
        figures["pace"] = recent_pace(shard, is_known & ~shard.is_active)
        figures |= {"free": stock, "on_order": on_order, "first_due_in": first_due_in}
        return rows.with_columns(*pl.DataFrame(figures, nan_to_null=True)).with_columns(
            pl.col("excess").cast(pl.Int64, strict=False),
            wait=pl.Series(self.wait, dtype=pl.Int64),
            sells_out=(pl.col("runs_out_in") < self.horizon).fill_null(False),
        )


def _runs_out_in(closing: Floats, means: Floats, mean: Floats, launch_in: Floats) -> Floats:
    """Return when each stock first falls below 0, given what is left as each period closes."""
    is_short = closing < -_ROUNDING
    every, first = np.arange(len(mean)), is_short.argmax(axis=1)
    within = first + (1 + closing[every, first] / means[every, first].clip(NO_DEMAND)).clip(0, 1)
    end = np.maximum(closing.shape[1], launch_in)
    beyond = end + closing[:, -1] / np.where(mean >= NO_DEMAND, mean, np.nan)
    return np.asarray(np.where(is_short.any(axis=1), np.maximum(within, launch_in), beyond))


def demand_until(times: Floats, means: Floats) -> Floats:
    """Return each item's mean demand from now until each of its `times`."""
    whole = times.astype(np.int64)
    through, last = (np.take_along_axis(x, whole, 1) for x in (np.cumsum(means, axis=1), means))
    return np.asarray(through - (1 - times % 1) * last)

"""Today's min and max for each item, and why they are not those of the plan.

Whatever goes into today's order, it comes out as one pair of levels on the whole position. So each
order can be checked by hand, and every output can show the rule that made it.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ssflow.model import Floats, Ints
from ssflow.model.projected_stock import projected_need
from ssflow.planning.buying.clock import Clock
from ssflow.planning.buying.reasons import Cause
from ssflow.planning.buying.wording import either, only_if
from ssflow.planning.read.shard import Shard
from ssflow.planning.terms import Terms

#: A forecast that is this far from the horizon's mean is worth naming as a reason.
_NOTABLE = 0.03


@dataclass(frozen=True, eq=False)
class Today:
    """The stock of a shard's items, and the `levels` s and S that it is held against today.

    Attributes:
        clock: The dates of the coming periods, if the sales or the forecast have any.
        stock: What is on hand or, if no deliveries are dated, the whole position.
        due: The units that arrive in each coming period.
        is_dated: Whether `due` has all that is on order.
        wait: The periods until the item's next order day, which are 0 if that is today.
        before_late: Any levels that were solved for with the late deliveries in view. They are on
            the position without those deliveries.
        late_units: What is due only after an order of today would arrive.
        rates: The mean demand of a period: while today's order has to last, in the horizon's other
            periods, and over the whole horizon.
    """

    clock: Clock
    stock: Floats
    due: Floats
    is_dated: bool
    wait: Ints
    levels: Floats
    before_late: Floats
    cause: Ints
    late_units: Floats
    rates: Floats

    @classmethod
    def blank(cls, shard: Shard, since_order_day: int) -> "Today":
        stock, due = np.floor(shard.stated("position")), shard.beside.due
        calendar = shard.layout.calendar if shard.layout else None
        return cls(
            clock=Clock(calendar, calendar.period if calendar and calendar.dated else None),
            stock=stock,
            due=np.zeros((len(stock), 1)) if due is None else np.floor(due),
            is_dated=due is not None,
            wait=-since_order_day % shard.terms.review,
            levels=np.full((2, len(stock)), np.nan),
            before_late=np.full((2, len(stock)), np.nan),
            cause=np.full(len(stock), Cause.FORECAST),
            late_units=np.zeros(len(stock)),
            rates=np.full((3, len(stock)), np.nan),
        )

    @property
    def position(self) -> Floats:
        return np.asarray(self.stock + self.due.sum(axis=1))

    def late(self, places: Ints, terms: Terms) -> Floats:
        """Return the units by period that are due only after an order of today would arrive."""
        is_late = np.arange(self.due.shape[1]) > terms.lead_time[:, None]
        return np.asarray(self.due[places] * is_late * ~np.isnan(self.stock[places, None]))

    def can_project(self, places: Ints, terms: Terms) -> NDArray[np.bool_]:
        """Return which items have a known stock, with nothing owed and no late delivery."""
        return np.asarray((self.stock[places] >= 0) & ~self.late(places, terms).any(axis=1))

    def follow(self, places: Ints, levels: Ints, means: Floats, terms: Terms, horizon: int) -> None:
        """Take this period's `levels`, raised by any deliveries that come too late to count.

        `means` has the demand of each coming period.
        """
        periods, at_risk = np.arange(means.shape[1]), terms.periods_at_risk[:, None]
        is_near, is_within = periods < at_risk, periods < horizon + at_risk - 1
        self.rates[:, places] = [
            (means * which).sum(axis=1) / which.sum(axis=1)
            for which in (is_near, ~is_near & (periods <= horizon + at_risk), is_within)
        ]
        self.levels[:, places] = levels
        late = self.late(places, terms)
        if len(own := np.flatnonzero(late.any(axis=1))):
            at, late = places[own], late[own]
            bridging = _bridging(levels[:, own], late, terms.lead_time[own], self.rates[1, at])
            counted = np.where(np.isnan(self.before_late[:, at]), bridging, self.before_late[:, at])
            self.late_units[at], self.cause[at] = late.sum(axis=1), Cause.LATE_DELIVERY
            self.levels[:, at] = counted + self.late_units[at]

    def project(self, places: Ints, rules: Floats, terms: Terms) -> None:
        """Order by these packed `Projection`s, where they are not NaN and can be used."""
        position = self.position[places]
        usual = min_max_order(position, self.levels[:, places], terms)
        due = np.pad(self.due[places], ((0, 0), (0, int(terms.lead_time.max())))).astype(np.int64)
        need = np.zeros(len(places), np.int64)
        is_used = ~np.isnan(rules[:, 0]) & self.can_project(places, terms)
        for item in np.flatnonzero(is_used).tolist():
            stock, lead_time = int(self.stock[places[item]]), int(terms.lead_time[item])
            rule = np.ascontiguousarray(rules[item])
            need[item] = projected_need(rule, stock + due[item, 0], due[item], 1, lead_time)
        differs = is_used & (terms.rounded(need) * (need > 0) != usual)
        # The levels keep their distance where they can, and move just far enough to give the need.
        width = np.diff(self.levels[:, places], axis=0)[0]
        s = np.where(need > 0, position + np.maximum(need - width, 0), position - 1)
        S = np.where(need > 0, position + need, s + width)
        self.levels[:, places[differs]] = s[differs], S[differs]
        self.cause[places[differs]] = Cause.LOST_SALES

    def columns(self, pairs: Floats, terms: Terms, is_idle: NDArray[np.bool_]) -> pl.DataFrame:
        """Return today's order and levels, with a reason where the `pairs` would order otherwise.

        An item that `is_idle` orders only what it owes. Between order days an item has no levels.
        `order_cause` is the `Cause` that the reason gives.
        """
        position = np.maximum(self.position, np.where(is_idle & terms.lost, 0, -np.inf))
        levels = np.where(is_idle | np.isnan(self.levels[0] + position), pairs, self.levels)
        order, plain = (min_max_order(position, each, terms) for each in (levels, pairs))
        waits = (self.wait > 0) & (np.fmax(order, plain) > 0)
        order[waits], levels[:, waits] = 0, np.nan
        near, later, usual = self.rates
        figures = {
            "order_now": order,
            "reorder_point_now": levels[0],
            "order_up_to_now": levels[1],
            "more": order - plain,
            "cause": np.where(waits, Cause.NO_ORDER_DAY, self.cause),
            "wait": self.wait,
            "late_units": self.late_units,
        }
        frame = pl.DataFrame(figures, nan_to_null=True).cast(pl.Int64)
        order_day = self.clock.day_of(frame["wait"])
        frame = frame.with_columns(near=near, later=later, usual=usual, order_day=order_day)
        return frame.with_columns(cause=_named_cause()).select(
            "order_now",
            "reorder_point_now",
            "order_up_to_now",
            "late_units",
            order_reason=pl.when(pl.col("more") != 0).then(_reason(self.clock)),
            order_cause=pl.when(pl.col("more") != 0).then("cause"),
        )


def min_max_order(position: Floats, pairs: Ints | Floats, terms: Terms) -> Floats:
    """Return what each pair orders at its position, or NaN if either is not known."""
    is_due = position <= pairs[0]
    wanted = np.where(is_due, pairs[1] - position, 0).astype(np.int64)
    return np.where(np.isnan(position + pairs[0]), np.nan, is_due * terms.rounded(wanted))


def note_on_today() -> pl.Expr:
    """Return what a row's note says where today's order is not that of its min and max."""
    text = "this period's min and max are {} and {}, as {}"
    with_levels = pl.format(text, "reorder_point_now", "order_up_to_now", "order_reason")
    return pl.when(~pl.col("has_fixed_order")).then(pl.coalesce(with_levels, "order_reason"))


def _bridging(levels: Ints, late: Floats, lead_time: Floats, mean: Floats) -> Floats:
    """Return s and S on the position without the `late` deliveries.

    The order need not last beyond them. If A units come within k periods after it, it goes up to
    S - A, but at least to s + 1 plus the demand of those k periods.
    """
    s, S = levels[:, :, None]
    periods = np.arange(late.shape[1]) - lead_time[:, None]
    tops = np.maximum(S - np.cumsum(late, axis=1), s + 1 + np.ceil(periods * mean[:, None]))
    return np.array(
        [levels[0], np.minimum(np.where(late > 0, tops, np.inf).min(axis=1), levels[1])]
    )


def _named_cause() -> pl.Expr:
    """Return the cause to name. A late delivery only raises an order; an end of life cuts it."""
    is_more, cause = pl.col("more") > 0, pl.col("cause")
    points_away = pl.when(is_more).then(Cause.END_OF_LIFE).otherwise(Cause.LATE_DELIVERY)
    return pl.when(cause == points_away).then(Cause.FORECAST).otherwise(cause)


def _reason(clock: Clock) -> pl.Expr:
    """Return the clause that says why an order is so much `more` than the pair's, or less."""
    is_more, cause = pl.col("more") > 0, pl.col("cause")

    def points_that_way(rate: str, against: str) -> pl.Expr:
        return (pl.col(rate) / pl.col(against) - 1) * pl.col("more").sign() > _NOTABLE

    def figure(name: str) -> pl.Expr:
        return pl.col(name).round_sig_figs(3).cast(pl.String).str.strip_suffix(".0")

    soon = "demand is forecast at {} a period while this order has to last, and at {} on average"
    dated = only_if(pl.col("order_day").is_not_null(), ", {}", clock.during("wait", "order_day"))
    return (
        pl.when(cause == Cause.NO_ORDER_DAY)
        .then(
            pl.format("today is not an order day; the next is {} period(s) away{}", "wait", dated)
        )
        .when(cause == Cause.LATE_DELIVERY)
        .then(pl.format("{} on order will come too late to count", "late_units"))
        .when(cause == Cause.END_OF_LIFE)
        .then(pl.lit("a larger order would not all sell before the item's life ends"))
        .when(cause == Cause.LOST_SALES)
        .then(
            either(
                is_more,
                "the stock will be nearly all sold before this order arrives",
                "sales that are lost before this order arrives need no replacing",
            )
        )
        .when(points_that_way("near", "usual"))
        .then(pl.format(soon, figure("near"), figure("usual")))
        .when(points_that_way("later", "near"))
        .then(
            pl.format(
                "demand is forecast to {} after this order arrives", either(is_more, "rise", "fall")
            )
        )
        .otherwise(
            either(
                is_more,
                "a larger order now fits the coming periods' forecast better",
                "the next periods are more certain than the whole horizon, and need less in hand",
            )
        )
    )

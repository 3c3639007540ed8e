"""Which of today's orders the sales do not visibly support, so that a buyer checks them first."""

import polars as pl

from ssflow.planning.buying.clock import Clock, half_year
from ssflow.planning.buying.reasons import line_value
from ssflow.planning.buying.wording import only_if, units

#: An order is doubtful if it makes the stock last this many times the lead time plus a year.
_FAR_BEYOND = 2
#: A line that is worth less than this share of the average line is not worth a buyer's time.
_SMALL = 0.5

_ORDER, _POSITION = pl.col("order_now"), pl.col("position").floor()
_HELD = _POSITION + _ORDER


def last_sale(clock: Clock) -> pl.Expr:
    """Return "last sold 30 weeks ago" for each item that has long been unsold, and else null."""
    return pl.format("last sold {} ago", clock.span(-pl.col("last_sold_in") - 1))


def doubt(clock: Clock) -> pl.Expr:
    """Return the clause that says what to check about each row's order, or null if nothing.

    The planner's own orders and levels are not questioned, nor is an order for what is owed.
    """
    sold, periods = pl.col("sold_lately"), pl.col("periods_lately")
    # So few sales say little of the pace, which is given the benefit of one more.
    enough = (sold + 1) / periods * (pl.col("lead_time") + 2 * half_year(clock.period))
    least_order = (pl.col("minimum") / pl.col("multiple")).ceil().clip(1) * pl.col("multiple")
    # What is held would be at least this much, had the order been neither rounded nor raised.
    unrounded = (
        pl.when(least_order >= _ORDER).then(_POSITION + 1).otherwise(_HELD - pl.col("multiple") + 1)
    )
    pace = pl.format(
        "this brings stock and orders to {}, and it sold {} in the last {}{}",
        units(_HELD),
        units(sold),
        clock.span(periods),
        only_if(pl.col("periods_out_lately") > 0, " with stock"),
    )
    found = (
        pl.when(pl.col("last_sold_in").is_not_null())
        .then(last_sale(clock))
        .when(line_value() < _SMALL * line_value().filter(_ORDER > 0).mean())
        .then(None)
        .when(unrounded > _FAR_BEYOND * enough)
        .then(pace)
        .when("poor_fit")
        .then(pl.format("its forecast is a poor fit, as {}", "poor_fit_reason"))
    )
    is_the_plans = ~pl.col("has_fixed_order") & ~pl.col("has_fixed_level")
    is_for_stock = pl.coalesce("order_up_to_now", "order_up_to") > 0
    return pl.when((_ORDER > 0) & is_the_plans & is_for_stock).then(found)

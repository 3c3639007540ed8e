"""What each item's order is worth today, and why it is or is not placed, in a planner's words."""

from enum import IntEnum

import polars as pl

from ssflow.planning.buying.wording import either, only_if, units


class Cause(IntEnum):
    """What chiefly sets today's levels apart from the single pair."""

    FORECAST = 0
    LATE_DELIVERY = 1
    LOST_SALES = 2
    END_OF_LIFE = 3
    NO_ORDER_DAY = 4


_POSITION, _ORDER = pl.col("position").floor(), pl.col("order_now")
_DIFFERS = pl.col("order_reason").is_not_null()
#: The levels that a reason names are the plan's, unless those would order otherwise.
_MIN = pl.when(_DIFFERS).then("reorder_point_now").otherwise("reorder_point")
_MAX = pl.when(_DIFFERS).then("order_up_to_now").otherwise("order_up_to")
_RULE = pl.col("order_rule")
_MOVED = pl.format("; {}", "moved_stock").fill_null("")
#: The levels would order today, but it is not an order day of the item.
WAITS = (pl.col("order_cause") == Cause.NO_ORDER_DAY) & ~pl.col("has_fixed_order")


def line_value() -> pl.Expr:
    """Return what each row's order costs, to the cent."""
    return (_ORDER * pl.col("unit_cost")).round(2)


def why() -> pl.Expr:
    """Return the reason for each row's order, or for its having none."""
    return pl.when(_ORDER > 0).then(why_ordered()).otherwise(_why_not_ordered() + _MOVED)


def why_ordered() -> pl.Expr:
    """Return the reason for each order. It reads the columns of the plan and of its items."""
    short, minimum, multiple = _MAX - _POSITION, pl.col("minimum"), pl.col("multiple")
    is_rounded = (short < _ORDER) & (_POSITION <= _MIN)
    rounding = (
        pl.when(short < minimum, minimum > multiple)
        .then(only_if(is_rounded, "; raised to the minimum order of {}", units(minimum)))
        .otherwise(
            only_if(is_rounded & (multiple > 1), "; rounded up to packs of {}", units(multiple))
        )
    )
    rule = pl.format(
        "Stock and orders of {} are at or below the min of {}", units(_POSITION), units(_MIN)
    )
    reason = (
        pl.when(_DIFFERS)
        .then(_RULE)
        .when(_MAX <= 0)
        .then(pl.format("Customers are owed {} more than stock and orders", units(-_POSITION)))
        .otherwise(rule)
    )
    overdue = only_if(pl.col("overdue") > 0, "; {} long overdue are not counted", units("overdue"))
    check = only_if(pl.col("order_check").is_not_null(), ". Check: {}", "order_check")
    usual = pl.concat_str(reason, rounding, overdue)
    return pl.when("has_fixed_order").then(_RULE).otherwise(usual) + _MOVED + check


def _why_not_ordered() -> pl.Expr:
    """Return the reason for ordering nothing, from the same columns as `why_ordered`."""
    rule = pl.format(
        "Stock and orders of {} are above the min of {}", units(_POSITION), units(_MIN)
    )
    return (
        pl.when("has_fixed_order")
        .then(_RULE)
        .when(status="error")
        .then(pl.format("Not planned: {}", pl.col("note").fill_null("see the notes")))
        .when(_ORDER.is_null())
        .then(pl.lit("Its stock is not known"))
        .when(_DIFFERS)
        .then(_RULE)
        .when(pl.col("first_order").is_not_null())
        .then(pl.format("Not launched yet, so nothing is ordered before {}", "first_order"))
        .when(~pl.col("is_active"), pl.col("moved_stock").is_not_null())
        .then(pl.lit("No longer bought"))
        .when(~pl.col("is_active"))
        .then(pl.lit("No longer bought: sell what is left"))
        .when(status="no-demand")
        .then(pl.lit("No demand is expected"))
        .when(_MAX <= 0)
        .then(pl.lit("The plan keeps none in stock"))
        .otherwise(rule + only_if(pl.col("excess") > 0, ", with an excess of {}", units("excess")))
    )


def departure() -> pl.Expr:
    """Say why today's order is not what the plan's min and max would give, or null if it is."""
    reason, cause, late = pl.col("order_reason"), pl.col("order_cause"), pl.col("late_units")
    counted, is_ordered = _POSITION - late, _ORDER > 0
    is_only_stock = (late > 0) & (late == pl.col("on_order"))
    is_late = cause == Cause.LATE_DELIVERY

    by_levels = pl.format(
        "{} of {}{} {} {} {} min of {}{}{}",
        either(is_only_stock, "Stock", "Stock and orders"),
        units(counted),
        only_if(late > 0, ", not counting {} that come too late,", units(late)),
        either(is_only_stock, "is", "are"),
        either(is_ordered, "at or below", "above"),
        either(is_late & (_MIN - late == pl.col("reorder_point")), "the", "this period's"),
        units(_MIN - late),
        only_if(is_ordered, "; order up to {}", units(_MAX - late)),
        only_if(~is_late, ", as {}", reason),
    )
    by_life = either(
        is_ordered,
        "The order is cut to what will sell before the item's life ends",
        "Nothing is ordered, as it would not all sell before the item's life ends",
    )
    return (
        pl.when("has_fixed_order")
        .then(pl.format("Override: {}", reason))
        .when(WAITS)
        .then(reason.str.head(1).str.to_uppercase() + reason.str.slice(1))
        .when(cause == Cause.END_OF_LIFE)
        .then(by_life)
        .when(_DIFFERS)
        .then(by_levels)
    )

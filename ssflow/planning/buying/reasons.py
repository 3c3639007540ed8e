"""What each item's order is worth today, and why it is or is not placed, in a planner's words."""

import polars as pl

from ssflow.planning.buying.wording import only_if, units

_POSITION, _ORDER = pl.col("position").floor(), pl.col("order_now")
_DIFFERS = pl.col("order_reason").is_not_null()
#: The levels that a reason names are the plan's, unless those would order otherwise.
_MIN = pl.when(_DIFFERS).then("reorder_point_now").otherwise("reorder_point")
_MAX = pl.when(_DIFFERS).then("order_up_to_now").otherwise("order_up_to")
_OVERRIDE = pl.format("Override: {}", "order_reason")
_MOVED = pl.format("; {}", "moved_stock").fill_null("")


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
        .then(_departure())
        .when(_MAX <= 0)
        .then(pl.format("Customers are owed {} more than stock and orders", units(-_POSITION)))
        .otherwise(rule)
    )
    overdue = only_if(pl.col("overdue") > 0, "; {} long overdue are not counted", units("overdue"))
    usual = pl.concat_str(reason, rounding, overdue)
    return pl.when("has_fixed_order").then(_OVERRIDE).otherwise(usual) + _MOVED


def _why_not_ordered() -> pl.Expr:
    """Return the reason for ordering nothing, from the same columns as `why_ordered`."""
    rule = pl.format(
        "Stock and orders of {} are above the min of {}", units(_POSITION), units(_MIN)
    )
    return (
        pl.when("has_fixed_order")
        .then(_OVERRIDE)
        .when(status="error")
        .then(pl.format("Not planned: {}", pl.col("note").fill_null("see the notes")))
        .when(_ORDER.is_null())
        .then(pl.lit("Its stock is not known"))
        .when(_DIFFERS)
        .then(_departure())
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


def _departure() -> pl.Expr:
    """Say why today's order is not what the plan's min and max would give."""
    text = "This period's min is {} and its max {}, against stock and orders of {}: {}"
    reason = pl.col("order_reason")
    return (
        pl.when(pl.col("reorder_point_now").is_null())
        .then(reason.str.head(1).str.to_uppercase() + reason.str.slice(1))
        .otherwise(pl.format(text, units(_MIN), units(_MAX), units(_POSITION), reason))
    )

"""A plan as the reorder rules of an ERP. docs/erp.md gives each rule and its sources.

ssflow orders at a position at or below `reorder_point`, up to `order_up_to`, with the quantity
rounded up to `minimum` and then to `multiple`. Beside the plan's own columns, these functions read
`minimum` and `multiple`, and those that their docstrings name. Each may be absent or null.
"""

from collections.abc import Callable, Mapping

import polars as pl

Rules = tuple[pl.DataFrame, tuple[str, ...]]

_EXTRA_COLUMNS = (
    *("minimum", "multiple", "fixed_level", "fixed_quantity", "fixed_cost"),
    *("minmax_reorder_point", "minmax_order_up_to", "minmax_cost"),
)
_MULTIPLE = pl.col("multiple").fill_null(1).clip(1)
_MINIMUM = pl.col("minimum").fill_null(1).clip(1)
_GAP = pl.col("order_up_to") - pl.col("reorder_point")


def odoo_rules(plan: pl.DataFrame) -> Rules:
    """Rows of `stock.warehouse.orderpoint`, and warnings.

    Odoo orders strictly below its minimum, up to its maximum, rounded up to a multiple. That is
    ssflow's rule unless an order would be smaller than the item's `minimum`. Such an item takes
    `minmax_reorder_point` and `minmax_order_up_to`, the best levels that are at least `minimum`
    apart, at `minmax_cost`. Without them its maximum is raised, at a cost that is not known.
    """
    items, warnings = _planned(plan)
    # The least shortfall that rounds up to an order of at least the minimum.
    least_gap = _round_up(_MINIMUM) - _MULTIPLE + 1
    items = items.with_columns(inexact=least_gap > _GAP)
    point = pl.coalesce(pl.when("inexact").then("minmax_reorder_point"), "reorder_point")
    level = pl.coalesce(pl.when("inexact").then("minmax_order_up_to"), "order_up_to")
    rules = items.select(
        product_id="sku",
        product_min_qty=(point + 1).cast(pl.Int64),
        product_max_qty=pl.max_horizontal(level, point + least_gap).cast(pl.Int64),
        qty_multiple=_MULTIPLE.cast(pl.Int64),
    )
    if (inexact := items.filter("inexact")).height:
        warnings.append(
            f"Odoo's rule has no minimum order, so {_count(inexact)} got a wider gap between min "
            f"and max; {_extra_cost(inexact, 'minmax_cost')}"
        )
    if (packed := items.filter(_MULTIPLE > 1)).height:
        warnings.append(
            f"for {_count(packed)} with a multiple: Odoo 18 rounds orders down, so add "
            "qty_multiple - 1 to product_max_qty there; Odoo 19 takes the multiple as a packaging"
        )
    return rules, tuple(warnings)


def erpnext_rules(plan: pl.DataFrame) -> Rules:
    """Rows of an Item's `reorder_levels` table, and warnings.

    At or below its level, ERPNext orders its fixed quantity, or up to the level if that is more.
    `fixed_level` and `fixed_quantity` are the best such setting, and `fixed_cost` is its cost on
    the same footing as `cost`. An item without them keeps its reorder point and its least order.
    """
    items, warnings = _planned(plan)
    least_order = _round_up(pl.max_horizontal(_GAP, _MINIMUM))
    rules = items.select(
        pl.col("sku").alias("item_code"),
        pl.lit(None, pl.String).alias("reorder_levels.warehouse"),
        pl.coalesce("fixed_level", "reorder_point")
        .cast(pl.Int64)
        .alias("reorder_levels.warehouse_reorder_level"),
        pl.coalesce("fixed_quantity", least_order)
        .cast(pl.Int64)
        .alias("reorder_levels.warehouse_reorder_qty"),
        pl.lit("Purchase").alias("reorder_levels.material_request_type"),
    )
    if items.height:
        warnings += [
            "ERPNext has no order-up-to level, so each item got a level and a fixed quantity; "
            + _extra_cost(items, "fixed_cost"),
            "fill in reorder_levels.warehouse before importing; on ERPNext 14 or older, which "
            "orders only below the level, add 1 to each level",
        ]
    if (packed := items.filter(_MULTIPLE > 1)).height:
        warnings.append(
            f"for {_count(packed)} with a multiple: ERPNext rounds a shortfall larger than the "
            "quantity only if the pack is the item's purchase unit, in whole numbers"
        )
    return rules, tuple(warnings)


ERP_RULES: Mapping[str, Callable[[pl.DataFrame], Rules]] = {
    "odoo": odoo_rules,
    "erpnext": erpnext_rules,
}


def _planned(plan: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """The items that have a policy, with every extra column present."""
    is_planned = pl.col("status") == "ok"
    items = plan.filter(is_planned).with_columns(
        (pl.col(name) if name in plan.columns else pl.lit(None))
        .cast(pl.Float64)
        .fill_nan(None)
        .alias(name)
        for name in _EXTRA_COLUMNS
    )
    others = plan.filter(~is_planned)
    if others.is_empty():
        return items, []
    return items, [
        f"no rule was written for {_count(others)} with no demand or an error, such as "
        f"{others['sku'][0]!r}; any rule that the ERP has for them stays"
    ]


def _round_up(quantity: pl.Expr) -> pl.Expr:
    return (quantity / _MULTIPLE).ceil() * _MULTIPLE


def _count(items: pl.DataFrame) -> str:
    return "1 item" if items.height == 1 else f"{items.height:,} items"


def _extra_cost(items: pl.DataFrame, column: str) -> str:
    priced = items.drop_nulls(column).with_columns(extra=pl.col(column) - pl.col("cost"))
    if priced.is_empty():
        return "what that costs was not computed"
    extra, base = priced.select(pl.col("extra", "cost").sum()).row(0)
    share = f" ({extra / base:+.1%})" if base else ""
    worst = priced.sort("extra", descending=True, maintain_order=True).row(0, named=True)
    text = f"that changes the cost by {extra:+,.2f} a period{share}"
    if priced.height > 1 and worst["extra"] > 0:
        text += f", most for {worst['sku']!r} ({worst['extra']:+,.2f})"
    if priced.height < items.height:
        text += f", not counting {_count(items.filter(pl.col(column).is_null()))}"
    return text

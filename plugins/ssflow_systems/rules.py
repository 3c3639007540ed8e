"""What the exporters share."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polars import DataFrame, Series


def allowed(plan: "DataFrame", quantity: "Series") -> "Series":
    """A quantity rounded up to each item's minimum and multiple."""
    return (
        quantity.zip_with(quantity > plan["minimum"], plan["minimum"]) / plan["multiple"]
    ).ceil() * plan["multiple"]


def count(plan: "DataFrame") -> str:
    return "1 item" if plan.height == 1 else f"{plan.height:,} items"


def extra_cost(plan: "DataFrame") -> str:
    """What the system's own rule costs beside the plan's."""
    priced = plan.with_columns(extra=plan["rule_cost"] - plan["cost"]).drop_nulls("extra")
    if priced.is_empty():
        return "what that costs was not computed"
    extra, base = priced.select("extra", "cost").sum().row(0)
    share = f" ({extra / base:+.1%})" if base else ""
    worst = priced.sort("extra", descending=True, maintain_order=True).row(0, named=True)
    text = f"that changes the cost by {extra:+,.2f} a period{share}"
    if priced.height > 1 and worst["extra"] > 0:
        text += f", most for {worst['sku']!r} ({worst['extra']:+,.2f})"
    if priced.height < plan.height:
        text += f", not counting {count(plan.filter(plan['rule_cost'].is_null()))}"
    return text

"""What the exporters share."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ssflow import Erp, InputError

if TYPE_CHECKING:
    from polars import DataFrame, Series


def allowed(plan: "DataFrame", quantity: "Series") -> "Series":
    """A quantity rounded up to each item's minimum and multiple."""
    return (
        quantity.zip_with(quantity > plan["minimum"], plan["minimum"]) / plan["multiple"]
    ).ceil() * plan["multiple"]


def count(plan: "DataFrame") -> str:
    return "1 item" if plan.height == 1 else f"{plan.height:,} items"


def some(names: Sequence[str]) -> str:
    """How many, and the first few."""
    return f"{len(names):,} ({', '.join([*names[:3], *['...'] * (len(names) > 3)])})"


def column(erp: Erp, names: Iterable[str], needed: str = "") -> list[str | None] | None:
    """The present rules' cells under the first of these headers, which may be `needed`."""
    assert erp.rules is not None
    headers = {re.sub(r"\s+", " ", header).casefold(): header for header in erp.rules.columns}
    for name in names:
        if name.casefold() in headers:
            return erp.rules[headers[name.casefold()]].to_list()
    if needed:
        raise InputError(f"{erp.source}: --erp-rules needs a column of {needed}")
    return None


def locations(plan: "DataFrame", erp: Erp, present: Iterable[str]) -> list[str | None]:
    """Each item's own, or the user's, or the only one among the `present` rules.

    Each is spelt as those rules spell it.
    """
    known = {name.casefold(): name for name in present}
    if len(known) > 1 and not erp.location and plan["location"].has_nulls():
        raise InputError(
            f"{erp.source}: has rules at several locations: {some(sorted(known.values()))}; say "
            "which the plan is for with --erp-location, or plan each with --by-location"
        )
    usual = erp.location or next(iter(known.values()), None)
    names = (name or usual for name in plan["location"])
    return [name and known.get(name.casefold(), name) for name in names]


def unknown_locations(where: Iterable[str | None], present: Iterable[str]) -> list[str]:
    """A warning, since a misspelt location gets new rules and the old ones stay."""
    known = set(present)
    new = sorted({name for name in where if name} - known)
    return [f"locations with no rule in --erp-rules; check the spelling: {some(new)}"] * bool(
        known and new
    )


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

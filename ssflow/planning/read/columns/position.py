"""The inventory position, where a table gives it in parts: on hand + on order - backorders."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from ssflow.planning.options import POSITION_PARTS
from ssflow.planning.read.columns.headers import AVAILABLE, ON_HAND, tier_of
from ssflow.tables import Table, parse_numbers


def needed_places(
    places: Mapping[str, int], headers: Sequence[str], named: Mapping[str, str]
) -> dict[str, int]:
    """`places` without the parts that the column taken as the position already holds."""
    needed: Collection[str] = ()
    if "position" in places:
        tier = tier_of(headers[places["position"]], "position")
        needed = ["on_order"] if tier == AVAILABLE else ()
        if tier == ON_HAND or any(named.get(part) for part in POSITION_PARTS):
            needed = POSITION_PARTS
    return {key: at for key, at in places.items() if key in needed or key not in POSITION_PARTS}


def on_position(taken: Mapping[str, str]) -> tuple[str, ...]:
    terms = [
        f" {'+' if sign > 0 else '-'} {taken[part]!r}"
        for part, sign in POSITION_PARTS.items()
        if part in taken
    ]
    return (f"the position is {taken['position']!r}{''.join(terms)}",) if terms else ()


def with_whole_position(columns: Sequence[pl.Series]) -> list[pl.Series]:
    """The item columns, with the parts added into the position. An empty part is 0."""
    named = {column.name: column for column in columns}
    for part, sign in POSITION_PARTS.items():
        if part in named:
            named["position"] = named["position"] + named.pop(part).fill_null(0) * sign
    return list(named.values())


def preferring_available(
    table: Table, places: Mapping[str, int], named: Mapping[str, str]
) -> Mapping[str, int]:
    """With what is available for what is on hand, if it is that less what customers are owed."""
    tiers = [tier_of(header, "position") for header in table.headers]
    if "position" in named or "backorders" in places or not {ON_HAND, AVAILABLE} <= {*tiers}:
        return places
    at = tiers.index(AVAILABLE)
    on_hand, free = (parse_numbers(table.column(each), ".") for each in (places["position"], at))
    is_net = (free.is_finite() & (free <= on_hand)).fill_null(on_hand.is_null()).all()
    # "Available" may also be a flag.
    is_net &= tiers[places["position"]] == ON_HAND and not free.is_in([0.0, 1.0]).all()
    return {**places, "position": at} if is_net else places

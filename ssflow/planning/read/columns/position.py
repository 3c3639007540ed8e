"""The inventory position, where a table gives it in parts: on hand + on order - backorders."""

from collections.abc import Mapping, Sequence

import polars as pl

from ssflow.planning.options import POSITION_PARTS
from ssflow.planning.read.columns.headers import tier_of

# The tier of the names for the stock on hand alone.
_ON_HAND = 1


def needed_places(
    places: Mapping[str, int], headers: Sequence[str], named: Mapping[str, str]
) -> dict[str, int]:
    """`places` without the parts, unless the column taken as the position is the stock on hand."""
    in_parts = "position" in places and (
        tier_of(headers[places["position"]], "position") == _ON_HAND
        or any(named.get(part) for part in POSITION_PARTS)
    )
    return {key: at for key, at in places.items() if in_parts or key not in POSITION_PARTS}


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

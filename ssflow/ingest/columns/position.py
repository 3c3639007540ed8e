"""The inventory position, where a table gives it in parts: on hand + on order - backorders."""

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from ssflow.ingest.columns.headers import AVAILABLE, ON_HAND, tier_of
from ssflow.ingest.columns.vocabulary import SUGGESTED
from ssflow.tables import Table, header_key, parse_numbers
from ssflow.terms.table import POSITION_PARTS

#: An item's row keeps these apart, beside the position that they make.
STOCK_PARTS = ("on_hand", *POSITION_PARTS)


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


def is_on_hand(taken: Mapping[str, str]) -> bool:
    """Says whether the column taken for the position leaves out what is on order."""
    tier = tier_of(taken.get("position", ""), "position")
    return tier in (ON_HAND, AVAILABLE) or bool(taken.keys() & POSITION_PARTS)


def shelf_place(headers: Sequence[str], places: Mapping[str, int]) -> int | None:
    """Returns the one column of stock on hand, if the position comes from a column net of it."""
    if "position" not in places:
        return None
    found = [at for at, header in enumerate(headers) if tier_of(header, "position") == ON_HAND]
    return found[0] if len(found) == 1 and found[0] not in places.values() else None


def stock_parts(
    written: Mapping[str, pl.Series], taken: Mapping[str, str], shelf: pl.Series | None
) -> dict[str, pl.Series]:
    """Returns those `STOCK_PARTS` that a table's columns tell. `shelf` is at the `shelf_place`."""
    if "position" not in written:
        return {}
    if not is_on_hand(taken):
        return {} if shelf is None else {"on_hand": shelf}
    free = written["position"]
    nothing = pl.zeros(len(free), eager=True)
    parts = {name: written.get(name, nothing).fill_null(0) for name in POSITION_PARTS}
    # What is on hand and not available has been promised to customers.
    promised = nothing if shelf is None else (shelf - free).clip(0).fill_null(0)
    return parts | {"on_hand": free + promised, "backorders": parts["backorders"] + promised}


def stock_places(
    table: Table, places: Mapping[str, int], named: Mapping[str, str]
) -> dict[str, int]:
    """`needed_places`, with what is available for what is on hand if that takes off more."""
    headers, usual = table.headers, needed_places(places, table.headers, named)
    tiers = [tier_of(header, "position") for header in headers]
    if "position" in named or not {ON_HAND, AVAILABLE} <= {*tiers}:
        return usual
    at = tiers.index(AVAILABLE)
    on_hand, free = (parse_numbers(table.column(each), ".") for each in (places["position"], at))
    is_net = (free.is_finite() & (free <= on_hand)).fill_null(on_hand.is_null()).all()
    # "Available" may also be a flag.
    if not is_net or tiers[places["position"]] != ON_HAND or free.is_in([0.0, 1.0]).all():
        return usual
    available = {**usual, "position": at}
    if "backorders" not in places:
        return available
    # Backorders are taken off as well only if another column accounts for the whole difference.
    reserved = (place for place, text in enumerate(headers) if header_key(text) in SUGGESTED)
    is_apart = any(
        (on_hand - free == parse_numbers(table.column(each), ".")).all() for each in reserved
    )
    return available if is_apart and "backorders" not in named else usual

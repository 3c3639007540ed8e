"""Which override holds today for which item of the plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from ssflow.errors import InputError, suggest
from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.dated.beside import keyed
from ssflow.ingest.overrides import FIGURES

#: So many rows of the file are named one by one in a warning.
_NAMED = 10
#: A misspelt code is compared with at most so many of the items' codes.
_COMPARED = 20_000


@dataclass(frozen=True, eq=False)
class Matched:
    """The overrides in force, as a row for each of some items, and the `warnings` on the others.

    Each figure, such as `override_min`, comes with its last day, such as `override_min_until`. The
    reasons are `override_reason` for the levels, and `override_order_reason`. `expired` and
    `unknown` count the rows of the file that were not used.
    """

    items: pl.DataFrame
    warnings: tuple[str, ...]
    expired: int
    unknown: int


def matched(rows: pl.DataFrame, keys: pl.DataFrame, today: date, by_location: bool) -> Matched:
    """Give the `rows` of the file to the items with these `keys`, and refuse any contradiction.

    A row with no location holds at each of the item's locations, unless that location's own row
    gives the same figure.
    """
    is_expired = (pl.col("until") < today).fill_null(False)
    expired, rows = rows.filter(is_expired), keyed(rows.filter(~is_expired)).with_row_index("line")
    placed, general = rows.filter(pl.col("site") != ""), rows.filter(site="")
    if placed.height and not by_location:
        raise InputError(
            f"{placed['place'][0]}: this override is for the location {placed['location'][0]!r}, "
            "but the plan is not by location; give --by-location, or leave the location empty"
        )
    known = keyed(keys)
    found = pl.concat(
        [
            known.join(placed.drop(KEYS), ["code", "site"]).with_columns(is_own=True),
            known.join(general.drop(*KEYS, "site"), "code").with_columns(is_own=False),
        ]
    ).sort("line", *KEYS)
    unknown = rows.join(found, "line", "anti", maintain_order="left")
    _refuse_shared_orders(found)

    items = found.select(KEYS).unique(maintain_order=True)
    for name in FIGURES:
        items = items.join(_figure(found, name), KEYS, "left", maintain_order="left")
    _refuse_crossed_levels(items)
    reasons = pl.concat_list("min_reason", "max_reason").list.drop_nulls()
    items = items.select(
        *KEYS,
        pl.col(*FIGURES, "min_until", "max_until", "order_reason").name.prefix("override_"),
        override_reason=reasons.list.unique(maintain_order=True).list.join(", ").replace("", None),
    )
    said = *_on_expired(expired, today), *_on_unknown(unknown, known)
    return Matched(items, said, expired.height, unknown.height)


def _figure(found: pl.DataFrame, name: str) -> pl.DataFrame:
    """Return each item's one value of a figure. Of equal rows, the one that lasts longest holds."""
    rows = found.drop_nulls(name).filter(pl.col("is_own") == pl.max("is_own").over(KEYS))
    first = pl.first(name, "place").over(KEYS).name.prefix("first_")
    rivals = rows.with_columns(first).filter(pl.col(name) != pl.col(f"first_{name}"))
    for row in rivals.head(1).to_dicts():
        raise InputError(
            f"{row['place']}: the {name} of {_name(row)} is {row[name]:,.0f}, but it is "
            f"{row[f'first_{name}']:,.0f} in {row['first_place']}; keep one"
        )
    rows = rows.sort("until", descending=True, maintain_order=True).unique(KEYS, keep="first")
    return rows.select(*KEYS, name, pl.col("until", "reason", "place").name.prefix(f"{name}_"))


def _refuse_shared_orders(found: pl.DataFrame) -> None:
    """Refuse an order with no location, as it could be for each location or for all together."""
    for row in found.filter(pl.col("order") > 0, pl.len().over("line") > 1).head(1).to_dicts():
        raise InputError(
            f"{row['place']}: {row['sku']!r} is planned at several locations, and its order has "
            "none; give a row for each location that is to order"
        )


def _refuse_crossed_levels(items: pl.DataFrame) -> None:
    for row in items.filter(pl.col("min") > pl.col("max")).head(1).to_dicts():
        elsewhere = f" in {row['max_place']}" * (row["max_place"] != row["min_place"])
        raise InputError(
            f"{row['min_place']}: the min of {_name(row)} is {row['min']:,.0f}, which is above its "
            f"max of {row['max']:,.0f}{elsewhere}; lower the min, or raise the max"
        )


def _on_expired(rows: pl.DataFrame, today: date) -> Iterator[str]:
    for row in rows.head(_NAMED).to_dicts():
        yield (
            f"{row['place']}: the override of {_name(row)} expired on {row['until']}, and is NOT "
            f"used, as the plan starts on {today}"
        )
    if rows.height > _NAMED:
        yield f"further overrides that have expired, and are NOT used: {rows.height - _NAMED:,}"


def _on_unknown(rows: pl.DataFrame, known: pl.DataFrame) -> Iterator[str]:
    for row in rows.head(_NAMED).to_dicts():
        if len(sites := known.filter(code=row["code"])["location"]):
            remedy = suggest(row["location"], sites, "check its location")
        else:
            remedy = suggest(row["sku"], known["sku"].head(_COMPARED), "check its code")
        yield f"{row['place']}: there is no item {_name(row)}, so the row is NOT used; {remedy}"
    if rows.height > _NAMED:
        yield f"further overrides that no item has, and are NOT used: {rows.height - _NAMED:,}"


def _name(row: dict[str, str]) -> str:
    return " at ".join(repr(row[key]) for key in KEYS if row[key])

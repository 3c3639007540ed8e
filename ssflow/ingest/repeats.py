"""Rows of an item table that are about the same item."""

from collections.abc import Iterator, Mapping

import polars as pl

from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.locations import ADDITIVE, added_up


def merged(table: str, rows: pl.DataFrame, headers: Mapping[str, str]) -> pl.DataFrame:
    """Rows of one item and location become one. If they disagree, that is its problem."""
    if rows["sku"].n_unique() == rows.height:
        return rows
    clashes = _clashes(table, headers, "the item is repeated with another {}; keep one row")
    return (
        rows.group_by(KEYS)
        .agg(
            *(pl.col(name).max() for name in headers),
            pl.coalesce(pl.col("problem").min(), *clashes),
            pl.col("note", "row").min(),
        )
        .sort("row")
    )


def over_locations(table: str, rows: pl.DataFrame, headers: Mapping[str, str]) -> pl.DataFrame:
    """One row an item, with the stock of all its locations."""
    added = {name: added_up(name) for name in ADDITIVE}
    added["capacity"] = pl.when(~pl.col("capacity").has_nulls()).then(pl.sum("capacity"))
    added |= {
        name: pl.coalesce(pl.col(name).filter(pl.col(name) > 0).mean(), pl.col(name).max())
        for name in ("price", "cost")
    }
    shared = {name: header for name, header in headers.items() if name not in added}
    clashes = _clashes(table, shared, "its locations differ in {}; give --by-location")
    return (
        rows.with_columns(location=pl.lit(""))
        .group_by(KEYS)
        .agg(
            *(added.get(name, pl.col(name).max()) for name in headers),
            pl.coalesce(pl.col("problem").min(), *clashes),
            pl.col("note", "row").min(),
        )
        .sort("row")
    )


def _clashes(table: str, headers: Mapping[str, str], text: str) -> Iterator[pl.Expr]:
    for name, header in headers.items():
        yield pl.when(pl.col(name).min() != pl.col(name).max()).then(
            pl.concat_str(
                pl.lit(f"{table}, rows "),
                pl.col("row").get(pl.col(name).arg_min()),
                pl.lit(" and "),
                pl.col("row").get(pl.col(name).arg_max()),
                pl.lit(f": {text.format(header)}"),
            )
        )

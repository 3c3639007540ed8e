"""Rows of an item table that are about the same item."""

from collections.abc import Iterator, Mapping

import polars as pl

from ssflow.ingest.columns.codes import KEYS
from ssflow.ingest.locations import added_up
from ssflow.terms.table import COLUMNS
from ssflow.terms.term import Merge


def merged(table: str, rows: pl.DataFrame, headers: Mapping[str, str]) -> pl.DataFrame:
    """Makes one row of those of one item and location. If they disagree, that is its problem."""
    if rows["sku"].n_unique() == rows.height:
        return rows
    clashes = _clashes(table, headers, "the item is repeated with another {}; keep one row")
    return _one_row_each(rows, dict.fromkeys(headers, Merge.SAME), clashes)


def over_locations(table: str, rows: pl.DataFrame, headers: Mapping[str, str]) -> pl.DataFrame:
    """Makes one row of each item's locations, with each column merged as its term says."""
    merges = {name: COLUMNS[name].unit.merge for name in headers}
    shared = {name: header for name, header in headers.items() if merges[name] is Merge.SAME}
    clashes = _clashes(table, shared, "its locations differ in {}; give --by-location")
    return _one_row_each(rows.with_columns(location=pl.lit("")), merges, clashes)


def _one_row_each(
    rows: pl.DataFrame, merges: Mapping[str, Merge], clashes: Iterator[pl.Expr]
) -> pl.DataFrame:
    figures = (_merging(name, merge) for name, merge in merges.items())
    problem = pl.coalesce(pl.col("problem").min(), *clashes)
    return rows.group_by(KEYS).agg(*figures, problem, pl.col("note", "row").min()).sort("row")


def _merging(name: str, merge: Merge) -> pl.Expr:
    cells = pl.col(name)
    return {
        Merge.SAME: cells.max(),
        Merge.SUM: added_up(name),
        Merge.SUM_OF_ALL: pl.when(~cells.has_nulls()).then(cells.sum()),
        Merge.MEAN: pl.coalesce(cells.filter(cells > 0).mean(), cells.max()),
    }[merge]


def _clashes(table: str, headers: Mapping[str, str], text: str) -> Iterator[pl.Expr]:
    for name, header in headers.items():
        cells, row = pl.col(name), pl.col("row").cast(pl.String)
        where = f"{table}, rows " + row.get(cells.arg_min()) + " and " + row.get(cells.arg_max())
        yield pl.when(cells.min() != cells.max()).then(where + f": {text.format(header)}")

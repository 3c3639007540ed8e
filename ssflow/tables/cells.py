"""Cells as text, and what is wrong with each."""

import polars as pl

from ssflow.tables.table import Table

_PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
# Stands in a sheet for a formula that has no result.
UNCALCULATED = "a formula with no saved value"


def as_text(cells: pl.Series) -> pl.Series:
    """Trimmed text, or null for an empty cell. A whole number has no decimal point."""
    if cells.dtype.is_float():
        cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.repeat(f"<{cells.dtype.base_type()}>", cells.len(), eager=True)
    text = cells.cast(pl.String).str.strip_chars(_PADDING)
    return pl.select(pl.when(text != "").then(text)).to_series()


def cell_problems(
    table: Table, header: str, cells: pl.Series, at: pl.Series, remedy: str
) -> pl.Series:
    """A problem for each row where `at` holds, and null for the others."""
    places = at.arg_true()
    problems = pl.repeat(None, at.len(), dtype=pl.String, eager=True)
    if places.is_empty():
        return problems
    shown = ("'" + as_text(cells.gather(places)).str.slice(0, 40) + "'").fill_null("empty")
    rows = (places + table.first_row).cast(pl.String)
    remedies = pl.select(
        pl.when(shown == repr(UNCALCULATED))
        .then(pl.lit("open the workbook in a spreadsheet program and save it"))
        .otherwise(pl.lit(remedy))
    ).to_series()
    texts = f"{table.name}, row " + rows + f": {header.strip()} is " + shown + "; " + remedies
    return scatter(texts, at)


def scatter(values: pl.Series, at: pl.Series) -> pl.Series:
    """`values` in the places where `at` holds, and null in the others."""
    places = pl.select(pl.when(at).then(at.fill_null(False).cum_sum().cast(pl.Int64) - 1))
    return values.gather(places.to_series())


def spill_problems(table: Table) -> pl.Series:
    """A problem for each row with more cells than the header: its values may have shifted."""
    at = pl.repeat(False, table.cells.height, eager=True)
    remedy = "the row has more cells than the header, so put quotes round any with a delimiter"
    last = len(table.headers) - 1
    spilled = at if table.spilled is None else table.spilled
    return cell_problems(table, table.headers[last], table.column(last), spilled, remedy)

"""Cells as text: item codes, and the rows that hold no item."""

import polars as pl

from ssflow.catalogue.read.table import Table
from ssflow.catalogue.read.vocabulary import NO_CODE, REMARK, TOTAL, UNCALCULATED
from ssflow.model import tally

_PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"

TOTALS = "totals row"


def as_text(cells: pl.Series) -> pl.Series:
    """Trimmed text, or null for an empty cell. A whole number has no decimal point."""
    if cells.dtype.is_float():
        cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.repeat(f"<{cells.dtype.base_type()}>", cells.len(), eager=True)
    text = cells.cast(pl.String).str.strip_chars(_PADDING)
    return pl.select(pl.when(text != "").then(text)).to_series()


def item_codes(table: Table, place: int) -> pl.Series:
    codes = as_text(table.column(place))
    if table.escaped and codes.str.contains("^['=]").any():
        codes = codes.str.replace(r'^="([^"]*)"$', "${1}").str.replace(r"^'('*[=+\-@])", "${1}")
    if codes.str.contains(r"[^\x00-\x7f]").any():
        # Systems differ on whether an accent is part of its letter or follows it.
        codes = codes.str.normalize("NFC")
    return pl.select(sku=pl.when(~codes.str.contains(NO_CODE)).then(codes)).to_series()


def itemless_rows(table: Table, place: int, codes: pl.Series, dated: pl.Expr) -> pl.Series:
    """Why each row is no item's, or null. A row with a date is a sale, whatever its code."""
    suspect = (codes.is_null() | codes.str.contains(REMARK)).fill_null(True)
    others = table.cells.drop(str(place)).filter(suspect)
    filled = [as_text(cells).is_not_null() for cells in others]
    alone = suspect
    if filled:
        alone = spread(~pl.select(pl.any_horizontal(filled)).to_series(), suspect)
    return pl.select(
        pl.when(alone & codes.is_null())
        .then(pl.lit("empty row"))
        .when(alone)
        .then(pl.lit("remark"))
        .when(codes.is_null())
        .then(pl.lit("no item code"))
        .when(~dated & (codes == table.headers[place].strip()))
        .then(pl.lit("repeated header"))
        .when(~dated & codes.str.contains(TOTAL))
        .then(pl.lit(TOTALS))
    ).to_series()


def in_code_order(frame: pl.DataFrame) -> pl.DataFrame:
    """Sorted by `sku`, with 2 before 10."""
    return frame.sort(pl.col("sku").cast(pl.UInt64, strict=False), "sku", nulls_last=True)


def complain(table: Table, header: str, cells: pl.Series, at: pl.Series, remedy: str) -> pl.Series:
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
    return spread(texts, at)


def spread(values: pl.Series, at: pl.Series) -> pl.Series:
    """`values` in the places where `at` holds, and null in the others."""
    places = pl.select(pl.when(at).then(at.fill_null(False).cum_sum().cast(pl.Int64) - 1))
    return values.gather(places.to_series())


def mangled_codes(table: Table, place: int, codes: pl.Series) -> pl.Series:
    """A problem for each barcode that a spreadsheet has rounded, perhaps into another's."""
    rounded = codes.str.contains(r"^\d[.,]\d+E\+\d\d$")
    remedy = "a spreadsheet has rounded this code, so export it again with the column as text"
    problems = complain(table, table.headers[place], codes, rounded, remedy)
    unknown = complain(
        table, table.headers[place], codes, codes == UNCALCULATED, "write the item's code"
    )
    return problems.zip_with(problems.is_not_null(), unknown)


def spill_problems(table: Table) -> pl.Series:
    """A problem for each row with more cells than the header: its values may have shifted."""
    at = pl.repeat(False, table.cells.height, eager=True)
    remedy = "the row has more cells than the header, so put quotes round any with a delimiter"
    last = len(table.headers) - 1
    spilled = at if table.spilled is None else table.spilled
    return complain(table, table.headers[last], table.column(last), spilled, remedy)


def count_reasons(reasons: pl.Series) -> dict[str, int]:
    """How often each reason occurs. Null is no reason."""
    return tally(dict(reasons.drop_nulls().alias("reason").value_counts().iter_rows()))

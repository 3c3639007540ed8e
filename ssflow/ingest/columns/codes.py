"""Item codes, and the rows that hold no item."""

from collections.abc import Mapping

import polars as pl

from ssflow.ingest.columns.vocabulary import NO_CODE, REMARK
from ssflow.model import tally
from ssflow.tables import TOTAL, UNCALCULATED, Table, as_text, scatter, unescaped

#: What tells one row of a plan from another. The location is "" unless it is planned by location.
KEYS = ("sku", "location")
#: How a row is named to the user, and by the user to `--explain`.
ROW_NAME = pl.concat_str(KEYS, separator=" at ", ignore_nulls=True)
TOTALS, UNCODED = "totals row", "no item code"
_NO = pl.lit(False)


def item_codes(table: Table, place: int) -> pl.Series:
    codes = table.texts(place)
    if table.escaped and codes.str.contains("^['=]").any():
        codes = unescaped(codes.str.replace(r'^="([^"]*)"$', "${1}"))
    if codes.str.contains(r"[^\x00-\x7f]").any():
        # Systems differ on whether an accent is part of its letter or follows it.
        codes = codes.str.normalize("NFC")
    return pl.select(sku=pl.when(~codes.str.contains(NO_CODE)).then(codes)).to_series()


def locations_in(table: Table, place: int) -> pl.Series:
    return item_codes(table, place).fill_null("").alias("location")


def row_keys(table: Table, places: Mapping[str, int]) -> pl.DataFrame:
    """Returns the `KEYS` of each row."""
    sites = locations_in(table, places["location"]) if "location" in places else pl.lit("")
    return pl.DataFrame([item_codes(table, places["sku"])]).with_columns(location=sites)


def itemless_rows(table: Table, place: int, codes: pl.Series, dated: pl.Expr = _NO) -> pl.Series:
    """Why each row is no item's, or null. A row with a date is a sale, whatever its code."""
    suspect = (codes.is_null() | codes.str.contains(REMARK)).fill_null(True)
    others = table.cells.drop(str(place)).filter(suspect)
    filled = [as_text(cells).is_not_null() for cells in others]
    alone = suspect
    if filled:
        alone = scatter(~pl.select(pl.any_horizontal(filled)).to_series(), suspect)
    return pl.select(
        pl.when(alone & codes.is_null())
        .then(pl.lit("empty row"))
        .when(alone)
        .then(pl.lit("remark"))
        .when(codes.is_null())
        .then(pl.lit(UNCODED))
        .when(~dated & (codes == table.headers[place].strip()))
        .then(pl.lit("repeated header"))
        .when(~dated & codes.str.contains(TOTAL))
        .then(pl.lit(TOTALS))
    ).to_series()


def in_code_order(frame: pl.DataFrame, *then: str) -> pl.DataFrame:
    """Sorted by `sku`, with 2 before 10, and then by any `location`."""
    keys = [pl.col(name) for name in KEYS if name in frame.columns]
    order = [by for key in keys for by in (key.cast(pl.UInt64, strict=False), key)]
    return frame.sort(*order, *then, nulls_last=True)


def mangled_codes(table: Table, place: int, codes: pl.Series) -> pl.Series:
    """A problem for each barcode that a spreadsheet has rounded, or left as a formula."""
    # Two barcodes may have been rounded into one.
    mangled = codes.str.contains(r"^\d[.,]\d+E\+\d\d$") | (codes == UNCALCULATED)
    remedy = "a spreadsheet has rounded this code, so export it again with the column as text"
    return table.amended(codes.alias(str(place))).problems(place, mangled, remedy)


def count_reasons(reasons: pl.Series) -> dict[str, int]:
    """How often each reason occurs. Null is no reason."""
    return tally(dict(reasons.drop_nulls().alias("reason").value_counts().iter_rows()))

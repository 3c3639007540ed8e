"""The columns of a sheet, with every cell kept whatever else its column holds."""

from collections.abc import Callable

import fastexcel
import polars as pl

from ssflow.tables.cells import as_text
from ssflow.tables.table import by_place

# Among numbers or dates, the reader takes these texts for empty cells.
NULL_WORDS = (
    *("#N/A", "#N/A N/A", "#NA", "<NA>", "N/A", "n/a", "NA", "NULL", "null", "None"),
    *("NaN", "nan", "-NaN", "-nan", "1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN"),
)
# As text, a duration looks like a date early in the calendar. This one is 1927.
_LONGEST_DURATION_DAYS = 10_000

Load = Callable[..., fastexcel.ExcelSheet]


def read_columns(load: Load, *, null_words: bool) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """`Table.cells` and `Table.typed`. Each `load` reads the whole sheet, so most take only one."""

    def read_as(dtype: str) -> pl.DataFrame:
        return by_place(load(dtypes=dtype).to_polars())

    try:
        cells = by_place(load(schema_sample_rows=None).to_polars())
    except (fastexcel.UnsupportedColumnTypeCombinationError, fastexcel.CalamineCellError):
        return _without_guessing(*map(read_as, ("string", "boolean", "float", "duration")))
    # Among numbers, the text "NaN" is read as that float.
    cells = cells.fill_nan(None) if null_words else cells
    if null_words and any(column.has_nulls() and column.dtype != pl.String for column in cells):
        cells = pl.DataFrame([*map(_with_words, cells, read_as("string"))])
    texts = cells.select(pl.col(pl.String))
    if not any(text.str.contains(r"\d\.\d").any() for text in texts):
        return cells, None
    # Asked for truth values, the reader gives one for a number and none for text.
    return cells, read_as("boolean").select(pl.col(texts.columns).is_not_null())


def _with_words(cells: pl.Series, texts: pl.Series) -> pl.Series:
    """The column as text, if its type has cost it any words."""
    lost = cells.is_null() & texts.is_in(NULL_WORDS).fill_null(False)
    if not lost.any():
        return cells
    return texts if cells.dtype == pl.Datetime else texts.zip_with(lost, as_text(cells))


def _without_guessing(
    texts: pl.DataFrame, truths: pl.DataFrame, numbers: pl.DataFrame, spans: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Numbers where a column holds nothing else, and text for the rest."""
    columns, typed = [], []
    for text, truth, number, span in zip(texts, truths, numbers, spans, strict=True):
        is_number = truth.is_not_null() & ~text.is_in(["true", "false"]).fill_null(False)
        if is_number.sum() == text.count() > 0:
            columns.append(number)
            continue
        is_duration = (span.dt.total_days() < _LONGEST_DURATION_DAYS).fill_null(False)
        columns.append(as_text(span).zip_with(is_duration, text) if is_duration.any() else text)
        typed.append(is_number)
    return pl.DataFrame(columns), pl.DataFrame(typed) if typed else None

"""Cells of any type as text."""

import re
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, TypeVar

import polars as pl

Texts = TypeVar("Texts", pl.Series, pl.Expr)

_PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
# Stands in a sheet for a formula that has no result.
UNCALCULATED = "a formula with no saved value"
# The years 1 to 9999 in days from 1970, less a day at each end for time zones.
_FIRST_DAY, _LAST_DAY = -719_161, 2_932_895
_TICKS_PER_DAY = {"ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def as_text(cells: pl.Series) -> pl.Series:
    """Trimmed text, or null for an empty cell. Different values give different texts.

    A whole number has no decimal point, a duration is in days, and bytes are UTF-8 or else hex.
    """
    if cells.dtype.is_float():
        cells = cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif cells.dtype == pl.Binary:
        cells = _by_distinct_value(cells, _bytes_text)
    elif isinstance(cells.dtype, pl.Duration):
        days = cells.to_physical() / _TICKS_PER_DAY[cells.dtype.time_unit]
        cells = _by_distinct_value(days, _days_text)
    elif cells.dtype == pl.Object:
        cells = objects_as_text(cells.to_list()).alias(cells.name)
    elif cells.dtype.is_nested():
        # As they are stored, the values inside need no time zone and no calendar.
        cells = objects_as_text(cells.to_physical().to_list()).alias(cells.name)
    text = within_calendar(cells).cast(pl.String)
    if not text.str.contains(f"^$|^[{_PADDING}]|[{_PADDING}]$").any():
        return text
    text = text.str.strip_chars(_PADDING)
    return pl.select(pl.when(text != "").then(text)).to_series()


def unescaped(texts: Texts) -> Texts:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return texts.str.replace(r"^'('*[=+\-@])", "${1}")


def not_like_thousands(number: str) -> str:
    """Three decimals could be taken for thousands, and four cannot."""
    return re.sub(r"(\.\d{3})$", r"\g<1>0", number)


def within_calendar(cells: pl.Series) -> pl.Series:
    """Dates and times moved into the range that polars can format without a panic."""
    dtype = cells.dtype
    if dtype == pl.Date:
        least, most = _FIRST_DAY, _LAST_DAY + 1
    elif dtype == pl.Time:
        least, most = 0, _TICKS_PER_DAY["ns"] - 1
    elif isinstance(dtype, pl.Datetime) and dtype.time_unit != "ns":
        ticks = _TICKS_PER_DAY[dtype.time_unit]
        least, most = _FIRST_DAY * ticks, (_LAST_DAY + 1) * ticks
    else:
        return cells
    return cells.to_physical().clip(least, most).cast(dtype)


def objects_as_text(values: Sequence[object]) -> pl.Series:
    """Python values of any types, written as `as_text` writes them."""
    texts = [value if type(value) is str else _object_text(value) for value in values]
    try:
        return pl.Series(texts, dtype=pl.String)
    except (UnicodeError, TypeError):
        # Half of a surrogate pair is a string to Python, but has no UTF-8.
        escaped = [text and text.encode(errors="backslashreplace").decode() for text in texts]
        return pl.Series(escaped, dtype=pl.String)


def _object_text(value: object) -> str | None:
    if isinstance(value, bytes | bytearray | memoryview):
        return _bytes_text(bytes(value))
    if isinstance(value, timedelta):
        return _days_text(value / timedelta(days=1))
    return None if value is None else str(value)


def _bytes_text(value: bytes) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return f"0x{value.hex()}"
    # A packed number may be valid UTF-8 by chance, and trimming could make two of them the same.
    return f"0x{value.hex()}" if _CONTROL.search(text) else text


def _days_text(days: float) -> str:
    number = not_like_thousands(f"{days:.9f}".rstrip("0").rstrip("."))
    return "1 day" if number == "1" else f"{number} days"


def _by_distinct_value(cells: pl.Series, write: Callable[[Any], str]) -> pl.Series:
    distinct = cells.drop_nulls().unique()
    texts = pl.Series([write(value) for value in distinct], dtype=pl.String)
    return cells.replace_strict(distinct, texts, default=None, return_dtype=pl.String)


def scatter(values: pl.Series, at: pl.Series) -> pl.Series:
    """`values` in the places where `at` holds, and null in the others."""
    places = pl.select(pl.when(at).then(at.fill_null(False).cum_sum().cast(pl.Int64) - 1))
    return values.gather(places.to_series())

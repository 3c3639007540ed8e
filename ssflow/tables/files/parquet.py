"""Parquet files, read so that one odd column costs none of the others.

Polars panics at a type or a time zone that it does not know, and the panic is printed before it
can be caught. So the footer is looked at first, and polars is shown only what it can read.
"""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from ssflow.tables.files.arrow_schema import ArrowField, arrow_fields
from ssflow.tables.files.frames import frame_table
from ssflow.tables.files.parquet_footer import NOTE_KEY, arrow_note, mend_footer
from ssflow.tables.files.zones import is_named_zone, on_local_clock
from ssflow.tables.limits import check_shape
from ssflow.tables.table import Table, Wanted

_MAGIC = b"PAR1"
# The footer's length, and the magic word.
_TAIL_BYTES = 8
# Of the weeks that end on a Sunday, pandas gives the number 0 to that of 22 December 1969.
_WEEK_ZERO = -10
_WEEK_ENDS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")


def read_parquet(name: str, file: Path | bytes, wanted: Wanted) -> Table:
    start, written = _find_footer(file)
    footer = mend_footer(written)
    check_shape(name, 0, len(footer.headers))
    fields = arrow_fields(arrow_note(written))
    zones = {field.zone for field in fields if field.zone}
    are_types_known = all(field.simple for field in fields) and all(map(is_named_zone, zones))
    if footer.content == written and are_types_known:
        return frame_table(name, footer.headers, _read_columns(name, file), wanted)
    # Under another key the note is ignored, and each column has the type that it is stored in.
    content = footer.content.replace(NOTE_KEY, NOTE_KEY.lower())
    body = memoryview(file.read_bytes() if isinstance(file, Path) else file)[:start]
    file = b"".join([body, content, len(content).to_bytes(4, "little"), _MAGIC])
    del body
    columns, warnings = _read_columns(name, file), []
    for place, column in enumerate(columns):
        if column is None:
            continue
        field = fields[place] if len(fields) == len(columns) else ArrowField(simple=True)
        if place in footer.intervals:
            columns[place] = _from_intervals(column)
        elif field.ticks and column.dtype.is_integer():
            columns[place] = (column * (1000 / field.ticks)).cast(pl.Duration("ms"), strict=False)
        elif field.frequency:
            columns[place] = _from_periods(column, field.frequency)
        elif field.zone and column.dtype == pl.Datetime:
            if (local := on_local_clock(column, field.zone)) is not None:
                columns[place] = local
            else:
                warnings.append(
                    f"the time zone {field.zone[:40]!r} of {footer.headers[place]!r} is not known, "
                    "so its days are those of UTC; if that matters, save it with a zone such as "
                    "Asia/Kolkata or +05:30"
                )
    return frame_table(name, footer.headers, columns, wanted, warnings)


def _find_footer(file: Path | bytes) -> tuple[int, bytes]:
    """Where the footer starts, and its bytes."""
    with file.open("rb") if isinstance(file, Path) else io.BytesIO(file) as stream:
        end = stream.seek(max(stream.seek(0, io.SEEK_END) - _TAIL_BYTES, 0))
        size = int.from_bytes(stream.read(4), "little")
        if stream.read() != _MAGIC or size > end:
            raise ValueError("it is cut short or encrypted")
        return stream.seek(end - size), stream.read(size)


def _read_columns(name: str, file: Path | bytes) -> list[pl.Series | None]:
    source = file if isinstance(file, Path) else io.BytesIO(file)
    scan = pl.scan_parquet(source, glob=False, hive_partitioning=False)
    width = len(scan.collect_schema())
    check_shape(name, scan.select(pl.len()).collect().item(), width)
    try:
        return list(scan.collect())
    except pl.exceptions.PolarsError:
        columns = _readable(scan, range(width))
        if all(column is None for column in columns):
            raise
        return columns


def _readable(scan: pl.LazyFrame, places: Sequence[int]) -> list[pl.Series | None]:
    """The columns in these places, with None for each that fails. Halving finds those quickly."""
    try:
        return list(scan.select(pl.nth(places)).collect())
    except pl.exceptions.PolarsError:
        if not (half := len(places) // 2):
            return [None]
    return _readable(scan, places[:half]) + _readable(scan, places[half:])


def _from_intervals(column: pl.Series) -> pl.Series:
    """Durations, from counts of months, days and milliseconds. A month is a twelfth of a year."""
    distinct = column.drop_nulls().unique()
    counts = np.frombuffer(b"".join(distinct), "<u4").reshape(-1, 3)
    lengths = pl.Series(counts @ np.array([365 * 86_400_000 / 12, 86_400_000, 1]))
    found = column.replace_strict(distinct, lengths, default=None, return_dtype=pl.Float64)
    return found.cast(pl.Duration("ms"), strict=False)


def _from_periods(counts: pl.Series, frequency: str) -> pl.Series | None:
    """The months or the first days of pandas periods, which are stored as counts from 1970."""
    unit, _, last_day = frequency.partition("-")
    if unit == "M":
        month = (counts % 12 + 1).cast(pl.String).str.zfill(2)
        return (counts // 12 + 1970).cast(pl.String) + "-" + month
    if unit == "W":
        counts = 7 * counts + _WEEK_ZERO + _WEEK_ENDS.index(last_day)
    return counts.cast(pl.Date, strict=False) if unit in ("D", "W") else None

"""Columns that already have types: those of polars, of pandas and of Parquet."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from ssflow.errors import InputError
from ssflow.tables.cells import objects_as_text
from ssflow.tables.limits import check_shape
from ssflow.tables.table import Table, Wanted

# Not null, which would pass for a value that is not given.
_UNREADABLE = "<unreadable>"


def read_frame(frame: Any, wanted: Wanted) -> Table:
    name = wanted.name
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect()
        return frame_table(name, frame.columns, frame.get_columns(), wanted)
    if not hasattr(frame, "reset_index"):
        raise InputError(f"{name}: must be a path or a data frame, not {type(frame).__name__}")
    if any(level and level not in frame.columns for level in frame.index.names) or (
        frame.index.dtype.kind == "O"
    ):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_from_pandas(column) for _, column in frame.items()]
    return frame_table(name, [str(key) for key in frame.columns], columns, wanted)


def frame_table(
    name: str,
    headers: Sequence[str],
    columns: Sequence[pl.Series | None],
    wanted: Wanted,
    warnings: Sequence[str] = (),
) -> Table:
    """The columns as a table. One that is None could not be read, which matters if it is needed."""
    height = max((column.len() for column in columns if column is not None), default=0)
    check_shape(name, height, len(columns))
    if lost := [place for place, column in enumerate(columns) if column is None]:
        rest, whole = list(headers), wanted.score(headers)
        for place in lost:
            rest[place] = ""
        names = " and ".join(repr(headers[place][:40]) for place in lost[:5])
        fault = f"{name}: the values of {names} are damaged, or of a type that cannot be read"
        if wanted.score(rest) < whole:
            raise InputError(f"{fault}; save them as text, numbers or dates")
        warnings = (*warnings, f"{fault}; if they are needed, save them as text or numbers")
    stand_in = pl.repeat(_UNREADABLE, height if lost else 0, eager=True)
    # polars takes a generator a thousand columns at a time.
    cells = pl.DataFrame(
        [
            (stand_in if column is None else _as_stored(column)).alias(str(place))
            for place, column in enumerate(columns)
        ]
    )
    return Table(name, tuple(headers), cells, warnings=tuple(warnings))


def _as_stored(column: pl.Series) -> pl.Series:
    """An extension type, which newer versions of polars have, can be neither cast nor compared."""
    extended = isinstance(column.dtype, getattr(pl, "BaseExtension", ()))
    return column.ext.storage() if extended else column


def _from_pandas(column: Any) -> pl.Series:
    """`polars.from_pandas` needs pyarrow for text, and refuses a column of mixed types."""
    if hasattr(column, "sparse"):
        column = column.sparse.to_dense()
    kind, given = column.dtype.kind, column.notna()
    if kind in "Mm" and not hasattr(column.dtype, "pyarrow_dtype"):
        if getattr(column.dtype, "tz", None) is not None:
            column = column.dt.tz_localize(None)
        return pl.Series(column.to_numpy().astype(f"{kind}8[us]"))
    if kind in "iuf":
        numbers = column.fillna(0).to_numpy(getattr(column.dtype, "numpy_dtype", None))
        # Polars has no long double.
        values = pl.Series(numbers.astype(float) if numbers.itemsize > 8 else numbers)
    else:
        values = objects_as_text(column.astype(object).where(given, "").tolist())
    return pl.select(pl.when(pl.Series(given.to_numpy())).then(values)).to_series()

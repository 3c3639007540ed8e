"""Opening a source by what it holds, whatever its name ends in."""

import gzip
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote

import polars as pl

from ssflow.errors import InputError
from ssflow.tables.files.delimited import read_delimited
from ssflow.tables.files.workbook import read_workbook
from ssflow.tables.limits import MAX_BYTES, check_shape, check_size
from ssflow.tables.options import TableOptions
from ssflow.tables.table import Table, Wanted, by_place, refusing_damage

_GZIP, _PARQUET, _WORKBOOKS = b"\x1f\x8b", b"PAR1", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHUNK_BYTES = 2**22


class PandasFrame(Protocol):
    """A pandas data frame, described here so that pandas need not be installed."""

    def reset_index(self) -> Any: ...


@dataclass(frozen=True)
class Part:
    """One Parquet file in a folder. Folders between them, such as `sku=A1`, add columns."""

    path: Path
    folder: Path


Source = str | os.PathLike[str] | pl.DataFrame | pl.LazyFrame | PandasFrame | Part


def list_parts(source: Source) -> Sequence[Source]:
    """The Parquet files under a folder, in order. Any other source is its own only part."""
    if not isinstance(source, str | os.PathLike) or not os.path.isdir(source):  # noqa: PTH112
        return [source]
    folder = Path(source)
    parts = [
        Part(path, folder)
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in (".parquet", ".parq", ".pq")
        and path.is_file()
        and not any(step.startswith(("_", ".")) for step in path.relative_to(folder).parts)
    ]
    if not parts:
        raise InputError(f"{source}: is a folder with no .parquet files; name a file in it")
    return parts


def open_table(part: Source, options: TableOptions, wanted: Wanted) -> Table:
    """The table in one part, under the header that scores best."""
    if isinstance(part, Part):
        with refusing_damage(str(part.path), "Parquet"):
            frame = _read_parquet(str(part.path), part.path)
        return _from_frame(str(part.path), frame.with_columns(_folder_columns(part, frame)))
    if not isinstance(part, str | os.PathLike):
        with refusing_damage(wanted.name, "a data frame"):
            return _from_frame(wanted.name, _to_polars(wanted.name, part))
    name = os.fspath(part)
    data = _read_bytes(name)
    if data.startswith(_GZIP):
        with refusing_damage(name, "gzip"):
            data = _unpack(name, data)
    if data.startswith(_PARQUET):
        with refusing_damage(name, "Parquet"):
            return _from_frame(name, _read_parquet(name, io.BytesIO(data)))
    if data.startswith(_WORKBOOKS):
        with refusing_damage(name, "a workbook"):
            return read_workbook(name, data, wanted)
    return read_delimited(name, data, options, wanted)


def _read_bytes(name: str) -> bytes:
    data = io.BytesIO()
    try:
        check_size(name, Path(name).stat().st_size)
        with Path(name).open("rb") as file:
            # A pipe has no size to check in advance.
            while data.tell() <= MAX_BYTES and (chunk := file.read(_CHUNK_BYTES)):
                data.write(chunk)
    except OSError as error:
        raise InputError(f"{name}: cannot be opened ({error.strerror}); check the path") from None
    check_size(name, data.tell())
    return data.getvalue()


def _unpack(name: str, data: bytes) -> bytes:
    # The size in a gzip trailer wraps at 4 GiB, so measure first and keep nothing.
    with gzip.open(io.BytesIO(data)) as stream:
        while stream.read(_CHUNK_BYTES):
            check_size(name, stream.tell(), len(data))
        size = stream.tell()
        stream.seek(0)
        return stream.read(size)


def _read_parquet(name: str, file: Path | io.BytesIO) -> pl.DataFrame:
    scan = pl.scan_parquet(file, glob=False, hive_partitioning=False)
    check_shape(name, scan.select(pl.len()).collect().item(), len(scan.collect_schema()))
    return scan.collect()


def _folder_columns(part: Part, frame: pl.DataFrame) -> list[pl.Expr]:
    steps = part.path.relative_to(part.folder).parent.parts
    return [
        pl.lit(None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value), pl.String).alias(
            key
        )
        for key, value in (step.split("=", 1) for step in steps if "=" in step)
        if key not in frame.columns
    ]


def _from_frame(name: str, frame: pl.DataFrame) -> Table:
    check_shape(name, frame.height, frame.width)
    return Table(name, tuple(frame.columns), by_place(frame))


def _to_polars(name: str, frame: Any) -> pl.DataFrame:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.lazy().collect()
    if not hasattr(frame, "reset_index"):
        raise InputError(f"{name}: must be a path or a data frame, not {type(frame).__name__}")
    if any(level and level not in frame.columns for level in frame.index.names) or (
        frame.index.dtype.kind == "O"
    ):
        frame = frame.reset_index()
    return pl.DataFrame([_from_pandas(column).alias(str(key)) for key, column in frame.items()])


def _from_pandas(column: Any) -> pl.Series:
    """`polars.from_pandas` needs pyarrow for text, and refuses a column of mixed types."""
    if getattr(column.dtype, "tz", None) is not None:
        column = column.dt.tz_localize(None)
    missing = pl.Series(column.isna().to_numpy())
    if column.dtype.kind == "M":
        return pl.Series(column.to_numpy().astype("datetime64[us]"))
    if column.dtype.kind in "iuf":
        values = pl.Series(column.fillna(0).to_numpy(getattr(column.dtype, "numpy_dtype", None)))
    else:
        values = pl.Series(column.astype(object).where(column.notna(), "").astype(str).tolist())
    return pl.select(pl.when(~missing).then(values)).to_series()

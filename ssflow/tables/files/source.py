"""Opening a source by what it holds, whatever its name ends in."""

import gzip
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol
from urllib.parse import unquote

import polars as pl

from ssflow.errors import InputError
from ssflow.tables.files.decode import decode
from ssflow.tables.files.delimited import read_delimited
from ssflow.tables.files.frames import read_frame
from ssflow.tables.files.parquet import read_parquet
from ssflow.tables.files.workbook import read_workbook
from ssflow.tables.limits import MAX_BYTES, check_shape, check_size
from ssflow.tables.options import TableOptions
from ssflow.tables.table import Table, Wanted, refusing_damage

_GZIP, _PARQUET, _WORKBOOKS = b"\x1f\x8b", b"PAR1", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHUNK_BYTES = 2**22
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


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


def open_parts(source: Source, options: TableOptions, wanted: Wanted) -> list[Table]:
    """The table in each part. The limit on cells is for all of them together."""
    tables, rows = [], 0
    for part in list_parts(source):
        tables.append(table := open_table(part, options, wanted))
        if isinstance(part, Part):
            check_shape(str(part.folder), rows := rows + table.cells.height, len(table.headers))
    return tables


def open_table(part: Source, options: TableOptions, wanted: Wanted) -> Table:
    """The table in one part, under the header that scores best."""
    if isinstance(part, Part):
        with refusing_damage(str(part.path), "Parquet"):
            return _with_folder_columns(read_parquet(str(part.path), part.path, wanted), part)
    if not isinstance(part, str | os.PathLike):
        with refusing_damage(wanted.name, "a data frame"):
            return read_frame(part, wanted)
    name = os.fspath(part)
    data = read_bytes(name)
    if data.startswith(_GZIP):
        with refusing_damage(name, "gzip"):
            data = _unpack(name, data)
    if data.startswith(_PARQUET):
        with refusing_damage(name, "Parquet"):
            return read_parquet(name, data, wanted)
    if data.startswith(_WORKBOOKS):
        with refusing_damage(name, "a workbook"):
            return read_workbook(name, data, wanted)
    text, warnings = decode(name, data, options.encoding)
    del data
    return replace(read_delimited(name, text, options, wanted), warnings=warnings)


def read_bytes(name: str) -> bytes:
    """A whole file, if it is within the limit."""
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


def _with_folder_columns(table: Table, part: Part) -> Table:
    steps = part.path.relative_to(part.folder).parent.parts
    pairs = (step.split("=", 1) for step in steps if "=" in step)
    added = {key: value for key, value in pairs if key not in table.headers}
    columns = (
        pl.lit(None if value == _NO_PARTITION else unquote(value), pl.String).alias(str(place))
        for place, value in enumerate(added.values(), len(table.headers))
    )
    return replace(table, headers=(*table.headers, *added), cells=table.cells.with_columns(columns))

"""A table as CSV, xlsx, Parquet or JSON."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import polars as pl
import polars.selectors as cs

from ssflow.errors import LimitError, OutputError
from ssflow.support.files import atomic_write
from ssflow.tables.files.sheets import Sheet, write_workbook

ENDINGS = (".csv", ".xlsx", ".parquet", ".json")
# One row of a sheet goes to the header.
MAX_SHEET_ROWS = 2**20 - 1
# A spreadsheet counts UTF-16 units, so an emoji is two.
MAX_CELL_CHARACTERS = 2**15 - 1
# An apostrophe keeps a spreadsheet from running such text. Text that already has one before the
# sign gets another, so that the reader can always take exactly one off.
FORMULA = r"^('*[=+\-@]|[\t\r])"


def _write_csv(frame: pl.DataFrame, file: BinaryIO, marked: bool) -> None:
    guarded = frame.with_columns(cs.string().str.replace(FORMULA, "'${1}"))
    # Excel takes a file with no mark for a legacy code page. Plain ASCII is safer without one.
    accented = any(text.str.contains(r"[^\x00-\x7f]").any() for text in frame.select(cs.string()))
    guarded.write_csv(file, include_bom=accented and marked)


def require_writable(path: Path) -> None:
    """Refuse, before any work, a file that could not be written. Creates nothing."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            fault = "it is a folder"
        elif not target.parent.is_dir():
            fault = "its folder does not exist"
        elif not os.access(target if target.exists() else target.parent, os.W_OK):
            fault = "permission denied"
        else:
            return
    except OSError as error:
        fault = str(error.strerror)
    raise OutputError(
        f"{path}: cannot be written ({fault}); name a file in a folder that may be written"
    )


def _check_fits_sheet(frame: pl.DataFrame, path: Path) -> None:
    """The library would drop the rows and cut the text that a sheet has no room for."""
    if frame.height > MAX_SHEET_ROWS:
        raise LimitError(
            f"{path}: a sheet holds {MAX_SHEET_ROWS:,} rows and the table has {frame.height:,}; "
            "write .csv or .parquet"
        )
    for column in frame.select(~cs.numeric()):
        texts = column.cast(pl.String)
        lengths = texts.str.len_chars() + texts.str.count_matches(r"[\x{10000}-\x{10ffff}]")
        for row in (lengths > MAX_CELL_CHARACTERS).arg_true().head(1):
            raise LimitError(
                f"{path}, row {row + 2}: {column.name} has {lengths[row]:,} characters, starting "
                f"{texts[row][:40]!r}, and a cell holds {MAX_CELL_CHARACTERS:,}; shorten it, or "
                "write .csv or .parquet"
            )


def write_table(frame: pl.DataFrame, path: Path, *, marked: bool = True) -> None:
    """Write the table whole or not at all, in the format that the ending of `path` names.

    A CSV file that is not `marked` never has a byte-order mark.
    """
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        write_sheets([Sheet("plan", frame)], path)
        return
    with _whole(path) as scratch, scratch.open("wb") as file:
        if suffix == ".csv":
            _write_csv(finite(frame), file, marked)
        elif suffix == ".parquet":
            finite(frame).write_parquet(file)
        else:
            finite(frame).write_json(file)


def write_sheets(sheets: Sequence[Sheet], path: Path) -> None:
    """Write a workbook whole or not at all."""
    for sheet in sheets:
        _check_fits_sheet(sheet.frame, path)
    with _whole(path) as scratch:
        write_workbook([replace(each, frame=finite(each.frame)) for each in sheets], scratch)


def finite(frame: pl.DataFrame) -> pl.DataFrame:
    """Neither JSON nor a sheet can hold NaN or infinity."""
    return frame.with_columns(pl.when(cs.float().is_finite()).then(cs.float()))


@contextmanager
def _whole(path: Path) -> Iterator[Path]:
    with atomic_write(path) as scratch:
        try:
            yield scratch
        except (Exception, pl.exceptions.PanicException) as error:
            # The libraries wrap a full disk in errors of their own.
            raise OSError(0, getattr(error, "strerror", None) or str(error)) from error

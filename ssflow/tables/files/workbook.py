"""Excel workbooks: which sheet holds the table, and where on it."""

import logging
from dataclasses import dataclass
from functools import partial

import fastexcel
import polars as pl

from ssflow.errors import InputError, suggest
from ssflow.tables.dates import serial_1904_as_day
from ssflow.tables.files.book import Book
from ssflow.tables.files.merged import fill_merged, find_merged_header
from ssflow.tables.files.sheet_columns import read_columns
from ssflow.tables.files.xls import open_xls
from ssflow.tables.files.xlsx import open_xlsx
from ssflow.tables.limits import MAX_TITLE_ROWS
from ssflow.tables.table import COMPLETE, Table, Wanted

# The reader logs a line for each empty column, which would land on the terminal.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class _Sheet:
    """`left` is its first column that holds anything. The reader leaves out those before."""

    name: str
    visible: bool
    score: int
    header_place: int
    headers: list[str]
    left: int


def read_workbook(name: str, data: bytes, wanted: Wanted) -> Table:
    """The table on the sheet that is named, or on the only visible sheet that has one."""
    book, reader = _open(name, data)
    titles = reader.sheet_names
    asked = titles if wanted.sheet is None else [_named(name, titles, wanted.sheet, wanted.flag)]
    sheets = [sheet for title in asked if (sheet := _preview(book, reader, title, wanted))]
    if not sheets:
        raise InputError(f"{name}: is empty; it needs a header and rows below it")
    chosen, warnings = (
        _choose(name, sheets, wanted.flag) if wanted.sheet is None else (sheets[0], ())
    )
    # Below the header, a column of numbers or dates keeps its type and its full precision.
    load = partial(
        reader.load_sheet, chosen.name, header_row=None, skip_rows=chosen.header_place + 1
    )
    cells, typed = read_columns(load, null_words=book.null_words)
    table = Table(
        f"{name}, sheet {chosen.name!r}" if len(titles) > 1 else name,
        tuple(map(serial_1904_as_day, chosen.headers) if book.from_1904 else chosen.headers),
        cells,
        first_row=chosen.header_place + 2,
        warnings=(*book.warnings, *warnings),
        typed=typed,
        from_1904=book.from_1904,
    )
    return fill_merged(table, book.merged.get(chosen.name, ()), chosen.left, wanted)


def _open(name: str, data: bytes) -> tuple[Book, fastexcel.ExcelReader]:
    if data.startswith(b"PK"):
        book = open_xlsx(name, data)
        return book, fastexcel.read_excel(book.data)
    reader = fastexcel.read_excel(data)
    return open_xls(name, data, reader.sheet_names), reader


def _named(name: str, titles: list[str], wanted: str, flag: str) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"{name}: has no sheet {wanted!r} ({flag}); {suggest(wanted, titles)}")


def _preview(
    book: Book, reader: fastexcel.ExcelReader, title: str, wanted: Wanted
) -> _Sheet | None:
    """The header of a sheet, or None if it has no cells."""
    try:
        head = reader.load_sheet(
            title, header_row=None, skip_rows=0, n_rows=MAX_TITLE_ROWS + 1, dtypes="string"
        )
    except fastexcel.CalamineError:
        if len(reader.sheet_names) == 1:
            raise
        return None  # A chart has a tab, but no cells.
    if not (rows := head.to_polars().fill_null(pl.lit("")).rows()):
        return None
    left = head.selected_columns[0].absolute_index
    score, place, headers = find_merged_header(rows, book.merged.get(title, ()), left, wanted)
    return _Sheet(title, head.visible == "visible", score, place, headers, left)


def _choose(name: str, sheets: list[_Sheet], flag: str) -> tuple[_Sheet, tuple[str, ...]]:
    """The best visible sheet, and a warning if a hidden one is better. Those are often stale."""
    ranked = sorted(sheets, key=lambda sheet: (-sheet.score, not sheet.visible))
    first, best = ranked[0], next((sheet for sheet in ranked if sheet.visible), None)
    hidden = (
        f"{name}: the sheet {first.name!r} looks like the table, but is hidden; "
        f"to read it, give {flag} {first.name!r}"
    )
    if best is None:
        raise InputError(hidden)
    if best.score < COMPLETE <= first.score:
        raise InputError(
            f"{hidden}, or give {flag} {best.name!r} to see which column that sheet lacks"
        )
    rivals = [sheet.name for sheet in sheets if (sheet.score, sheet.visible) == (best.score, True)]
    if best.score >= COMPLETE and len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {' and '.join(map(repr, rivals))} could each be meant; "
            f"name one with {flag}"
        )
    return best, () if first is best else (hidden,)

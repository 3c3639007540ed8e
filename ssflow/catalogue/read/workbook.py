"""Excel workbooks: which sheet holds the table, and where on it."""

import io
import logging
import re
import zipfile
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from ssflow.catalogue.read.limits import MAX_SHEET_CELLS, MAX_TITLE_ROWS, check_shape, check_size
from ssflow.catalogue.read.table import COMPLETE, Judge, Table, by_place, find_header
from ssflow.errors import InputError, suggest

if TYPE_CHECKING:
    from fastexcel import ExcelReader

# The reader logs a line for each empty column, which would land on the terminal.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())

_CHUNK_BYTES = 2**22
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_ERROR_CELL = re.compile(rb' t="e"([^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>)')


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    score: int
    header_place: int
    headers: list[str]


def read_workbook(name: str, data: bytes, sheet: str | None, flag: str, judge: Judge) -> Table:
    """The table on `sheet`, or on the only sheet that has one. `flag` is the option to name it."""
    import fastexcel

    book = fastexcel.read_excel(_checked(name, data) if data.startswith(b"PK") else data)
    names = book.sheet_names if sheet is None else [_named(name, book.sheet_names, sheet, flag)]
    chosen = _choose(name, [_preview(book, title, judge) for title in names], flag)
    # Below the header, a column of numbers or dates keeps its type and its full precision.
    load = partial(book.load_sheet, chosen.name, header_row=None, skip_rows=chosen.header_place + 1)
    cells = by_place(load(schema_sample_rows=None).to_polars())
    texts = cells.select(pl.col(pl.String))
    typed = None
    if any(text.str.contains(r"\d\.\d").any() for text in texts):
        # Asked for truth values, the reader gives one for a number and none for text.
        truths = by_place(load(dtypes="boolean").to_polars())
        typed = truths.select(pl.col(texts.columns).is_not_null())
    return Table(
        f"{name}, sheet {chosen.name!r}" if len(book.sheet_names) > 1 else name,
        tuple(chosen.headers),
        cells,
        first_row=chosen.header_place + 2,
        typed=typed,
    )


def _named(name: str, titles: list[str], wanted: str, flag: str) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"{name}: has no sheet {wanted!r} ({flag}); {suggest(wanted, titles)}")


def _preview(book: "ExcelReader", title: str, judge: Judge) -> _Sheet:
    import fastexcel

    try:
        head = book.load_sheet(
            title, header_row=None, skip_rows=0, n_rows=MAX_TITLE_ROWS + 1, dtypes="string"
        )
    except fastexcel.CalamineError:
        if len(book.sheet_names) == 1:
            raise
        return _Sheet(title, False, 0, 0, [])  # A chart has a tab, but no cells.
    rows = head.to_polars().fill_null(pl.lit("")).rows()
    score, place = find_header(rows, judge)
    return _Sheet(title, head.visible == "visible", score, place, list(rows[place]) if rows else [])


def _choose(name: str, sheets: list[_Sheet], flag: str) -> _Sheet:
    filled = [sheet for sheet in sheets if sheet.headers]
    if not filled:
        raise InputError(f"{name}: is empty; it needs a header and a row for each line or item")
    best = max(filled, key=lambda sheet: (sheet.score >= COMPLETE, sheet.visible, sheet.score))
    rivals = [sheet.name for sheet in filled if (sheet.score, sheet.visible) == (best.score, True)]
    if best.score >= COMPLETE and len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {' and '.join(map(repr, rivals))} could each be meant; "
            f"name one with {flag}"
        )
    return best


def _checked(name: str, data: bytes) -> bytes:
    """An xlsx file that is within the limits, with error values such as #N/A turned into text.

    The reader would take them for empty cells, and a failed look-up would pass for a default.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        if "xl/workbook.xml" not in members:
            raise InputError(f"{name}: is not an xlsx workbook; unpack it, or save it as xlsx")
        check_size(name, sum(member.file_size for member in archive.infolist()), len(data))
        sheets = [member for member in members if re.fullmatch(r"xl/worksheets/[^/]+", member)]
        faulty = [member for member in sheets if _inspect_sheet(name, archive, member)]
        if not faulty:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
            for member in dict.fromkeys(members):
                content = archive.read(member)
                if member in faulty:
                    # The space keeps the reader from knowing the text as a word for "missing".
                    content = _ERROR_CELL.sub(rb' t="str"\1&#160;', content)
                mended.writestr(member, content)
        return copy.getvalue()


def _inspect_sheet(name: str, archive: zipfile.ZipFile, member: str) -> bool:
    """Check a sheet's extent as a stream, and say whether it has error values.

    One stray cell far from the rest makes the reader allocate everything in between.
    """
    rows, columns, rest = 0, 26, b""
    has_errors = False
    with archive.open(member) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            # Only a cell with a value has a closing tag; formatting alone takes no memory.
            cells, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"</c>")
            if last := _REFERENCE.search(cells, max(cells.rfind(b"<c "), 0)):
                rows = max(rows, int(last[2]))
            columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(cells)))])
            check_shape(name, rows, columns, MAX_SHEET_CELLS)
            has_errors |= b' t="e"' in cells
    return has_errors


def _column_number(letters: bytes) -> int:
    return sum(26**power * (letter - ord("A") + 1) for power, letter in enumerate(letters[::-1]))

"""Excel workbooks: which sheet holds the table, and where on it."""

import io
import logging
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import fastexcel
import polars as pl

from ssflow.errors import InputError, suggest
from ssflow.tables.files.sheet_cells import as_seen, may_mislead, on_xls_errors, telling_styles
from ssflow.tables.limits import MAX_SHEET_CELLS, MAX_TITLE_ROWS, check_shape, check_size
from ssflow.tables.table import COMPLETE, Table, Wanted, by_place, find_header

# The reader logs a line for each empty column, which would land on the terminal.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())

_CHUNK_BYTES = 2**22
_STYLES = "xl/styles.xml"
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    score: int
    header_place: int
    headers: list[str]


def read_workbook(name: str, data: bytes, wanted: Wanted) -> Table:
    """The table on the sheet that is named, or on the only sheet that has one."""
    sheet, flag = wanted.sheet, wanted.flag
    book = fastexcel.read_excel(_checked(name, data) if data.startswith(b"PK") else data)
    names = book.sheet_names if sheet is None else [_named(name, book.sheet_names, sheet, flag)]
    chosen = _choose(name, [_preview(book, title, wanted) for title in names], flag)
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
        warnings=() if data.startswith(b"PK") else on_xls_errors(name, data),
        typed=typed,
    )


def _named(name: str, titles: list[str], wanted: str, flag: str) -> str:
    for title in titles:
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    raise InputError(f"{name}: has no sheet {wanted!r} ({flag}); {suggest(wanted, titles)}")


def _preview(book: fastexcel.ExcelReader, title: str, wanted: Wanted) -> _Sheet:
    try:
        head = book.load_sheet(
            title, header_row=None, skip_rows=0, n_rows=MAX_TITLE_ROWS + 1, dtypes="string"
        )
    except fastexcel.CalamineError:
        if len(book.sheet_names) == 1:
            raise
        return _Sheet(title, False, 0, 0, [])  # A chart has a tab, but no cells.
    rows = head.to_polars().fill_null(pl.lit("")).rows()
    score, place = find_header(rows, wanted)
    return _Sheet(title, head.visible == "visible", score, place, list(rows[place]) if rows else [])


def _choose(name: str, sheets: list[_Sheet], flag: str) -> _Sheet:
    filled = [sheet for sheet in sheets if sheet.headers]
    if not filled:
        raise InputError(f"{name}: is empty; it needs a header and rows below it")
    best = max(filled, key=lambda sheet: (sheet.score >= COMPLETE, sheet.visible, sheet.score))
    rivals = [sheet.name for sheet in filled if (sheet.score, sheet.visible) == (best.score, True)]
    if best.score >= COMPLETE and len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {' and '.join(map(repr, rivals))} could each be meant; "
            f"name one with {flag}"
        )
    return best


def _checked(name: str, data: bytes) -> bytes:
    """An xlsx file that is within the limits, and has no cell that the reader would misread."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        if "xl/workbook.xml" not in members:
            raise InputError(f"{name}: is not an xlsx workbook; unpack it, or save it as xlsx")
        check_size(name, sum(member.file_size for member in archive.infolist()), len(data))
        sheets = [member for member in members if re.fullmatch(r"xl/worksheets/[^/]+", member)]
        styles = telling_styles(archive.read(_STYLES)) if _STYLES in members else {}
        stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        faulty = [member for member in sheets if _inspect_sheet(name, archive, member, styles)]
        if not faulty:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
            for member in dict.fromkeys(members):
                content = archive.read(member)
                if member in faulty:
                    content = as_seen(content, styles, stale=stale)
                mended.writestr(member, content)
        return copy.getvalue()


def _inspect_sheet(
    name: str, archive: zipfile.ZipFile, member: str, styles: Mapping[bytes, int]
) -> bool:
    """Check a sheet's extent as a stream, and say whether it may have misleading cells.

    One stray cell far from the rest makes the reader allocate everything in between.
    """
    rows, columns, rest = 0, 26, b""
    misleads = False
    with archive.open(member) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            # Only a cell with a value has a closing tag; formatting alone takes no memory.
            cells, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"</c>")
            if last := _REFERENCE.search(cells, max(cells.rfind(b"<c "), 0)):
                rows = max(rows, int(last[2]))
            columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(cells)))])
            check_shape(name, rows, columns, MAX_SHEET_CELLS)
            misleads = misleads or may_mislead(cells + b"</c>", styles)
    return misleads


def _column_number(letters: bytes) -> int:
    return sum(26**power * (letter - ord("A") + 1) for power, letter in enumerate(letters[::-1]))

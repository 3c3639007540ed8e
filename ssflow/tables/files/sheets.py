"""Tables as the sheets of a workbook. Text stays text, whatever it starts with."""

import io
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

_MONEY, _DATE = {"num_format": "#,##0.00##"}, {"num_format": "yyyy-mm-dd", "align": "left"}
_WHOLE, _CENTS = {"num_format": "#,##0"}, {"num_format": "#,##0.00"}
_INSET = {"align": "left", "indent": 1}
_HEADER = {"bold": True, "bottom": 1, "bg_color": "#EEF2F6"}
#: A column's width is judged by so many of its rows.
_SAMPLE = 1000
#: On a sheet for reading, longer text than this wraps.
_WIDEST = 70
#: Sparing memory takes an open file for each sheet, so it is only done for this many.
_FEW_SHEETS = 5


@dataclass(frozen=True, eq=False)
class Sheet:
    """A `title` stands above the table. The columns in `totals` are added up below it.

    A sheet that `is_for_reading` has number formats, fitted widths and wrapped text. The workbook
    opens on the one that `is_active`, or else on the first.
    """

    name: str
    frame: pl.DataFrame
    title: str = ""
    money: Collection[str] = ()
    totals: Collection[str] = ()
    is_for_reading: bool = False
    is_active: bool = False


@dataclass(frozen=True)
class _Layout:
    """A column's width, and the formats of its header and its cells."""

    width: int
    header: Mapping[str, Any]
    cells: Mapping[str, Any]


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    import xlsxwriter  # Start-up: most runs write no workbook.

    # The library leaves its archive open when a write fails, so it is built in memory.
    archive = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False}
    book = xlsxwriter.Workbook(archive, {"constant_memory": len(sheets) <= _FEW_SHEETS, **as_text})
    for sheet in sheets:
        _write_sheet(book, sheet)
    book.close()
    path.write_bytes(archive.getbuffer())


def _write_sheet(book: Any, given: Sheet) -> None:
    sheet, top = book.add_worksheet(given.name), 2 * bool(given.title)
    frame = given.frame.with_columns((~cs.numeric() & ~cs.date()).cast(pl.String))
    sheet.freeze_panes(top + 1, 1)
    sheet.fit_to_pages(1, 0)
    if given.is_active:
        sheet.activate()
    if given.is_for_reading:
        sheet.set_landscape()
        sheet.repeat_rows(top)
    if given.title:
        sheet.write_string(0, 0, given.title, book.add_format({"bold": True, "font_size": 14}))
    if not given.totals:
        sheet.autofilter(top, 0, top + frame.height, frame.width - 1)
    writers, looks = [], []
    for place, column in enumerate(frame):
        is_text, is_date = column.dtype == pl.String, column.dtype == pl.Date
        layout = (_for_reading if given.is_for_reading else _plain)(column, given)
        sheet.set_column(place, place, layout.width)
        sheet.write_string(top, place, column.name, book.add_format(layout.header))
        write_figure = sheet.write_datetime if is_date else sheet.write_number
        # `write` would still take "{=...}" for a formula.
        writers.append(sheet.write_string if is_text else write_figure)
        looks.append(layout.cells)
    formats = [book.add_format(look) if look else None for look in looks]
    for row, values in enumerate(frame.iter_rows(), top + 1):
        for place, value in enumerate(values):
            if value is not None and value != "":
                writers[place](row, place, value, formats[place])
    for place, column in enumerate(frame if given.totals else ()):
        row = top + 1 + frame.height
        look = book.add_format({"bold": True, "top": 1, **looks[place]})
        if column.name in given.totals and column.count():
            sheet.write_number(row, place, round(column.sum(), 6), look)
        else:
            sheet.write_string(row, place, "Total" * (place == 0), look)


def _plain(column: pl.Series, sheet: Sheet) -> _Layout:
    side = "right" if sheet.totals and column.dtype.is_numeric() else "left"
    longest = _longest(column) if column.dtype == pl.String else 0
    return _Layout(
        width=max(14, len(column.name) + 4, min(longest + 2, 40)),
        header={"bold": True, "align": side},
        cells=_DATE if column.dtype == pl.Date else _MONEY if column.name in sheet.money else {},
    )


def _for_reading(column: pl.Series, sheet: Sheet) -> _Layout:
    """Return a layout that fits the cells, and leaves room in the header for a filter's button."""
    header: dict[str, Any] = _HEADER | _INSET
    cells: Mapping[str, Any]
    if column.dtype.is_numeric():
        is_whole = column.name not in sheet.money and (column % 1 == 0).all()
        largest = column.abs().to_frame().max().item() or 0
        cells, length = _WHOLE if is_whole else _CENTS, len(f"-{largest:,.2f}")
        header |= {"align": "right", "indent": 2}
    elif column.dtype == pl.Date:
        cells, length = _DATE | _INSET, len("yyyy-mm-dd")
    else:
        cells, length = {"text_wrap": True, **_INSET}, _longest(column) * 9 // 8
    width = min(max(len(column.name) + 5, length + 3), _WIDEST)
    return _Layout(width, header, {**cells, "valign": "top"})


def _longest(texts: pl.Series) -> int:
    return max(map(len, texts.drop_nulls().head(_SAMPLE)), default=0)

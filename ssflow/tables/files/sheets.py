"""Tables as the sheets of a workbook. Text stays text, whatever it starts with."""

import io
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

_MONEY, _DATE = {"num_format": "#,##0.00##"}, {"num_format": "yyyy-mm-dd", "align": "left"}


@dataclass(frozen=True, eq=False)
class Sheet:
    """A `title` stands above the table. The columns in `totals` are added up below it."""

    name: str
    frame: pl.DataFrame
    title: str = ""
    money: Collection[str] = ()
    totals: Collection[str] = ()


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    import xlsxwriter  # Start-up: most runs write no workbook.

    # The library leaves its archive open when a write fails, so it is built in memory.
    archive = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False}
    # Sparing memory takes an open file for each sheet.
    book = xlsxwriter.Workbook(archive, {"constant_memory": len(sheets) < 5, **as_text})
    for sheet in sheets:
        _write_sheet(book, sheet)
    book.close()
    path.write_bytes(archive.getbuffer())


def _write_sheet(book: Any, given: Sheet) -> None:
    sheet, top = book.add_worksheet(given.name), 2 * bool(given.title)
    frame = given.frame.with_columns((~cs.numeric() & ~cs.date()).cast(pl.String))
    sheet.freeze_panes(top + 1, 1)
    sheet.fit_to_pages(1, 0)
    if given.title:
        sheet.write_string(0, 0, given.title, book.add_format({"bold": True, "font_size": 14}))
    if not given.totals:
        sheet.autofilter(top, 0, top + frame.height, frame.width - 1)
    writers, looks = [], []
    for place, column in enumerate(frame):
        is_text, is_date = column.dtype == pl.String, column.dtype == pl.Date
        longest = max(map(len, column.drop_nulls().head(1000)), default=0) if is_text else 0
        sheet.set_column(place, place, max(14, len(column.name) + 4, min(longest + 2, 40)))
        side = "right" if given.totals and column.dtype.is_numeric() else "left"
        sheet.write_string(top, place, column.name, book.add_format({"bold": True, "align": side}))
        write_figure = sheet.write_datetime if is_date else sheet.write_number
        # `write` would still take "{=...}" for a formula.
        writers.append(sheet.write_string if is_text else write_figure)
        looks.append(_DATE if is_date else _MONEY if column.name in given.money else {})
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

"""The largest tables that ssflow reads. Each limit is checked before the memory is taken."""

from ssflow.errors import LimitError

# A text file is held whole, and a few times over while it is split into columns.
MAX_BYTES = 2 * 2**30
# Tables compress 5 to 50 times. Far more than that means a damaged or hostile file...
MAX_EXPANSION = 200
# ...but a small table of zeros can do better, and does no harm.
HARMLESS_BYTES = 64 * 2**20
# A cell of text takes 16 bytes or more: 25 million lines of 8 columns come to over 3 GB.
MAX_CELLS = 200_000_000
# The workbook reader takes 32 bytes for each cell of the used rectangle, empty or not.
MAX_SHEET_CELLS = 50_000_000
# As wide as a spreadsheet can be; 44 years of daily columns.
MAX_COLUMNS = 16_384
# Titles and notes above a header take a few rows, never a page.
MAX_TITLE_ROWS = 100


def check_shape(name: str, rows: int, columns: int, most: int = MAX_CELLS) -> None:
    """Refuse a table that is too wide or has too many cells."""
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"{name}: has {columns:,} columns, and the limit is {MAX_COLUMNS:,}; "
            "use a long layout, with a row for each figure"
        )
    if rows * columns > most:
        raise LimitError(
            f"{name}: spans {rows:,} rows by {columns:,} columns, and the limit is {most:,} "
            "cells; delete stray cells and unused columns, or split the table"
        )


def check_size(name: str, size: int, packed: int | None = None) -> None:
    """Refuse `size` bytes, unpacked from `packed` bytes if the file is compressed."""
    if size > MAX_BYTES:
        raise LimitError(
            f"{name}: holds more than the limit of {MAX_BYTES // 2**30} GiB; "
            "split it, or save it as a folder of Parquet files"
        )
    if packed is not None and size > max(HARMLESS_BYTES, MAX_EXPANSION * packed):
        raise LimitError(
            f"{name}: expands to more than the limit of {MAX_EXPANSION} times its size; "
            "if the file is sound, save it as plain CSV"
        )

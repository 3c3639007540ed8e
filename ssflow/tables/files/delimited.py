"""Text files: their delimiter and their quotes."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import polars as pl

from ssflow.errors import InputError
from ssflow.tables.limits import MAX_TITLE_ROWS, check_shape
from ssflow.tables.options import TableOptions
from ssflow.tables.table import Table, Wanted, find_header, refusing_damage

_DELIMITERS = ",;\t|"
# Room for the titles and for a header of the greatest width.
_HEAD_CHARACTERS = 2**19
# Cells read beyond the header, to see rows that an unquoted delimiter has shifted.
_SPARE = 2
_BATCH_ROWS, _BATCH_CHARACTERS = 100_000, 2**24
# Polars keeps a text of up to this many bytes in its cell.
_INLINE = 12


def read_delimited(name: str, text: str, options: TableOptions, wanted: Wanted) -> Table:
    """The table in a text file. Every cell stays text."""
    delimiters = options.delimiter or _DELIMITERS
    if declared := re.match(r'"?sep=([,;\t|])"?[,;\t]*\n', text, re.IGNORECASE):
        delimiters = options.delimiter or declared[1]
    delimiter, place, headers, start = _find_layout(text[:_HEAD_CHARACTERS], delimiters, wanted)
    if not any(header.strip() for header in headers):
        raise InputError(f"{name}: is empty; it needs a header and rows below it")
    width = len(headers)
    check_shape(name, text.count("\n"), width)
    frames: Iterator[pl.DataFrame]
    with refusing_damage(name, "CSV"):
        if all(_quotes_are_regular(piece, delimiter) for piece in _pieces(text, start)):
            frames = (
                _split_regular(each, delimiter, width + _SPARE) for each in _pieces(text, start)
            )
        else:
            frames = _split_irregular(name, text[start:], delimiter, width + _SPARE, place + 2)
        columns = pl.concat([_compact(frame, width) for frame in frames]).get_columns()
    for at, column in enumerate(columns):
        columns[at] = column.rechunk()
    *cells, spilled = columns
    return Table(
        name,
        tuple(headers),
        pl.DataFrame(cells),
        first_row=place + 2,
        spilled=spilled.fill_null(False),
        usual_decimal="." if delimiter == "," else None,
        escaped=True,
    )


def _find_layout(head: str, delimiters: str, wanted: Wanted) -> tuple[str, int, list[str], int]:
    """The delimiter that shows the best header, with the header's place, cells and end."""
    found = []
    for delimiter in delimiters:
        stream = io.StringIO(head)
        rows, ends = [], []
        # Under the wrong delimiter, a wide row is one cell that is too long for the module.
        with suppress(csv.Error):
            reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
            for row in islice(reader, MAX_TITLE_ROWS + 1):
                rows.append(row)
                ends.append(stream.tell())
        score, place = find_header(rows, wanted)
        headers, end = (rows[place], ends[place]) if rows else ([], 0)
        found.append(((score, len(headers)), (delimiter, place, headers, end)))
    return max(found, key=lambda candidate: candidate[0])[1]


def _pieces(text: str, start: int) -> Iterator[str]:
    """One or more runs of whole rows, so that a long file is never copied at once."""
    while True:
        end = text.find("\n", start + _BATCH_CHARACTERS) + 1
        quotes = text.count('"', start, end)
        while end and quotes % 2:
            closing = text.find('"', end) + 1
            later = closing and text.find("\n", closing) + 1
            quotes, end = quotes + text.count('"', end, later), later
        yield text[start : end or None]
        if end in (0, len(text)):
            return
        start = end


def _compact(frame: pl.DataFrame, width: int) -> pl.DataFrame:
    """The header's columns, with a repeated text stored once, and then whether each row spills."""
    columns = frame.get_columns()[:width]
    for place, cells in enumerate(columns if frame.height > _BATCH_ROWS // 10 else ()):
        if (cells.str.len_bytes() > _INLINE).any():
            distinct = cells.unique().drop_nulls()
            columns[place] = cells.replace_strict(distinct, distinct + "", default=None)
    spills = pl.any_horizontal(pl.col(frame.columns[width:]).str.strip_chars() != "")
    return pl.DataFrame([*columns, frame.select(spilled=spills).to_series()])


def _quotes_are_regular(body: str, delimiter: str) -> bool:
    """Whether quotes only ever enclose whole cells. Polars joins rows at a stray inch mark."""
    if '"' not in body:
        return True
    between = rf"\x{ord(delimiter):02x}\n"
    cell = rf'(?:"(?:[^"]|"")*"|[^"{between}]*)'
    return bool(pl.Series([body]).str.contains(rf"\A{cell}(?:[{between}]{cell})*\z").item())


def _split_regular(body: str, delimiter: str, width: int) -> pl.DataFrame:
    header = delimiter.join(f'"{place}"' for place in range(width))
    return pl.read_csv(
        f"{header}\n{body}".encode(),
        separator=delimiter,
        infer_schema=False,
        truncate_ragged_lines=True,
    )


def _split_irregular(
    name: str, body: str, delimiter: str, width: int, first: int
) -> Iterator[pl.DataFrame]:
    # Padding after a closing quote is harmless, but the strict reader refuses it.
    body = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', body, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    schema = {str(place): pl.String for place in range(width)}
    rows, line = [], 0
    try:
        for row in reader:
            rows.append(row[:width] + [""] * (width - len(row)))
            line = reader.line_num
            if len(rows) == _BATCH_ROWS:
                yield pl.DataFrame(rows, schema, orient="row")
                rows = []
    except csv.Error:
        raise InputError(
            f'{name}: line {first + line} opens a quote (") that does not close at the end of '
            "its cell; close it or remove it"
        ) from None
    yield pl.DataFrame(rows, schema, orient="row")

"""What the workbook reader does not tell of an xls file: its date system and its merged cells.

The file is a small file system (MS-CFB), and the workbook is a stream of records in it (MS-XLS).
"""

import re
import struct
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

from ssflow.tables.files.book import Book
from ssflow.tables.files.merged import MergedRange
from ssflow.tables.files.sheet_cells import on_xls_errors

_END, _DATE_SYSTEM, _SHEET, _MERGED = 0x0A, 0x22, 0x85, 0xE5
# The type, the size and the count of ranges that such a record starts with.
_PERHAPS_MERGED = re.compile(rb"\xe5\x00(?=(..)(..))", re.DOTALL)
_STREAMS = ("workbook", "book")
_SMALL_STREAM, _SMALL_SECTOR, _ENTRY = 4096, 64, 128


def open_xls(name: str, data: bytes, titles: Sequence[str]) -> Book:
    """`titles` are the names of the sheets, in order."""
    stream = _workbook_stream(data)
    records = list(takewhile(lambda record: record[0] != _END, _records(stream)))
    starts = [int.from_bytes(body[:4], "little") for kind, body in records if kind == _SHEET]
    ends = dict(pairwise([*sorted(starts), len(stream)]))
    return Book(
        data,
        from_1904=(_DATE_SYSTEM, b"\x01\x00") in records,
        merged={
            title: _merged(stream[start : ends[start]])
            for title, start in zip(titles, starts, strict=False)
        },
        null_words=True,
        warnings=on_xls_errors(name, data),
    )


def _merged(sheet: bytes) -> list[MergedRange]:
    # Most sheets have none, and are spared the walk over a record for each cell.
    if not any(
        int.from_bytes(size, "little") == 2 + 8 * int.from_bytes(count, "little")
        for size, count in _PERHAPS_MERGED.findall(sheet)
    ):
        return []
    return [
        MergedRange(top, left, bottom + 1, right + 1)
        for kind, body in _records(sheet)
        if kind == _MERGED and len(body) % 8 == 2
        for top, bottom, left, right in struct.iter_unpack("<4H", body[2:])
    ]


def _records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<2H", stream, at)
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << data[30]
    count, directory, _, _, small_links, _, more, _ = struct.unpack_from("<8I", data, 44)
    sectors = data[size:]
    # The header lists the first sectors of links, and each further list ends with the next one.
    listed = list(_numbers(data[76:512]))
    while len(listed) < min(count, len(sectors) // size):
        *further, more = _numbers(sectors[more * size : (more + 1) * size])
        listed += further
    links = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in listed[:count]))
    entries = _chain(sectors, size, links, directory)
    for at in range(0, len(entries), _ENTRY):
        if entries[at : at + 64].decode("utf-16-le", "replace").split("\0")[0].lower() in _STREAMS:
            first, length = struct.unpack_from("<2I", entries, at + 116)
            if length >= _SMALL_STREAM:
                return _chain(sectors, size, links, first)[:length]
            small = _chain(sectors, size, links, _numbers(entries[116:120])[0])
            links = _numbers(_chain(sectors, size, links, small_links))
            return _chain(small, _SMALL_SECTOR, links, first)[:length]
    raise ValueError("it holds no workbook")


def _chain(sectors: bytes, size: int, links: Sequence[int], at: int) -> bytes:
    pieces: dict[int, bytes] = {}
    while at < len(links) and at not in pieces:
        pieces[at] = sectors[at * size : (at + 1) * size]
        at = links[at]
    return b"".join(pieces.values())


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)

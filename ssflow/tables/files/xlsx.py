"""An xlsx archive, checked against the limits and searched for what the reader would miss."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree import ElementTree

import polars as pl

from ssflow.errors import InputError
from ssflow.tables.files.book import Book
from ssflow.tables.files.merged import MergedRange
from ssflow.tables.files.sheet_cells import as_seen, may_mislead, telling_styles
from ssflow.tables.files.sheet_columns import NULL_WORDS
from ssflow.tables.limits import MAX_SHEET_CELLS, check_shape, check_size

_CHUNK_BYTES = 2**22
# Longer than any cell, so that none is lost between two chunks.
_CARRIED_BYTES = 2**18
_WORKBOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_STYLES, _STRINGS = "xl/styles.xml", "xl/sharedstrings.xml"
_REFERENCE = re.compile(rb' r="([A-Z]{1,3})(\d+)"')
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_CORNER = rb"\$?([A-Z]{1,3})\$?(\d{1,7})"
_MERGED = re.compile(rb"mergeCell\s+ref=[\"']%b:%b[\"']" % (_CORNER, _CORNER))
_SPELLINGS = sorted({*NULL_WORDS, "&lt;NA&gt;", "&lt;NA>"})
# At the end of an element's text. A false alarm costs only one more reading of the sheet.
_NULL_WORD = rf"(?:{'|'.join(map(re.escape, _SPELLINGS))})\s*(?:</|\]\])"


@dataclass(frozen=True)
class _Findings:
    misleads: bool
    null_words: bool
    merged: list[MergedRange]


def open_xlsx(name: str, data: bytes) -> Book:
    """A book that is within the limits, and has no cell that the reader would misread."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.namelist()
        if _WORKBOOK not in members:
            raise InputError(f"{name}: is not an xlsx workbook; unpack it, or save it as xlsx")
        check_size(name, sum(member.file_size for member in archive.infolist()), len(data))
        styles = telling_styles(archive.read(_STYLES)) if _STYLES in members else {}
        workbook = ElementTree.fromstring(archive.read(_WORKBOOK).strip())
        sheets = _sheet_members(archive, workbook)
        found = {
            member: _inspect(name, archive, member, styles)
            for member in members
            if member in sheets.values() or member.lower() == _STRINGS
        }
        if faulty := {member for member in sheets.values() if found[member].misleads}:
            stale = workbook.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
            with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
                for member in dict.fromkeys(members):
                    content = archive.read(member)
                    if member in faulty:
                        content = as_seen(content, styles, stale=stale)
                    mended.writestr(member, content)
            data = copy.getvalue()
    return Book(
        data,
        from_1904=any(
            tag.get("date1904") in ("1", "true") for tag in workbook.iterfind("{*}workbookPr")
        ),
        merged={title: found[member].merged for title, member in sheets.items()},
        null_words=any(findings.null_words for findings in found.values()),
    )


def _sheet_members(archive: zipfile.ZipFile, workbook: ElementTree.Element) -> dict[str, str]:
    """The member of the archive that holds each sheet, by the sheet's name."""
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members[_LINKS]).strip())
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    sheets = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
        if path in members:
            sheets[sheet.get("name", "")] = members[path]
    return sheets


def _inspect(
    name: str, archive: zipfile.ZipFile, member: str, styles: Mapping[bytes, int]
) -> _Findings:
    """Search a sheet, or the shared texts, as a stream, and check the extent of its cells.

    One stray cell far from the rest makes the reader allocate everything in between.
    """
    rows, columns, rest = 0, 26, b""
    misleads = null_words = False
    merged: set[tuple[bytes, ...]] = set()
    with archive.open(member) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            text = rest + chunk
            # Only a cell with a value has a closing tag; formatting alone takes no memory.
            cells, _, rest = text.rpartition(b"</c>")
            rest = rest[-_CARRIED_BYTES:]
            if last := _REFERENCE.search(cells, max(cells.rfind(b"<c "), 0)):
                rows = max(rows, int(last[2]))
            columns = max([columns, *map(_column_number, set(_FAR_COLUMN.findall(cells)))])
            check_shape(name, rows, columns, MAX_SHEET_CELLS)
            misleads = misleads or may_mislead(cells + b"</c>", styles)
            # A sheet has text of its own only in cells of the types "str" and "inlineStr".
            if not null_words and (member.lower() == _STRINGS or b'tr"' in text):
                null_words = _has_null_word(text)
            merged.update(_MERGED.findall(text, len(cells)))
    ranges = [
        MergedRange(int(top) - 1, _column_number(left) - 1, int(bottom), _column_number(right))
        for left, top, right, bottom in sorted(merged)
    ]
    return _Findings(misleads, null_words, ranges)


def _has_null_word(text: bytes) -> bool:
    # Polars searches for many words at once far faster than `re` does.
    return bool(pl.Series([text.decode("latin-1")]).str.contains(_NULL_WORD).item())


def _column_number(letters: bytes) -> int:
    return sum(26**power * (letter - ord("A") + 1) for power, letter in enumerate(letters[::-1]))

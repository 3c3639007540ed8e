"""Cells that the workbook reader would misread, rewritten as the text that a person sees.

It takes an error value or a formula with no saved result for an empty cell, and it knows nothing
of number formats, so that 25% is 0.25 and the code 007 is 7.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

from ssflow.tables.cells import UNCALCULATED, not_like_thousands

_FORMULA = rb"(?:<f\b[^>]*/>|<f\b[^>]*>[^<]*</f>)"
_ERROR = re.compile(rb' t="e"([^>]*>' + _FORMULA + rb"?<v>)")
# A result of the type "str" may rightly be empty.
_NO_RESULT = re.compile(
    rb'<c\b((?:(?! t="str")[^>])*)>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>",
)
_ZERO_RESULT = re.compile(rb"<c\b([^>]*)>" + _FORMULA + rb"<v>0</v></c>")
_NO_VALUE_HINT = re.compile(rb"(?:</f>|/>)(?:<v></v>|<v>0</v>)?</c>")
_NUMBER = (
    rb'<c\b([^>]* s="(%b)"[^>]*)>' + _FORMULA + rb"?<v>(-?[\d.]{1,30}(?:[eE]-?\d\d?)?)</v></c>"
)
_PERCENT = 0
_BUILT_IN = {b"9": _PERCENT, b"10": _PERCENT}
# The two records of an xls file that hold an error: a constant, and the result of a formula.
_XLS_ERROR = re.compile(
    rb"\x05\x02\x08\x00...\x00..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"
    rb"|\x06\x00.[\x00-\x07]...\x00..\x02\x00[\x00\x07\x0f\x17\x1d\x24\x2a]...\xff\xff",
    re.DOTALL,
)


def telling_styles(styles: bytes) -> dict[bytes, int]:
    """The styles that change a number's meaning: the digits it is padded to, or 0 for percent."""
    formats = dict(_BUILT_IN)
    for tag in re.findall(rb"<numFmt\b[^>]*>", styles):
        number, code = _attribute(tag, b"numFmtId"), _attribute(tag, b"formatCode")
        if re.fullmatch(rb"0{2,30}", code):
            formats[number] = len(code)
        elif re.fullmatch(rb"[#0,.]+(?:\\? )?%(?:;.*)?", code):
            formats[number] = _PERCENT
    listed = styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0]
    numbers = (_attribute(tag, b"numFmtId") for tag in re.findall(rb"<xf\b[^>]*>", listed))
    return {b"%d" % at: formats[number] for at, number in enumerate(numbers) if number in formats}


def may_mislead(cells: bytes, styles: Mapping[bytes, int]) -> bool:
    """A quick test, which is true of any stretch of a sheet that `as_seen` would change."""
    return (
        b' t="e"' in cells
        or (b"<f" in cells and bool(_NO_VALUE_HINT.search(cells)))
        or any(b' s="%b"' % style in cells for style in styles)
    )


def as_seen(sheet: bytes, styles: Mapping[bytes, int], *, stale: bool) -> bytes:
    """The sheet with such cells as text. `stale` says that the workbook asks to be calculated."""

    def uncalculated(cell: re.Match[bytes]) -> bytes:
        return _text_cell(cell[1], UNCALCULATED)

    def formatted(cell: re.Match[bytes]) -> bytes:
        if _attribute(cell[1], b"t") not in (b"", b"n"):
            return cell[0]
        value, digits = Decimal(f"{float(cell[3]):.15g}"), styles[cell[2]]
        if digits == _PERCENT:
            text = not_like_thousands(f"{(100 * value).normalize():f}")
            return _text_cell(cell[1], f"{text}%")
        whole = value >= 0 and value == int(value)
        return _text_cell(cell[1], f"{int(value):0{digits}}") if whole else cell[0]

    # The space keeps the reader from knowing the text as a word for "missing".
    sheet = _ERROR.sub(rb' t="str"\1&#160;', sheet)
    sheet = _NO_RESULT.sub(uncalculated, sheet)
    # Some libraries save 0 as the result of every formula.
    if stale and len(_ZERO_RESULT.findall(sheet)) == len(re.findall(_FORMULA, sheet)):
        sheet = _ZERO_RESULT.sub(uncalculated, sheet)
    return re.sub(_NUMBER % b"|".join(styles), formatted, sheet) if styles else sheet


def on_xls_errors(name: str, data: bytes) -> tuple[str, ...]:
    """An xls file cannot be rewritten in place, so its error values can only be pointed out."""
    if not _XLS_ERROR.search(data):
        return ()
    return (
        f"{name} holds error values such as #N/A, which in an xls file are read as EMPTY cells; "
        "correct them, or save the file as xlsx to see which rows have them",
    )


def _attribute(tag: bytes, name: bytes) -> bytes:
    found = re.search(rb' %b="([^"]*)"' % name, tag)
    return found[1] if found else b""


def _text_cell(attributes: bytes, text: str) -> bytes:
    place = _attribute(attributes, b"r")
    return b'<c%b t="str"><v>%b</v></c>' % (b' r="%b"' % place if place else b"", text.encode())

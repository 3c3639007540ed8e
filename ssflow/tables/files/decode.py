"""The bytes of a text file as text, with plain line ends."""

import re

from ssflow.errors import InputError
from ssflow.support.files import detect_encoding

# Western words have an accent or two in a row. Other scripts, misread as Western, have many.
_OTHER_SCRIPT = r"[^\x00-\x7f\xa0]{4}"
_ESCAPED_BYTE = "[\udc80-\udcff]"
_MARKUP = r"\s*(<[?!a-zA-Z]|%PDF|[\[{]\s*[{\"])"


def decode(name: str, data: bytes, given: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a warning if its encoding was a guess."""
    encoding = detect_encoding(data)
    warnings: tuple[str, ...] = ()
    try:
        # One option serves two files, so it gives way to a file that is plainly Unicode.
        if encoding != "cp1252":
            text = data.decode(encoding)
        elif given:
            text = data.decode(encoding := given)
        else:
            text, warnings = _guess(data)
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}: line {line} is not {encoding} text; name the encoding with --encoding "
            "(such as cp1251, gbk or cp932), or save the file as CSV UTF-8"
        ) from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}: line {line} holds a NUL byte, so the file is damaged or is not text; "
            "save it as CSV or xlsx"
        )
    if re.match(_MARKUP, text[:200]):
        raise InputError(f"{name}: is HTML, XML, JSON or PDF, not a table; save it as CSV or xlsx")
    return text, warnings


def _guess(data: bytes) -> tuple[str, tuple[str, ...]]:
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall(_ESCAPED_BYTE, text))
    crowded = re.search(rf"{_ESCAPED_BYTE}[^\x00-\x7f]|[^\x00-\x7f]{_ESCAPED_BYTE}", text)
    if not crowded and len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * strays:
        # Lines pasted from an older program into a UTF-8 file.
        mended = re.sub(_ESCAPED_BYTE, lambda stray: _as_western(stray[0]), text)
        return mended, (f"{strays:,} bytes are not UTF-8 and were read as Windows-1252",)
    text = data.decode("cp1252")
    if foreign := re.search(_OTHER_SCRIPT, text):
        raise UnicodeDecodeError("cp1252", data, foreign.start(), foreign.end(), "another script")
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    return text, (
        f"the file is not UTF-8 and was read as Windows-1252; if {word and word[0]!r} "
        "looks wrong, give --encoding",
    )


def _as_western(stray: str) -> str:
    return stray.encode("utf-8", "surrogateescape").decode("cp1252", "replace")

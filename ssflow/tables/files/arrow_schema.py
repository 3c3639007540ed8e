"""The Arrow types that a Parquet file notes beside its own, such as the zone of a time.

The note is a FlatBuffers message. Slots and type numbers are those of Arrow's `Schema.fbs`.
"""

import base64
import io
import json
import struct
from dataclasses import dataclass

from ssflow.tables.files.parquet_footer import read_binary

# As a footer holds it: the key with its length, and the mark of the value that follows.
NOTE_KEY = b"\x0cARROW:schema\x18"

_DECIMAL, _TIMESTAMP, _DURATION = 7, 10, 18
# Null, numbers, truth values, days, times of day, and the forms of text and of bytes.
_SIMPLE = {1, 2, 3, 4, 5, 6, 8, 9, 15, 19, 20, 23, 24, _DECIMAL, _TIMESTAMP, _DURATION}
_TICKS_PER_SECOND = (1, 10**3, 10**6, 10**9)


@dataclass(frozen=True)
class ArrowField:
    """What the note says of one column.

    Attributes:
        simple: Whether every supported version of polars knows the type.
        zone: The time zone of a timestamp.
        ticks: For a duration, how many of its units make a second.
        frequency: For a pandas period, its length, such as "M".
    """

    simple: bool
    zone: str = ""
    ticks: int = 0
    frequency: str = ""


def arrow_fields(footer: bytes) -> list[ArrowField]:
    """A field for each column, or none if the file has no such note."""
    _, found, rest = footer.rpartition(NOTE_KEY)
    if not found:
        return []
    message = base64.b64decode(read_binary(io.BytesIO(rest)))
    # Its length comes first, and since Arrow 0.15 a marker before that.
    message = message.removeprefix(b"\xff\xff\xff\xff")[4:]
    schema = _Record(message, _follow(message, 0)).record(2)
    return [_described(field) for field in schema.records(1)]


def _described(field: "_Record") -> ArrowField:
    kind, details = field.number(2, "B", 0), field.record(3)
    notes = {pair.text(0): pair.text(1) for pair in field.records(6)}
    extension = notes.get("ARROW:extension:name")
    if extension == "pandas.period":
        return ArrowField(False, frequency=json.loads(notes["ARROW:extension:metadata"])["freq"])
    odd_width = kind == _DECIMAL and details.number(2, "i", 128) != 128
    return ArrowField(
        simple=kind in _SIMPLE and not extension and not odd_width,
        zone=details.text(1) if kind == _TIMESTAMP else "",
        ticks=_TICKS_PER_SECOND[details.number(0, "h", 1)] if kind == _DURATION else 0,
    )


@dataclass(frozen=True)
class _Record:
    """A FlatBuffers table."""

    data: bytes
    start: int

    def number(self, slot: int, form: str, default: int) -> int:
        return _number(self.data, form, at) if (at := self._place(slot)) else default

    def record(self, slot: int) -> "_Record":
        return _Record(self.data, _follow(self.data, self._place(slot)))

    def records(self, slot: int) -> list["_Record"]:
        first, count = self._vector(slot)
        return [_Record(self.data, _follow(self.data, first + 4 * at)) for at in range(count)]

    def text(self, slot: int) -> str:
        first, count = self._vector(slot)
        return self.data[first : first + count].decode(errors="replace")

    def _vector(self, slot: int) -> tuple[int, int]:
        if not (at := self._place(slot)):
            return 0, 0
        start = _follow(self.data, at)
        return start + 4, _number(self.data, "I", start)

    def _place(self, slot: int) -> int:
        """Where the value of a slot is, or 0 if it was left out."""
        index, entry = self.start - _number(self.data, "i", self.start), 4 + 2 * slot
        if entry >= _number(self.data, "H", index):
            return 0
        offset = _number(self.data, "H", index + entry)
        return offset and self.start + offset


def _follow(data: bytes, at: int) -> int:
    return at + _number(data, "I", at)


def _number(data: bytes, form: str, at: int) -> int:
    return int(struct.unpack_from(f"<{form}", data, at)[0])

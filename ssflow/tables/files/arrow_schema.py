"""The Arrow types that a Parquet file notes beside its own, such as the zone of a time.

The note is a FlatBuffers message. Fields and type numbers are those of Arrow's `Schema.fbs`.
"""

import base64
import json
from dataclasses import dataclass

from flatbuffers.number_types import Int16Flags, Int32Flags, Uint8Flags
from flatbuffers.table import Table

# The places of fields in the virtual tables of Message, Schema, Field and KeyValue.
_HEADER, _FIELDS, _KIND, _TYPE, _METADATA, _KEY, _VALUE = 8, 6, 8, 10, 16, 4, 6
# The same for Decimal, Timestamp and Duration.
_BIT_WIDTH, _TIME_ZONE, _UNIT = 8, 6, 4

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


def arrow_fields(note: bytes) -> list[ArrowField]:
    """Return a field for each column of a note in Base64, or none for an empty note."""
    if not note:
        return []
    # Its length comes first, and since Arrow 0.15 a marker before that.
    data = base64.b64decode(note).removeprefix(b"\xff\xff\xff\xff")[4:]
    message = Table(data, Table(data, 0).Indirect(0))
    return [_described(field) for field in _children(_child(message, _HEADER), _FIELDS)]


def _described(field: Table) -> ArrowField:
    kind, details = field.GetSlot(_KIND, 0, Uint8Flags), _child(field, _TYPE)
    notes = {_text(pair, _KEY): _text(pair, _VALUE) for pair in _children(field, _METADATA)}
    extension = notes.get("ARROW:extension:name")
    if extension == "pandas.period":
        return ArrowField(False, frequency=json.loads(notes["ARROW:extension:metadata"])["freq"])
    odd_width = kind == _DECIMAL and details.GetSlot(_BIT_WIDTH, 128, Int32Flags) != 128
    return ArrowField(
        simple=kind in _SIMPLE and not extension and not odd_width,
        zone=_text(details, _TIME_ZONE) if kind == _TIMESTAMP else "",
        ticks=_TICKS_PER_SECOND[details.GetSlot(_UNIT, 1, Int16Flags)] if kind == _DURATION else 0,
    )


def _child(table: Table, place: int) -> Table:
    table.Union(child := Table(b"", 0), table.Offset(place))
    return child


def _children(table: Table, place: int) -> list[Table]:
    at = table.Offset(place)
    first, count = (table.Vector(at), table.VectorLen(at)) if at else (0, 0)
    return [Table(table.Bytes, table.Indirect(first + 4 * index)) for index in range(count)]


def _text(table: Table, place: int) -> str:
    at = table.Offset(place)
    return str(table.String(table.Pos + at), errors="replace") if at else ""

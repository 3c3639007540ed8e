"""The list of columns in a Parquet footer, less what would make polars give up the whole file.

The footer is in Thrift's compact protocol. Field numbers are those of `parquet.thrift`.
"""

import io
from dataclasses import dataclass
from typing import Any

from thrift.protocol.TCompactProtocol import TCompactProtocol, readVarint
from thrift.Thrift import TException, TType
from thrift.transport.TTransport import TFileObjectTransport, TMemoryBuffer

# As a footer holds it: the key with its length, and the mark of the value that follows.
NOTE_KEY = b"\x0cARROW:schema\x18"

_SCHEMA = (2, TType.LIST)
_NAME, _CHILDREN = (4, TType.STRING), (5, TType.I32)
_CONVERTED_TYPE, _LOGICAL_TYPE = (6, TType.I32), (10, TType.STRUCT)
_INTERVAL = 21
# Later logical types, such as VARIANT and GEOMETRY, can still be read as what they are stored in.
_LAST_LOGICAL_TYPE = 15
# The protocol has a method to read each of these, and one to write it.
_SCALARS = {
    TType.BOOL: "Bool",
    TType.BYTE: "Byte",
    TType.I16: "I16",
    TType.I32: "I32",
    TType.I64: "I64",
    TType.STRING: "Binary",
}

# The value of each field, by the field's number and type.
_Struct = dict[tuple[int, int], Any]


@dataclass(frozen=True)
class Footer:
    """`content` is the footer to read by. `intervals` are the places of columns of that type."""

    content: bytes
    headers: tuple[str, ...]
    intervals: frozenset[int]


def mend_footer(footer: bytes) -> Footer:
    """Return the footer with no repeated name and no unknown type. Most need no change."""
    try:
        return _mended(footer)
    except (EOFError, KeyError, TException) as error:
        raise ValueError("its footer is damaged or cut short") from error


def _mended(footer: bytes) -> Footer:
    reader = TCompactProtocol(TFileObjectTransport(stream := io.BytesIO(footer)))
    reader.readString = reader.readBinary  # What is skipped need not be UTF-8.
    reader.readStructBegin()
    while (key := _next_field(reader)) != _SCHEMA:
        reader.skip(key[1])
        reader.readFieldEnd()
    _, count = reader.readListBegin()
    _read(reader)  # The root of the tree of columns.
    pieces, nested = [footer[: stream.tell()]], 0
    names: list[bytes] = []
    seen, intervals = set(), set()
    for _ in range(count - 1):
        start, written = stream.tell(), _read(reader)
        element = {key: value for key, value in written.items() if _is_known(key, value)}
        if nested:
            nested -= 1
        else:
            if written.get(_CONVERTED_TYPE) == _INTERVAL:
                intervals.add(len(names))
            names.append(element[_NAME])
            if element[_NAME] in seen:
                element[_NAME] = b"\0%d" % len(names)
            seen.add(element[_NAME])
        nested += element.get(_CHILDREN, 0)
        pieces.append(footer[start : stream.tell()] if element == written else _encoded(element))
    headers = tuple(name.decode(errors="replace") for name in names)
    return Footer(b"".join([*pieces, stream.read()]), headers, frozenset(intervals))


def arrow_note(footer: bytes) -> bytes:
    """Return the Arrow schema that the footer holds, in Base64, or else no bytes."""
    _, found, rest = footer.rpartition(NOTE_KEY)
    return bytes((value := TMemoryBuffer(rest)).read(readVarint(value))) if found else b""


def _is_known(key: tuple[int, int], value: Any) -> bool:
    if key == _LOGICAL_TYPE:
        return all(number <= _LAST_LOGICAL_TYPE for number, _ in value)
    return (key, value) != (_CONVERTED_TYPE, _INTERVAL)


def _next_field(reader: TCompactProtocol) -> tuple[int, int]:
    _, kind, number = reader.readFieldBegin()
    return number, kind


def _read(reader: TCompactProtocol) -> _Struct:
    """Read a struct. No field that polars knows in a column's description is a list or a map."""
    fields = {}
    reader.readStructBegin()
    while (kind := (key := _next_field(reader))[1]) != TType.STOP:
        if kind == TType.STRUCT:
            fields[key] = _read(reader)
        elif kind in _SCALARS:
            fields[key] = getattr(reader, f"read{_SCALARS[kind]}")()
        else:
            reader.skip(kind)
        reader.readFieldEnd()
    reader.readStructEnd()
    return fields


def _encoded(fields: _Struct) -> bytes:
    writer = TCompactProtocol(buffer := TMemoryBuffer())
    writer.writeStructBegin("")
    for (number, kind), value in fields.items():
        writer.writeFieldBegin("", kind, number)
        if kind == TType.STRUCT:
            buffer.write(_encoded(value))
        else:
            getattr(writer, f"write{_SCALARS[kind]}")(value)
        writer.writeFieldEnd()
    writer.writeFieldStop()
    return bytes(buffer.getvalue())

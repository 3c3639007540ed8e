"""The list of columns in a Parquet footer, less what would make polars give up the whole file.

The footer is in Thrift's compact protocol. Field numbers are those of `parquet.thrift`.
"""

import io
from dataclasses import dataclass

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _LIST, _SET = range(1, 11)
_STRUCT = 12
_SCHEMA = 2
_NAME, _CHILDREN, _CONVERTED_TYPE, _LOGICAL_TYPE = 4, 5, 6, 10
_INTERVAL = 21
# Later logical types, such as VARIANT and GEOMETRY, can still be read as what they are stored in.
_LAST_LOGICAL_TYPE = 15

# The type and the encoded value of each field, by its number.
_Struct = dict[int, tuple[int, bytes]]


@dataclass(frozen=True)
class Footer:
    """`content` is the footer to read by. `intervals` are the places of columns of that type."""

    content: bytes
    headers: tuple[str, ...]
    intervals: frozenset[int]


def mend_footer(footer: bytes) -> Footer:
    """The footer with no repeated name and no unknown type. Most need no change."""
    stream = io.BytesIO(footer)
    number, kind = _field(stream, 0)
    while number != _SCHEMA:
        _skip(stream, kind)
        number, kind = _field(stream, number)
    count, _ = _list(stream)
    _struct(stream)  # The root of the tree of columns.
    pieces = [footer[: stream.tell()]]
    headers: list[str] = []
    seen, intervals, nested = set(), set(), 0
    for _ in range(count - 1):
        start = stream.tell()
        written = _struct(stream)
        element = _without_unknown_types(written)
        if nested:
            nested -= 1
        else:
            if _integer(written, _CONVERTED_TYPE) == _INTERVAL:
                intervals.add(len(headers))
            headers.append(read_binary(io.BytesIO(element[_NAME][1])).decode(errors="replace"))
            if element[_NAME] in seen:
                alias = b"\0%d" % len(headers)
                element[_NAME] = (_BINARY, bytes([len(alias)]) + alias)
            seen.add(element[_NAME])
        nested += _integer(element, _CHILDREN)
        pieces.append(footer[start : stream.tell()] if element == written else _encoded(element))
    return Footer(b"".join([*pieces, stream.read()]), tuple(headers), frozenset(intervals))


def read_binary(stream: io.BytesIO) -> bytes:
    return stream.read(_varint(stream))


def _without_unknown_types(written: _Struct) -> _Struct:
    element = dict(written)
    if _integer(element, _CONVERTED_TYPE) == _INTERVAL:
        del element[_CONVERTED_TYPE]
    if _LOGICAL_TYPE in element:
        number, _ = _field(io.BytesIO(element[_LOGICAL_TYPE][1]), 0)
        if number > _LAST_LOGICAL_TYPE:
            del element[_LOGICAL_TYPE]
    return element


def _encoded(element: _Struct) -> bytes:
    """Each field in the long form, which gives its number outright."""
    fields = (bytes([kind, 2 * number]) + value for number, (kind, value) in element.items())
    return b"".join(fields) + b"\0"


def _integer(element: _Struct, number: int) -> int:
    """A field that is never negative, or 0 if it is absent."""
    return _varint(io.BytesIO(element[number][1])) // 2 if number in element else 0


def _struct(stream: io.BytesIO) -> _Struct:
    fields = {}
    number, kind = _field(stream, 0)
    while kind:
        start = stream.tell()
        _skip(stream, kind)
        size = stream.tell() - start
        stream.seek(start)
        fields[number] = (kind, stream.read(size))
        number, kind = _field(stream, number)
    return fields


def _field(stream: io.BytesIO, previous: int) -> tuple[int, int]:
    """The number and the type of the next field. The type 0 ends a struct."""
    step, kind = divmod(_byte(stream), 16)
    return (previous + step if step or not kind else _varint(stream) // 2), kind


def _list(stream: io.BytesIO) -> tuple[int, int]:
    count, kind = divmod(_byte(stream), 16)
    return (_varint(stream) if count == 15 else count), kind


def _skip(stream: io.BytesIO, kind: int) -> None:
    if kind in (_I16, _I32, _I64):
        _varint(stream)
    elif kind == _BINARY:
        read_binary(stream)
    elif kind == _STRUCT:
        _struct(stream)
    elif kind in (_BYTE, _DOUBLE):
        for _ in range(1 if kind == _BYTE else 8):
            _byte(stream)
    elif kind in (_LIST, _SET):
        count, inner = _list(stream)
        for _ in range(count):
            _skip(stream, _BYTE if inner in (_TRUE, _FALSE) else inner)
    elif kind not in (_TRUE, _FALSE):
        raise ValueError("its footer is damaged")


def _varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 64, 7):
        more, bits = divmod(_byte(stream), 128)
        value |= bits << shift
        if not more:
            return value
    raise ValueError("its footer is damaged")


def _byte(stream: io.BytesIO) -> int:
    if not (byte := stream.read(1)):
        raise ValueError("its footer is cut short")
    return byte[0]

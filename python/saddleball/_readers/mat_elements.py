"""Checks the tags of a MATLAB 5 file. SciPy trusts them: a wrong type crashes it, and a wrong shape is allocated."""

import math
import struct
import zlib
from collections.abc import Iterator

from .source import Source

_HEADER = 128
_TAG = 8
_MATRIX = 14
_COMPRESSED = 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE = range(1, 6)
_FUNCTION, _OPAQUE = 16, 17
_HEADER_PARTS = {_CELL: 3, _STRUCT: 5, _OBJECT: 6}
_IS_COMPLEX = 0x800
_DEEPEST = 100

Element = tuple[int, memoryview]


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(f"the MATLAB file is damaged ({fault})")


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    """Gives the type and the bytes of each element, which is padded to whole tags unless it is compressed."""
    position = 0
    while position + _TAG <= len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        start = position + _TAG
        if kind >> 16:  # Up to four bytes share the tag.
            size, kind = divmod(kind, 1 << 16)
            _require(size <= 4, "a small element is too long")
            yield kind, data[start - 4 : start - 4 + size]
            position = start
            continue
        _require(start + size <= len(data), f"an element promises {size} bytes, more than follow")
        yield kind, data[start : start + size]
        position = start + size + (0 if kind == _COMPRESSED else -size % _TAG)


def _count_fields(name_length: memoryview, names: memoryview, order: str) -> int:
    length: int = struct.unpack(order + "i", name_length)[0]
    _require(length > 0, "a struct has names of no length")
    return len(names) // length


def _check_matrix(data: memoryview, order: str, depth: int) -> None:
    """Its parts are flags, a shape and a name; and then values, or further matrices."""
    if not data:
        return
    parts = list(_elements(data, order))
    inner = [content for kind, content in parts if kind == _MATRIX]
    plain = [content for kind, content in parts[: len(parts) - len(inner)] if kind in _PLAIN_TYPES]
    _require(len(plain) + len(inner) == len(parts), "an element has an unknown type")
    _require(len(plain) >= 3 and len(plain[0]) == _TAG and depth < _DEEPEST, "an array has no proper header")
    (flags,) = struct.unpack_from(order + "I", plain[0])
    kind = flags % 256
    _require(kind == _OPAQUE or len(plain[1]) >= 8, "an array has fewer than two axes")
    entries = math.prod(struct.unpack_from(f"{order}{len(plain[1]) // 4}I", plain[1]))
    if kind in (_CELL, _STRUCT, _OBJECT):
        _require(len(plain) == _HEADER_PARTS[kind], "an array has no proper header")
        fields = 1 if kind == _CELL else _count_fields(plain[-2], plain[-1], order)
        is_held = len(inner) == entries * fields and entries <= max(len(inner), 1)
        _require(is_held, f"an array promises {entries} entries, which it does not hold")
    elif kind not in (_FUNCTION, _OPAQUE):
        values = (3 if kind == _SPARSE else 1) + bool(flags & _IS_COMPLEX)
        _require(len(plain) == 3 + values and not inner, "an array lacks a part of its values")
        _require(
            kind == _SPARSE or entries <= len(data),
            f"an array promises {entries} entries, more than it holds",
        )
    for content in inner:
        _check_matrix(content, order, depth + 1)


def check(source: Source) -> None:
    order = "<" if source.data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    size = 0
    for kind, content in _elements(memoryview(source.data)[_HEADER:], order):
        variables = [(kind, content)]
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, source.most_bytes - size + 1)
            source.check_expansion(size := size + len(unpacked))
            variables = list(_elements(memoryview(unpacked), order))
        for inner_kind, matrix in variables:
            _require(inner_kind == _MATRIX, "a variable is no array")
            _check_matrix(matrix, order, 0)

"""The vertices of STL files, in the order of the file."""

import re

from ..._input.arrays import Floats
from ..columns import from_vertices
from ..content import Format
from ..meshes import binary_vertices, text_vertices
from ..source import Source

_HEADER = 84
_TRIANGLE = 50
_TEXT_START = re.compile(r"\s*+solid.*+\s++facet", re.IGNORECASE)


def _triangles(data: bytes) -> int:
    return int.from_bytes(data[_HEADER - 4 : _HEADER], "little")


def _is_binary(data: bytes) -> bool:
    size = _HEADER + _TRIANGLE * _triangles(data)
    return size <= len(data) < size + _TRIANGLE  # Some writers add a few bytes.


def _vertices(source: Source) -> Floats:
    data = source.data
    triangles = _triangles(data)
    if _is_binary(data):
        return binary_vertices(data[: _HEADER + _TRIANGLE * triangles], "stl", 3 * triangles)
    if b"facet" not in data[:2000].replace(b"\0", b"").lower():
        raise ValueError(f"the header promises {triangles} triangles, but the file has {len(data)} bytes")
    if "endsolid" not in source.text[-2000:].lower():
        raise ValueError("it ends before 'endsolid'")
    return text_vertices(source, "vertex")


FORMAT = Format(
    "stl",
    "the corners of all triangles; text needs no extra",
    lambda source, request: from_vertices(_vertices(source), request),
    suffixes=("stl",),
    signature=lambda source: (
        _TEXT_START.match(source.start) or (_is_binary(source.data) and _triangles(source.data))
    ),
    extra="files",
)

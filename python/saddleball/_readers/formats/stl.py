"""The vertices of STL files, in the order of the file."""

import re

import numpy as np

from ..._input.arrays import Floats
from ..content import Format, Table
from ..fields import from_vertices
from ..records import filled, numbers_at
from ..request import Request
from ..source import Source

_HEADER = 84
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])
_VERTEX = re.compile(r"\bvertex\b", re.IGNORECASE)
_TEXT_START = re.compile(r"\s*+solid.*+\s++facet", re.IGNORECASE)


def _triangles(data: bytes) -> int:
    return int.from_bytes(data[_HEADER - 4 : _HEADER], "little")


def _is_binary(data: bytes) -> bool:
    size = _HEADER + _TRIANGLE.itemsize * _triangles(data)
    return size <= len(data) < size + _TRIANGLE.itemsize  # Some writers add a few bytes.


def _vertices(source: Source) -> Floats:
    """Gives the three corners of each triangle, from the binary or the text form."""
    data = source.data
    triangles = _triangles(data)
    if _is_binary(data):
        return np.frombuffer(data, _TRIANGLE, triangles, _HEADER)["corners"].astype(float).reshape(-1, 3)
    if b"facet" not in data[:2000].replace(b"\0", b"").lower():
        raise ValueError(f"the header promises {triangles} triangles, but the file has {len(data)} bytes")
    if "endsolid" not in source.text[-2000:].lower():
        raise ValueError("it ends before 'endsolid'")
    lines = source.text.split("\n")
    # Line ends mean nothing, so a line may hold several vertices. A solid's name may hold the word too.
    own = [
        line for line in filled(lines, "#") if "solid" not in line[1].lower() or "facet" in line[1].lower()
    ]
    return numbers_at(
        [(k, part) for k, line in own for part in _VERTEX.split(line)[1:]], range(3), "a vertex"
    )


def _signature(source: Source) -> object:
    return _TEXT_START.match(source.start) or (
        not source.start and _is_binary(source.data) and _triangles(source.data)
    )


@Format("stl", "points", suffixes="stl", signature=_signature)
def read(source: Source, request: Request) -> Table:
    """The corners of all triangles."""
    return from_vertices(_vertices(source), request)

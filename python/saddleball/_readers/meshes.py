"""The vertices of STL and OBJ meshes, in the order of the file."""

import io

import numpy as np

from .._arrays import Floats
from .._extras import require
from .cells import refuse_long_numbers
from .numbers import parse_plain
from .source import Source

_STL_HEADER = 84
_STL_TRIANGLE = 50


def load_vertices(data: bytes, kind: str, promised: int) -> Floats:
    loader = getattr(require(f"trimesh.exchange.{kind}", "files"), f"load_{kind}")
    try:
        mesh = loader(io.BytesIO(data), fix_texture=False, skip_materials=True)
        parts = mesh["geometry"].values() if "geometry" in mesh else [mesh]
        vertices = np.concatenate([part["vertices"] for part in parts], dtype=float)
    except Exception as error:  # The library has no error type of its own.
        raise ValueError(f"the {kind.upper()} data is damaged ({error!s:.80})") from None
    if vertices.shape != (promised, 3):
        raise ValueError(f"it promises {promised} vertices, but {len(vertices)} can be read")
    return vertices


def _text_vertices(source: Source, keyword: str) -> Floats:
    """Mesh libraries drop, merge or reorder the vertices of text files, and cannot name a damaged line."""
    lines = source.text.split("\n")
    vertices = []
    refuse_long_numbers(lines)
    for number, line in enumerate(lines, 1):
        words = line.partition("#")[0].split()
        if words and words[0].lower() == keyword:
            vertex = [parse_plain(word) for word in words[1:4]]
            if len(vertex) < 3 or None in vertex:
                raise ValueError(f"line {number} is no vertex with three numbers")
            vertices.append(vertex)
    if not vertices:
        raise ValueError("it has no vertices")
    return np.array(vertices, float)


def read_obj(source: Source) -> Floats:
    return _text_vertices(source, "v")


def read_stl(source: Source) -> Floats:
    data = source.data
    triangles = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    size = _STL_HEADER + _STL_TRIANGLE * triangles
    if size <= len(data) < size + _STL_TRIANGLE:  # Some writers add a few bytes.
        return load_vertices(data[:size], "stl", 3 * triangles)
    if b"facet" not in data[:2000].replace(b"\0", b"").lower():
        raise ValueError(f"the header promises {triangles} triangles, but the file has {len(data)} bytes")
    if "endsolid" not in source.text[-2000:].lower():
        raise ValueError("it ends before 'endsolid'")
    return _text_vertices(source, "vertex")

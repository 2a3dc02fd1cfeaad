"""The vertices of PLY, STL and OBJ meshes, in the order of the file."""

import io
import re

import numpy as np

from .._arrays import Floats
from .._extras import require
from .numbers import parse
from .source import Source
from .tables import refuse_long_numbers

_STL_HEADER, _STL_TRIANGLE = 84, 50


def _load(data: bytes, kind: str, promised: int) -> Floats:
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


def read_ply(source: Source) -> Floats:
    is_binary = b"format binary" in source.data[:1000]
    data = (
        source.data if is_binary else "\n".join(filter(str.strip, source.text.split("\n"))).encode() + b"\n"
    )
    header, found, body = data.partition(b"end_header")
    elements = dict(re.findall(rb"^element +(\S+) +([0-9]{1,30})\s*$", header, re.MULTILINE))
    if not found or b"vertex" not in elements:
        raise ValueError("it has no PLY header with an element 'vertex'")
    promised = sum(map(int, elements.values()))
    if promised > (len(body) if is_binary else body.count(b"\n") - 1):
        raise ValueError(f"the header promises {promised} elements, more than the file holds")
    if not is_binary:
        refuse_long_numbers(source.text.split("\n"))
    return _load(data, "ply", int(elements[b"vertex"]))


def _text_vertices(source: Source, keyword: str) -> Floats:
    """Mesh libraries drop, merge or reorder the vertices of text files, and cannot name a damaged line."""
    lines, vertices = source.text.split("\n"), []
    refuse_long_numbers(lines)
    for number, line in enumerate(lines, 1):
        words = line.partition("#")[0].split()
        if words and words[0].lower() == keyword:
            vertex = [None if "," in word else parse(word, ".") for word in words[1:4]]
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
    if len(data) == _STL_HEADER + _STL_TRIANGLE * triangles:
        return _load(data, "stl", 3 * triangles)
    if b"facet" not in data[:2000].replace(b"\0", b"").lower():
        raise ValueError(f"the header promises {triangles} triangles, but the file has {len(data)} bytes")
    if "endsolid" not in source.text[-2000:].lower():
        raise ValueError("it ends before 'endsolid'")
    return _text_vertices(source, "vertex")

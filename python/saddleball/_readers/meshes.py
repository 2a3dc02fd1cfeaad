"""The vertices of PLY, STL and OBJ meshes, in the order of the file."""

import io
import re

import numpy as np

from .._arrays import Floats
from .._extras import require
from .cells import refuse_long_numbers
from .numbers import parse
from .source import Source

_STL_HEADER, _STL_TRIANGLE = 84, 50
_PLY_TYPES = {1: "char int8", 2: "short int16", 4: "int int32 float float32", 8: "int64 double float64"}
_PLY_SIZES = {
    sign + name: size for size, names in _PLY_TYPES.items() for name in names.split() for sign in ("", "u")
}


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


def _without_faces(header: str, body: bytes, count: int) -> bytes:
    """A binary PLY file cut down to its vertices, since the library refuses faces of mixed sizes."""
    start, first, *_ = re.split(r"^(?=element )", header, flags=re.MULTILINE)
    types = re.findall(r"^property +(\S+)", first, re.MULTILINE)
    if first.split()[1] == "vertex" and all(name in _PLY_SIZES for name in types):
        header, size = start + first, count * sum(_PLY_SIZES[name] for name in types)
        if size > len(body):
            raise ValueError(f"the header promises {count} vertices, more than the file holds")
        body = body[:size]
    return f"{header}end_header\n".encode() + body


def _name_a_damaged_vertex(lines: list[str], header: str, count: int) -> None:
    first = re.split(r"^element ", header, flags=re.MULTILINE)[1]
    filled = [(number, line.split()) for number, line in enumerate(lines, 1) if line.strip()]
    start = next(k + 1 for k, (_, words) in enumerate(filled) if "end_header" in words[-1])
    for number, words in filled[start : start + count] if first.startswith("vertex") else []:
        if len(words) < first.count("\nproperty ") or any(
            parse(word, ".") is None or "," in word for word in words
        ):
            raise ValueError(f"line {number} is not the vertex that the header describes")


def read_ply(source: Source) -> Floats:
    is_binary = b"format binary" in source.data[:1000]
    lines = [] if is_binary else source.text.split("\n")
    data = source.data if is_binary else "\n".join(filter(str.strip, lines)).encode() + b"\n"
    head, found, rest = data.partition(b"end_header")
    header, body = head.decode("ascii", "replace"), rest.partition(b"\n")[2]
    counts = re.findall(r"^element +(\S+) +([0-9]{1,30})\s*$", header, re.MULTILINE)
    elements = {name: int(count) for name, count in counts}
    if not found or "vertex" not in elements:
        raise ValueError("it has no PLY header with an element 'vertex'")
    if not {"x", "y", "z"} <= set(re.findall(r"^property +\S+ +(\S+)", header, re.MULTILINE)):
        raise ValueError("its vertices lack one of x, y and z")
    promised, count = sum(elements.values()), elements["vertex"]
    if promised > (len(body) if is_binary else body.count(b"\n")):
        raise ValueError(f"the header promises {promised} elements, more than the file holds")
    if is_binary:
        return _load(_without_faces(header, body, count), "ply", count)
    refuse_long_numbers(lines)
    try:
        return _load(data, "ply", count)
    except ValueError:
        _name_a_damaged_vertex(lines, header, count)
        raise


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
    size = _STL_HEADER + _STL_TRIANGLE * triangles
    if size <= len(data) < size + _STL_TRIANGLE:  # Some writers add a few bytes.
        return _load(data[:size], "stl", 3 * triangles)
    if b"facet" not in data[:2000].replace(b"\0", b"").lower():
        raise ValueError(f"the header promises {triangles} triangles, but the file has {len(data)} bytes")
    if "endsolid" not in source.text[-2000:].lower():
        raise ValueError("it ends before 'endsolid'")
    return _text_vertices(source, "vertex")

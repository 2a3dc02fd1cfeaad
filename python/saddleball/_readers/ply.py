"""The vertices of PLY files, in the order of the file."""

import re
from dataclasses import dataclass

from .._arrays import Floats
from .cells import refuse_long_numbers
from .meshes import load_vertices
from .numbers import parse_plain
from .source import Source

_TYPES = {1: "char int8", 2: "short int16", 4: "int int32 float float32", 8: "int64 double float64"}
_SIZES = {sign + name: size for size, names in _TYPES.items() for name in names.split() for sign in ("", "u")}


@dataclass(frozen=True)
class _Header:
    text: str
    body_start: int
    counts: dict[str, int]
    vertex_types: list[str] | None
    """The type of each property of a vertex, if the vertices come first."""
    vertex_end: int
    """Where the first element's lines end in `text`."""


def _parse_header(data: bytes) -> _Header:
    end = data.find(b"end_header")
    text = data[: max(end, 0)].decode("ascii", "replace")
    found = re.findall(r"^element +(\S+) +([0-9]{1,30})\s*$", text, re.MULTILINE)
    counts = {name: int(count) for name, count in found}
    if "vertex" not in counts:
        raise ValueError("it has no PLY header with an element 'vertex'")
    if not {"x", "y", "z"} <= set(re.findall(r"^property +\S+ +(\S+)", text, re.MULTILINE)):
        raise ValueError("its vertices lack one of x, y and z")
    opening, first, *_ = re.split(r"^(?=element )", text, flags=re.MULTILINE)
    types = re.findall(r"^property +(\S+)", first, re.MULTILINE)
    return _Header(
        text=text,
        body_start=data.find(b"\n", end) + 1 or len(data),
        counts=counts,
        vertex_types=types if first.split()[1] == "vertex" else None,
        vertex_end=len(opening) + len(first),
    )


def _require_room(header: _Header, room: int) -> None:
    promised = sum(header.counts.values())
    if promised > room:
        raise ValueError(f"the header promises {promised} elements, more than the file holds")


def _read_binary(data: bytes) -> Floats:
    header = _parse_header(data)
    body = memoryview(data)[header.body_start :]
    _require_room(header, len(body))
    count = header.counts["vertex"]
    text = header.text
    # Cut the file down to its vertices, since the library refuses faces of mixed sizes.
    if header.vertex_types is not None and all(name in _SIZES for name in header.vertex_types):
        size = count * sum(_SIZES[name] for name in header.vertex_types)
        if size > len(body):
            raise ValueError(f"the header promises {count} vertices, more than the file holds")
        text = text[: header.vertex_end]
        body = body[:size]
    return load_vertices(f"{text}end_header\n".encode() + body, "ply", count)


def _name_a_damaged_vertex(lines: list[str], header: _Header) -> None:
    if header.vertex_types is None:
        return
    filled = [(number, line.split()) for number, line in enumerate(lines, 1) if line.strip()]
    start = next(k + 1 for k, (_, words) in enumerate(filled) if "end_header" in words[-1])
    for number, words in filled[start : start + header.counts["vertex"]]:
        if len(words) < len(header.vertex_types) or None in map(parse_plain, words):
            raise ValueError(f"line {number} is not the vertex that the header describes")


def _read_text(lines: list[str]) -> Floats:
    data = "\n".join(filter(str.strip, lines)).encode() + b"\n"
    header = _parse_header(data)
    _require_room(header, data.count(b"\n", header.body_start))
    refuse_long_numbers(lines)
    try:
        return load_vertices(data, "ply", header.counts["vertex"])
    except ValueError:
        _name_a_damaged_vertex(lines, header)
        raise


def read_ply(source: Source) -> Floats:
    if b"format binary" in source.data[:1000]:
        return _read_binary(source.data)
    return _read_text(source.text.split("\n"))

"""The vertices of PLY files, in the order of the file."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input import columns
from ..._input.axes import position_by_letter
from ..content import Format, Table
from ..fields import from_fields, held
from ..numbers import is_count
from ..records import Line, filled, numbers_at, require_width
from ..request import Request
from ..source import Source

_NAMES = {
    "i1": "char int8",
    "u1": "uchar uint8 bool",
    "i2": "short int16",
    "u2": "ushort uint16",
    "i4": "int int32",
    "u4": "uint uint32",
    "i8": "int64",
    "u8": "uint64",
    "f2": "float16",
    "f4": "float float32",
    "f8": "double float64",
}
"""Those of the standard, and some that writers have added."""
_TYPES = {name: code for code, names in _NAMES.items() for name in names.split()}
_END = re.compile(rb"(?<=[\r\n])[ \t]*end_header[ \t]*\r?\n?")


@dataclass
class _Element:
    """A kind of record that the header lists, such as `vertex` or `face`."""

    name: str
    count: int
    properties: list[list[str]] = field(default_factory=list)
    """The words of each: its type, and its name last."""


def _elements(header: list[Line]) -> tuple[list[_Element], int]:
    """All elements, and the place of the vertices among them."""
    elements: list[_Element] = []
    for number, line in header:
        keyword, *words = line.split()
        if keyword == "element":
            if len(words) != 2 or not is_count(words[1]):
                raise ValueError(f"line {number} is not the name and the count of an element")
            elements.append(_Element(words[0], int(words[1])))
        elif keyword == "property" and elements and len(words) > 1:
            elements[-1].properties.append(words)
    place = next((k for k, element in enumerate(elements) if element.name == "vertex"), None)
    if place is None:
        raise ValueError("it has no PLY header with an element 'vertex'")
    return elements, place


def _wanted(vertices: _Element) -> dict[str, int]:
    """The places of x, y, z and any radius among the properties."""
    names = [words[-1] if words[0] != "list" else "" for words in vertices.properties]
    if len(places := position_by_letter(names)) < 3:
        raise ValueError("its vertices lack one of x, y and z")
    return {names[k]: k for k in places + columns.radii(names)}


def _require_room(elements: list[_Element], room: int) -> None:
    promised = sum(element.count for element in elements if element.properties)
    if promised > room:
        raise ValueError(f"the header promises {promised} elements, more than the file holds")


def _type(name: str, order: str) -> np.dtype[Any]:
    if name not in _TYPES:
        raise ValueError(f"its header has the type {name!r:.40}, which PLY does not know")
    return np.dtype(order + _TYPES[name])


def _leading_type(words: list[str], order: str) -> np.dtype[Any]:
    """The type of a property's value, or of its length if it is a list."""
    return _type(words[1] if words[0] == "list" else words[0], order)


def _without_binary_lists(body: memoryview, element: _Element, order: str) -> tuple[bytes | memoryview, int]:
    """The element's records, with only the length of each list; and the bytes that they take in `body`."""
    sizes = [_leading_type(words, order).itemsize for words in element.properties]
    lists = {
        k: _type(words[2 % len(words)], order).itemsize
        for k, words in enumerate(element.properties)
        if words[0] == "list"
    }
    cut_off = ValueError(
        f"the header promises {element.count} of {element.name!r:.40}, more than the file holds"
    )
    if element.count * sum(sizes) > len(body):
        raise cut_off
    if not lists:
        return body[: element.count * sum(sizes)], element.count * sum(sizes)
    records = bytearray()
    position = 0
    for _ in range(element.count):
        for k, size in enumerate(sizes):
            value = body[position : position + size]
            records += value
            position += size
            if k in lists:
                position += lists[k] * int.from_bytes(value, "big" if order == ">" else "little")
        if position > len(body):
            raise cut_off
    return bytes(records), position


def _read_binary(data: bytes, order: str) -> dict[str, NDArray[Any]]:
    """Gives the columns of the vertices, whose numbers are in this byte `order`."""
    end = _END.search(data)
    header = filled(data[: end.start() if end else 0].decode("ascii", "replace").splitlines())
    elements, place = _elements(header)
    body = memoryview(data)[end.end() if end else 0 :]
    _require_room(elements, len(body))
    wanted = _wanted(elements[place])
    for element in elements[: place + 1]:
        records, size = _without_binary_lists(body, element, order)
        body = body[size:]
    kinds = [(str(k), _leading_type(words, order)) for k, words in enumerate(element.properties)]
    if place == len(elements) - 1 and len(bytes(body).strip()) >= np.dtype(kinds).itemsize:
        raise ValueError(f"the header promises {element.count} vertices, but more data follows")
    vertices = np.frombuffer(records, kinds)
    return {name: vertices[str(k)] for name, k in wanted.items()}


def _without_lists(line: Line, properties: list[list[str]]) -> Line:
    """The line with one word for each property: of a list, only its length."""
    number, text = line
    words = text.split()
    kept = []
    position = 0
    for kind, *_ in properties:
        word = words[position] if position < len(words) else ""
        if not word or (kind == "list" and not is_count(word)):
            raise ValueError(f"line {number} is not the vertex that the header describes")
        kept.append(word)
        position += 1 + (int(word) if kind == "list" else 0)
    return number, " ".join(kept)


def _read_text(text: str) -> dict[str, NDArray[Any]]:
    """Gives the columns of the vertices, which have a line each."""
    lines = filled(text.split("\n"))
    end = next((k for k, (_, line) in enumerate(lines) if line.strip() == "end_header"), 0)
    elements, place = _elements(lines[:end])
    _require_room(elements, len(lines) - end - 1)
    first = end + 1 + sum(element.count for element in elements[:place] if element.properties)
    vertices = lines[first : first + elements[place].count]
    properties = elements[place].properties
    wanted = _wanted(elements[place])
    places = list(wanted.values())
    # A count that is too small would lose vertices, and one that is too large would make vertices of faces.
    if not any(words[0] == "list" for words in properties):
        require_width(vertices, len(vertices[0][1].split()) if vertices else 0, "the first vertex")
    if place == len(elements) - 1 and first + len(vertices) < len(lines):
        number, line = lines[first + len(vertices)]
        if re.match(r"\s*[-+.0-9]", line):
            raise ValueError(f"line {number} follows the {len(vertices)} vertices that the header promises")
    if any(words[0] == "list" for words in properties[: max(places)]):
        vertices = [_without_lists(line, properties[: max(places) + 1]) for line in vertices]
    return dict(zip(wanted, numbers_at(vertices, places, "a vertex").T, strict=True))


@Format("ply", "points", suffixes="ply", magic=rb"ply\s+(?:format|comment) ", signature=r"\A\s*ply\s+format")
def read(source: Source, request: Request) -> Table:
    """The vertices."""
    binary = re.search(rb"[\r\n]format\s+binary(_big)?", source.data[:1000])
    order = ">" if binary and binary[1] else "<"
    found = _read_binary(source.data, order) if binary else _read_text(source.text)
    fields = [held(name, values) for name, values in found.items()]
    table = from_fields(fields, len(fields[0].read()), request, position=(0, 1, 2))
    table.values = table.values.astype(float, copy=False)
    return table

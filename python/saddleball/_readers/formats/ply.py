"""The vertices of PLY files, in the order of the file."""

import re
from dataclasses import dataclass, field

from ..._input.arrays import Floats
from ..columns import from_vertices
from ..content import Format, Table
from ..meshes import binary_vertices
from ..numbers import refuse_long_numbers
from ..records import Line, filled, is_count, numbers_at
from ..request import Request
from ..source import Source

_TYPES = {1: "char int8", 2: "short int16", 4: "int int32 float float32", 8: "int64 double float64"}
_SIZES = {sign + name: size for size, names in _TYPES.items() for name in names.split() for sign in ("", "u")}
_END = re.compile(rb"(?<=[\r\n])[ \t]*end_header[ \t]*\r?\n?")


@dataclass
class _Element:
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
            # A `bool` is no type of the format, but is written as a byte.
            elements[-1].properties.append(["uchar" if words[0] == "bool" else words[0], *words[1:]])
    place = next((k for k, element in enumerate(elements) if element.name == "vertex"), None)
    if place is None:
        raise ValueError("it has no PLY header with an element 'vertex'")
    if not {"x", "y", "z"} <= {words[-1] for words in elements[place].properties}:
        raise ValueError("its vertices lack one of x, y and z")
    return elements, place


def _require_room(elements: list[_Element], room: int) -> None:
    promised = sum(element.count for element in elements if element.properties)
    if promised > room:
        raise ValueError(f"the header promises {promised} elements, more than the file holds")


def _read_binary(data: bytes) -> Floats:
    end = _END.search(data)
    header = filled(data[: end.start() if end else 0].decode("ascii", "replace").splitlines())
    elements, place = _elements(header)
    body = memoryview(data)[end.end() if end else 0 :]
    _require_room(elements, len(body))
    count = elements[place].count
    # Cut the file off after its vertices, since the library refuses faces of mixed sizes.
    if all(words[0] in _SIZES for element in elements[: place + 1] for words in element.properties):
        sizes = [
            element.count * sum(_SIZES[words[0]] for words in element.properties)
            for element in elements[: place + 1]
        ]
        if sum(sizes) > len(body):
            raise ValueError(f"the header promises {count} vertices, more than the file holds")
        body = body[sum(sizes[:-1]) : sum(sizes)]
        elements = [elements[place]]
    lines = ["ply", next((line for _, line in header if line.startswith("format")), "")]
    for element in elements:
        lines += [
            f"element {element.name} {element.count}",
            *(f"property {' '.join(words)}" for words in element.properties),
        ]
    return binary_vertices("\n".join([*lines, "end_header\n"]).encode() + body, "ply", count)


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


def _read_text(text: str) -> Floats:
    refuse_long_numbers(text.split("\n"))
    lines = filled(text.split("\n"))
    end = next((k for k, (_, line) in enumerate(lines) if line.strip() == "end_header"), 0)
    elements, place = _elements(lines[:end])
    _require_room(elements, len(lines) - end - 1)
    first = end + 1 + sum(element.count for element in elements[:place] if element.properties)
    vertices = lines[first : first + elements[place].count]
    properties = elements[place].properties
    names = [words[-1] for words in properties]
    places = [names.index(axis) for axis in "xyz"]
    if any(words[0] == "list" for words in properties[: max(places)]):
        vertices = [_without_lists(line, properties[: max(places) + 1]) for line in vertices]
    return numbers_at(vertices, places, "a vertex")


def _read(source: Source, request: Request) -> Table:
    is_binary = re.search(rb"[\r\n]format\s+binary", source.data[:1000])
    return from_vertices(_read_binary(source.data) if is_binary else _read_text(source.text), request)


FORMAT = Format(
    "ply",
    "the vertices; text needs no extra",
    _read,
    magic=lambda source: re.match(rb"ply\s+(?:format|comment) ", source.data),
    suffixes=("ply",),
    signature=lambda source: re.match(r"\s*ply\s+format", source.start),
    extra="files",
)

"""The vertices of Geomview's OFF files, whose keyword is `[ST][C][N][4][n]OFF`.

`ST`, `C` and `N` add texture coordinates, a colour and a normal after each position. `4` adds a homogeneous
coordinate to it, and `n` puts its dimension before the counts. The keyword may be missing.
"""

import re
from dataclasses import dataclass

import numpy as np

from ..._input.arrays import Floats
from ..content import Format, Table
from ..fields import from_vertices
from ..numbers import is_count
from ..records import Line, filled, lines_between, numbers_at, require_width
from ..request import Request
from ..source import Source

_KEYWORD = r"(?P<ST>ST)?(?P<C>C)?(?P<N>N)?C?(?P<four>4)?(?P<n>n)?OFF"
_TEXT = re.compile(rf"(?:\s*+#.*+)*+[\s{{=]*+{_KEYWORD}(?=\s*+(?:#.*+\s*+)*+[0-9])")
_BINARY = re.compile(rf"(?:\s*+#.*+)*+\s*+{_KEYWORD}[ \t]++BINARY.*+\n".encode())
_APPEARANCE = re.compile(r"\s*+appearance\s*+\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}")
_EXTRAS = {"ST": 2, "C": 4, "N": 3}


@dataclass
class _Header:
    """What the keyword and the counts promise."""

    dimension: int
    is_homogeneous: bool
    extras: int
    """The numbers that follow each position."""
    vertices: int
    faces: int


def _header(flags: dict[str, object], counts: list[int]) -> _Header:
    dimension, *counts = counts if flags.get("n") else [3, *counts]
    if len(counts) < 2 or not dimension:
        raise ValueError("it lacks the counts of its vertices and faces")
    # Stella's 4OFF counts cells too, and its vertices are points in four dimensions.
    is_homogeneous = bool(flags.get("four")) and len(counts) < 4
    extras = sum(size for flag, size in _EXTRAS.items() if flags.get(flag))
    coordinates = dimension + 1 if flags.get("four") else dimension
    return _Header(coordinates, is_homogeneous, extras, vertices=counts[0], faces=counts[1])


def _read_binary(data: bytes, keyword: re.Match[bytes]) -> tuple[Floats, _Header]:
    start = keyword.end() + 4 * (4 if keyword["n"] else 3)
    counts = [int.from_bytes(data[k : k + 4], "big") for k in range(keyword.end(), start, 4)]
    header = _header(dict(keyword.groupdict()), counts)
    width = header.dimension + header.extras
    if start + 4 * width * header.vertices > len(data):
        raise ValueError(f"the header promises {header.vertices} vertices, more than the file holds")
    values = np.frombuffer(data, ">f4", width * header.vertices, start).reshape(-1, width)
    return values[:, : header.dimension].astype(float), header


def _is_face(line: str, vertices: int) -> bool:
    size, *rest = line.split()
    corners = rest[: int(size)] if is_count(size) else []
    return (
        bool(corners)
        and len(corners) == int(size)
        and all(is_count(k) and int(k) <= vertices for k in corners)
    )


def _one_vertex_a_line(lines: list[Line], header: _Header) -> list[Line]:
    """Line ends mean nothing among the vertices, though nearly all files give each vertex a line."""
    width = header.dimension + header.extras
    wanted = width * header.vertices
    words: list[str] = []
    numbers: list[int] = []
    for used, (number, line) in enumerate(lines, 1):
        words += line.split()
        numbers += [number] * (len(words) - len(numbers))
        if len(words) == wanted and len(lines) - used == header.faces:
            vertices = [(numbers[k], " ".join(words[k : k + width])) for k in range(0, wanted, width)]
            return vertices + lines[used:]
        if len(words) >= wanted:
            break
    return lines


def _vertex_lines(lines: list[Line], header: _Header) -> list[Line]:
    """A wrong count would make vertices of faces, or lose some, so the line after the last one is checked."""
    count = header.vertices
    if len(lines) != count + header.faces:
        lines = _one_vertex_a_line(lines, header)
    if len(lines) < count + header.faces:
        raise ValueError(
            f"the header promises {count} vertices and {header.faces} faces, but {len(lines)} lines follow"
        )
    if count and not header.extras:
        require_width(lines[:count], len(lines[0][1].split()), "the first vertex")
    for number, line in lines[count : count + 1]:
        if not _is_face(line, count) and (header.faces or re.match(r"\s*[-+.0-9]", line)):
            raise ValueError(f"line {number} is no face, but the header promises only {count} vertices")
    return lines[:count]


def _keyword(text: str) -> re.Match[str] | None:
    appearance = _APPEARANCE.match(text)
    return _TEXT.match(text, appearance.end() if appearance else 0)


def _read_text(text: str) -> tuple[Floats, _Header]:
    """Reads the keyword, the counts and the vertices of the text form."""
    keyword = _keyword(text)
    flags: dict[str, object] = dict(keyword.groupdict()) if keyword else {}
    start = keyword.end() if keyword else 0
    lines = filled(lines_between(text.rstrip().removesuffix("}"), start), "#")
    words = lines[0][1].split() if lines else []
    # Qhull writes the dimension in place of the keyword.
    has_dimension_line = len(words) == 1 and len(lines) > 1 and bool(flags.get("n") or not keyword)
    if has_dimension_line:
        flags["n"] = True
        words += lines[1][1].split()
    if not all(map(is_count, words)):
        raise ValueError(
            f"line {lines[0][0]} holds neither an OFF keyword nor the counts of vertices and faces"
        )
    header = _header(flags, [*map(int, words)])
    vertices = _vertex_lines(lines[2 if has_dimension_line else 1 :], header)
    return numbers_at(vertices, range(header.dimension), "a vertex") if vertices else np.empty((0, 1)), header


@Format(
    "off",
    "points",
    suffixes="off coff noff",
    signature=lambda source: _keyword(source.start) or _BINARY.match(source.data),
)
def read(source: Source, request: Request) -> Table:
    """The vertices of OFF and its variants, in any dimension."""
    keyword = _BINARY.match(source.data)
    vertices, header = _read_binary(source.data, keyword) if keyword else _read_text(source.text)
    if header.is_homogeneous and request.columns is None:
        if not (vertices[:, -1] > 0).all():
            raise ValueError(
                "its last coordinate should be homogeneous, but is not positive; "
                f"to take it as a plain one, pass --columns 1-{header.dimension}"
            )
        request.notes.append("the last coordinate is homogeneous, and divides the others")
        vertices = vertices[:, :-1] / vertices[:, -1:]
    return from_vertices(vertices, request)

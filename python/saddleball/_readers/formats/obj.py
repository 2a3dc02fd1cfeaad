"""The vertices of Wavefront OBJ files, in the order of the file."""

import re

from ..content import Format, Table
from ..fields import from_vertices
from ..records import Line, filled, numbers_at
from ..request import Request
from ..source import Source

_START = re.compile(
    r"(?:\s*+(?:#|mtllib |usemtl |[ogs] ).*+)*+"
    r"(?:\s*+v(?:(?:[ \t]|\\[ \t]*+\n)++[-+.0-9eE]++){3,}+(?:\s*+v[nt] .*+)*+){3}"
)


@Format("obj", "points", suffixes="obj", signature=lambda source: _START.match(source.start))
def read(source: Source, request: Request) -> Table:
    """The vertices of a Wavefront mesh."""
    vertices: list[Line] = []
    statements = iter(filled(source.text.split("\n"), "#"))
    for number, line in statements:
        keyword = line.split(None, 1)[0].lower().removesuffix("\\")
        if keyword == "v":
            # Only a vertex is joined to its next line, since a name or a Windows path may end in a backslash too.
            parts = [line]
            while parts[-1].rstrip().endswith("\\"):
                _, following = next(statements, (0, ""))
                parts[-1] = parts[-1].rstrip().removesuffix("\\")
                parts.append(following)
            vertices.append((number, " ".join(parts)))
        elif keyword == "call":
            raise ValueError(f"line {number} includes another file with 'call', which is not read")
        elif keyword in ("curv", "surf"):
            request.doubt("it has free-form curves or surfaces", "takes their control points as vertices")
    return from_vertices(numbers_at(vertices, (1, 2, 3), "a vertex"), request)

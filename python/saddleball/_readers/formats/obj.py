"""The vertices of Wavefront OBJ files, in the order of the file."""

import re

from ..columns import from_vertices
from ..content import Format
from ..meshes import text_vertices

_START = re.compile(
    r"(?:\s*+(?:#|mtllib |usemtl |[ogs] ).*+)*+(?:\s*+v(?:[ \t]++[-+.0-9eE]++){3,}+(?:\s*+v[nt] .*+)*+){3}"
)

FORMAT = Format(
    "obj",
    "the vertices of a Wavefront mesh",
    lambda source, request: from_vertices(text_vertices(source, "v"), request),
    suffixes=("obj",),
    signature=lambda source: _START.match(source.start),
)

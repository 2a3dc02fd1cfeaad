"""Geometries in well-known text, one after another."""

import re
from collections.abc import Iterator
from functools import partial

from .. import geometries
from ..content import Format, Table
from ..fields import Field, from_fields
from ..records import Line
from ..request import Request
from ..source import Source
from ..tables import compound

_START = re.compile(geometries.WKT_START)
_COMMENT = re.compile(r"^[ \t]*+(?:#|//|--).*", re.MULTILINE)
_CONTENT = re.compile(r'[^\s,;"]')
_BOUNDARY = re.compile(r"[()]|\bEMPTY\b", re.IGNORECASE)


def _end(text: str, start: int) -> int | None:
    depth = 0
    for token in _BOUNDARY.finditer(text, start):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth <= 0:
            return token.end()
    return None


def _cut(text: str) -> Iterator[Line]:
    number = 1
    counted = 0
    end: int | None = 0
    while found := _CONTENT.search(text, end or 0):
        number += text.count("\n", counted, found.start())
        counted = found.start()
        if not re.match(r"[A-Za-z]", found[0]) or (end := _end(text, counted)) is None:
            raise ValueError(f"line {number} starts no whole geometry")
        yield number, text[counted:end]


def _read(source: Source, request: Request) -> Table:
    try:
        cells = list(_cut(_COMMENT.sub("", source.text)))
        shapes = partial(geometries.shapes, [text for _, text in cells], lambda k: f"line {cells[k][0]}")
        return from_fields([Field("geometry", "geometries", shapes)], len(cells), request)
    except ValueError:
        # A header above the geometries, or other cells beside them, make it a table.
        if table := compound.read(source, request):
            return table
        raise


def _signature(source: Source) -> bool:
    return bool(_START.match(_COMMENT.sub("", source.start).lstrip()))


FORMAT = Format(
    "wkt",
    "geometries in well-known text",
    _read,
    gives="geometries",
    suffixes=("wkt", "ewkt"),
    signature=_signature,
    extra="files",
)

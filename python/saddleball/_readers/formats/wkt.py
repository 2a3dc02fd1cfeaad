"""Geometries in well-known text, one after another."""

import re
from collections.abc import Iterator
from functools import partial

from .. import geometries, tables
from ..content import Field, Format, Table
from ..fields import from_fields
from ..records import Line
from ..request import Request
from ..source import Source

_START = re.compile(geometries.WKT_START)
_COMMENT = re.compile(r"^[ \t]*+(?:#|//|--).*", re.MULTILINE)
_CONTENT = re.compile(r'[^\s,;"]')
_OTHER_CELL = re.compile(rf'\)"?[,;\t|] *+"?(?![\s(,;"]|\Z|{geometries.WKT_START}|(?i:EMPTY))')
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


def _signature(source: Source) -> bool:
    return bool(_START.match(_COMMENT.sub("", source.start).lstrip()))


@Format("wkt", "geometries", suffixes="wkt ewkt", signature=_signature, extra="files")
def read(source: Source, request: Request) -> Table:
    """Geometries in well-known text."""
    text = _COMMENT.sub("", source.text)
    # A header above the geometries, or other cells beside them, make it a table.
    if _START.search(text) and (not _START.match(text.lstrip(' \t\n"')) or _OTHER_CELL.search(text)):
        return tables.read_text(source.text, request)
    cells = list(_cut(text))
    layer = partial(geometries.layer, [cell for _, cell in cells], lambda k: f"line {cells[k][0]}", request)
    return from_fields([Field("geometry", "geometries", layer)], len(cells), request)

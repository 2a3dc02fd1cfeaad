"""The Point Cloud Library's PCD files: text, binary, and compressed."""

import math
import re
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.axes import position_by_letter
from ..._native import unpack_lzf
from ..content import Format, Table
from ..fields import from_fields, held
from ..numbers import is_count
from ..records import filled, numbers_at, require_width
from ..request import Request
from ..source import Source

_START = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s*+#.*+)*+\s*+(?:VERSION .*+\s++)?(?:FIELDS|COLUMNS) .*+\s++(?:SIZE|WIDTH|POINTS) "
)
_DATA = re.compile(rb"^DATA[ \t]++(\w++).*+\n?", re.MULTILINE)
_TYPES = {"F4", "F8", "I1", "I2", "I4", "I8", "U1", "U2", "U4", "U8"}


@dataclass
class _Header:
    names: list[str]
    types: list[np.dtype[Any]]
    counts: list[int]
    """The values of each field in one point."""
    points: int


def _header(text: str) -> _Header:
    entries = {words[0]: words[1:] for words in (line.split() for _, line in filled(text.split("\n"), "#"))}
    names = entries.get("FIELDS") or entries.get("COLUMNS") or []
    if not position_by_letter(names):
        raise ValueError("its FIELDS lack x or y")
    kinds, sizes, counts = (
        entries.get(key, [usual] * len(names))
        for key, usual in [("TYPE", "F"), ("SIZE", "4"), ("COUNT", "1")]
    )
    if not len(names) == len(kinds) == len(sizes) == len(counts):
        raise ValueError("its TYPE, SIZE and COUNT do not have one entry for each field")
    types = [kind.upper() + size for kind, size in zip(kinds, sizes, strict=True)]
    extent = entries.get("POINTS") or [*entries.get("WIDTH", [""]), *entries.get("HEIGHT", [])]
    if not _TYPES.issuperset(types) or not all(map(is_count, counts + extent)):
        raise ValueError("its header has a type or a count that PCD does not know")
    return _Header(
        names,
        [np.dtype(f"<{name.lower()}") for name in types],
        [*map(int, counts)],
        math.prod(map(int, extent)),
    )


def _from_text(text: str, header: _Header) -> list[NDArray[Any]]:
    lines = filled(text.split("\n"), "#")
    lines = lines[next(k for k, (_, line) in enumerate(lines) if line.startswith("DATA")) + 1 :]
    if len(lines) != header.points:
        raise ValueError(f"the header promises {header.points} points, but {len(lines)} lines follow")
    require_width(lines, sum(header.counts), "a point")
    values = numbers_at(lines, range(sum(header.counts)), "a point", allows_nan=True)
    return np.split(values, list(accumulate(header.counts))[:-1], axis=1)


def _from_binary(body: bytes, header: _Header, is_by_field: bool) -> list[NDArray[Any]]:
    sizes = [kind.itemsize * count for kind, count in zip(header.types, header.counts, strict=True)]
    if sum(sizes) * header.points > len(body):
        raise ValueError(f"the header promises {header.points} points, more than the file holds")
    columns = []
    for kind, count, size, offset in zip(
        header.types, header.counts, sizes, accumulate(sizes, initial=0), strict=False
    ):
        start, step = (offset * header.points, size) if is_by_field else (offset, sum(sizes))
        columns.append(np.ndarray((header.points, count), kind, body, start, (step, kind.itemsize)))
    return columns


def _from_compressed(body: bytes, header: _Header, source: Source) -> list[NDArray[Any]]:
    """Two sizes, and then each field for all points, without the padding."""
    packed, size = (int.from_bytes(body[k : k + 4], "little") for k in (0, 4))
    source.check_expansion(size)
    full = sum(kind.itemsize * count for kind, count in zip(header.types, header.counts, strict=True))
    if size != full * header.points:
        header.counts = [
            0 if name == "_" else count for name, count in zip(header.names, header.counts, strict=True)
        ]
    return _from_binary(unpack_lzf(body[8 : 8 + packed], size), header, is_by_field=True)


@Format("pcd", "points", suffixes="pcd", signature=lambda source: _START.match(source.data))
def read(source: Source, request: Request) -> Table:
    """The valid positions of a text, binary or compressed cloud."""
    data = source.text.encode() if "data ascii" in source.start.lower() else source.data
    found = _DATA.search(data)
    if not found:
        raise ValueError("it has no PCD header that ends with DATA")
    header = _header(data[: found.start()].decode("utf-8-sig", "replace"))
    if not header.points:
        raise ValueError("it has no points")
    match found[1].lower():
        case b"ascii":
            columns = _from_text(source.text, header)
        case b"binary":
            columns = _from_binary(data[found.end() :], header, is_by_field=False)
        case b"binary_compressed":
            columns = _from_compressed(data[found.end() :], header, source)
        case _:
            raise ValueError("its DATA is not ascii, binary or binary_compressed")
    position = position_by_letter(header.names)
    # A depth camera keeps its grid, with NaN where it saw nothing.
    is_valid = np.logical_and.reduce([np.isfinite(columns[k]).all(axis=1) for k in position])
    kept = [column[is_valid, 0] if column.shape[1] == 1 else column[is_valid] for column in columns]
    table = from_fields([*map(held, header.names, kept)], int(is_valid.sum()), request, position)
    if not is_valid.all():
        request.notes.append(f"points without a position: {(~is_valid).sum()}")
    return table

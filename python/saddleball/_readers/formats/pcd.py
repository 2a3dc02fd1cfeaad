"""The Point Cloud Library's PCD files: text, binary, and compressed."""

import math
import re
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

_START = rb"(?:\xef\xbb\xbf)?(?:\s*+#.*+)*+\s*+(?:VERSION .*+\s++)?(?:FIELDS|COLUMNS) .*+\s++(?:SIZE|WIDTH|POINTS) "
_DATA = re.compile(rb"^DATA[ \t]++(\w++).*+\n?", re.MULTILINE)
_TYPES = {"F4", "F8", "I1", "I2", "I4", "I8", "U1", "U2", "U4", "U8"}


def _header(text: str) -> tuple[list[str], np.dtype[Any], int]:
    """The names of the fields, the type of a point, and the number of points. Names may repeat, so it has numbers."""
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
    parts = enumerate(zip(types, counts, strict=True))
    point = np.dtype([(str(k), f"<{kind.lower()}", (int(count),)) for k, (kind, count) in parts])
    return names, point, math.prod(map(int, extent))


def _from_text(text: str, point: np.dtype[Any], count: int) -> list[NDArray[Any]]:
    lines = filled(text.split("\n"), "#")
    lines = lines[next(k for k, (_, line) in enumerate(lines) if line.startswith("DATA")) + 1 :]
    if len(lines) != count:
        raise ValueError(f"the header promises {count} points, but {len(lines)} lines follow")
    *ends, width = accumulate(point[k].shape[0] for k in point.names or ())
    require_width(lines, width, "a point")
    return np.split(numbers_at(lines, range(width), "a point", allows_nan=True), ends, axis=1)


def _from_binary(body: bytes, kind: np.dtype[Any], count: int) -> NDArray[Any]:
    if kind.itemsize * count > len(body):
        raise ValueError(f"the header promises {count} points, more than the file holds")
    return np.frombuffer(body, kind, count)


def _from_compressed(
    body: bytes, names: list[str], point: np.dtype[Any], count: int, source: Source
) -> list[Any]:
    """Two sizes, and then each field for all points. The fields named `_` are padding, which may be left out."""
    packed, size = (int.from_bytes(body[k : k + 4], "little") for k in (0, 4))
    source.check_expansion(size)
    body, columns = unpack_lzf(body[8 : 8 + packed], size), []
    for k, name in enumerate(names):
        is_left_out = name == "_" and size != point.itemsize * count
        columns.append(np.empty((count, 0)) if is_left_out else _from_binary(body, point[k], count))
        body = body[columns[-1].nbytes :]
    return columns


@Format("pcd", "points", suffixes="pcd", signature=_START)
def read(source: Source, request: Request) -> Table:
    """The valid positions of a text, binary or compressed cloud."""
    data = source.text.encode() if "data ascii" in source.start.lower() else source.data
    found = _DATA.search(data)
    if not found:
        raise ValueError("it has no PCD header that ends with DATA")
    names, point, count = _header(data[: found.start()].decode("utf-8-sig", "replace"))
    if not count:
        raise ValueError("it has no points")
    match found[1].lower():
        case b"ascii":
            columns = _from_text(source.text, point, count)
        case b"binary":
            points = _from_binary(data[found.end() :], point, count)
            columns = [points[name] for name in point.names or ()]
        case b"binary_compressed":
            columns = _from_compressed(data[found.end() :], names, point, count, source)
        case _:
            raise ValueError("its DATA is not ascii, binary or binary_compressed")
    position = position_by_letter(names)
    # A depth camera keeps its grid, with NaN where it saw nothing.
    is_valid = np.logical_and.reduce([np.isfinite(columns[k]).all(axis=1) for k in position])
    kept = [column[is_valid, 0] if column.shape[1] == 1 else column[is_valid] for column in columns]
    table = from_fields([*map(held, names, kept)], int(is_valid.sum()), request, position)
    if not is_valid.all():
        request.notes.append(f"points without a position: {(~is_valid).sum()}")
    return table

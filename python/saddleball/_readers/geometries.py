"""Geometries in well-known text and binary, read by shapely once their nesting has been checked."""

import re
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._input import systems
from .._input.extras import require
from .._input.geometries import AN_ARC, Paths, from_shapely, reference_systems
from .._input.places import abridged
from . import degrees
from .content import Layer
from .request import Request

WKT_START = (
    r"(?i:(?:SRID=[0-9]+;)?(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON|CURVE|SURFACE)|LINEARRING|GEOMETRYCOLLECTION"
    r"|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|POLYHEDRALSURFACE|TRIANGLE|TIN)\s*+(?:ZM|Z|M)?\s*+"
    r"(?:\([\s(]*+(?:[-+.0-9]++[-+.0-9e]*+\s++[-+.0-9]|[a-z]{5,}+\s*+(?:ZM|Z|M)?\s*+(?:\(|EMPTY)|EMPTY)|EMPTY\b))"
)
_HEXADECIMAL_WKB = (
    r"(?:01[0-9A-Fa-f]{2}0[0-9A-Fa-f]00|00[0-9A-Fa-f]0000[0-9A-Fa-f][0-9A-Fa-f]{2})[0-9A-Fa-f]{34,}+"
)
ANY_START = re.compile(f"{WKT_START}|{_HEXADECIMAL_WKB}")
_SRID = re.compile(r"\s*SRID=([0-9]{1,9});", re.IGNORECASE)
_PLAIN_TYPES = {"CURVEPOLYGON": "POLYGON", "MULTICURVE": "MULTILINESTRING", "MULTISURFACE": "MULTIPOLYGON"}
_MAY_HOLD_ARCS = re.compile("|".join(_PLAIN_TYPES), re.IGNORECASE)
_COMPOUND_CURVE = re.compile(r"COMPOUNDCURVE([\sZM]*+)\(((?:[^()]*+\([^()]*+\))++)\s*+\)")
_BRACKET = re.compile(r"([A-Z]{5}[A-Z\s]*+)?\(|\)")
# The numbers of the types in WKB.
_POINT, _LINE, _POLYGON, _COLLECTION, _ARC, _MULTISURFACE = 1, 2, 3, 7, 8, 12
_DEEPEST_NESTING = 50
"""GEOS recurses once for each level, and ends the process if the stack overflows."""
_TOO_DEEP = f"it is nested more than {_DEEPEST_NESTING} deep"


def _depth(text: str) -> int:
    codes = np.frombuffer(text.encode(), np.uint8)
    return int(np.cumsum((codes == ord("(")).astype(int) - (codes == ord(")"))).max(initial=0))


def _types_in_wkb(data: bytes) -> set[int]:
    """Walks through the parts as GEOS will, but without recursion. It knows the variants of ISO and of PostGIS."""
    remaining = [1]
    kinds = set()
    position = 0
    while remaining:
        if not remaining[-1]:
            remaining.pop()
            continue
        remaining[-1] -= 1

        # A part starts with its byte order and a code, which gives its type and its coordinates. An SRID may follow.
        unsigned = struct.Struct({0: ">I", 1: "<I"}[data[position]]).unpack_from
        (code,) = unsigned(data, position + 1)
        variant, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = bool(code >> 31 or variant in (1, 3)), bool(code >> 30 & 1 or variant in (2, 3))
        size = 8 * (2 + has_z + has_m)
        position += 9 if code >> 29 & 1 else 5
        kinds.add(kind)
        if not _POINT <= kind <= _MULTISURFACE or kind == _ARC:
            raise ValueError(f"it has {AN_ARC}" if kind == _ARC else f"its type {kind} is not read")

        # The coordinates are skipped, and the parts of a collection are still to come.
        if kind == _POINT:
            position += size
            continue
        (count,) = unsigned(data, position)
        position += 4
        if kind == _LINE:
            position += count * size
        elif kind == _POLYGON:
            for _ in range(count):
                position += 4 + unsigned(data, position)[0] * size
        elif len(remaining) > _DEEPEST_NESTING:
            raise ValueError(_TOO_DEEP)
        else:
            remaining.append(count)
    if any(data[position:]):
        raise ValueError("more bytes follow its end")
    return kinds


def _straightened(text: str) -> str:
    """WKT in which the types that may hold arcs, but hold none, have become the plain ones that shapely has."""
    parents = ["GEOMETRYCOLLECTION"]

    def joined(curve: re.Match[str]) -> str:
        return f"LINESTRING{curve[1]}({re.sub('[()]|LINESTRING[ ZM]*', '', curve[2])})"

    def without_inner_type(bracket: re.Match[str]) -> str:
        # Among the plain types, only a collection names the types of its parts.
        if bracket[0] == ")":
            del parents[max(len(parents) - 1, 1) :]
            return ")"
        parents.append(bracket[1] or "")
        return bracket[0] if parents[-2].startswith("GEOMETRYCOLLECTION") else "("

    text = _BRACKET.sub(without_inner_type, _COMPOUND_CURVE.sub(joined, text.upper()))
    return _MAY_HOLD_ARCS.sub(lambda kind: _PLAIN_TYPES[kind[0]], text)


def _one(shapely: Any, cell: str | bytes | None) -> Any:
    """Reads one cell of WKB, which may be in hexadecimal digits, or of WKT."""
    if not cell:
        return None
    if isinstance(cell, bytes) or cell[0] == "0":
        data = cell if isinstance(cell, bytes) else bytes.fromhex(cell)
        try:
            kinds = _types_in_wkb(data)
        except (LookupError, struct.error):
            raise ValueError("its WKB is damaged or cut off") from None
        if max(kinds) <= _COLLECTION:
            return shapely.from_wkb(data)
        # shapely holds the other types only inside a collection, and can only print them.
        collection = shapely.from_wkb(struct.pack("<BII", 1, _COLLECTION, 1) + data)
        return _one(shapely, shapely.to_wkt(collection, rounding_precision=-1).partition("(")[2][:-1])
    if cell.count("(") > _DEEPEST_NESTING and _depth(cell) > _DEEPEST_NESTING:
        raise ValueError(_TOO_DEEP)
    if "CIRCULARSTRING" in cell.upper():
        raise ValueError(f"it has {AN_ARC}")
    system = _SRID.match(cell)
    text = cell[system.end() :] if system else cell
    text = _straightened(text) if re.search("CURVE|SURFACE", text, re.IGNORECASE) else text
    # A ring that is not closed still has its vertices.
    geometry = shapely.from_wkt(text, on_invalid="fix")
    if geometry is None:
        geometry = shapely.from_wkt(text)  # This raises the reason.
    return shapely.set_srid(geometry, int(system[1])) if system else geometry


def with_systems(paths: Paths, declared: Sequence[str], request: Request) -> Layer:
    """The layer of geometries for which a file has `declared` these distinct reference systems."""
    if len(declared) > 1:
        request.refuse_to_merge(f"the reference systems {abridged(declared)}")
    system = declared[0] if len(declared) == 1 else None
    return Layer(paths, system, system is not None and degrees.said_by(system, paths.vertices))


def layer(
    cells: Sequence[str | bytes | None], where: Callable[[int], str], request: Request, system: Any = None
) -> Layer:
    """`where` names the place of a cell in the file. `system` is what the file declares for them all."""
    shapely = require("shapely", "files")
    geometries = np.empty(len(cells), object)
    for k, cell in enumerate(cells):
        try:
            geometries[k] = _one(shapely, cell)
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
            raise ValueError(f"{where(k)} has no geometry that can be read ({error!s:.100})") from None
    paths = from_shapely(geometries, "a geometry")
    if not (is_finite := np.isfinite(paths.vertices[:, :2]).all(axis=1)).all():
        row = np.searchsorted(paths.vertex_offsets, is_finite.argmin(), side="right") - 1
        raise ValueError(f"{where(int(row))} has a vertex that is not finite")
    declared = reference_systems(geometries) or ([] if system is None else [systems.as_text(system)])
    return with_systems(paths, declared, request)

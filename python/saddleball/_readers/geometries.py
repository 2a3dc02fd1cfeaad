"""Geometries in well-known text and binary, read by shapely once their nesting has been checked."""

import re
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._input.extras import require
from .._input.geometries import AN_ARC, from_shapely
from .._input.places import abridged
from . import systems
from .fields import Shapes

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
_CURVED = re.compile("CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE", re.IGNORECASE)
_CURVED_TYPES = range(8, 13)
_DEEPEST_NESTING = 50
"""GEOS recurses once for each level, and ends the process if the stack overflows."""
_MOST_SYSTEMS = 10
_TOO_DEEP = f"it is nested more than {_DEEPEST_NESTING} deep"


def _depth(text: str) -> int:
    codes = np.frombuffer(text.encode(), np.uint8)
    return int(np.cumsum((codes == ord("(")).astype(int) - (codes == ord(")"))).max(initial=0))


def _check_wkb(data: bytes) -> None:
    """Walks through the parts as GEOS will, but without recursion. It knows the variants of ISO and of PostGIS."""
    remaining = [1]
    position = 0
    while remaining:
        if not remaining[-1]:
            remaining.pop()
            continue
        remaining[-1] -= 1
        unsigned = struct.Struct({0: ">I", 1: "<I"}[data[position]]).unpack_from
        (code,) = unsigned(data, position + 1)
        variant, kind = divmod(code & 0xFFFF, 1000)
        has_z, has_m = bool(code >> 31 or variant in (1, 3)), bool(code >> 30 & 1 or variant in (2, 3))
        size = 8 * (2 + has_z + has_m)
        position += 9 if code >> 29 & 1 else 5
        if not 1 <= kind <= 7:
            raise ValueError(f"it has {AN_ARC}" if kind in _CURVED_TYPES else f"its type {kind} is not read")
        if kind == 1:
            position += size
            continue
        (count,) = unsigned(data, position)
        position += 4
        if kind == 2:
            position += count * size
        elif kind == 3:
            for _ in range(count):
                position += 4 + unsigned(data, position)[0] * size
        elif len(remaining) > _DEEPEST_NESTING:
            raise ValueError(_TOO_DEEP)
        else:
            remaining.append(count)
    if any(data[position:]):
        raise ValueError("more bytes follow its end")


def _one(shapely: Any, cell: str | bytes | None) -> Any:
    if not cell:
        return None
    if isinstance(cell, bytes) or cell[0] == "0":
        data = cell if isinstance(cell, bytes) else bytes.fromhex(cell)
        try:
            _check_wkb(data)
        except (LookupError, struct.error):
            raise ValueError("its WKB is damaged or cut off") from None
        return shapely.from_wkb(data)
    if cell.count("(") > _DEEPEST_NESTING and _depth(cell) > _DEEPEST_NESTING:
        raise ValueError(_TOO_DEEP)
    if _CURVED.search(cell):
        raise ValueError(f"it has {AN_ARC}")
    system = _SRID.match(cell)
    text = cell[system.end() :] if system else cell
    # A ring that is not closed still has its vertices.
    geometry = shapely.from_wkt(text, on_invalid="fix")
    if geometry is None:
        geometry = shapely.from_wkt(text)  # This raises the reason.
    return shapely.set_srid(geometry, int(system[1])) if system else geometry


def shapes(cells: Sequence[str | bytes | None], where: Callable[[int], str], system: Any = None) -> Shapes:
    """`where` names the place of a cell in the file. `system` is what the file declares for them all."""
    shapely = require("shapely", "files")
    geometries = np.empty(len(cells), object)
    for k, cell in enumerate(cells):
        try:
            geometries[k] = _one(shapely, cell)
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
            raise ValueError(f"{where(k)} has no geometry that can be read ({error!s:.100})") from None
    paths, warnings = from_shapely(geometries, "a geometry")
    if not (is_finite := np.isfinite(paths.vertices).all(axis=1)).all():
        row = np.searchsorted(paths.vertex_offsets, is_finite.argmin(), side="right") - 1
        raise ValueError(f"{where(int(row))} has a vertex that is not finite")
    codes = [f"EPSG:{code}" for code in np.unique(shapely.get_srid(geometries)) if code > 0]
    if len(codes) > 1:
        warnings.append(
            f"the geometries are in different systems, which are not converted: {abridged(codes)}"
        )
    declared = [system] * (system is not None) + codes[:_MOST_SYSTEMS]
    in_degrees = any(systems.are_degrees(paths.vertices, systems.is_geographic(entry)) for entry in declared)
    return Shapes(
        paths, warnings, in_degrees, systems.as_text(declared[0]) if declared and len(codes) < 2 else None
    )

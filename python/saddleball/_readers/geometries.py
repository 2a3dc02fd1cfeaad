"""Geometries in well-known text and binary, read by shapely."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._input.extras import require
from .._input.geometries import vertices as vertices_of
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
GEOGRAPHIC_SYSTEMS = (4326, 4979, 4269, 4267, 4258, 4283, 4490, 4674, 4612, 7844)
"""EPSG codes of the common reference systems that are in degrees."""
_SRID = re.compile(r"\s*SRID=([0-9]{1,9});", re.IGNORECASE)
_DEEPEST_COLLECTION = 50
"""GEOS recurses once for each level."""


def _depth(text: str) -> int:
    codes = np.frombuffer(text.encode(), np.uint8)
    return int(np.cumsum((codes == ord("(")).astype(int) - (codes == ord(")"))).max(initial=0))


def _one(shapely: Any, cell: str | bytes | None) -> Any:
    if not cell:
        return None
    if isinstance(cell, bytes) or cell[0] == "0":
        return shapely.from_wkb(cell)
    if cell.count("(") > _DEEPEST_COLLECTION and _depth(cell) > _DEEPEST_COLLECTION:
        raise ValueError("it is nested too deeply")
    system = _SRID.match(cell)
    text = cell[system.end() :] if system else cell
    # A ring that is not closed still has its vertices.
    geometry = shapely.from_wkt(text, on_invalid="fix")
    if geometry is None:
        geometry = shapely.from_wkt(text)  # This raises the reason.
    return shapely.set_srid(geometry, int(system[1])) if system else geometry


def shapes(
    cells: Sequence[str | bytes | None], where: Callable[[int], str], in_degrees: bool = False
) -> Shapes:
    """`where` names the place of a cell in the file."""
    shapely = require("shapely", "files")
    geometries = np.empty(len(cells), object)
    for k, cell in enumerate(cells):
        try:
            geometries[k] = _one(shapely, cell)
        except (shapely.errors.ShapelyError, NotImplementedError, ValueError) as error:
            raise ValueError(f"{where(k)} has no geometry that can be read ({error!s:.80})") from None
    vertices, rows, warnings = vertices_of(geometries)
    if not np.isfinite(vertices).all():
        raise ValueError(
            f"{where(rows[np.isfinite(vertices).all(axis=1).argmin()])} has a vertex that is not finite"
        )
    is_geographic = bool(np.isin(shapely.get_srid(geometries), GEOGRAPHIC_SYSTEMS).any())
    return Shapes(vertices, rows, warnings, in_degrees or is_geographic)

"""The vertices of shapely geometries. A ball around them holds the edges and faces too."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

SOME_HEIGHTS = "only some vertices have a height, so all heights are left out"
AN_ARC = "an arc, which its vertices do not bound; replace it by line segments"


def is_geometry(value: object) -> bool:
    shapely = sys.modules.get("shapely")
    return shapely is not None and isinstance(value, shapely.Geometry)


def vertices(
    geometries: NDArray[np.object_], name: str
) -> tuple[NDArray[np.float64], NDArray[np.intp], list[str]]:
    """All vertices, the number of the geometry that each belongs to, and warnings."""
    shapely: Any = sys.modules["shapely"]
    has_heights = bool(shapely.has_z(geometries).any())
    try:
        points, owners = shapely.get_coordinates(geometries, include_z=has_heights, return_index=True)
    except shapely.errors.GEOSException:
        raise ValueError(f"{name} has {AN_ARC}") from None
    if has_heights and np.isnan(points[:, 2]).any():
        return points[:, :2], owners, [SOME_HEIGHTS]
    return points, owners, []

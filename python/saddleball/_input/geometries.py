"""The vertices and edges of geometries, and their conversion from shapely in bulk."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import offsets

SOME_HEIGHTS = "only some vertices have a height, so all heights are left out"
AN_ARC = "an arc, which its vertices do not bound; replace it by line segments"
# shapely's numbers for the types.
_LINEAR_RING, _POLYGON = 2, 3
_COLLECTIONS = (4, 7)


@dataclass(frozen=True)
class Paths:
    """Some geometries, each as a list of paths: rings, lines and single points."""

    vertices: NDArray[np.float64]
    offsets: NDArray[np.intp]
    """Of the paths, among the vertices."""
    is_ring: NDArray[np.bool_]
    members: NDArray[np.intp]
    """The offsets of the geometries, among the paths."""

    @property
    def count(self) -> int:
        return len(self.members) - 1

    @property
    def vertex_offsets(self) -> NDArray[np.intp]:
        """Of the geometries."""
        return self.offsets[self.members]

    def _with(self, paths: NDArray[np.intp], members: NDArray[np.intp]) -> "Paths":
        rows, starts = offsets.select(self.offsets, paths)
        return Paths(self.vertices[rows], starts, self.is_ring[paths], members)

    def select(self, geometries: Any) -> "Paths":
        return self._with(*offsets.select(self.members, geometries))

    def only_rings(self) -> "Paths":
        if self.is_ring.all():
            return self
        return self._with(np.flatnonzero(self.is_ring), offsets.from_counts(self.is_ring)[self.members])

    def next_vertices(self) -> NDArray[np.intp]:
        """Where the edge from each vertex ends. The last vertex of a line has an edge to itself."""
        following = np.arange(1, len(self.vertices) + 1)
        is_filled = np.diff(self.offsets) > 0
        first, last = self.offsets[:-1][is_filled], self.offsets[1:][is_filled] - 1
        following[last] = np.where(self.is_ring[is_filled], first, last)
        return following


def from_lists(geometries: Sequence[Sequence[tuple[NDArray[Any], bool]]]) -> tuple[Paths, list[str]]:
    """From each geometry's paths, as vertices and whether they are a ring. Also gives warnings."""
    paths = [path for geometry in geometries for path in geometry]
    widths = {points.shape[1] for points, _ in paths if len(points)}
    width = min(widths, default=2)
    parts = [np.empty((0, width)), *(points[:, :width] for points, _ in paths if len(points))]
    found = Paths(
        np.concatenate(parts, dtype=float),
        offsets.from_counts([len(points) for points, _ in paths]),
        np.array([is_ring for _, is_ring in paths], bool),
        offsets.from_counts([*map(len, geometries)]),
    )
    return found, [SOME_HEIGHTS] if len(widths) > 1 else []


def is_geometry(value: object) -> bool:
    shapely = sys.modules.get("shapely")
    return shapely is not None and isinstance(value, shapely.Geometry)


def first_non_geometry(entries: NDArray[np.object_]) -> int | None:
    """The place of the first entry that is neither a shapely geometry nor None."""
    is_fine = sys.modules["shapely"].is_valid_input(entries)
    return None if is_fine.all() else int(is_fine.argmin())


def vertices(
    geometries: NDArray[np.object_], name: str, with_heights: bool = True
) -> tuple[NDArray[np.float64], NDArray[np.intp], list[str]]:
    """All vertices, the offsets of the geometries among them, and warnings."""
    shapely: Any = sys.modules["shapely"]
    has_heights = with_heights and bool(shapely.has_z(geometries).any())
    try:
        points = shapely.get_coordinates(geometries, include_z=has_heights)
    except shapely.errors.GEOSException:
        raise ValueError(f"{name} has {AN_ARC}") from None
    starts = offsets.from_counts(shapely.get_num_coordinates(geometries))
    if has_heights and np.isnan(points[:, 2]).any():
        return points[:, :2], starts, [SOME_HEIGHTS]
    return points, starts, []


def from_shapely(
    geometries: NDArray[np.object_], name: str, with_heights: bool = True
) -> tuple[Paths, list[str]]:
    """Also gives warnings."""
    shapely: Any = sys.modules["shapely"]
    points, _, ambiguities = vertices(geometries, name, with_heights)
    parts, owners = geometries, np.arange(len(geometries))
    kinds = shapely.get_type_id(parts)
    while (is_collection := (kinds >= _COLLECTIONS[0]) & (kinds <= _COLLECTIONS[1])).any():
        places, ranks = offsets.positions(np.where(is_collection, shapely.get_num_geometries(parts), 1))
        parts, owners = shapely.get_geometry(parts[places], ranks), owners[places]
        kinds = shapely.get_type_id(parts)
    places, ranks = offsets.positions(shapely.get_num_interior_rings(parts) + 1)
    sizes = shapely.get_num_coordinates(parts)[places]
    if len(holes := ranks.nonzero()[0]):
        # Taking a ring out of a polygon copies it, so the outer one is measured as what the holes leave.
        rings = shapely.get_interior_ring(parts[places[holes]], ranks[holes] - 1)
        sizes[holes] = shapely.get_num_coordinates(rings)
        np.subtract.at(sizes, holes - ranks[holes], sizes[holes])
    is_ring = ((kinds == _LINEAR_RING) | (kinds == _POLYGON))[places]
    members = owners[places].searchsorted(np.arange(len(geometries) + 1))
    return Paths(points, offsets.from_counts(sizes), is_ring, members), ambiguities

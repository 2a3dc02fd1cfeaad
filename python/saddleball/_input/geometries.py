"""The vertices and edges of geometries, and their conversion from shapely in bulk."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import offsets

AN_ARC = "an arc, which its vertices do not bound; replace it by line segments"
# shapely's numbers for the types.
_LINEAR_RING, _POLYGON = 2, 3
_MULTIPOINT, _COLLECTION = 4, 7


class Path(NamedTuple):
    """A ring, a line or a single point."""

    vertices: NDArray[Any]
    is_ring: bool
    opens_part: bool = False
    """See `Paths.opens_part`."""


@dataclass(frozen=True)
class Paths:
    """Some geometries, each as a list of paths: rings, lines and single points."""

    vertices: NDArray[np.float64]
    """A height that is missing beside others is NaN."""
    offsets: NDArray[np.intp]
    """Of the paths, among the vertices."""
    is_ring: NDArray[np.bool_]
    members: NDArray[np.intp]
    """The offsets of the geometries, among the paths."""
    opens_part: NDArray[np.bool_]
    """Whether a path is the first of a part of its geometry, such as the outer ring of one of its polygons."""

    @property
    def count(self) -> int:
        return len(self.members) - 1

    @property
    def vertex_offsets(self) -> NDArray[np.intp]:
        """Of the geometries."""
        return self.offsets[self.members]

    def _with(self, paths: NDArray[np.intp], members: NDArray[np.intp]) -> "Paths":
        rows, starts = offsets.select(self.offsets, paths)
        return Paths(self.vertices[rows], starts, self.is_ring[paths], members, self.opens_part[paths])

    def select(self, geometries: Any) -> "Paths":
        return self._with(*offsets.select(self.members, geometries))

    def replaced(self, places: Sequence[int], others: "Paths") -> "Paths":
        """With the `others` instead of the geometries at these `places`."""
        both = Paths(
            np.concatenate([self.vertices, others.vertices]),
            np.concatenate([self.offsets, self.offsets[-1] + others.offsets[1:]]),
            np.concatenate([self.is_ring, others.is_ring]),
            np.concatenate([self.members, self.members[-1] + others.members[1:]]),
            np.concatenate([self.opens_part, others.opens_part]),
        )
        chosen = np.arange(self.count)
        chosen[places] = np.arange(self.count, both.count)
        return both.select(chosen)

    def only_rings(self) -> "Paths":
        if self.is_ring.all():
            return self
        return self._with(np.flatnonzero(self.is_ring), offsets.from_counts(self.is_ring)[self.members])

    def part_openers(self) -> NDArray[np.bool_]:
        """As `opens_part`, and also true for the first path of each geometry."""
        openers = np.append(self.opens_part, False)
        openers[self.members] = True
        return openers[:-1]

    def listed(self) -> list[Path]:
        spans = zip(pairwise(self.offsets), self.is_ring.tolist(), strict=True)
        return [Path(self.vertices[start:end], is_ring) for (start, end), is_ring in spans]

    def next_vertices(self) -> NDArray[np.intp]:
        """Where the edge from each vertex ends. The last vertex of a line has an edge to itself."""
        following = np.arange(1, len(self.vertices) + 1)
        is_filled = np.diff(self.offsets) > 0
        first = self.offsets[:-1][is_filled]
        last = self.offsets[1:][is_filled] - 1
        following[last] = np.where(self.is_ring[is_filled], first, last)
        return following


def from_lists(geometries: Sequence[Sequence[Path]]) -> Paths:
    """From the paths of each geometry."""
    paths = [path for geometry in geometries for path in geometry]
    starts = offsets.from_counts([len(path.vertices) for path in paths])
    vertices = np.full((starts[-1], max((path.vertices.shape[1] for path in paths), default=2)), np.nan)
    for start, path in zip(starts.tolist(), paths, strict=False):
        vertices[start : start + len(path.vertices), : path.vertices.shape[1]] = path.vertices
    return Paths(
        vertices,
        starts,
        np.array([path.is_ring for path in paths], bool),
        offsets.from_counts([*map(len, geometries)]),
        np.array([path.opens_part for path in paths], bool),
    )


def lacks_some_heights(vertices: NDArray[np.float64]) -> bool:
    """Whether some heights are missing, and the others differ, so that leaving them out changes the answer."""
    is_missing = np.isnan(vertices[:, 2:])
    return bool(is_missing.any()) and len(np.unique(vertices[:, 2:][~is_missing])) > 1


def with_all_or_no_heights(vertices: NDArray[np.float64], name: str) -> NDArray[np.float64]:
    if lacks_some_heights(vertices):
        raise ValueError(f"only some vertices of {name} have a height; use shapely.force_2d or force_3d")
    return vertices[:, :2] if np.isnan(vertices[:, 2:]).any() else vertices


def is_geometry(value: object) -> bool:
    shapely = sys.modules.get("shapely")
    return shapely is not None and isinstance(value, shapely.Geometry)


def first_non_geometry(entries: NDArray[np.object_]) -> int | None:
    """The place of the first entry that is neither a shapely geometry nor None."""
    is_fine = sys.modules["shapely"].is_valid_input(entries)
    return None if is_fine.all() else int(is_fine.argmin())


def _coordinates(geometries: NDArray[np.object_], name: str) -> NDArray[np.float64]:
    shapely: Any = sys.modules["shapely"]
    try:
        has_heights = np.count_nonzero(shapely.has_z(geometries)) > 0
        return np.asarray(shapely.get_coordinates(geometries, include_z=has_heights))
    except shapely.errors.GEOSException:
        raise ValueError(f"{name} has {AN_ARC}") from None


def vertices(geometries: NDArray[np.object_], name: str) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """All vertices, and the offsets of the geometries among them."""
    points = _coordinates(geometries, name)
    return points, offsets.from_counts(sys.modules["shapely"].get_num_coordinates(geometries))


def reference_systems(geometries: NDArray[np.object_]) -> list[str]:
    """The distinct ones that shapely's geometries name, as those from PostGIS do."""
    codes = sys.modules["shapely"].get_srid(geometries)
    return [f"EPSG:{code}" for code in np.unique(codes[codes > 0])]


def from_shapely(geometries: NDArray[np.object_], name: str) -> Paths:
    """The paths of an array of geometries, in a few calls to shapely for all of them."""
    shapely: Any = sys.modules["shapely"]
    points = _coordinates(geometries, name)

    # Collections are opened until only single points, lines and polygons are left.
    parts, owners = geometries, np.arange(len(geometries))
    kinds = shapely.get_type_id(parts)
    while np.count_nonzero((kinds >= _MULTIPOINT) & (kinds <= _COLLECTION)):
        parts, places = shapely.get_parts(parts, return_index=True)
        owners = owners[places]
        kinds = shapely.get_type_id(parts)

    # Each part is one path, and each of its holes is another.
    places, ranks = offsets.positions(shapely.get_num_interior_rings(parts) + 1)
    sizes = shapely.get_num_coordinates(parts)[places]
    if len(holes := ranks.nonzero()[0]):
        # Taking a ring out of a polygon copies it, so the outer one is measured as what the holes leave.
        rings = shapely.get_interior_ring(parts[places[holes]], ranks[holes] - 1)
        sizes[holes] = shapely.get_num_coordinates(rings)
        np.subtract.at(sizes, holes - ranks[holes], sizes[holes])
    is_ring = ((kinds == _LINEAR_RING) | (kinds == _POLYGON))[places]
    members = owners[places].searchsorted(np.arange(len(geometries) + 1))
    return Paths(points, offsets.from_counts(sizes), is_ring, members, ranks == 0)

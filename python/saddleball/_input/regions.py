"""Makes sure that rings mean what the solver takes them for: a region of the plane, by the even-odd rule."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import overlapping_polygons
from . import geometries, offsets
from .arrays import contiguous
from .extras import require
from .geometries import Path, Paths
from .places import abridged

_FEWEST_CORNERS = 3
_LEAST_TILT = 0.045
"""As a slope. Lengths in such a plane differ from their shadows by a thousandth."""
_ROUGHNESS = 0.05
"""Heights that miss their plane by more than this share of their range follow a terrain."""


def column_of_parts(columns: Mapping[str, NDArray[Any]]) -> str | None:
    """The name of a column beside the corners whose labels come in runs, each long enough to be a ring."""
    for name, labels in columns.items():
        texts = labels.astype(str).reshape(len(labels), -1)
        starts = np.flatnonzero((texts[1:] != texts[:-1]).any(axis=1)) + 1
        if len(starts) and np.diff([0, *starts, len(labels)]).min() >= _FEWEST_CORNERS:
            return abridged([name])
    return None


def is_tilted(rings: Paths) -> bool:
    """Whether a ring lies in a plane that is not level, as a roof or a wall does."""
    if rings.vertices.shape[1] < 3:
        return False
    starts, owners = rings.offsets, offsets.owners(rings.offsets)
    with np.errstate(all="ignore"):
        corners = rings.vertices - rings.vertices[starts[:-1][owners]]
        # Newell's method: the cross products of neighbouring corners add up to the normal.
        normals = offsets.reduce(np.add, np.cross(corners, corners[rings.next_vertices()]), starts, 0)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        misses = offsets.reduce(np.maximum, abs((corners * normals[owners]).sum(axis=1)), starts, 0)
        rises = offsets.reduce(np.maximum, abs(corners[:, 2]), starts, 0)
        is_steep = np.hypot(normals[:, 0], normals[:, 1]) > _LEAST_TILT
    return bool((is_steep & (misses < _ROUGHNESS * rises)).any())


def _union(feature: Paths) -> list[Path]:
    """The rings around all parts of one geometry."""
    shapely = require("shapely", "files", "uniting polygons that overlap")
    members: dict[int, list[NDArray[Any]]] = {}
    for ring, part in zip(feature.listed(), feature.opens_part.cumsum(), strict=True):
        if len(ring.vertices) >= _FEWEST_CORNERS:
            members.setdefault(part, []).append(ring.vertices)

    def region(member: list[NDArray[Any]]) -> Any:
        # A buffer of no width drops the lines that repairing a ring may leave.
        areas = [shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in member]
        return reduce(shapely.symmetric_difference, areas)

    union = shapely.union_all([region(member) for member in members.values()])
    return geometries.from_shapely(np.fromiter([union], object), "a collection").only_rings().listed()


def in_the_plane(rings: Paths, threads: int | None = 1) -> Paths:
    """Without heights. Parts of a geometry that overlap are united, since they would cancel each other."""
    if rings.vertices.shape[1] > 2:
        rings = replace(rings, vertices=rings.vertices[:, :2])
    # The solver reports a vertex that is not finite.
    if not rings.opens_part[1:].any() or not np.isfinite(rings.vertices).all():
        return rings
    starts, members, parts = (
        contiguous(own, np.uintp) for own in (rings.offsets, rings.members, rings.opens_part.cumsum())
    )
    overlapping = overlapping_polygons(contiguous(rings.vertices), starts, members, parts, threads)
    if not overlapping:
        return rings
    united = geometries.from_lists([_union(rings.select([k])) for k in overlapping])
    return rings.replaced(overlapping, united)

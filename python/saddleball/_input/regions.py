"""Makes sure that rings mean what the solver takes them for: a region of the plane, by the even-odd rule."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import geometries, offsets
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


def _listed(rings: Paths) -> list[Path]:
    return [Path(rings.vertices[start:end], is_ring=True) for start, end in pairwise(rings.offsets)]


def _boxes_meet(members: list[list[NDArray[Any]]]) -> bool:
    corners = [np.concatenate(member) for member in members]
    lows, highs = (np.array([end(own, axis=0) for own in corners]) for end in (np.min, np.max))
    return any(
        ((lows[:k] <= highs[k]) & (lows[k] <= highs[:k])).all(axis=1).any() for k in range(len(members))
    )


def _union(collection: Paths) -> list[Path]:
    """The rings around all members of one collection."""
    rings = _listed(collection)
    members: dict[int, list[NDArray[Any]]] = {}
    for ring, part in zip(rings, collection.parts, strict=True):
        if len(ring.vertices) >= _FEWEST_CORNERS:
            members.setdefault(part, []).append(ring.vertices)
    if not _boxes_meet(list(members.values())):
        return rings
    shapely = require("shapely", "files")

    def region(member: list[NDArray[Any]]) -> Any:
        # A buffer of no width drops the lines that repairing a ring may leave.
        areas = [shapely.make_valid(shapely.Polygon(ring)).buffer(0) for ring in member]
        return reduce(shapely.symmetric_difference, areas)

    union = shapely.union_all([region(member) for member in members.values()])
    return _listed(geometries.from_shapely(np.fromiter([union], object), "a collection").only_rings())


def in_the_plane(rings: Paths) -> Paths:
    """Without heights. Members of a collection that may overlap are united, since they would cancel each other."""
    rings = replace(rings, vertices=rings.vertices[:, :2])
    if not rings.parts.any() or not np.isfinite(rings.vertices).all():
        return rings
    first, last = (offsets.reduce(end, rings.parts, rings.members, 0) for end in (np.minimum, np.maximum))
    if (first == last).all():
        return rings
    features = (rings.select([k]) for k in range(rings.count))
    return geometries.from_lists(
        [_union(own) if first[k] < last[k] else _listed(own) for k, own in enumerate(features)]
    )

"""The bound on the circles in some polygons.

The crate proposes triangles. If their boundaries add up to that of a polygon's bounding box, each point of the box is
in one that is counterclockwise. Each of those must be outside the polygon, or have its corners, and so all its points,
within the bound of one edge.
"""

from dataclasses import replace

import numpy as np

from ... import _native
from ..._input import offsets
from ..._input.arrays import contiguous
from ..._input.geometries import Paths
from ..exact import EPS, Floats, Numbers
from .edges import OUTSIDE, Edges, orientation

CORNER_ERROR = 64 * EPS
"""The bound is checked up to the rounding of the triangles' corners, in coordinates that are below 2."""


def in_own_frames(rings: Paths, frames: Floats) -> Paths:
    """Moves and scales each polygon as its frame says, which must lose no digit."""
    origins, scales = np.split(frames[offsets.owners(rings.vertex_offsets)], [2], axis=1)
    moved = rings.vertices - origins
    is_exact = (moved + origins == rings.vertices) & (rings.vertices - moved == origins)
    if not (is_exact.all() and (np.frexp(scales)[0] == 0.5).all() and (abs(moved * scales) < 4).all()):
        raise RuntimeError("a bug in saddleball: the coordinates of a proof are not exact")
    return replace(rings, vertices=moved * scales)


def cover_their_boxes(rings: Paths, points: Floats, starts: Numbers, corners: Numbers) -> bool:
    """Tells whether the triangles fill each polygon's bounding box, whose corners are its first four points."""
    low, high = (
        offsets.reduce(ends, rings.vertices, rings.vertex_offsets, 0) for ends in (np.minimum, np.maximum)
    )
    boxes = starts[:, None] + np.arange(4)
    wanted = np.stack([low, np.c_[high[:, 0], low[:, 1]], high, np.c_[low[:, 0], high[:, 1]]], axis=1)
    # With the boxes reversed, each side must be there as often in one direction as in the other.
    tails = np.concatenate([corners.ravel(), boxes.ravel()])
    heads = np.concatenate([np.roll(corners, -1, axis=1).ravel(), np.roll(boxes, 1, axis=1).ravel()])
    cancel = np.array_equal(np.sort(tails * len(points) + heads), np.sort(heads * len(points) + tails))
    return cancel and np.array_equal(points[boxes], wanted)


def excesses(rings: Paths, bounds: Floats) -> Floats:
    """For each polygon, by how much the bound that can be proven is above the claimed one; infinite if none can."""
    cover = _native.cover_polygons(
        contiguous(rings.vertices),
        contiguous(rings.offsets, np.uintp),
        contiguous(rings.members, np.uintp),
        contiguous(bounds),
    )
    frames = cover["frames"].reshape(-1, 3)
    points = cover["points"].reshape(-1, 2)
    corners = cover["triangles"].reshape(-1, 4)[:, :3]
    witnesses = cover["triangles"][3::4]

    # Each triangle must belong to one polygon, and together they must fill its box.
    rings = in_own_frames(rings, frames)
    owners = offsets.owners(np.append(cover["starts"], len(points)))[corners]
    polygons = owners[:, 0]
    is_sound = (owners == owners[:, :1]).all() and (witnesses < np.diff(rings.vertex_offsets)[polygons]).all()
    if not (is_sound and cover_their_boxes(rings, points, cover["starts"], corners)):
        return np.full(rings.count, np.inf)

    # A triangle whose witness is an edge proves the distance of its farthest corner from that.
    edges, proven = Edges(rings), np.zeros(rings.count)
    near = np.flatnonzero(witnesses >= 0)
    for corner in corners[near].T:
        distances, errors = edges.distances(
            points[corner], witnesses[near] + rings.vertex_offsets[polygons[near]]
        )
        np.maximum.at(proven, polygons[near], distances + errors)

    # Any other must lie outside the polygon, unless it is clockwise, and so not needed for the cover.
    triangles = points[corners[witnesses < 0]]
    polygons = polygons[witnesses < 0]
    is_needed = orientation(*triangles.transpose(1, 0, 2)) > 0
    triangles, polygons = triangles[is_needed], polygons[is_needed]
    proven[polygons[edges.sides(triangles, polygons) != OUTSIDE]] = np.inf
    return np.asarray((proven - CORNER_ERROR) / frames[:, 2] - bounds)

"""The proof that the crate proposes for one circle, and the checks that the plane and the globe share.

Its triangles must fill the region's bounding box. Each is near an edge, which the caller checks, or else is on the
wrong side of a polygon: outside the region, which is polygon 0, or inside an obstacle.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._input import features
from ..._input.geometries import Paths
from ..claims import require
from ..exact import Floats, Numbers
from ..polygons.cover import cover_their_boxes, in_own_frames
from ..polygons.edges import INSIDE, OUTSIDE, Edges, orientation

REGION = 0
NO_PROOF = "a larger circle may fit"


class Proof:
    """What the crate proposes for a circle with this radius and this bound. Nothing in it is trusted until it is
    checked.
    """

    def __init__(
        self,
        problem: str,
        shapes: Paths,
        region: Paths | None,
        radius: float,
        bound: float,
        *,
        on_globe: bool,
    ) -> None:
        within = None if region is None else features.native(region)
        found = _native.prove_circle(problem, features.native(shapes), within, on_globe, radius, bound)
        self.edges: Floats = found["edges"].reshape(-1, 2, 2)
        """The two ends of each. On the globe, seams are left out, and long edges are in pieces."""
        self.sources: Numbers = found["sources"]
        """The given edge that each belongs to."""
        self.rim = found["rim"]
        """For an enclosing cap: each place that holds it, as an edge, a share of the way along that, and a weight."""
        is_ring = np.ones(len(found["ring_ends"]), bool)
        ring_offsets = np.append(0, found["ring_ends"])
        members = np.append(0, found["polygon_ends"])
        self.polygons = Paths(found["vertices"].reshape(-1, 2), ring_offsets, is_ring, members, ~is_ring)
        self.frame: Floats = found["frames"]
        """An origin and a scale, as the triangles have them; empty if there are no triangles."""
        self._points = found["points"].reshape(-1, 2)
        # A triangle has three corners and a witness: the number of an edge, or -1 less that of a polygon.
        triangles = found["triangles"].reshape(-1, 4)
        self._corners = triangles[:, :3]
        self._witnesses = triangles[:, 3]

    def in_frame(self, paths: Paths) -> Paths:
        return in_own_frames(paths, np.tile(self.frame, (paths.count, 1)))

    def as_given(self, points: Floats) -> Floats:
        return np.asarray(self.frame[:2] + points / self.frame[2])

    def require_cover(self) -> None:
        """Checks that the triangles fill a box around the region, and that their witnesses exist."""
        # The first four points are the corners of the box that the triangles fill.
        region = self.in_frame(self.polygons.select([REGION])).vertices
        box = self._points[:4]
        holds_region = ((box[0] <= region) & (region <= box[2])).all() and (box[0] < box[2]).all()
        is_filled = cover_their_boxes(
            as_lines(box.reshape(2, 2, 2)), self._points, np.array([0]), self._corners
        )
        are_known = (self._witnesses < len(self.edges)) & (self._witnesses >= -self.polygons.count)
        require(holds_region and is_filled and are_known.all(), "bound", NO_PROOF)

    def near_edges(self) -> tuple[Floats, Numbers]:
        """Triangles in the frame's coordinates, and the edge that each is said to be near."""
        is_near = self._witnesses >= 0
        return self._points[self._corners[is_near]], self._witnesses[is_near]

    def not_blocked(self) -> tuple[Floats, Numbers]:
        """Gives the triangles that fail to lie wholly on the wrong side of their polygon, and those polygons."""
        is_other = self._witnesses < 0
        triangles = self._points[self._corners[is_other]]
        polygons = -1 - self._witnesses[is_other]
        # The counterclockwise triangles alone cover the box.
        is_needed = orientation(*triangles.transpose(1, 0, 2)) > 0
        triangles, polygons = triangles[is_needed], polygons[is_needed]
        sides = Edges(self.in_frame(self.polygons)).sides(triangles, polygons)
        is_open = sides != np.where(polygons == REGION, OUTSIDE, INSIDE)
        return triangles[is_open], polygons[is_open]


def as_lines(edges: Floats) -> Paths:
    """One geometry, with a line for each edge."""
    none = np.zeros(len(edges), bool)
    return Paths(edges.reshape(-1, 2), 2 * np.arange(len(edges) + 1), none, np.array([0, len(edges)]), none)


def scaled(paths: Paths, factor: float) -> Paths:
    return replace(paths, vertices=paths.vertices * factor)


def holding(polygons: Paths, point: Floats) -> NDArray[np.bool_]:
    """Whether each polygon holds the point."""
    return Edges(polygons).contain(np.tile(point, (polygons.count, 1)), np.arange(polygons.count))


def distance_to_region(polygons: Paths, point: Floats) -> float:
    """Gives the distance of the point from the region's boundary."""
    edges = Edges(polygons.select([REGION]))
    return float(edges.distances(point, np.arange(len(edges.starts)))[0].min())

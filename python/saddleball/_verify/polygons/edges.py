"""The edges of many polygons at once: which are near a box, how far they are, and on which side a point lies."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.geometries import Paths
from ..exact import EPS, Floats, Numbers, exact

INSIDE, MET, OUTSIDE = 1, 0, -1
"""Where a triangle lies to a polygon. It is `MET` if an edge meets it."""
_FAN = 8
_MOST_PAIRS = 2**15
_MOST_CHILDREN = 2
"""Boxes do their job while a shape meets no more than this many of each box's children."""
_TINY = 1e-290
"""Covers what a product loses to underflow, at coordinates near 1."""


def _cross(first: NDArray[Any], second: NDArray[Any]) -> Any:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _rounded_orientation(
    a: NDArray[Any], b: NDArray[Any], c: NDArray[Any]
) -> tuple[NDArray[np.int8], Numbers]:
    """Gives `orientation` in the precision of the arguments, and the places where that is in doubt."""
    (x, y), (u, v) = (b - a).T, (c - a).T
    left, right = x * v, y * u
    doubtful = np.flatnonzero(abs(left - right) <= 8 * np.finfo(a.dtype).eps * abs(left) + _TINY)
    x, y, u, v = (part[doubtful] for part in (x, y, u, v))
    is_zero = (((x == 0) | (v == 0)) & ((y == 0) | (u == 0))) | (b[doubtful] == c[doubtful]).all(axis=1)
    return np.sign(left - right).astype(np.int8), doubtful[~is_zero]


def orientation(a: Floats, b: Floats, c: Floats) -> NDArray[np.int8]:
    """1 where `c` is left of the line from `a` to `b`, -1 where it is right of it, and 0 on it; exactly."""
    signs, doubtful = _rounded_orientation(a, b, c)
    signs[doubtful], still = _rounded_orientation(
        *(point[doubtful].astype(np.longdouble) for point in (a, b, c))
    )
    for k in doubtful[still]:
        signs[k] = _cross(exact(b[k]) - exact(a[k]), exact(c[k]) - exact(a[k])).compare(0)
    return signs


def _z_order(points: Floats) -> Numbers:
    """A key under which near points are mostly near, for coordinates below 4: their bits in turns."""
    cells = ((points + 4) * 2**13).astype(np.intp)
    return np.asarray(sum((cells >> bit & 1) << 2 * bit for bit in range(16)) @ np.array([1, 2]))


class Edges:
    """The edges of some polygons, in a tree of bounding boxes. An edge has the number of its first vertex."""

    def __init__(self, rings: Paths) -> None:
        self.starts = rings.vertices
        self.ends = rings.vertices[rings.next_vertices()]
        self._offsets = rings.vertex_offsets
        # Boxes around 1, 8, 64, ... consecutive edges, as the rows x, y, -x, -y of their least values.
        boxes = np.r_[np.minimum(self.starts, self.ends).T, -np.maximum(self.starts, self.ends).T]
        self._levels: list[Floats] = []
        self._known_strips: dict[int, tuple[Floats, Floats, Floats]] = {}
        while not self._levels or boxes.shape[1] > 1:
            self._levels.append(np.pad(boxes, [(0, 0), (0, -boxes.shape[1] % _FAN)], constant_values=np.inf))
            boxes = self._levels[-1].reshape(4, -1, _FAN).min(axis=2)

    def _strips(self, level: int) -> tuple[Floats, Floats, Floats]:
        """For each box of a level: the normal of its longest edge, and the least and the greatest height along that."""
        if level not in self._known_strips:
            size = _FAN**level
            ends = np.pad(
                np.stack([self.starts, self.ends]), [(0, 0), (0, -len(self.starts) % size), (0, 0)], "edge"
            )
            ends = ends.reshape(2, -1, size, 2)
            chords = ends[1] - ends[0]
            normals = chords[np.arange(len(chords)), abs(chords).sum(axis=2).argmax(axis=1), ::-1] * [1, -1]
            heights = (ends * normals[:, None]).sum(axis=3)
            error = 8 * EPS * abs(normals).sum(axis=1) * abs(ends).max() + _TINY
            self._known_strips[level] = (
                normals,
                heights.min(axis=(0, 2)) - error,
                heights.max(axis=(0, 2)) + error,
            )
        return self._known_strips[level]

    def near(self, corners: Floats, polygons: Numbers) -> Iterator[tuple[Numbers, Numbers]]:
        """Pairs of a convex shape and an edge of its polygon that may meet it, a few at a time.

        Each shape has its corners along the second axis.
        """
        low, high = corners.min(axis=1), corners.max(axis=1)
        limits = np.r_[high.T, -low.T]
        first = self._offsets[polygons]
        end = self._offsets[polygons + 1]
        waiting = [(len(self._levels) - 1, np.arange(len(low)), np.zeros(len(low), np.intp))]
        while waiting:
            level, boxes, parents = waiting.pop()
            if len(boxes) > _MOST_PAIRS:
                half = len(boxes) // 2
                waiting += [(level, boxes[:half], parents[:half]), (level, boxes[half:], parents[half:])]
                continue

            # Of each parent's children, those go on that have edges of the shape's polygon, and meet the shape's box.
            nodes = parents[:, None] * _FAN + np.arange(_FAN)
            size = _FAN**level
            pairs, children = np.nonzero(
                (nodes * size < end[boxes, None]) & ((nodes + 1) * size > first[boxes, None])
            )
            boxes, nodes = boxes[pairs], nodes[pairs, children]
            meets = (self._levels[level][:, nodes] <= limits[:, boxes]).all(axis=0)
            boxes, nodes = boxes[meets], nodes[meets]
            if len(boxes) > _MOST_CHILDREN * len(parents):
                # The boxes of long slanting edges, as in hatching, all overlap. Strips along them do not.
                normals, lowest, highest = (part[nodes] for part in self._strips(level))
                terms = corners[boxes] * normals[:, None]
                heights = terms.sum(axis=2)
                errors = 4 * EPS * abs(terms).sum(axis=2)
                is_apart = (heights - errors > highest[:, None]).all(axis=1)
                is_apart |= (heights + errors < lowest[:, None]).all(axis=1)
                boxes, nodes = boxes[~is_apart], nodes[~is_apart]
            if level:
                waiting.append((level - 1, boxes, nodes))
            else:
                yield boxes, nodes

    def spokes(self, points: Floats, edges: Numbers, kind: Any) -> tuple[Any, Any]:
        """The vector to each point from the nearest point of its edge, and the edge's squared length."""
        starts = self.starts[edges].astype(kind)
        chords, offsets = self.ends[edges] - starts, points - starts
        squares = (chords * chords).sum(axis=1)
        shares = ((offsets * chords).sum(axis=1) / np.maximum(squares, _TINY)).clip(0, 1)
        return offsets - shares[:, None] * chords, squares

    def distances(self, points: Floats, edges: Numbers, kind: Any = np.float64) -> tuple[Any, Any]:
        """From each point to its edge, in arithmetic of this kind, and bounds on their errors."""
        rests, squares = self.spokes(points, edges, kind)
        distances = np.sqrt((rests * rests).sum(axis=1))
        return distances, 4 * np.finfo(kind).eps * (distances + np.sqrt(squares)) + _TINY**0.5

    def is_clear_of(self, point: Floats, edge: int, radius: float) -> bool:
        """Whether the edge is at least `radius` away, exactly."""
        start = exact(self.starts[edge])
        end = exact(self.ends[edge])
        center = exact(point)
        chord, square = end - start, Decimal(radius) ** 2
        if (center - start) @ chord > 0 > (center - end) @ chord:
            return bool(_cross(chord, center - start) ** 2 >= square * (chord @ chord))
        return all((center - vertex) @ (center - vertex) >= square for vertex in (start, end))

    def contain(self, points: Floats, polygons: Numbers) -> NDArray[np.bool_]:
        """Whether a ray to the right crosses an odd number of edges. No point may lie on one."""
        crossings = np.zeros(len(points), np.intp)
        far = np.column_stack([np.full(len(points), self.starts[:, 0].max(initial=0)), points[:, 1]])
        for rays, edges in self.near(np.stack([points, far], axis=1), polygons):
            is_rising = self.ends[edges, 1] > points[rays, 1]
            spans = is_rising != (self.starts[edges, 1] > points[rays, 1])
            rays, edges = rays[spans], edges[spans]
            is_left = orientation(self.starts[edges], self.ends[edges], points[rays]) > 0
            np.add.at(crossings, rays[is_left == is_rising[spans]], 1)
        return np.asarray(crossings % 2 == 1)

    def _contain_neighbours(self, points: Floats, polygons: Numbers) -> NDArray[np.bool_]:
        """As `contain`, for many points. A ray may cross thousands of edges, but the way from a neighbour few."""
        order = np.lexsort([_z_order(points), polygons])
        points, polygons = points[order], polygons[order]
        is_first = np.diff(polygons, prepend=-1) > 0
        crossings = np.zeros(len(points), np.intp)
        crossings[is_first] = self.contain(points[is_first], polygons[is_first])
        later = np.flatnonzero(~is_first)
        tails, heads = points[later - 1], points[later]
        for ways, edges in self.near(np.stack([tails, heads], axis=1), polygons[later]):
            # A vertex on the way's line counts as being to its right, so each passage counts once.
            way = (tails[ways], heads[ways])
            edge = (self.starts[edges], self.ends[edges])
            spans = (orientation(*way, edge[0]) > 0) != (orientation(*way, edge[1]) > 0)
            ways, edge = ways[spans], (edge[0][spans], edge[1][spans])
            crosses = orientation(*edge, tails[ways]) != orientation(*edge, heads[ways])
            np.add.at(crossings, later[ways[crosses]], 1)

        # Each point adds up the crossings since the first point of its polygon.
        totals = crossings.cumsum()
        earlier = (totals - crossings)[is_first][is_first.cumsum() - 1]
        return np.asarray((totals - earlier) % 2 == 1)[np.argsort(order)]

    def sides(self, triangles: Floats, polygons: Numbers) -> NDArray[np.int8]:
        """Tells whether each counterclockwise triangle is `INSIDE` its polygon, `OUTSIDE`, or `MET` by an edge."""
        sides = np.full(len(triangles), MET, np.int8)
        apart = np.flatnonzero(~self.meet(triangles, polygons))
        sides[apart] = np.where(
            self._contain_neighbours(triangles[apart, 0], polygons[apart]), INSIDE, OUTSIDE
        )
        return sides

    def meet(self, triangles: Floats, polygons: Numbers) -> NDArray[np.bool_]:
        """Whether any edge meets each counterclockwise triangle: no side of either one separates the two."""
        found = np.zeros(len(triangles), bool)
        for places, edges in self.near(triangles, polygons):
            ends = (self.starts[edges], self.ends[edges])
            corners = triangles[places]
            is_open = abs(np.sum([orientation(*ends, corners[:, k]) for k in range(3)], axis=0)) < 3
            for k in range(3):
                places, edges = places[is_open], edges[is_open]
                side = triangles[places, k - 1], triangles[places, k]
                is_open = orientation(*side, self.starts[edges]) + orientation(*side, self.ends[edges]) > -2
            found[places[is_open]] = True
        return found

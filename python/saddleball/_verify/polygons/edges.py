"""The edges of many polygons at once: which are near a box, how far they are, and on which side a point lies."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.geometries import Paths
from ..exact import Floats, Numbers, exact

_FAN = 8
_MOST_PAIRS = 2**15
_TINY = 1e-290
"""Covers what a product loses to underflow, at coordinates near 1."""


def _cross(first: NDArray[Any], second: NDArray[Any]) -> Any:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _rounded_orientation(
    a: NDArray[Any], b: NDArray[Any], c: NDArray[Any]
) -> tuple[NDArray[np.int8], Numbers]:
    """Also gives the places of those that are in doubt."""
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


class Edges:
    def __init__(self, rings: Paths) -> None:
        self.starts = rings.vertices
        self.ends = rings.vertices[rings.next_vertices()]
        self._offsets = rings.vertex_offsets
        # Boxes around 1, 8, 64, ... consecutive edges, as the rows x, y, -x, -y of their least values.
        boxes = np.r_[np.minimum(self.starts, self.ends).T, -np.maximum(self.starts, self.ends).T]
        self._levels: list[Floats] = []
        while not self._levels or boxes.shape[1] > 1:
            self._levels.append(np.pad(boxes, [(0, 0), (0, -boxes.shape[1] % _FAN)], constant_values=np.inf))
            boxes = self._levels[-1].reshape(4, -1, _FAN).min(axis=2)

    def near(self, low: Floats, high: Floats, polygons: Numbers) -> Iterator[tuple[Numbers, Numbers]]:
        """Pairs of a box and an edge of its polygon whose own box meets it, a few at a time."""
        limits = np.r_[high.T, -low.T]
        first, end = self._offsets[polygons], self._offsets[polygons + 1]
        waiting = [(len(self._levels) - 1, np.arange(len(low)), np.zeros(len(low), np.intp))]
        while waiting:
            level, boxes, parents = waiting.pop()
            if len(boxes) > _MOST_PAIRS:
                half = len(boxes) // 2
                waiting += [(level, boxes[:half], parents[:half]), (level, boxes[half:], parents[half:])]
                continue
            nodes, size = parents[:, None] * _FAN + np.arange(_FAN), _FAN**level
            pairs, children = np.nonzero(
                (nodes * size < end[boxes, None]) & ((nodes + 1) * size > first[boxes, None])
            )
            boxes, nodes = boxes[pairs], nodes[pairs, children]
            meets = (self._levels[level][:, nodes] <= limits[:, boxes]).all(axis=0)
            if level:
                waiting.append((level - 1, boxes[meets], nodes[meets]))
            else:
                yield boxes[meets], nodes[meets]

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
        start, end, center = exact(self.starts[edge]), exact(self.ends[edge]), exact(point)
        chord, square = end - start, Decimal(radius) ** 2
        if (center - start) @ chord > 0 > (center - end) @ chord:
            return bool(_cross(chord, center - start) ** 2 >= square * (chord @ chord))
        return all((center - vertex) @ (center - vertex) >= square for vertex in (start, end))

    def contain(self, points: Floats, polygons: Numbers) -> NDArray[np.bool_]:
        """Whether a ray to the right crosses an odd number of edges. No point may lie on one."""
        crossings = np.zeros(len(points), np.intp)
        far = np.column_stack([np.full(len(points), np.finfo(float).max), points[:, 1]])
        for rays, edges in self.near(points, far, polygons):
            is_rising = self.ends[edges, 1] > points[rays, 1]
            spans = is_rising != (self.starts[edges, 1] > points[rays, 1])
            rays, edges = rays[spans], edges[spans]
            crosses = (orientation(self.starts[edges], self.ends[edges], points[rays]) > 0) == is_rising[
                spans
            ]
            np.add.at(crossings, rays[crosses], 1)
        return np.asarray(crossings % 2 == 1)

    def meet(self, triangles: Floats, polygons: Numbers) -> NDArray[np.bool_]:
        """Whether any edge meets each counterclockwise triangle: no side of either one separates the two."""
        found = np.zeros(len(triangles), bool)
        for places, edges in self.near(triangles.min(axis=1), triangles.max(axis=1), polygons):
            ends, corners = (self.starts[edges], self.ends[edges]), triangles[places]
            is_open = abs(np.sum([orientation(*ends, corners[:, k]) for k in range(3)], axis=0)) < 3
            for k in range(3):
                places, edges = places[is_open], edges[is_open]
                side = triangles[places, k - 1], triangles[places, k]
                is_open = orientation(*side, self.starts[edges]) + orientation(*side, self.ends[edges]) > -2
            found[places[is_open]] = True
        return found

"""Circles in the plane, by OpenCV and by GEOS, through shapely."""

from collections.abc import Callable

import numpy as np

import saddleball as sb

from ..._input.arrays import Floats
from .._plugins import Answer, Problem, Solver


def _planar(problem: Problem) -> Floats:
    points: Floats = problem.data["points"]
    if points.shape[1] != 2:
        raise NotImplementedError("it works in the plane")
    return points


def _opencv(problem: Problem, *_: object) -> Callable[[], Answer]:
    import cv2

    points = np.ascontiguousarray(_planar(problem), np.float32)
    return lambda: cv2.minEnclosingCircle(points)[0]


def _shapely(problem: Problem, *_: object) -> Callable[[], Answer]:
    import shapely

    points = shapely.multipoints(_planar(problem))

    def solve() -> Answer:
        # The circle comes as a regular polygon.
        left, bottom, right, top = shapely.minimum_bounding_circle(points).bounds
        return (left + right) / 2, (bottom + top) / 2

    return solve


def _geos(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    """Its tolerance is a length, so it is given each radius."""
    import shapely

    polygons = problem.data["polygons"]
    tolerances = tol * sb.max_inscribed_circles(polygons).radius
    # Each answer is a line from the centre to the boundary.
    return lambda: shapely.get_coordinates(shapely.maximum_inscribed_circle(polygons, tolerances))[::2]


SOLVERS = [
    # Between parallel edges, its work grows with the inverse of the tolerance.
    Solver("geos", "circles", _geos, ["shapely"], finest_tol=1e-5),
    # It computes in float32.
    Solver("opencv", "enclose", _opencv, ["cv2"], finest_tol=1e-6),
    Solver("shapely", "enclose", _shapely, ["shapely"]),
]

"""The claims of a ball around points, or around balls."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from .._devices.blocks import matrix_of
from .._input.objects import matched, to_rows
from .._results.status import Status
from . import exact as ex
from .claims import BACKWARD_ERROR, Claims, require
from .exact import EPS, ROUNDED, ZERO, Exact, Floats, Row, dot, exact

_MOST_MEDIAN_STEPS = 10_000


def check_enclosing(claims: Claims, points: Any, radii: Any = None) -> None:
    """Checks that the ball holds all points, and that its weights prove its bound."""
    ball = claims.ball
    points = matched(points, "points", radii=radii)
    if matrix_of(points) is None:
        points = to_rows(points, "points")
    if points.shape[:1] == (0,):
        is_nothing = ball.status == Status.EMPTY and ball.radius == -math.inf
        require(is_nothing, "status", f"there are no points, but the ball is {ball.status}")
        return
    points = ex.as_matrix(points, "points")
    count, d = points.shape
    radii = np.zeros(count) if radii is None else ex.as_vector(radii, "radii", count)
    require(ball.center.shape == (d,) and ball.dimension == d, "center", f"the points have {d} columns")
    is_possible = ball.status not in (Status.FLAT, Status.EMPTY, Status.UNBOUNDED)
    require(is_possible, "status", f"a ball around points is never {ball.status}")
    claims.check_fields(count)
    claims.check_has_no_polytope_fields()
    _check_radius(claims, points, radii)
    _check_bound(claims, list(ex.take(points, ball.support)), radii[ball.support])
    claims.check_gap(rounding=EPS * math.hypot(*ball.center))


def _squared_distance(row: Row, center: Exact, center_square: Decimal) -> Decimal:
    places, values = row
    return center_square + dot(values, values - 2 * center[places])


def _distances_at_most(block: Any, center: Floats) -> Floats:
    """Bounds the distance of each row from the centre, with the rounding of float64."""
    error = 2 * (len(center) + 4) * EPS
    if ex.is_sparse(block):
        sizes = ex.row_sums(ex.squares(block)) + center @ center
        squares = sizes - 2 * (block @ center) + error * sizes
    else:
        squares = ex.row_sums(ex.squares(block - center))
    return np.asarray(np.sqrt(squares * (1 + error)) + ex.UNDERFLOW)


def _check_radius(claims: Claims, points: Any, radii: Floats) -> None:
    """Every point is inside, in exact arithmetic."""
    ball = claims.ball
    distances = np.concatenate([_distances_at_most(block, ball.center) for block in ex.blocks(points)])
    reaches = (distances + radii) * (1 + 2 * EPS)

    # The rows that float64 leaves in doubt are measured exactly, and so is the farthest, for the margin.
    doubtful = np.union1d(np.flatnonzero(~(reaches <= ball.radius)), [reaches.argmax()])
    center = exact(ball.center)
    center_square = dot(center, center)
    for number, row in zip(doubtful, ex.take(points, doubtful), strict=True):
        square = _squared_distance(row, center, center_square)
        room = Decimal(ball.radius) - Decimal(radii[number])
        margin = room - ROUNDED.sqrt(square)
        is_inside = room >= 0 and square <= room * room
        require(is_inside, "radius", f"row {number} is outside the ball, by {abs(margin):.2e}")
        claims.note("radius", margin)


def _check_bound(claims: Claims, rows: list[Row], radii: Floats) -> None:
    """For points: under any weights, no ball around them is smaller than their standard deviation.

    For balls: if the unit directions from a point to their centres cancel under weights, no ball around them is
    smaller than the mean of distance plus radius. From the mean under `w`, they cancel under `w * distance`.
    """
    ball = claims.ball
    proven = Decimal(radii.max(initial=0.0))
    if len(rows) > 1:
        weights = exact(_weights_of_mean(claims, rows) if radii.any() else ball.weights)
        total = sum(weights, ZERO)
        # The mean and the distances are times `total`, which keeps them exact.
        mean, _ = ex.combine(weights, rows, len(ball.center))
        mean_square = dot(mean, mean)
        squares = np.array(
            [_squared_distance((at, total * values), mean, mean_square) for at, values in rows]
        )
        if not radii.any():
            proven = ROUNDED.sqrt(ROUNDED.divide(dot(weights, squares), total * total * total))
        elif squares.any():
            distances = np.array([ROUNDED.sqrt(square) for square in squares])
            farthest = dot(weights * distances, distances + total * exact(radii))
            mean_farthest = ROUNDED.divide(farthest, total * dot(weights, distances))
            proven = max(proven, mean_farthest * Decimal(1 + BACKWARD_ERROR))
    claims.hold("bound", proven - Decimal(ball.bound), "the support and weights prove less")


def _weights_of_mean(claims: Claims, rows: list[Row]) -> Floats:
    """Seeks the `w` of which `ball.weights` are `w * distance`, by Weiszfeld's steps. Any `w` gives a true bound."""
    ball = claims.ball
    used = np.unique(np.concatenate([places for places, _ in rows]))
    centers = np.zeros((len(rows), len(used)))
    for center, (places, values) in zip(centers, rows, strict=True):
        center[np.searchsorted(used, places)] = values
    centers -= ball.center[used]
    centers /= np.abs(centers).max(initial=np.finfo(float).tiny)
    mean = np.zeros(len(used))
    for _ in range(_MOST_MEDIAN_STEPS):
        weights = ball.weights / np.linalg.norm(centers - mean, axis=1).clip(ex.UNDERFLOW)
        step = weights @ centers / weights.sum() - mean
        mean += step
        if np.abs(step).max(initial=0) <= 4 * EPS:
            break
    return np.asarray(weights)

"""The claims of an ellipsoid around points."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from ..._input.objects import dense
from ..._results.ellipsoid import Ellipsoid
from ..._results.status import Status
from .. import exact as ex
from ..claims import BACKWARD_ERROR, Claims, require
from ..exact import EPS, ROUNDED, Exact, Floats, Numbers, exact, row_norms
from .products import split_difference, split_product
from .shape import BOUND_ROUNDING, BOUND_SHARE, ROW_SHARE, Shape, left_in_doubt, log_determinant

_ENTRIES_AT_A_TIME = 2**18


def check_enclosing_ellipsoid(claims: Claims, found: Ellipsoid, points: Any) -> None:
    """Checks that the ellipsoid holds all points, and that its weights prove its bound."""
    points = ex.as_matrix(points, "points")
    if not points.shape[0]:
        is_nothing = found.status == Status.EMPTY and found.radius == -math.inf and not found.dimension
        require(is_nothing, "status", f"there are no points, but the ellipsoid is {found.status}")
        return
    shape = Shape(found, points.shape[1])
    is_possible = found.status not in (Status.FLAT, Status.EMPTY, Status.UNBOUNDED)
    require(is_possible, "status", f"an ellipsoid around points is never {found.status}")
    claims.check_fields(points.shape[0])
    claims.check_has_no_polytope_fields()
    require(found.ball is None, "ball", "an ellipsoid around points has none")
    require(shape.is_proper or found.radius == math.inf, "radius", "it is not positive")
    if shape.is_proper:
        _check_inside(claims, shape, points)
        _check_bound(claims, found, shape, points)
    claims.check_gap(found.radius * shape.rounding_share())


def _along_axes(shape: Shape, offsets: Floats) -> tuple[Floats, Floats]:
    """Their coordinates in the axes, and bounds on the errors, which cover the skew of the axes."""
    along = offsets @ shape.axes
    return along, shape.error * abs(offsets) @ abs(shape.axes) + 2 * abs(along) @ shape.skew_at_most


def _coordinates(shape: Shape, rows: Floats) -> tuple[Floats, Floats]:
    """Each point's `u` in float64, and a bound on the length of its error."""
    along, errors = _along_axes(shape, rows - shape.center)
    return along / shape.radii, row_norms(errors / shape.radii)


def _refined_coordinates(shape: Shape, rows: Floats) -> tuple[Floats, Floats]:
    """As `_coordinates`, after a step of refinement whose residual has more digits."""
    offsets, lost = split_difference(rows, shape.center)
    along = offsets @ shape.axes
    large, small, errors = split_product(along, shape.axes.T)
    left_over = offsets - large
    errors += 2 * EPS * (abs(left_over) + abs(small) + abs(lost))
    correction, correction_errors = _along_axes(shape, left_over - small + lost)
    along += correction
    errors = 2 * errors @ abs(shape.axes) + correction_errors + EPS * abs(along)
    return along / shape.radii, row_norms(errors / shape.radii)


def _exact_coordinates(shape: Shape, row: Floats) -> Exact:
    """Solves with the axes by one step of refinement, which leaves the square of their skew, about 1e-32."""
    offset = exact(row) - exact(shape.center)
    along = offset @ shape.exact_axes
    along += (offset - shape.exact_axes @ along) @ shape.exact_axes
    return np.array([*map(ROUNDED.divide, along, exact(shape.radii))], object)


def _check_hull(claims: Claims, shape: Shape, rows: Floats, numbers: Numbers) -> None:
    """Each coordinate of a point's offset from the hull is within the terms that cancel in it, after `flat_tol`."""
    offsets = rows - shape.center
    misses = abs(offsets - offsets @ shape.axes @ shape.axes.T)
    if claims.flat_tol:
        misses *= 1 - claims.flat_tol / np.maximum(row_norms(misses), claims.flat_tol)[:, None]
    terms = shape.sizes + abs(shape.axes) @ (shape.sizes @ abs(shape.axes))
    shares = np.where(misses == 0, 0, misses / terms).max(axis=1)
    fault = f"row {numbers[shares.argmax()]} lies off the ellipsoid's affine hull"
    claims.hold("dimension", BACKWARD_ERROR + shape.error - shares.max(), fault)


def _check_inside(claims: Claims, shape: Shape, points: Any) -> None:
    """Each point has `|u| <= 1`. Three precisions follow each other, each on the points that are still in doubt."""
    step = max(1, _ENTRIES_AT_A_TIME // points.shape[1])
    parts = (block[k : k + step] for block in ex.blocks(points) for k in range(0, block.shape[0], step))
    first = 0
    for rows in map(dense, parts):
        numbers = np.arange(first, first + len(rows))
        first += len(rows)
        if len(shape.radii) < len(shape.center):
            _check_hull(claims, shape, rows, numbers)
        doubtful = left_in_doubt(claims, shape, *_coordinates(shape, rows))
        if len(doubtful):
            doubtful = doubtful[left_in_doubt(claims, shape, *_refined_coordinates(shape, rows[doubtful]))]
        for k in doubtful:
            u = _exact_coordinates(shape, rows[k])
            room = Decimal(1) - ROUNDED.sqrt(ex.dot(u, u))
            claims.hold("radii", room, f"row {numbers[k]} is outside the ellipsoid")


def _check_bound(claims: Claims, found: Ellipsoid, shape: Shape, points: Any) -> None:
    """Under any weights, no ellipsoid around the points is smaller than that of `dimension` times their covariance."""
    k = found.dimension
    proven = 0.0
    if k and len(found.support):
        rows = dense(points[found.support])
        coordinates, errors = _refined_coordinates(shape, rows)
        for j in np.flatnonzero(~(errors <= ROW_SHARE * claims.tol)):
            coordinates[j] = _exact_coordinates(shape, rows[j])
        offsets = coordinates - found.weights @ coordinates
        proven = found.radius * math.exp(log_determinant(offsets, k * found.weights)[0] / (2 * k))
    allowance = BOUND_SHARE * min(claims.tol, 1) + BOUND_ROUNDING
    claims.hold("bound", proven * (1 + allowance) - found.bound, "the support and weights prove less")

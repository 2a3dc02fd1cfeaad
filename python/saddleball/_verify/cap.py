"""The claims of a spherical cap. Unit vectors are rounded, so all of them hold up to that rounding."""

import math
from typing import Any

import numpy as np

from .._input import features, globe
from .._results.ball import Ball
from .._results.cap import Cap
from .._results.status import Status
from . import exact as ex
from .claims import BACKWARD_ERROR, Claims, require
from .exact import EPS, Floats

_MOST_MAGNIFICATION = 1e6
"""Near a hemisphere, rounding is magnified by the secant of the angle. The gap is excused up to this factor."""
_DENSE_ENTRIES = 2**18


def _unit_rows(block: Any) -> Any:
    norms = ex.row_norms(block)
    if not norms.all():
        raise ValueError("points has a row of zeros, which is no direction")
    return block.multiply(1 / norms[:, None]).tocsr() if ex.is_sparse(block) else block / norms[:, None]


def _angles(units: Any, axis: Floats, error: float) -> Floats:
    """Lower bounds on the angles to the axis."""
    if ex.is_sparse(units):
        return np.asarray(np.arccos((units @ axis + error).clip(-1, 1)))
    return np.asarray(2 * np.arctan2(ex.row_norms(units - axis), ex.row_norms(units + axis)) - error)


def _squared_distances(units: Any, mean: Floats) -> Floats:
    """From each row to the mean. Sparse rows become dense a few at a time, since a difference of squares cancels."""
    if not ex.is_sparse(units):
        return np.asarray(ex.row_norms(units - mean) ** 2)
    used = np.unique(units.indices)
    units = units[:, used]
    step = max(1, _DENSE_ENTRIES // max(len(used), 1))
    blocks = (units[first : first + step].toarray() - mean[used] for first in range(0, units.shape[0], step))
    return np.concatenate([np.zeros(0), *(np.einsum("ij,ij->i", block, block) for block in blocks)])


def claims_of(cap: Cap, asked: dict[str, float]) -> Claims:
    """The fields that a ball has too are checked as a ball's."""
    numbers = (
        cap.angle,
        cap.bound,
        cap.gap,
        cap.support,
        cap.weights,
        cap.status,
        0,
        "exact",
        cap.iterations,
    )
    return Claims(Ball(np.zeros(0), *numbers), asked)


def check_cap(cap: Cap, points: Any, asked: dict[str, float]) -> dict[str, float]:
    """Checks that the cap holds all directions, and that its weights prove its bound, or that no cap exists."""
    if "degrees" in asked:
        # An earlier release stored the cap around points all along the edges, and numbered those.
        points = globe.unit_vectors(globe.follow_edges(features.of(points, "points"), "points: ").vertices)
    rows = ex.as_matrix(points, "points")
    require(cap.axis.shape == rows.shape[1:], "axis", f"the points have {rows.shape[1]} columns")
    require(cap.status not in (Status.FLAT, Status.EMPTY), "status", f"a cap is never {cap.status}")
    claims = claims_of(cap, asked)
    claims.check_fields(rows.shape[0])
    error = (len(cap.axis) + 16) * EPS

    # Both proofs rest on the weighted mean of the support's unit vectors.
    support = rows[cap.support]
    units = _unit_rows(next(ex.blocks(support)) if ex.is_sparse(rows) else np.asarray(support, float))
    mean = np.ravel(units.T @ cap.weights) / (cap.weights.sum() or 1)
    if cap.status == Status.UNBOUNDED:
        has_nothing = cap.angle == cap.bound == math.inf and np.isnan(cap.axis).all()
        require(
            has_nothing and len(cap.support),
            "unbounded",
            "it has an axis, an angle or a bound, or no support",
        )
        claims.hold("cancellation", BACKWARD_ERROR - math.hypot(*mean), "the directions do not cancel")
        claims.check_gap(0)
        return claims.margins

    require(abs(math.hypot(*cap.axis) - 1) <= error, "axis", "it is no unit vector")
    widest = max(_angles(_unit_rows(block), cap.axis, error).max() for block in ex.blocks(rows))
    claims.hold("angle", cap.angle - widest, "a direction is outside the cap")
    # For any axis, the weighted mean of the cosines is at most the length of the mean.
    proven = math.atan2(math.sqrt(cap.weights @ _squared_distances(units, mean)), math.hypot(*mean))
    claims.hold("bound", proven + error - cap.bound, "the support and weights prove less")
    require(
        cap.angle < math.pi / 2 or cap.status != Status.OPTIMAL, "optimal", "the cap is a hemisphere or more"
    )
    claims.check_gap(8 * error / max(math.cos(min(cap.angle, math.pi)), 1 / _MOST_MAGNIFICATION))
    return claims.margins

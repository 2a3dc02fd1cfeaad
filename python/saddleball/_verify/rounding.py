"""The claims of a rounded polytope: it is the given one, and it lies between the unit ball and its outer radius."""

from dataclasses import replace

import numpy as np

from .._results.rounded import RoundedPolytope
from .._results.status import Status
from . import exact as ex
from .claims import BACKWARD_ERROR, Claims, VerificationError, require
from .exact import EPS, Floats
from .frame import EQUALITY_TERMS, Frame
from .inscribed import check_inscribed, check_ray
from .noise import with_or_without_noise
from .polytope import Polytope


def check_rounded(rounded: RoundedPolytope, polytope: Polytope) -> dict[str, float]:
    """Checks the ball that proves the hull, and then the coordinates or the ray."""
    ball = rounded.ball
    claims = Claims(ball, ball._asked or {})
    try:
        check_inscribed(claims, polytope)
    except VerificationError as error:
        raise VerificationError(f"ball: {error}") from None
    require(np.array_equal(rounded.tight, ball.tight), "tight", "it is not the ball's")
    require(rounded.dimension == ball.dimension, "dimension", "it is not the ball's")
    require(rounded.status in list(Status) and rounded.status != Status.FLAT, "status", "it is unknown")
    require(
        (rounded.status == Status.EMPTY) == (ball.status == Status.EMPTY), "status", "it is not the ball's"
    )
    if rounded.transform is None:
        require(rounded.status != Status.OPTIMAL, "transform", "an optimal result has one")
        require(rounded.outer_radius == np.inf, "outer_radius", "there are no coordinates")
    if rounded.transform is not None or rounded.status == Status.UNBOUNDED:
        with_or_without_noise(lambda rows: _check_in_hull(rounded, Frame(claims, rows)), ball.noise, polytope)
    return claims.margins


def _check_in_hull(rounded: RoundedPolytope, frame: Frame) -> None:
    """Checks the ray; or else that the coordinates describe the same set, and that both radii hold."""
    frame.claims.margins.clear()
    frame.check_space()
    if rounded.status == Status.UNBOUNDED:
        check_ray(rounded.ray, frame, frame)
        return
    A = rounded.A
    b = rounded.b
    transform = rounded.transform
    weights = rounded.weights
    if A is None or b is None or transform is None or weights is None:
        raise VerificationError("A: it, b and weights come with a transform")
    m, k = len(rounded.rows), rounded.dimension
    shapes = A.shape, b.shape, weights.shape, transform.shape, rounded.origin.shape
    require(
        shapes == ((m, k), (m,), (m,), (frame.polytope.d, k), (frame.polytope.d,)), "A", "the shapes disagree"
    )
    inequalities = np.flatnonzero(frame.polytope.is_on & ~frame.is_tight)
    is_rising = (np.diff(rounded.rows) > 0).all() and np.isin(rounded.rows, inequalities).all()
    require(is_rising, "rows", "they are not inequalities in ascending order")
    _check_same_set(rounded, A, b, transform, frame)
    if k:
        _check_radii(rounded, A / b[:, None], weights, frame.claims)


def _check_same_set(rounded: RoundedPolytope, A: Floats, b: Floats, transform: Floats, frame: Frame) -> None:
    """On the unit ball, each row differs from the given one only by the rounding of its terms."""
    polytope, rows = frame.polytope, rounded.rows
    at_origin = Frame(Claims(replace(frame.claims.ball, center=rounded.origin), {}), polytope)
    terms = at_origin.terms + polytope.products(ex.row_norms(transform))[1]
    is_equation = polytope.is_equality | (frame.is_tight & frame.is_constant)
    misses = abs(at_origin.slacks - frame.slacks) + polytope.lengths_after(transform)
    is_in_hull = misses <= EQUALITY_TERMS * (terms + frame.terms)
    require(is_in_hull[is_equation].all(), "transform", "it or the origin leaves the affine hull")
    misses = abs(b - at_origin.slacks[rows]) + ex.row_norms(A - polytope.times(rows, transform))
    require(
        (misses <= (BACKWARD_ERROR + polytope.error) * terms[rows]).all(),
        "A",
        "it or b is not the given rows",
    )
    require((b > 0).all(), "origin", "it is not inside")

    # A row that is left out has the unit normal of a kept one, and so its product with a random vector.
    others = np.setdiff1d(frame.halfspaces(), rows)
    normals = polytope.times(others, transform)
    lengths, own_lengths = ex.row_norms(A), ex.row_norms(normals)
    probe = np.random.default_rng(0).standard_normal(rounded.dimension)
    keys = A @ probe / lengths
    errors = EQUALITY_TERMS * terms[rows] / lengths
    order = keys.argsort()
    for row, normal, length in zip(others, normals, own_lengths, strict=True):
        error = EQUALITY_TERMS * terms[row]
        is_out_of_reach = length * rounded.outer_radius <= at_origin.slacks[row]
        is_constant = length <= error < at_origin.slacks[row]
        if is_out_of_reach or is_constant:
            continue
        # The two rows with the nearest products are tried first, and all others only if those fail.
        place = np.searchsorted(keys, normal @ probe / length, sorter=order)
        is_copy = (
            ex.row_norms((normal / length - A[near] / lengths[near])[None])[0]
            <= error / length + errors[near]
            and (at_origin.slacks[row] + error) / length >= b[near] / lengths[near] - errors[near]
            for near in np.r_[order[max(place - 1, 0) : place + 1], order]
        )
        require(any(is_copy), "rows", f"row {row} is left out, but is no copy of another")


def _check_radii(rounded: RoundedPolytope, rows: Floats, weights: Floats, claims: Claims) -> None:
    """Each `z` has `sum(w (1 - r . z) (|z| + r . z)) >= 0`, so `|z| <= (1 + |g|) / (min(eig(M)) - |g|)`."""
    k, radius = rounded.dimension, rounded.outer_radius
    claims.hold("inner radius", 1 - ex.row_norms(rows).max(initial=0), "the unit ball sticks out")
    require(
        radius <= 2 * k or rounded.status != Status.OPTIMAL, "optimal", "outer_radius is above 2 * dimension"
    )
    if radius == np.inf:
        return
    sums_to_one = abs(weights.sum() - 1) <= len(weights) * EPS
    require((weights >= 0).all() and sums_to_one, "weights", "they are not positive with the sum 1")
    # The trace of `M` is at most 1, so this bounds the rounding of `M`, of its eigenvalue and of `g`.
    imbalance = np.linalg.norm(weights @ rows) + (len(rows) + k + 8) * EPS
    least = np.linalg.eigvalsh((rows.T * weights) @ rows)[0] - imbalance
    proven = (1 + imbalance) / least if least > 0 else np.inf
    claims.hold("outer radius", radius - proven, "the weights prove a larger one")

"""The claims of an ellipsoid inside a polytope. Its `ball` proves the hull, and that the polytope is flat or empty."""

import math
from decimal import Decimal

import numpy as np

from ..._results.ball import Ball
from ..._results.ellipsoid import Ellipsoid
from ..._results.status import Status
from ..claims import Claims, VerificationError, require
from ..exact import EPS, ROUNDED, UNDERFLOW, Exact, Floats, Numbers, dot, exact, row_norms
from ..frame import EQUALITY_TERMS, Frame
from ..inscribed import check_inscribed, check_ray
from ..noise import with_or_without_noise
from ..polytope import Polytope
from .products import LEAST_FLOAT, split_product
from .shape import BOUND_ROUNDING, BOUND_SHARE, ROW_SHARE, Shape, left_in_doubt, log_determinant

_ROWS_AT_ONCE = 1024
"""Rows are made dense for their product with the axes, so only this many are held at a time."""


class _Measures:
    """All rows against an ellipsoid, in float64."""

    def __init__(self, shape: Shape, polytope: Polytope) -> None:
        self.at_center = polytope.products(shape.center)[0]
        self.reaches = polytope.lengths_after(shape.spans)
        """`|F' a|`."""
        self.terms = polytope.products(shape.sizes)[1] + abs(polytope.sides)
        """What each row has on the ellipsoid."""


def check_inscribed_ellipsoid(claims: Claims, found: Ellipsoid, polytope: Polytope) -> None:
    """Checks the ellipsoid's ball, and then that the ellipsoid is inside, and that its weights prove its bound."""
    ball = found.ball
    if ball is None:
        raise VerificationError("ball: an ellipsoid inside a polytope has one")
    shape = Shape(found, polytope.d)
    claims.check_fields(polytope.first_equality)
    require(np.array_equal(found.tight, ball.tight), "tight", "it is not the ball's")
    of_ball = Claims(ball, ball._asked or {})
    try:
        check_inscribed(of_ball, polytope)
    except VerificationError as error:
        raise VerificationError(f"ball: {error}") from None

    # Where the polytope has no volume, the ellipsoid only repeats the ball.
    is_point = found.status == Status.OPTIMAL and not found.dimension
    if is_point or found.status in (Status.FLAT, Status.EMPTY):
        for name in ("status", "radius", "bound", "center", "support", "weights"):
            is_same = np.array_equal(getattr(found, name), getattr(ball, name), equal_nan=name == "center")
            require(is_same, name, f"the ellipsoid is {found.status}, but its ball has another")
        claims.margins |= of_ball.margins
    elif found.radius > 0:
        with_or_without_noise(
            lambda rows: _check_shape(claims, found, shape, Frame(of_ball, rows)), ball.noise, polytope
        )
    else:
        require(found.bound == math.inf and found.status != Status.UNBOUNDED, "bound", "it has no proof")
    claims.check_gap(found.radius * shape.rounding_share())


def _check_shape(claims: Claims, found: Ellipsoid, shape: Shape, frame: Frame) -> None:
    """Checks an ellipsoid with a positive radius. Only its space and its ray may ignore noise."""
    frame.check_space()
    ball, polytope = frame.claims.ball, frame.polytope
    if found.status == Status.UNBOUNDED:
        _check_ray(claims, found, frame)
        return
    require(found.dimension == ball.dimension, "dimension", "it is not that of the polytope's hull")
    require(shape.is_proper, "radius", "it is not finite")
    measures = _Measures(shape, polytope.given)
    _check_space(measures if polytope.given is polytope else _Measures(shape, polytope), ball, polytope)
    _check_inside(claims, shape, measures, polytope.given, frame.halfspaces())
    _check_bound(claims, found, shape, polytope.given)


def _check_ray(claims: Claims, found: Ellipsoid, frame: Frame) -> None:
    require(found.radius == math.inf == found.bound, "unbounded", "the radius or the bound is finite")
    require(not len(found.support), "support", "an unbounded polytope has none")
    check_ray(found.ray, frame, Frame(claims, frame.polytope))


def _check_space(measures: _Measures, ball: Ball, polytope: Polytope) -> None:
    """All of it meets the equalities, and keeps the ball's distance from the tight rows that define the space."""
    if ball._equations is None and not polytope.is_equality.any():
        return
    is_equation = polytope.is_equality.copy()
    is_equation[[] if ball._equations is None else ball._equations[0]] = True
    sides = np.where(polytope.is_equality, polytope.sides, polytope.products(ball.center)[0])
    misses = abs(sides - measures.at_center) + measures.reaches
    missed = np.flatnonzero(is_equation & ~(misses <= EQUALITY_TERMS * measures.terms))
    require(not len(missed), "axes", f"the ellipsoid leaves the rows {missed}")


def _exactly(shape: Shape, polytope: Polytope, numbers: Numbers) -> list[tuple[Exact, Decimal]]:
    """`F' a` and the slack of some rows."""
    rows, slacks, _ = polytope.slacks(numbers, exact(shape.center))
    images = (values @ shape.exact_axes[places] * exact(shape.radii) for places, values in rows)
    return list(zip(images, slacks, strict=True))


def _polar_rows(shape: Shape, polytope: Polytope, numbers: Numbers) -> tuple[Floats, Floats]:
    """`F' a / slack` of some rows, and a bound on the length of its error: infinite unless the slack is positive."""
    polar = np.zeros((len(numbers), len(shape.radii)))
    errors = np.zeros(len(numbers))
    for first in range(0, len(numbers), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        rows, exact_slacks, _ = polytope.slacks(numbers[part], exact(shape.center))
        slacks = np.array(exact_slacks, float)
        normals = np.zeros((len(slacks), polytope.d))
        for normal, (places, values) in zip(normals, rows, strict=True):
            normal[places] = values
        large, small, product_errors = split_product(normals, shape.axes)
        images = (large + small) * shape.radii
        polar[part] = images / slacks[:, None]
        # Of the sum, the product, the slack and the quotient.
        rounding = 4 * EPS * row_norms(polar[part])
        bounds = row_norms(product_errors * shape.radii + LEAST_FLOAT) / slacks + rounding
        errors[part] = np.where((slacks > UNDERFLOW**2) & (slacks < math.inf), bounds, math.inf)
    return polar, errors


def _check_inside(
    claims: Claims, shape: Shape, measures: _Measures, polytope: Polytope, halfspaces: Numbers
) -> None:
    """Each halfspace's slack is at least `|F' a|`, in exact arithmetic."""
    slacks = polytope.sides - measures.at_center
    rooms = (1 - (measures.reaches + 2 * shape.error * measures.terms + UNDERFLOW**2) / slacks)[halfspaces]
    is_clear = (slacks[halfspaces] > 0) & (rooms >= 0)
    claims.note("radii", rooms[is_clear].min(initial=1.0))
    doubtful = halfspaces[~is_clear]
    doubtful = doubtful[left_in_doubt(claims, shape, *_polar_rows(shape, polytope, doubtful))]
    for number, (image, slack) in zip(doubtful, _exactly(shape, polytope, doubtful), strict=True):
        square = dot(image, image)
        require(slack > 0 and square <= slack * slack, "radii", f"the ellipsoid crosses row {number}")
        claims.note("radii", 1 - ROUNDED.divide(ROUNDED.sqrt(square), slack))


def _polar_support(claims: Claims, shape: Shape, polytope: Polytope, numbers: Numbers) -> Floats:
    """The polar rows, as accurate as a determinant needs them."""
    rows, errors = _polar_rows(shape, polytope, numbers)
    doubtful = np.flatnonzero(~(errors * len(shape.radii) <= ROW_SHARE * claims.tol))
    for j, (image, slack) in zip(doubtful, _exactly(shape, polytope, numbers[doubtful]), strict=True):
        rows[j] = [ROUNDED.divide(entry, slack) for entry in image]
    return rows


def _check_bound(claims: Claims, found: Ellipsoid, shape: Shape, polytope: Polytope) -> None:
    """If the polar rows `r` cancel under the weights, no ellipsoid inside is larger by more than `det(k W)^(-1 / k)`,
    with `W = sum(w r r' / |r|)`. What does not cancel adds its product with that ellipsoid's centre."""
    if found.bound == math.inf:
        return
    k = found.dimension
    is_sound = (np.diff(found.support) > 0).all() and polytope.is_on[found.support].all()
    require(len(found.support) and is_sound, "bound", "it has no proof on these rows")
    rows = _polar_support(claims, shape, polytope, found.support)
    log_volume, least = log_determinant(rows, k * found.weights / row_norms(rows))
    uncancelled = math.hypot(*(found.weights @ rows))
    require(least / k > uncancelled, "bound", "the rows of the support do not cancel")
    proven = found.radius * math.exp(-log_volume / k) * (1 + 2 * uncancelled / (least / k - uncancelled))
    allowance = BOUND_SHARE * min(claims.tol, 1) + BOUND_ROUNDING
    claims.hold("bound", found.bound * (1 + allowance) - proven, "the support and weights prove less")

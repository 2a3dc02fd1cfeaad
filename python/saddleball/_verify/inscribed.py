"""The claims of a ball inside a polytope, status by status."""

import math
from decimal import Decimal

import numpy as np

from .._results.ball import Ball, Combination
from .._results.status import Status
from .claims import BACKWARD_ERROR, Claims, require
from .exact import EPS, ROUNDED, ZERO, Floats, dot, exact, norm
from .frame import EQUALITY_TERMS, Frame
from .lengths import LENGTH_ERROR
from .noise import with_or_without_noise
from .polytope import Polytope

TIE_ERROR = 1e-14
"""Centres tie if their slacks differ by at most this share of the row's magnitude."""
BASIS_ERROR = 1e-10
"""How far a basis may be from orthonormal, and from its subspace."""


def check_inscribed(claims: Claims, polytope: Polytope) -> None:
    claims.check_fields(polytope.first_equality)
    with_or_without_noise(lambda rows: _check_status(claims, rows), claims.ball.noise, polytope)


def _check_status(claims: Claims, polytope: Polytope) -> None:
    """Checks what the status claims. It may run twice, with and without the noise, so it starts with no margins."""
    ball = claims.ball
    claims.margins.clear()
    frame = Frame(claims, polytope)
    if ball.status == Status.EMPTY:
        _check_empty(ball, frame)
    elif ball.radius == -np.inf and ball.bound == np.inf:
        require(ball.status not in (Status.FLAT, Status.UNBOUNDED), ball.status, "the radius is -inf")
    else:
        frame.check_space()
        check_tight(ball, frame)
        check_basis(ball, frame)
        if ball.status == Status.FLAT:
            _check_flat(ball, frame)
        elif ball.status == Status.UNBOUNDED:
            _check_unbounded(ball, frame)
        else:
            has_interior = ball.radius > 0 or ball.dimension == 0
            require(has_interior or ball.status != Status.OPTIMAL, "optimal", "the radius shows no interior")
            require(ball.radius <= claims.max_radius, "radius", "it is above max_radius")
            _check_radius(ball, frame)
            _check_bound(ball, frame)
    claims.check_gap(_cost_of_rounding(ball, frame))


def check_tight(ball: Ball, frame: Frame) -> None:
    """A radius or a ray shows that no row which varies in the ball's space is tight. The others must be listed."""
    require((np.diff(ball.tight) > 0).all(), "tight", "it is not in ascending order")
    if not frame.claims.is_relative or ball.status not in (Status.OPTIMAL, Status.UNBOUNDED, Status.FLAT):
        return
    require(ball.status != Status.FLAT, "tight", "a polytope is not flat in its own affine hull")
    is_unlisted = frame.is_constant & frame.polytope.is_on & ~frame.polytope.is_equality
    is_unlisted[ball.tight] = is_unlisted[ball.support] = False
    near = np.flatnonzero(is_unlisted & (frame.slacks - frame.errors <= TIE_ERROR * frame.terms))
    _, slacks, terms = frame.polytope.slacks(near, frame.center)
    missing = near[slacks <= Decimal(TIE_ERROR) * terms]
    require(not len(missing), "tight", f"it lacks the rows {missing}")


def check_basis(ball: Ball, frame: Frame) -> None:
    if ball.basis is None:
        return
    require(ball.basis.shape == (len(ball.center), ball.dimension), "basis", "it has another dimension")
    skew = ball.basis.T @ ball.basis - np.eye(ball.dimension)
    require((abs(skew) <= BASIS_ERROR).all(), "basis", "it is not orthonormal")
    if frame.subspace is not None:
        require(
            (abs(frame.subspace.E @ ball.basis) <= BASIS_ERROR).all(), "basis", "it leaves the ball's space"
        )


def _proof(ball: Ball, polytope: Polytope) -> Combination:
    """Without equalities, the weights are the multipliers of the unit normals."""
    if ball.proof is not None:
        return ball.proof
    order = ball.support.argsort()
    norms = [norm(row) or Decimal(1) for row in polytope.rows(ball.support[order])]
    return Combination(
        ball.support[order], np.array([*map(ROUNDED.divide, exact(ball.weights[order]), norms)])
    )


def _check_empty(ball: Ball, frame: Frame) -> None:
    """Farkas: the normals cancel, and the right-hand sides sum to less than zero."""
    sides = frame.polytope.sides
    require(ball.radius == -np.inf and ball.bound < 0, "empty", "radius or bound says otherwise")
    has_nothing = np.isnan(ball.center).all() and not len(ball.tight) and ball.basis is None
    require(has_nothing, "empty", "it has a centre, tight rows or a basis")
    if sides.min() > -np.inf:
        proof = _proof(ball, frame.polytope)
        frame.check_cancels(proof, "empty")
        require(np.isin(ball.support, proof.rows).all(), "support", "it is not the proof's")
        total = dot(exact(proof.multipliers), exact(sides[proof.rows]))
        require(
            total < 0, "empty", f"the right-hand sides of the rows {proof.rows} do not sum to less than zero"
        )
        frame.claims.note("empty", -total)


def _check_flat(ball: Ball, frame: Frame) -> None:
    """The centre is a point of the polytope, and lies on halfspaces whose normals cancel."""
    require(ball.radius == 0 == ball.bound, "flat", "radius or bound says otherwise")
    frame.check_center(frame.halfspaces(), "center", on_row=False)
    halfspaces = frame.check_cancels(_proof(ball, frame.polytope), "flat").rows
    require(len(ball.support) and np.isin(ball.support, halfspaces).all(), "support", "it is not the proof's")
    frame.check_center(halfspaces, "flat", on_row=True)
    require(
        np.isin(halfspaces, frame.halfspaces()).any() or frame.lengths(halfspaces).any(),
        "flat",
        "its proof has no halfspace",
    )


def _check_unbounded(ball: Ball, frame: Frame) -> None:
    """The centre is a point of the polytope, and the ray stays in the space and leaves every halfspace."""
    polytope = frame.polytope
    halfspaces = frame.halfspaces()
    ray = np.zeros(0) if ball.ray is None else ball.ray
    has_ray = ray.shape == ball.center.shape and np.isfinite(ray).all() and ray.any()
    require(has_ray, "unbounded", "the ball has no ray; if an older release stored it, solve again")
    require(ball.radius == np.inf == ball.bound, "unbounded", "the radius or the bound is finite")
    require(not len(ball.support), "support", "an unbounded polytope has none")
    require(frame.claims.max_radius == np.inf, "unbounded", "a ball of max_radius fits")
    frame.check_center(halfspaces, "center", on_row=False)
    slopes, sizes = polytope.products(ray)
    doubtful = np.flatnonzero(polytope.is_on & (frame.is_tight | ~(slopes < -polytope.error * sizes)))
    direction = exact(ray)
    for number, (places, values) in zip(doubtful, polytope.rows(doubtful), strict=True):
        slope = dot(values, direction[places])
        follows = abs(slope) <= Decimal(BACKWARD_ERROR) * dot(abs(values), abs(direction[places]))
        is_fine = follows if frame.is_tight[number] else slope < 0 or (follows and frame.is_constant[number])
        require(is_fine, "unbounded", f"the ray has the slope {slope:.2e} on row {number}")
    cosines = -slopes[halfspaces] / polytope.norms_at_most[halfspaces] / math.hypot(*ray)
    frame.claims.note("ray", cosines.min(initial=1.0))


def check_ray(ray: Floats | None, frame: Frame, at_center: Frame) -> None:
    """The centre is a point of the polytope, and the ray leads towards no row, up to that row's rounding."""
    polytope = frame.polytope
    ray = np.zeros(0) if ray is None else ray
    require(ray.shape == (polytope.d,) and np.isfinite(ray).all() and ray.any(), "unbounded", "it has no ray")
    at_center.check_center(np.flatnonzero(polytope.is_equality), "center", on_row=True)
    at_center.check_center(frame.halfspaces(), "center", on_row=False)
    others = np.flatnonzero(polytope.is_on & (frame.is_tight | frame.is_constant))
    at_center.check_center(others, "center", on_row=False, width=frame.claims.flat_tol)
    slopes, sizes = polytope.products(ray)
    slopes = np.where(polytope.is_equality, abs(slopes), slopes)
    shares = np.where(frame.is_tight | frame.is_constant, EQUALITY_TERMS, BACKWARD_ERROR) + polytope.error
    rooms = np.where(polytope.is_on & (slopes != 0), shares - slopes / sizes, shares)
    at_center.claims.hold("ray", rooms.min(), f"it leads towards row {rooms.argmin()}")


def _check_radius(ball: Ball, frame: Frame) -> None:
    """Each halfspace's slack is at least the radius times its length; without a subspace, in exact arithmetic.

    That holds for the rows as given, with any noise.
    """
    halfspaces = frame.halfspaces()
    if ball.radius == 0:
        frame.check_center(halfspaces, "center", on_row=False)
    if ball.radius in (0, -np.inf) or not len(halfspaces):
        return
    # A halfspace is no longer in a subspace than outside it. The nearest one is measured in any case.
    given = frame if frame.polytope.given is frame.polytope else Frame(frame.claims, frame.polytope.given)
    distances = ((given.slacks - given.errors) / frame.polytope.norms_at_most)[halfspaces]
    near = np.union1d(
        halfspaces[~(distances >= max(ball.radius, 0) * (1 + 4 * EPS))], halfspaces[distances.argmin()]
    )
    rows, slacks, _ = given.polytope.slacks(near, frame.center)
    radius = Decimal(ball.radius)
    for number, (_, values), slack, length in zip(near, rows, slacks, frame.lengths(near), strict=True):
        margin = ROUNDED.divide(slack, length) - radius
        if frame.subspace is None:
            is_inside = slack * abs(slack) >= radius * abs(radius) * dot(values, values)
        else:
            is_inside = margin >= -Decimal(LENGTH_ERROR) * abs(radius)
        require(is_inside, "radius", f"the ball crosses row {number}, by {abs(margin):.2e}")
        frame.claims.note("radius", margin)


def _check_bound(ball: Ball, frame: Frame) -> None:
    """No radius is above the halfspaces' weighted sum of slacks, divided by that of their lengths."""
    is_capped = ball.radius == ball.bound == frame.claims.max_radius
    if ball.bound == np.inf or is_capped or ball.dimension == 0 == ball.bound:
        return
    halfspaces = frame.check_cancels(_proof(ball, frame.polytope), "bound")
    multipliers = exact(halfspaces.multipliers)
    weights = multipliers * frame.lengths(halfspaces.rows)
    total = sum(weights, ZERO)
    require(total > 0, "bound", "its proof has no halfspace")

    mismatch = np.zeros(len(frame.is_tight))
    mismatch[halfspaces.rows] = [ROUNDED.divide(weight, total) for weight in weights]
    mismatch[ball.support] -= ball.weights
    worst = abs(mismatch).argmax()
    # The weights hold the solver's lengths, whose error is part of its gap.
    require(
        abs(mismatch[worst]) <= 2 * LENGTH_ERROR + ball.gap,
        "weights",
        f"that of row {worst} is not the proof's",
    )

    _, slacks, terms = frame.polytope.slacks(halfspaces.rows, frame.center)
    if frame.subspace is None:
        allowance = Decimal(BACKWARD_ERROR) * abs(slacks)
    else:
        # Rounding has moved the centre off the subspace.
        allowance = Decimal(LENGTH_ERROR) * abs(slacks) + Decimal(EPS) * terms
    proven = ROUNDED.divide(dot(multipliers, slacks - allowance), total)
    frame.claims.hold("bound", Decimal(ball.bound) - proven, "the support and weights prove less")


def _cost_of_rounding(ball: Ball, frame: Frame) -> float:
    """The most by which rounding can have changed the centre's distance to a row that is nearer than `bound`.

    That is the rounding of the centre and the noise of the row; for a middle centre, also the rounding of the row.
    """
    if (
        ball.status != Status.OPTIMAL
        or not frame.claims.tol * ball.radius < ball.bound - ball.radius < np.inf
    ):
        return 0.0
    polytope = frame.polytope
    sizes = polytope.given.products(ball.center)[1] - polytope.products(ball.center)[1]
    share = EPS + TIE_ERROR if frame.claims.is_middle else EPS
    margins = frame.errors + abs(sizes)
    is_candidate = (
        ~(frame.slacks - margins > ball.bound * polytope.norms_at_most) & polytope.is_on & ~frame.is_tight
    )
    is_candidate[ball.tight] = False
    near = np.flatnonzero(is_candidate)
    _, slacks, terms = polytope.slacks(near, frame.center)
    noise = polytope.given.slacks(near, frame.center)[2] - terms
    lengths = frame.lengths(near)
    is_near = (slacks > 0) & (slacks - noise <= Decimal(ball.bound) * lengths)
    return float(
        max(map(ROUNDED.divide, (Decimal(share) * terms + noise)[is_near], lengths[is_near]), default=ZERO)
    )

"""The claims of a ball inside a polytope, status by status."""

import math
from decimal import Decimal

import numpy as np

from .._ball import Ball, Combination, Status
from .claims import OWN_TERMS, Claims, require
from .exact import EPS, ROUNDED, ZERO, dot, exact, norm
from .frame import Frame
from .lengths import LENGTH_ERROR
from .polytope import Polytope


def check_inscribed(claims: Claims, polytope: Polytope) -> None:
    ball = claims.ball
    claims.check_fields(polytope.first_equality)
    frame = Frame(claims, polytope)
    if ball.status == Status.EMPTY:
        _check_empty(ball, frame)
    elif ball.radius == -np.inf and ball.bound == np.inf:
        require(ball.status not in (Status.FLAT, Status.UNBOUNDED), ball.status, "the radius is -inf")
        claims.check_gap(rounding=0)
    else:
        frame.check_space()
        if ball.status == Status.FLAT:
            _check_flat(ball, frame)
        elif ball.status == Status.UNBOUNDED:
            _check_unbounded(ball, frame)
        else:
            _check_radius(ball, frame)
            _check_bound(ball, frame)
            claims.check_gap(_cost_of_rounding(ball, frame))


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
    if sides.min() > -np.inf:
        proof = _proof(ball, frame.polytope)
        frame.check_cancels(proof, "empty")
        total = dot(exact(proof.multipliers), exact(sides[proof.rows]))
        require(
            total < 0, "empty", f"the right-hand sides of the rows {proof.rows} do not sum to less than zero"
        )
        frame.claims.note("empty", -total)


def _check_flat(ball: Ball, frame: Frame) -> None:
    """The centre is a point of the polytope, and lies on walls whose normals cancel."""
    require(ball.radius == 0 == ball.bound, "flat", "radius or bound says otherwise")
    frame.check_center(frame.walls(), "center", on_row=False)
    walls = frame.check_cancels(_proof(ball, frame.polytope), "flat").rows
    frame.check_center(walls, "flat", on_row=True)
    require(
        np.isin(walls, frame.walls()).any() or frame.lengths(walls).any(), "flat", "its proof has no wall"
    )


def _check_unbounded(ball: Ball, frame: Frame) -> None:
    """The centre is a point of the polytope, and the ray stays in the space and leaves every wall."""
    polytope = frame.polytope
    walls = frame.walls()
    ray = np.zeros(0) if ball.ray is None else ball.ray
    has_ray = ray.shape == ball.center.shape and np.isfinite(ray).all() and ray.any()
    require(has_ray, "unbounded", "the ball has no ray; if an older release stored it, solve again")
    require(ball.radius == np.inf, "unbounded", "the radius is finite")
    frame.check_center(walls, "center", on_row=False)
    slopes, sizes = polytope.products(ray)
    doubtful = np.flatnonzero(polytope.is_on & (frame.is_tight | ~(slopes < -polytope.error * sizes)))
    direction = exact(ray)
    for number, (places, values) in zip(doubtful, polytope.rows(doubtful), strict=True):
        slope = dot(values, direction[places])
        follows = abs(slope) <= Decimal(OWN_TERMS) * dot(abs(values), abs(direction[places]))
        is_fine = follows if frame.is_tight[number] else slope < 0 or (follows and frame.is_constant[number])
        require(is_fine, "unbounded", f"the ray has the slope {slope:.2e} on row {number}")
    cosines = -slopes[walls] / polytope.norms_at_most[walls] / math.hypot(*ray)
    frame.claims.note("ray", cosines.min(initial=1.0))


def _check_radius(ball: Ball, frame: Frame) -> None:
    """Each wall's slack is at least the radius times its length; without a subspace, in exact arithmetic."""
    walls = frame.walls()
    if ball.radius == 0:
        frame.check_center(walls, "center", on_row=False)
    if ball.radius in (0, -np.inf) or not len(walls):
        return
    # A wall is no longer in a subspace than outside it. The nearest one is measured in any case.
    distances = ((frame.slacks - frame.errors) / frame.polytope.norms_at_most)[walls]
    near = np.union1d(walls[~(distances >= max(ball.radius, 0) * (1 + 4 * EPS))], walls[distances.argmin()])
    rows, slacks, _ = frame.polytope.slacks(near, frame.center)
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
    """No radius is above the walls' weighted sum of slacks, divided by that of their lengths."""
    is_capped = ball.radius == ball.bound == frame.claims.max_radius
    if ball.bound == np.inf or is_capped or ball.dimension == 0 == ball.bound:
        return
    walls = frame.check_cancels(_proof(ball, frame.polytope), "bound")
    multipliers = exact(walls.multipliers)
    weights = multipliers * frame.lengths(walls.rows)
    total = sum(weights, ZERO)
    require(total > 0, "bound", "its proof has no wall")

    mismatch = np.zeros(len(frame.is_tight))
    mismatch[walls.rows] = [ROUNDED.divide(weight, total) for weight in weights]
    mismatch[ball.support] -= ball.weights
    worst = abs(mismatch).argmax()
    # The weights hold the solver's lengths, whose error is part of its gap.
    require(
        abs(mismatch[worst]) <= 2 * LENGTH_ERROR + ball.gap,
        "weights",
        f"that of row {worst} is not the proof's",
    )

    _, slacks, terms = frame.polytope.slacks(walls.rows, frame.center)
    if frame.subspace is None:
        allowance = Decimal(OWN_TERMS) * abs(slacks)
    else:
        # Rounding has moved the centre off the subspace.
        allowance = Decimal(LENGTH_ERROR) * abs(slacks) + Decimal(EPS) * terms
    proven = ROUNDED.divide(dot(multipliers, slacks - allowance), total)
    frame.claims.hold("bound", Decimal(ball.bound) - proven, "the support and weights prove less")


def _cost_of_rounding(ball: Ball, frame: Frame) -> float:
    """The most by which rounding the centre can have changed its distance to a wall that is nearer than `bound`."""
    if (
        ball.status != Status.OPTIMAL
        or not frame.claims.tol * ball.radius < ball.bound - ball.radius < np.inf
    ):
        return 0.0
    may_be_near = ~(frame.slacks - frame.errors > ball.bound * frame.polytope.norms_at_most)
    is_candidate = may_be_near & frame.polytope.is_on & ~frame.is_tight
    is_candidate[ball.tight] = False
    near = np.flatnonzero(is_candidate)
    _, slacks, terms = frame.polytope.slacks(near, frame.center)
    lengths = frame.lengths(near)
    is_near = (slacks > 0) & (slacks <= Decimal(ball.bound) * lengths)
    return float(max(map(ROUNDED.divide, Decimal(EPS) * terms[is_near], lengths[is_near]), default=ZERO))

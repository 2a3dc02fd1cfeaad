"""The claims of support values and of a bounding box.

A box is too small to hold its proofs, so the crate finds them again. Nothing that it says is trusted.
"""

import math
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from .._input.constraints import dimension_of
from .._input.objects import dense
from .._results.status import Status
from .._results.support import BoundingBox, SupportValues
from .._solvers.support import support_values
from . import exact as ex
from .claims import BACKWARD_ERROR, DEFAULT_TOL, Claims, require
from .combinations import Combinations, check_normals
from .exact import EPS, Floats, Numbers, exact
from .frame import EQUALITY_TERMS, Frame
from .inscribed import check_inscribed
from .noise import with_or_without_noise
from .polytope import Polytope

_BLOCK = 2**20
"""Slacks that are computed at a time."""
_ENTRIES_AT_A_TIME = 2**24
"""A box is solved again in parts, whose points have this many entries."""


def _check_meet_rows(vectors: Floats, owners: Numbers, polytope: Polytope, are_rays: bool) -> None:
    """Each point meets every row up to the backward error. For a ray, the right-hand sides are zero."""
    claim, what = ("rays", "ray") if are_rays else ("points", "point")
    require(np.isfinite(vectors).all(), claim, f"a {what} is not finite")
    on = np.flatnonzero(polytope.is_on)
    sides = np.zeros(len(on)) if are_rays else polytope.sides[on]
    is_equality = polytope.is_equality[on]
    shares = np.where(is_equality, EQUALITY_TERMS, BACKWARD_ERROR)
    sure_shares = shares - polytope.errors_of_rows()[on]
    step = max(1, _BLOCK // len(polytope.sides))
    for first in range(0, len(vectors), step):
        products, sizes = (part[on].T for part in polytope.products(vectors[first : first + step].T))
        misses = np.where(is_equality, abs(products - sides), products - sides)
        terms = sizes + abs(sides)
        is_doubtful = ~(misses <= sure_shares * terms) | ((terms > 0) & (terms < ex.UNDERFLOW**2))
        for k in np.flatnonzero(is_doubtful.any(axis=1)):
            places = np.flatnonzero(is_doubtful[k])
            x = exact(vectors[first + k])
            for place, (columns, values) in zip(places, polytope.rows(on[places]), strict=True):
                miss = ex.dot(values, x[columns]) - Decimal(sides[place])
                allowed = Decimal(shares[place]) * (
                    ex.dot(abs(values), abs(x[columns])) + abs(Decimal(sides[place]))
                )
                fault = (
                    f"the {what} of direction {owners[first + k]} misses row {on[place]}, by {abs(miss):.2e}"
                )
                require((abs(miss) if is_equality[place] else miss) <= allowed, claim, fault)


def _products(directions: Any, numbers: Numbers, vectors: Floats) -> tuple[Floats, Floats]:
    """Of some directions, each with its own vector; and the sizes of their terms."""
    sums, sizes = np.zeros((2, len(numbers)))
    step = max(1, _BLOCK // directions.shape[1])
    for some in (slice(first, first + step) for first in range(0, len(numbers), step)):
        terms = dense(directions[numbers[some]]) * vectors[some]
        sums[some], sizes[some] = terms.sum(axis=1), abs(terms).sum(axis=1)
    return sums, sizes


def _check_bounds(found: SupportValues, directions: Any, polytope: Polytope, claims: Claims) -> Floats:
    """Checks that the multipliers prove each finite bound. Returns the size of the terms in each."""
    proven = np.flatnonzero(found.bound < math.inf)
    terms = np.zeros(len(found))
    if not len(proven):
        return terms
    frame = Frame(claims, polytope)
    frame.check_space()

    # The multipliers must belong to rows of the data, and have the signs that those allow.
    owners = np.repeat(np.arange(len(found)), np.diff(found.proof_offsets))
    require(np.isin(owners, proven).all(), "bound", "a direction without one has multipliers")
    rows, multipliers = found.proof_rows, found.multipliers
    is_known = ((rows >= 0) & (rows < len(polytope.sides))).all() and polytope.is_on[rows].all()
    is_rising = ((np.diff(rows) > 0) | (np.diff(owners) > 0)).all()
    require(is_known and is_rising, "bound", "a proof does not name rows of the data in ascending order")
    has_sign = np.isfinite(multipliers) & ((multipliers >= 0) | frame.is_tight[rows])
    require(has_sign.all(), "bound", "an inequality has a negative multiplier")

    # Under them, the normals must add up to the direction, and the right-hand sides to at most the bound.
    starts = np.r_[found.proof_offsets[proven], len(rows)]
    check_normals(
        claims,
        polytope,
        Combinations(starts, rows, multipliers),
        directions[proven],
        "bound",
        lambda k: f"the normals that should prove that of direction {proven[k]} do not add up to it",
    )
    sides = multipliers * polytope.sides[rows]
    terms += np.bincount(owners, abs(sides), len(found))
    sums = np.array([math.fsum(part) for part in np.split(sides, starts[1:-1])])
    rooms = found.bound[proven] - sums + (BACKWARD_ERROR - 2 * EPS) * terms[proven]
    claims.hold(
        "bound",
        np.nan_to_num(rooms, nan=-1).min(),
        f"the proof of direction {proven[rooms.argmin()]} proves less",
    )
    return np.asarray(terms)


def _check_values(found: SupportValues, directions: Any, polytope: Polytope, claims: Claims) -> Floats:
    """Checks the points, the rays and the bounds.

    Returns two rows: the size of the terms in each value and bound, and the gap that the rounding of the centre allows.
    """
    has_point = np.flatnonzero(found.value > -math.inf)
    points = found.points[has_point]
    _check_meet_rows(points, has_point, polytope, are_rays=False)
    values, sizes = _products(directions, has_point, points)
    is_right = abs(values - found.value[has_point]) <= polytope.error * sizes + ex.UNDERFLOW**2
    require(is_right.all(), "value", f"those of the directions {has_point[~is_right]} are not their points'")

    unbounded = np.flatnonzero(found.status == Status.UNBOUNDED)
    require(
        found.rays.shape == (len(unbounded), polytope.d),
        "rays",
        "there is not one for each unbounded direction",
    )
    _check_meet_rows(found.rays, unbounded, polytope, are_rays=True)
    slopes, slope_sizes = _products(directions, unbounded, found.rays)
    is_rising = (slopes > BACKWARD_ERROR / 4 * slope_sizes) & np.isin(unbounded, has_point)
    require(
        is_rising.all(),
        "unbounded",
        f"the directions {unbounded[~is_rising]} have no point, or no rising ray",
    )
    require((found.bound[unbounded] == math.inf).all(), "unbounded", "a bound is finite")

    terms = _check_bounds(found, directions, polytope, claims)
    terms[has_point] += sizes
    return np.stack([terms, EPS * (abs(directions) @ abs(np.nan_to_num(found.ball.center)))])


def _checked(found: SupportValues, directions: Any, polytope: Polytope, claims: Claims) -> Floats:
    """Checks all but the gaps. Returns what `_check_values` does."""
    count = directions.shape[0]
    has_shapes = found.bound.shape == found.value.shape == found.status.shape == (count,)
    has_shapes &= found.points.shape == directions.shape and found.proof_offsets.shape == (count + 1,)
    require(has_shapes, "directions", f"the result does not have the shape {directions.shape}")
    is_possible = set(found.status) <= set(Status) - {Status.FLAT}
    require(
        is_possible and not np.isnan([found.bound, found.value]).any(),
        "status",
        "it is unknown, or a value is NaN",
    )
    is_empty = found.ball.status == Status.EMPTY
    says_empty = np.array([found.status == Status.EMPTY, found.bound == -math.inf])
    require(
        (says_empty == is_empty).all(), "empty", "the ball, the statuses and the bounds do not agree on it"
    )
    if is_empty:
        require((found.value == -math.inf).all(), "empty", "a direction has a value")
        check_inscribed(claims, polytope)
        return np.zeros((2, count))
    measured = []
    with_or_without_noise(
        lambda rows: measured.append(_check_values(found, directions, rows, claims)),
        found.ball.noise,
        polytope,
    )
    return measured[-1]


def check_support(
    found: SupportValues, directions: Any, given: dict[str, Any], asked: dict[str, float]
) -> dict[str, float]:
    directions = ex.as_matrix(directions, "directions")
    claims = Claims(found.ball, {"relative": 1.0})
    terms, rounding = _checked(found, directions, Polytope(directions.shape[1], **given), claims)
    optimal = np.flatnonzero(found.status == Status.OPTIMAL)
    if len(optimal):
        tol = max(asked.get("tol", DEFAULT_TOL), 4 * EPS)
        rooms = np.nan_to_num((tol * terms + rounding - (found.bound - found.value))[optimal], nan=-1)
        claims.hold(
            "gap", rooms.min(), f"direction {optimal[rooms.argmin()]} is not within tol={tol:g} of its bound"
        )
    return claims.margins


def _check_ends(
    box: BoundingBox, places: Numbers, given: dict[str, Any], polytope: Polytope, tol: float
) -> Claims:
    """For some of the box's variables. Each lower end is negated, which makes it an upper one."""
    variables = box.variables[places]
    axes = np.zeros((len(places), polytope.d))
    axes[np.arange(len(places)), variables] = 1
    directions = np.r_[-axes, axes]
    ends = np.r_[-box.lower[places], box.upper[places]]
    found = support_values(directions, **given, tol=BACKWARD_ERROR / 10)
    # It may rely on no noise but that which the box has named.
    found = replace(found, ball=replace(found.ball, noise=box.noise))
    claims = Claims(found.ball, {"relative": 1.0})
    terms, rounding = _checked(found, directions, polytope, claims)
    is_empty = found.ball.status == Status.EMPTY
    require(is_empty or box.status != Status.EMPTY, "empty", "the polytope is not proven to be")
    require(not is_empty or box.status != Status.OPTIMAL, "optimal", "the polytope is empty")

    def hold(claim: str, rooms: Floats, fault: str) -> None:
        side, place = divmod(int(rooms.argmin()), len(places))
        claims.hold(
            claim, rooms.min(), f"the {('lower', 'upper')[side]} end of variable {variables[place]} {fault}"
        )

    own_bounds = polytope.sides[polytope.A.shape[0] + np.r_[variables, polytope.d + variables]]
    proven = np.minimum(found.bound - BACKWARD_ERROR * terms - rounding, own_bounds)
    hold("ends", np.where(ends == proven, 0, ends - proven), "cuts into the polytope, or has no proof")
    if box.status == Status.OPTIMAL:
        attained = np.where(found.status == Status.UNBOUNDED, math.inf, found.value + tol * terms + rounding)
        hold("gap", np.where(ends == attained, 0, attained - ends), f"is not attained within tol={tol:g}")
        moves = found.value.reshape(2, -1).sum(axis=0) > 0
        moves |= (found.status == Status.UNBOUNDED).reshape(2, -1).any(axis=0)
        require(
            (moves | box.fixed[places]).all(), "fixed", "it leaves out a variable that has only one value"
        )
    return claims


def check_box(box: BoundingBox, given: dict[str, Any], asked: dict[str, float]) -> dict[str, float]:
    """Checks the fields, and then each end as a support value, a block of variables at a time."""
    d = dimension_of(given)
    polytope = Polytope(d, **given)
    count = len(box.variables)
    require(
        box.lower.shape == box.upper.shape == box.fixed.shape == (count,),
        "variables",
        "the ends have another shape",
    )
    require(((box.variables >= 0) & (box.variables < d)).all(), "variables", f"the polytope has {d}")
    is_possible = box.status in set(Status) - {Status.FLAT, Status.UNBOUNDED}
    require(is_possible, "status", f"a box is never {box.status}")
    require(not np.isnan([box.lower, box.upper]).any(), "ends", "one is NaN")
    require((box.lower == box.upper)[box.fixed].all(), "fixed", "such a variable has two different ends")
    if box.status == Status.EMPTY:
        require(((box.lower == math.inf) & (box.upper == -math.inf)).all(), "empty", "the ends say otherwise")

    # After a limit, the ends that are the variables' own bounds need no proof.
    of_bounds = polytope.sides[polytope.A.shape[0] : polytope.first_equality].reshape(2, d)
    minus_lower, upper = of_bounds[:, box.variables]
    due = np.flatnonzero((box.status == Status.OPTIMAL) | (-box.lower < minus_lower) | (box.upper < upper))
    tol = max(asked.get("tol", DEFAULT_TOL), BACKWARD_ERROR)
    margins: dict[str, float] = {}
    step = max(1, _ENTRIES_AT_A_TIME // (2 * d))
    for first in range(0, len(due), step):
        claims = _check_ends(box, due[first : first + step], given, polytope, tol)
        margins |= {
            claim: min(margin, margins.get(claim, margin)) for claim, margin in claims.margins.items()
        }
    return margins

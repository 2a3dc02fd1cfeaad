"""The claims of a ball inside a polytope.

All proofs but the ray are of one kind. If normals cancel under multipliers, the weighted sum of their slacks is the
same at every point. A negative sum leaves no point, a sum of zero makes the rows tight, and a positive one bounds
the radius. The rows that define the ball's space may have multipliers of any sign; the others are the *walls*.
"""

import math
from decimal import Decimal

import numpy as np

from .._ball import Combination, Status
from . import exact as ex
from .claims import OWN_TERMS, Claims, require
from .exact import EPS, ROUNDED, ZERO, Numbers, Row, dot, exact, norm
from .polytope import Polytope
from .subspace import LENGTH_ERROR, Subspace

EQUALITY_TERMS = 1e-11
"""As `OWN_TERMS`, for an equality."""


def check_inscribed(claims: Claims, polytope: Polytope) -> None:
    ball = claims.ball
    claims.check_fields(polytope.first_equality)
    check = _Check(claims, polytope)
    if ball.status == Status.EMPTY:
        return check.is_empty()
    require(polytope.sides.min() > -np.inf or ball.radius == -np.inf, "center", "a right-hand side is -inf")
    if ball.radius == -np.inf and ball.bound == np.inf:
        return claims.check_gap(rounding=0)
    check.space()
    if ball.status == Status.FLAT:
        return check.is_flat()
    if ball.status == Status.UNBOUNDED:
        return check.is_unbounded()
    rounding = check.radius()
    check.bound()
    return claims.check_gap(rounding)


class _Check:
    def __init__(self, claims: Claims, polytope: Polytope) -> None:
        self.claims = claims
        self.ball = claims.ball
        self.polytope = polytope
        self.center = exact(self.ball.center)
        self.is_tight = polytope.is_equality.copy()
        self.is_constant = np.zeros_like(self.is_tight)
        self.subspace: Subspace | None = None
        self.known_lengths: dict[int, Decimal] = {}
        products, self.sizes = polytope.products(self.ball.center)
        self.slacks = polytope.sides - products
        self.terms = self.sizes + abs(polytope.sides)
        self.errors = polytope.error * self.terms + ex.UNDERFLOW**2

    def lengths(self, numbers: Numbers) -> list[Decimal]:
        """The lengths of some rows in the ball's space."""
        new = np.array([number for number in numbers if number not in self.known_lengths], np.intp)
        rows: list[Row] = list(self.polytope.rows(new))
        found = map(norm, rows) if self.subspace is None else self.subspace.lengths(rows)
        self.known_lengths.update(zip(new, found, strict=True))
        return [self.known_lengths[number] for number in numbers]

    def center_meets(self, numbers: Numbers, claim: str, on_row: bool, width: float = 0.0) -> None:
        """The centre is inside these rows, or on them, up to their own terms or within the distance `width`."""
        shares = np.where(self.polytope.is_equality[numbers], EQUALITY_TERMS, OWN_TERMS)
        misses = abs(self.slacks[numbers]) if on_row else -self.slacks[numbers]
        is_doubtful = ~(misses + self.errors[numbers] < shares * self.terms[numbers])
        doubtful = numbers[is_doubtful]
        found = self.polytope.slacks(doubtful, self.center)
        for number, share, (row, slack, terms) in zip(doubtful, shares[is_doubtful], found, strict=True):
            allowed = max(Decimal(share) * terms, Decimal(width) * norm(row) if width else ZERO)
            miss = abs(slack) if on_row else -slack
            is_met = miss.is_finite() and miss <= allowed * Decimal(1 + OWN_TERMS)
            require(is_met, claim, f"the centre misses row {number}, by {miss:.2e}")

    def walls_of(self, proof: Combination, claim: str) -> Combination:
        """Checks that the normals cancel in every column, and that no wall has a negative multiplier."""
        numbers, multipliers = proof
        is_rising = (np.diff(numbers, prepend=-1, append=len(self.is_tight)) > 0).all()
        require(
            len(numbers) and is_rising and np.isfinite(multipliers.astype(float)).any(),
            claim,
            "it has no proof",
        )
        require(
            self.polytope.is_on[numbers].all(), claim, "its proof uses a row whose right-hand side is inf"
        )
        is_wall = ~self.is_tight[numbers]
        require((multipliers[is_wall] >= 0).all(), claim, "an inequality has a negative multiplier")
        sums, sizes = ex.combine(map(Decimal, multipliers), self.polytope.rows(numbers), self.polytope.d)
        shares = [
            ROUNDED.divide(abs(total), size) if total else ZERO
            for total, size in zip(sums, sizes, strict=True)
        ]
        worst = int(np.argmax(np.array(shares)))
        fault = f"the normals that should prove `{claim}` do not cancel in column {worst}"
        self.claims.hold("cancellation", OWN_TERMS - float(shares[worst]), fault)
        is_wall &= multipliers > 0
        return Combination(numbers[is_wall], multipliers[is_wall])

    def proof(self) -> Combination:
        """That of `bound`. Without equalities, the weights are the multipliers of the unit normals."""
        if self.ball.proof is not None:
            return self.ball.proof
        order = self.ball.support.argsort()
        numbers = self.ball.support[order]
        norms = [norm(row) or Decimal(1) for row in self.polytope.rows(numbers)]
        return Combination(numbers, np.array([*map(ROUNDED.divide, exact(self.ball.weights[order]), norms)]))

    def is_empty(self) -> None:
        """Farkas: the normals cancel, and the right-hand sides sum to less than zero."""
        require(
            self.ball.radius == -np.inf and self.ball.bound < 0, "empty", "radius or bound says otherwise"
        )
        if (self.polytope.sides == -np.inf).any():
            return
        numbers, multipliers = proof = self.proof()
        self.walls_of(proof, "empty")
        total = dot(np.array([*map(Decimal, multipliers)]), exact(self.polytope.sides[numbers]))
        require(total < 0, "empty", f"the right-hand sides of rows {numbers} do not sum to less than zero")
        self.claims.hold("empty", -total, "")

    def space(self) -> None:
        """The ball's space is that of the equalities and of the rows that are proven tight."""
        ball, polytope, flat_tol = self.ball, self.polytope, self.claims.flat_tol
        self.center_meets(np.flatnonzero(polytope.is_equality), "center", on_row=True)
        require(
            ((ball.tight >= 0) & (ball.tight < polytope.first_equality)).all(),
            "tight",
            "it names no inequality",
        )
        self.center_meets(np.unique(ball.tight), "tight", on_row=True, width=flat_tol)
        for proof in ball.tight_proofs:
            self.take_tight(self.walls_of(proof, "tight"))

        equations = np.zeros(0, np.intp) if ball._equations is None else ball._equations[0]
        is_known = ball.dimension == polytope.d - len(equations)
        require(
            is_known, "dimension", "the ball has no proof of it; if an older release stored it, solve again"
        )
        is_proven = np.isin(equations, np.flatnonzero(self.is_tight)).all()
        require(is_proven, "dimension", "a row that defines the space is no equality, and not proven tight")
        if len(equations):
            self.subspace = Subspace(polytope, equations)
            self.is_constant = self.subspace.constant_rows()
        else:
            self.is_constant = polytope.products(np.ones(polytope.d))[1] == 0
        # A row that is only within `flat_tol` need not be parallel to the space.
        is_level = self.is_tight & (polytope.is_equality | (flat_tol == 0))
        is_level[ball.tight] |= ~self.is_tight[ball.tight]
        crossing = np.flatnonzero(is_level & ~self.is_constant)
        require(not len(crossing), "dimension", f"the ball's space leaves rows {crossing}")
        if ball.radius >= 0:
            constants = np.flatnonzero(self.is_constant & ~self.is_tight & polytope.is_on)
            self.center_meets(constants, "center", on_row=False)

    def take_tight(self, walls: Combination) -> None:
        """No wall's slack is anywhere above their weighted sum divided by its multiplier."""
        flat_tol = self.claims.flat_tol
        if flat_tol == 0:
            self.center_meets(walls.rows, "tight", on_row=True)
            self.is_tight[walls.rows] = True
            return
        rows, slacks, terms = zip(*self.polytope.slacks(walls.rows, self.center), strict=True)
        multipliers = exact(walls.multipliers)
        # The centre may itself be `flat_tol` off the rows that earlier proofs made tight.
        total = dot(multipliers, np.array(slacks) - Decimal(OWN_TERMS) * np.array(terms))
        for number, row, multiplier in zip(walls.rows, rows, multipliers, strict=True):
            is_thin = total <= Decimal(flat_tol * (1 + LENGTH_ERROR)) * multiplier * norm(row)
            self.is_tight[number] = is_thin and number in self.ball.tight

    def walls(self) -> Numbers:
        return np.flatnonzero(self.polytope.is_on & ~self.is_tight & ~self.is_constant)

    def is_flat(self) -> None:
        """The centre is a point of the polytope, and lies on walls whose normals cancel."""
        require(self.ball.radius == 0 == self.ball.bound, "flat", "radius or bound says otherwise")
        self.center_meets(self.walls(), "center", on_row=False)
        walls = self.walls_of(self.proof(), "flat").rows
        self.center_meets(walls, "flat", on_row=True)
        require(any(self.lengths(walls)), "flat", "its proof has no wall")

    def is_unbounded(self) -> None:
        """The centre is a point of the polytope, and the ray stays in the space and leaves every wall."""
        ray, polytope = self.ball.ray, self.polytope
        has_ray = ray is not None and ray.shape == self.center.shape and np.isfinite(ray).all() and ray.any()
        require(has_ray, "unbounded", "the ball has no ray; if an older release stored it, solve again")
        require(self.ball.radius == np.inf, "unbounded", "the radius is finite")
        self.center_meets(self.walls(), "center", on_row=False)
        slopes, sizes = polytope.products(np.asarray(ray))
        doubtful = np.flatnonzero(polytope.is_on & (self.is_tight | ~(slopes < -polytope.error * sizes)))
        direction = exact(ray)
        for number, (places, values) in zip(doubtful, polytope.rows(doubtful), strict=True):
            slope = dot(values, direction[places])
            is_level = abs(slope) <= Decimal(OWN_TERMS) * dot(abs(values), abs(direction[places]))
            is_fine = (
                is_level if self.is_tight[number] else slope < 0 or (is_level and self.is_constant[number])
            )
            require(is_fine, "unbounded", f"the ray has the slope {slope:.2e} on row {number}")
        steepness = (
            -slopes[self.walls()] / polytope.norms_at_most[self.walls()] / math.hypot(*np.asarray(ray))
        )
        self.claims.hold("ray", max(0.0, steepness.min(initial=1.0)), "")

    def radius(self) -> float:
        """Each wall's slack is at least the radius times its length. Returns what rounding can have cost."""
        ball, walls = self.ball, self.walls()
        if ball.radius == -np.inf or not len(walls):
            return 0.0
        # A wall is no longer in a subspace than outside it. The nearest one is measured in any case.
        clearances = (self.slacks - self.errors)[walls] / self.polytope.norms_at_most[walls]
        reach = max(ball.radius, ball.bound if ball.status == Status.OPTIMAL else 0.0) * (1 + 4 * EPS)
        near = np.union1d(walls[~(clearances >= reach)], walls[clearances.argmin()])
        radius = Decimal(ball.radius)
        rounding = ZERO
        found = zip(near, self.lengths(near), self.polytope.slacks(near, self.center), strict=True)
        for number, length, ((_, values), slack, terms) in found:
            margin = ROUNDED.divide(slack, length) - radius
            if self.subspace is None:
                is_inside = slack * abs(slack) >= radius * abs(radius) * dot(values, values)
            else:
                is_inside = margin >= -Decimal(LENGTH_ERROR) * abs(radius)
            require(is_inside, "radius", f"the ball crosses row {number}, by {abs(margin):.2e}")
            self.claims.hold("radius", max(margin, ZERO), "")
            if slack <= Decimal(reach) * length:
                rounding = max(rounding, ROUNDED.divide(Decimal(EPS) * terms, length))
        return float(rounding)

    def bound(self) -> None:
        """No radius is above the walls' weighted sum of slacks, divided by that of their lengths."""
        ball = self.ball
        if ball.bound == np.inf or (ball.dimension == 0 and ball.bound == 0):
            return
        if ball.radius == ball.bound == self.claims.max_radius:
            return
        numbers, multipliers = self.walls_of(self.proof(), "bound")
        require(
            np.array_equal(numbers, np.sort(ball.support[ball.weights > 0])),
            "support",
            "it is not the proof's",
        )
        multipliers = np.array([*map(Decimal, multipliers)])
        weights = multipliers * np.array(self.lengths(numbers))
        total = sum(weights, ZERO)
        require(total > 0, "bound", "its proof has no wall")
        shares = np.array([ROUNDED.divide(weight, total) for weight in weights], float)
        given = ball.weights[ball.weights > 0][ball.support[ball.weights > 0].argsort()]
        require(abs(shares - given).max() <= 2 * LENGTH_ERROR, "weights", "they are not those of the proof")

        _, slacks, terms = map(
            np.array, zip(*((0, s, t) for _, s, t in self.polytope.slacks(numbers, self.center)))
        )
        if self.subspace is None:
            allowance = Decimal(OWN_TERMS) * abs(slacks)
        else:
            # Rounding has moved the centre off the subspace.
            allowance = Decimal(LENGTH_ERROR) * abs(slacks) + Decimal(EPS) * terms
        proven = ROUNDED.divide(dot(multipliers, slacks - allowance), total)
        self.claims.hold("bound", Decimal(ball.bound) - proven, "the support and weights prove less")

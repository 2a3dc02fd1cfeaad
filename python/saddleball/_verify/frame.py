"""A polytope as seen from a ball's centre: its slacks, and the space in which the ball lives.

If normals cancel under multipliers, the weighted sum of their slacks is the same at every point. A sum of zero
makes those rows tight. The equalities and tight rows define the space, and their multipliers may have any sign.
The inequalities that are not constant on it are the *halfspaces*.
"""

from decimal import Decimal

import numpy as np

from .._results.ball import Combination
from . import exact as ex
from .claims import BACKWARD_ERROR, Claims, require
from .exact import ROUNDED, ZERO, Exact, Numbers, dot, exact, norm
from .lengths import LENGTH_ERROR, Subspace, constant_rows
from .polytope import Polytope

EQUALITY_TERMS = 1e-11
"""As `BACKWARD_ERROR`, for an equality."""


class Frame:
    """The rows at the ball's centre, and which of them are tight or constant in the ball's space."""

    def __init__(self, claims: Claims, polytope: Polytope) -> None:
        self.claims = claims
        self.polytope = polytope
        self.center = exact(claims.ball.center)
        self.is_tight = polytope.is_equality.copy()
        self.is_constant = np.zeros_like(self.is_tight)
        self.subspace: Subspace | None = None
        self._lengths: dict[int, Decimal] = {}
        # In float64, to find the rows that are in doubt.
        products, sizes = polytope.products(claims.ball.center)
        self.slacks = polytope.sides - products
        self.terms = sizes + abs(polytope.sides)
        self.errors = polytope.error * self.terms + ex.UNDERFLOW**2

    def halfspaces(self) -> Numbers:
        return np.flatnonzero(self.polytope.is_on & ~self.is_tight & ~self.is_constant)

    def lengths(self, numbers: Numbers) -> Exact:
        """Of some rows, in the ball's space."""
        new = np.array([number for number in numbers if number not in self._lengths], np.intp)
        rows = list(self.polytope.rows(new))
        found = map(norm, rows) if self.subspace is None else self.subspace.lengths(rows)
        self._lengths.update(zip(new, found, strict=True))
        return np.array([self._lengths[number] for number in numbers], object)

    def check_center(self, numbers: Numbers, claim: str, on_row: bool, width: float = 0.0) -> None:
        """The centre is inside these rows, or on them, up to rounding or within the distance `width`."""
        shares = np.where(self.polytope.is_equality, EQUALITY_TERMS, BACKWARD_ERROR)
        misses = abs(self.slacks) if on_row else -self.slacks
        doubtful = numbers[~(misses + self.errors < shares * self.terms)[numbers]]
        for number, row, slack, terms in zip(
            doubtful, *self.polytope.slacks(doubtful, self.center), strict=True
        ):
            allowed = max(Decimal(shares[number]) * terms, Decimal(width) * norm(row) if width else ZERO)
            miss = abs(slack) if on_row else -slack
            require(
                miss.is_finite() and miss <= allowed, claim, f"the centre misses row {number}, by {miss:.2e}"
            )

    def check_cancels(self, proof: Combination, claim: str) -> Combination:
        """The normals cancel in every column, with the right signs. Returns the terms of the halfspaces."""
        numbers = proof.rows
        multipliers = exact(proof.multipliers)
        is_rising = (np.diff(numbers, prepend=-1, append=len(self.is_tight)) > 0).all()
        require(len(numbers) and is_rising, claim, "it has no proof on these rows")
        require(all(value.is_finite() for value in multipliers), claim, "a multiplier is not finite")
        require(self.polytope.is_on[numbers].all(), claim, "its proof has a row whose right-hand side is inf")
        is_halfspace = ~self.is_tight[numbers]
        require((multipliers[is_halfspace] >= 0).all(), claim, "an inequality has a negative multiplier")
        sums, sizes = ex.combine(multipliers, self.polytope.rows(numbers), self.polytope.d)
        shares = np.zeros(len(sums))
        for column in np.flatnonzero(sums):
            shares[column] = ROUNDED.divide(abs(sums[column]), sizes[column])
        fault = f"the normals that should prove `{claim}` do not cancel in column {shares.argmax()}"
        self.claims.hold("cancellation", BACKWARD_ERROR - shares.max(), fault)
        is_halfspace &= multipliers > 0
        return Combination(numbers[is_halfspace], proof.multipliers[is_halfspace])

    def _take_tight(self, proof: Combination) -> None:
        """No halfspace's slack is anywhere above their weighted sum, divided by its multiplier."""
        halfspaces = self.check_cancels(proof, "tight")
        _, _, terms = self.polytope.slacks(proof.rows, self.center)
        rows, slacks, _ = self.polytope.slacks(halfspaces.rows, self.center)
        multipliers = exact(halfspaces.multipliers)
        total = dot(multipliers, slacks) - Decimal(BACKWARD_ERROR) * dot(abs(exact(proof.multipliers)), terms)
        width = Decimal(self.claims.flat_tol * (1 + LENGTH_ERROR))
        is_claimed = np.isin(halfspaces.rows, self.claims.ball.tight)
        for k in np.flatnonzero(is_claimed):
            self.is_tight[halfspaces.rows[k]] = total <= 0 or total <= width * multipliers[k] * norm(rows[k])

    def _check_stored_normals(self) -> None:
        """`contains` measures against the ball's own copy of the rows that define its space."""
        assert self.claims.ball._equations is not None
        numbers, starts, columns, values = self.claims.ball._equations
        for (places, given), span in zip(
            self.polytope.rows(numbers), map(slice, starts[:-1], starts[1:]), strict=True
        ):
            # The copy may be scaled, and lack entries that are rounding noise.
            given, stored = given.astype(float), values[span]
            both = np.r_[given / abs(given).max(initial=0), -stored / abs(stored).max(initial=0)]
            differences = np.bincount(np.unique(np.r_[places, columns[span]], return_inverse=True)[1], both)
            require(
                (abs(differences) <= BACKWARD_ERROR).all(),
                "equations",
                "they are not the rows that they name",
            )

    def check_space(self) -> None:
        """The ball's space is that of the equalities and of the rows that are proven tight."""
        ball = self.claims.ball
        polytope = self.polytope
        flat_tol = self.claims.flat_tol
        self.check_center(np.flatnonzero(polytope.is_equality), "center", on_row=True)
        require(
            np.isin(ball.tight, np.arange(polytope.first_equality)).all(), "tight", "it names no inequality"
        )
        self.check_center(np.unique(ball.tight), "tight", on_row=True, width=flat_tol)
        for proof in ball.tight_proofs:
            self._take_tight(proof)

        equations = np.zeros(0, np.intp) if ball._equations is None else ball._equations[0]
        has_proof = ball.dimension == polytope.d - len(equations)
        require(
            has_proof, "dimension", "the ball has no proof of it; if an older release stored it, solve again"
        )
        is_proven = np.isin(equations, np.flatnonzero(self.is_tight)).all()
        require(is_proven, "dimension", "a row that defines the space is no equality, and not proven tight")
        if len(equations):
            self._check_stored_normals()
            self.subspace = Subspace(polytope, equations)
            self.is_constant = constant_rows(self.subspace, equations)
        else:
            self.is_constant = polytope.products(np.ones(polytope.d))[1] == 0

        # A row that is tight only within `flat_tol` need not be parallel to the space.
        is_parallel = polytope.is_equality | (self.is_tight & (flat_tol == 0))
        is_parallel[ball.tight] |= ~self.is_tight[ball.tight]
        crossing = np.flatnonzero(is_parallel & ~self.is_constant)
        require(not len(crossing), "dimension", f"the ball's space leaves the rows {crossing}")
        if ball.radius >= 0:
            constants = np.flatnonzero(self.is_constant & ~self.is_tight & polytope.is_on)
            self.check_center(constants, "center", on_row=False, width=flat_tol)

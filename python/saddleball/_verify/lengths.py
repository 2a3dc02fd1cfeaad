"""The lengths of rows within the subspace `E x = 0`.

A row's length there is the least `|a - E' y|`. The normal equations give it at once where nothing cancels. Else
conjugate gradients refine it: in float64, and with exact residuals if that is still in doubt.
"""

from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import Any

import numpy as np

from .._input.objects import dense
from . import exact as ex
from .claims import BACKWARD_ERROR, VerificationError
from .exact import EPS, Exact, Floats, Numbers, Row, exact
from .polytope import Polytope

LENGTH_ERROR = 1e-10
"""The relative error that a length in a subspace is allowed. Its estimate must be ten times smaller."""
_SHIFT = 16 * EPS
"""Keeps `E E'` positive definite, as a share of its diagonal."""
_SOUND_PIVOT = 1e-8
"""With a smaller pivot, the shift may hide a direction from a single solve."""
_LOST_PIVOT = 1e-20
"""With a smaller pivot, as where one column dwarfs the others, the rows are first made independent in more digits."""
_MOST_ELIMINATED = 10**7
"""That is done only if it takes no more than this many products."""
_SMALL = 10_000
"""Up to this many entries, `E` is held dense, since QR copes with worse conditioning."""
_EVEN = 20
"""Units are even if they differ by no more than this power of two."""
_SWEEPS = 30
_MOST_STEPS = 200
_BLOCK = 128


def _scaled(row: Row) -> tuple[Floats, Decimal]:
    """The values divided by the power of two that brings the largest into `[1, 2)`, and that power."""
    values = row[1].astype(float)
    exponent = np.frexp(np.abs(values).max(initial=0))[1] - 1
    return np.ldexp(values, -exponent), Decimal(np.ldexp(1.0, exponent))


def _dots(first: Any, second: Any) -> Floats:
    """Column by column."""
    return np.asarray((first * second).sum(axis=0), float)


def _eliminated(rows: Floats) -> Exact:
    """Rows with the same span and the largest entry 1, by Gaussian elimination with complete pivoting."""
    table: Any = exact(rows.ravel()).reshape(rows.shape)
    with localcontext(prec=200):
        for k in range(len(table)):
            below, column = divmod(int(abs(table[k:]).argmax()), table.shape[1])
            table[[k, k + below]] = table[[k + below, k]]
            if abs(table[k, column]) < Decimal("1e-150"):
                raise VerificationError("dimension: the rows that define the space are dependent")
            table[k] /= table[k, column]
            table[k + 1 :] -= np.outer(table[k + 1 :, column], table[k])
    return np.asarray(table)


def _even_units(polytope: Polytope) -> Floats | None:
    """Powers of two that even out the entries of each row, by geometric scaling. None if they are even already."""
    rows, columns, values = polytope.entries()
    is_shared = (np.bincount(rows)[rows] > 1) & polytope.is_on[rows]
    rows = rows[is_shared]
    columns = columns[is_shared]
    exponents = np.log2(abs(values[is_shared]))

    def means(places: Numbers, terms: Floats, length: int) -> Floats:
        return np.bincount(places, terms, length) / np.maximum(np.bincount(places, minlength=length), 1)

    shifts = np.zeros(polytope.d)
    for _ in range(_SWEEPS):
        of_rows = means(rows, exponents + shifts[columns], 1)
        shifts = means(columns, of_rows[rows] - exponents, polytope.d)
    return np.exp2(shifts.round()) if np.ptp(shifts) > _EVEN else None


def constant_rows(space: "Subspace", equations: Numbers) -> Any:
    """Flags the rows that are constant on the subspace. The units do not matter to that, so it takes even ones."""
    if (units := _even_units(space.polytope)) is not None:
        space = Subspace(space.polytope.in_units(units), equations)
    return space.orthogonal_rows()


class Subspace:
    """The rows `E` that define the subspace, with a factorisation that projects onto it."""

    values: Exact
    """The entries of `E` that are not zero, in the rows `owners` and the columns `places`."""
    least_pivot: float

    def __init__(self, polytope: Polytope, equations: Numbers) -> None:
        self.polytope = polytope
        self.is_sparse = polytope.is_sparse and len(equations) * polytope.d > _SMALL
        rows = list(polytope.rows(equations))
        self._take_rows(self._matrix(rows, [_scaled(row)[0] for row in rows]))
        can_eliminate = not self.is_sparse and len(rows) * self.E.size <= _MOST_ELIMINATED
        if self.least_pivot < _LOST_PIVOT and can_eliminate:
            table = _eliminated(self.E)
            self._take_rows(table.astype(float))
            # The exact residuals keep the digits that float64 has lost.
            self.values = table[self.owners, self.places]

    def _take_rows(self, E: Any) -> None:
        """Holds `E` as a matrix and as exact entries, and factors `E E'`."""
        self.E = E
        self.owners, self.places = E.nonzero()
        self.values = exact(E[self.owners, self.places])
        self.diagonal = ex.row_sums(ex.squares(E))
        self.solve, self.least_pivot = self._factor()

    def _matrix(self, rows: list[Row], values: list[Floats]) -> Any:
        owners = np.repeat(np.arange(len(rows)), [len(part) for part in values])
        places = np.concatenate([places for places, _ in rows])
        if self.is_sparse:
            from scipy import sparse

            return sparse.csr_array((np.concatenate(values), (owners, places)), (len(rows), self.polytope.d))
        matrix = np.zeros((len(rows), self.polytope.d))
        matrix[owners, places] = np.concatenate(values)
        return matrix

    def _factor(self) -> tuple[Callable[[Floats], Floats], float]:
        """What solves with the shifted `E E'`, and its least pivot."""
        if not self.diagonal.all():
            raise VerificationError("dimension: a row that defines the space is zero")
        if self.is_sparse:
            from scipy import sparse
            from scipy.sparse.linalg import splu

            normal = self.E @ self.E.T + sparse.diags(_SHIFT * self.diagonal)
            factor = splu(normal.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
            return factor.solve, abs(factor.U.diagonal()).min()
        root: Any = np.linalg.qr(np.vstack([self.E.T, np.diag(EPS * np.sqrt(self.diagonal))]), mode="r")
        inverse = np.linalg.inv(root)
        return lambda sides: inverse @ (inverse.T @ sides), (root.diagonal() ** 2).min()

    def _times(self, x: Any) -> Floats:
        """`E x`, for columns of floats or one exact column."""
        if x.dtype != object:
            return np.asarray(self.E @ x)
        sums = np.full(len(self.diagonal), ex.ZERO)
        np.add.at(sums, self.owners, self.values * x[self.places, 0])
        return sums.astype(float)[:, None]

    def _exact_combination(self, y: Floats) -> Exact:
        sums = np.full(self.polytope.d, ex.ZERO)
        np.add.at(sums, self.places, self.values * exact(y[:, 0])[self.owners])
        return sums[:, None]

    def _project(self, columns: Any, accuracy: float) -> tuple[Floats, Floats]:
        """The projections, and the sizes of their multipliers. It ends after two steps below `accuracy`."""
        is_exact = columns.dtype == object
        nothing = EPS**2 * np.linalg.norm(columns.astype(float), axis=0)
        direction = sizes = np.zeros((len(self.diagonal), columns.shape[1]))
        last_product = np.full(columns.shape[1], np.inf)
        small_steps = np.zeros(columns.shape[1], int)
        for _ in range(_MOST_STEPS):
            # This is a step of preconditioned conjugate gradients, for each column by itself.
            gradient = self._times(columns)
            solved = self.solve(gradient)
            product = _dots(gradient, solved)
            direction = solved + np.nan_to_num(product / last_product, posinf=0) * direction
            change = self._exact_combination(direction) if is_exact else self.E.T @ direction
            is_moving = small_steps < 2
            step = np.nan_to_num(_dots(gradient, direction) / _dots(change, change), posinf=0) * is_moving
            columns = columns - change * (exact(step) if is_exact else step)
            sizes = sizes + abs(step * direction)
            last_product = product
            rounded = columns.astype(float, copy=False)
            moved = abs(step) * np.sqrt(_dots(change, change))
            is_small = moved <= np.maximum(accuracy * np.sqrt(_dots(rounded, rounded)), nothing)
            small_steps = np.where(is_small, small_steps + 1, 0)
            if small_steps.min() >= 2:
                return rounded, sizes
        raise VerificationError("dimension: the rows that define the space are too nearly dependent to check")

    def orthogonal_rows(self) -> Any:
        """Flags the rows that are orthogonal to two random directions of the subspace, and so almost surely to all."""
        is_constant = np.ones(len(self.polytope.sides), bool)
        for vector in np.random.default_rng(0).standard_normal((2, self.polytope.d)):
            direction, _ = self._project(exact(vector)[:, None], EPS)
            slopes, _ = self.polytope.products(direction[:, 0])
            is_constant &= abs(slopes) <= BACKWARD_ERROR * self.polytope.norms_at_most
        return is_constant

    def _block_lengths(self, block: Any) -> Floats:
        """Gives the length of each row within the subspace. Those that cancel much are projected, at last exactly."""
        # By Pythagoras, the square is the whole less its part in the span of `E`.
        sides = dense(self.E @ block.T)
        multipliers = self.solve(sides)
        whole = ex.row_sums(ex.squares(block))
        squares = whole - _dots(sides, multipliers)
        errors = 2 * _SHIFT * (whole + self.diagonal @ multipliers**2)
        doubtful = np.flatnonzero((errors > 0.2 * LENGTH_ERROR * squares) | (self.least_pivot < _SOUND_PIVOT))
        if len(doubtful):
            columns = dense(block[doubtful]).T.copy()
            # What is left of the rows of `E` is orthogonal to the projection, so only its square counts.
            accuracy = 0.1 * LENGTH_ERROR**0.5
            projections, sizes = self._project(columns, accuracy)
            squares[doubtful] = _dots(projections, projections)
            rounding = EPS * (abs(self.E.T) @ sizes + abs(columns))
            errors = _dots(rounding, 2 * abs(projections) + rounding)
            for k in np.flatnonzero(errors > 0.2 * LENGTH_ERROR * squares[doubtful]):
                projection, _ = self._project(exact(columns[:, k])[:, None], accuracy)
                squares[doubtful[k]] = (projection**2).sum()
        return np.sqrt(squares)

    def lengths(self, rows: list[Row]) -> list[Decimal]:
        found: list[Decimal] = []
        for first in range(0, len(rows), _BLOCK):
            block = rows[first : first + _BLOCK]
            values, powers = zip(*map(_scaled, block), strict=True)
            found.extend(exact(self._block_lengths(self._matrix(block, list(values)))) * np.array(powers))
        return found

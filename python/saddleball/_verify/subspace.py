"""The lengths of rows within a subspace, by least squares with iterative refinement."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np

from . import exact as ex
from .claims import OWN_TERMS, VerificationError
from .exact import ROUNDED, Exact, Floats, Numbers, Row, dot, exact
from .polytope import Polytope

LENGTH_ERROR = 1e-10
"""The relative error that a length in a subspace is allowed."""
_MOST_REFINEMENTS = 30
_BLOCK = 2**19
_AUGMENTED_DIAGONAL = 1e-8
"""Small beside the rows' entries, so that pivoting does not form the normal equations."""


def _scaled(row: Row) -> tuple[Floats, Decimal]:
    """The values divided by a power of two that brings the largest near 1, and that power."""
    values = row[1].astype(float)
    exponent = np.frexp(np.abs(values).max(initial=0))[1] - 1
    return np.ldexp(values, -exponent), Decimal(np.ldexp(1.0, exponent))


class Subspace:
    """The directions that are orthogonal to the rows `equations`, which must be independent."""

    def __init__(self, polytope: Polytope, equations: Numbers) -> None:
        self.polytope = polytope
        rows = list(polytope.rows(equations))
        self.owners = np.repeat(np.arange(len(rows)), [len(places) for places, _ in rows])
        self.places = np.concatenate([places for places, _ in rows])
        values = np.concatenate([_scaled(row)[0] for row in rows])
        self.values = exact(values)
        try:
            self.normals, self.least_squares = self._factor(values, (polytope.d, len(rows)))
        except (RuntimeError, np.linalg.LinAlgError):
            raise VerificationError("dimension: the rows that define the space are not independent") from None

    def _factor(self, values: Floats, shape: tuple[int, int]) -> tuple[Any, Callable[[Floats], Floats]]:
        """The normals as columns, and what gives the multipliers under which they are nearest to some columns."""
        if not self.polytope.is_sparse:
            dense = np.zeros(shape)
            dense[self.places, self.owners] = values
            q, r = np.linalg.qr(dense)
            inverse = np.linalg.solve(r, q.T)
            return dense.astype(np.longdouble), lambda columns: inverse @ columns
        from scipy import sparse
        from scipy.sparse.linalg import splu

        d, count = shape
        normals = sparse.csr_array((values, (self.places, self.owners)), shape)
        factor = splu(sparse.bmat([[_AUGMENTED_DIAGONAL * sparse.eye(d), normals], [normals.T, None]], "csc"))
        return normals.astype(np.longdouble), lambda columns: factor.solve(
            np.pad(columns, [(0, count), (0, 0)])
        )[d:]

    def _project(self, columns: Floats) -> tuple[Floats, Floats]:
        """The columns' projections in extended precision, and an estimate of the length of each one's error."""
        wide = columns.astype(np.longdouble)
        first = self.least_squares(columns)
        wide -= self.normals @ first
        correction = self.normals @ self.least_squares(wide.astype(float))
        rounding = np.finfo(np.longdouble).eps * np.linalg.norm(abs(self.normals) @ abs(first), axis=0)
        return (wide - correction).astype(float), (np.linalg.norm(correction, axis=0) + rounding).astype(
            float
        )

    def _project_exactly(self, vector: Exact) -> Floats:
        """As `_project`, with exact residuals and as many refinements as it takes."""
        least = ex.EPS**4 * np.linalg.norm(vector.astype(float))
        for _ in range(_MOST_REFINEMENTS):
            before = vector.astype(float)
            multipliers = exact(self.least_squares(before[:, None])[:, 0])
            np.subtract.at(vector, self.places, self.values * multipliers[self.owners])
            after = vector.astype(float)
            if np.linalg.norm(after - before) <= max(OWN_TERMS * np.linalg.norm(after), least):
                return after
        raise VerificationError("dimension: the rows that define the space are too nearly dependent to check")

    def constant_rows(self) -> Any:
        """Flags the rows that are orthogonal to two random directions of the subspace, and so almost surely to all."""
        is_constant = np.ones(len(self.polytope.sides), bool)
        for vector in np.random.default_rng(0).standard_normal((2, self.polytope.d)):
            slopes, _ = self.polytope.products(self._project_exactly(exact(vector)))
            is_constant &= abs(slopes) <= OWN_TERMS * self.polytope.norms_at_most
        return is_constant

    def lengths(self, rows: list[Row]) -> list[Decimal]:
        found = []
        step = max(1, _BLOCK // self.polytope.d)
        for first in range(0, len(rows), step):
            block = rows[first : first + step]
            columns = np.zeros((self.polytope.d, len(block)), order="F")
            for k, row in enumerate(block):
                columns[row[0], k] = _scaled(row)[0]
            projections, errors = self._project(columns)
            for k, length in enumerate(np.linalg.norm(projections, axis=0)):
                if not errors[k] <= 0.1 * LENGTH_ERROR * length:
                    length = np.linalg.norm(self._project_exactly(exact(columns[:, k])))
                found.append(Decimal(length) * _scaled(block[k])[1])
        return found


def norm(row: Row) -> Decimal:
    return ROUNDED.sqrt(dot(row[1], row[1]))

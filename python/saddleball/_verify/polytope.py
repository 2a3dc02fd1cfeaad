"""The rows of a polytope, in the numbering of a result: `A`, the lower bounds, the upper bounds, `A_eq`."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._devices.blocks import DeviceMatrix
from .._input.devices import on_host
from .._input.objects import is_dask
from .._input.polytope import bound_sides, require_matching_labels
from . import exact as ex
from .claims import require
from .exact import EPS, Exact, Floats, Numbers, Row, dot, exact


def _system(rows: Any, sides: Any, names: tuple[str, str], d: int) -> tuple[Any, Floats]:
    if (rows is None) != (sides is None):
        raise ValueError(f"{names[0]} and {names[1]} must be given together")
    sides = on_host(sides)
    if rows is None or not np.size(sides):
        return np.zeros((0, d)), np.zeros(0)
    matrix = ex.as_matrix(rows, names[0])
    require(matrix.shape[1] == d, "center", f"{names[0]} has {matrix.shape[1]} columns")
    return matrix, ex.as_vector(sides, names[1], matrix.shape[0])


def _bounds(bounds: Any, d: int) -> tuple[Floats, Floats]:
    sides = bound_sides((None, None) if bounds is None else bounds)
    require(sides[0].size in (1, d), "center", f"bounds has {sides[0].size} pairs")
    low, high = (np.broadcast_to(side, d) for side in sides)
    return ex.as_vector(low, "bounds", d), ex.as_vector(high, "bounds", d)


class _ZeroedOnArrival:
    """A matrix on a device, in whose copies some entries are zero."""

    def __init__(self, matrix: DeviceMatrix, rows: Numbers, columns: Numbers) -> None:
        self._matrix, self._rows, self._columns = matrix, rows, columns
        self.shape = matrix.shape

    def __getitem__(self, key: slice | Numbers) -> Any:
        """The numbers must be in ascending order."""
        numbers = np.arange(*key.indices(self.shape[0])) if isinstance(key, slice) else key
        is_own = np.isin(self._rows, numbers)
        return _with_zeros(
            self._matrix[key], np.searchsorted(numbers, self._rows[is_own]), self._columns[is_own]
        )


def _with_zeros(matrix: Any, rows: Numbers, columns: Numbers) -> Any:
    """Gives a copy of the matrix in which these entries are zero. A remote one changes as its blocks are read."""
    if isinstance(matrix, DeviceMatrix):
        return _ZeroedOnArrival(matrix, rows, columns)
    if is_dask(matrix):

        def of_block(block: Any, block_info: Any = None) -> Any:
            (first, end), _ = block_info[0]["array-location"]
            is_own = (rows >= first) & (rows < end)
            return _with_zeros(block, rows[is_own] - first, columns[is_own])

        return matrix.rechunk({1: -1}).map_blocks(of_block, meta=np.zeros((0, 0)))
    changed = matrix.astype(float)
    changed[rows, columns] = 0
    if ex.is_sparse(changed):
        changed.eliminate_zeros()
    return changed


class Polytope:
    """All rows as one system `a . x <= side`, in which the last ones are equalities. No matrix is copied."""

    def __init__(
        self, d: int, A: Any = None, b: Any = None, A_eq: Any = None, b_eq: Any = None, bounds: Any = None
    ) -> None:
        require_matching_labels(A, b, A_eq, b_eq, bounds)
        self.d = d
        self.given = self
        """The same polytope with its rounding noise, if that has been taken out of this one."""
        self.A, b = _system(A, b, ("A", "b"), d)
        self.A_eq, b_eq = _system(A_eq, b_eq, ("A_eq", "b_eq"), d)
        low, high = _bounds(bounds, d)
        self.sides = np.concatenate([b, -low, high, b_eq])
        self.first_equality = len(self.sides) - len(b_eq)
        self.is_equality = np.arange(len(self.sides)) >= self.first_equality
        self.is_on = self.sides < np.inf
        self.is_sparse = ex.is_sparse(self.A) or ex.is_sparse(self.A_eq)
        self.error = 2 * (d + 4) * EPS
        """The error of a float64 sum over a row, as a share of its terms."""
        self.norms_at_most = self._for_all_rows(ex.row_norms, np.ones(d), np.ones(d)) * (1 + self.error)

    def with_zeros(self, numbers: Numbers, columns: Numbers) -> "Polytope":
        """A copy in which these entries are zero."""
        changed = copy.copy(self)
        is_equality = self.is_equality[numbers]
        changed.A = _with_zeros(self.A, numbers[~is_equality], columns[~is_equality])
        changed.A_eq = _with_zeros(
            self.A_eq, numbers[is_equality] - self.first_equality, columns[is_equality]
        )
        return changed

    def in_units(self, units: Floats) -> "Polytope":
        """The same rows, where each variable is divided by its unit."""
        m, d = self.A.shape[0], self.d
        b, lower, upper, b_eq = np.split(self.sides, [m, m + d, m + 2 * d])
        A, A_eq = (
            rows.multiply(units).tocsr() if ex.is_sparse(rows) else rows * units
            for rows in (self.A, self.A_eq)
        )
        return Polytope(d, A, b, A_eq, b_eq, np.column_stack([-lower, upper]) / units[:, None])

    def _for_all_rows(self, of_block: Callable[[Any], Any], of_lower: Floats, of_upper: Floats) -> Floats:
        """Joins what `of_block` gives for the rows of both matrices with the values for the bounds."""
        inequalities, equalities = ([*map(of_block, ex.blocks(matrix))] for matrix in (self.A, self.A_eq))
        return np.concatenate([*inequalities, of_lower, of_upper, *equalities])

    def products(self, x: Floats) -> tuple[Floats, Floats]:
        """`a . x` and `|a| . |x|` for all rows, in float64. `x` may have several points as its columns."""
        values = self._for_all_rows(lambda block: block @ x, -x, x)
        sizes = self._for_all_rows(lambda block: abs(block) @ abs(x), abs(x), abs(x))
        return values, sizes

    def errors_of_rows(self) -> Floats:
        """As `error`, for each row by the number of its own entries."""
        counts = self._for_all_rows(lambda block: ex.row_sums(block != 0), np.ones(self.d), np.ones(self.d))
        return 2 * (counts + 4) * EPS

    def lengths_after(self, matrix: Floats) -> Floats:
        """`|a @ matrix|` for all rows, in float64."""
        of_bounds = ex.row_norms(matrix)
        return self._for_all_rows(lambda block: ex.row_norms(block @ matrix), of_bounds, of_bounds)

    def times(self, numbers: Numbers, matrix: Floats) -> Floats:
        """`a @ matrix` for some inequalities, in float64. The numbers must be in ascending order."""
        m = self.A.shape[0]
        sides, variables = np.divmod(numbers[numbers >= m] - m, self.d)
        return np.concatenate(
            [self.A[numbers[numbers < m]] @ matrix, (2 * sides - 1)[:, None] * matrix[variables]]
        )

    def entries(self) -> tuple[Numbers, Numbers, Floats]:
        """The row, the column and the value of each entry that is not zero, row by row."""
        m, bounds = self.A.shape[0], np.arange(2 * self.d)
        of_bounds = bounds, bounds % self.d, np.where(bounds < self.d, -1.0, 1.0)
        parts = ex.entries(self.A), of_bounds, ex.entries(self.A_eq)
        shifted = (
            (first + j, i, a) for first, (j, i, a) in zip([0, m, self.first_equality], parts, strict=True)
        )
        rows, columns, values = map(np.concatenate, zip(*shifted, strict=True))
        return rows, columns, values

    def rows(self, numbers: Numbers) -> Iterator[Row]:
        """Some rows, exactly. The numbers must be in ascending order."""
        m = self.A.shape[0]
        own, of_bounds, of_equalities = np.split(numbers, np.searchsorted(numbers, [m, self.first_equality]))
        yield from ex.take(self.A, own)
        for side, variable in (divmod(number - m, self.d) for number in of_bounds):
            yield np.array([variable]), exact([1 if side else -1])
        yield from ex.take(self.A_eq, of_equalities - self.first_equality)

    def slacks(self, numbers: Numbers, x: Exact) -> tuple[list[Row], Exact, Exact]:
        """Some rows, with their `b - a . x` and `|b| + |a| . |x|`."""
        rows = list(self.rows(numbers))
        sides = exact(self.sides[numbers])
        products = np.array([dot(values, x[places]) for places, values in rows], object)
        sizes = np.array([dot(abs(values), abs(x[places])) for places, values in rows], object)
        return rows, sides - products, abs(sides) + sizes

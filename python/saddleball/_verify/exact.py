"""Matrices in blocks of float64, and single rows in exact arithmetic."""

from collections.abc import Iterable, Iterator
from decimal import MAX_PREC, Context, Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._devices.blocks import matrix_of
from .._input.objects import to_array, to_rows
from .._input.sparse import canonical

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = NDArray[np.intp]
Exact: TypeAlias = NDArray[np.object_]
Row: TypeAlias = tuple[Numbers, Exact]
"""The columns and values of the entries that are not zero."""

EXACT = Context(prec=MAX_PREC, traps=[])
"""Every float is a `Decimal`, and in this context their sums and products are never rounded."""
ROUNDED = Context(prec=40, traps=[])
"""For roots and quotients."""
ZERO = Decimal(0)
EPS = float(np.finfo(float).eps)
WIDE_EPS = float(np.finfo(np.longdouble).eps)
"""Where the processor has extended precision, it leaves fewer cases to exact arithmetic."""
UNDERFLOW = 1e-150
"""Covers what the squares in a length lose to underflow."""
_BLOCK = 2**18


def exact(values: Any) -> Exact:
    return np.array([*map(Decimal, np.asarray(values).tolist())], object)


def dot(first: Exact, second: Exact) -> Decimal:
    return sum(first * second, ZERO)


def norm(row: Row) -> Decimal:
    return ROUNDED.sqrt(dot(row[1], row[1]))


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsr")


def as_matrix(value: Any, name: str) -> Any:
    """Something whose rows can be sliced: a NumPy or Dask array, a CSR matrix, or a matrix on a device."""
    if (on_device := matrix_of(value)) is not None:
        return on_device
    value = to_rows(value, name)
    if is_sparse(value):
        matrix = canonical(value, name).astype(float, copy=True)
    else:
        matrix = value if hasattr(value, "__dask_graph__") else np.asarray(value)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have rows and columns, but has the shape {matrix.shape}")
    return matrix


def as_vector(value: Any, name: str, length: int) -> Floats:
    vector = np.asarray(to_array(value, name), float).reshape(-1)
    if len(vector) != length or np.isnan(vector).any():
        raise ValueError(f"{name} must hold {length} numbers, and no NaN")
    return vector


def blocks(matrix: Any) -> Iterator[Any]:
    """All rows, a few at a time."""
    if is_sparse(matrix):
        parts: Iterable[Any] = [matrix]
    elif hasattr(matrix, "__dask_graph__"):
        parts = (block.compute() for block in matrix.rechunk({1: -1}).blocks)
    else:
        step = max(1, _BLOCK // max(matrix.shape[1], 1))
        parts = (matrix[first : first + step] for first in range(0, matrix.shape[0], step))
    for part in parts:
        block = part if is_sparse(part) else np.asarray(part, float)
        if not np.isfinite(block.data if is_sparse(block) else block).all():
            raise ValueError("the data must be finite")
        yield block


def entries(matrix: Any) -> tuple[Numbers, Numbers, Floats]:
    """The row, the column and the value of each entry that is not zero."""
    rows, columns = matrix.nonzero()
    return rows, columns, np.asarray(matrix[rows, columns] if len(rows) else [], float).ravel()


def row_sums(block: Any) -> Floats:
    return np.asarray(block.sum(axis=1)).reshape(-1)


def row_norms(block: Any) -> Floats:
    """Without squares, which could leave the range of float64."""
    if not is_sparse(block):
        return np.asarray(np.hypot.reduce(block, axis=1, initial=0))
    norms = np.zeros(block.shape[0])
    np.hypot.at(norms, block.tocoo().row, block.data)
    return norms


def squares(block: Any) -> Any:
    return block.power(2) if is_sparse(block) else block * block


def take(matrix: Any, numbers: Numbers) -> Iterator[Row]:
    """Some rows, exactly."""
    if is_sparse(matrix):
        for span in map(slice, matrix.indptr[numbers], matrix.indptr[numbers + 1]):
            yield matrix.indices[span], exact(matrix.data[span])
        return
    step = max(1, _BLOCK // max(matrix.shape[1], 1))
    for first in range(0, len(numbers), step):
        for row in np.asarray(matrix[numbers[first : first + step]], float):
            yield np.flatnonzero(row), exact(row[row != 0])


def combine(multipliers: Iterable[Decimal], rows: Iterable[Row], columns: int) -> tuple[Exact, Exact]:
    """The weighted sum of the rows, and that of the sizes of its terms."""
    sums = np.full(columns, ZERO)
    sizes = np.full(columns, ZERO)
    for multiplier, (places, values) in zip(multipliers, rows, strict=True):
        terms = values * multiplier
        sums[places] += terms
        sizes[places] += abs(terms)
    return sums, sizes

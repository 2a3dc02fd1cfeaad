"""Checks the structure of SciPy's sparse matrices. SciPy's own loops trust it, and crash where it is wrong."""

from typing import Any

import numpy as np


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _check_indices(indices: Any, size: int, axis: str) -> None:
    _require(indices.ndim == 1 and indices.dtype.kind in "iu", f"its {axis} indices are no list of integers")
    for index in (indices.min(), indices.max()) if len(indices) else ():
        _require(0 <= index < size, f"it has the {axis} index {index}, but {size} {axis}s")


def _check_compressed(matrix: Any, major: int, minor: int, axis: str) -> None:
    """Checks CSR, CSC or BSR, with `major` lists of indices that must be below `minor`."""
    starts = matrix.indptr
    _require(
        starts.shape == (major + 1,) and starts.dtype.kind in "iu", f"indptr must hold {major + 1} integers"
    )
    _require(
        starts[0] == 0 and (starts[:-1] <= starts[1:]).all(), "indptr must be in ascending order, from 0"
    )
    _require(len(matrix.indices) == len(matrix.data), "indices and data differ in length")
    _require(
        starts[-1] <= len(matrix.data), f"indptr promises {starts[-1]} entries, but has {len(matrix.data)}"
    )
    _check_indices(matrix.indices[: starts[-1]], minor, axis)


def _check(matrix: Any) -> None:
    """Checks what the matrix's format must satisfy."""
    rows, columns = matrix.shape
    axes = {"csr": 1, "csc": 1, "coo": 1, "dia": 2, "bsr": 3}.get(matrix.format)
    _require(axes is None or matrix.data.ndim == axes, "its data has the wrong number of axes")
    match matrix.format:
        case "csr":
            _check_compressed(matrix, rows, columns, "column")
        case "csc":
            _check_compressed(matrix, columns, rows, "row")
        case "bsr":
            height, width = matrix.blocksize
            _require(height and width and rows % height == columns % width == 0, "its blocks do not tile it")
            _check_compressed(matrix, rows // height, columns // width, "block column")
        case "coo":
            _require(
                len(matrix.row) == len(matrix.col) == len(matrix.data), "row, col and data differ in length"
            )
            _check_indices(matrix.row, rows, "row")
            _check_indices(matrix.col, columns, "column")
        case "dia":
            _require(matrix.offsets.shape == matrix.data.shape[:1], "it has not one offset for each diagonal")
        case "lil":
            lengths = [*map(len, matrix.rows)]
            _require(
                len(lengths) == rows and lengths == [*map(len, matrix.data)], "rows and data differ in length"
            )
            _check_indices(np.array([k for row in matrix.rows for k in row], np.intp), columns, "column")


def check_structure(matrix: Any, name: str) -> None:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must be a matrix of real numbers, not {matrix.dtype} of the shape {matrix.shape}"
        )
    try:
        _check(matrix)
    except ValueError as error:
        raise ValueError(f"{name} is a damaged {matrix.format.upper()} matrix: {error}") from None


def canonical(matrix: Any, name: str) -> Any:
    """A checked CSR matrix with sorted indices and no duplicates. The given one is not changed."""
    check_structure(matrix, name)
    if matrix.format == "csr" and matrix.has_canonical_format:
        return matrix
    # Duplicates add up in a type that cannot overflow; for booleans, the sum is a logical or.
    wide = {"b": np.bool_, "i": np.int64, "u": np.uint64, "f": np.float64}[matrix.dtype.kind]
    rows = matrix.copy() if matrix.format == "coo" else matrix.tocsr(copy=True)
    rows.data = rows.data != 0 if wide is np.bool_ else rows.data.astype(wide, copy=False)
    rows = rows.tocsr()
    rows.sum_duplicates()
    return rows

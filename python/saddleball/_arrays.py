"""Turns what users pass into arrays that the native module can borrow, without copying float arrays."""

import numbers
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Native: TypeAlias = (
    NDArray[Any] | tuple[NDArray[np.uint8], str] | tuple[NDArray[Any], NDArray[Any], Floats, int]
)
"""A two-dimensional array, its bytes and its type string, or the parts of a CSR matrix."""
MatrixLike: TypeAlias = Any
"""What NumPy turns into an array, a SciPy sparse matrix, or a Dask array."""

_FLOAT64 = np.dtype(np.float64)
_LARGEST_EXACT_INTEGER = 2**53
_BLOCK = 2**17


def _place(index: tuple[int, ...]) -> str:
    names = {1: ["row"], 2: ["row", "column"], 3: ["member", "row", "column"]}.get(len(index))
    if names is None:
        return f"index {tuple(map(int, index))}"
    return ", ".join(f"{name} {int(k)}" for name, k in zip(names, index, strict=True))


def _first_place(flags: NDArray[np.bool_]) -> str:
    """Where the first set flag is, in words."""
    return _place(tuple(map(int, np.unravel_index(flags.argmax(), flags.shape))))


def _from_objects(array: NDArray[Any], name: str) -> Floats:
    result = np.empty(array.shape)
    for index, value in np.ndenumerate(array):
        is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
        try:
            if is_complex or isinstance(value, str | bytes):
                raise TypeError
            result[index] = float(value)
        except (TypeError, ValueError, OverflowError):
            where = f" at {_place(index)}" if index else ""
            raise TypeError(f"{name} must hold real numbers, but has {value!r:.40}{where}") from None
    return result


def _check_integers_fit(array: NDArray[Any], name: str) -> None:
    """Rounding would move the rows, and the certificate would speak of other input."""
    rows = np.atleast_1d(array)
    step = max(1, _BLOCK * len(rows) // max(rows.size, 1))
    for first in range(0, len(rows) if rows.size else 0, step):
        block = rows[first : first + step]
        if max(int(block.max()), -int(block.min())) <= _LARGEST_EXACT_INTEGER:
            continue
        with np.errstate(invalid="ignore"):
            rounded = np.argwhere(block.astype(np.float64).astype(block.dtype) != block)
        if len(rounded):
            row, *rest = rounded[0]
            raise ValueError(
                f"{name} has the integer {block[row, *rest]} at {_place((first + row, *rest))}, which float64 "
                "cannot hold; subtract an offset, or accept the rounding with .astype(float)"
            )


def real_array(value: object, name: str) -> NDArray[Any]:
    """An array of integers or of floats up to 64 bits. The native module checks that they are finite."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64:
        return value
    if value is None:
        raise TypeError(f"{name} must be an array of numbers, not None")
    if is_dask(value) or is_sparse(value):
        raise TypeError(
            f"{name} must be a dense array in memory here; Dask arrays and sparse matrices are for the rows "
            "of min_enclosing_ball and max_inscribed_ball"
        )
    masked = sys.modules.get("numpy.ma")
    if masked is not None and masked.is_masked(value):
        raise ValueError(f"{name} has a masked entry at {_first_place(masked.getmaskarray(value))}")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of equal length ({error})") from None
    kind = array.dtype.kind
    size = array.dtype.itemsize
    if kind in "OUS":
        return _from_objects(array if kind == "O" else np.asarray(value, object), name)
    if kind == "c":
        where = f" at {_first_place(array.imag != 0)}" if array.ndim and array.imag.any() else ""
        raise TypeError(f"{name} must hold real numbers, but has a complex one{where}")
    if kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if kind in "iu" and size == 8:
        _check_integers_fit(array, name)
    if size > 8:
        return array.astype(np.float64)
    return array.view(np.uint8) if kind == "b" else array


def borrowed(array: NDArray[Any]) -> Native:
    """A view of a checked two-dimensional array."""
    dtype = array.dtype
    if array.flags.aligned and (dtype is _FLOAT64 or (dtype.isnative and dtype.char != "e")):
        return array
    return array[..., None].view(np.uint8), dtype.str


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def is_dask(value: object) -> bool:
    return hasattr(value, "__dask_graph__")


def _compressed(value: Any, name: str) -> Native:
    if value.ndim != 2 or value.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must be a matrix of real numbers, not {value.dtype} of the shape {value.shape}"
        )
    rows = value.tocsr()
    if not rows.has_canonical_format:
        # In float64, so that small integers cannot overflow in the sums.
        rows = rows.astype(np.float64, copy=True)
        rows.sum_duplicates()
    starts, indices = (contiguous(part, np.uintp) for part in (rows.indptr, rows.indices[: rows.nnz]))
    return starts, indices, contiguous(real_array(rows.data[: rows.nnz], name)), rows.shape[1]


def shape_of(rows: Native) -> tuple[int, ...]:
    if isinstance(rows, np.ndarray):
        return rows.shape
    return rows[0].shape[:2] if len(rows) == 2 else (len(rows[0]) - 1, rows[3])


def matrix(value: object, name: str) -> Native:
    if type(value) is not np.ndarray and is_sparse(value):
        return _compressed(value, name)
    array = real_array(value, name)
    if array.ndim != 2:
        hint = "; for one number per row, use .reshape(-1, 1)" if array.ndim == 1 and array.size else ""
        raise ValueError(f"{name} must have rows and columns, but has the shape {array.shape}{hint}")
    return borrowed(array)


def vector(value: object, name: str) -> NDArray[Any]:
    """A one-dimensional array; a single column counts as one."""
    array = real_array(value, name)
    if array.ndim == 2 and array.shape[1] == 1:
        return array[:, 0]
    if array.ndim != 1:
        raise ValueError(f"{name} must be a vector, but has the shape {array.shape}")
    return array


def column(value: object, name: str) -> Native:
    return borrowed(vector(value, name)[:, None])


def contiguous(array: NDArray[Any], dtype: Any = np.float64) -> NDArray[Any]:
    return np.require(array, dtype, ["C", "A", "E"])

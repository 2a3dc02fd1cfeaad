"""Turns what users pass into arrays that the native module can borrow, without copying float arrays."""

import numbers
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import integers, objects, sparse
from .borrowing import Compressed, Native, borrowed
from .objects import is_dask, is_sparse
from .places import first_place, place

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
MatrixLike: TypeAlias = Any
"""Rows in any form that `objects` knows, a SciPy sparse matrix, or a Dask array."""

_FLOAT64 = np.dtype(np.float64)


def _from_objects(array: NDArray[Any], name: str) -> Floats:
    """Converts Python's objects one by one, so that an error can name the place."""
    result = np.empty(array.shape)
    for index, value in np.ndenumerate(array):
        is_complex = isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real)
        try:
            if is_complex or isinstance(value, str | bytes | np.datetime64 | np.timedelta64):
                raise TypeError
            result[index] = float(value)
        except (TypeError, ValueError, OverflowError):
            where = f" at {place(index)}" if index else ""
            raise TypeError(f"{name} must hold real numbers, but has {value!r:.40}{where}") from None
        integers.check_one(value, name, index)
    return result


def real_array(value: object, name: str) -> NDArray[Any]:
    """An array of integers or of floats up to 64 bits. The native module checks that they are finite."""
    if type(value) is np.ndarray and value.dtype is _FLOAT64:
        return value
    if value is None:
        raise TypeError(f"{name} must be an array of numbers, not None")
    value = objects.unlabelled(value)
    if is_dask(value) or is_sparse(value):
        raise TypeError(
            f"{name} must be a dense array in memory here; Dask arrays and sparse matrices are for the rows "
            "of min_enclosing_ball and max_inscribed_ball"
        )
    objects.require_order(value, name, "the rows")
    array = objects.to_array(value, name)
    masked = sys.modules.get("numpy.ma")
    if masked is not None and masked.is_masked(array):
        raise ValueError(f"{name} has a masked entry at {first_place(masked.getmaskarray(array))}")
    array = np.asarray(array)
    kind = array.dtype.kind
    size = array.dtype.itemsize
    if kind in "OUS":
        return _from_objects(array.astype(object, copy=False), name)
    if kind == "c":
        where = f" at {first_place(array.imag != 0)}" if array.ndim and array.imag.any() else ""
        raise TypeError(f"{name} must hold real numbers, but has a complex one{where}")
    if kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    integers.check_array(array, name)
    if size > 8:
        return array.astype(np.float64)
    if kind != "b":
        return array
    # Any byte but zero is true, and Pillow writes 255.
    stored = array.view(np.uint8)
    return stored if stored.max(initial=0) <= 1 else np.asarray(np.minimum(stored, 1))


def _compressed(value: Any, name: str) -> Native:
    rows = sparse.canonical(value, name)
    # None is negative, so the indices need no copy.
    signed, unsigned = (np.int32, np.uint32) if rows.indices.itemsize <= 4 else (np.intp, np.uintp)
    indices: NDArray[Any] = contiguous(rows.indices[: rows.nnz], signed).view(unsigned)
    starts = contiguous(rows.indptr, np.intp).view(np.uintp)
    return Compressed(starts, indices, contiguous(real_array(rows.data[: rows.nnz], name)), rows.shape[1])


def dense_matrix(value: object, name: str) -> NDArray[Any]:
    array = real_array(value, name)
    if array.ndim != 2:
        hint = "; for one number per row, use .reshape(-1, 1)" if array.ndim == 1 and array.size else ""
        raise ValueError(f"{name} must have rows and columns, but has the shape {array.shape}{hint}")
    return array


def matrix(value: object, name: str) -> Native:
    if type(value) is np.ndarray and value.dtype is _FLOAT64 and value.ndim == 2:
        return borrowed(value)
    rows = objects.to_rows(value, name)
    return _compressed(rows, name) if is_sparse(rows) else borrowed(dense_matrix(rows, name))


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
    """As `np.require` with the flags C, A and E, which would take several microseconds."""
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()

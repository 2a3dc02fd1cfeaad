"""The device's side of a scan, which the crate's loop calls.

The rows are dealt into *groups*, and only the highest score of each is kept. A *span* of consecutive rows holds `WIDTH`
groups, whose rows take turns. So a run of outliers falls into many groups, and a scan can name all of them.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import arrays, devices, objects
from .._input.borrowing import Native, borrowed
from . import formulas, fused
from .blocks import Arithmetic, DeviceMatrix, bits, matrix_of
from .formulas import Array, Described, Formula

WIDTH = 128
_LEAST_GROUPS = 1 << 17
"""This many groups fill a large GPU and are quickly sorted. One of them seldom holds two rows that the loop wants."""


def _scores(formula: Formula, rows: Array, offsets: Array | None, xp: Any, wide: Any) -> Array:
    widened: Any = None if offsets is None else xp.astype(offsets, wide)
    scores = formula.scores(xp, xp.astype(rows, wide, copy=True), widened)
    return xp.where(xp.isnan(scores), math.inf, scores)


def _group_maxima(
    formula: Formula, rows: Array, offsets: Array | None, *, xp: Any, wide: Any, size: int
) -> tuple[Array, Array]:
    """For each group of `size` rows: its highest score, and the place in the group of the row that has it."""
    scores = _scores(formula, rows, offsets, xp, wide)
    if missing := -scores.shape[0] % (size * WIDTH):
        scores = xp.concat([scores, xp.broadcast_to(xp.full_like(scores[:1], -math.inf), (missing,))])
    spans = xp.reshape(scores, (-1, size, WIDTH))
    return xp.reshape(xp.max(spans, axis=1), (-1,)), xp.reshape(xp.argmax(spans, axis=1), (-1,))


class DeviceRows:
    """Rows with their right-hand sides or radii. The methods are those of the crate's `Device`."""

    def __init__(self, matrix: DeviceMatrix, offsets: Array | None) -> None:
        self._matrix = matrix
        self._library = matrix.library
        self._offsets = offsets
        self._group_size = max(1, len(matrix) // _LEAST_GROUPS)
        self.shape = matrix.shape
        has_double_offsets = offsets is None or bits(matrix.library.xp, offsets) == 64
        is_double, has_double_rows = matrix.arithmetic
        self.arithmetic = Arithmetic(is_double, has_double_rows and has_double_offsets)

    def copy(self, numbers: NDArray[Any]) -> tuple[Native, Native | None]:
        rows = borrowed(self._matrix[numbers])
        if self._offsets is None:
            return rows, None
        with self._library.working():
            offsets = self._library.to_host(
                self._library.xp.take(self._offsets, self._matrix.indices(numbers))
            )
        return rows, borrowed(offsets[: len(numbers), None])

    def _scan(self, formula: Formula) -> tuple[Array, Array]:
        """Gives the highest score of each group of rows, and its place in the group."""
        matrix = self._matrix
        size = self._group_size
        xp = self._library.xp
        if kernel := fused.kernel_for(self._library, formula):
            return kernel(formula, matrix.rows, self._offsets, size, WIDTH)
        maxima_of = self._library.compiled(_group_maxima)
        maxima, places = [], []
        for rows in matrix.stretches(size * WIDTH):
            offsets = None if self._offsets is None else self._offsets[rows]
            found = maxima_of(formula, matrix.rows[rows, :], offsets, xp=xp, wide=matrix.wide, size=size)
            maxima.append(found[0])
            places.append(found[1])
        return xp.concat(maxima), xp.concat(places)

    def _row_numbers(self, groups: NDArray[Any], places: NDArray[Any]) -> NDArray[Any]:
        spans, lanes = np.divmod(groups.astype(np.int64), WIDTH)
        return np.asarray((spans * self._group_size + places) * WIDTH + lanes)

    def _highest_groups(self, count: int) -> Array:
        """They may be followed by some more."""
        return self._order[: min(self._library.usual_length(count), self._order.shape[0])]

    def rank(self, described: Described, count: int) -> tuple[NDArray[np.uintp], NDArray[np.float64]]:
        library, xp = self._library, self._library.xp
        with library.working():
            self._formula = formulas.on_device(described, library)
            self._maxima, places = self._scan(self._formula)
            self._order = xp.argsort(-self._maxima, stable=True)
            top = self._highest_groups(count)
            parts = [top, xp.take(places, top), xp.take(self._maxima, top)]
            groups, places, scores = (library.to_host(part)[:count] for part in parts)
        is_row = scores > -math.inf
        return self._row_numbers(groups, places)[is_row].astype(np.uintp), scores[is_row].astype(np.float64)

    def _are_above(self, numbers: NDArray[Any], limit: float) -> NDArray[np.intp]:
        """The places of those rows that are."""
        matrix, xp = self._matrix, self._library.xp
        indices = matrix.indices(numbers)
        offsets = None if self._offsets is None else xp.take(self._offsets, indices)
        scores = _scores(self._formula, xp.take(matrix.rows, indices, axis=0), offsets, xp, matrix.wide)
        is_above = scores > limit
        count = int(xp.sum(xp.astype(is_above, xp.int32)))
        # Unlike that of `nonzero`, the shape of this result does not depend on the values.
        order = xp.argsort(xp.astype(~is_above, xp.int32), stable=True)
        places = self._library.to_host(order[: min(self._library.usual_length(count), order.shape[0])])[
            :count
        ]
        return places[places < len(numbers)]

    def rows_above(self, limit: float) -> NDArray[np.uintp]:
        """Gives the rows whose score in the last scan is above the limit, in ascending order."""
        library = self._library
        xp = self._library.xp
        size = self._group_size
        found = [np.zeros(0, np.int64)]
        with library.working():
            if not library.has_float64:
                limit = float(np.nextafter(np.float32(limit), np.float32(-math.inf)))
            count = int(xp.sum(xp.astype(self._maxima > limit, xp.int32)))
            groups = library.to_host(self._highest_groups(count))[:count]
            # The gathered rows take room beside the widened ones.
            step = max(1, self._matrix.block_rows // (2 * size))
            for first in range(0, count, step):
                numbers = self._row_numbers(groups[first : first + step, None], np.arange(size)).ravel()
                numbers = numbers[numbers < self.shape[0]]
                found.append(numbers[self._are_above(numbers, limit)])
        return np.sort(np.concatenate(found)).astype(np.uintp)


def _offsets_beside(matrix: DeviceMatrix, offsets: Any, names: tuple[str, str]) -> Array | None:
    """On the device of the rows; None if that cannot hold them exactly."""
    library = matrix.library
    other = devices.library_of(offsets)
    is_beside = other is not None and other.xp is library.xp and other.device == library.device
    if is_beside and bits(library.xp, offsets) is not None:
        offsets = library.plain(offsets)
    else:
        copy = arrays.vector(offsets, names[1])
        narrow = copy.astype(np.float32)
        is_narrow = np.array_equal(narrow, copy, equal_nan=True)
        if not (is_narrow or library.has_float64):
            return None
        offsets = library.to_device(narrow if is_narrow else copy.astype(np.float64))
    if tuple(offsets.shape) not in [matrix.shape[:1], (len(matrix), 1)]:
        raise ValueError(
            f"{names[1]} must have one entry for each of the {len(matrix)} rows of {names[0]}, "
            f"but has the shape {tuple(offsets.shape)}"
        )
    return offsets if offsets.ndim == 1 else offsets[:, 0]


def rows_of(value: Any, offsets: Any, names: tuple[str, str]) -> DeviceRows | None:
    """None unless the rows should be scanned on a device."""
    if (matrix := matrix_of(value)) is None:
        return None
    if offsets is None:
        return DeviceRows(matrix, None)
    with matrix.library.working():
        beside = _offsets_beside(matrix, objects.unlabelled(offsets), names)
    return None if beside is None else DeviceRows(matrix, beside)

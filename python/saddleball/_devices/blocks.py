"""An array on a device, which is worked on or copied a block of rows at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.devices import Library, library_of
from .formulas import Array

MOST_COPIED_ENTRIES = 1 << 16
"""An array of this size is copied whole. The working set would take much of it anyway."""
_BLOCKS_PER_ARRAY = 16
"""A formula holds up to three widened blocks. With this many bytes in the rows for each byte of one, that is below a
quarter of the rows."""
_BLOCK_BYTES = (1 << 20, 1 << 29)
"""Smaller blocks would be all overhead, and larger ones gain nothing."""
_NUMBERS_PER_ROW = 3
"""The vectors of a formula count as this many more columns."""


class Arithmetic(NamedTuple):
    """As the crate's."""

    is_double: bool
    has_double_rows: bool


def bits(xp: Any, array: Array) -> int | None:
    """Of each number; None for a type that a device may not widen exactly, or that is no real number."""
    if xp.isdtype(array.dtype, "integral"):
        return size if (size := int(xp.iinfo(array.dtype).bits)) <= 16 else None
    if xp.isdtype(array.dtype, "real floating"):
        return size if (size := int(xp.finfo(array.dtype).bits)) >= 16 else None
    return None


class DeviceMatrix:
    """For `verify`, it is like a NumPy matrix whose rows arrive when they are indexed."""

    ndim = 2

    def __init__(self, rows: Array, library: Library) -> None:
        self.library = library
        self.rows = library.plain(rows)
        self.shape: tuple[int, int] = (int(rows.shape[0]), int(rows.shape[1]))
        xp = library.xp
        self.wide = xp.float64 if library.has_float64 else xp.float32
        self.arithmetic = Arithmetic(library.has_float64, bits(xp, rows) == 64)
        size = math.prod(self.shape) * (bits(xp, rows) or 8) // 8
        block_bytes = min(max(size // _BLOCKS_PER_ARRAY, _BLOCK_BYTES[0]), _BLOCK_BYTES[1])
        self.block_rows = max(1, block_bytes // (8 * (self.shape[1] + _NUMBERS_PER_ROW)))

    def __len__(self) -> int:
        return self.shape[0]

    def stretches(self, unit: int = 1) -> Iterator[slice]:
        """All rows, in blocks that are a multiple of `unit`, but for the last."""
        step = max(1, self.block_rows // unit) * unit
        return (slice(first, min(first + step, len(self))) for first in range(0, len(self), step))

    def indices(self, numbers: NDArray[Any]) -> Array:
        """Row numbers on the device. They may be followed by repeats."""
        padded = np.resize(numbers, self.library.usual_length(len(numbers)))
        return self.library.to_device(padded.astype(np.int32 if len(self) < 1 << 31 else np.int64))

    def __getitem__(self, key: slice | NDArray[Any]) -> NDArray[Any]:
        library = self.library
        with library.working():
            if isinstance(key, slice):
                return library.to_host(self.rows[slice(*key.indices(len(self))), :])
            if not len(key):
                return np.zeros((0, self.shape[1]))
            if len(key) > self.block_rows:
                parts = np.array_split(key, -(-len(key) // self.block_rows))
                return np.concatenate([self[part] for part in parts])
            return library.to_host(library.xp.take(self.rows, self.indices(key), axis=0))[: len(key)]


def matrix_of(value: Any) -> DeviceMatrix | None:
    """None unless the value is a matrix of real numbers on a device, and too large to be simply copied."""
    library = library_of(value)
    if library is None or value.ndim != 2 or math.prod(value.shape) <= MOST_COPIED_ENTRIES:
        return None
    return None if bits(library.xp, value) is None else DeviceMatrix(value, library)

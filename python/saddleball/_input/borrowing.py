"""The forms in which the native module borrows rows."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

_MOST_COPIED_BYTES = 1 << 14
"""Copying so little is faster than describing where it lies."""


class Strided(NamedTuple):
    """A view with gaps, or one that runs backwards."""

    entries: NDArray[Any]
    """All that lies from its first entry in memory to its last."""
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    """In entries."""


class Encoded(NamedTuple):
    """As `Strided`, in bytes, for numbers that are unaligned or in the other byte order."""

    entries: NDArray[np.uint8]
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    type_string: str


class Compressed(NamedTuple):
    """The parts of a CSR matrix."""

    starts: NDArray[np.uintp]
    indices: NDArray[np.uintp] | NDArray[np.uint32]
    values: NDArray[np.float64]
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.columns


Native: TypeAlias = NDArray[Any] | Strided | Encoded | Compressed
"""An array among these has two dimensions, is contiguous and aligned, and is in the machine's byte order."""


def _spanned_bytes(array: NDArray[Any]) -> NDArray[np.uint8]:
    """The bytes from the first entry in memory to the last. They all belong to the array's buffer."""
    forwards = array[tuple(slice(None, None, -1 if stride < 0 else 1) for stride in array.strides)]
    extent = sum(
        (length - 1) * abs(stride) for length, stride in zip(array.shape, array.strides, strict=True)
    )
    return as_strided(forwards[0, :1].view(np.uint8), (extent + array.itemsize,), (1,), writeable=False)


def borrowed(array: NDArray[Any]) -> Native:
    """A checked two-dimensional array, which is copied only if it is tiny."""
    flags = array.flags
    is_readable = flags.aligned and array.dtype.isnative
    if is_readable and flags.forc:
        return array
    if array.nbytes <= _MOST_COPIED_BYTES:
        return np.array(array, array.dtype.newbyteorder("="), order="C")
    entries = _spanned_bytes(array)
    size = array.itemsize
    strides = tuple(stride * (length > 1) for length, stride in zip(array.shape, array.strides, strict=True))
    if is_readable and all(stride % size == 0 for stride in strides):
        return Strided(entries.view(array.dtype), array.shape, tuple(stride // size for stride in strides))
    return Encoded(entries, array.shape, strides, array.dtype.str)

"""Refuses integers that float64 cannot hold. Rounding would move the rows, and void the certificate."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .places import place

LARGEST_EXACT = 2**53
_LARGEST_MACHINE_INTEGER = 2**64
_BLOCK = 2**17


def _refusal(name: str, value: object, index: tuple[int, ...]) -> ValueError:
    where = f" at {place(index)}" if index else ""
    return ValueError(
        f"{name} has the integer {value}{where}, which float64 cannot hold; "
        "subtract an offset, or accept the rounding with .astype(float)"
    )


def is_rounded(value: int) -> bool:
    """Beyond 64 bits, a round number such as `10**30` is only another spelling of the float `1e30`."""
    nearest = float(value)
    is_spelling = abs(value) > _LARGEST_MACHINE_INTEGER and Decimal(repr(nearest)) == value
    return nearest != value and not is_spelling


def check_one(value: object, name: str, index: tuple[int, ...]) -> None:
    if isinstance(value, numbers.Integral) and is_rounded(int(value)):
        raise _refusal(name, value, index)


def check_array(array: NDArray[Any], name: str) -> None:
    """Refuses the first integer that float64 would round. It reads blocks, so it needs little memory."""
    if array.dtype.kind not in "iu" or array.dtype.itemsize < 8 or not array.size:
        return
    rows = np.atleast_1d(array)
    step = max(1, _BLOCK * len(rows) // rows.size)
    for first in range(0, len(rows), step):
        block = rows[first : first + step]
        if max(int(block.max()), -int(block.min())) <= LARGEST_EXACT:
            continue
        with np.errstate(invalid="ignore"):
            rounded = np.argwhere(block.astype(np.float64).astype(block.dtype) != block)
        if len(rounded):
            row, *rest = rounded[0]
            raise _refusal(name, block[row, *rest], (first + row, *rest))


def check_promoted(rows: list[Any] | tuple[Any, ...], floats: NDArray[Any], name: str) -> None:
    """Checks the integers in nested lists, which NumPy has already turned into `floats`."""
    if float(max(floats.max(initial=0), -floats.min(initial=0))) < LARGEST_EXACT:
        return
    for index in map(tuple, np.argwhere(np.abs(floats) >= np.float64(LARGEST_EXACT))):
        entry: Any = rows
        for k in index:
            entry = entry[k] if isinstance(entry, list | tuple) else np.asarray(entry)[k]
        check_one(entry, name, index)

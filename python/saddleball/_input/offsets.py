"""Lists of unequal length, stored one after another, with the offset at which each starts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def from_counts(counts: Any) -> NDArray[np.intp]:
    offsets = np.zeros(len(counts) + 1, np.intp)
    np.add.accumulate(counts, dtype=np.intp, out=offsets[1:])
    return offsets


def owners(offsets: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each entry, the number of its list."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def positions(counts: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For the entries of lists with these lengths: the list of each, and its place there."""
    lists = np.arange(len(counts)).repeat(counts)
    return lists, np.arange(len(lists)) - (counts.cumsum() - counts)[lists]


def select(offsets: NDArray[np.intp], lists: Any) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The places of the entries of some lists, and the offsets among those."""
    counts = np.diff(offsets)[lists]
    chosen = from_counts(counts)
    return np.repeat(offsets[:-1][lists] - chosen[:-1], counts) + np.arange(chosen[-1]), chosen


def reduce(
    operation: np.ufunc, values: NDArray[Any], offsets: NDArray[np.intp], empty: float
) -> NDArray[Any]:
    """The operation over the rows of each list; `empty` for a list without any."""
    results = np.full((len(offsets) - 1, *values.shape[1:]), empty, values.dtype)
    is_filled = np.diff(offsets) > 0
    results[is_filled] = operation.reduceat(values, offsets[:-1][is_filled])
    return results

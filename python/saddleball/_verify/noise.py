"""The rule that tells rounding noise from a choice of units, as `docs/polytopes.md` states it.

Each row is scaled so that its largest entry is 1.
"""

from typing import Any

import numpy as np

from . import exact as ex
from .exact import Floats, Numbers
from .polytope import Polytope

TINY = 1e-14
"""Rounding leaves entries up to this size in place of zero."""
TINY_IN_COLUMN = 1e-9
"""A tiny entry above this share of the largest in its column is tiny only through the units of another column."""
BELOW_ROUNDING = 1e-18
"""Rounding does not leave a whole column below this."""
SIGNIFICANT_TERM = 1e-6
"""A tiny entry is data if its term can exceed this share of its row's magnitude."""
ABSURD = 1e12
"""No variable is meant to get this large, unless other rows say so."""


def _largest(places: Numbers, values: Floats, length: int) -> Floats:
    largest = np.zeros(length)
    np.maximum.at(largest, places, values)
    return largest


def _has_tiny_entries(block: Any) -> bool:
    rows, _, values = ex.entries(block)
    return bool((abs(values) <= TINY * _largest(rows, abs(values), block.shape[0])[rows]).any())


def without_noise(polytope: Polytope, center: Floats, radius: float, most_noise: float) -> Polytope | None:
    """With zeros in place of its noise. None if it has none, or if that has significant terms at the `center`.

    A whole column of tiny entries is data if it has more than `most_noise` of them.
    """
    matrices = polytope.A, polytope.A_eq
    if any(hasattr(matrix, "__dask_graph__") for matrix in matrices):
        return None
    if not any(_has_tiny_entries(block) for matrix in matrices for block in ex.blocks(matrix)):
        return None
    d, count = polytope.d, len(polytope.sides)
    rows, columns, values = polytope.entries()
    is_on = polytope.is_on[rows]
    rows, columns, values = rows[is_on], columns[is_on], values[is_on]
    # A row with one entry is an upper limit on its variable, or on the negative of that.
    is_bound = np.bincount(rows, minlength=count)[rows] == 1
    limits = np.full((2, d), np.inf)
    places = (values[is_bound] > 0).astype(int), columns[is_bound]
    np.minimum.at(limits, places, polytope.sides[rows[is_bound]] / abs(values[is_bound]))
    values = abs(values)
    scales = _largest(rows, values, count)
    values, sides = values / scales[rows], abs(polytope.sides) / scales
    is_tiny = values <= TINY

    # `x >= 0` is the same row in any units.
    is_sign = (sides == 0) & (np.bincount(rows[~is_tiny], minlength=count) == 1)
    is_counted = is_tiny | ~is_sign[rows]
    largest = _largest(columns[is_counted], values[is_counted], d)
    counts = np.bincount(columns[is_counted], minlength=d)
    sizes = _largest(columns, np.where(is_tiny, 0, sides[rows] * values), d) / largest / largest
    sizes[largest <= np.where(counts > most_noise, TINY, BELOW_ROUNDING)] = np.inf
    sizes[largest == 0] = 0
    sizes = np.minimum(sizes, abs(limits).max(axis=0))
    least_size = min(sizes[(sizes > 0) & (sizes < np.inf)], default=0.0)
    seems_unused = (counts > 0) & (largest <= TINY)
    sizes[seems_unused] = np.maximum(sizes[seems_unused], ABSURD * SIGNIFICANT_TERM)

    def terms(chosen: Any, x: Floats) -> Floats:
        return np.bincount(rows[chosen], (values * x[columns])[chosen], count).astype(float)

    row_sizes = sides + terms(~is_tiny, sizes)
    row_sizes[row_sizes == 0] = least_size
    is_noise = (
        is_tiny & (sizes[columns] < np.inf) & (values * sizes[columns] <= SIGNIFICANT_TERM * row_sizes[rows])
    )
    is_noise &= (largest[columns] <= TINY) | (values <= TINY_IN_COLUMN * largest[columns])
    magnitudes = sides + terms(~is_noise, abs(center)) + max(least_size, radius if radius < np.inf else 0)
    if not is_noise.any() or (terms(is_noise, abs(center)) > SIGNIFICANT_TERM * magnitudes).any():
        return None
    return polytope.with_zeros(rows[is_noise], columns[is_noise])

"""Many combinations of a polytope's rows at once: whether their normals add up to what they should."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from .._input.objects import dense
from .._input.offsets import select
from . import exact as ex
from .claims import BACKWARD_ERROR, Claims, require
from .exact import EPS, Floats, Numbers, exact
from .polytope import Polytope

_BLOCK = 2**21
"""Products that are summed at a time."""


class Combinations(NamedTuple):
    """The rows and multipliers of several combinations, one after another."""

    starts: Numbers
    """Where the terms of each start, and where the last one's end."""
    rows: Numbers
    multipliers: Floats


def check_normals(
    claims: Claims,
    polytope: Polytope,
    combinations: Combinations,
    targets: Any,
    claim: str,
    fault: Callable[[int], str],
) -> None:
    """Each adds up to its row of `targets`, or else to zero, up to the rounding of its terms in each column."""
    starts, rows, multipliers = combinations
    d = polytope.d
    count = len(starts) - 1
    owners = np.repeat(np.arange(count), np.diff(starts))
    numbers, columns, values = polytope.entries()
    firsts = np.searchsorted(numbers, np.arange(len(polytope.sides) + 1))
    most_products = np.bincount(owners, np.diff(firsts)[rows], 1).max()
    step = max(1, int(_BLOCK // max(most_products, d)))
    for first in range(0, count, step):
        last = min(first + step, count)
        some = slice(starts[first], starts[last])
        # Each product is added in float64, under the key of its combination and column.
        places, ends = select(firsts, rows[some])
        keys = np.repeat(owners[some] - first, np.diff(ends)) * d + columns[places]
        products = np.repeat(multipliers[some], np.diff(ends)) * values[places]
        products[abs(products) < ex.UNDERFLOW**2] = np.nan
        wanted = np.zeros((last - first, d)) if targets is None else dense(targets[first:last])
        sums = np.bincount(keys, products, wanted.size) - wanted.ravel()
        sizes = np.bincount(keys, abs(products), wanted.size) + abs(wanted.ravel())
        errors = (np.bincount(keys, minlength=wanted.size) + 1) * EPS
        # A combination that its rounding errors leave in doubt is added again exactly.
        doubtful = np.flatnonzero(~(abs(sums) <= (BACKWARD_ERROR - errors) * sizes))
        for owner in np.unique(doubtful // d) + first:
            own = slice(starts[owner], starts[owner + 1])
            target = exact(wanted[owner - first])
            left, magnitudes = ex.combine(exact(multipliers[own]), polytope.rows(rows[own]), d)
            cancels = (abs(left - target) <= Decimal(BACKWARD_ERROR) * (magnitudes + abs(target))).all()
            require(cancels, claim, fault(owner))
        claims.note("cancellation", BACKWARD_ERROR - np.nan_to_num(abs(sums) / sizes).max(initial=0))

"""The entries that a result names as rounding noise. No guess is made here about which those are."""

from collections.abc import Callable

import numpy as np

from .._input.objects import dense
from . import exact as ex
from .claims import VerificationError, require
from .exact import Numbers
from .polytope import Polytope

TINY = 1e-14
"""An entry may be named as noise if it is at most this share of the largest in its row."""


def _check_tiny(noise: Numbers, polytope: Polytope) -> None:
    """Checks that each entry named as noise is tiny beside the largest of its row."""
    rows, columns = noise.T
    is_known = (rows >= 0) & (rows < len(polytope.sides)) & (columns >= 0) & (columns < polytope.d)
    require(is_known.all(), "noise", "it names an entry that the data lacks")
    shares = np.zeros(len(rows))
    for matrix, first in (polytope.A, 0), (polytope.A_eq, polytope.first_equality):
        for block in ex.blocks(matrix):
            own = np.flatnonzero((rows >= first) & (rows < first + block.shape[0]))
            if len(own):
                largest = np.ravel(dense(abs(block).max(axis=1)))[rows[own] - first]
                shares[own] = abs(np.ravel(block[rows[own] - first, columns[own]])) / largest
            first += block.shape[0]
    is_tiny = (shares > 0) & (shares <= TINY * (1 + 4 * ex.EPS))
    row, column = noise[is_tiny.argmin()]
    require(
        is_tiny.all(), "noise", f"the entry of row {row} in column {column} is not tiny beside the others"
    )


def with_or_without_noise(check: Callable[[Polytope], None], noise: Numbers, polytope: Polytope) -> None:
    """A proof may take the entries in `noise` as they are, or all as zero."""
    if not len(noise):
        check(polytope)
        return
    _check_tiny(noise, polytope)
    try:
        check(polytope)
    except VerificationError:
        check(polytope.with_zeros(*noise.T))

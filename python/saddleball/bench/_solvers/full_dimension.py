"""Peers for the largest ellipsoid take a full-dimensional `A z <= b`, which they get for free."""

from collections.abc import Callable

import saddleball as sb

from ..._input.arrays import Floats
from .._plugins import Answer, Problem


def full_dimensional(problem: Problem) -> tuple[Floats, Floats, Callable[[Floats, Floats], Answer]]:
    """`A`, `b`, and what takes an ellipsoid's centre and matrix back to the problem's coordinates."""
    if problem.data.keys() == {"A", "b"}:
        return problem.data["A"], problem.data["b"], lambda center, spans: (center, spans)
    reduced = sb.reduce_polytope(**problem.data)
    basis = reduced.basis
    if reduced.A is None or reduced.b is None or basis is None:
        raise NotImplementedError("the polytope is empty")
    return reduced.A, reduced.b, lambda center, spans: (reduced.origin + basis @ center, basis @ spans)

"""A polytope without its redundant rows."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .. import _native
from .._input.arrays import Floats, Indices
from .ball import Status, plain, restore


@dataclass(frozen=True, eq=False, repr=False)
class ReducedPolytope:
    """The facets of a polytope, and the polytope as all `origin + basis @ z` with `A @ z <= b`."""

    rows: Indices
    """The inequalities that are facets or undecided, rising, numbered as in `Ball.support`."""
    tight: Indices
    """The inequalities that are tight on the whole polytope."""
    dimension: int
    """Of the affine hull."""
    origin: Floats
    """A Chebyshev centre; an inner point if balls of any size fit, and NaN if the status is `empty`."""
    basis: Floats | None
    """Orthonormal columns that span the hull. None, as are `A` and `b`, if the polytope is empty, or if the call
    ended before its equalities had a basis."""
    A: Floats | None
    """The `rows`, as they were given, times `basis`."""
    b: Floats | None
    """Their slacks at `origin`."""
    status: Status
    """`optimal` once every row is decided; else `empty`, a limit, or `inaccurate`."""
    kept: Indices | None = None
    """The inequalities that describe the same set together with the equalities: `rows` and `tight`, or those that
    prove the polytope empty. None only in an empty result that was stored without them."""
    _asked: dict[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values, ready for strict JSON: what is not finite becomes None."""
        return {
            entry.name: plain(getattr(self, entry.name)) for entry in fields(self) if entry.name != "_asked"
        }

    def __repr__(self) -> str:
        return f"ReducedPolytope({len(self.rows)} rows, dimension={self.dimension}, status='{self.status}')"

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "kept" not in state and state["status"] != Status.EMPTY:
            state = state | {"kept": np.union1d(state["rows"], state["tight"])}
        restore(self, state)


ReducedPolytope.__module__ = "saddleball"


def from_fields(state: "_native.ReducedFields") -> ReducedPolytope:
    reduced = object.__new__(ReducedPolytope)
    vars(reduced).update(state)
    return reduced

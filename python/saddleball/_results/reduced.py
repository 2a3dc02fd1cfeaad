"""A polytope without its redundant rows."""

import math
from dataclasses import dataclass, field
from typing import Any

from .. import _native
from .._input.arrays import Floats, Indices
from .earlier import completed_reduction, read_noise
from .fields import NO_ENTRIES, NO_ROWS, Fields
from .status import Status
from .stored import Stored, restore


def read_coordinates(fields: Fields, axes: str) -> dict[str, Any]:
    """The fields that a reduced and a rounded polytope both have."""
    state: dict[str, Any] = {
        "rows": fields.indices("rows", "rows"),
        "tight": fields.indices("tight", "tight"),
        "dimension": fields.count("dimension"),
        "origin": fields.floats("origin", "d", null=math.nan),
        "status": fields.status(),
    }
    shapes = {axes: ("d", "dimension"), "A": ("rows", "dimension"), "b": ("rows",)}
    state |= {
        name: fields.floats(name, *shape) if fields[name] is not None else None
        for name, shape in shapes.items()
    }
    if 0 < len(lacking := [name for name in shapes if state[name] is None]) < len(shapes):
        raise fields.damaged(lacking[0], f"is null, but {', '.join(shapes)} must be given together")
    return state


@dataclass(frozen=True, eq=False, repr=False)
class ReducedPolytope(Stored):
    """The facets of a polytope, and the polytope as all `origin + basis @ z` with `A @ z <= b`."""

    rows: Indices
    """The inequalities that are facets or undecided, in ascending order, numbered as in `Ball.support`."""
    tight: Indices
    """The inequalities that are tight on the whole polytope."""
    dimension: int
    """The dimension of the affine hull."""
    origin: Floats
    """A Chebyshev centre. It is only an inner point if balls of any size fit, or if the variables' sizes differ by
    more than `1e10`. It is NaN if the status is `empty`."""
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
    noise: Indices = field(default_factory=lambda: NO_ENTRIES)
    """The entries that were taken as zero, as in `Ball.noise`."""
    undecided: Indices = field(default_factory=lambda: NO_ROWS)
    """Those of `rows` that a limit has left open."""

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        state = read_coordinates(fields, "basis") | {"noise": read_noise(fields)}
        later = [name for name in ("kept", "undecided") if fields.has(name)]
        return completed_reduction(state | {name: fields.indices(name, name) for name in later})

    def __repr__(self) -> str:
        return f"ReducedPolytope({len(self.rows)} rows, dimension={self.dimension}, status='{self.status}')"

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, completed_reduction(state))


ReducedPolytope.__module__ = "saddleball"
ReducedPolytope.noise = NO_ENTRIES
ReducedPolytope.undecided = NO_ROWS


def from_fields(state: "_native.ReducedFields") -> ReducedPolytope:
    reduced = object.__new__(ReducedPolytope)
    vars(reduced).update(state)
    return reduced

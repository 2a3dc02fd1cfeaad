"""A polytope in coordinates in which it is nearly round."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._input.arrays import Floats, Indices, real_array
from .ball import Ball
from .fields import Fields
from .reduced import read_coordinates
from .status import STATUSES, Status
from .stored import Stored, made


@dataclass(frozen=True, eq=False, repr=False)
class RoundedPolytope(Stored):
    """A polytope as all `origin + transform @ z` with `A @ z <= b`, which is full-dimensional and nearly round."""

    A: Floats | None
    """The `rows`, as they were given, times `transform`."""
    b: Floats | None
    """Their slacks at `origin`. The unit ball around `z = 0` is inside all of them."""
    origin: Floats
    """The point `z = 0`. Without a `transform`, the centre of `ball`."""
    transform: Floats | None
    """Of the shape `(d, dimension)`. None, as are `A`, `b` and `weights`, if the polytope is empty or unbounded, or
    if a limit came too early."""
    rows: Indices
    """The inequalities, in ascending order, numbered as in `Ball.support`. Copies and constant rows are left out."""
    outer_radius: float
    """No `z` of the polytope is longer; `inf` if no such radius is proven."""
    weights: Floats | None
    """One for each row, with the sum 1. With `r = A / b[:, None]`, `weights @ r` is zero, and `(r.T * weights) @ r`
    has no eigenvalue below `1 / outer_radius`."""
    dimension: int
    """The dimension of the affine hull."""
    tight: Indices
    """The inequalities that are tight on the whole polytope."""
    status: Status
    """`optimal` once `outer_radius` is at most `2 * dimension`; else `empty`, `unbounded`, a limit, or `inaccurate`."""
    ray: Floats | None
    """If it is `unbounded`, a direction in which the polytope never ends."""
    ball: Ball
    """The largest ball in the affine hull. It holds the proofs of `tight`, and of `empty`. If the variables' sizes
    differ by more than `1e10`, it is only an inner point with those proofs."""

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        state = read_coordinates(fields, "transform")
        return state | {
            "outer_radius": fields.number("outer_radius", math.inf),
            "weights": fields.floats("weights", "rows")
            if fields.has("weights") or state["A"] is not None
            else None,
            "ray": fields.floats("ray", "d") if fields.has("ray") else None,
            "ball": Ball._from_fields(fields.part("ball")),
        }

    def to_original(self, z: ArrayLike) -> Floats:
        """`origin + transform @ z`, for one point or for each along the last axis.

        Raises:
            ValueError: If there is no `transform`, or if a point does not have `dimension` entries.
        """
        if self.transform is None:
            raise ValueError(f"the polytope has no coordinates, since its status is {self.status}")
        points = np.asarray(real_array(z, "z"), float)
        if points.shape[-1:] != (self.dimension,):
            raise ValueError(f"z must have {self.dimension} columns, but has the shape {points.shape}")
        return np.asarray(self.origin + points @ self.transform.T)

    def __repr__(self) -> str:
        sizes = f"{len(self.rows)} rows, dimension={self.dimension}, outer_radius={self.outer_radius:.6g}"
        return f"RoundedPolytope({sizes}, status='{self.status}')"


RoundedPolytope.__module__ = "saddleball"


def from_fields(state: "_native.RoundedFields") -> RoundedPolytope:
    changes: dict[str, Any] = {"status": STATUSES[state["status"]]}
    if state["A"] is not None and state["transform"] is not None:
        changes["A"] = state["A"].reshape(len(state["rows"]), state["dimension"])
        changes["transform"] = state["transform"].reshape(len(state["origin"]), state["dimension"])
    return made(RoundedPolytope, {**state, **changes})

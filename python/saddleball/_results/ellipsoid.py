"""An ellipsoid and its certificate."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._input.arrays import Floats, Indices, contiguous
from .ball import STATUSES, Ball, Certified, Status, each_inside, restore

DEFAULT_TOL = _native.ELLIPSOID_TOL


@dataclass(frozen=True, eq=False, repr=False)
class Ellipsoid(Certified):
    """All `center + axes @ (radii * u)` with `norm(u) <= 1`, with the proof of how far it can be from the best one."""

    center: Floats
    """Of the shape `(d,)`; NaN if the status is `empty`."""
    axes: Floats
    """Orthonormal columns, of the shape `(d, dimension)`."""
    radii: Floats
    """For each axis, falling, and rounded to the safe side."""
    radius: float
    """Their geometric mean: the radius of the ball with the same volume."""
    bound: float
    """No enclosing ellipsoid has a smaller `radius`; no inscribed one has a larger."""
    gap: float
    """`abs(radius - bound) / abs(radius)`; 0 where the two are equal."""
    support: Indices
    """The rows that prove `bound`, with their `weights`."""
    weights: Floats
    """The dual multipliers of those rows: positive, with the sum 1."""
    status: Status
    """How the call ended."""
    dimension: int
    """Of the space that it lives in; 0 also if the polytope is empty, or if the call ended before that was known."""
    iterations: int
    """Rounds of solving and scanning."""
    tight: Indices
    """With `relative=True`: the inequalities that are tight on the whole polytope."""
    ray: Floats | None = None
    """For `unbounded`: a direction of its space that leads towards no hyperplane."""
    ball: Ball | None = None
    """In a polytope: the largest ball, which holds the proofs of `flat`, `empty` and `tight`."""
    _asked: dict[str, float] | None = None
    """For `verify`: the call's `tol`, and around points its `flat_tol`."""

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point, along the last axis, is in the ellipsoid, and so in its subspace, up to rounding.

        Around points, it may also be off that subspace by the `flat_tol` of the call. For shapely geometries, it gives
        one answer for each: whether all of it is inside.
        """
        if self.ball is not None and not np.isfinite(self.radius):
            return replace(self.ball, radius=self.radius).contains(points)
        center, axes, radii = (contiguous(part).ravel() for part in (self.center, self.axes, self.radii))
        flat_tol = (self._asked or {}).get("flat_tol", 0.0)
        return each_inside(
            points, len(center), lambda rows: _native.ellipsoid_contains(rows, center, axes, radii, flat_tol)
        )

    def __repr__(self) -> str:
        return (
            f"Ellipsoid(radius={self.radius:.8g}, gap={self.gap:.1e}, status='{self.status}', "
            f"dimension={self.dimension})"
        )


Ellipsoid.__module__ = "saddleball"


def from_fields(fields: "_native.EllipsoidFields") -> Ellipsoid:
    axes = fields["axes"].reshape(fields["dimension"], len(fields["center"])).T
    found = object.__new__(Ellipsoid)
    restore(found, {**fields, "axes": axes, "status": STATUSES[fields["status"]]})
    return found

"""An ellipsoid and its certificate."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._devices import membership
from .._input.arrays import Floats, Indices, contiguous
from . import layers, shapes
from .ball import Ball
from .fields import Fields
from .status import STATUSES, Status
from .stored import Stored, made

DEFAULT_TOL = _native.ELLIPSOID_TOL


@dataclass(frozen=True, eq=False, repr=False)
class Ellipsoid(Stored):
    """All `center + axes @ (radii * u)` with `norm(u) <= 1`, with the proof of how far it can be from the best one."""

    center: Floats
    """The centre, of the shape `(d,)`; NaN if the status is `empty`."""
    axes: Floats
    """Orthonormal columns, of the shape `(d, dimension)`."""
    radii: Floats
    """For each axis, in descending order, and rounded to the safe side."""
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
    """That of its subspace; also 0 if the polytope is empty, or if the call ended before that was known."""
    iterations: int
    """The number of iterations of the outer loop."""
    tight: Indices
    """With `relative=True`: the inequalities that are tight on the whole polytope."""
    ray: Floats | None = None
    """For `unbounded`: a direction of its space that leads towards no hyperplane."""
    ball: Ball | None = None
    """In a polytope: the largest ball, which holds the proofs of `flat`, `empty` and `tight`."""
    _asked: dict[str, float] | None = None
    """For `verify`: the call's `tol`, and around points its `flat_tol`."""

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        return shapes.read_shape(fields) | {
            "axes": fields.floats("axes", "d", "dimension"),
            "radii": fields.floats(
                "radii", "dimension", null=math.inf if fields.status() == Status.UNBOUNDED else -math.inf
            ),
            "ball": Ball._from_fields(fields.part("ball")) if fields.has("ball") else None,
        }

    def _measure(self, points: ArrayLike, scaled: bool) -> NDArray[Any]:
        """Gives `scaled_distance` if `scaled`, and else `contains`."""
        if self.ball is not None and not np.isfinite(self.radius):
            return replace(self.ball, radius=self.radius)._measure(points, scaled)
        parts = [contiguous(part).ravel() for part in (self.center, self.axes, self.radii)]
        flat_tol = (self._asked or {}).get("flat_tol", 0.0)

        def on_host(given: ArrayLike) -> NDArray[Any]:
            return shapes.for_each_point(
                given,
                len(self.center),
                lambda rows: _native.measure_in_ellipsoid(rows, parts, flat_tol, scaled),
            )

        estimate = membership.in_ellipsoid(parts, flat_tol)
        return shapes.where_they_lie(points, len(self.center), on_host, estimate, scaled)

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point, along the last axis, is in the ellipsoid, and so in its subspace, up to rounding.

        Around points, it may also be off that subspace by the `flat_tol` of the call. For shapely geometries, it gives
        one answer for each: whether all of it is inside.
        """
        return self._measure(points, scaled=False)

    def scaled_distance(self, points: ArrayLike) -> Floats:
        """For each point along the last axis, `norm((point - center) @ axes / radii)`: a Mahalanobis distance.

        It is 0 at the centre, 1 on the boundary, and infinite for a point off the ellipsoid's subspace. For shapely
        geometries, it is that of the farthest vertex.
        """
        return self._measure(points, scaled=True)

    @property
    def volume(self) -> float:
        """In the ellipsoid's own dimension: a length, an area, and so on. It underflows in hundreds of dimensions."""
        return float(shapes.volume(self.radius, self.dimension))

    def to_geopandas(self, outlines: bool = False) -> Any:
        """As `Ball.to_geopandas`."""
        return layers.to_geopandas(self, outlines)

    def __repr__(self) -> str:
        return (
            f"Ellipsoid(center={shapes.shortened(self.center)}, radii={shapes.shortened(self.radii)}, "
            f"radius={self.radius:.8g}, gap={self.gap:.1e}, status='{self.status}', dimension={self.dimension})"
        )


Ellipsoid.__module__ = "saddleball"


def from_fields(fields: "_native.EllipsoidFields") -> Ellipsoid:
    axes = fields["axes"].reshape(fields["dimension"], len(fields["center"])).T
    return made(Ellipsoid, {**fields, "axes": axes, "status": STATUSES[fields["status"]]})

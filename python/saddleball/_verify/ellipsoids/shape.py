"""What both kinds of ellipsoid claim of themselves."""

import math
from functools import cached_property

import numpy as np

from ..._results.ball import Ball
from ..._results.ellipsoid import DEFAULT_TOL, Ellipsoid
from ..._results.status import Status
from ..claims import BACKWARD_ERROR, Claims, require
from ..exact import EPS, Exact, Floats, Numbers, exact, row_norms

BOUND_SHARE = 0.01
"""A determinant is taken in float64, so a bound is checked only to this share of `tol`, and to `BOUND_ROUNDING`."""
BOUND_ROUNDING = 1e-12
ROW_SHARE = 1e-3
"""The rows of a determinant are exact unless floats have them to this share of `tol`, over the dimension."""


def claims_of(found: Ellipsoid, asked: dict[str, float]) -> Claims:
    """Radius, bound, gap and weights are those of the ball with the same volume."""
    names = "center", "radius", "bound", "gap", "support", "weights", "status", "dimension", "iterations"
    fields = {name: getattr(found, name) for name in names}
    ball = Ball(**fields, tight=found.tight, ray=found.ray, method="exact")
    return Claims(ball, {"tol": DEFAULT_TOL} | asked)


class Shape:
    """An ellipsoid whose axes, radii and `radius` agree with each other, and what the other checks need of it."""

    def __init__(self, found: Ellipsoid, columns: int) -> None:
        k = found.dimension
        self.center = found.center
        self.axes = found.axes
        self.radii = found.radii
        require(self.center.shape == (columns,), "center", f"the data has {columns} columns")
        has_shapes = self.axes.shape == (columns, k) and self.radii.shape == (k,)
        require(has_shapes, "dimension", "axes or radii have another")
        self.skew = self.axes.T @ self.axes - np.eye(k)
        require((abs(self.skew) <= BACKWARD_ERROR).all(), "axes", "they are not orthonormal")
        require((self.radii[:-1] >= self.radii[1:]).all(), "radii", "they do not fall")
        self.is_proper = bool((self.radii > 0).all() and np.isfinite(self.radii).all())
        if k and self.is_proper:
            mean = self.radii[0] * math.exp(math.fsum(np.log(self.radii / self.radii[0])) / k)
            require(
                math.isclose(found.radius, mean, rel_tol=BACKWARD_ERROR), "radius", f"the radii give {mean}"
            )
        elif k:
            require((self.radii == found.radius).all(), "radius", "the radii say otherwise")
        else:
            require(found.radius <= 0 or found.status == Status.UNBOUNDED, "radius", "there are no radii")
        self.error = 2 * (columns + 4) * EPS
        """The error of a float64 sum over a row, as a share of its terms."""

    @cached_property
    def spans(self) -> Floats:
        return self.axes * self.radii

    @cached_property
    def sizes(self) -> Floats:
        """The largest absolute value of each coordinate."""
        return abs(self.center) + row_norms(self.spans)

    @cached_property
    def skew_at_most(self) -> Floats:
        """With the rounding of `skew` itself."""
        return abs(self.skew) + self.error * abs(self.axes.T) @ abs(self.axes)

    def rounding_share(self) -> float:
        """The most gap that rounding the centre to float64 can have cost."""
        if not self.is_proper:
            return 0.0
        return min(1.0, float(row_norms(EPS * self.center[:, None] * self.axes / self.radii).sum()))

    @cached_property
    def exact_axes(self) -> Exact:
        return exact(self.axes.ravel()).reshape(self.axes.shape)


def left_in_doubt(claims: Claims, shape: Shape, vectors: Floats, errors: Floats) -> Numbers:
    """The places of the `vectors` whose length may be above 1 within their `errors`. Notes the others' margin."""
    rooms = 1 - row_norms(vectors) * (1 + shape.error) - errors
    is_clear = rooms >= 0
    claims.note("radii", rooms[is_clear].min(initial=1.0))
    return np.flatnonzero(~is_clear)


def log_determinant(rows: Floats, weights: Floats) -> tuple[float, float]:
    """Of `sum(weights[j] rows[j] rows[j]')`, and its least eigenvalue."""
    if len(rows) < rows.shape[1] or not np.isfinite(rows).all():
        return -math.inf, 0.0
    values = np.linalg.svd(rows * np.sqrt(weights)[:, None], compute_uv=False)
    return 2 * float(np.log(values).sum()), float(values.min()) ** 2

"""The smallest ellipsoid around points, and the largest inside a polytope."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _objects, _polytope
from ._arrays import Floats, Indices, MatrixLike, contiguous
from ._ball import STATUSES, Ball, Certified, Status, remember, restore, rows_of
from ._controls import Callback, Controls, checked, with_bar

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
    """For `verify`: the call's `tol`."""

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point, along the last axis, is in the ellipsoid, and so in its subspace, up to rounding."""
        if self.ball is not None and not np.isfinite(self.radius):
            return replace(self.ball, radius=self.radius).contains(points)
        rows, shape = rows_of(points, len(self.center))
        outline = (contiguous(part).ravel() for part in (self.center, self.axes, self.radii))
        return _native.ellipsoid_contains(rows, *outline).reshape(shape)[()]

    def __repr__(self) -> str:
        return (
            f"Ellipsoid(radius={self.radius:.8g}, gap={self.gap:.1e}, status='{self.status}', "
            f"dimension={self.dimension})"
        )


Ellipsoid.__module__ = "saddleball"


def _solved(solve: Callable[[Controls], dict[str, Any]], controls: Controls, progress: bool) -> Ellipsoid:
    state = with_bar(solve, controls) if progress else solve(controls)
    state["axes"] = state["axes"].reshape(state["dimension"], len(state["center"])).T
    state["status"] = STATUSES[state["status"]]
    found = object.__new__(Ellipsoid)
    restore(found, state)
    return remember(found, tol=controls.tol)


def min_enclosing_ellipsoid(
    points: MatrixLike,
    *,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ellipsoid:
    """The ellipsoid of least volume that contains every row of `points`, in their affine hull.

    Under any weights, no ellipsoid around the points has less volume than that of `dimension` times their
    covariance, and `Ellipsoid.bound` is its mean radius under `Ellipsoid.weights`.

    The arguments and errors are those of `min_enclosing_ball`, and `tol` is 1e-7 by default. Points that could span
    more than 1,500 dimensions are refused.

    Examples:
        >>> found = min_enclosing_ellipsoid([[0, 0], [4, 0], [0, 2], [4, 2]])
        >>> print(found.status, found.center.round(6), found.radii.round(6))
        optimal [2. 1.] [2.828427 1.414214]
    """
    controls = checked(
        "auto", DEFAULT_TOL if tol is None else tol, seed, threads, max_iter, time_limit, callback
    )
    points = _objects.unlabelled(points)
    if _objects.is_dask(points):
        from ._dask import ellipsoid_solver

        return _solved(ellipsoid_solver(points, None, are_constraints=False), controls, progress)
    return _solved(partial(_native.enclose_ellipsoid, _arrays.matrix(points, "points")), controls, progress)


def max_inscribed_ellipsoid(
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    *,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    relative: bool = False,
    flat_tol: float | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ellipsoid:
    """The ellipsoid of greatest volume inside `A x <= b`.

    Its weights meet John's conditions closely enough to prove `Ellipsoid.bound`. A polytope without a largest
    ellipsoid gets the status `flat`, `empty` or `unbounded`, with its proof; a strip is `unbounded`.

    The arguments and errors are those of `max_inscribed_ball`, and `tol` is 1e-7 by default. An ellipsoid of more
    than 1,500 dimensions is refused.

    Examples:
        >>> found = max_inscribed_ellipsoid(bounds=[(0, 4), (0, 2)])
        >>> print(found.status, found.center.round(6), found.radii.round(6))
        optimal [2. 1.] [2. 1.]
    """
    controls = checked(
        "auto", DEFAULT_TOL if tol is None else tol, seed, threads, max_iter, time_limit, callback
    )
    if _objects.is_dask(_objects.unlabelled(A)):
        from ._dask import ellipsoid_solver, refusal

        if relative or any(part is not None for part in (A_eq, b_eq, bounds, flat_tol)):
            raise refusal("A_eq, bounds and relative")
        return _solved(ellipsoid_solver(_objects.unlabelled(A), b, are_constraints=True), controls, progress)
    rows, offsets, extras = _polytope.native(A, b, A_eq, b_eq, bounds, flat_tol)
    extras["relative"] = bool(relative)
    found = _solved(partial(_native.inscribe_ellipsoid, rows, offsets, extras), controls, progress)
    remember(found.ball, flat_tol=flat_tol)
    return found

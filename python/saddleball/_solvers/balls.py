"""The two solvers for balls."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._input import arrays, objects, polytope
from .._input import degrees as input_degrees
from .._input.arrays import MatrixLike
from .._results.ball import Ball
from .._results.cap import Cap
from .._results.stored import remember, with_system
from . import elsewhere, globe
from .controls import Callback, Method, checked, with_bar


def _hint(start: object) -> SimpleNamespace | None:
    """With the number types that the native module reads, which a ball made by hand may lack."""
    if start is None:
        return None
    if not isinstance(start, Ball):
        raise TypeError(f"start must be a Ball, not {type(start).__name__}")
    types = {"center": np.float64, "support": np.intp, "weights": np.float64}
    fields = {name: np.array(getattr(start, name), kind).ravel() for name, kind in types.items()}
    return SimpleNamespace(radius=float(start.radius), **fields)


def min_enclosing_ball(
    points: MatrixLike,
    *,
    radii: ArrayLike | None = None,
    degrees: bool | None = None,
    start: Ball | Cap | None = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ball | Cap:
    """The smallest ball that contains every row of `points`.

    It minimises `R` subject to `|center - p| <= R` for every point `p`. No ball is smaller than the points'
    standard deviation under any weights, and `Ball.bound` is that under `Ball.weights`.

    Args:
        points: One point in each row: an array of any layout, a frame, a tensor on any device, an iterable of rows,
            a contour, shapely geometries, a sparse matrix, or a Dask array.
        radii: Encloses the balls with these radii around the points.
        degrees: Whether the coordinates are longitude and latitude; by default, as the input says. The result is then
            a `Cap` on the globe.
        start: An earlier answer to a similar problem. It is only a hint: rows may have been added, moved or
            removed, and the result is as good as without it.
        method: "exact", "saddle", "smooth", or "auto" for the fastest.
        tol: The relative gap at which to stop: 1e-9, or 1e-3 for "saddle" and "smooth".
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many iterations with the best ball so far.
        time_limit: Ends after this many seconds with the best ball so far.
        callback: Gets a `Progress` after each iteration, and during long ones; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> ball = min_enclosing_ball([[0, 0], [4, 0], [0, 3], [1, 1]])
        >>> print(ball.status, round(ball.radius, 9), ball.center.round(9))
        optimal 2.5 [2.  1.5]
    """
    if radii is None and degrees is None and callback is None and not progress:
        ball = _native.enclose_directly(points, (method, tol, seed, threads, max_iter, time_limit, start))
        if ball is not None:
            return ball if tol is None and method == "auto" else remember(ball, tol=tol)
    points = input_degrees.kept(points)
    if (reading := input_degrees.reading(degrees, points=points)).on_globe:
        controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
        return globe.enclose(points, radii, reading, controls, progress)
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback, _hint(start))
    if type(points) is not np.ndarray:
        points = objects.unlabelled(objects.matched(points, "points", radii=radii))
    if (remote := elsewhere.rows_of(points, radii, are_constraints=False)) is not None:
        solve = elsewhere.solver(_native.enclose_remote, remote)
    else:
        rows = arrays.matrix(points, "points")
        solve = partial(_native.enclose, rows, None if radii is None else arrays.column(radii, "radii"))
    ball = with_bar(solve, controls) if progress else solve(controls)
    return remember(with_system(ball, reading.system), tol=tol, has_radii=None if radii is None else True)


def max_inscribed_ball(
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    *,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    relative: bool = False,
    max_radius: float | None = None,
    flat_tol: float | None = None,
    basis: bool = False,
    unique: bool = False,
    start: Ball | None = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ball:
    """The largest ball inside `A x <= b`; its centre is the Chebyshev centre.

    It maximises `r` subject to `a . x + r |a| <= b` for every row. If unit normals cancel under some weights, no
    ball is larger than their weighted slack, and `Ball.bound` is that under `Ball.weights`. A polytope without a
    largest ball gets the status `flat`, `empty` or `unbounded`, with its proof.

    Entries that are rounding noise, such as `1e-16` in place of zero, do not change the answer. The logger
    `saddleball` tells at the debug level which stages run, and why.

    Args:
        A: One constraint in each row: an array of any layout or on any device, a sparse matrix, or a Dask array.
        b: The right-hand sides; a row with `inf` is ignored.
        A_eq: With `b_eq`, equalities. The ball lies in their subspace, and distances are measured in it.
        b_eq: Their right-hand sides.
        bounds: One `(low, high)` pair, one for each variable, or SciPy's `Bounds`. Variables are free by default.
        relative: Finds the inequalities that are tight everywhere, and the ball in the polytope's affine hull.
        max_radius: An upper limit on the radius, which gives an unbounded polytope an optimum.
        flat_tol: With `relative`, a width up to this counts as zero. By default, only rounding error does.
        basis: Also computes `Ball.basis`, an orthonormal basis of the subspace in which the ball lies.
        unique: Of all optimal centres, returns the middle one: the Chebyshev centre of that set within its own
            affine hull, and so on until one point is left. Each of those solves is an iteration.
        start: An earlier answer to a similar problem. It is only a hint: rows may have been added, moved or
            removed, and the result is as good as without it.
        method: "exact", "saddle", "smooth", or "auto" for the fastest.
        tol: The relative gap at which to stop: 1e-9, or 1e-3 for "saddle" and "smooth".
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many iterations with the best ball so far.
        time_limit: Ends after this many seconds with the best ball so far.
        callback: Gets a `Progress` after each iteration, and during long ones; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> ball = max_inscribed_ball([[3, 4]], [12], bounds=(0, None))
        >>> print(ball.status, round(ball.radius, 9), ball.center.round(9))
        optimal 1.0 [1. 1.]
    """
    needs_no_hull = not (relative or basis) and flat_tol is None
    if needs_no_hull and max_radius is None and callback is None and not progress:
        ball = _native.inscribe_directly(
            A, b, A_eq, b_eq, bounds, bool(unique), (method, tol, seed, threads, max_iter, time_limit, start)
        )
        if ball is not None:
            # After one iteration, no other centre has tied, so `verify` need not know of `unique`.
            is_plain = tol is None and method == "auto" and not (unique and ball.iterations > 1)
            return ball if is_plain else remember(ball, tol=tol, unique=bool(unique) or None)
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback, _hint(start))
    polytope.checked_radius(max_radius)
    needs_all_rows = not needs_no_hull or unique or A_eq is not None or b_eq is not None
    if (remote := elsewhere.inequalities_of(A, b, needs_all_rows)) is not None:
        rows, offsets, parts = elsewhere.frame(remote, bounds)
        solve = elsewhere.solver(
            _native.inscribe_remote, remote, rows, offsets, parts._replace(max_radius=max_radius)
        )
    else:
        rows, offsets, parts = polytope.native(A, b, A_eq, b_eq, bounds, flat_tol)
        parts = parts._replace(
            relative=bool(relative), basis=bool(basis), unique=bool(unique), max_radius=max_radius
        )
        solve = partial(_native.inscribe, rows, offsets, parts)
    ball = with_bar(solve, controls) if progress else solve(controls)
    return remember(
        ball,
        tol=tol,
        flat_tol=flat_tol,
        max_radius=max_radius,
        relative=bool(relative) or None,
        unique=bool(unique) or None,
    )

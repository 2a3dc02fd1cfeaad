"""The smallest ellipsoid around points, and the largest inside a polytope."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._input import arrays, objects, polytope
from .._input import degrees as input_degrees
from .._input.arrays import MatrixLike
from .._input.scalars import real
from .._results.ellipsoid import DEFAULT_TOL, Ellipsoid, from_fields
from .._results.stored import remember, with_system
from . import elsewhere
from .controls import Callback, Controls, checked, with_bar


def _solved(
    solve: Callable[[Controls], "_native.EllipsoidFields"], controls: Controls, progress: bool
) -> Ellipsoid:
    return remember(from_fields(with_bar(solve, controls) if progress else solve(controls)), tol=controls.tol)


def min_enclosing_ellipsoid(
    points: MatrixLike,
    *,
    degrees: bool | None = None,
    flat_tol: float | None = None,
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

    Args:
        points: One point in each row: an array, a frame, a tensor on any device, a contour, shapely geometries,
            a sparse matrix, or a Dask array.
        degrees: False takes longitude and latitude as a plane. By default, input that says it is those is refused.
        flat_tol: Points that are within this distance of a subspace count as lying in it, and the ellipsoid contains
            their projections. By default, only rounding error is ignored.
        tol: The relative gap at which to stop; 1e-7 by default.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many iterations with the best ellipsoid so far.
        time_limit: Ends after this many seconds with the best ellipsoid so far.
        callback: Gets a `Progress` after each iteration, and during long ones; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names, or for more than 1,500 dimensions.
        TypeError: For a bad type.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> found = min_enclosing_ellipsoid([[0, 0], [4, 0], [0, 2], [4, 2]])
        >>> print(found.status, found.center.round(6), found.radii.round(6))
        optimal [2. 1.] [2.828427 1.414214]
    """
    controls = checked(
        "auto", DEFAULT_TOL if tol is None else tol, seed, threads, max_iter, time_limit, callback
    )
    points = input_degrees.kept(points)
    reading = input_degrees.in_the_plane(degrees, "ellipsoids", points=points)
    points = objects.unlabelled(points)
    width = None if flat_tol is None else real(flat_tol, "flat_tol")
    if (remote := elsewhere.rows_of(points, None, are_constraints=False)) is not None:
        solve = elsewhere.solver(_native.enclose_remote_ellipsoid, remote, width)
    else:
        solve = partial(_native.enclose_ellipsoid, arrays.matrix(points, "points"), width)
    found = with_system(_solved(solve, controls, progress), reading.system)
    return remember(found, tol=controls.tol, flat_tol=width)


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

    Args:
        A: One constraint in each row: an array of any layout or on any device, a sparse matrix, or a Dask array.
        b: The right-hand sides; a row with `inf` is ignored.
        A_eq: With `b_eq`, equalities.
        b_eq: Their right-hand sides.
        bounds: One `(low, high)` pair, one for each variable, or SciPy's `Bounds`. Variables are free by default.
        relative: Finds the inequalities that are tight everywhere, and the ellipsoid in the polytope's affine hull.
        flat_tol: With `relative`, a width up to this counts as zero. By default, only rounding error does.
        tol: The relative gap at which to stop; 1e-7 by default.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many iterations with the best ellipsoid so far.
        time_limit: Ends after this many seconds with the best ellipsoid so far.
        callback: Gets a `Progress` after each iteration, and during long ones; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names, or for more than 1,500 dimensions.
        TypeError: For a bad type.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> found = max_inscribed_ellipsoid(bounds=[(0, 4), (0, 2)])
        >>> print(found.status, found.center.round(6), found.radii.round(6))
        optimal [2. 1.] [2. 1.]
    """
    controls = checked(
        "auto", DEFAULT_TOL if tol is None else tol, seed, threads, max_iter, time_limit, callback
    )
    needs_all_rows = relative or any(part is not None for part in (A_eq, b_eq, flat_tol))
    if (remote := elsewhere.inequalities_of(A, b, needs_all_rows)) is not None:
        solve = elsewhere.solver(_native.inscribe_remote_ellipsoid, remote, *elsewhere.frame(remote, bounds))
        return _solved(solve, controls, progress)
    rows, offsets, parts = polytope.native(A, b, A_eq, b_eq, bounds, flat_tol)
    solve = partial(_native.inscribe_ellipsoid, rows, offsets, parts._replace(relative=bool(relative)))
    found = _solved(solve, controls, progress)
    remember(found.ball, flat_tol=flat_tol, relative=bool(relative) or None)
    return found

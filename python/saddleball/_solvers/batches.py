"""Many problems in one call."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from .. import _native
from .._input import degrees as input_degrees
from .._input import members, polytope
from .._input.arrays import MatrixLike
from .._input.scalars import real
from .._results import ellipsoids
from .._results.balls import Balls, from_columns
from .._results.batch import with_index
from .._results.caps import Caps
from .._results.ellipsoid import DEFAULT_TOL
from .._results.ellipsoids import Ellipsoids
from .._results.stored import remember, with_system
from . import globe
from .controls import Callback, Controls, Method, checked, for_members

Columns = TypeVar("Columns")


def _solve(
    solve: Callable[[Controls], Columns], packed: members.Packed, controls: Controls, progress: bool
) -> tuple[Columns, int, Any]:
    """The arguments of a `from_columns`."""
    columns = for_members(solve, controls, len(packed.offsets) - 1, packed.groups, progress)
    return columns, packed.rows.shape[1], packed.groups


def min_enclosing_balls(
    points: MatrixLike,
    offsets: ArrayLike | None = None,
    *,
    radii: Any = None,
    groups: Any = None,
    degrees: bool | None = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Balls | Caps:
    """The smallest ball around each member of a batch of point sets. A member without points is `empty`.

    Args:
        points: A `(k, n, d)` array, a list of arrays or contours, a sequence of shapely geometries, or all rows in
            one matrix, with `offsets` or `groups`.
        offsets: Member `i` has the rows `offsets[i]:offsets[i + 1]`.
        radii: Encloses the balls with these radii around the points. It is arranged as `points` is.
        groups: A label for each row or geometry, in any order. Those with the same label are a member.
        degrees: Whether the coordinates are longitude and latitude; by default, as the input says. The result is then
            `Caps` on the globe.
        method: "exact", "saddle", "smooth", or "auto" for the fastest.
        tol: The relative gap at which to stop: 1e-9, or 1e-3 for "saddle" and "smooth".
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends each member after this many iterations.
        time_limit: After this many seconds, each member that is left gets one iteration.
        callback: Gets a `Progress` with the number of members done as `iterations`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> min_enclosing_balls([[[0], [2]], [[10], [11], [16]]]).center.ravel()
        array([ 1., 13.])
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    points = input_degrees.kept(points)
    if (reading := input_degrees.reading(degrees, points=points)).on_globe:
        return globe.enclose_batch(points, offsets, groups, radii, reading, controls, progress)
    packed = members.pack(points, radii, offsets, groups, ("points", "radii"))
    solve = partial(_native.enclose_batch, packed.rows, packed.column, packed.offsets)
    balls = with_system(from_columns(*_solve(solve, packed, controls, progress)), reading.system)
    return remember(with_index(balls, packed.index), tol=tol, has_radii=None if radii is None else True)


def min_enclosing_ellipsoids(
    points: MatrixLike,
    offsets: ArrayLike | None = None,
    *,
    groups: Any = None,
    degrees: bool | None = None,
    flat_tol: float | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ellipsoids:
    """The ellipsoid of least volume around each member. A member without points is `empty`.

    Args:
        points: A `(k, n, d)` array, a list of arrays or contours, a sequence of shapely geometries, or all rows in
            one matrix, with `offsets` or `groups`.
        offsets: Member `i` has the rows `offsets[i]:offsets[i + 1]`.
        groups: A label for each row or geometry, in any order. Those with the same label are a member.
        degrees: False takes longitude and latitude as a plane. By default, input that says it is those is refused.
        flat_tol: Points that are within this distance of a subspace count as lying in it.
        tol: The relative gap at which to stop; 1e-7 by default.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends each member after this many iterations.
        time_limit: After this many seconds, each member that is left gets one iteration.
        callback: Gets a `Progress` with the number of members done as `iterations`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value; it names the member. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> min_enclosing_ellipsoids([[[0, 0], [4, 0], [0, 2], [4, 2]], [[0, 0], [6, 8]]]).radii.round(6)
        array([[2.828427, 1.414214],
               [5.      , 0.      ]])
    """
    controls = checked(
        "auto", DEFAULT_TOL if tol is None else tol, seed, threads, max_iter, time_limit, callback
    )
    width = None if flat_tol is None else real(flat_tol, "flat_tol")
    points = input_degrees.kept(points)
    reading = input_degrees.in_the_plane(degrees, "ellipsoids", points=points)
    packed = members.pack(points, None, offsets, groups, ("points", "radii"))
    solve = partial(_native.enclose_ellipsoids, packed.rows, packed.offsets, width)
    found = with_system(ellipsoids.from_columns(*_solve(solve, packed, controls, progress)), reading.system)
    return remember(with_index(found, packed.index), tol=controls.tol, flat_tol=width)


def max_inscribed_balls(
    A: MatrixLike,
    b: Any = None,
    offsets: ArrayLike | None = None,
    *,
    groups: Any = None,
    bounds: Any = None,
    max_radius: float | None = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Balls:
    """The largest ball inside each member of a batch of polytopes `A x <= b`.

    Args:
        A: A `(k, m, d)` array, a list of arrays, or all rows in one matrix, with `offsets` or `groups`.
        b: The right-hand sides, arranged as `A` is.
        offsets: Member `i` has the rows `offsets[i]:offsets[i + 1]`.
        groups: A label for each row, in any order. Those with the same label are a member.
        bounds: One `(low, high)` pair, or one for each variable. They hold for every member.
        max_radius: An upper limit on the radius of every member.
        method: "exact", "saddle", "smooth", or "auto" for the fastest.
        tol: The relative gap at which to stop: 1e-9, or 1e-3 for "saddle" and "smooth".
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends each member after this many iterations.
        time_limit: After this many seconds, each member that is left gets one iteration.
        callback: Gets a `Progress` with the number of members done as `iterations`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> max_inscribed_balls([[[1], [-1]], [[1], [-1]]], [[4, 0], [9, -3]]).center.ravel()
        array([2., 6.])
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    if b is None:
        raise TypeError("b must be an array of numbers, not None; for polygons, call max_inscribed_circles")
    polytope.require_matching_labels(A, b, None, None, bounds)
    packed = members.pack(A, b, offsets, groups, ("A", "b"))
    sides = None if bounds is None else polytope.bound_sides(bounds)
    parts = polytope.PolytopeParts(
        bounds=polytope.for_each_variable(sides, packed.rows.shape[1]),
        max_radius=polytope.checked_radius(max_radius),
    )
    assert packed.column is not None
    solve = partial(_native.inscribe_batch, packed.rows, packed.column, packed.offsets, parts)
    balls = from_columns(*_solve(solve, packed, controls, progress))
    return remember(with_index(balls, packed.index), tol=tol, max_radius=max_radius)

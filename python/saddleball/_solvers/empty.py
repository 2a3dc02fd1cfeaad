"""The largest circle among obstacles."""

from functools import partial
from typing import Any

from .. import _native
from .._input import degrees as input_degrees
from .._input import features
from .._results import cap
from .._results.ball import Ball
from .._results.cap import Cap
from .._results.stored import remember, with_system
from .controls import Callback, checked, with_bar


def max_empty_circle(
    obstacles: Any,
    *,
    within: Any = None,
    degrees: bool | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ball | Cap:
    """The largest circle that overlaps no obstacle, with its centre in a polygon: the place farthest from them all.

    `bound` holds over all of that polygon. `support` has the points and the edges that the circle touches, each edge
    numbered by its first vertex. If the obstacles leave no room, the status is `flat`.

    Args:
        obstacles: Points as the rows of an array or a frame; or points, lines and polygons as shapely geometries, a
            layer or GeoJSON. They may overlap. Heights of geometries are ignored.
        within: Where the centre may lie: a polygon as `max_inscribed_circle` takes it, or the union of a layer's. By
            default, that is the obstacles' convex hull in the plane, and anywhere on the globe.
        degrees: Whether the coordinates are longitude and latitude; by default, as either argument says. The result is
            then a `Cap` on the globe.
        tol: The relative gap at which to stop; 1e-9 by default, and 1e-6 on the globe.
        seed: Not used, since the method makes no random choice.
        threads: Not used, since the search has one thread.
        max_iter: Ends after this many iterations with the best circle so far.
        time_limit: Ends after this many seconds with the best circle so far.
        callback: Gets a `Progress` after each iteration; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> circle = max_empty_circle([(0, 0), (8, 0), (8, 6), (0, 6)])
        >>> print(circle.status, round(circle.radius, 6), circle.center.round(6))
        optimal 5.0 [4. 3.]
    """
    obstacles = input_degrees.kept(obstacles)
    within = input_degrees.kept(within)
    reading = input_degrees.reading(degrees, obstacles=obstacles, within=within)
    tol = _native.GLOBE_TOL if tol is None and reading.on_globe else tol
    controls = checked("auto", tol, seed, threads, max_iter, time_limit, callback)
    shapes, region = features.obstacles_and_region(obstacles, within, reading)
    area = None if region is None else features.native(region)
    solve = partial(_native.empty_circle, features.native(shapes), area, reading.on_globe)
    circle = with_bar(solve, controls) if progress else solve(controls)
    found = with_system(cap.from_native(circle) if reading.on_globe else circle, reading.system)
    return remember(found, tol=tol, among_obstacles=True, on_globe=reading.on_globe or None)

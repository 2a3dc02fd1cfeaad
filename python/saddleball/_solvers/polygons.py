"""The largest circle inside a polygon, for one and for a layer."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input import degrees as input_degrees
from .._input import frames, members, objects, offsets
from .._input import polygons as shapes
from .._input.arrays import Indices, contiguous
from .._input.geometries import Paths
from .._results import cap, caps
from .._results.ball import Ball
from .._results.balls import Balls, from_columns
from .._results.batch import with_index
from .._results.cap import Cap
from .._results.caps import Caps
from .._results.status import Status
from .._results.stored import remember, restore, with_system
from .controls import Callback, Controls, checked, with_bar


def _for_each(rings: Paths, on_globe: bool, controls: Controls, progress: bool) -> Balls:
    solve = partial(
        _native.inscribe_circles,
        contiguous(rings.vertices),
        contiguous(rings.offsets, np.uintp),
        contiguous(rings.members, np.uintp),
        on_globe,
    )
    return from_columns(with_bar(solve, controls, rings.count) if progress else solve(controls), 2, None)


def _best_of_groups(circles: Balls, rings: Paths, places: Indices, labels: NDArray[Any] | None) -> Balls:
    """For each group, its largest circle and its highest bound. `places` has the group of each polygon."""
    ends = np.bincount(places).cumsum()
    backwards = -np.arange(len(places))
    best, highest = (
        np.lexsort([backwards, key, places])[ends - 1] for key in (circles.radius, circles.bound)
    )
    found: Balls = circles[best]
    bound, status = circles.bound[highest], circles.status[highest]
    status[(status == Status.FLAT) & (found.radius > 0)] = Status.INACCURATE
    with np.errstate(all="ignore"):
        gap = np.where(bound == found.radius, 0.0, (bound - found.radius) / found.radius)
    # An edge is numbered among the vertices of its whole group.
    order = np.argsort(places, kind="stable")
    starts = offsets.from_counts(np.diff(rings.vertex_offsets)[order])
    earlier = starts[np.argsort(order)[best]] - starts[np.append(0, ends)[:-1]]
    support = found._support + np.repeat(earlier, np.diff(found._proof_ends, prepend=0))
    restore(found, {"bound": bound, "gap": gap, "status": status, "_support": support, "groups": labels})
    return found


def max_inscribed_circle(
    polygon: Any,
    *,
    degrees: bool | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ball | Cap:
    """The largest circle inside a polygon, which need not be convex. Its centre is the pole of inaccessibility.

    A point is inside if it is inside an odd number of rings, and the circle crosses no edge. `Ball.bound` holds over
    the whole polygon. `Ball.support` has the edges that the circle touches, each numbered by its first vertex. Where
    the best centres form a line segment, the result is its midpoint. A polygon without area is `flat`, and an empty
    geometry or None is `empty`.

    Args:
        polygon: A shapely geometry, a GeoJSON mapping, an object with `__geo_interface__`, one ring as an `(n, 2)`
            array or an OpenCV contour, or a list of rings. Rings may be open or closed, and a row of NaN
            separates two of them. A collection of geometries is the union of its polygons.
            For a layer of several features, the result is the largest circle in any one of them.
        degrees: Whether the coordinates are longitude and latitude; by default, as the input says. The result is then
            a `Cap` on the globe.
        tol: The relative gap at which to stop; 1e-9 by default, and 1e-6 on the globe.
        seed: Not used, since the method makes no random choice.
        threads: The most threads to use for several features; by default, all cores.
        max_iter: Ends after this many iterations with the best circle so far.
        time_limit: Ends after this many seconds with the best circle so far.
        callback: Gets a `Progress` after each iteration; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names, or for a line or a point. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> circle = max_inscribed_circle([(0, 0), (9, 0), (9, 2), (2, 2), (2, 9), (0, 9)])
        >>> print(circle.status, round(circle.radius, 9), circle.support)
        optimal 1.171572875 [0 2 3 5]
    """
    polygon = input_degrees.kept(polygon)
    reading = input_degrees.reading(degrees, polygon=polygon)
    tol = _native.GLOBE_TOL if tol is None and reading.on_globe else tol
    controls = checked("auto", tol, seed, threads, max_iter, time_limit, callback)
    rings = shapes.rings_of(
        polygon, "polygon", is_batch=False, is_map=reading.on_globe, threads=controls.threads
    )
    rings = reading.in_degrees(rings)
    if rings.count > 1:
        circles = _for_each(rings, reading.on_globe, controls, progress)
        circle = _best_of_groups(circles, rings, np.zeros(rings.count, np.intp), None)[0]
    else:
        solve = partial(
            _native.inscribe_circle,
            contiguous(rings.vertices),
            contiguous(rings.offsets, np.uintp),
            reading.on_globe,
        )
        circle = with_bar(solve, controls) if progress else solve(controls)
    found = with_system(cap.from_native(circle) if reading.on_globe else circle, reading.system)
    return remember(found, tol=tol, in_polygon=True, on_globe=reading.on_globe or None)


def max_inscribed_circles(
    polygons: Any,
    *,
    groups: Any = None,
    degrees: bool | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Balls | Caps:
    """The largest circle inside each polygon of a layer. A missing geometry, a line or a point is `empty`.

    Args:
        polygons: A `GeoSeries`, a `GeoDataFrame`, a GeoJSON feature collection, or any sequence of the polygons that
            `max_inscribed_circle` takes.
        groups: A label for each polygon. Each label then gets the largest circle in any of its polygons.
        degrees: Whether the coordinates are longitude and latitude; by default, as the input says. The result is then
            `Caps` on the globe.
        tol: The relative gap at which to stop; 1e-9 by default, and 1e-6 on the globe.
        seed: Not used, since the method makes no random choice.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends each polygon after this many iterations.
        time_limit: After this many seconds, each polygon that is left gets one iteration.
        callback: Gets a `Progress` with the number of polygons done as `iterations`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value; it names the member. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> max_inscribed_circles([[(0, 0), (4, 0), (0, 3)], None]).status.tolist()
        [<Status.OPTIMAL: 'optimal'>, <Status.EMPTY: 'empty'>]
    """
    polygons = input_degrees.kept(objects.matched(polygons, "polygons", groups=groups))
    reading = input_degrees.reading(degrees, polygons=polygons)
    tol = _native.GLOBE_TOL if tol is None and reading.on_globe else tol
    controls = checked("auto", tol, seed, threads, max_iter, time_limit, callback)
    rings = shapes.rings_of(
        polygons, "polygons", is_batch=True, is_map=reading.on_globe, threads=controls.threads
    )
    rings = reading.in_degrees(rings)
    numbered = None if groups is None else members.numbered(groups, rings.count, "polygon")
    circles = _for_each(rings, reading.on_globe, controls, progress)
    if numbered is not None:
        circles = _best_of_groups(circles, rings, numbered[1], numbered[0])
    found = with_system(caps.from_native(circles) if reading.on_globe else circles, reading.system)
    found = with_index(found, frames.index_of(polygons) if numbered is None else None)
    return remember(found, tol=tol, in_polygon=True, on_globe=reading.on_globe or None)

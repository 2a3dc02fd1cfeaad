"""The smallest spherical cap."""

from functools import partial

from .. import _native
from .._devices import scans
from .._input import arrays
from .._input import degrees as input_degrees
from .._input.arrays import MatrixLike
from .._results.cap import Cap
from .._results.status import STATUSES
from .._results.stored import made, remember
from . import globe
from .controls import Callback, checked, with_bar


def min_enclosing_cap(
    points: MatrixLike,
    *,
    degrees: bool | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Cap:
    """The smallest spherical cap around the directions of the rows, in any dimension.

    Its axis has the highest least cosine similarity to the rows. Directions that lie in no open hemisphere get the
    status `unbounded`, with weights under which they cancel.

    Args:
        points: One direction in each row, of any length but zero: an array, a frame, a tensor on any device,
            or a sparse matrix.
        degrees: Whether the rows are longitude and latitude, or `points` holds geometries in those; by default, as the
            input says. The cap then holds the polygons' areas, and may be wider than a hemisphere.
        tol: The relative gap of the angle at which to stop; 1e-9 by default.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many iterations with the best cap so far.
        time_limit: Ends after this many seconds with the best cap so far.
        callback: Gets a `Progress` with the sines of the angle and the bound, or on the globe with those
            themselves; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> cap = min_enclosing_cap([(179, 0), (-177, 0)], degrees=True)
        >>> print(round(cap.longitude, 9), round(cap.radius))
        -179.0 222390
    """
    controls = checked("auto", tol, seed, threads, max_iter, time_limit, callback)
    points = input_degrees.kept(points)
    if (reading := input_degrees.reading(degrees, points=points)).on_globe:
        return globe.enclose(points, None, reading, controls, progress)
    if (on_device := scans.rows_of(points, None, ("points", "radii"))) is not None:
        solve = partial(_native.enclose_remote_cap, on_device)
    else:
        solve = partial(_native.enclose_cap, arrays.matrix(points, "points"))
    fields = with_bar(solve, controls) if progress else solve(controls)
    cap = made(Cap, {**fields, "status": STATUSES[fields["status"]]})
    return remember(cap, tol=tol)

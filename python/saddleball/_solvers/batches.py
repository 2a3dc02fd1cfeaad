"""Many problems in one call."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._input import members, polytope
from .._input.arrays import MatrixLike
from .._results.ball import remember
from .._results.batch import Balls, from_columns, plain_label
from .controls import Callback, Controls, Method, checked, with_bar


def _solve(
    solve: Callable[[Controls], "_native.BatchColumns"],
    packed: members.Packed,
    controls: Controls,
    progress: bool,
) -> Balls:
    try:
        columns = with_bar(solve, controls, len(packed.offsets) - 1) if progress else solve(controls)
    except ValueError as error:
        member = re.match(r"member (\d+)", str(error))
        if packed.groups is None or member is None:
            raise
        raise ValueError(f"group {plain_label(packed.groups[int(member[1])])!r}, {error}") from None
    return from_columns(columns, packed.rows.shape[1], packed.groups)


def min_enclosing_balls(
    points: MatrixLike,
    offsets: ArrayLike | None = None,
    *,
    radii: Any = None,
    groups: Any = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Balls:
    """The smallest ball around each member: a `(k, n, d)` array, a list of arrays, or rows with `k + 1` offsets.

    With `groups`, a label for each row in any order, the rows with the same label are a member. `radii` is
    arranged as `points` is. A member without points is `empty`.

    The controls, from `method` on, are those of `min_enclosing_ball`. The callback is told the number of members
    done as `iterations`, and the widest gap since its last call.

    Examples:
        >>> min_enclosing_balls([[[0], [2]], [[10], [11], [16]]]).center.ravel()
        array([ 1., 13.])
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    packed = members.pack(points, radii, offsets, groups, ("points", "radii"))
    balls = _solve(
        partial(_native.enclose_batch, packed.rows, packed.column, packed.offsets), packed, controls, progress
    )
    return remember(balls, tol=tol, has_radii=None if radii is None else True)


def max_inscribed_balls(
    A: MatrixLike,
    b: Any,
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
    """The largest ball inside each member's `A x <= b`, arranged as for `min_enclosing_balls`.

    `bounds` and `max_radius` are as in `max_inscribed_ball`, and hold for every member.
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    if b is None:
        raise TypeError("b must be an array of numbers, not None")
    packed = members.pack(A, b, offsets, groups, ("A", "b"))
    sides = None if bounds is None else polytope.bound_sides(bounds)
    parts = polytope.PolytopeParts(
        bounds=polytope.for_each_variable(sides, packed.rows.shape[1]),
        max_radius=polytope.checked_radius(max_radius),
    )
    assert packed.column is not None
    solve = partial(_native.inscribe_batch, packed.rows, packed.column, packed.offsets, parts)
    balls = _solve(solve, packed, controls, progress)
    return remember(balls, tol=tol, max_radius=max_radius)

"""Many linear objectives over one polytope: support values, and bounding boxes."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._input import arrays, constraints, polytope
from .._input.arrays import MatrixLike
from .._results.batch import decoded
from .._results.status import STATUSES
from .._results.stored import made, remember
from .._results.support import BoundingBox, SupportValues
from .controls import PROGRAMS_DONE, Callback, checked, with_bar
from .polytopes import in_memory


def support_values(
    directions: MatrixLike,
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    *,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> SupportValues:
    """For each row of `directions`, the greatest `direction @ x` over the polytope `A x <= b`.

    Each value has a point that attains it, and multipliers that bound it. For a least value, negate the direction.

    Args:
        directions: One direction in each row: an array, or a sparse matrix.
        A: One constraint in each row: an array of any layout, or a sparse matrix.
        b: The right-hand sides; a row with `inf` is ignored.
        A_eq: With `b_eq`, equalities.
        b_eq: Their right-hand sides.
        bounds: One `(low, high)` pair, one for each variable, or SciPy's `Bounds`. Variables are free by default.
        tol: The gap between value and bound, as a share of the size of their terms; 1e-9 by default.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many directions. The others get an infinite bound.
        time_limit: Ends after this many seconds, likewise.
        callback: Gets a `Progress` with the number of directions done as `iterations`, and the share of the others
            as `gap`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> support_values([[1, 1], [0, -1]], [[3, 4]], [12], bounds=(0, None)).bound
        array([4., 0.])
    """
    controls = checked("auto", tol, seed, threads, max_iter, time_limit, callback)
    polytope.require_matching_variables(directions, A, A_eq, bounds)
    rows = arrays.matrix(directions, "directions")
    if A is None and A_eq is None and b is None:
        # The directions give the dimension.
        A, b = np.empty((0, rows.shape[1])), np.empty(0)
    solve = partial(_native.support_values, rows, *in_memory(A, b, A_eq, b_eq, bounds, None))
    fields = with_bar(solve, controls, share=PROGRAMS_DONE) if progress else solve(controls)
    vectors = {name: fields[name].reshape(-1, rows.shape[1]) for name in ("points", "rays")}
    found = made(SupportValues, fields | vectors | {"status": decoded(fields["status"], STATUSES)})
    remember(found.ball, relative=True)
    return remember(found, tol=tol)


def bounding_box(
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    *,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    variables: Iterable[int | str] | None = None,
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> BoundingBox:
    """The range of each variable over the polytope `A x <= b`. For a metabolic model, that is flux variability.

    Args:
        A: One constraint in each row: an array of any layout, or a sparse matrix.
        b: The right-hand sides; a row with `inf` is ignored.
        A_eq: With `b_eq`, equalities.
        b_eq: Their right-hand sides.
        bounds: One `(low, high)` pair, one for each variable, or SciPy's `Bounds`. Variables are free by default.
        variables: Their numbers from 0, a mask, or the names that `read_polytope` or pandas gave; by default, all.
        tol: How far an end may lie beyond the polytope, as a share of the size of its terms; 1e-9 by default.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Stops once this many ends are found. The others are the variables' own bounds.
        time_limit: Stops after this many seconds, likewise.
        callback: Gets a `Progress` with the number of ends done as `iterations`, and the share of the others as
            `gap`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> box = bounding_box([[3, 4]], [12], bounds=(0, None))
        >>> print(box.status, box.lower, box.upper)
        optimal [0. 0.] [4. 3.]
    """
    controls = checked("auto", tol, seed, threads, max_iter, time_limit, callback)
    rows, offsets, parts = in_memory(A, b, A_eq, b_eq, bounds, None)
    names = constraints.variable_names(A, b, A_eq, bounds, rows.shape[1])
    chosen = constraints.chosen_variables(variables, names, rows.shape[1])
    solve = partial(_native.bounding_box, rows, offsets, parts, chosen)
    fields = with_bar(solve, controls, share=PROGRAMS_DONE) if progress else solve(controls)
    own_names = None if names is None else tuple(names[i] for i in chosen)
    return remember(
        made(BoundingBox, fields | {"status": STATUSES[fields["status"]], "names": own_names}), tol=tol
    )

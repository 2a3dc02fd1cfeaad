"""The calls that give a polytope back: with its facets alone, or in coordinates in which it is round."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .. import _native
from .._input import objects, polytope
from .._input.arrays import MatrixLike
from .._input.borrowing import Native
from .._input.scalars import real
from .._results import reduced, rounded
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .._results.stored import remember
from .controls import FACTORIZATIONS_DONE, ROWS_DECIDED, Callback, Method, checked, with_bar


def in_memory(
    A: Any, b: Any, A_eq: Any, b_eq: Any, bounds: Any, flat_tol: float | None
) -> tuple[Native, Native, polytope.PolytopeParts]:
    if objects.is_dask(objects.unlabelled(A)):
        raise TypeError("A must be in memory, since all rows are copied; call compute() on the Dask array")
    return polytope.native(A, b, A_eq, b_eq, bounds, flat_tol)


def reduce_polytope(
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    *,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    flat_tol: float | None = None,
    cut_tol: float | None = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> ReducedPolytope:
    """The rows of a polytope that are facets, and the polytope as a full-dimensional `A z <= b`.

    A row is dropped only with a proof, and an undecided row is kept. Of rows that give the same facet, the first is.

    It always finds the affine hull, as `max_inscribed_ball` does with `relative=True`.

    Args:
        A: One constraint in each row: an array of any layout, or a sparse matrix.
        b: The right-hand sides; a row with `inf` is ignored.
        A_eq: With `b_eq`, equalities.
        b_eq: Their right-hand sides.
        bounds: One `(low, high)` pair, one for each variable, or SciPy's `Bounds`. Variables are free by default.
        flat_tol: A width up to this counts as zero. By default, only rounding error does.
        cut_tol: Also drops facets that cut off less than this share of their slack at the centre. No point of the
            result violates a dropped row by more.
        method: The method for the centre: "exact", "saddle", "smooth", or "auto".
        tol: The relative gap of the centre's ball, if it should be narrower than the method's own.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many iterations, and keeps the rows that are undecided.
        time_limit: Ends after this many seconds, and keeps the rows that are undecided.
        callback: Gets a `Progress` with the number of rows decided as `iterations`, and the share of the others
            as `gap`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> reduce_polytope([[-1, 0], [0, -1], [1, 0], [1, 1]], [0, 0, 5, 1]).rows
        array([0, 1, 3])
    """
    is_plain = A_eq is None and b_eq is None and bounds is None and flat_tol is None and cut_tol is None
    if is_plain and callback is None and not progress:
        state = _native.reduce_directly(A, b, (method, tol, seed, threads, max_iter, time_limit, None))
        if state is not None:
            return reduced.from_fields(state)
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    share = 0.0 if cut_tol is None else real(cut_tol, "cut_tol")
    solve = partial(_native.reduce, *in_memory(A, b, A_eq, b_eq, bounds, flat_tol), share)
    state = with_bar(solve, controls, share=ROWS_DECIDED) if progress else solve(controls)
    return remember(reduced.from_fields(state), flat_tol=flat_tol, cut_tol=cut_tol)


def round_polytope(
    A: MatrixLike | None = None,
    b: ArrayLike | None = None,
    *,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    flat_tol: float | None = None,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> RoundedPolytope:
    """The polytope as a full-dimensional and nearly round `A z <= b`, which is what a sampler needs.

    It contains the unit ball, and lies within a ball whose radius is at most twice its dimension. The map back is
    affine, so uniform samples stay uniform.

    It always finds the affine hull, as `max_inscribed_ball` does with `relative=True`.

    Args:
        A: One constraint in each row: an array of any layout, or a sparse matrix.
        b: The right-hand sides; a row with `inf` is ignored.
        A_eq: With `b_eq`, equalities.
        b_eq: Their right-hand sides.
        bounds: One `(low, high)` pair, one for each variable, or SciPy's `Bounds`. Variables are free by default.
        flat_tol: A width up to this counts as zero. By default, only rounding error does.
        method: The method for the ball from which it starts: "exact", "saddle", "smooth", or "auto".
        tol: The relative gap of that ball.
        seed: The same input and seed give the same bits, at any thread count.
        threads: The most threads to use; by default, all cores.
        max_iter: Ends after this many factorisations, with the coordinates so far.
        time_limit: Ends after this many seconds, with the coordinates so far if there is time to compute them.
        callback: Gets a `Progress` with the estimated outer radius as `bound`, and the share by which that must
            still shrink as `gap`; returning True ends the call.
        progress: Shows a bar on standard error.

    Raises:
        ValueError: For a bad shape or value, which it names. A bad type is a `TypeError`.
        MemoryError: If the work does not fit in memory.

    Examples:
        >>> rounded = round_polytope(A_eq=[[1, 1, 1]], b_eq=[1], bounds=[(0, 1), (0, 1), (0, 0.001)])
        >>> print(rounded.status, rounded.dimension, rounded.outer_radius <= 4)
        optimal 2 True
        >>> print(rounded.to_original([0.6, 0.8]).sum().round(12))
        1.0
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    solve = partial(_native.round, *in_memory(A, b, A_eq, b_eq, bounds, flat_tol))
    found = rounded.from_fields(
        with_bar(solve, controls, share=FACTORIZATIONS_DONE) if progress else solve(controls)
    )
    remember(found.ball, tol=tol, flat_tol=flat_tol, relative=True)
    return found

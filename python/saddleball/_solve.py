"""The two solvers."""

from functools import partial

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._ball import Ball, from_native
from ._controls import Callback, Method, checked, with_bar


def min_enclosing_ball(
    points: ArrayLike,
    *,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ball:
    """The smallest ball that contains every row of `points`."""
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    solve = partial(_native.enclose, _arrays.matrix(points, "points"))
    return from_native(with_bar(solve, controls) if progress else solve(controls))


def max_inscribed_ball(
    A: ArrayLike,
    b: ArrayLike,
    *,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Ball:
    """The largest ball inside `A x <= b`."""
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    solve = partial(_native.inscribe, _arrays.matrix(A, "A"), _arrays.column(b, "b"))
    return from_native(with_bar(solve, controls) if progress else solve(controls))

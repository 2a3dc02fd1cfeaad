"""A polytope without its redundant rows."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from . import _native, _objects, _polytope
from ._arrays import Floats, Indices, MatrixLike
from ._ball import Status, plain, restore
from ._controls import Callback, Method, checked, with_bar


@dataclass(frozen=True, eq=False, repr=False)
class ReducedPolytope:
    """The facets of a polytope, and the polytope as all `origin + basis @ z` with `A @ z <= b`."""

    rows: Indices
    """The inequalities that are facets or undecided, rising, numbered as in `Ball.support`."""
    tight: Indices
    """The inequalities that are tight on the whole polytope."""
    dimension: int
    """Of the affine hull."""
    origin: Floats
    """A Chebyshev centre; an inner point if balls of any size fit, and NaN if the status is `empty`."""
    basis: Floats | None
    """Orthonormal columns that span the hull. None, as are `A` and `b`, if the polytope is empty, or if the call
    ended before its equalities had a basis."""
    A: Floats | None
    """The `rows`, as they were given, times `basis`."""
    b: Floats | None
    """Their slacks at `origin`."""
    status: Status
    """`optimal` once every row is decided; else `empty`, a limit, or `inaccurate`."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values, ready for strict JSON: what is not finite becomes None."""
        return {entry.name: plain(getattr(self, entry.name)) for entry in fields(self)}

    def __repr__(self) -> str:
        return f"ReducedPolytope({len(self.rows)} rows, dimension={self.dimension}, status='{self.status}')"

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)


ReducedPolytope.__module__ = "saddleball"


def _with_fields(state: dict[str, Any]) -> ReducedPolytope:
    reduced = object.__new__(ReducedPolytope)
    vars(reduced).update(state)
    return reduced


def reduce_polytope(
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
) -> ReducedPolytope:
    """The rows of a polytope that are facets, and the polytope as a full-dimensional `A z <= b`.

    A row is dropped only with a proof, and an undecided row is kept. Of rows that give the same facet, the first is.

    The arguments are those of `max_inscribed_ball` with `relative=True`. `method` and `tol` are for the centre, and
    `max_iter` counts rounds of rows. The callback is told the number of rows decided as `iterations`, and the share
    of the others as `gap`.

    Examples:
        >>> reduce_polytope([[-1, 0], [0, -1], [1, 0], [1, 1]], [0, 0, 5, 1]).rows
        array([0, 1, 3])
    """
    is_plain = A_eq is None and b_eq is None and bounds is None and flat_tol is None
    if is_plain and callback is None and not progress:
        state = _native.reduce_directly(A, b, (method, tol, seed, threads, max_iter, time_limit, None))
        if state is not None:
            return _with_fields(state)
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    if _objects.is_dask(_objects.unlabelled(A)):
        raise TypeError("A must be in memory, since all rows are copied; call compute() on the Dask array")
    given, offsets, extras = _polytope.native(A, b, A_eq, b_eq, bounds, flat_tol)
    solve = partial(_native.reduce, given, offsets, extras)
    return _with_fields(with_bar(solve, controls, counts_rows=True) if progress else solve(controls))

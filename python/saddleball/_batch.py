"""Many problems in one call."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Floats, Indices, MatrixLike, Native
from ._ball import STATUSES, Ball, Status, from_native, plain, remember, restore
from ._controls import Callback, Method, checked, with_bar


@dataclass(frozen=True, eq=False, repr=False)
class Balls:
    """The answers for a batch, as arrays. `balls[i]` is member `i`'s `Ball`, with rows counted from its first."""

    center: Floats
    radius: Floats
    bound: Floats
    gap: Floats
    status: NDArray[np.object_]
    """Holds the `Status` values themselves, so it compares with them and with their names."""
    iterations: Indices
    _method: NDArray[np.object_]
    _proof_ends: Indices
    _support: Indices
    _weights: Floats
    _rays: Floats | None = None
    """Those of the `_ray_members`, one after another."""
    _ray_members: Indices | None = None
    _asked: dict[str, float] | None = None

    def __len__(self) -> int:
        return len(self.radius)

    def __getitem__(self, member: int) -> Ball:
        if not -len(self) <= operator.index(member) < len(self):
            raise IndexError(f"there is no member {member} in a batch of {len(self)}")
        k = operator.index(member) % len(self)
        proof = slice(self._proof_ends[k - 1] if k else 0, self._proof_ends[k])
        numbers = (float(column[k]) for column in (self.radius, self.bound, self.gap))
        rest = self.status[k], self.center.shape[1], self._method[k], int(self.iterations[k]), None
        ball = from_native(
            (self.center[k].copy(), *numbers, self._support[proof].copy(), self._weights[proof].copy(), *rest)
        )
        if ball.status == Status.UNBOUNDED and self._rays is not None and self._ray_members is not None:
            rays = self._rays.reshape(len(self._ray_members), -1)
            restore(ball, {"ray": rays[np.searchsorted(self._ray_members, k)].copy()})
        return ball if self._asked is None else remember(ball, **self._asked)

    def __iter__(self) -> Iterator[Ball]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"Balls({len(self)} members, dimension={self.center.shape[1]})"

    def to_dict(self) -> dict[str, Any]:
        """The arrays as lists, ready for strict JSON: what is not finite becomes None."""
        numbers = {
            name: plain(getattr(self, name)) for name in ("center", "radius", "bound", "gap", "iterations")
        }
        return numbers | {"status": [status.value for status in self.status]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)


Balls.__module__ = "saddleball"


def _from_columns(columns: dict[str, Any], dimension: int) -> Balls:
    statuses, status_codes = columns.pop("status")
    methods, method_codes = columns.pop("method")
    table = np.empty(len(statuses), object)
    table[:] = [STATUSES[name] for name in statuses]
    private = ("proof_ends", "support", "weights", "rays", "ray_members")
    state = {f"_{name}": columns.pop(name) for name in private} | columns
    state |= {"status": table.take(status_codes), "_method": np.array(methods, object).take(method_codes)}
    state["center"] = state["center"].reshape(len(status_codes), dimension)
    balls = object.__new__(Balls)
    restore(balls, state)
    return balls


def _joined(members: Any, name: str, axes: int) -> tuple[NDArray[Any], Indices]:
    """All rows of a stacked or listed batch in one array of `axes` axes, and the offsets of the members."""
    is_ragged = isinstance(members, np.ndarray) and members.dtype == object and members.ndim == 1
    if not (is_ragged or isinstance(members, list | tuple)):
        stack = _arrays.real_array(members, name)
        if stack.ndim != axes + 1:
            raise ValueError(
                f"{name} must have {axes + 1} axes, be a list, or come with offsets; its shape is {stack.shape}"
            )
        count, rows, *rest = stack.shape
        return stack.reshape(count * rows, *rest), np.arange(count + 1) * rows
    arrays = [_arrays.real_array(member, f"member {k}: {name}") for k, member in enumerate(members)]
    for k, array in enumerate(arrays):
        if array.ndim != axes or array.shape[1:] != arrays[0].shape[1:]:
            expected = f"member 0 has {arrays[0].shape}" if k else f"must have {axes} axes"
            raise ValueError(f"member {k}: {name} has the shape {array.shape}, but {expected}")
    return np.concatenate(arrays or [np.empty((0,) * axes)]), np.cumsum([0, *map(len, arrays)])


def _packed(rows: Any, column: Any, offsets: Any, names: tuple[str, str]) -> tuple[Native, Any, NDArray[Any]]:
    if offsets is not None:
        edges = _arrays.vector(offsets, "offsets")
        if edges.dtype.kind not in "iu" or edges.min(initial=0) < 0:
            raise ValueError("offsets must be integers that rise from 0 to the number of rows")
    else:
        rows, edges = _joined(rows, names[0], 2)
        if column is not None:
            column, other = _joined(column, names[1], 1)
            if len(other) != len(edges):
                raise ValueError(
                    f"{names[1]} has {len(other) - 1} members, but {names[0]} has {len(edges) - 1}"
                )
            if (other != edges).any():
                k = (other != edges).argmax() - 1
                sizes = (
                    f"{other[k + 1] - other[k]} entries, but {names[0]} has {edges[k + 1] - edges[k]} rows"
                )
                raise ValueError(f"member {k}: {names[1]} has {sizes}")
    column = None if column is None else _arrays.column(column, names[1])
    return _arrays.matrix(rows, names[0]), column, _arrays.contiguous(edges, np.uintp)


def _solve(function: Any, packed: tuple[Native, Any, NDArray[Any]], controls: Any, progress: bool) -> Balls:
    solve = partial(function, *packed)
    columns = with_bar(solve, controls, len(packed[2]) - 1) if progress else solve(controls)
    return _from_columns(columns, _arrays.shape_of(packed[0])[1])


def min_enclosing_balls(
    points: MatrixLike,
    offsets: ArrayLike | None = None,
    *,
    radii: Any = None,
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

    `radii` is arranged as `points` is. The controls are those of `min_enclosing_ball`; the callback is told the
    number of members done as `iterations`, and the widest gap since its last call.

    Examples:
        >>> min_enclosing_balls([[[0], [2]], [[10], [11], [16]]]).center.ravel()
        array([ 1., 13.])
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    packed = _packed(points, radii, offsets, ("points", "radii"))
    balls = _solve(_native.enclose_batch, packed, controls, progress)
    return remember(balls, tol=tol, has_radii=None if radii is None else True)


def max_inscribed_balls(
    A: MatrixLike,
    b: Any,
    offsets: ArrayLike | None = None,
    *,
    method: Method = "auto",
    tol: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Balls:
    """The largest ball inside each member's `A x <= b`, arranged as for `min_enclosing_balls`."""
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    if b is None:
        raise TypeError("b must be an array of numbers, not None")
    balls = _solve(_native.inscribe_batch, _packed(A, b, offsets, ("A", "b")), controls, progress)
    return remember(balls, tol=tol)

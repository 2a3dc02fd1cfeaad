"""Many problems in one call."""

import math
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _members, _native, _polytope
from ._arrays import Floats, Indices, MatrixLike
from ._ball import STATUSES, USUAL_FIELDS, Ball, Status, plain, remember, restore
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
    groups: NDArray[Any] | None = None
    """With `groups=`: the distinct labels, sorted; one for each member."""

    def __len__(self) -> int:
        return len(self.radius)

    def __getitem__(self, member: int) -> Ball:
        if not -len(self) <= operator.index(member) < len(self):
            raise IndexError(f"there is no member {member} in a batch of {len(self)}")
        k = operator.index(member) % len(self)
        proof = slice(self._proof_ends[k - 1] if k else 0, self._proof_ends[k])
        ball = object.__new__(Ball)
        fields = {
            "center": self.center[k].copy(),
            "radius": float(self.radius[k]),
            "bound": float(self.bound[k]),
            "gap": float(self.gap[k]),
            "support": self._support[proof].copy(),
            "weights": self._weights[proof].copy(),
            "status": STATUSES[self.status[k]],
            "dimension": self.center.shape[1],
            "method": self._method[k],
            "iterations": int(self.iterations[k]),
        }
        restore(ball, USUAL_FIELDS | fields)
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
        fields = numbers | {"status": [status.value for status in self.status]}
        return fields if self.groups is None else fields | {"groups": [*map(_plain_label, self.groups)]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)


Balls.__module__ = "saddleball"


def _plain_label(label: Any) -> Any:
    """Text stays text, and a finite number stays a number. What JSON lacks, such as a date, becomes text."""
    if isinstance(label, tuple):
        return [*map(_plain_label, label)]
    if isinstance(label, np.generic) and label.dtype.kind in "biufUS":
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)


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


def _solve(function: Any, packed: _members.Packed, controls: Any, progress: bool) -> Balls:
    solve = partial(function, packed.rows, packed.column, packed.offsets)
    try:
        columns = with_bar(solve, controls, len(packed.offsets) - 1) if progress else solve(controls)
    except ValueError as error:
        member = re.match(r"member (\d+)", str(error))
        if packed.groups is None or member is None:
            raise
        raise ValueError(f"group {_plain_label(packed.groups[int(member[1])])!r}, {error}") from None
    if packed.groups is not None:
        columns["groups"] = packed.groups
    return _from_columns(columns, packed.rows.shape[1])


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

    The controls are those of `min_enclosing_ball`; the callback is told the number of members done as
    `iterations`, and the widest gap since its last call.

    Examples:
        >>> min_enclosing_balls([[[0], [2]], [[10], [11], [16]]]).center.ravel()
        array([ 1., 13.])
    """
    controls = checked(method, tol, seed, threads, max_iter, time_limit, callback)
    packed = _members.pack(points, radii, offsets, groups, ("points", "radii"))
    balls = _solve(_native.enclose_batch, packed, controls, progress)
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
    packed = _members.pack(A, b, offsets, groups, ("A", "b"))
    sides = None if bounds is None else _polytope.bound_sides(bounds)
    extras = _polytope.PLAIN | {
        "bounds": _polytope.for_each_variable(sides, packed.rows.shape[1]),
        "max_radius": _polytope.checked_radius(max_radius),
    }
    balls = _solve(partial(_native.inscribe_batch, extras=extras), packed, controls, progress)
    return remember(balls, tol=tol, max_radius=max_radius)

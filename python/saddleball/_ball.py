"""The answer to both problems."""

import math
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Floats, Indices, real_array


class Status(StrEnum):
    """How a call ended. The first four are settled answers."""

    OPTIMAL = "optimal"
    FLAT = "flat"
    EMPTY = "empty"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    INACCURATE = "inaccurate"


_NO_ROWS: Indices = np.empty(0, np.intp)
_NO_ROWS.setflags(write=False)

Status.__module__ = "saddleball"
STATUSES = {status.value: status for status in Status}


def plain(value: Any) -> Any:
    """A field as strict JSON has it: lists for arrays, and None for what is not finite."""
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.value if isinstance(value, Status) else value


def restore(instance: object, state: dict[str, Any]) -> None:
    """Sets the fields of a frozen instance, and makes its arrays read-only."""
    vars(instance).update(state)
    for value in state.values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)


@dataclass(frozen=True, eq=False, repr=False)
class Ball:
    """A ball, with the proof of how far it can be from the best one."""

    center: Floats
    radius: float
    """What `center` attains on the input, rounded to the safe side."""
    bound: float
    """No enclosing ball is smaller; no inscribed ball is larger."""
    gap: float
    support: Indices
    """The rows that prove `bound`, with their `weights`."""
    weights: Floats
    status: Status
    dimension: int
    method: str
    iterations: int
    tight: Indices = field(default_factory=lambda: _NO_ROWS)
    """With `relative=True`: the inequalities that are tight on the whole polytope."""
    basis: Floats | None = None
    """With `basis=True`: orthonormal columns, of the shape `(d, dimension)`, that span the ball's space."""
    _normal: Floats | None = None
    """A random unit vector orthogonal to that space, by which `contains` tells whether a point is in it."""

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point, along the last axis, is in the ball, and so in its subspace, up to rounding."""
        array = real_array(points, "points")
        if array.shape[-1:] != self.center.shape:
            raise ValueError(f"points must have {len(self.center)} columns, but has the shape {array.shape}")
        offsets = array - self.center
        inside: Any
        if 0 < self.radius < math.inf:
            with np.errstate(over="ignore"):
                inside = np.square(offsets / self.radius).sum(axis=-1) <= 1
        else:
            inside = (np.abs(offsets) <= self.radius).all(axis=-1)
        if self._normal is not None:
            size = np.abs(offsets).max(axis=-1) + np.abs(self.center).max()
            inside &= np.abs(offsets @ self._normal) <= 1e-12 * size
        return cast(NDArray[np.bool_], inside)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values, ready for strict JSON: what is not finite becomes None."""
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        return {name: plain(getattr(self, name)) for name in names}

    def __repr__(self) -> str:
        return (
            f"Ball(radius={self.radius:.10g}, gap={self.gap:.1e}, status='{self.status}', "
            f"dimension={self.dimension}, method='{self.method}')"
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ball):
            return NotImplemented
        return (self.radius, self.bound) == (other.radius, other.bound) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.radius, self.bound, self.status))

    # A pickle holds the fields by name, so a later release can give new fields their defaults.
    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)


Ball.__module__ = "saddleball"


def from_native(values: tuple[Any, ...]) -> Ball:
    """Skips the frozen class's `__init__`, which would be a large part of a tiny call."""
    center, radius, bound, gap, support, weights, status, dimension, method, iterations, hull = values
    center.setflags(False)
    support.setflags(False)
    weights.setflags(False)
    ball = object.__new__(Ball)
    vars(ball).update(
        center=center,
        radius=radius,
        bound=bound,
        gap=gap,
        support=support,
        weights=weights,
        status=STATUSES[status],
        dimension=dimension,
        method=method,
        iterations=iterations,
        tight=_NO_ROWS,
    )
    if hull is not None:
        tight, basis, normal = hull
        columns = None if basis is None else basis.reshape(dimension, len(center)).T
        restore(ball, {"tight": tight, "basis": columns, "_normal": normal if len(normal) else None})
    return ball

"""The answers for a batch."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.arrays import Floats, Indices
from .ball import STATUSES, USUAL_FIELDS, Ball, Status, plain, remember, restore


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
        return fields if self.groups is None else fields | {"groups": [*map(plain_label, self.groups)]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)


Balls.__module__ = "saddleball"


def plain_label(label: Any) -> Any:
    """Text stays text, and a finite number stays a number. What JSON lacks, such as a date, becomes text."""
    if isinstance(label, tuple):
        return [*map(plain_label, label)]
    if isinstance(label, np.generic) and label.dtype.kind in "biufUS":
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)


def from_columns(columns: "_native.BatchColumns", dimension: int, groups: NDArray[Any] | None) -> Balls:
    statuses, status_codes = columns["status"]
    methods, method_codes = columns["method"]
    table = np.empty(len(statuses), object)
    table[:] = [STATUSES[name] for name in statuses]
    private = ("proof_ends", "support", "weights", "rays", "ray_members", "method")
    state = {f"_{name}" if name in private else name: column for name, column in columns.items()}
    state |= {"status": table.take(status_codes), "_method": np.array(methods, object).take(method_codes)}
    state["center"] = columns["center"].reshape(len(status_codes), dimension)
    if groups is not None:
        state["groups"] = groups
    balls = object.__new__(Balls)
    restore(balls, state)
    return balls

"""The balls of a batch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input import offsets
from .._input.arrays import Floats, Indices
from .ball import Ball
from .batch import Batch, decoded, shared_columns
from .fields import UNKNOWN_METHOD, Fields
from .status import Status
from .stored import made


@dataclass(frozen=True, eq=False, repr=False)
class Balls(Batch[Ball]):
    """The answers for a batch, as arrays. `balls[i]` is member `i`'s `Ball`, with rows counted from its first.

    A slice, a mask or a list of numbers selects a smaller batch.
    """

    _COLUMNS = ("center", "radius", "bound", "gap", "iterations", "status", "_method")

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
    _noise: Indices | None = None
    """The member, the row and the column of each entry in a `Ball.noise`, in ascending order."""

    def _noise_table(self) -> Indices:
        return np.zeros((0, 3), np.intp) if self._noise is None else self._noise

    def _ray_table(self) -> tuple[Indices, Floats]:
        if self._rays is None or self._ray_members is None:
            return np.zeros(0, np.intp), np.zeros((0, self.center.shape[1]))
        return self._ray_members, self._rays.reshape(len(self._ray_members), self.center.shape[1])

    def _member(self, k: int, state: dict[str, Any]) -> Ball:
        state |= {"dimension": self.center.shape[1], "method": self._method[k]}
        if state["status"] == Status.UNBOUNDED:
            members, rays = self._ray_table()
            place = np.searchsorted(members, k)
            state["ray"] = rays[place].copy() if k in members[place : place + 1] else None
        if self._noise is not None:
            state["noise"] = self._noise[slice(*self._noise[:, 0].searchsorted([k, k + 1])), 1:].copy()
        return made(Ball, state)

    def _selected(self, members: Indices) -> dict[str, Any]:
        earlier, rays = self._ray_table()
        now = np.flatnonzero(np.isin(members, earlier))
        chosen = rays[np.searchsorted(earlier, members[now])]
        state = super()._selected(members) | {"_ray_members": now, "_rays": chosen.ravel()}
        if self._noise is not None:
            places, starts = offsets.select(self._noise[:, 0].searchsorted(np.arange(len(self) + 1)), members)
            state["_noise"] = np.column_stack([offsets.owners(starts), self._noise[places, 1:]])
        return state

    def _compared(self) -> tuple[Any, ...]:
        return (*super()._compared(), *self._ray_table(), self._noise_table())

    def _private(self) -> dict[str, Any]:
        members, rays = self._ray_table()
        details = super()._private() | ({"ray_members": members, "rays": rays} if len(members) else {})
        return details | ({"noise": self._noise} if len(self._noise_table()) else {})

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        state, details = super()._read(fields), fields.details
        count, d = state["center"].shape
        is_complete = fields.has("details") or fields.has("method")
        state["_method"] = (
            fields.methods("members") if is_complete else np.full(count, UNKNOWN_METHOD, object)
        )
        if details.has("rays"):
            details.bind("d", d, "columns")
            members = details.indices("ray_members", "rays")
            if (np.diff(members, append=count) <= 0).any():
                raise details.damaged("ray_members", "must name members in ascending order")
            state |= {"_ray_members": members, "_rays": details.floats("rays", "rays", "d").ravel()}
        if details.has("noise"):
            details.bind("triple", 3, "noise")
            state["_noise"] = details.indices("noise", "entries", "triple")
            if (np.diff(state["_noise"][:, 0], append=count - 1) < 0).any():
                raise details.damaged("noise", "must name members in ascending order")
        return state


Balls.__module__ = "saddleball"


def from_columns(columns: "_native.BatchColumns", dimension: int, groups: NDArray[Any] | None) -> Balls:
    own = {
        "_method": decoded(columns["method"]),
        "_rays": columns["rays"],
        "_ray_members": columns["ray_members"],
        "_noise": columns["noise"],
    }
    return made(Balls, shared_columns(columns, dimension) | own | {"groups": groups})


def of_one(ball: Ball) -> Balls:
    """The batch that has only this ball, which must lie in the whole space."""
    state = {
        name: np.array([getattr(ball, name)]) for name in ("center", "radius", "bound", "gap", "iterations")
    }
    state |= {"status": np.fromiter([ball.status], object), "_method": np.fromiter([ball.method], object)}
    return made(
        Balls,
        state
        | {"_proof_ends": np.array([len(ball.support)]), "_support": ball.support, "_weights": ball.weights},
    )

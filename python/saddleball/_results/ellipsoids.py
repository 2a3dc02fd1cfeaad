"""The ellipsoids of a batch."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.arrays import Floats, Indices
from .batch import Batch, shared_columns
from .ellipsoid import Ellipsoid
from .fields import Fields
from .stored import made


@dataclass(frozen=True, eq=False, repr=False)
class Ellipsoids(Batch[Ellipsoid]):
    """The answers for a batch, as arrays. `ellipsoids[i]` is member `i`'s `Ellipsoid`, in its own affine hull.

    A slice, a mask or a list of numbers selects a smaller batch.
    """

    _COLUMNS = ("center", "radii", "axes", "radius", "bound", "gap", "dimension", "iterations", "status")

    center: Floats
    """Of the shape `(k, d)`."""
    radii: Floats
    """Of the shape `(k, d)`, in descending order. Those beyond a member's `dimension` are zero."""
    axes: Floats
    """Of the shape `(k, d, d)`. Each member's is a rotation, whose columns go with its `radii`."""
    radius: Floats
    """The geometric mean of the radii that are not zero."""
    bound: Floats
    gap: Floats
    dimension: Indices
    """The dimension of each member's affine hull."""
    status: NDArray[np.object_]
    iterations: Indices
    _proof_ends: Indices
    _support: Indices
    _weights: Floats
    _asked: dict[str, float] | None = None
    groups: NDArray[Any] | None = None
    """With `groups=`: the distinct labels, sorted; one for each member."""

    def _member(self, k: int, state: dict[str, Any]) -> Ellipsoid:
        count = int(self.dimension[k])
        shape = {
            "axes": self.axes[k, :, :count].copy(),
            "radii": self.radii[k, :count].copy(),
            "dimension": count,
        }
        return made(Ellipsoid, state | shape | {"tight": np.zeros(0, np.intp)})

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        state = super()._read(fields) | {
            "radii": fields.floats("radii", "members", "d", null=math.inf),
            "axes": fields.floats("axes", "members", "d", "d"),
            "dimension": fields.indices("dimension", "members"),
        }
        if (state["dimension"] > state["center"].shape[1]).any():
            raise fields.damaged("dimension", "is above the number of coordinates")
        return state


Ellipsoids.__module__ = "saddleball"


def from_columns(columns: "_native.EllipsoidColumns", d: int, groups: NDArray[Any] | None) -> Ellipsoids:
    own = {
        "radii": columns["radii"].reshape(-1, d),
        "axes": columns["axes"].reshape(-1, d, d).transpose(0, 2, 1),
        "dimension": columns["dimension"],
    }
    return made(Ellipsoids, shared_columns(columns, d) | own | {"groups": groups})

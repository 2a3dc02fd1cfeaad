"""The circles of a batch on the globe."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import globe
from .._input.arrays import Floats, Indices
from . import cap
from .balls import Balls
from .batch import Batch
from .cap import Cap
from .fields import Fields
from .stored import made


@dataclass(frozen=True, eq=False, repr=False)
class Caps(Batch[Cap]):
    """The answers for a batch on the globe, as arrays. `caps[i]` is member `i`'s `Cap`.

    A slice, a mask or a list of numbers selects a smaller batch.
    """

    _COLUMNS = ("center", "radius", "angle", "bound", "gap", "iterations", "status")

    center: Floats
    """The longitude and the latitude of each member, in degrees."""
    radius: Floats
    """In metres along the ground."""
    angle: Floats
    """The radius in radians."""
    bound: Floats
    """In radians."""
    gap: Floats
    status: NDArray[np.object_]
    iterations: Indices
    _proof_ends: Indices
    _support: Indices
    _weights: Floats
    _asked: dict[str, float] | None = None
    groups: NDArray[Any] | None = None
    """With `groups=`: the distinct labels, sorted; one for each member."""

    @property
    def longitude(self) -> Floats:
        """That of each centre."""
        return self.center[:, 0]

    @property
    def latitude(self) -> Floats:
        """That of each centre."""
        return self.center[:, 1]

    @property
    def arc(self) -> Floats:
        """The `radius`, as a `Cap` names it too."""
        return self.radius

    @property
    def volume(self) -> Floats:
        """The area of each member on the Earth's surface, in square metres."""
        return cap.area(self.angle)

    def _member(self, k: int, state: dict[str, Any]) -> Cap:
        del state["radius"]
        return cap.on_the_globe(state.pop("center"), float(self.angle[k]), state)

    def _public(self) -> dict[str, Any]:
        return super()._public() | {name: getattr(self, name) for name in ("longitude", "latitude", "arc")}

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        fields.bind("d", 2, "center")
        state = super()._read(fields) | {"angle": fields.floats("angle", "members", null=-math.inf)}
        metres = globe.EARTH_RADIUS * state["angle"]
        east, north = state["center"].reshape(-1, 2).T
        expected = {"radius": metres, "arc": metres, "longitude": east, "latitude": north}
        cap.require_agreement(fields, expected, "members")
        return state


Caps.__module__ = "saddleball"


def from_native(circles: Balls) -> Caps:
    """The crate gives circles on the globe as balls whose radii are angles."""
    names = (
        "center",
        "bound",
        "gap",
        "status",
        "iterations",
        "groups",
        "_proof_ends",
        "_support",
        "_weights",
    )
    sizes = {"angle": circles.radius, "radius": globe.EARTH_RADIUS * circles.radius}
    return made(Caps, {name: getattr(circles, name) for name in names} | sizes)

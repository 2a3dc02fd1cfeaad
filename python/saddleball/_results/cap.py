"""A spherical cap and its certificate."""

import math
from dataclasses import dataclass
from typing import Any

from .._input import globe
from .._input.arrays import Floats, Indices
from . import shapes
from .fields import Fields
from .status import Status
from .stored import Stored


@dataclass(frozen=True, eq=False, repr=False)
class Cap(Stored):
    """All directions within `angle` of `axis`, with the proof of how far it can be from the smallest such cap."""

    axis: Floats
    """A unit vector; NaN if the status is `unbounded`."""
    angle: float
    """In radians, rounded up."""
    bound: float
    """No enclosing cap has a smaller angle."""
    gap: float
    """`(angle - bound) / angle`; 0 where the two are equal."""
    support: Indices
    """The rows that prove `bound`, with their `weights`."""
    weights: Floats
    """Positive, with the sum 1. The weighted mean of those rows' unit vectors is no longer than `cos(bound)`."""
    status: Status
    """`unbounded` if the directions lie in no open hemisphere. They then cancel under the weights."""
    iterations: int
    """The number of iterations of the outer loop."""
    _asked: dict[str, float] | None = None

    def _public(self) -> dict[str, Any]:
        names = ("longitude", "latitude", "arc") if len(self.axis) == 3 else ()
        return super()._public() | {name: getattr(self, name) for name in names}

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        numbers = {name: fields.number(name, math.inf) for name in ("angle", "bound", "gap")}
        return {
            "axis": fields.floats("axis", "d", null=math.nan),
            **numbers,
            **shapes.read_certificate(fields),
        }

    @property
    def longitude(self) -> float | None:
        """That of the axis, in degrees; None unless there are three dimensions."""
        return float(globe.places_of(self.axis)[0]) if len(self.axis) == 3 else None

    @property
    def latitude(self) -> float | None:
        """That of the axis, in degrees; None unless there are three dimensions."""
        return float(globe.places_of(self.axis)[1]) if len(self.axis) == 3 else None

    @property
    def arc(self) -> float | None:
        """The radius along the Earth's surface, in metres; None unless there are three dimensions."""
        return globe.EARTH_RADIUS * self.angle if len(self.axis) == 3 else None

    def __repr__(self) -> str:
        place = (
            f"longitude={self.longitude:.7g}, latitude={self.latitude:.7g}, " if len(self.axis) == 3 else ""
        )
        return f"Cap({place}angle={self.angle:.10g}, gap={self.gap:.1e}, status='{self.status}')"


Cap.__module__ = "saddleball"

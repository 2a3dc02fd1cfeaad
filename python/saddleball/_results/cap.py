"""A spherical cap and its certificate."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._devices import membership
from .._input import arrays, degrees, features, globe, objects, offsets
from .._input.arrays import Floats, Indices
from .._input.extras import require
from . import layers, shapes
from .ball import Ball
from .fields import Fields
from .status import Status
from .stored import Stored, made

ROUNDING = 32 * float(np.finfo(float).eps)
"""In radians: the rounding of a place and of its unit vector."""


def area(angle: Any) -> Floats:
    """On the Earth, in square metres; zero for a negative angle."""
    return np.asarray(4 * np.pi * (globe.EARTH_RADIUS * np.sin(0.5 * np.maximum(angle, 0))) ** 2)


def require_agreement(fields: Fields, expected: dict[str, Any], *members: str) -> None:
    """Some stored fields only repeat others in other units, so they must agree with those."""
    for name, value in expected.items():
        if fields.has(name):
            stored = fields.floats(name, *members, null=value)
            if not np.allclose(stored, value, rtol=ROUNDING, atol=ROUNDING, equal_nan=True):
                raise fields.damaged(name, "does not agree with the centre and the angle")


@dataclass(frozen=True, eq=False, repr=False)
class Cap(Stored):
    """All directions within `angle` of `axis`, with the proof of how far it can be from the best such cap.

    On the globe, it is a circle with a `center` and a `radius`, as a `Ball` is in the plane.
    """

    axis: Floats
    """A unit vector; NaN if the status is `unbounded` or `empty`."""
    angle: float
    """In radians: rounded up around shapes, and down inside or among them."""
    bound: float
    """No enclosing cap has a smaller angle; no inscribed or empty one has a larger."""
    gap: float
    """`abs(angle - bound) / angle`; 0 where the two are equal."""
    support: Indices
    """The rows that prove `bound`, with their `weights`. For geometries, the edges that the circle touches."""
    weights: Floats
    """Positive, with the sum 1. The weighted mean of those rows' unit vectors is no longer than `cos(bound)`."""
    status: Status
    """`unbounded` if directions that are no places lie in no open hemisphere. They then cancel under the weights."""
    iterations: int
    """The number of iterations of the outer loop."""
    _asked: dict[str, float] | None = None
    _center: Floats | None = None
    """On the globe: the place of which `axis` is the rounded unit vector."""

    def _public(self) -> dict[str, Any]:
        names = [] if self._center is None else ["center", "radius"]
        if len(self.axis) == 3:
            names += ["longitude", "latitude", "arc"]
        return super()._public() | {name: getattr(self, name) for name in names}

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        state: dict[str, Any] = {name: fields.number(name, math.inf) for name in ("angle", "bound", "gap")}
        state |= {"axis": fields.floats("axis", "d", null=math.nan), **shapes.read_certificate(fields)}
        if "on_globe" in (fields.options() or {}):
            fields.bind("pair", 2, "center")
            fields.bind("d", 3, "center")
            state["_center"] = fields.floats("center", "pair", null=math.nan)
            require_agreement(fields, {"axis": globe.unit_vectors(state["_center"])}, "d")
            require_agreement(fields, {"radius": globe.EARTH_RADIUS * state["angle"]})
        if len(state["axis"]) == 3:
            cap = made(cls, state)
            require_agreement(fields, {name: getattr(cap, name) for name in ("longitude", "latitude", "arc")})
        return state

    @property
    def center(self) -> Floats:
        """In three dimensions: the longitude and the latitude of the axis, in degrees."""
        if len(self.axis) != 3:
            raise AttributeError("only a cap in three dimensions has a center on the globe; see axis")
        return globe.places_of(self.axis) if self._center is None else self._center

    @property
    def radius(self) -> float:
        """In three dimensions: the radius along the Earth's surface, in metres."""
        if len(self.axis) != 3:
            raise AttributeError("only a cap in three dimensions has a radius on the globe; see angle")
        return globe.EARTH_RADIUS * self.angle

    @property
    def longitude(self) -> float | None:
        """That of the axis, in degrees; None unless there are three dimensions."""
        return float(self.center[0]) if len(self.axis) == 3 else None

    @property
    def latitude(self) -> float | None:
        """That of the axis, in degrees; None unless there are three dimensions."""
        return float(self.center[1]) if len(self.axis) == 3 else None

    @property
    def arc(self) -> float | None:
        """The `radius`; None unless there are three dimensions."""
        return self.radius if len(self.axis) == 3 else None

    @property
    def volume(self) -> float:
        """In three dimensions: the area on the Earth's surface, in square metres."""
        return float(area(self.radius / globe.EARTH_RADIUS))

    def _angles_to_geometries(self, value: Any) -> Floats:
        """Gives the angle to the farthest point of each geometry, to within a metre."""
        paths = degrees.reading(True, points=value).in_degrees(features.of(value, "points"))
        paths = globe.follow_edges(paths, "points: ")
        angles = globe.angles_between(globe.unit_vectors(paths.vertices), self.axis)
        angles = offsets.reduce(np.maximum, angles, paths.vertex_offsets, math.nan)
        # A polygon may also surround the opposite point.
        east, north = globe.places_of(-self.axis)
        given = np.ravel(objects.geometry_of(value, "points"))[:, None]
        surrounds = require("shapely", "files").intersects_xy(given, [east - 360, east, east + 360], north)
        return np.where(surrounds.any(axis=1), math.pi, angles)

    @property
    def _is_of_places(self) -> bool:
        return self._center is not None or "degrees" in (self._asked or {})

    def _angles(self, points: Any) -> Floats:
        """Gives the angle between the axis and each place, direction or geometry."""
        is_of_places = self._is_of_places
        if is_of_places and objects.geometries_in(np.ravel(objects.as_numpy(points, "points"))) is not None:
            return self._angles_to_geometries(points)
        rows = np.asarray(arrays.real_array(points, "points"), float)
        if rows.shape[-1:] != (columns := 2 if is_of_places else len(self.axis),):
            raise ValueError(f"points must have {columns} columns, but has the shape {rows.shape}")
        with np.errstate(invalid="ignore"):
            if is_of_places:
                globe.require_degrees(np.nan_to_num(rows.reshape(-1, 2)), "points: ")
                units = globe.unit_vectors(rows)
            else:
                # The squares of a very long or very short direction would leave the range of float64.
                rows = rows / abs(rows).max(axis=-1, keepdims=True)
                units = rows / np.linalg.norm(rows, axis=-1, keepdims=True)
        return globe.angles_between(units, self.axis)[()]

    def _measure(self, points: ArrayLike, scaled: bool) -> NDArray[Any]:
        def on_host(given: ArrayLike) -> NDArray[Any]:
            angles = self._angles(given)
            with np.errstate(all="ignore"):
                return angles / self.angle if scaled else angles <= self.angle + ROUNDING

        if self._is_of_places:
            return shapes.where_they_lie(points, 2, on_host, None, scaled)
        estimate = membership.in_cap(self.axis, self.angle, ROUNDING)
        return shapes.where_they_lie(points, len(self.axis), on_host, estimate, scaled)

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each direction, along the last axis, is in the cap, up to rounding.

        On the globe, the points are longitude and latitude. For shapely geometries, it gives one answer for each:
        whether all of it is inside.
        """
        return self._measure(points, scaled=False)

    def scaled_distance(self, points: ArrayLike) -> Floats:
        """The angle of each point from the axis, divided by `angle`. For geometries, that of the farthest point."""
        return self._measure(points, scaled=True)

    def to_geopandas(self, outlines: bool = False) -> Any:
        """As `Ball.to_geopandas`. An outline is split at the date line."""
        if len(self.axis) != 3:
            raise ValueError("only a cap in three dimensions lies on the globe")
        return layers.to_geopandas(self, outlines)

    def __repr__(self) -> str:
        if self._center is not None:
            size = f"center={shapes.shortened(self._center)}, radius={self.radius:.10g}"
        elif len(self.axis) == 3:
            size = f"longitude={self.longitude:.7g}, latitude={self.latitude:.7g}, angle={self.angle:.10g}"
        else:
            size = f"angle={self.angle:.10g}"
        return f"Cap({size}, gap={self.gap:.1e}, status='{self.status}')"


Cap.__module__ = "saddleball"


def on_the_globe(center: Floats, angle: float, state: dict[str, Any]) -> Cap:
    """`state` has the other fields."""
    return made(Cap, state | {"axis": globe.unit_vectors(center), "angle": angle, "_center": center})


def from_native(circle: Ball) -> Cap:
    """The crate gives a circle on the globe as a ball whose radius is an angle."""
    names = ("bound", "gap", "support", "weights", "status", "iterations")
    return on_the_globe(circle.center, circle.radius, {name: getattr(circle, name) for name in names})

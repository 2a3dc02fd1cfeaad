"""What a device computes for each row. The crate's `Formula` defines each one, and bounds its error.

The method `scores` gets a block of rows in the widest type of the device, and may overwrite it. A score of NaN or
infinity gives up on a row, which the crate then measures itself.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._input.devices import Library

Array: TypeAlias = Any
Described: TypeAlias = tuple[str, dict[str, Any]]
"""The name of a formula, and its fields."""

_FAR_OFF = float(np.finfo(float).max)


def squared_lengths(xp: Any, rows: Array) -> Array:
    """This overwrites the rows. A matrix product in float32 could run in less precision, as the caller has set."""
    rows *= rows
    return xp.sum(rows, axis=1)


def _checked(xp: Any, scores: Array, squares: Array, sides: Array | None, least_square: float) -> Array:
    """The scores of those halfspaces for which nothing has underflowed or overflowed."""
    is_allowed = xp.isfinite(scores)
    if sides is not None:
        is_idle = sides == math.inf
        is_allowed = (is_allowed & xp.isfinite(sides)) | is_idle
        scores = xp.where(is_idle, -math.inf, scores)
    return xp.where(is_allowed & (squares >= least_square) & (squares < math.inf), scores, math.inf)


class Distance(NamedTuple):
    """A point's distance from the centre, plus its radius."""

    center: Array
    scale: float | None
    """None stands for 1, which saves a pass."""

    def scores(self, xp: Any, rows: Array, radii: Array | None) -> Array:
        rows -= self.center
        if self.scale is not None:
            rows *= self.scale
        distances = xp.sqrt(squared_lengths(xp, rows))
        if radii is None:
            return distances
        return xp.where(
            radii >= 0, distances + (radii if self.scale is None else radii * self.scale), math.inf
        )


class Violation(NamedTuple):
    """How far the centre lies outside a halfspace."""

    center: Array
    lost: float
    least_square: float

    def scores(self, xp: Any, rows: Array, sides: Array) -> Array:
        excesses = xp.sum(rows * self.center, axis=1) - sides + self.lost
        squares = squared_lengths(xp, rows)
        return _checked(xp, excesses / xp.sqrt(squares), squares, sides, self.least_square)


class Slope(NamedTuple):
    """How fast a ray in the direction `center` approaches a hyperplane."""

    center: Array
    lost: float
    least_square: float

    def scores(self, xp: Any, rows: Array, sides: Array | None) -> Array:
        products = xp.sum(rows * self.center, axis=1) + self.lost
        squares = squared_lengths(xp, rows)
        return _checked(xp, products / xp.sqrt(squares), squares, sides, self.least_square)


class Gauge(NamedTuple):
    """A point's squared distance from the centre, in the units of an ellipsoid."""

    center: Array
    inwards: Array

    def scores(self, xp: Any, rows: Array, _: None) -> Array:
        rows -= self.center
        return squared_lengths(xp, rows @ self.inwards)


class FlatGauge(NamedTuple):
    """As `Gauge`, for an ellipsoid in a subspace. A point that is off that scores high too."""

    center: Array
    inwards: Array
    outwards: Array
    allowances: Array
    weight: float

    def parts(self, xp: Any, rows: Array) -> tuple[Array, Array]:
        """The squared gauges, and the squared offsets from the affine hull."""
        rows -= self.center
        coordinates = rows @ self.inwards
        rows -= coordinates @ self.outwards
        rows /= self.allowances
        return squared_lengths(xp, coordinates), squared_lengths(xp, rows)

    def scores(self, xp: Any, rows: Array, _: None) -> Array:
        gauges, misses = self.parts(xp, rows)
        # A point that is far off the hull makes its offset overflow. Only a gauge that is not finite is in doubt.
        return xp.maximum(gauges * self.weight, xp.where(misses == math.inf, _FAR_OFF, misses))


class Extent(NamedTuple):
    """How far the centre lies outside a halfspace, in units of the ellipsoid's extent towards it."""

    center: Array
    spans: Array
    errors: Array
    lost: float
    least_square: float

    def scores(self, xp: Any, rows: Array, sides: Array) -> Array:
        errors = xp.abs(rows) @ self.errors + self.lost
        squares = squared_lengths(xp, rows @ self.spans)
        scores = (rows @ self.center - sides + errors) / (xp.sqrt(squares) + errors)
        return _checked(xp, scores, squares, sides, self.least_square)


class Recession(NamedTuple):
    """A row's product with the direction `center`, as a share of its terms."""

    center: Array
    least_square: float

    def scores(self, xp: Any, rows: Array, sides: Array) -> Array:
        terms = xp.abs(rows) @ xp.abs(self.center)
        scores = (rows @ self.center) / xp.where(terms == 0, 1.0, terms)
        return _checked(xp, scores, squared_lengths(xp, rows), sides, self.least_square)


Formula: TypeAlias = Distance | Violation | Slope | Gauge | FlatGauge | Extent | Recession
_BY_NAME: dict[str, Any] = {kind.__name__: kind for kind in Formula.__args__}


def on_device(described: Described, library: Library) -> Formula:
    """Makes the formula that the crate has described, with its arrays on the library's device."""
    name, fields = described[0], dict(described[1])
    d = len(fields["center"])
    for key, value in fields.items():
        if isinstance(value, np.ndarray):
            if key in ("inwards", "spans"):
                value = value.reshape(d, len(value) // d)
            elif key == "outwards":
                value = value.reshape(len(value) // d, d)
            fields[key] = library.to_device(value if library.has_float64 else value.astype(np.float32))
    if fields.get("scale") == 1:
        fields["scale"] = None
    formula: Formula = _BY_NAME[name](**fields)
    return formula

"""Longitude and latitude, in degrees, on a spherical Earth."""

import math
from dataclasses import replace

import numpy as np

from . import offsets
from .arrays import Floats
from .geometries import Paths

EARTH_RADIUS = 6_371_008.8
"""In metres: the mean radius of the WGS 84 ellipsoid."""
_RANGES = np.array([360, 90]) + 0.002
"""Rounding may take a coordinate a little past its end."""
_LONGEST_STEP = math.degrees(math.sqrt(8 * 0.5 / EARTH_RADIUS))
"""In longitude plus latitude. Over such a step, an edge stays within half a metre of its chord."""


def fit(places: Floats) -> bool:
    """Whether the coordinates are in the range of longitude and latitude."""
    return bool((abs(places[:, :2]) <= _RANGES).all())


def require_degrees(places: Floats, name: str = "") -> None:
    if not (is_fine := (abs(places[:, :2]) <= _RANGES).all(axis=1)).all():
        row = is_fine.argmin()
        raise ValueError(
            f"{name}row {row} has the longitude {places[row, 0]:g} and latitude {places[row, 1]:g}"
        )


def unit_vectors(places: Floats) -> Floats:
    """Of each longitude and latitude along the last axis."""
    east = np.radians(places[..., 0])
    north = np.radians(places[..., 1].clip(-90, 90))
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def places_of(vectors: Floats) -> Floats:
    """The longitude and latitude of each direction along the last axis."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.asarray(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)))


def angles_between(first: Floats, second: Floats) -> Floats:
    """For unit vectors along the last axis. It is accurate for all angles."""
    return np.asarray(2 * np.arctan2(*(np.linalg.norm(first + sign * second, axis=-1) for sign in (-1, 1))))


def east_and_north(places: Floats) -> tuple[Floats, Floats]:
    """The unit vectors along the ground at each place."""
    up = unit_vectors(places)
    east = unit_vectors((places + np.array([90, 0])) * [1, 0])
    return east, np.cross(up, east)


def follow_edges(paths: Paths, name: str = "") -> Paths:
    """Adds vertices along the edges, which are straight in longitude and latitude, as in GeoJSON."""
    require_degrees(paths.vertices, name)
    edges = paths.vertices[paths.next_vertices()] - paths.vertices
    counts = np.ceil(abs(edges[:, :2]).sum(axis=1) / _LONGEST_STEP).clip(1).astype(np.intp)
    owners, steps = offsets.positions(counts)
    vertices = paths.vertices[owners] + (steps / counts[owners])[:, None] * edges[owners]
    return replace(paths, vertices=vertices, offsets=offsets.from_counts(counts)[paths.offsets])

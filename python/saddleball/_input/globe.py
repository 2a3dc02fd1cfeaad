"""Longitude and latitude, in degrees, on a spherical Earth."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from . import frames, objects, offsets, polygons
from .arrays import Floats, dense_matrix
from .geometries import Paths

EARTH_RADIUS = 6_371_008.8
"""In metres: the mean radius of the WGS 84 ellipsoid."""
_LONGEST_STEP = math.degrees(math.sqrt(8 * 0.5 / EARTH_RADIUS))
"""In longitude plus latitude. Over such a step, an edge stays within half a metre of its chord."""


def _require_degrees(places: Floats, name: str) -> None:
    is_fine = (abs(places[:, 1]) <= 90) & (abs(places[:, 0]) <= 360)
    if not is_fine.all():
        row = is_fine.argmin()
        raise ValueError(
            f"{name}row {row} has the longitude {places[row, 0]:g} and latitude {places[row, 1]:g}"
        )


def unit_vectors(places: Floats, name: str = "") -> Floats:
    _require_degrees(places, name)
    east, north = np.radians(places[:, :2]).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def places_of(vectors: Floats) -> Floats:
    """The longitude and latitude of each direction along the last axis."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.asarray(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)))


def follow_edges(paths: Paths, name: str = "") -> Paths:
    """Adds vertices along the edges, which are straight in longitude and latitude, as in GeoJSON."""
    _require_degrees(paths.vertices, name)
    edges = paths.vertices[paths.next_vertices()] - paths.vertices
    counts = np.ceil(abs(edges[:, :2]).sum(axis=1) / _LONGEST_STEP).clip(1).astype(np.intp)
    owners, steps = offsets.positions(counts)
    vertices = paths.vertices[owners] + (steps / counts[owners])[:, None] * edges[owners]
    return replace(paths, vertices=vertices, offsets=offsets.from_counts(counts)[paths.offsets])


def directions(value: Any, name: str) -> Floats:
    """The unit vectors of rows of longitude and latitude, or of points all along some geometries."""
    system = getattr(value, "crs", None)
    if getattr(system, "is_geographic", None) is False:
        raise ValueError(f"{name} is not in degrees; convert it first, with .to_crs(4326)")
    value = np.asarray(value.geometry) if system is not None and hasattr(value, "geometry") else value
    if objects.is_collection(value) and not hasattr(value, "__array__"):
        value = list(value)
    is_column = isinstance(value, list) or getattr(value, "ndim", 0) == 1
    if polygons.is_described(value) or (is_column and any(map(polygons.is_described, value))):
        return unit_vectors(follow_edges(polygons.one_or_many(value, name), f"{name}: ").vertices)
    if frames.labels(value):
        value = np.asarray(frames.for_numpy(frames.coordinates(value, name), name))
    places = dense_matrix(value, name)
    if places.shape[1] != 2:
        raise ValueError(f"{name} must have two columns, longitude and latitude, but has {places.shape[1]}")
    return unit_vectors(np.asarray(places, float), f"{name}: ")

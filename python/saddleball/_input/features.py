"""Finds points, lines and polygons in what users hold, for circles on the globe and among obstacles."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import arrays, members, objects, offsets, polygons, regions
from .arrays import contiguous
from .degrees import Reading
from .geometries import Paths

_LINE, _SHELL, _HOLE = range(3)
"""The native module's numbers for the kinds of path."""


def _holds_geometries(value: Any) -> bool:
    if isinstance(value, Paths) or polygons.is_described(value):
        return True
    is_objects = getattr(value, "ndim", 0) == 1 and getattr(value.dtype, "kind", "") == "O"
    if not (is_objects or isinstance(value, list | tuple)):
        return False
    return any(map(polygons.is_described, value)) or all(entry is None for entry in value)


def _flattened(paths: Paths) -> Paths:
    return replace(paths, vertices=paths.vertices[:, :2])


def _of_points(rows: Any, name: str) -> Paths:
    """Each row is a path, and all are one geometry."""
    points = arrays.dense_matrix(rows, name)
    if points.shape[1] != 2:
        raise ValueError(
            f"{name} must have two columns, such as longitude and latitude, but has {points.shape[1]}"
        )
    none = np.zeros(len(points), bool)
    return Paths(
        np.asarray(points, float), np.arange(len(points) + 1), none, np.array([0, len(points)]), none
    )


def of(value: Any, name: str) -> Paths:
    """Geometries, or rows that are points; without heights. The `name` must end in "points"."""
    value = objects.geometry_of(value, name)
    if isinstance(value, list | tuple) and value and hasattr(value[0], "crs"):
        objects.require_one_system(value, name)
        value = np.concatenate([objects.geometry_of(own, name) for own in value])
    if _holds_geometries(value):
        is_column = objects.is_collection(value) and getattr(value, "ndim", 1) == 1
        return _flattened((polygons.many if is_column else polygons.one_or_many)(value, name))
    return _of_points(objects.to_rows(value, name), name)


def of_batch(value: Any, starts: Any, groups: Any) -> tuple[Paths, NDArray[Any] | None]:
    """A geometry for each member, and the members' labels. `starts` are the caller's offsets."""
    shapes = objects.geometry_of(objects.matched(value, "points", groups=groups), "points")
    if isinstance(shapes, list | tuple) and shapes and hasattr(shapes[0], "crs"):
        if starts is not None or groups is not None:
            raise ValueError("each layer in a list is a member, so offsets and groups do not go with it")
        return _merged([of(member, "points") for member in shapes]), None
    if starts is None and _holds_geometries(shapes):
        paths = _flattened(polygons.many(shapes, "points"))
        if groups is None:
            return paths, None
        labels, places = members.numbered(groups, paths.count, "shape")
        paths = paths.select(np.argsort(places, kind="stable"))
        return replace(paths, members=paths.members[offsets.from_counts(np.bincount(places))]), labels
    rows, _, edges, found = members.arrange(value, None, starts, groups, ("points", "radii"))
    return replace(_of_points(objects.to_rows(rows, "points"), "points"), members=edges), found


def _merged(layers: list[Paths]) -> Paths:
    """A geometry for each layer."""
    return Paths(
        np.concatenate([own.vertices for own in layers]),
        offsets.from_counts(np.concatenate([np.diff(own.offsets) for own in layers])),
        np.concatenate([own.is_ring for own in layers]),
        offsets.from_counts([len(own.is_ring) for own in layers]),
        np.concatenate([own.part_openers() for own in layers]),
    )


def as_one_polygon(rings: Paths) -> Paths:
    """With all its rings under the even-odd rule."""
    return replace(rings, members=rings.members[[0, -1]], opens_part=np.zeros_like(rings.opens_part))


def _region(value: Any, is_map: bool) -> Paths:
    """The union of the polygons in the argument `within`."""
    rings = polygons.rings_of(value, "within: polygon", is_batch=False, is_map=is_map)
    if not len(rings.vertices):
        raise ValueError("within is empty, so there is no place for the centre")
    if rings.count > 1:
        parts = replace(rings, members=rings.members[[0, -1]], opens_part=rings.part_openers())
        rings = regions.in_the_plane(parts)
    return as_one_polygon(rings)


def obstacles_and_region(obstacles: Any, within: Any, reading: Reading) -> tuple[Paths, Paths | None]:
    shapes = reading.in_degrees(of(obstacles, "obstacles: points"))
    return shapes, None if within is None else reading.in_degrees(_region(within, reading.on_globe))


def native(paths: Paths) -> tuple[Any, Any]:
    """The shapes as the native module takes them."""
    if len(paths.is_ring) == len(paths.vertices) and (np.diff(paths.offsets) == 1).all():
        return contiguous(paths.vertices), None
    kinds = np.where(paths.is_ring, np.where(paths.part_openers(), _SHELL, _HOLE), _LINE)
    return contiguous(paths.vertices), (contiguous(paths.offsets, np.uintp), contiguous(kinds, np.uint8))

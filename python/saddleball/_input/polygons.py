"""Finds the polygons, and other geometries, in what users hold."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import arrays, geojson, geometries, objects
from .geometries import Paths, is_geometry

_Path = tuple[NDArray[Any], bool]


def is_described(value: object) -> bool:
    """Whether it says what kind of geometry it is, as an array does not."""
    return (
        isinstance(value, Mapping)
        or hasattr(type(value), "__geo_interface__")
        or ("__geo_interface__" in getattr(value, "__dict__", ()))
    )


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and value != value)


def _holds_vertices(entries: list[Any]) -> bool:
    """Whether they are the vertices of one ring, or of a contour, and not rings themselves."""
    if all(objects.is_collection(entry) and len(entry) == 1 for entry in entries):
        return True
    first = entries[0]
    if is_described(first):
        return False
    return not (objects.is_collection(first) and objects.is_collection(next(iter(first), ())))


def _paths(value: Any, name: str) -> Iterator[_Path]:
    """Of one geometry."""
    if _is_missing(value):
        return
    if is_described(value):
        try:
            for feature in geojson.features(getattr(value, "__geo_interface__", value)):
                yield from geojson.paths(feature.get("geometry"))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{name}: {error}") from None
        return
    is_list = not hasattr(value, "__array__") or getattr(value, "dtype", None) == np.dtype(object)
    if is_list and objects.is_collection(value):
        objects.require_order(value, name, "its edges")
        value = [[*entry] if isinstance(entry, Iterator) else entry for entry in value]
        if not _holds_vertices(value):
            yield from (path for ring in value for path in _paths(ring, name))
            return
    array = arrays.real_array(value, name)
    if array.ndim == 3 and array.shape[1] != 1:
        yield from (path for ring in array for path in _paths(ring, name))
    elif array.ndim in (2, 3) and array.shape[-1] in (2, 3):
        yield array.reshape(-1, array.shape[-1]), True
    elif array.size:
        raise ValueError(f"{name} must have a row (x, y) for each vertex, but has the shape {array.shape}")


def _as_shapely(entries: Any) -> NDArray[np.object_] | None:
    if "shapely" not in sys.modules:
        return None
    array = entries if isinstance(entries, np.ndarray) else np.fromiter(entries, object)
    is_column = array.dtype == object and array.ndim == 1
    return array if is_column and geometries.first_non_geometry(array) is None else None


def many(value: Any, name: str) -> Paths:
    """The geometries of a sequence, a layer or a feature collection, without heights."""
    if isinstance(value, Paths):
        return value
    if is_described(value) and not objects.is_collection(value):
        document = getattr(value, "__geo_interface__", value)
        if document.get("type") != "FeatureCollection":
            raise TypeError(f"{name} must be a sequence, but is one geometry; put it in a list")
        value = geojson.features(document)
    if not objects.is_collection(value):
        raise TypeError(f"{name} must be a sequence of polygons, not {type(value).__name__}")
    objects.require_order(value, name, "the results")
    entries = np.asarray(value) if hasattr(value, "__array__") else list(value)
    if (array := _as_shapely(entries)) is not None:
        return geometries.from_shapely(array, name, with_heights=False)[0]
    found = [list(_paths(entry, f"member {k}: polygon")) for k, entry in enumerate(entries)]
    paths = geometries.from_lists(found)[0]
    return replace(paths, vertices=paths.vertices[:, :2])


def one_or_many(value: Any, name: str) -> Paths:
    """One geometry, or those of a layer. A list of rings is one polygon."""
    if isinstance(value, Paths):
        return value
    if is_geometry(value):
        return many([value], name)
    if objects.is_collection(value) and not hasattr(value, "__array__"):
        objects.require_order(value, name, "its edges")
        value = list(value)
    if isinstance(value, list) or getattr(value, "ndim", 0) == 1:
        if any(is_described(entry) and getattr(entry, "geom_type", "") != "LinearRing" for entry in value):
            return many(value, name)
    elif is_described(value):
        value = getattr(value, "__geo_interface__", value)
        if value.get("type") == "FeatureCollection":
            return many(value, name)
    paths = geometries.from_lists([list(_paths(value, name))])[0]
    return replace(paths, vertices=paths.vertices[:, :2])


def lacks_area(paths: Paths) -> NDArray[np.bool_]:
    """Whether each geometry has points or lines, but no ring."""
    return np.asarray((np.diff(paths.vertex_offsets) > 0) & (np.diff(paths.only_rings().vertex_offsets) == 0))


def rings_of(value: Any, name: str, is_batch: bool) -> Paths:
    """The polygons in `value`. Of a collection of geometries, the points and lines are left out."""
    paths = (many if is_batch else one_or_many)(objects.geometry_of(value, name), name)
    if not paths.is_ring.all() and (is_odd := lacks_area(paths)).any():
        which = f"member {is_odd.argmax()} of {name}" if is_batch or paths.count > 1 else name
        raise ValueError(
            f"{which} is a line or a point, which has no inside; for the circle around it, call min_enclosing_ball, "
            "and to close a line, pass its coordinates"
        )
    return paths.only_rings()

"""Finds the polygons, and other geometries, in what users hold."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import arrays, frames, geojson, geometries, objects, regions
from .geometries import Path, Paths, is_geometry


def is_described(value: object) -> bool:
    """Whether it says what kind of geometry it is, as an array does not."""
    return (
        isinstance(value, Mapping)
        or hasattr(type(value), "__geo_interface__")
        or ("__geo_interface__" in getattr(value, "__dict__", ()))
    )


def _is_linear_ring(value: object) -> bool:
    return type(value).__name__ == "LinearRing"


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and value != value)


def _holds_vertices(entries: list[Any]) -> bool:
    """Whether they are the vertices of one ring, or of a contour, and not rings themselves."""
    if not entries:
        return True
    first = entries[0]
    # A contour has each vertex in a list of its own. A polygon without holes has its ring in one.
    if all(objects.is_collection(entry) and len(entry) == 1 for entry in entries):
        first = next(iter(first))
    if is_described(first):
        return False
    return not (objects.is_collection(first) and objects.is_collection(next(iter(first), ())))


def _is_one_ring(value: Any) -> bool:
    if not hasattr(value, "__array__") or getattr(value, "dtype", None) == np.dtype(object):
        return _holds_vertices(list(value))
    shape = np.shape(value)
    return len(shape) < 3 or (len(shape) == 3 and shape[1] == 1)


def rings_between_gaps(vertices: NDArray[Any]) -> Iterator[Path]:
    """MATLAB and Matplotlib separate rings by a row of NaN."""
    is_missing = np.isnan(vertices[:, :2])
    gaps = np.flatnonzero(is_missing.all(axis=1)).tolist() if is_missing.any() else []
    # With nothing but gaps, the values are damaged, which the solver reports.
    if len(gaps) == len(vertices):
        gaps = []
    for before, end in pairwise([-1, *gaps, len(vertices)]):
        yield Path(vertices[before + 1 : end], is_ring=True)


def _paths_of_list(entries: Iterable[Any], name: str) -> Iterator[Path]:
    """Gives the paths of a list of rings, which are one polygon, or of a list of polygons."""
    for entry in entries:
        if _is_linear_ring(entry):
            yield from (path._replace(opens_part=False) for path in _paths(entry, name))
        elif is_described(entry) or not objects.is_collection(entry) or _is_one_ring(entry):
            yield from _paths(entry, name)
        else:
            yield from (
                path._replace(opens_part=k == 0 or path.opens_part)
                for k, path in enumerate(_paths(entry, name))
            )


def _paths(value: Any, name: str) -> Iterator[Path]:
    """Gives the paths of one geometry, which is GeoJSON, nested lists or an array."""
    if _is_missing(value):
        return
    if is_described(value):
        try:
            features = geojson.features(getattr(value, "__geo_interface__", value))
            members = [feature["geometry"] for feature in features if feature.get("geometry") is not None]
            yield from geojson.paths({"type": "GeometryCollection", "geometries": members})
        except (ValueError, OverflowError) as error:
            raise ValueError(f"{name}: {error}") from None
        return

    # A list holds either rings or polygons, or else the vertices of one ring.
    is_list = not hasattr(value, "__array__") or getattr(value, "dtype", None) == np.dtype(object)
    if column := regions.column_of_parts(frames.other_columns(value)):
        raise ValueError(f"{name}: column {column} may divide it into several rings; pass a list of them")
    if is_list and objects.is_collection(value):
        objects.require_order(value, name, "its edges")
        value = [[*entry] if isinstance(entry, Iterator) else entry for entry in value]
        if not _holds_vertices(value):
            yield from _paths_of_list(value, name)
            return

    # An array's shape tells a stack of rings from one ring or one contour.
    array = arrays.real_array(value, name)
    if array.shape == (2, 3):
        raise ValueError(f"{name} may hold an array for each axis; pass np.column_stack({name}) if it does")
    if array.ndim == 4 or (array.ndim == 3 and array.shape[1] != 1):
        yield from _paths_of_list(array, name)
    elif array.ndim in (2, 3) and array.shape[-1] in (2, 3):
        yield from rings_between_gaps(array.reshape(-1, array.shape[-1]))
    elif array.size:
        raise ValueError(f"{name} must have a row (x, y) for each vertex, but has the shape {array.shape}")


def _as_shapely(entries: Any) -> NDArray[np.object_] | None:
    if "shapely" not in sys.modules:
        return None
    array = entries if isinstance(entries, np.ndarray) else np.fromiter(entries, object)
    is_column = array.dtype == object and array.ndim == 1
    return array if is_column and geometries.first_non_geometry(array) is None else None


def many(value: Any, name: str) -> Paths:
    """The geometries of a sequence, a layer or a feature collection."""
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
        return geometries.from_shapely(array, name)
    return geometries.from_lists(
        [list(_paths(entry, f"member {k}: polygon")) for k, entry in enumerate(entries)]
    )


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
        if any(is_described(entry) and not _is_linear_ring(entry) for entry in value):
            return many(value, name)
    elif is_described(value):
        value = getattr(value, "__geo_interface__", value)
        if value.get("type") == "FeatureCollection":
            return many(value, name)
    return geometries.from_lists([list(_paths(value, name))])


def rings_of(value: Any, name: str, is_batch: bool, is_map: bool = False, threads: int | None = 1) -> Paths:
    """The polygons in `value`, without heights. Points and lines are left out, unless there is nothing else.

    On a map, heights never tilt a ring.
    """
    if isinstance(value, Paths):
        return value
    paths = (many if is_batch else one_or_many)(objects.geometry_of(value, name), name)
    rings = paths.only_rings()
    if len(paths.vertices) and not len(rings.vertices) and not is_batch:
        raise ValueError(
            f"{name} is a line or a point, which has no inside; for the circle around it, call min_enclosing_ball, "
            "and to close a line, pass its coordinates"
        )
    if not is_map and getattr(value, "crs", None) is None and regions.is_tilted(rings):
        raise ValueError(
            f"{name} has a ring in a tilted plane, so the circle may lie in that plane or in its shadow; "
            "rotate the ring, or pass only x and y"
        )
    return regions.in_the_plane(rings, threads)

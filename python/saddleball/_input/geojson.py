"""The features and geometries of GeoJSON (RFC 7946), from a file or from `__geo_interface__`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import systems
from .geometries import Path

TYPES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon")


def _members(value: Any, what: str) -> Sequence[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple):
        raise ValueError(f"it has {value!r:.40} in place of a list of {what}")
    return value


def _type_of(value: Any) -> str:
    if not isinstance(value, Mapping) or not isinstance(value.get("type"), str):
        raise ValueError(f"it has {value!r:.40} in place of an object with a type")
    return str(value["type"])


def features(document: Any) -> Iterator[Mapping[str, Any]]:
    """A geometry counts as a feature."""
    is_collection = _type_of(document) == "FeatureCollection"
    for member in _members(document.get("features"), "features") if is_collection else [document]:
        yield member if _type_of(member) == "Feature" else {"geometry": member}


def system(document: Any) -> str | None:
    """Only the earlier standard has a `crs`. It holds a name, or a code."""
    match document:
        case {"crs": {"properties": {"code": code}}}:
            return f"EPSG:{code}"
        case {"crs": {"properties": {"name": name}}} | {"crs": str(name)}:
            return systems.as_text(name)
    return None


def _position(position: Sequence[Any]) -> list[float]:
    """A fourth number is a measure, and some writers give null for no height."""
    numbers = position[:2] if len(position) > 2 and position[2] is None else position[:3]
    are_numbers = all(type(x) is float or (isinstance(x, Real) and not isinstance(x, bool)) for x in numbers)
    if len(numbers) < 2 or not (are_numbers and all(abs(x) < math.inf for x in numbers)):
        raise ValueError(f"it has {position!r:.40} in place of a position of finite numbers")
    return [float(x) for x in numbers]


def _vertices(positions: Sequence[Any]) -> NDArray[np.float64]:
    rows = [_position(position) for entry in positions if (position := _members(entry, "numbers"))]
    width = max(map(len, rows), default=2)
    return np.array([row + [math.nan] * (width - len(row)) for row in rows]).reshape(-1, width)


def paths(geometry: Any) -> Iterator[Path]:
    """Each ring, line and point."""
    waiting = [] if geometry is None else [geometry]
    while waiting:
        geometry = waiting.pop()
        geometry = getattr(geometry, "__geo_interface__", geometry)
        kind = _type_of(geometry)
        if kind == "GeometryCollection":
            waiting += reversed(_members(geometry.get("geometries"), "geometries"))
            continue
        # shapely has this type, although GeoJSON does not.
        if kind not in (*TYPES, "LinearRing"):
            raise ValueError(f"it has the type {kind!r:.40}, which is no geometry of GeoJSON")
        coordinates = geometry.get("coordinates")
        for part in _members(coordinates, "positions") if kind.startswith("Multi") else [coordinates]:
            rings_or_line = _members(part, "positions") if kind.endswith("Polygon") else [part]
            for rank, path in enumerate(rings_or_line):
                positions = [path] if kind.endswith("Point") else _members(path, "positions")
                yield Path(_vertices(positions), kind.endswith(("Polygon", "Ring")), opens_part=rank == 0)

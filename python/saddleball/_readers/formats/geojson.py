"""GeoJSON (RFC 7946), also as a sequence of documents. A feature's properties can group its vertices."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._input.geometries import SOME_HEIGHTS
from .. import documents, systems
from ..content import Format, Table
from ..fields import Field, Shapes, from_fields
from ..request import Request
from ..source import Source
from .json import fields_of

_DEPTHS = {
    "Point": 0,
    "MultiPoint": 1,
    "LineString": 1,
    "MultiLineString": 2,
    "Polygon": 2,
    "MultiPolygon": 3,
}
"""The levels of lists around a position."""
_TYPE = re.compile(rf'"type"\s*+:\s*+"(?:{"|".join(_DEPTHS)})"')


def _members(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"it has {value!r:.40} in place of a list of {what}")
    return value


def _type(value: Any) -> str:
    if not isinstance(value, dict) or not isinstance(value.get("type"), str):
        raise ValueError(f"it has {value!r:.40} in place of an object with a type")
    return str(value["type"])


def _features(found: list[Any]) -> Iterator[dict[str, Any]]:
    for document in found:
        for entry in document if isinstance(document, list) else [document]:
            is_collection = _type(entry) == "FeatureCollection"
            for member in _members(entry.get("features"), "features") if is_collection else [entry]:
                yield member if _type(member) == "Feature" else {"geometry": member}


def _positions(geometry: Any) -> Iterator[list[float]]:
    waiting = [] if geometry is None else [geometry]
    while waiting:
        geometry = waiting.pop()
        kind = _type(geometry)
        if kind == "GeometryCollection":
            waiting += reversed(_members(geometry.get("geometries"), "geometries"))
            continue
        if kind not in _DEPTHS:
            raise ValueError(f"it has the type {kind!r:.40}, which is no geometry of GeoJSON")
        positions = [geometry.get("coordinates")]
        for _ in range(_DEPTHS[kind]):
            positions = [inner for outer in positions for inner in _members(outer, "positions")]
        for position in positions:
            if _members(position, "numbers"):
                yield _checked(position)


def _checked(position: list[Any]) -> list[float]:
    """A fourth number is a measure, and some writers give null for no height."""
    numbers = position[:2] if position[2:3] == [None] else position[:3]
    if len(numbers) < 2 or not all(type(x) in (int, float) and abs(x) < math.inf for x in numbers):
        raise ValueError(f"it has {position!r:.40} in place of a position")
    return [float(x) for x in numbers]


def _shapes(features: list[dict[str, Any]], is_geographic: bool | None) -> Shapes:
    vertices: list[list[float]] = []
    counts = []
    for number, feature in enumerate(features):
        try:
            own = list(_positions(feature.get("geometry")))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"feature {number}: {error}") from None
        vertices += own
        counts.append(len(own))
    widths = set(map(len, vertices))
    width = min(widths, default=2)
    warnings = [SOME_HEIGHTS] if len(widths) > 1 else []
    points = np.array([vertex[:width] for vertex in vertices]).reshape(-1, width)
    # Many files are in a projection and do not say so.
    in_degrees = is_geographic is not False and systems.are_degrees(points, None)
    return Shapes(points, np.repeat(np.arange(len(features)), counts), warnings, in_degrees)


def _is_geographic(document: Any) -> bool | None:
    """Only the earlier standard has a `crs`. It holds a name, or a code."""
    match document:
        case {"crs": {"properties": {"code": code}}}:
            return systems.is_geographic(f"EPSG:{code}")
        case {"crs": {"properties": {"name": system}}} | {"crs": str(system)}:
            return systems.is_geographic(system)
    return None


def _read(source: Source, request: Request) -> Table:
    found = documents.parse_all(source.text)
    features = list(_features(found))
    fields = [Field("geometry", "geometries", lambda: _shapes(features, _is_geographic(found[0])))]
    if request.named_columns():
        identities = [{"id": feature["id"]} if "id" in feature else {} for feature in features]
        properties = [feature.get("properties") or {} for feature in features]
        fields += fields_of(
            [
                own | more if isinstance(more, dict) else more
                for own, more in zip(identities, properties, strict=True)
            ]
        )
    return from_fields(fields, len(features), request)


def _signature(source: Source) -> bool:
    if not documents.has_keys(source, "coordinates") or documents.is_topojson(source):
        return False
    return bool(_TYPE.search(source.text))


FORMAT = Format(
    "geojson",
    "the vertices of all geometries",
    _read,
    suffixes=("geojson", "geojsonl", "geojsons"),
    signature=_signature,
)

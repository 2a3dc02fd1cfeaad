"""GeoJSON (RFC 7946), also as a sequence of documents. A feature's properties can group its vertices."""

import re
from collections.abc import Mapping
from typing import Any

from ..._input import geojson
from ..._input.geometries import from_lists
from .. import documents, systems
from ..content import Format, Table
from ..fields import Field, Shapes, from_fields
from ..request import Request
from ..source import Source
from .json import fields_of

_TYPE = re.compile(rf'"type"\s*+:\s*+"(?:{"|".join(geojson.LEVELS)})"')


def _shapes(features: list[Mapping[str, Any]], system: str | None) -> Shapes:
    geometries = []
    for number, feature in enumerate(features):
        try:
            geometries.append(list(geojson.paths(feature.get("geometry"))))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"feature {number}: {error}") from None
    paths, warnings = from_lists(geometries)
    # Many files are in a projection and do not say so.
    may_be_degrees = system is None or systems.is_geographic(system) is not False
    return Shapes(paths, warnings, may_be_degrees and systems.are_degrees(paths.vertices, None), system)


def _system(document: Any) -> str | None:
    """Only the earlier standard has a `crs`. It holds a name, or a code."""
    match document:
        case {"crs": {"properties": {"code": code}}}:
            return f"EPSG:{code}"
        case {"crs": {"properties": {"name": system}}} | {"crs": str(system)}:
            return systems.as_text(system)
    return None


def _properties(features: list[Mapping[str, Any]]) -> list[Any]:
    """With each feature's identifier, unless a property has that name."""
    identities = [{"id": feature["id"]} if "id" in feature else {} for feature in features]
    properties = [feature.get("properties") or {} for feature in features]
    return [
        own | more if isinstance(more, dict) else more
        for own, more in zip(identities, properties, strict=True)
    ]


def _read(source: Source, request: Request) -> Table:
    found = documents.parse_all(source.text)
    entries = [
        entry for document in found for entry in (document if isinstance(document, list) else [document])
    ]
    features = [feature for entry in entries for feature in geojson.features(entry)]
    fields = [Field("geometry", "geometries", lambda: _shapes(features, _system(found[0])))]
    if request.named_columns():
        fields += fields_of(_properties(features))
    table = from_fields(fields, len(features), request)
    if table.layer is not None:
        table.layer.properties = lambda: [
            own if isinstance(own, dict) else {"properties": own} for own in _properties(features)
        ]
    return table


def _signature(source: Source) -> bool:
    if not documents.has_keys(source, "coordinates") or documents.is_topojson(source):
        return False
    return bool(_TYPE.search(source.text))


FORMAT = Format(
    "geojson",
    "features and geometries",
    _read,
    gives="geometries",
    suffixes=("geojson", "geojsonl", "geojsons"),
    signature=_signature,
)

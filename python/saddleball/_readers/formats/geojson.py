"""GeoJSON (RFC 7946), also as a sequence of documents. A feature's properties can group its vertices."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._input import geojson, globe, systems
from ..._input.geometries import from_lists
from .. import documents, geometries
from ..content import Field, Format, Layer, Table
from ..fields import from_fields
from ..request import Request
from ..source import Source
from .json import fields_of

_DEFAULT_SYSTEM = systems.LONGITUDE_AND_LATITUDE[0]
_TYPE = re.compile(rf'"type"\s*+:\s*+"(?:{"|".join(geojson.TYPES)})"')


def _layer(entries: list[Any], features: list[Mapping[str, Any]], request: Request) -> Layer:
    """Gives the geometries of the `features`, in the reference system that their documents, the `entries`, declare."""
    paths = []
    for number, feature in enumerate(features):
        try:
            paths.append(list(geojson.paths(feature.get("geometry"))))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"feature {number}: {error}") from None
    # The system of a feature is its own, or else that of its document.
    declared = {
        geojson.system(feature.get("geometry")) or geojson.system(feature) or geojson.system(entry)
        for entry in entries
        for feature in geojson.features(entry)
    }
    known = {
        _DEFAULT_SYSTEM if name in (None, *systems.LONGITUDE_AND_LATITUDE) else name for name in declared
    }
    layer = geometries.with_systems(from_lists(paths), sorted(map(str, known)), request)
    # Many files are in a projection and do not say so.
    if declared == {None}:
        layer.in_degrees = globe.fit(layer.paths.vertices)
    layer.system = next(iter(declared)) if len(declared) == 1 else layer.system
    layer.ids = [feature.get("id") for feature in features]
    return layer


def _properties(features: list[Mapping[str, Any]]) -> list[Any]:
    """With each feature's identifier, unless a property has that name."""
    identities = [{"id": feature["id"]} if "id" in feature else {} for feature in features]
    properties = [feature.get("properties") or {} for feature in features]
    return [
        own | more if isinstance(more, dict) else more
        for own, more in zip(identities, properties, strict=True)
    ]


def _signature(source: Source) -> bool:
    if not documents.has_keys(source, "coordinates") or documents.is_topojson(source):
        return False
    return bool(_TYPE.search(source.text))


@Format("geojson", "geometries", suffixes="geojson geojsonl geojsons", signature=_signature)
def read(source: Source, request: Request) -> Table:
    """Features and geometries."""
    found = documents.parse_all(source.text)
    entries = [
        entry for document in found for entry in (document if isinstance(document, list) else [document])
    ]
    features = [feature for entry in entries for feature in geojson.features(entry)]
    fields = [Field("geometry", "geometries", lambda: _layer(entries, features, request))]
    for field in fields_of([own if isinstance(own, dict) else {} for own in _properties(features)], request):
        # A property that looks like a geometry is not the feature's.
        fields.append(replace(field, is_default=field.kind != "geometries"))
    table = from_fields(fields, len(features), request)
    if table.layer is not None:
        table.layer.properties = lambda: [
            own if isinstance(own, dict) else {"properties": own} for own in _properties(features)
        ]
    return table

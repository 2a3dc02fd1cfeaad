"""Centres as points of a map or rows of a table, with their radii and the properties of their features."""

import csv
import io
import json
import math
import re
from dataclasses import dataclass
from datetime import date, time
from typing import Any, BinaryIO

import numpy as np

from .._input import globe, systems
from .._input.arrays import Floats
from .._input.axes import lettered, position
from .._readers.content import Arrays
from .._results.ball import Ball
from .._results.balls import Balls
from .._results.batch import Batch, plain_label
from .._results.ellipsoid import Ellipsoid
from .._results.ellipsoids import Ellipsoids
from .._results.stored import plain

Round = Ball | Balls | Ellipsoid | Ellipsoids

_FORMULA = re.compile(r"[\t\r]|\s*[-+=@\uff0b\uff0d\uff1d\uff20]")
_NUMBER = re.compile(r"[-+][0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?")
_LEAST_HEIGHT = 1e-9
"""A centre within this share of the radius from the Earth's has no direction: the points are in no hemisphere."""


def on_the_globe(result: Round) -> dict[str, Any]:
    """Where a ball around points on the Earth meets its surface: the place of the middle, and the radius in metres."""
    heights = np.linalg.norm(result.center, axis=-1)
    heights = np.where(heights > _LEAST_HEIGHT * result.radius, heights, np.nan)
    longitude, latitude = (globe.places_of(result.center) + 0 * heights[..., None]).T
    return {
        "longitude": longitude,
        "latitude": latitude,
        "arc": globe.EARTH_RADIUS * np.arctan2(result.radius, heights),
    }


def feature_of(circle: Ball, loaded: Arrays) -> int | None:
    """The one among several polygons that a circle is in."""
    if "polygon" not in loaded.named or not len(circle.support):
        return None
    return int(np.searchsorted(loaded.named["polygon"].vertex_offsets, circle.support[0], side="right")) - 1


@dataclass
class Centers:
    places: Floats
    axes: list[str]
    records: list[dict[str, Any]]
    system: str | None
    ids: list[Any]
    """What the input calls each feature, or None."""


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(name): _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    if value is None or isinstance(value, str | int | float):
        return plain(value)
    return (
        value.isoformat()
        if isinstance(value, date | time)
        else value.hex()
        if isinstance(value, bytes)
        else str(value)
    )


def _features(result: Round, loaded: Arrays, group_by: str | None) -> list[tuple[Any, dict[str, Any]]]:
    """The id and the properties of the feature or the group that each centre stands for."""
    if isinstance(result, Batch) and result.groups is not None:
        return [(None, {str(group_by): plain_label(label)}) for label in result.groups]
    if (layer := loaded.layer) is None:
        return [(None, {})]
    features = list(zip(layer.ids or [None] * layer.paths.count, layer.properties(), strict=True))
    if isinstance(result, Batch) or layer.paths.count == 1:
        return features
    feature = feature_of(result, loaded) if isinstance(result, Ball) else None
    return [(None, {}) if feature is None else features[feature]]


def _axes(names: list[str], count: int) -> tuple[list[str], list[int]]:
    """What to call the coordinates, and the order to write them in. Their names in the input say which is which."""
    order = next((own for own in (position(names), lettered(names)) if len(own) == count <= 3), None)
    if order is None and any(name.lower() in ("x", "y", "z") for name in names) and len(set(names)) == count:
        return names, list(range(count))
    usual = ["x", "y", "z"][:count] if count <= 3 else [f"center_{k}" for k in range(count)]
    return usual, order or list(range(count))


def collect(result: Round, loaded: Arrays, group_by: str | None, is_on_globe: bool) -> Centers:
    places = np.atleast_2d(result.center)
    axes, order = _axes([] if loaded.layer or is_on_globe else loaded.names or [], places.shape[1])
    places = places[:, order]
    own: dict[str, Any] = {"radius": result.radius}
    if isinstance(result, Ellipsoid | Ellipsoids):
        own |= {f"radii_{k}": column for k, column in enumerate(result.radii.T)}
        if places.shape[1] == 2 and result.axes.size:
            x, y = result.axes[..., 0].T[order]
            own["direction"] = np.degrees(np.arctan2(y, x)) % 180
    system = loaded.system and systems.short_name(loaded.system)
    if is_on_globe:
        own |= on_the_globe(result)
        axes = ["longitude", "latitude"]
        places = np.column_stack([own.pop(name) for name in axes])
    columns = {name: plain(np.ravel(values)) for name, values in own.items()}
    columns["status"] = [*map(str, np.ravel(result.status))]

    ids, properties = zip(*_features(result, loaded, group_by), strict=True)
    names = dict.fromkeys(name for record in properties for name in record)
    # A property that has the name of one of these columns gets another.
    taken, renamed = {name.casefold() for name in [*columns, *axes, "crs"]}, {}
    for name in names:
        renamed[name] = name
        while renamed[name].casefold() in taken or (renamed[name] != name and renamed[name] in names):
            renamed[name] = f"source_{renamed[name]}"
    records = [
        {renamed[name]: _plain(value) for name, value in record.items()}
        | {name: values[k] for name, values in columns.items()}
        for k, record in enumerate(properties)
    ]
    return Centers(places, axes, records, system, [*map(_plain, ids)])


def _geojson(file: BinaryIO, centers: Centers) -> None:
    if len(centers.axes) not in (2, 3):
        raise ValueError(f"GeoJSON has two or three coordinates, not {len(centers.axes)}; write a .csv file")
    document: dict[str, Any] = {"type": "FeatureCollection"}
    if centers.system is not None and centers.system not in systems.LONGITUDE_AND_LATITUDE:
        name = re.sub(r"^(\w+):(\w+)$", r"urn:ogc:def:crs:\1::\2", centers.system)
        document["crs"] = {"type": "name", "properties": {"name": name}}
    document["features"] = [
        {
            "type": "Feature",
            **({} if own is None else {"id": own}),
            "properties": record,
            "geometry": {"type": "Point", "coordinates": place} if all(map(math.isfinite, place)) else None,
        }
        for own, record, place in zip(centers.ids, centers.records, centers.places.tolist(), strict=True)
    ]
    file.write(json.dumps(document, allow_nan=False).encode() + b"\n")


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    value = json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
    return (
        f"'{value}"
        if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
        else value
    )


def _csv(file: BinaryIO, centers: Centers) -> None:
    system = {} if centers.system is None else {"crs": centers.system}
    names = [*centers.axes, *dict.fromkeys(name for record in centers.records for name in record), *system]
    # The ids get a column of their own, unless a property repeats them.
    is_repeated = any([record.get(name) for record in centers.records] == centers.ids for name in names)
    id_name = "feature_id"
    while id_name in names:
        id_name += "_"
    names += [] if is_repeated else [id_name]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, names))
    for own, record, place in zip(centers.ids, centers.records, plain(centers.places), strict=True):
        cells = dict(zip(centers.axes, place, strict=True)) | record | system | {id_name: own}
        writer.writerow(_cell(cells.get(name)) for name in names)
    file.write(text.getvalue().encode(errors="backslashreplace"))


WRITERS = {".geojson": _geojson, ".csv": _csv}

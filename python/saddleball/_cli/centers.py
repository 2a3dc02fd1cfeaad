"""Centres as points of a map or rows of a table, with their radii and the properties of their features."""

import csv
import io
import json
import math
import re
import warnings
from dataclasses import dataclass
from datetime import date, time
from typing import Any, BinaryIO

import numpy as np

from .._input import systems
from .._input.arrays import Floats
from .._input.axes import lettered, position
from .._input.extras import require
from .._readers.content import Arrays
from .._results import layers
from .._results.ball import Ball
from .._results.balls import Balls
from .._results.batch import Batch, plain_label
from .._results.cap import Cap
from .._results.caps import Caps
from .._results.ellipsoid import Ellipsoid
from .._results.ellipsoids import Ellipsoids
from .._results.stored import plain

Centered = Ball | Balls | Cap | Caps | Ellipsoid | Ellipsoids
"""The results that have a centre, or one for each member."""

_FORMULA = re.compile(r"[\t\r]|\s*[-+=@\uff0b\uff0d\uff1d\uff20]")
_NUMBER = re.compile(r"[-+][0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?")


def system_of(loaded: Arrays) -> str | None:
    """That of the result. A projected system that `--degrees sphere` has overruled is not."""
    if loaded.system is None or (loaded.on_globe and systems.degrees_per_unit(loaded.system) is None):
        return None
    return systems.short_name(loaded.system)


def feature_of(circle: Any, loaded: Arrays) -> int | None:
    """The one among several polygons that a circle is in."""
    if "polygon" not in loaded.named or not len(circle.support):
        return None
    return int(np.searchsorted(loaded.named["polygon"].vertex_offsets, circle.support[0], side="right")) - 1


@dataclass
class Centers:
    """What `--out` writes: a place and a record of columns for each member."""

    places: Floats
    axes: list[str]
    records: list[dict[str, Any]]
    system: str | None
    ids: list[Any]
    """What the input calls each feature, or None."""
    outlines: Any = None
    """A shapely geometry for each, if those are to be written in place of the centres."""


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(name): _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    if value is None or isinstance(value, str | int | float):
        return plain(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def _features(result: Centered, loaded: Arrays, group_by: str | None) -> list[tuple[Any, dict[str, Any]]]:
    """The id and the properties of the feature or the group that each centre stands for."""
    if isinstance(result, Batch) and result.groups is not None:
        return [(None, {str(group_by): plain_label(label)}) for label in result.groups]
    if (layer := loaded.layer) is None or "obstacles" in loaded.named:
        return [(None, {})]
    features = list(zip(layer.ids or [None] * layer.paths.count, layer.properties(), strict=True))
    if isinstance(result, Batch) or layer.paths.count == 1:
        return features
    feature = feature_of(result, loaded)
    return [(None, {}) if feature is None else features[feature]]


def _axes(names: list[str], count: int) -> tuple[list[str], list[int]]:
    """What to call the coordinates, and the order to write them in. Their names in the input say which is which."""
    order = next((own for own in (position(names), lettered(names)) if len(own) == count <= 3), None)
    if order is None and any(name.lower() in ("x", "y", "z") for name in names) and len(set(names)) == count:
        return names, list(range(count))
    usual = ["x", "y", "z"][:count] if count <= 3 else [f"center_{k}" for k in range(count)]
    return usual, order or list(range(count))


def collect(result: Centered, loaded: Arrays, group_by: str | None, wants_outlines: bool) -> Centers:
    """Joins the result's centres and sizes with the properties of the input's features."""
    places = layers.centers(result)
    axes, order = _axes([] if loaded.layer or loaded.on_globe else loaded.names or [], places.shape[1])
    places = places[:, order]
    own: dict[str, Any] = {"radius": result.radius}
    if isinstance(result, Ellipsoid | Ellipsoids):
        own |= {f"radii_{k}": column for k, column in enumerate(result.radii.T)}
        if places.shape[1] == 2 and result.axes.size:
            x, y = result.axes[..., 0].T[order]
            own["direction"] = np.degrees(np.arctan2(y, x)) % 180
    if isinstance(result, Cap | Caps):
        own |= {"arc": result.arc, "angle": result.angle, "bound": result.bound}
        axes = ["longitude", "latitude"]
    outlines = None
    if wants_outlines:
        outlines = layers.geometries(result, outlines=True)
        if sorted(order[:2]) != [0, 1]:
            raise ValueError("--outlines needs x and y as the first two columns; see --columns")
        outlines = require("shapely", "files").transform(outlines, lambda corners: corners[:, order[:2]])
    columns = {name: plain(np.ravel(values)) for name, values in own.items()}
    columns["status"] = [*map(str, np.ravel(result.status))]

    ids, properties = zip(*_features(result, loaded, group_by), strict=True)
    names = dict.fromkeys(name for record in properties for name in record)
    # A property that has the name of one of these columns gets another.
    taken = {name.casefold() for name in [*columns, *axes, "crs", *["geometry"] * wants_outlines]}
    renamed = {}
    for name in names:
        renamed[name] = name
        while renamed[name].casefold() in taken or (renamed[name] != name and renamed[name] in names):
            renamed[name] = f"source_{renamed[name]}"
    records = [
        {renamed[name]: _plain(value) for name, value in record.items()}
        | {name: values[k] for name, values in columns.items()}
        for k, record in enumerate(properties)
    ]
    return Centers(places, axes, records, result._system, [*map(_plain, ids)], outlines)


def _require_map(centers: Centers) -> None:
    if len(centers.axes) not in (2, 3):
        raise ValueError(f"a map has two or three coordinates, not {len(centers.axes)}; write a .csv file")


def _geojson_geometries(centers: Centers) -> list[Any]:
    if centers.outlines is None:
        points = centers.places.tolist()
        return [
            {"type": "Point", "coordinates": own} if all(map(math.isfinite, own)) else None for own in points
        ]
    # The standard wants outer rings counterclockwise.
    return [
        own and own.__geo_interface__ for own in require("shapely", "files").orient_polygons(centers.outlines)
    ]


def _geojson(file: BinaryIO, centers: Centers) -> None:
    """Writes a feature collection. It names its system only if that is not the one which GeoJSON implies."""
    _require_map(centers)
    document: dict[str, Any] = {"type": "FeatureCollection"}
    if centers.system is not None and centers.system not in systems.LONGITUDE_AND_LATITUDE:
        name = re.sub(r"^(\w+):(\w+)$", r"urn:ogc:def:crs:\1::\2", centers.system)
        document["crs"] = {"type": "name", "properties": {"name": name}}
    document["features"] = [
        {
            "type": "Feature",
            **({} if own is None else {"id": own}),
            "properties": record,
            "geometry": geometry,
        }
        for own, record, geometry in zip(
            centers.ids, centers.records, _geojson_geometries(centers), strict=True
        )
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


def _columns(centers: Centers) -> dict[str, list[Any]]:
    """The records by their columns. The ids get one of their own, unless a property repeats them."""
    names = dict.fromkeys(name for record in centers.records for name in record)
    columns = {name: [record.get(name) for record in centers.records] for name in names}
    if centers.ids not in columns.values() and any(own is not None for own in centers.ids):
        id_name = "feature_id"
        while id_name in columns:
            id_name += "_"
        columns[id_name] = centers.ids
    return columns


def _csv(file: BinaryIO, centers: Centers) -> None:
    columns = dict(zip(centers.axes, plain(centers.places.T), strict=True)) | _columns(centers)
    if centers.system is not None:
        columns["crs"] = [centers.system] * len(centers.records)
    if centers.outlines is not None:
        columns["geometry"] = require("shapely", "files").to_wkt(centers.outlines, rounding_precision=-1)
    write_table(file, columns)


def write_table(file: BinaryIO, columns: dict[str, Any]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in [columns, *zip(*columns.values(), strict=True)])
    file.write(text.getvalue().encode(errors="backslashreplace"))


def _arrow_column(values: list[Any]) -> Any:
    """A column whose values have no type in common becomes text."""
    arrow = require("pyarrow", "gis")
    kinds = {type(value) for value in values if value is not None}
    integers = [abs(value) for value in values if type(value) is int]
    fits = max(integers, default=0) < (2**53 if float in kinds else 2**63)
    if kinds and fits and (kinds <= {int, float} or kinds == {bool}):
        return arrow.array(values)
    texts = [own if isinstance(own, str | None) else json.dumps(own, ensure_ascii=False) for own in values]
    return arrow.array(
        [own and own.encode(errors="backslashreplace").decode() for own in texts], arrow.string()
    )


def _geopackage(file: BinaryIO, centers: Centers) -> None:
    """Writes one layer, `circles`, through GDAL."""
    _require_map(centers)
    shapely = require("shapely", "gis")
    arrow = require("pyarrow", "gis")
    shapes = layers.points(centers.places) if centers.outlines is None else centers.outlines
    # SQLite ignores the case of a name, and the layer has two columns of its own.
    columns, taken = {}, {"fid", "geom"}
    for name, values in _columns(centers).items():
        while name.casefold() in taken:
            name = f"source_{name}"
        taken.add(name.casefold())
        columns[name.encode(errors="backslashreplace").decode()] = _arrow_column(values)
    kind = "Point" + " Z" * (len(centers.axes) == 3) if centers.outlines is None else "Unknown"
    system = centers.system or (systems.WGS_84 if centers.axes[0] == "longitude" else None)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        require("pyogrio", "gis").write_arrow(
            arrow.table(columns | {"geom": arrow.array(shapely.to_wkb(shapes), arrow.binary())}),
            file,
            layer="circles",
            driver="GPKG",
            geometry_name="geom",
            geometry_type=kind,
            crs=system,
        )


WRITERS = {".geojson": _geojson, ".gpkg": _geopackage, ".csv": _csv}

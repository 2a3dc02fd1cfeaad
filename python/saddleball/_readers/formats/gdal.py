"""Shapefiles and GeoPackages, read by GDAL through pyogrio."""

import warnings
from pathlib import PurePosixPath
from typing import Any

from ..._input.extras import require
from ..._input.places import abridged
from .. import archives
from ..arrow import Declared, from_table
from ..columns import places_of
from ..content import Format, Table
from ..request import Request
from ..source import Source

_SHAPEFILE = b"\0\0\x27\x0a"
_APPLICATION_ID = slice(68, 72)


def _shapefiles_in_archive(source: Source) -> list[str]:
    names = map(PurePosixPath, archives.members(source))
    return [str(name) for name in names if name.suffix.lower() == ".shp" and not name.name.startswith("._")]


def _is_geopackage(source: Source) -> bool:
    return source.data.startswith(b"SQLite format 3\0") and source.data[_APPLICATION_ID] in (
        b"GPKG",
        b"GP10",
        b"GP11",
    )


def _choose(names: list[str], request: Request) -> tuple[str, list[str]]:
    """One of the layers, and warnings."""
    if not names:
        raise ValueError("it has no layer of geometries")
    if request.sheet is not None:
        return names[places_of(request.sheet, names, len(names), "layer")[0]], []
    return names[0], [f"of the layers {abridged(names)}, only the first is used; choose with --layer"] * (
        len(names) > 1
    )


def _read_layer(place: Any, name: str | None, request: Request) -> Table:
    """With a `name`, the place has only that layer."""
    pyogrio, ambiguities = require("pyogrio", "gis"), list[str]()
    require("pyarrow", "gis")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if name is None:
                name, ambiguities = _choose(
                    [layer for layer, kind in pyogrio.list_layers(place) if kind], request
                )
                about, content = pyogrio.read_arrow(place, layer=name)
            else:
                about, content = pyogrio.read_arrow(place)
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            OSError,
            UnicodeError,
        ) as error:
            raise ValueError(f"GDAL cannot read it ({error!s:.200})") from None
    column = about["geometry_name"] or "wkb_geometry"
    table = from_table(content, {column: Declared(about["crs"])}, request)
    table.notes.append(f"layer: {abridged([name])}")
    table.warnings += ambiguities + [
        f"GDAL: {entry.message}" for entry in caught if entry.category is RuntimeWarning
    ]
    return table


def _read_shapefile(source: Source, request: Request) -> Table:
    if source.path is None or not source.is_on_disk_as(source.data[: len(_SHAPEFILE)]):
        raise ValueError("a shapefile is several files, so it must be on disk, alone or in a ZIP archive")
    path = source.path.absolute()
    if not source.data.startswith(_SHAPEFILE):
        member, ambiguities = _choose(_shapefiles_in_archive(source), request)
        table = _read_layer(f"/vsizip/{{{path}}}/{member}", member, request)
        table.warnings += ambiguities
        return table
    return _read_layer(str(path), _choose([path.stem], request)[0], request)


def _read_database(source: Source, request: Request) -> Table:
    """On disk, recent changes may still be in a journal beside the file."""
    is_on_disk = source.path is not None and source.is_on_disk_as(source.data[:8])
    return _read_layer(
        str(source.path.absolute()) if source.path and is_on_disk else source.data, None, request
    )


SHAPEFILE = Format(
    "shapefile",
    "features, also from a ZIP archive",
    _read_shapefile,
    gives="geometries",
    magic=lambda source: source.data.startswith(_SHAPEFILE) or _shapefiles_in_archive(source),
    suffixes=("shp",),
    extra="gis",
)
GEOPACKAGE = Format(
    "geopackage",
    "the features of one layer",
    _read_database,
    gives="geometries",
    magic=_is_geopackage,
    suffixes=("gpkg",),
    extra="gis",
)

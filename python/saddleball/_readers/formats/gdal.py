"""Shapefiles and GeoPackages, read by GDAL through pyogrio.

GDAL chooses its driver by a file's content, and some drivers open further files. pyogrio takes a path for a URI.
So they see only copies, under names of our own, of files that start as their format does.
"""

import re
import tempfile
import warnings
from pathlib import Path, PurePosixPath
from typing import Any

from ..._input.extras import require
from ..arrow import Declared, from_table
from ..columns import choose_part
from ..content import Format, Table
from ..request import Request
from ..source import Source, encoding_of

_SHAPEFILE = b"\0\0\x27\x0a"
_SQLITE = b"SQLite format 3\0"
_GEOPACKAGE = _SQLITE + rb"(?s:.{52})GP(?:KG|10|11)"
_COMPANIONS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LANGUAGE_ID = slice(29, 30)
"""Where a `.dbf` file may name its code page."""
_HARMLESS = re.compile(
    "winding order|Non closed ring|user_version|application_id|Measured|Non-conformant content"
)
"""These warnings of GDAL change no vertex."""


def _shapefiles_in_archive(source: Source) -> list[PurePosixPath]:
    names = map(PurePosixPath, source.members)
    return [name for name in names if name.suffix.lower() == ".shp" and not name.name.startswith("._")]


def _read_layer(parts: dict[str, bytes], request: Request, **options: Any) -> Table:
    """`parts` has the content of each file by its suffix, and the main file first."""
    pyogrio = require("pyogrio", "gis")
    arrow = require("pyarrow", "gis")
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        for suffix, data in parts.items():
            Path(folder, f"layer{suffix}").write_bytes(data)
        path = str(Path(folder, f"layer{next(iter(parts))}"))
        try:
            if ".gpkg" in parts:
                names = [name for name, kind in pyogrio.list_layers(path) if kind]
                options["layer"] = names[choose_part(names, range(len(names)), "layer", request)]
            about, content = pyogrio.read_arrow(path, **options)
        except (RuntimeError, OSError, UnicodeError, arrow.ArrowException) as error:
            raise ValueError(f"GDAL cannot read it ({str(error).replace(folder, ''):.200})") from None
    for entry in caught:
        if entry.category is RuntimeWarning and not _HARMLESS.search(str(entry.message)):
            request.doubt(f"GDAL reports: {entry.message!s:.200}", "takes what it has read")
    # The key of a GeoPackage comes first. As the last column, it leaves the others their numbers.
    if options.get("return_fids"):
        content = content.remove_column(0).append_column(content.field(0), content.column(0))
    # GDAL gives a name of its own to the system of a GeoPackage that has none.
    is_named = about["crs"] and "Undefined geographic SRS" not in about["crs"]
    is_map = ".shp" in parts or bool(about["crs"])
    declared = Declared(about["crs"] if is_named else None, is_map=is_map)
    table = from_table(content, {about["geometry_name"] or "wkb_geometry": declared}, request)
    if options.get("return_fids") and table.layer is not None:
        table.layer.ids = content.columns[-1].to_pylist()
    return table


@Format(
    "shapefile",
    "geometries",
    suffixes="shp",
    magic=lambda source: source.data.startswith(_SHAPEFILE) or _shapefiles_in_archive(source),
    extra="gis",
)
def read_shapefile(source: Source, request: Request) -> Table:
    """Features, also from a ZIP archive."""
    if names := _shapefiles_in_archive(source):
        labels = [str(name if request.sheet == str(name) else name.stem) for name in names]
        stem = names[choose_part(labels, range(len(names)), "layer", request)].with_suffix("")
        with source.archive() as archive:
            own = [
                name for name in source.members if name[:-4] == str(stem) and name[-4:].lower() in _COMPANIONS
            ]
            found = {name[-4:].lower(): archive.read(name) for name in own}
    elif source.path is not None and source.path.is_file():
        choose_part([source.path.stem], [0], "layer", request)
        paths = [
            source.path.with_suffix(spell(suffix)) for spell in (str.upper, str) for suffix in _COMPANIONS[1:]
        ]
        found = {path.suffix.lower(): path.read_bytes() for path in paths if path.is_file()}
        found[".shp"] = source.data
    else:
        raise ValueError("a shapefile is several files, so it must be on disk, alone or in a ZIP archive")
    if not found[".shp"].startswith(_SHAPEFILE):
        raise ValueError("it does not start as a shapefile does")
    encoding, table = request.encoding, found.get(".dbf", b"")
    if encoding is None and ".cpg" not in found and table[_LANGUAGE_ID] == b"\0":
        # The names of the fields end in a zero, and their values follow the header.
        start = int.from_bytes(table[8:10], "little")
        words = [table[k : k + 11].partition(b"\0")[0] for k in range(32, start - 1, 32)] + [table[start:]]
        encoding = "UTF-8" if encoding_of(b" ".join(words).replace(b"\0", b" ")) == "utf-8" else "CP1252"
    return _read_layer({".shp": found[".shp"]} | found, request, encoding=encoding)


@Format("geopackage", "geometries", suffixes="gpkg", magic=_GEOPACKAGE, extra="gis")
def read_geopackage(source: Source, request: Request) -> Table:
    """The features of one layer."""
    if not source.data.startswith(_SQLITE):
        raise ValueError("it does not start as a GeoPackage does")
    # Recent changes may still be in a journal beside the file.
    journal = source.path and Path(f"{source.path}-wal")
    recent = {".gpkg-wal": journal.read_bytes()} if journal and journal.is_file() else {}
    return _read_layer({".gpkg": source.data} | recent, request, return_fids=True)

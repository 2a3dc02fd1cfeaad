"""Parquet and GeoParquet, read by PyArrow."""

import json
from collections.abc import Iterator
from typing import Any

from ..._input.extras import require
from ..._input.systems import LONGITUDE_AND_LATITUDE
from ..arrow import Declared, from_table
from ..content import Edges, Format, Table
from ..request import Request
from ..source import Source

_DEFAULT_SYSTEM = LONGITUDE_AND_LATITUDE[0]
_NUMBER_BYTES = 8


def _edges(about: dict[str, Any]) -> Edges:
    """The geodesics of an ellipsoid become great circles too, since the Earth is a sphere here."""
    if about.get("edges", "planar") in (None, "planar"):
        return "straight"
    return "oriented great circles" if about.get("orientation") == "counterclockwise" else "great circles"


def _declarations(file: Any) -> Iterator[tuple[str, Declared]]:
    """The geometry columns, as GeoArrow, Parquet's own types and GeoParquet declare them."""
    metadata = file.metadata.metadata or {}
    for entry in file.schema_arrow:
        own = entry.metadata or {}
        kind = getattr(entry.type, "extension_name", own.get(b"ARROW:extension:name", b"").decode())
        if kind.startswith("geoarrow."):
            is_registered = hasattr(entry.type, "__arrow_ext_serialize__")
            about = (
                entry.type.__arrow_ext_serialize__()
                if is_registered
                else own.get(b"ARROW:extension:metadata")
            )
            about = json.loads(about or "{}")
            yield entry.name, Declared(about.get("crs"), kind, _edges(about))
    for column in file.schema:
        if str(column.logical_type).startswith(("Geometry", "Geography")):
            system = json.loads(column.logical_type.to_json()).get("crs") or _DEFAULT_SYSTEM
            if isinstance(system, str) and system.startswith("projjson:"):
                system = metadata.get(system.partition(":")[2].encode(), b"").decode()
            is_spherical = str(column.logical_type).startswith("Geography")
            yield column.path, Declared(system, edges="great circles" if is_spherical else "straight")
    for name, about in json.loads(metadata.get(b"geo", b'{"columns": {}}'))["columns"].items():
        yield (
            name,
            Declared(about.get("crs", _DEFAULT_SYSTEM), about.get("encoding", "wkb").lower(), _edges(about)),
        )


def _declared_geometries(file: Any) -> tuple[dict[str, Declared], Any]:
    """Also gives the name of the primary one."""
    try:
        about = json.loads((file.metadata.metadata or {}).get(b"geo", b"{}"))
        return dict(_declarations(file)), about.get("primary_column")
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ValueError("the metadata of its geometries is damaged") from None


def _unpacked_size(metadata: Any) -> int:
    """A run of equal values takes almost no room even in a page that is not compressed, so they count too."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(k) for group in groups for k in range(group.num_columns)]
    return sum(max(chunk.total_uncompressed_size, _NUMBER_BYTES * chunk.num_values) for chunk in chunks)


@Format("parquet", "both", suffixes="parquet", magic=b"PAR1", extra="files")
def read(source: Source, request: Request) -> Table:
    """Columns of numbers, lists, tensors and structs; or a geometry column."""
    arrow = require("pyarrow", "files")
    parquet = require("pyarrow.parquet", "files")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(source.data))
        source.check_expansion(_unpacked_size(file.metadata))
        content = file.read()
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged ({error})") from None
    declared, primary = _declared_geometries(file)
    index = (content.schema.pandas_metadata or {}).get("index_columns", [])
    # pandas stores an index that is a range as its ends alone.
    for own in [own for own in index if isinstance(own, dict) and declared]:
        numbers = range(own["start"], own["stop"], own["step"])
        if len(numbers) == len(content) and (own["name"] or numbers != range(len(content))):
            content = content.append_column(str(own["name"] or "index"), [list(numbers)])
    others = [name for name in declared if primary in content.column_names and name != primary]
    return from_table(content, declared, request, [*index, *others])

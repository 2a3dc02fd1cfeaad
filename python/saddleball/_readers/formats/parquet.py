"""Parquet and GeoParquet, read by PyArrow."""

import json
from collections.abc import Iterator
from typing import Any

from ..._input.extras import require
from ..arrow import Declared, from_table
from ..content import Format, Table
from ..request import Request
from ..source import Source

_DEFAULT_SYSTEM = "OGC:CRS84"


def _declarations(file: Any) -> Iterator[tuple[str, Declared]]:
    """The geometry columns, as GeoArrow, Parquet's own types and GeoParquet declare them."""
    metadata = file.metadata.metadata or {}
    for entry in file.schema_arrow:
        own = entry.metadata or {}
        if (kind := getattr(entry.type, "extension_name", "")).startswith("geoarrow."):
            yield (
                entry.name,
                Declared(json.loads(entry.type.__arrow_ext_serialize__() or "{}").get("crs"), kind),
            )
        elif (kind := own.get(b"ARROW:extension:name", b"").decode()).startswith("geoarrow."):
            yield (
                entry.name,
                Declared(json.loads(own.get(b"ARROW:extension:metadata") or "{}").get("crs"), kind),
            )
    for column in file.schema:
        if str(column.logical_type).startswith(("Geometry", "Geography")):
            system = json.loads(column.logical_type.to_json()).get("crs") or _DEFAULT_SYSTEM
            if isinstance(system, str) and system.startswith("projjson:"):
                system = metadata.get(system.partition(":")[2].encode(), b"").decode()
            yield column.path, Declared(system)
    for name, about in json.loads(metadata.get(b"geo", b'{"columns": {}}'))["columns"].items():
        yield name, Declared(about.get("crs", _DEFAULT_SYSTEM), about.get("encoding", "wkb").lower())


def _declared_geometries(file: Any) -> tuple[dict[str, Declared], Any]:
    """Also gives the name of the primary one."""
    try:
        return dict(_declarations(file)), json.loads((file.metadata.metadata or {}).get(b"geo", b"{}")).get(
            "primary_column"
        )
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ValueError("the metadata of its geometries is damaged") from None


def _read(source: Source, request: Request) -> Table:
    arrow = require("pyarrow", "files")
    parquet = require("pyarrow.parquet", "files")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(source.data))
        content = file.read()
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged ({error})") from None
    declared, primary = _declared_geometries(file)
    index = (content.schema.pandas_metadata or {}).get("index_columns", [])
    others = [name for name in declared if primary in content.column_names and name != primary]
    return from_table(content, declared, request, [*index, *others])


FORMAT = Format(
    "parquet",
    "columns of numbers, lists, tensors and structs; or a geometry column",
    _read,
    gives="both",
    magic=lambda source: source.data.startswith(b"PAR1"),
    suffixes=("parquet",),
    extra="files",
)

"""Parquet and GeoParquet, read by PyArrow."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input import frames
from ..._input.extras import require
from .. import geometries, systems
from ..content import Format, Table
from ..fields import Field, Shapes, from_fields, read_checked
from ..request import Request
from ..source import Source
from ..tables.leftovers import may_hold_a_value

_ROWS_SEEN = 200
_DEFAULT_SYSTEM = "OGC:CRS84"


def _types() -> Any:
    return require("pyarrow.types", "files")


def _is_list(kind: Any) -> bool:
    return bool(_types().is_list(kind) or _types().is_large_list(kind) or _types().is_fixed_size_list(kind))


def _holds_numbers(kind: Any) -> bool:
    while _is_list(kind):
        kind = kind.value_type
    return bool(_types().is_integer(kind) or _types().is_floating(kind) or _types().is_decimal(kind))


def _plain(column: Any) -> Any:
    """An extension type, such as a tensor, is stored as a plain one."""
    return frames.decoded(getattr(column, "storage", column))


def _numbers(column: Any) -> NDArray[Any]:
    """Lists, such as embeddings, give a coordinate for each entry."""
    count = len(column)
    shape: tuple[int, ...] = (count,)
    while True:
        per_row = max(len(column) // count, 1)
        if column.null_count:
            raise ValueError(f"row {column.is_null().index(True).as_py() // per_row} lacks a value")
        if not _is_list(column.type):
            break
        lengths = np.asarray(column.value_lengths())
        if (lengths != lengths[:1]).any():
            raise ValueError(f"it changes its length in row {(lengths != lengths[0]).argmax() // per_row}")
        column = column.flatten()
        shape = (count, len(column) // count)
    return np.asarray(column.cast("float64") if _types().is_decimal(column.type) else column).reshape(shape)


def _labels(column: Any) -> NDArray[Any]:
    return np.fromiter(column.to_pylist(), object)


def _native_shapes(column: Any, is_geographic: bool | None) -> Shapes:
    """GeoArrow nests lists around a point, which is a struct of its coordinates, or a list named like `xyz`."""
    rows = np.arange(len(column))
    while _is_list(column.type) and column.type.value_type.num_fields:
        rows = np.repeat(rows, np.asarray(column.value_lengths().fill_null(0)))
        column = column.flatten()
    if _types().is_struct(column.type):
        names = [entry.name for entry in column.type]
        vertices = np.column_stack([part.to_numpy(zero_copy_only=False) for part in column.flatten()])
    elif _types().is_fixed_size_list(column.type):
        # Parquet may lose that name. Without it, a third number is a height.
        name, width = column.type.value_field.name, column.type.list_size
        names = list(name if name == "xym" else "xyzm"[:width])
        rows = rows[np.asarray(column.is_valid())]
        vertices = column.flatten().to_numpy(zero_copy_only=False).reshape(-1, width)
    else:
        names = []
    if names[:2] != ["x", "y"] or vertices.shape[1] != len(names) or vertices.dtype.kind != "f":
        raise ValueError(f"its points are {column.type!s:.80}, not x and y")
    vertices = vertices[:, [name != "m" for name in names]]
    is_there = ~np.isnan(vertices).all(axis=1)
    return Shapes(
        vertices[is_there], rows[is_there], [], systems.are_degrees(vertices[is_there], is_geographic)
    )


def _shapes(column: Any, is_geographic: bool | None) -> Shapes:
    if column.type.num_fields:
        return _native_shapes(column, is_geographic)
    cells = column.to_pylist()
    if not all(isinstance(cell, str | bytes | None) for cell in cells):
        raise ValueError(f"it is declared as a geometry, but holds {column.type}")
    return geometries.shapes(cells, "row {}".format, is_geographic)


def _systems(file: Any) -> Iterator[tuple[str, Any]]:
    """The geometry columns with their systems, as GeoArrow, Parquet's own types and GeoParquet declare them."""
    metadata = file.metadata.metadata or {}
    for entry in file.schema_arrow:
        own = entry.metadata or {}
        if getattr(entry.type, "extension_name", "").startswith("geoarrow."):
            yield entry.name, json.loads(entry.type.__arrow_ext_serialize__() or "{}").get("crs")
        elif own.get(b"ARROW:extension:name", b"").startswith(b"geoarrow."):
            yield entry.name, json.loads(own.get(b"ARROW:extension:metadata") or "{}").get("crs")
    for column in file.schema:
        if str(column.logical_type).startswith(("Geometry", "Geography")):
            system = json.loads(column.logical_type.to_json()).get("crs") or _DEFAULT_SYSTEM
            is_key = isinstance(system, str) and system.startswith("projjson:")
            yield (
                column.path,
                metadata.get(system.partition(":")[2].encode(), b"").decode() if is_key else system,
            )
    for name, about in json.loads(metadata.get(b"geo", b'{"columns": {}}'))["columns"].items():
        yield name, about.get("crs", _DEFAULT_SYSTEM)


def _declared_geometries(file: Any) -> tuple[dict[str, bool | None], Any]:
    """For each geometry column, whether it is in degrees; and the name of the primary one."""
    try:
        declared = {
            name: system is not None and systems.is_geographic(system) for name, system in _systems(file)
        }
        return declared, json.loads((file.metadata.metadata or {}).get(b"geo", b"{}")).get("primary_column")
    except (ValueError, TypeError, KeyError, AttributeError):
        raise ValueError("the metadata of its geometries is damaged") from None


def _is_geometry(value: object) -> bool:
    if isinstance(value, bytes):
        value = value.hex()
    return isinstance(value, str) and bool(geometries.ANY_START.match(value))


def _struct(name: str, members: list[Field]) -> Iterator[Field]:
    """The numbers of a struct as one column, and then its members, which are used only if they are named."""
    numeric = [member for member in members if member.is_default and member.kind in ("numbers", "vectors")]

    def read() -> NDArray[Any]:
        return np.column_stack([read_checked(member) for member in numeric])

    has_values = any(member.doubt or member.kind == "geometries" for member in members)
    doubt = "has members that are left out, but hold numbers" if has_values else None
    yield Field(name, "vectors" if numeric else "other", read, doubt=doubt)
    yield from (replace(member, is_default=False, doubt=None) for member in members)


def _fields(name: str, column: Any, declared: dict[str, bool | None]) -> Iterator[Field]:
    column = _plain(column)
    kind = column.type
    if name in declared:
        yield Field(name, "geometries", partial(_shapes, column, declared[name]))
    elif _holds_numbers(kind):
        yield Field(
            name,
            "vectors" if _is_list(kind) else "numbers",
            partial(_numbers, column),
            partial(_labels, column),
        )
    elif _types().is_struct(kind):
        parts = zip(kind, column.flatten(), strict=True)
        members = [field for entry, part in parts for field in _fields(f"{name}.{entry.name}", part, {})]
        yield from _struct(name, members)
    else:
        sample = [] if _types().is_temporal(kind) else column[:_ROWS_SEEN].drop_null().to_pylist()
        if sample and all(map(_is_geometry, sample)):
            yield Field(name, "geometries", partial(_shapes, column, False))
            return
        has_values = any(may_hold_a_value(str(value)) for value in sample)
        doubt = f"is left out, since it holds {kind!s:.40}" if has_values else None
        yield Field(name, "other", partial(_labels, column), doubt=doubt)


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
    columns = []
    members = []
    for name, chunks in zip(content.column_names, content.columns, strict=True):
        column, *inner = _fields(name, chunks.combine_chunks(), declared)
        is_secondary = column.kind == "geometries" and primary in content.column_names and name != primary
        is_default = name not in index and not is_secondary
        columns.append(column if is_default else replace(column, is_default=False, doubt=None))
        members += inner
    # The members come last, so that the columns keep their numbers.
    return from_fields(columns + members, content.num_rows, request)


FORMAT = Format(
    "parquet",
    "columns of numbers, lists, tensors and structs; or a geometry column",
    _read,
    gives="both",
    magic=lambda source: source.data.startswith(b"PAR1"),
    suffixes=("parquet",),
    extra="files",
)

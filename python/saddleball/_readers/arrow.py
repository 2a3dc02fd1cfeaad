"""Columns of Arrow, as Parquet and GDAL give them."""

from collections.abc import Collection, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input import frames, offsets, systems
from .._input.extras import require
from .._input.geometries import Paths
from . import degrees, geometries
from .content import Edges, Field, Layer, Table
from .fields import from_fields, of_text, properties_of
from .request import Request

_ROWS_SEEN = 200


class Declared(NamedTuple):
    """What a file says of a column of geometries."""

    system: Any = None
    encoding: str = "wkb"
    edges: Edges = "straight"
    is_map: bool = False
    """Whether the format is for maps, so that coordinates without a system may well be degrees."""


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


def _values(column: Any) -> list[Any]:
    """A shapefile cuts text off at a number of bytes, even within a character, so text may be invalid."""
    if not (_types().is_string(column.type) or _types().is_large_string(column.type)):
        return list(column.to_pylist())
    texts = column.cast("large_binary").to_pylist()
    return [None if text is None else text.decode(errors="backslashreplace") for text in texts]


def _labels(column: Any) -> NDArray[Any]:
    return np.fromiter(_values(column), object)


def _native_paths(column: Any, declared: Declared) -> Paths:
    """GeoArrow nests lists around a point, which is a struct of its coordinates, or a list named like `xyz`."""
    count = len(column)
    # Each entry has the numbers of its row, of the list that holds it, and of the list around that one.
    rows = paths = parts = np.arange(count)
    while _is_list(column.type) and column.type.value_type.num_fields:
        lengths = np.asarray(column.value_lengths().fill_null(0))
        rows, parts, paths = (np.repeat(own, lengths) for own in (rows, paths, np.arange(len(lengths))))
        column = column.flatten()
    paths = np.arange(len(rows)) if declared.encoding.endswith("point") else paths
    if _types().is_struct(column.type):
        names = [entry.name for entry in column.type]
        vertices = np.column_stack([part.to_numpy(zero_copy_only=False) for part in column.flatten()])
    elif _types().is_fixed_size_list(column.type):
        # Parquet may lose that name. Without it, a third number is a height.
        name, width = column.type.value_field.name, column.type.list_size
        names = list(name if name == "xym" else "xyzm"[:width])
        rows, parts, paths = (numbers[np.asarray(column.is_valid())] for numbers in (rows, parts, paths))
        vertices = column.flatten().to_numpy(zero_copy_only=False).reshape(-1, width)
    else:
        names = []
    if names[:2] != ["x", "y"] or vertices.shape[1] != len(names) or vertices.dtype.kind != "f":
        raise ValueError(f"its points are {column.type!s:.80}, not x and y")
    vertices = vertices[:, [name != "m" for name in names]]
    is_there = ~np.isnan(vertices).all(axis=1)
    vertices, starts = vertices[is_there].astype(float), np.flatnonzero(np.diff(paths[is_there], prepend=-1))
    members = offsets.from_counts(np.bincount(rows[is_there][starts], minlength=count))
    is_ring = np.full(len(starts), declared.encoding.endswith("polygon"))
    opens_part = np.diff(parts[is_there][starts], prepend=-1) > 0
    return Paths(vertices, np.append(starts, len(vertices)), is_ring, members, opens_part)


def _layer(column: Any, declared: Declared, request: Request) -> Layer:
    """Reads a column of geometries: nested lists of coordinates, as in GeoArrow, or WKB or WKT."""
    if column.type.num_fields:
        system = [] if declared.system is None else [systems.as_text(declared.system)]
        layer = geometries.with_systems(_native_paths(column, declared), system, request)
    else:
        cells = column.to_pylist()
        if not all(isinstance(cell, str | bytes | None) for cell in cells):
            raise ValueError(f"it is declared as a geometry, but holds {column.type}")
        layer = geometries.layer(cells, "row {}".format, request, declared.system)
    layer.edges = declared.edges
    if layer.system is None and declared.edges != "straight":
        layer.in_degrees = True
    elif layer.system is None and declared.is_map:
        layer.in_degrees = degrees.said_by(None, layer.paths.vertices)
    return layer


def _holds_geometries(column: Any) -> bool:
    sample = [] if _types().is_temporal(column.type) else _values(column.drop_null()[:_ROWS_SEEN])
    texts = [value.hex() if isinstance(value, bytes) else str(value) for value in sample]
    return bool(texts) and all(map(geometries.ANY_START.match, texts))


def _fields(name: str, column: Any, declared: dict[str, Declared], request: Request) -> Iterator[Field]:
    """The column, and then the members of a struct."""
    column = _plain(column)
    kind = column.type
    labels = partial(_labels, column)
    if name in declared:
        yield Field(name, "geometries", partial(_layer, column, declared[name], request))
    elif _holds_numbers(kind):
        yield Field(name, "vectors" if _is_list(kind) else "numbers", partial(_numbers, column), labels)
    elif _types().is_struct(kind):
        parts = zip(kind, column.flatten(), strict=True)
        members = [
            field for entry, part in parts for field in _fields(f"{name}.{entry.name}", part, {}, request)
        ]
        # By default, the members count one by one. The struct's own name stands for all its numbers.
        numeric = [member for member in members if member.is_default and member.kind != "other"]
        yield Field(name, "vectors", lambda: np.column_stack([own.read() for own in numeric]), labels, False)
        yield from members
    elif not declared and _holds_geometries(column):
        yield Field(name, "geometries", partial(_layer, column, Declared(), request))
    else:
        yield of_text(name, labels)


def from_table(
    content: Any, declared: dict[str, Declared], request: Request, secondary: Collection[str] = ()
) -> Table:
    """The `secondary` columns are used only if the caller names them."""
    columns: list[Field] = []
    members: list[Field] = []
    for name, chunks in zip(content.column_names, content.columns, strict=True):
        column, *inner = _fields(name, chunks.combine_chunks(), declared, request)
        column.is_default &= name not in secondary
        column.properties = partial(_values, chunks)
        columns.append(column)
        members += inner
    # The members come last, so that the columns keep their numbers.
    table = from_fields(columns + members, content.num_rows, request)
    if table.layer is not None:
        table.layer.properties = partial(properties_of, columns, content.num_rows)
    return table

"""Tables whose columns have types: records, Parquet, and formats that name their fields."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._input import globe, integers, offsets
from .._input.geometries import Paths
from .._input.places import abridged
from .columns import choose, described, from_matrix, group_place, places_of
from .content import Layer, Table
from .request import Request

NOT_HALFSPACES = (
    "it holds geometries, not halfspaces; try enclose, or for polygons inscribe or max_inscribed_circle"
)


@dataclass
class Shapes:
    """A column of geometries."""

    paths: Paths
    warnings: list[str] = field(default_factory=list)
    in_degrees: bool = False
    system: str | None = None


@dataclass
class Field:
    name: str
    kind: Literal["numbers", "vectors", "geometries", "other"]
    read: Callable[[], Any]
    """Gives a vector, a matrix or `Shapes`. Only the columns in use are read, so no other can fail."""
    labels: Callable[[], NDArray[Any]] | None = None
    """The values as `--group-by` takes them, where `read` does not give those."""
    ambiguity: str | None = None
    """Why leaving it out may be wrong."""
    is_default: bool = True
    """False for a column that is used only if the caller names it, such as an index."""
    values: Callable[[], list[Any]] | None = None
    """The values as a feature's properties, where `labels` and `read` do not give those."""


def held(name: str, values: NDArray[Any]) -> Field:
    """A column that has been read already."""
    if values.dtype.kind not in "biuf":
        return Field(name, "other", lambda: values)
    if values.ndim == 1:
        return Field(name, "numbers", lambda: values)
    return Field(name, "vectors", lambda: values.reshape(len(values), -1))


def left_out(name: str, read: Callable[[], NDArray[Any]], has_values: bool) -> Field:
    """A column of text, which can only label the rows."""
    return Field(name, "other", read, ambiguity="is left out, but has numbers in it" if has_values else None)


def read_checked(column: Field) -> Any:
    name = f"column {abridged([column.name])}"
    if column.kind == "other":
        raise ValueError(f"{name} holds no numbers")
    try:
        values = column.read()
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not isinstance(values, Shapes):
        integers.check_array(values, name)
    return values


def _default(fields: Sequence[Field], accounted: Sequence[int | None]) -> tuple[list[int], list[str]]:
    """The first geometry, or else all numbers; and warnings."""
    geometries = [k for k, column in enumerate(fields) if column.is_default and column.kind == "geometries"]
    if not geometries:
        others = [column for k, column in enumerate(fields) if k not in accounted]
        ambiguities = [
            f"column {abridged([column.name])} {column.ambiguity}" for column in others if column.ambiguity
        ]
        return [
            k for k, column in enumerate(fields) if column.is_default and column.kind != "other"
        ], ambiguities
    if len(geometries) == 1:
        return geometries, []
    names = abridged([fields[k].name for k in geometries])
    return geometries[:1], [f"of the geometries {names}, only the first is used"]


def properties_of(fields: Sequence[Field], count: int) -> list[dict[str, Any]]:
    columns = {}
    for column in fields:
        if column.kind != "geometries":
            name = column.name
            while name in columns:
                name += "_"
            columns[name] = column.values() if column.values else (column.labels or column.read)().tolist()
    return [{name: values[row] for name, values in columns.items()} for row in range(count)]


def _about_shapes(table: Table, shapes: Shapes, request: Request) -> None:
    if not len(shapes.paths.vertices):
        raise ValueError("its geometries have no vertices")
    table.warnings += shapes.warnings
    table.degrees = [0, 1] if shapes.in_degrees or request.degrees == "sphere" else []
    if missing := np.count_nonzero(np.diff(shapes.paths.vertex_offsets) == 0):
        table.notes.append(f"rows without a geometry: {missing}")


def from_fields(
    fields: Sequence[Field], count: int, request: Request, default: Sequence[int] | None = None
) -> Table:
    """The table of `count` rows. A format that knows which fields are the position passes them as `default`."""
    if not count:
        raise ValueError("it has no rows")
    names = [column.name for column in fields]
    group = group_place(request, names, len(fields))
    radius = [] if request.radius_column is None else places_of(request.radius_column, names, len(fields))
    guess, ambiguities = _default(fields, [group, *radius]) if default is None else (default, [])
    places = choose(request, names, len(fields), guess)
    parts = [read_checked(fields[k]) for k in places]
    if request.radius_column is not None and fields[places[-1]].kind != "numbers":
        raise ValueError(f"column {abridged([names[places[-1]]])} must hold one radius for each row")
    shapes = parts[0] if isinstance(parts[0], Shapes) else None
    if any(isinstance(part, Shapes) for part in parts[1:]):
        raise ValueError("a geometry must be the first of the columns, and there must be only one")
    if shapes and request.wants_polytope and not (request.takes_polygons and len(parts) == 1):
        raise ValueError(
            NOT_HALFSPACES if len(parts) == 1 else "a polygon has no other columns; see --columns"
        )
    if shapes and request.degrees == "sphere":
        shapes.paths = globe.follow_edges(shapes.paths)
    rows: Any = slice(None) if shapes is None else offsets.owners(shapes.paths.vertex_offsets)
    columns = [part.paths.vertices if isinstance(part, Shapes) else part[rows] for part in parts]
    table = described(np.column_stack(columns), request, names, len(fields), places)
    if shapes:
        _about_shapes(table, shapes, request)
        table.layer = Layer(shapes.paths, partial(properties_of, fields, count), shapes.system)
    if group is not None:
        if fields[group].kind in ("vectors", "geometries"):
            raise ValueError(f"column {abridged([names[group]])} must hold one label for each row")
        labels = (fields[group].labels or fields[group].read)()
        table.groups = labels if request.wants_polytope else labels[rows]
    coordinates = [fields[k] for k in places[: len(places) - (request.radius_column is not None)]]
    has_vectors = any(column.kind == "vectors" for column in coordinates)
    if has_vectors and len(coordinates) > 1 + request.wants_polytope:
        ambiguities.append(
            f"columns {abridged([column.name for column in coordinates])} are joined into one row"
        )
    if default is not None:
        table.warnings.clear()
    elif request.columns is None:
        table.warnings += [f"{ambiguity}; choose with --columns" for ambiguity in ambiguities]
    return table


def from_array(array: Any, request: Request) -> Table:
    """The table of a dense, sparse or structured array."""
    if names := array.dtype.names:
        records = array.reshape(-1)
        return from_fields([held(name, records[name]) for name in names], len(records), request)
    return from_matrix(array, request)

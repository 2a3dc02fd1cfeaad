"""Makes a table of the chosen columns of a file or an array."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import axes, integers, offsets
from .._input.columns import listed
from .._input.geometries import lacks_some_heights
from .._input.objects import is_sparse
from .._native import parse_number
from . import defaults, degrees
from .columns import choose
from .content import Field, Layer, Table
from .request import Request

NOT_HALFSPACES = (
    "it holds geometries, not halfspaces; try enclose, or for polygons inscribe or max_inscribed_circle"
)


def of_text(name: str, labels: Callable[[], NDArray[Any]]) -> Field:
    """A column of labels. If it is chosen as a coordinate, it must hold numbers that are written as text."""

    def read() -> NDArray[Any]:
        values = np.array([parse_number(str(cell).strip()) for cell in labels()], float)
        if np.isnan(values).any():
            row = np.isnan(values).argmax()
            raise ValueError(f"row {row} has {labels()[row]!r:.40}, which is no number; see --columns")
        return values

    return Field(name, "other", read, labels)


def held(name: str, values: NDArray[Any]) -> Field:
    """A column that has been read already."""
    if values.dtype.kind not in "biuf":
        return of_text(name, lambda: values)
    if values.ndim == 1:
        return Field(name, "numbers", lambda: values)
    return Field(name, "vectors", lambda: values.reshape(len(values), -1))


def read_checked(field: Field, name: str) -> Any:
    try:
        values = field.read()
        if not isinstance(values, Layer):
            integers.check_array(values, "it")
    except ValueError as error:
        raise ValueError(f"column {name}: {error}") from None
    return values


def properties_of(fields: Sequence[Field], count: int) -> list[dict[str, Any]]:
    columns = {}
    for number, field in enumerate(fields, 1):
        if field.kind != "geometries":
            name = field.name or str(number)
            while name in columns:
                name += "_"
            columns[name] = field.properties() if field.properties else field.cells().tolist()
    return [{name: values[row] for name, values in columns.items()} for row in range(count)]


def _vertices_of(layer: Layer, others: Sequence[Field], on_globe: bool, request: Request) -> NDArray[Any]:
    """The vertices of the layer as the question takes them. `others` are the columns beside the geometries."""
    vertices = layer.paths.vertices
    if not len(vertices):
        raise ValueError("its geometries have no vertices")
    if missing := np.count_nonzero(np.diff(layer.paths.vertex_offsets) == 0):
        request.notes.append(f"rows without a geometry: {missing}")
    if request.columns is None and (np.diff(layer.paths.offsets) <= 1).all():
        defaults.refuse_radii(others, request)
    if lacks_some_heights(vertices) and not request.wants_polytope and not on_globe:
        request.doubt("only some vertices have a height", "leaves all heights out")
    if np.isnan(vertices[:, 2:]).any():
        layer.paths = replace(layer.paths, vertices=vertices[:, :2])
    if on_globe:
        degrees.settle_layer(layer, request)
    return layer.paths.vertices


def from_fields(
    fields: Sequence[Field],
    count: int,
    request: Request,
    position: Sequence[int] = (),
    read_together: Callable[[list[int]], NDArray[Any]] | None = None,
) -> Table:
    """The table of `count` rows.

    A format that knows which fields are the `position` passes their places. One that can read several columns of
    single numbers at once passes `read_together`.
    """
    if not count:
        raise ValueError("it has no rows")
    names = [field.name for field in fields]

    def default(free: list[int]) -> Sequence[int]:
        free = [k for k in free if fields[k].is_default]
        defaults.refuse_to_merge([fields[k] for k in free], request)
        if position:
            defaults.refuse_radii([fields[k] for k in free], request)
        return position or [free[k] for k in defaults.pick([fields[k] for k in free], request)]

    coordinates, radius, group = choose(names, default, request)
    places = coordinates + radius
    if compound := [k for k in radius + group if fields[k].kind in ("vectors", "geometries")]:
        raise ValueError(f"column {listed(names, compound)} must hold one value for each row")
    if any(fields[k].kind == "geometries" for k in places[1:]):
        raise ValueError("a geometry must be the first of the columns, and there must be only one")

    table = Table(None)
    rows: Any = slice(None)
    if read_together and all(fields[k].kind in ("numbers", "other") for k in places):
        table.values = read_together(places)
    else:
        parts = [read_checked(fields[k], listed(names, [k])) for k in places]
        if isinstance(layer := parts[0], Layer):
            if request.wants_polytope and not (request.takes_polygons and len(parts) == 1):
                raise ValueError(NOT_HALFSPACES if len(parts) == 1 else "a polygon has no other columns")
            on_globe = degrees.is_on_globe(layer.in_degrees, layer.system, request)
            others = [field for k, field in enumerate(fields) if k not in group]
            vertices = _vertices_of(layer, others, on_globe, request)
            owners = offsets.owners(layer.paths.vertex_offsets)
            parts = [vertices, *(part[owners] for part in parts[1:])]
            # Where the solver takes whole geometries, their labels stay with those.
            rows = rows if request.wants_polytope or (on_globe and not request.wants_rows) else owners
            layer.properties = partial(properties_of, fields, count)
            table.layer, table.system = layer, layer.system
            table.degrees = [0, 1] if on_globe else []
        table.values = np.column_stack(parts)
    if table.layer is None and table.values.shape[1] == len(places) and any(names):
        table.names = [names[k] or str(k + 1) for k in places]
        named = axes.longitude_and_latitude(table.names[: len(coordinates)])
        may_be_places = request.takes_polygons or not request.wants_polytope
        table.degrees = named if named and may_be_places and degrees.is_on_globe(True, None, request) else []
    table.groups = fields[group[0]].cells()[rows] if group else None
    return table


def from_array(array: Any, request: Request) -> Table:
    """The table of a dense, sparse or structured array. A memory map stays one if its columns are neighbours."""
    if names := array.dtype.names:
        records = array.reshape(-1)
        return from_fields([held(name, records[name]) for name in names], len(records), request)
    matrix = array[:, None] if array.ndim == 1 else array
    matrix = matrix[:, 0] if matrix.ndim == 3 and matrix.shape[1] == 1 else matrix
    if matrix.ndim != 2:
        raise ValueError(f"the array must have rows and columns, but has the shape {matrix.shape}")
    if (is_sparse(matrix) or not matrix.shape[0]) and not request.named_columns():
        return Table(matrix)
    coordinates, radius, group = choose([""] * matrix.shape[1], list, request)
    places = coordinates + radius
    matrix = matrix.tocsr() if is_sparse(matrix) else matrix
    are_neighbours = places == list(range(places[0], places[0] + len(places)))
    table = Table(matrix[:, places[0] : places[-1] + 1] if are_neighbours else matrix[:, places])
    if group:
        table.groups = np.ravel(matrix[:, group].toarray() if is_sparse(matrix) else matrix[:, group])
    return table


def from_vertices(vertices: Any, request: Request) -> Table:
    if not len(vertices):
        raise ValueError("it has no vertices")
    return from_array(vertices, request)

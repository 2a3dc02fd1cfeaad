"""Decides whether a table's rows are halfspaces, bounds or the corners of a polygon, and gives that shape."""

from typing import Any

import numpy as np

from .._input import axes, geometries, members, polygons, regions
from .._input.objects import is_sparse
from .._input.places import abridged
from .._input.polytope import sides_by_name
from . import degrees
from .content import Arrays, Layer, Table
from .fields import NOT_HALFSPACES
from .request import Request, Rows


def split_last(values: Any, first: str, last: str) -> dict[str, Any]:
    if is_sparse(values):
        return {first: values.tocsr()[:, :-1], last: values.tocsr()[:, [-1]].toarray()[:, 0]}
    return {first: values[:, :-1], last: values[:, -1]}


def _may_be_no_halfspaces(values: Any) -> bool:
    """Polytopes in one variable are rare, so two columns more often hold corners or bounds. A ring may be closed."""
    count, width = values.shape
    if width == 2:
        is_interval = count == 2 and sorted(values[:, 0]) == [-1, 1]
        return not is_interval and (count > 2 or bool((values[:, 0] <= values[:, 1]).all()))
    return width == 3 and count > 3 and bool((values[0] == values[-1]).all())


def _meaning(table: Table, request: Request) -> Rows:
    """Tells what the rows are, from the names of their columns, or refuses them if they have two readings."""
    names = table.names or []
    is_position = len(axes.position(names)) == len(names) > 0
    if len(sides_by_name(names)) == len(names) > 0:
        return "bounds"
    if request.columns is not None:
        # Whoever lists three columns has put b last.
        return "corners" if is_position and len(names) == 2 and request.takes_polygons else "halfspaces"
    if is_position:
        return "corners"
    is_named = bool(names) and names[-1].lower() in ("b", "rhs")
    if not is_named and not is_sparse(table.values) and _may_be_no_halfspaces(table.values):
        raise ValueError(
            "its rows may be the corners of a polygon, the bounds of variables, or halfspaces; say which with "
            "--rows corners, bounds or halfspaces, or confirm halfspaces with --columns"
        )
    return "halfspaces"


def _layer_of_corners(table: Table) -> Layer:
    """A feature for each group. The table's labels become those of the features."""
    if is_sparse(table.values) or table.values.shape[1] not in (2, 3):
        raise ValueError("the corners of a polygon have two or three dense columns; see --columns")
    corners = np.asarray(table.values, float)[:, axes.position(table.names or []) or slice(None)]
    features = [corners]
    if table.groups is not None:
        corners, _, starts, table.groups = members.arrange(corners, None, None, table.groups, ("polygon", ""))
        features = np.split(corners, starts[1:-1])
    return Layer(geometries.from_lists([[*polygons.rings_between_gaps(feature)] for feature in features]))


def _polygons(layer: Layer, table: Table, request: Request) -> Arrays:
    """Gives the polygons of a layer, without its points and lines."""
    rings = layer.paths.only_rings()
    if not len(rings.vertices):
        raise ValueError("it has only points and lines, which have no inside; try enclose")
    if others := np.count_nonzero(np.diff(layer.paths.members)) - np.count_nonzero(np.diff(rings.members)):
        request.notes.append(f"features that are points or lines, and count as empty: {others}")
    if layer.system is None and not table.degrees and regions.is_tilted(rings):
        other = ", or else --rows halfspaces" if table.layer is None else ""
        request.doubt("it has a ring in a tilted plane", f"finds the circle in its shadow{other}")
    name = "polygons" if request.each or table.groups is not None else "polygon"
    return Arrays(
        {name: regions.in_the_plane(rings)}, layer=layer, system=layer.system, on_globe=bool(table.degrees)
    )


def from_table(table: Table, request: Request) -> Arrays:
    """Gives polygons, bounds or halfspaces, as the arguments of a solver."""
    if table.layer is not None:
        return _polygons(table.layer, table, request)
    rows = request.rows or _meaning(table, request)
    if rows == "corners":
        if not request.takes_polygons:
            raise ValueError(
                f"{NOT_HALFSPACES}; or pass --rows halfspaces, if {abridged(table.names or [])} are those"
            )
        request.notes.append("the rows are the corners of a polygon")
        degrees.settle_columns(table, request)
        return _polygons(_layer_of_corners(table), table, request)
    if rows == "bounds":
        if table.values.shape[1] != 2 or table.groups is not None or is_sparse(table.values):
            raise ValueError("bounds have two dense columns, and no groups")
        request.notes.append("the rows are the bounds of the variables")
        return Arrays(
            {"A": None, "b": None, "bounds": table.values[:, sides_by_name(table.names or []) or [0, 1]]}
        )
    if table.values.shape[1] < 2:
        raise ValueError("a polytope needs at least two columns: those of A, then b")
    request.notes.append("the last of those is b")
    return Arrays(split_last(table.values, "A", "b"), table.names and table.names[:-1])

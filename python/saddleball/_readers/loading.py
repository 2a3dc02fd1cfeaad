"""Turns what a format's reader finds into the arguments of a solver."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._input.objects import is_sparse
from .._input.places import abridged, printable
from .._input.polygons import lacks_area
from . import degrees, registry
from .content import RELATION_NAMES, Arrays, Format, Layer, Table
from .fields import NOT_HALFSPACES, from_array
from .request import Request
from .source import Source

_POLYTOPE_ARGUMENTS = ("A", "b", "A_eq", "b_eq", "bounds")
_OTHER_NAMES = {"A_ub": "A", "b_ub": "b", "Aeq": "A_eq", "beq": "b_eq"}


def _split_last(values: Any, first: str, last: str) -> dict[str, Any]:
    if is_sparse(values):
        return {first: values.tocsr()[:, :-1], last: values.tocsr()[:, [-1]].toarray()[:, 0]}
    return {first: values[:, :-1], last: values[:, -1]}


def _polygons(table: Table, layer: Layer, request: Request) -> dict[str, Any]:
    rings = layer.paths.only_rings()
    if not len(rings.vertices):
        raise ValueError("it has only points and lines, which have no inside; try enclose")
    if others := np.count_nonzero(lacks_area(layer.paths)):
        table.warnings.append(f"features that are points or lines, and count as empty: {others}")
    if table.degrees and request.degrees is None:
        table.warnings.append(
            "longitude and latitude are taken as a plane, so the radius is in degrees, and the circle is not round "
            "on the ground; project the polygons first, or confirm with --degrees plane"
        )
    is_batch = request.each or table.groups is not None
    return {"polygons" if is_batch else "polygon": replace(rings, vertices=rings.vertices[:, :2])}


def _from_table(table: Table, request: Request) -> Arrays:
    if request.wants_polytope and table.layer is not None:
        named = _polygons(table, table.layer, request)
    elif request.wants_polytope:
        if table.values.shape[1] < 2:
            raise ValueError("a polytope needs at least two columns: those of A, then b")
        named = _split_last(table.values, "A", "b")
        table.notes.append("the last column is b")
    else:
        degrees.settle(table, request)
        has_radii = request.radius_column is not None
        named = _split_last(table.values, "points", "radii") if has_radii else {"points": table.values}
        if request.each and table.layer is not None:
            named["offsets"] = table.layer.paths.vertex_offsets
    if table.groups is not None:
        named["groups"] = table.groups
    return Arrays(named, table.names, table.notes, table.warnings, table.layer)


def _take_only(named: dict[str, Any], wanted: str) -> Any:
    if len(named) != 1:
        raise ValueError(f"it holds the arrays {abridged(list(named)) or 'none'}; name them {wanted}")
    return named.popitem()[1]


def _take_points(named: dict[str, Any], request: Request) -> Arrays:
    has_radii = "radii" in named and len(named) > 1 and request.radius_column is None
    radii = named.pop("radii") if has_radii else None
    points = named.pop("points") if "points" in named else _take_only(named, "points and radii")
    loaded = _from_table(from_array(points, request), request)
    if radii is not None and request.degrees == "sphere":
        raise ValueError("its radii have no unit that fits degrees on the sphere; project the points first")
    if radii is not None:
        loaded.named["radii"] = radii
    return loaded


def _paired(lower: Any, upper: Any) -> Any:
    sides = np.ravel(lower), np.ravel(upper)
    if len(sides[0]) != len(sides[1]) and 1 not in map(len, sides):
        raise ValueError(f"lb has {len(sides[0])} entries, but ub has {len(sides[1])}")
    return np.column_stack(np.broadcast_arrays(*sides))


def _take_polytope(named: dict[str, Any], request: Request) -> Arrays:
    if named.keys() & {"lb", "ub"} and "bounds" not in named:
        named["bounds"] = _paired(named.pop("lb", -np.inf), named.pop("ub", np.inf))
    if not named.keys() & {"b", "b_eq", "bounds"}:
        if "A_eq" in named:
            raise ValueError("it holds A_eq, but no b_eq")
        return _from_table(from_array(_take_only(named, "A and b"), request), request)
    if request.named_columns():
        raise ValueError("--columns and --group-by are for tables, but here the arrays have names")
    parts = {name: named.pop(name) for name in _POLYTOPE_ARGUMENTS if name in named}
    return Arrays({"A": None, "b": None} | parts)


def _refuse_other_relations(named: dict[str, Any]) -> None:
    for name in named.keys() & RELATION_NAMES:
        value = np.asarray(named[name], object if isinstance(named[name], list) else None)
        text = "".join(map(str, value.ravel())).replace("<=", "<")
        if value.dtype.names or (re.fullmatch("[<>=LGE ]+", text) and re.search("[>=GE]", text)):
            raise ValueError(f"{name} gives A other relations than <=; save A, b, A_eq and b_eq instead")


def _from_arrays(content: Arrays, request: Request) -> Arrays:
    named = dict(content.named)
    if request.wants_polytope and named.keys() == {"arr_0", "arr_1"}:
        named = {"A": named["arr_0"], "b": named["arr_1"]}
    for other, name in _OTHER_NAMES.items():
        if request.wants_polytope and other in named and name not in named:
            named[name] = named.pop(other)
    if request.wants_polytope:
        _refuse_other_relations(named)
    loaded = _take_polytope(named, request) if request.wants_polytope else _take_points(named, request)
    loaded.names = loaded.names or content.names
    loaded.row_names = content.row_names
    loaded.notes += content.notes
    loaded.warnings += content.warnings
    if named:
        loaded.warnings.append(f"arrays left out: {abridged(list(named))}")
    return loaded


def _require_fit(found: Format, request: Request) -> None:
    if request.wants_polytope and found.gives == "points":
        raise ValueError(
            f"the format {found.name} gives vertices, but inscribe needs halfspaces; try enclose"
        )
    if request.wants_polytope and found.gives == "geometries" and not request.takes_polygons:
        raise ValueError(NOT_HALFSPACES)
    if not request.wants_polytope and found.gives == "polytope":
        raise ValueError(f"the format {found.name} has no points to enclose; try inscribe")
    if request.sheet is not None and found.name not in ("excel", "shapefile", "geopackage"):
        raise ValueError(
            f"--sheet is for workbooks, and --layer for GeoPackages, but the format is {found.name}"
        )


def load(source: Source, request: Request) -> Arrays:
    """The keyword arguments of a solver. Any complaint starts with the file's name."""
    try:
        found, inner, warnings = registry.detect(source, request)
        _require_fit(found, request)
        content = found.read(inner, request)
        loaded = (
            _from_table(content, request) if isinstance(content, Table) else _from_arrays(content, request)
        )
        if request.each and loaded.layer is None:
            raise ValueError("--each is for features, but it has no geometries; see --group-by")
    except ValueError as error:
        raise ValueError(f"{source.name}: {printable(str(error))}") from None
    loaded.notes.insert(0, f"format: {found.name}")
    loaded.warnings = [printable(message) for message in warnings + loaded.warnings]
    return loaded

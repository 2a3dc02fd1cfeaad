"""Decides whether a file is on the globe, and brings its longitude and latitude into degrees."""

from dataclasses import replace

import numpy as np

from .._input import axes, globe, great_circles, systems
from .._input.arrays import Floats
from .._input.objects import is_sparse
from .content import Layer, Table
from .request import Request

NO_UNIT = (
    "radii have no unit that fits degrees on the globe; project the points first, or take the degrees as a plane "
    "with --degrees plane"
)


def said_by(system: str | None, places: Floats) -> bool | None:
    """Whether the coordinates are longitude and latitude; None if they fit, and no known system says."""
    if system is not None and systems.is_known(system):
        return systems.degrees_per_unit(system) is not None
    return None if globe.fit(places) else False


def is_on_globe(in_degrees: bool | None, system: str | None, request: Request) -> bool:
    """`in_degrees` is what the file says."""
    if request.degrees is not None:
        return request.degrees == "sphere"
    if in_degrees is None:
        raise ValueError(
            "it names no known reference system, and its coordinates may be longitude and latitude; say which with "
            "--degrees sphere or --degrees plane"
        )
    if in_degrees and request.wants_rows:
        raise ValueError(
            'it is in degrees, which an array cannot say. Pass degrees="plane" to keep them, and then degrees=True '
            'to the solver; or degrees="sphere" for points in space'
        )
    if in_degrees:
        systems.require_earth(system)
    return in_degrees


def _in_degrees(places: Floats, system: str | None) -> Floats:
    places = np.multiply(places, systems.degrees_per_unit(system) or 1, dtype=float)
    try:
        globe.require_degrees(places)
    except ValueError as error:
        raise ValueError(f"{error}; if the coordinates are no degrees, pass --degrees plane") from None
    return places


def settle_layer(layer: Layer, request: Request) -> None:
    """Gives a layer on the globe straight edges in degrees, and no heights."""
    paths = replace(layer.paths, vertices=_in_degrees(layer.paths.vertices[:, :2], layer.system))
    if layer.edges != "straight":
        paths = great_circles.straightened(paths, is_oriented=layer.edges == "oriented great circles")
        request.notes.append("the edges are great circles")
    layer.paths = globe.follow_edges(paths) if request.wants_rows else paths


def settle_columns(table: Table, request: Request) -> None:
    """Leaves a table on the globe only its longitude and latitude, in degrees."""
    if table.layer is not None or not (table.degrees or request.degrees == "sphere"):
        return
    if table.values.shape[1] < 2 or is_sparse(table.values):
        raise ValueError("--degrees sphere needs two dense columns: longitude and latitude")
    places = table.degrees or axes.position(table.names or [])[:2]
    if not places and request.columns is None:
        raise ValueError("either column may be the longitude; give it and then the latitude with --columns")
    table.values = _in_degrees(table.values[:, places or [0, 1]], table.system)
    table.names, table.degrees = ["longitude", "latitude"], [0, 1]


def settle_points(table: Table, request: Request) -> None:
    """As `settle_columns`, for points. It refuses what the globe lacks, and moves them into space if rows are due."""
    has_more = table.degrees and request.columns is not None and table.values.shape[1] > 2
    settle_columns(table, request)
    if not table.degrees:
        return
    if request.radius_column is not None:
        raise ValueError(NO_UNIT)
    if has_more and request.degrees is None:
        raise ValueError(
            "the globe has no axis beside longitude and latitude; choose only those, or pass --degrees plane"
        )
    if request.wants_rows:
        table.values, table.names = globe.EARTH_RADIUS * globe.unit_vectors(table.values), ["X", "Y", "Z"]

"""Longitude and latitude, which are no coordinates of a plane."""

import numpy as np

from .._input import axes
from .._input.objects import is_sparse
from .content import Table
from .request import Request

_EARTH_RADIUS = 6_371_008.8
"""In metres: the mean radius of the WGS 84 ellipsoid."""


def _on_the_sphere(table: Table, request: Request) -> None:
    width = table.values.shape[1]
    if width < 2 or is_sparse(table.values):
        raise ValueError("--degrees sphere needs two dense columns: longitude and latitude")
    places = table.degrees or (axes.position(table.names or [])[:2] if request.columns is None else [0, 1])
    if not places:
        table.warnings.append(
            "the first two columns are taken as longitude and latitude; confirm with --columns"
        )
    elif width != 2:
        table.warnings.append(
            "on the sphere, only longitude and latitude are used; choose them with --columns"
        )
    longitude, latitude = (np.asarray(table.values[:, k], float) for k in places or [0, 1])
    beyond = (abs(latitude) > 90) | (abs(longitude) > 360)
    if beyond.any():
        row = beyond.argmax()
        raise ValueError(f"row {row} has the longitude {longitude[row]:g} and latitude {latitude[row]:g}")
    east = np.radians(longitude)
    north = np.radians(latitude)
    directions = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    table.values = _EARTH_RADIUS * np.column_stack(directions)
    table.names = ["X", "Y", "Z"]
    table.notes.append("on the sphere, in metres from the centre of the Earth")


def settle(table: Table, request: Request) -> None:
    if request.degrees == "sphere":
        _on_the_sphere(table, request)
    elif request.degrees is None and table.degrees:
        table.warnings.append(
            "longitude and latitude are taken as a plane, so the radius is in degrees; "
            "--degrees sphere gives metres, and --degrees plane keeps this"
        )

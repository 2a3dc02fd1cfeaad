"""Longitude and latitude, which are no coordinates of a plane."""

import numpy as np

from .content import Table
from .request import Request

_EARTH_RADIUS = 6_371_008.8
"""In metres: the mean radius of the WGS 84 ellipsoid."""


def _on_the_sphere(table: Table) -> None:
    if not table.degrees:
        raise ValueError("--degrees sphere needs columns named like longitude and latitude, or a geometry")
    if table.values.shape[1] != 2:
        table.warnings.append(
            "on the sphere, only longitude and latitude are used; choose them with --columns"
        )
    longitude, latitude = (np.asarray(table.values[:, k], float) for k in table.degrees)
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
        _on_the_sphere(table)
    elif request.degrees is None and table.degrees:
        table.warnings.append(
            "longitude and latitude are taken as a plane, so the radius is in degrees; "
            "--degrees sphere gives metres, and --degrees plane keeps this"
        )

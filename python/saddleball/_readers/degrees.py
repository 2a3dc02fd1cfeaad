"""Longitude and latitude, which are no coordinates of a plane."""

import numpy as np

from .._input import axes, globe
from .._input.objects import is_sparse
from .content import Table
from .request import Request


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
    table.values = globe.EARTH_RADIUS * globe.unit_vectors(
        np.asarray(table.values[:, places or [0, 1]], float)
    )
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

"""Longitude and latitude, which are no coordinates of a plane."""

import numpy as np

from .._input import axes, globe
from .._input.objects import is_sparse
from .content import Table
from .request import Request


def settle(table: Table, request: Request) -> None:
    if request.degrees is None and table.degrees:
        request.warnings.append(
            "longitude and latitude are taken as a plane, so the radius is in degrees; "
            "--degrees sphere gives metres, and --degrees plane keeps this"
        )
    if request.degrees != "sphere":
        return
    if table.values.shape[1] < 2 or is_sparse(table.values):
        raise ValueError("--degrees sphere needs two dense columns: longitude and latitude")
    places = table.degrees or axes.position(table.names or [])[:2]
    if not places and request.columns is None:
        raise ValueError("either column may be the longitude; give it and then the latitude with --columns")
    table.values = globe.EARTH_RADIUS * globe.unit_vectors(
        np.asarray(table.values[:, places or [0, 1]], float)
    )
    table.names = ["X", "Y", "Z"]
    request.notes.append("on the sphere, without heights, in metres from the centre of the Earth")

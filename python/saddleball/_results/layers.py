"""Results as geometries of a map: their centres, or polygons that stay on the safe side of their circles."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import globe, great_circles, offsets, systems
from .._input.arrays import Floats
from .._input.extras import require
from .._input.geometries import Paths

_CORNERS = 128
_BEARINGS = 2 * np.pi * np.arange(_CORNERS) / _CORNERS
_DIRECTIONS = np.column_stack([np.cos(_BEARINGS), np.sin(_BEARINGS)])
_ROOM = 1e-3
"""An outline's corners keep this share of the radius away from the circle. Its sides stray by less than a third of
that, and on the globe, the map adds as much again."""
_LEAST_ROOM = 1e-12
"""In radians. It exceeds the rounding of a corner."""


def is_on_globe(result: Any) -> bool:
    return hasattr(result, "angle")


def _is_enclosing(result: Any) -> Any:
    """Tells for each member whether its circle goes around the input."""
    asked = result._asked or {}
    if "in_polygon" in asked or "among_obstacles" in asked:
        return False
    return is_on_globe(result) or "has_radii" in asked or np.ravel(result.bound < result.radius)


def _unit(result: Any) -> float:
    """The unit of the input's reference system, in that of the result's centre."""
    return (systems.degrees_per_unit(result._system) or 1) if is_on_globe(result) else 1


def centers(result: Any) -> Floats:
    """A row for each member, in the units of the input's reference system."""
    return np.asarray(np.atleast_2d(result.center) / _unit(result))


def points(places: Floats) -> NDArray[np.object_]:
    """A shapely point for each row, or None where there is no centre."""
    found = require("shapely", "files").points(places)
    return np.where(np.isfinite(places).all(axis=1), found, np.array(None))


def _planar_outlines(result: Any, signs: Floats, is_there: Any) -> Any:
    places = np.atleast_2d(result.center)[is_there, :2]
    if hasattr(result, "radii"):
        if result.center.shape[-1] != 2:
            raise ValueError("only an ellipse in the plane has an outline")
        spans = np.array(result.axes * result.radii[..., None, :], ndmin=3)[is_there]
        spans = np.pad(spans, [(0, 0), (0, 0), (0, 2 - spans.shape[2])])
    else:
        spans = np.ravel(result.radius)[is_there, None, None] * np.eye(2)
    spokes = (1 + _ROOM * signs)[:, None, None] * (_DIRECTIONS @ spans.transpose(0, 2, 1))
    return require("shapely", "files").polygons(places[:, None] + spokes)


def _outlines_on_the_globe(result: Any, signs: Floats, is_there: Any) -> Any:
    """Outlines the members that `is_there` marks. A sign of 1 puts an outline outside its circle, and -1 inside."""
    shapely = require("shapely", "files")
    places = np.atleast_2d(result.center)[is_there]
    angles = np.ravel(result.angle)[is_there]
    room = np.maximum(_ROOM * np.minimum(angles, np.pi - angles), _LEAST_ROOM)
    angles = (angles + signs * room).clip(0, np.pi)[:, None, None]
    tangents = _DIRECTIONS @ np.stack(globe.east_and_north(places), axis=1)
    corners = globe.places_of(
        np.cos(angles) * globe.unit_vectors(places)[:, None] + np.sin(angles) * tangents
    )

    count = len(places)
    is_ring = np.ones(count, bool)
    rings = Paths(
        corners.reshape(-1, 2), _CORNERS * np.arange(count + 1), is_ring, np.arange(count + 1), is_ring
    )
    rings = great_circles.followed(rings, room / 3)
    found = shapely.polygons(shapely.linearrings(rings.vertices, indices=offsets.owners(rings.offsets)))
    # The bearings are counterclockwise, so the cap is to the left of its ring.
    inverted = great_circles.are_inverted(rings, is_inside_left=True) & (angles.ravel() > 1)
    for k in np.flatnonzero(great_circles.crosses_the_date_line(rings) | inverted):
        ring = rings.select([k])
        is_inverted = great_circles.are_inverted(ring, is_inside_left=True)[0]
        found[k] = great_circles.area_on_the_map(ring.vertices, is_inverted)
    found[angles.ravel() > np.pi - 2 * _LEAST_ROOM] = shapely.box(-180, -90, 180, 90)
    return found


def outlines_of(result: Any) -> NDArray[np.object_]:
    """For each member, a shapely polygon inside its circle, or around it if that encloses; on the globe in degrees.

    A member without a circle has None, and one without a radius has its centre.
    """
    shapely = require("shapely", "files")
    radii = np.ravel(result.radius)
    is_there = (radii > 0) & np.isfinite(radii)
    signs = np.where(np.broadcast_to(_is_enclosing(result), radii.shape), 1.0, -1.0)[is_there]
    found = np.full(len(radii), None, object)
    found[radii == 0] = shapely.points(np.atleast_2d(result.center)[radii == 0, :2])
    if is_there.any():
        outlines = _outlines_on_the_globe if is_on_globe(result) else _planar_outlines
        found[is_there] = outlines(result, signs, is_there)
    return found


def geometries(result: Any, outlines: bool) -> NDArray[np.object_]:
    """In the units of the input's reference system."""
    shapely = require("shapely", "files")
    places = centers(result)
    if places.shape[1] not in (2, 3):
        raise ValueError(f"a map has two or three coordinates, not {places.shape[1]}")
    if not outlines:
        return points(places)
    found: NDArray[np.object_] = shapely.transform(outlines_of(result), lambda own: own / _unit(result))
    return found


def to_geopandas(result: Any, outlines: bool, frame: Any = None) -> Any:
    """`frame` has the rows of a batch."""
    geopandas = require("geopandas", "gis")
    if frame is None:
        sizes = ["radius", "angle"] if is_on_globe(result) else ["radius"]
        names = [*sizes, "bound", "gap", "iterations"]
        frame = {name: [getattr(result, name)] for name in names} | {"status": [str(result.status)]}
    else:
        frame = frame.drop(columns=[name for name in frame if name.startswith("center_")])
    system = result._system or (systems.WGS_84 if is_on_globe(result) else None)
    return geopandas.GeoDataFrame(frame, geometry=geometries(result, outlines), crs=system)

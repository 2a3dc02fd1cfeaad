"""Draws what lies in a plane as a map: outlines of geometries, and the circles or ellipses of a batch."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input import features, members, objects, polygons
from .._input.arrays import Floats
from .._input.extras import require
from .._input.geometries import Paths, from_shapely, is_geometry
from .._input.offsets import owners
from .._results.ball import Ball
from .._results.batch import Batch
from .._results.ellipsoid import Ellipsoid
from .._results.ellipsoids import Ellipsoids
from ._scene import MOST_DRAWN, axis_labels
from ._shapes import BALL, INPUT, TOUCHING

_MOST_MARKED = 200
"""More centres would hide their circles."""


def outlines(result: Any, given: dict[str, Any]) -> Paths | None:
    """The input as geometries, if it is that, and they lie in the plane."""
    for name in ("polygon", "polygons"):
        if name in given:
            return polygons.rings_of(given[name], name, is_batch=name == "polygons")
    if "obstacles" in given:
        return features.of(given["obstacles"], "obstacles: points")
    points = given.get("points")
    if isinstance(points, Paths):
        return points
    if result.center.shape[-1] != 2 or "radii" in given or "shapely" not in sys.modules:
        return None
    entries: Any = [points] if is_geometry(points) else getattr(points, "geometry", points)
    is_sequence = isinstance(entries, list | tuple) or getattr(entries, "ndim", 0) == 1
    if is_sequence and any(map(is_geometry, entries)):
        return from_shapely(np.fromiter(entries, object), "points")
    return None


def _in_plane(values: Floats) -> Floats:
    """The first two entries along the second axis, with zeros for any that are missing."""
    return np.concatenate([values[:, :2], np.zeros_like(values[:, :1])], axis=1)[:, :2]


def _rims(result: Ball | Ellipsoid | Batch[Any]) -> Floats:
    """Of each shadow on the plane of the first two coordinates, as an array of the shape `(k, corners, 2)`."""
    centers = _in_plane(np.atleast_2d(result.center))
    radii = np.ravel(result.radius)
    is_there = np.isfinite(radii) & (radii >= 0)
    spans = np.eye(2) * radii[is_there, None, None]
    if isinstance(result, Ellipsoid | Ellipsoids):
        whole = _in_plane(np.array(result.axes * result.radii[..., None, :], ndmin=3)[is_there])
        directions, lengths, _ = np.linalg.svd(np.pad(whole, [(0, 0), (0, 0), (0, 2)]), full_matrices=False)
        spans = directions * lengths[:, None]
    angles = np.linspace(0, 2 * np.pi, 181 if len(radii) <= _MOST_MARKED else 37)
    return np.asarray(centers[is_there, None] + (spans @ [np.cos(angles), np.sin(angles)]).transpose(0, 2, 1))


def _draw_outlines(ax: Any, paths: Paths, touching: Any, label: str = "outlines", color: str = INPUT) -> None:
    """Draws rings, lines and points, and marks the edges whose numbers are in `touching`."""
    lines = require("matplotlib.collections", "plot").LineCollection
    places, following = paths.vertices[:, :2], paths.next_vertices()
    spans = zip(paths.offsets[:-1], paths.offsets[1:], strict=True)
    closed = [places[np.r_[start:end, following[end - 1]]] for start, end in spans if end > start + 1]
    if closed:
        ax.add_collection(lines(closed, color=color, linewidth=0.9, label=label))
    is_point = np.diff(paths.offsets)[owners(paths.offsets)] == 1
    ax.plot(*places[is_point].T, ".", color=color, markersize=6 if len(places) < _MOST_MARKED else 2)
    if len(touching):
        edges = np.stack([places[touching], places[following[touching]]], axis=1)
        ax.add_collection(lines(edges, color=TOUCHING, linewidth=2, label="what it touches"))
        ax.plot(*places[touching[is_point[touching]]].T, "o", color=TOUCHING, markersize=4)


def _draw_points(ax: Any, given: dict[str, Any]) -> list[str]:
    """Returns what it has left out."""
    if "points" not in given:
        return ["the constraints are not drawn"]
    rows = members.arrange(
        given["points"], None, given.get("offsets"), given.get("groups"), ("points", "radii")
    )[0]
    rows = objects.to_rows(rows, "points")
    count = rows.shape[0]
    sample = (rows.tocsr() if objects.is_sparse(rows) else rows)[:: count // (5 * MOST_DRAWN) + 1, :2]
    sample = _in_plane(objects.dense(sample))
    ax.scatter(*sample.T, s=12 if count < 200 else 3, color=INPUT, linewidths=0, label="points")
    notes = [f"{len(sample):,} of {count:,} points are drawn"] if len(sample) < count else []
    if "radii" in given:
        notes.append("the points' own radii are not drawn")
    return notes


def draw(
    ax: Any, result: Any, given: dict[str, Any], paths: Paths | None, names: Sequence[str] | None
) -> Any:
    """Draws the `paths`, or else the given points, and over them the circles or ellipses."""
    if paths is None:
        notes = _draw_points(ax, given)
    else:
        notes = []
        _draw_outlines(ax, paths, result.support if given.keys() & {"polygon", "obstacles"} else [])
    if "within" in given:
        _draw_outlines(
            ax, polygons.rings_of(given["within"], "within", is_batch=False), [], "within", "black"
        )
    rims, d = _rims(result), result.center.shape[-1]
    shapes = require("matplotlib.collections", "plot").PolyCollection
    kind = "ellipse" if isinstance(result, Ellipsoid | Ellipsoids) else "circle"
    label = f"{kind}s" if isinstance(result, Batch) else kind
    ax.add_collection(shapes(rims, facecolor=(BALL, 0.12), edgecolor=BALL, linewidth=0.9, label=label))
    if len(rims) <= _MOST_MARKED:
        ax.plot(*rims[:, :-1].mean(axis=1).T, "+", color=BALL, markersize=4)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    if isinstance(result, Batch):
        title = f"{len(result):,} members: {result._counted()}"
        if d > 2:
            notes.append(f"projection: the first 2 of {d} coordinates")
    else:
        title = f"radius {result.radius:.7g} ({result.status})"
    ax.set_title("\n".join([title, *notes]), fontsize=10)
    for axis, name in zip("xy", axis_labels(names, d), strict=False):
        getattr(ax, f"set_{axis}label")(name, parse_math=False, usetex=False)
    ax.legend(loc="upper right", fontsize=8, framealpha=0.8)
    return ax

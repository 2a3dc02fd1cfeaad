"""Draws points, walls and balls in two and three dimensions."""

from typing import Any

import numpy as np

from .._arrays import Floats
from .._extras import require
from ._scene import Scene, View

INPUT = "#7f8fa6"
BALL = "#0072b2"
TOUCHING = "#d55e00"
_WINDOW = 6.0
"""How far from the centre a polytope is drawn, in radii."""
_INVISIBLE = 1e-9
"""A cut or a tilt this small is rounding."""
_FINEST_FRAME = 1e-12
"""Relative to the coordinates; an axis cannot resolve less."""
_MOST_WALLS = {2: 2000, 3: 150}


def _ball(ax: Any, center: Floats, radius: float, color: str, label: str | None = None) -> None:
    angles = np.linspace(0, 2 * np.pi, 121 if len(center) == 2 else 37)
    if len(center) == 2:
        outline = center[:, None] + radius * np.array([np.cos(angles), np.sin(angles)])
        ax.fill(
            *outline, facecolor=(color, 0.1), edgecolor=color, linewidth=1.5 if label else 0.6, label=label
        )
    else:
        around, down = np.meshgrid(angles, angles[:19])
        sphere = np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)
        surface = (middle + radius * side for middle, side in zip(center, sphere, strict=True))
        ax.plot_wireframe(*surface, color=color, linewidth=0.4, alpha=0.6, rstride=2, cstride=3, label=label)


def _frame(ax: Any, view: View, radius: float, low: Floats, high: Floats) -> None:
    _ball(ax, view.center, max(radius, 0), BALL, "ball")
    ax.plot(*view.center[:, None], "+", color=BALL)
    half = max(0.55 * (high - low).max(), _FINEST_FRAME * np.abs(view.center).max()) or 1.0
    for axis, middle in zip("xyz", (low + high) / 2, strict=False):
        getattr(ax, f"set_{axis}lim")(middle - half, middle + half)
    ax.set_aspect("equal")


def enclosing(ax: Any, scene: Scene, view: View) -> None:
    dots = scene.dots(view)
    radius = scene.ball.radius
    styles = [(INPUT, "points", 20 if len(dots[0][0]) < 200 else 4), (TOUCHING, "support", 28)]
    for (places, radii), (color, label, size) in zip(dots, styles, strict=True):
        ax.scatter(*places.T, s=size, color=color, label=label, linewidths=0)
        for k in np.argsort(-radii)[: min(np.count_nonzero(radii), 300 if len(view.center) == 2 else 12)]:
            _ball(ax, places[k], radii[k], color)
    _frame(ax, view, radius, view.center - radius, view.center + radius)


def _clipped(polygon: Floats, normals: Floats, slacks: Floats) -> Floats:
    """The part of a convex polygon with `normals @ x <= slacks`, cut by the deepest wall first."""
    for _ in slacks:
        if not len(polygon):
            break
        excesses = normals @ polygon.T - slacks[:, None]
        excess = excesses[excesses.max(axis=1).argmax()]
        if excess.max() <= _INVISIBLE:
            break
        corners = []
        for k in range(len(polygon)):
            if (excess[k - 1] > 0) != (excess[k] > 0):
                corners.append(
                    polygon[k] + (polygon[k - 1] - polygon[k]) * excess[k] / (excess[k] - excess[k - 1])
                )
            if excess[k] <= 0:
                corners.append(polygon[k])
        polygon = np.reshape(corners, (-1, polygon.shape[1]))
    return polygon


def _face(normal: Floats, slack: float, normals: Floats, slacks: Floats) -> Floats:
    """What the other walls leave of one: a segment in the plane, or a polygon in space."""
    along = 3 * _WINDOW * np.linalg.svd(normal[None])[2][1:]
    patch = np.r_[along, -along] + normal * slack / (normal @ normal)
    return _clipped(patch, normals, slacks)


def inscribed(ax: Any, scene: Scene, view: View) -> None:
    ball = scene.ball
    count = len(view.center)
    numbers, normals, slacks = scene.walls(view.axes)
    # Work in radii, or for a flat polytope in the distance to a typical wall.
    apart = np.abs(slacks[slacks != 0])
    unit = ball.radius if ball.radius > 0 else float(np.median(apart)) if len(apart) else 1.0
    tilts = np.linalg.norm(normals, axis=1)
    seen = np.flatnonzero(tilts > _INVISIBLE)
    seen = seen[np.argsort(slacks[seen] / tilts[seen])[: _MOST_WALLS[count]]]
    window = np.r_[np.eye(count), -np.eye(count)]
    normals = np.r_[normals[seen], window]
    slacks = np.r_[slacks[seen] / unit, np.full(2 * count, _WINDOW)]

    faces = [_face(normal, slack, normals, slacks) for normal, slack in zip(normals, slacks, strict=True)]
    corners = view.center + unit * np.concatenate([np.eye(count), -np.eye(count), *faces])
    if count == 2:
        region = _clipped(_WINDOW * np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]]), normals, slacks)
        ax.fill(*(view.center + unit * region).T, color=(INPUT, 0.2), linewidth=0)
    is_support = np.isin(numbers[seen], ball.support)
    for color, label, chosen in [(INPUT, "walls", ~is_support), (TOUCHING, "support", is_support)]:
        shapes = [view.center + unit * faces[k] for k in np.flatnonzero(chosen) if len(faces[k]) >= count]
        if shapes and count == 2:
            ax.add_collection(
                require("matplotlib.collections", "plot").LineCollection(shapes, color=color, label=label)
            )
        elif shapes:
            polygons = require("mpl_toolkits.mplot3d.art3d", "plot").Poly3DCollection
            ax.add_collection3d(
                polygons(shapes, facecolor=(color, 0.08), edgecolor=color, linewidth=0.7, label=label)
            )
    _frame(ax, view, ball.radius, corners.min(axis=0), corners.max(axis=0))

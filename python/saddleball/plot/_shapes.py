"""Draws points, walls, balls and ellipsoids in two and three dimensions."""

from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._input.extras import require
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
_MOST_EVEN_ASPECT = 20
"""A thinner ellipsoid would be a line on axes with one scale."""
_MOST_WALLS = {2: 2000, 3: 150}


def _outline(ax: Any, center: Floats, spans: Floats, color: str, label: str | None = None) -> None:
    """Of all `center + spans @ u` with `norm(u) <= 1`."""
    angles = np.linspace(0, 2 * np.pi, 121 if len(center) == 2 else 37)
    if len(center) == 2:
        outline = center[:, None] + spans @ np.array([np.cos(angles), np.sin(angles)])
        ax.fill(
            *outline, facecolor=(color, 0.1), edgecolor=color, linewidth=1.5 if label else 0.6, label=label
        )
    else:
        around, down = np.meshgrid(angles, angles[:19])
        sphere = np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)
        surface = center[:, None, None] + np.tensordot(spans, sphere, 1)
        ax.plot_wireframe(*surface, color=color, linewidth=0.4, alpha=0.6, rstride=2, cstride=3, label=label)


def _frame(ax: Any, scene: Scene, view: View, corners: Floats) -> None:
    """Draws the answer, and sets limits that hold it and the `corners`."""
    spans = scene.spans(view)
    _outline(ax, view.center, spans, BALL, type(scene.ball).__name__.lower())
    ax.plot(*view.center[:, None], "+", color=BALL)
    extents = np.hypot.reduce(spans, axis=1)
    corners = np.r_[corners, [view.center - extents, view.center + extents]]
    low = corners.min(axis=0)
    high = corners.max(axis=0)
    is_sliver = extents.max() > _MOST_EVEN_ASPECT * extents.min() > 0
    widths = high - low if is_sliver else np.full(len(low), (high - low).max())
    for axis, middle, width in zip("xyz", (low + high) / 2, widths, strict=False):
        half = (
            max(0.55 * width, _FINEST_FRAME * (abs(middle) if is_sliver else np.abs(view.center).max()))
            or 1.0
        )
        getattr(ax, f"set_{axis}lim")(middle - half, middle + half)
    ax.set_aspect("auto" if is_sliver else "equal")


def enclosing(ax: Any, scene: Scene, view: View) -> None:
    dots = scene.dots(view)
    styles = [(INPUT, "points", 20 if len(dots[0][0]) < 200 else 4), (TOUCHING, "support", 28)]
    for (places, radii), (color, label, size) in zip(dots, styles, strict=True):
        ax.scatter(*places.T, s=size, color=color, label=label, linewidths=0)
        for k in np.argsort(-radii)[: min(np.count_nonzero(radii), 300 if len(view.center) == 2 else 12)]:
            _outline(ax, places[k], radii[k] * np.eye(len(view.center)), color)
    _frame(ax, scene, view, view.center[None])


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


def _unit_frame(scene: Scene, view: View, slacks: Floats) -> Floats:
    """Coordinates in which the answer is the unit ball; for a flat polytope, in which a typical wall is 1 away."""
    count = len(view.center)
    if scene.ball.radius <= 0:
        apart = np.abs(slacks[slacks != 0])
        return (float(np.median(apart)) if len(apart) else 1.0) * np.eye(count)
    frame = scene.spans(view)
    unused = np.flatnonzero(~frame.any(axis=0))
    frame[unused, unused] = scene.ball.radius
    return frame


def inscribed(ax: Any, scene: Scene, view: View) -> None:
    ball = scene.ball
    count = len(view.center)
    numbers, normals, slacks = scene.walls(view.axes)
    frame = _unit_frame(scene, view, slacks)
    seen = np.flatnonzero(np.linalg.norm(normals, axis=1) > _INVISIBLE)
    normals = normals[seen] @ frame
    lengths = np.hypot.reduce(normals, axis=1)
    nearest = np.argsort(slacks[seen] / lengths)[: _MOST_WALLS[count]]
    seen = seen[nearest]
    normals = np.r_[normals[nearest] / lengths[nearest, None], np.eye(count), -np.eye(count)]
    slacks = np.r_[slacks[seen] / lengths[nearest], np.full(2 * count, _WINDOW)]

    faces = [_face(normal, slack, normals, slacks) for normal, slack in zip(normals, slacks, strict=True)]
    corners = view.center + np.concatenate([np.eye(count), -np.eye(count), *faces]) @ frame.T
    if count == 2:
        region = _clipped(_WINDOW * np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]]), normals, slacks)
        ax.fill(*(view.center + region @ frame.T).T, color=(INPUT, 0.2), linewidth=0)
    is_support = np.isin(numbers[seen], ball.support)
    for color, label, chosen in [(INPUT, "walls", ~is_support), (TOUCHING, "support", is_support)]:
        shapes = [view.center + faces[k] @ frame.T for k in np.flatnonzero(chosen) if len(faces[k]) >= count]
        if shapes and count == 2:
            ax.add_collection(
                require("matplotlib.collections", "plot").LineCollection(shapes, color=color, label=label)
            )
        elif shapes:
            polygons = require("mpl_toolkits.mplot3d.art3d", "plot").Poly3DCollection
            ax.add_collection3d(
                polygons(shapes, facecolor=(color, 0.08), edgecolor=color, linewidth=0.7, label=label)
            )
    _frame(ax, scene, view, corners)

"""Draws points, hyperplanes, balls and ellipsoids in two and three dimensions."""

from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._input.extras import require
from .._results.status import Status
from .._solvers.polytopes import reduce_polytope
from ._scene import Scene, View

INPUT = "#7f8fa6"
BALL = "#0072b2"
TOUCHING = "#d55e00"
_WINDOWS = (50.0, 6.0)
"""In radii: a polytope that lies within the first distance is drawn whole, and any other up to the second."""
_INVISIBLE = 1e-9
"""A cut or a tilt this small is rounding."""
_FINEST_FRAME = 1e-12
"""Relative to the coordinates; an axis cannot resolve less."""
_MOST_EVEN_ASPECT = 20
"""A thinner ellipsoid would be a line on axes with one scale."""
_MOST_FACES = 10_000
_MOST_CLIPPING = 10**8
"""The number of faces that are drawn, times that of all facets, by which each is clipped."""
_MOST_SPHERES = {2: 300, 3: 12}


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
        magnitude = abs(middle) if is_sliver else np.abs(view.center).max()
        half = max(0.55 * width, _FINEST_FRAME * magnitude) or 1.0
        getattr(ax, f"set_{axis}lim")(middle - half, middle + half)
    ax.set_aspect("auto" if is_sliver else "equal")


def enclosing(ax: Any, scene: Scene, view: View) -> None:
    dots = scene.dots(view)
    styles = [(INPUT, "points", 20 if len(dots[0][0]) < 200 else 4), (TOUCHING, "support", 28)]
    for (places, radii), (color, label, size) in zip(dots, styles, strict=True):
        ax.scatter(*places.T, s=size, color=color, label=label, linewidths=0)
        most = _MOST_SPHERES[len(view.center)]
        if np.count_nonzero(radii) > most:
            scene.notes["radii"] = f"the smaller balls are drawn as points, beyond the first {most}"
        for k in np.argsort(-radii)[: min(np.count_nonzero(radii), most)]:
            _outline(ax, places[k], radii[k] * np.eye(len(view.center)), color)
    _frame(ax, scene, view, view.center[None])


def _clipped(polygon: Floats, normals: Floats, slacks: Floats) -> Floats:
    """The part of a convex polygon with `normals @ x <= slacks`, by the deepest cut first."""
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
    """What the other hyperplanes leave of one: a segment in the plane, or a polygon in space."""
    along = 3 * _WINDOWS[0] * np.linalg.svd(normal[None])[2][1:]
    patch = np.r_[along, -along] + normal * slack / (normal @ normal)
    return _clipped(patch, normals, slacks)


def _unit_frame(scene: Scene, view: View, slacks: Floats) -> Floats:
    """Coordinates in which the answer is the unit ball; if it is flat, in which a typical hyperplane is 1 away."""
    count = len(view.center)
    if scene.ball.radius <= 0:
        apart = np.abs(slacks[slacks != 0])
        return (float(np.median(apart)) if len(apart) else 1.0) * np.eye(count)
    frame = scene.spans(view)
    unused = np.flatnonzero(~frame.any(axis=0))
    frame[unused, unused] = scene.ball.radius
    return frame


def _faces(normals: Floats, slacks: Floats, window: float) -> tuple[dict[int, Floats], int]:
    """The corners of the faces within a cube, by their rows, and the number of facets. The cube's rows come last."""
    count = normals.shape[1]
    normals = np.r_[normals, np.eye(count), -np.eye(count)]
    slacks = np.r_[slacks, np.full(2 * count, window)]
    near = np.flatnonzero(slacks <= window * count**0.5)
    reduced = reduce_polytope(normals[near], slacks[near])
    facets = near if reduced.kept is None or reduced.status == Status.EMPTY else near[reduced.kept]
    if count == 2 == reduced.dimension and reduced.status == Status.OPTIMAL:
        # In the order of their normals' angles, each side of a polygon meets the next at a corner.
        facets = facets[np.argsort(np.arctan2(*normals[facets].T))]
        pairs = np.c_[facets, np.roll(facets, -1)]
        corners = np.linalg.solve(normals[pairs], slacks[pairs, None])[..., 0]
        sides = np.stack([np.roll(corners, 1, axis=0), corners], axis=1)
        return dict(zip(facets, sides, strict=True)), len(facets)
    # Otherwise an even sample of the facets is clipped, each by all the others.
    step = -(-len(facets) // min(_MOST_FACES, _MOST_CLIPPING // len(facets) + 1))
    drawn = np.union1d(facets[::step], facets[facets >= len(slacks) - 2 * count])
    hyperplanes = normals[facets], slacks[facets]
    return {k: _face(normals[k], slacks[k], *hyperplanes) for k in drawn}, len(facets)


def inscribed(ax: Any, scene: Scene, view: View) -> None:
    """Draws the polytope's slice through the centre as faces, and marks those of the support."""
    count = len(view.center)
    numbers, normals, slacks = scene.hyperplanes(view.axes)
    frame = _unit_frame(scene, view, slacks)
    # The support comes first, so that of equal rows, it is the one that counts as the facet.
    is_support = np.isin(numbers, scene.ball.support)
    seen = np.argsort(~is_support, kind="stable")
    seen = seen[np.linalg.norm(normals[seen], axis=1) > _INVISIBLE]
    lengths = np.hypot.reduce(normals[seen] @ frame, axis=1)

    # The faces are cut out of a window, which grows while one of its own sides still shows.
    for window in _WINDOWS:
        faces, facets = _faces(normals[seen] @ frame / lengths[:, None], slacks[seen] / lengths, window)
        faces = {k: view.center + face @ frame.T for k, face in faces.items() if len(face)}
        if max(faces, default=0) < len(seen):
            break
        scene.notes["window"] = "the polytope goes on beyond what is drawn"
    if facets > max(len(faces), _MOST_FACES // 10) and count == 3:
        scene.notes["facets"] = f"{len(faces):,} of {facets:,} facets are drawn"

    corners = np.concatenate([view.center + np.r_[frame.T, -frame.T], *faces.values()])
    if count == 2 and faces:
        rim = corners[2 * count :]
        angles = np.arctan2(*np.linalg.solve(frame, (rim - rim.mean(axis=0)).T))
        ax.fill(*rim[np.argsort(angles)].T, color=(INPUT, 0.2), linewidth=0)
    for color, label, chosen in [
        (INPUT, "constraints", ~is_support[seen]),
        (TOUCHING, "support", is_support[seen]),
    ]:
        shapes = [face for k, face in faces.items() if k < len(seen) and chosen[k] and len(face) >= count]
        if shapes and count == 2:
            ax.add_collection(
                require("matplotlib.collections", "plot").LineCollection(shapes, color=color, label=label)
            )
        elif shapes:
            polygons = require("mpl_toolkits.mplot3d.art3d", "plot").Poly3DCollection
            width = min(0.7, 5 / len(shapes) ** 0.5)
            ax.add_collection3d(
                polygons(shapes, facecolor=(color, 0.08), edgecolor=color, linewidth=width, label=label)
            )
    _frame(ax, scene, view, corners)

"""Draws results on the globe as maps.

One circle is seen from straight above its centre, in the azimuthal equidistant projection, where it is a true circle
and all distances from the centre are true. A batch is drawn in longitude and latitude.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._input import degrees, features, globe, offsets, polygons
from .._input.arrays import Floats
from .._input.extras import require
from .._input.geometries import Paths, from_shapely
from .._results import layers
from .._results.cap import Cap
from .._results.caps import Caps
from ._scene import MOST_DRAWN
from ._shapes import BALL, INPUT, TOUCHING

_KILOMETRES = globe.EARTH_RADIUS / 1000
_GRID = "#c8cdd6"
_STEP = 0.5
"""In degrees. Edges are drawn in steps of at most this."""
_SEAM = 0.002
_FARTHEST = 0.995 * np.pi
"""Nearer to the opposite point, which the projection spreads over a whole circle, lines are left out."""
_WIDEST_VIEW = 8
"""In radii. Shapes that are farther from a small circle would leave it a dot."""
_MOST_MARKED = 200
_SHARES = np.linspace(0, 1, 257)[:, None]


def _shapes(result: Cap | Caps, given: dict[str, Any]) -> dict[str, Paths]:
    """The data by its names, in degrees."""
    found = {}
    for name, value in given.items():
        if name in ("polygon", "polygons", "within"):
            paths = polygons.rings_of(value, name, is_batch=name == "polygons", is_map=True)
        elif name == "points" and isinstance(result, Caps):
            paths = features.of_batch(value, given.get("offsets"), given.get("groups"))[0]
        elif name in ("points", "obstacles"):
            paths = features.of(value, "points")
        else:
            continue
        found[name] = degrees.reading(True, data=value).in_degrees(paths)
    return found


def _segments(paths: Paths) -> Floats:
    """The edges in short pieces, in the shape `(k, 2, 2)`. Those along the map's sides are left out."""
    ends = np.stack([paths.vertices, paths.vertices[paths.next_vertices()]], axis=1)
    is_seam = (abs(abs(ends) - [180, 90]) <= _SEAM).all(axis=1).any(axis=1)
    steps = ends[:, 1] - ends[:, 0]
    counts = np.where(is_seam, 0, np.ceil(abs(steps).max(axis=1) / _STEP)).astype(np.intp)
    owners, ranks = offsets.positions(counts)
    shares = (ranks[:, None] + [0, 1]) / counts[owners, None]
    return np.asarray(ends[owners, :1] + shares[..., None] * steps[owners, None])


def _points(paths: Paths) -> Floats:
    return np.asarray(paths.vertices[paths.offsets[:-1][np.diff(paths.offsets) == 1]])


def _add_lines(ax: Any, segments: Floats, **style: Any) -> None:
    if len(segments):
        lines = require("matplotlib.collections", "plot").LineCollection
        ax.add_collection(lines(segments, capstyle="round", **style))


def _draw_shapes(ax: Any, shapes: dict[str, Paths], project: Any) -> list[str]:
    """Returns what it has left out."""
    notes = []
    for name, paths in shapes.items():
        style = (
            {"color": "black", "linewidth": 0.5} if name == "within" else {"color": INPUT, "linewidth": 0.9}
        )
        _add_lines(ax, project(_segments(paths)), label="within" if name == "within" else "outlines", **style)
        if len(points := _points(paths)):
            sample = points[:: len(points) // (5 * MOST_DRAWN) + 1]
            size = 12 if len(points) < 200 else 3
            ax.scatter(*project(sample).T, s=size, color=INPUT, linewidths=0, label="points")
            if len(sample) < len(points):
                notes.append(f"{len(sample):,} of {len(points):,} points are drawn")
    return notes


def _from_above(center: Floats, places: Floats) -> Floats:
    """In kilometres to the east and the north."""
    vectors = globe.unit_vectors(places)
    angles = globe.angles_between(vectors, globe.unit_vectors(center))
    east, north = (vectors @ axis for axis in globe.east_and_north(center))
    bearings = np.arctan2(north, east)
    is_torn = (angles > _FARTHEST) & (places.ndim == 3)
    lengths = np.where(is_torn, np.nan, _KILOMETRES * angles)
    return np.stack([lengths * np.cos(bearings), lengths * np.sin(bearings)], axis=-1)


def _side(angle: float, letters: str) -> str:
    """The first letter for a positive angle, and the second for a negative one."""
    return letters[1] if angle < 0 else letters[0]


def _draw_graticule(ax: Any, center: Floats, reach: float) -> None:
    """Meridians and parallels, for a view that reaches this many degrees from the centre."""
    ticker = require("matplotlib.ticker", "plot")
    south = max(center[1] - 1.5 * reach, -90)
    north = min(center[1] + 1.5 * reach, 90)
    width = min(1.5 * reach / max(np.cos(np.radians(max(-south, north))), 1e-9), 180)
    spans = [(center[0] - width, center[0] + width), (south, north)]
    for axis, (low, high) in enumerate(spans):
        ticks = ticker.MaxNLocator(8, steps=[1, 1.5, 2, 3, 5, 10]).tick_values(low, high)
        ticks = np.arange(-180, 180, 30) if high - low > 120 else ticks
        for tick in ticks[abs(ticks) < 90] if axis else ticks:
            places = np.insert(np.linspace(*spans[1 - axis], 361)[:, None], axis, tick, axis=1)
            line = _from_above(center, places[None])[0]
            ax.plot(*line.T, color=_GRID, linewidth=0.5, zorder=0)
            # A parallel is named beside the centre's meridian, and a meridian well away from the poles.
            southmost = -90 if reach < 10 else -80
            latitude = np.clip(center[1] - np.copysign(0.6 * min(reach, 90), center[1]), southmost, 90)
            spot = np.array([center[0], tick] if axis else [tick, latitude])
            value = tick if axis else (tick + 180) % 360 - 180
            side = _side(value, "NS" if axis else "EW") if value % 180 else ""
            name = f"{abs(value):.7g}°{side}"
            ax.text(*_from_above(center, spot), name, fontsize=6, color=INPUT, ha="center", clip_on=True)


def _draw_one(ax: Any, cap: Cap, shapes: dict[str, Paths]) -> list[str]:
    """Draws one cap, in a projection that keeps distances from its centre. Returns the lines of the title."""

    def project(places: Floats) -> Floats:
        return _from_above(cap.center, places)

    notes = _draw_shapes(ax, shapes, project)
    touched = next(paths for name, paths in shapes.items() if name != "within")
    if len(cap.support):
        # Of each edge that it touches, this marks the point that is nearest to the circle.
        starts = touched.vertices[cap.support]
        ends = touched.vertices[touched.next_vertices()[cap.support]]
        samples = project((starts[:, None] + _SHARES * (ends - starts)[:, None]).reshape(-1, 2))
        samples = samples.reshape(len(starts), -1, 2)
        nearest = abs(np.linalg.norm(samples, axis=2) - cap.radius / 1000).argmin(axis=1)
        marks = samples[np.arange(len(starts)), nearest]
        ax.plot(*marks.T, "o", color=TOUCHING, markersize=4, label="where it touches")
    radius = cap.radius / 1000
    circle = require("matplotlib.patches", "plot").Circle
    ax.add_patch(
        circle((0, 0), radius, facecolor=(BALL, 0.12), edgecolor=BALL, linewidth=0.9, label="circle")
    )
    ax.plot(0, 0, "+", color=BALL)

    farthest = max(np.hypot(*project(paths.vertices).T).max(initial=0) for paths in shapes.values())
    # The far side of the globe is too distorted to be of use.
    widest = min(_WIDEST_VIEW * radius or np.inf, 0.5 * np.pi * _KILOMETRES)
    reach = 1.08 * (max(radius, min(farthest, widest)) or 1)
    _draw_graticule(ax, cap.center, np.degrees(reach / _KILOMETRES))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.locator_params(nbins=5)
    ax.set(xlabel="km east of the centre", ylabel="km north of the centre")
    east, north = cap.center
    place = f"at {abs(north):.4f}°{_side(north, 'NS')}, {abs(east):.4f}°{_side(east, 'EW')}"
    return [f"radius {radius:.7g} km {place} ({cap.status})", "azimuthal equidistant projection", *notes]


def _middle_longitude(longitudes: Floats) -> float:
    """Opposite the widest gap, if the data is nearer together across the date line; else zero."""
    ordered = np.unique(np.round((longitudes + 180) % 360 - 180))
    gaps = np.diff(ordered, append=ordered[:1] + 360)
    if not len(gaps) or gaps.max() <= max(gaps[-1], 90):
        return 0
    return float(ordered[gaps.argmax()] + gaps.max() / 2 + 180)


def _draw_batch(ax: Any, caps: Caps, shapes: dict[str, Paths]) -> list[str]:
    """Draws caps on the map of longitude and latitude. Returns the lines of the title."""
    middle = _middle_longitude(np.concatenate([paths.vertices[:, 0] for paths in shapes.values()]))

    def project(places: Floats) -> Floats:
        # The ends of a segment stay together.
        anchors = places[..., :1].mean(axis=1, keepdims=True) if places.ndim == 3 else places[..., :1]
        return np.asarray(places - np.round((anchors - middle) / 360) * [360, 0])

    notes = _draw_shapes(ax, shapes, project)
    rims = from_shapely(layers.outlines_of(caps), "outlines")
    rims = replace(rims, vertices=rims.vertices[:, :2])
    _add_lines(ax, project(_segments(rims)), color=BALL, linewidth=0.9, label="circles")
    if len(caps) <= _MOST_MARKED:
        ax.plot(*project(caps.center).T, "+", color=BALL, markersize=4)
    ax.autoscale_view()
    # The shapes are true along the middle parallel.
    ax.set_aspect(1 / max(np.cos(np.radians(np.mean(ax.get_ylim()))), 0.1))
    ax.xaxis.set_major_formatter(lambda value, _: f"{value - 360 * round(value / 360):.7g}")
    ax.grid(color=_GRID, linewidth=0.5)
    ax.set(xlabel="longitude", ylabel="latitude", axisbelow=True)
    return [f"{len(caps):,} members: {caps._counted()}", *notes]


def draw(ax: Any, result: Cap | Caps, given: dict[str, Any]) -> Any:
    shapes = _shapes(result, given)
    lines = _draw_one(ax, result, shapes) if isinstance(result, Cap) else _draw_batch(ax, result, shapes)
    ax.set_title("\n".join(lines), fontsize=10)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper right", fontsize=8, framealpha=0.8)
    return ax

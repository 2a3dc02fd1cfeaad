"""Pictures of a ball, an ellipsoid or a batch, and of its input, on Matplotlib (extra `plot`).

Each function takes the result and then the data that the solver was given, by position or by name:
`draw(ball, points)`, `draw(ball, A, b)`, or `draw(circles, polygons)`.
"""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._input.extras import require
from .._output import replacing
from .._results.ball import Ball
from .._results.batch import Batch
from .._results.cap import Cap
from .._results.caps import Caps
from .._results.ellipsoid import Ellipsoid
from .._results.progress import Progress
from .._results.status import Status
from . import _globe, _maps, _shapes
from ._scene import Scene

__all__ = ["convergence", "distances", "draw", "save"]

_SHAPES = {"polygon", "polygons", "obstacles", "within"}
_DATA = {"points", "radii", "A", "b", "A_eq", "b_eq", "bounds", "offsets", "groups", *_SHAPES}
_NO_BALL = {Status.EMPTY: "The polytope is empty.", Status.UNBOUNDED: "Balls of any size fit."}
_NO_ELLIPSOID = _NO_BALL | {Status.UNBOUNDED: "The polytope is not bounded."}

_NARROWEST_HISTOGRAM = 1e-2
"""Relative to its values; a narrower axis would need labels with many digits."""
_NARROWEST_AXIS = 1e-7
"""Relative to its values; a narrower axis would magnify rounding."""


def _axes(ax: Any, projection: str | None = None) -> Any:
    if ax is not None:
        return ax
    return require("matplotlib.pyplot", "plot").figure().add_subplot(projection=projection)


def _say(ax: Any, text: str) -> Any:
    getattr(ax, "text2D", ax.text)(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def _are_offsets(value: Any, members: int) -> bool:
    is_vector = len(value) == members + 1 and all(isinstance(entry, int | np.integer) for entry in value)
    return is_vector and value[0] == 0 and list(value) == sorted(value)


def _named(result: object, data: tuple[Any, ...], keywords: dict[str, Any]) -> dict[str, Any]:
    """Gives the data by their names, whether they came by position or as keywords."""
    is_on_globe = isinstance(result, Cap) and result._center is not None
    if not (isinstance(result, Ball | Ellipsoid | Batch) or is_on_globe):
        raise TypeError(
            f"only balls, ellipsoids, caps on the globe and their batches are drawn, not {type(result).__name__}"
        )
    if unknown := keywords.keys() - _DATA:
        raise TypeError(f"there is no argument {min(unknown)!r}")
    given = {name: value for name, value in keywords.items() if value is not None}

    # The result tells what its solver took by position. Otherwise, a second array is `b`, unless it holds offsets.
    asked = getattr(result, "_asked", None) or {}
    is_batch = isinstance(result, Batch)
    if "in_polygon" in asked:
        names = ["polygons" if is_batch else "polygon"]
    elif "among_obstacles" in asked:
        names = ["obstacles", "within"]
    elif "has_radii" in asked:
        names = ["points", "radii"]
    elif "b" in given or (
        len(data) > 1 and not (isinstance(result, Batch) and _are_offsets(data[1], len(result)))
    ):
        names = ["A", "b", "offsets"]
    else:
        names = ["points", "offsets"]
    if len(data) > len(names) or any(
        name in given and value is not None for name, value in zip(names, data, strict=False)
    ):
        raise TypeError(f"give each of {', '.join(names)} once")
    given |= {name: value for name, value in zip(names, data, strict=False) if value is not None}
    if not given:
        raise TypeError("give the points, the polygons, or the polytope as A, b")
    return given


def _draw(scene: Scene, ax: Any) -> Any:
    """Draws one ball or ellipsoid with its input, and labels the axes."""
    ball = scene.ball
    if not (np.isfinite(ball.center).all() and np.isfinite(ball.radius)):
        reasons = _NO_BALL if isinstance(ball, Ball) else _NO_ELLIPSOID
        return _say(ax, reasons.get(ball.status, "Nothing was found."))
    view = scene.view(3 if ax.name == "3d" else 2)
    (_shapes.enclosing if scene.is_enclosing else _shapes.inscribed)(ax, scene, view)
    for axis, label in zip("xyz", view.labels, strict=False):
        getattr(ax, f"set_{axis}label")(label, parse_math=False, usetex=False)
    lines = [f"radius {ball.radius:.7g} ({ball.status})", view.caption, *scene.notes.values()]
    ax.set_title("\n".join(filter(None, lines)), fontsize=10)
    ax.legend(loc="upper right", fontsize=8, framealpha=0.8)
    return ax


def draw(
    ball: Ball | Cap | Ellipsoid | Batch[Any],
    *data: Any,
    ax: Any = None,
    names: Sequence[str] | None = None,
    **problem: Any,
) -> Any:
    """Draws the input, the ball and what touches it, and returns the axes. The title says what is left out.

    Three dimensions need axes with `projection="3d"`. With more dimensions than the axes have, points are
    projected, and a polytope is sliced through the centre. Geometries are drawn as outlines, and a batch in the plane
    of its first two coordinates. A cap is seen from above its centre, and a batch of caps in longitude and latitude.

    Args:
        ball: A ball, an ellipsoid, a cap on the globe, or a batch of any.
        *data: The solver's data by position, such as `points` or `A, b`.
        ax: Matplotlib's axes to draw on; by default, those of a new figure.
        names: Labels for the coordinates, as plain text.
        **problem: The solver's data by name, such as `bounds`.
    """
    given = _named(ball, data, problem)
    if isinstance(ball, Cap | Batch) or _maps.outlines(ball, given) is not None:
        return _draw_map(_axes(ax), ball, given, names)
    return _draw(Scene(ball, given, names), _axes(ax, "3d" if _is_solid(ball) else None))


def _draw_map(ax: Any, result: Any, given: dict[str, Any], names: Sequence[str] | None) -> Any:
    if isinstance(result, Cap) and result.status == Status.EMPTY:
        return _say(ax, "Nothing was found.")
    if isinstance(result, Cap | Caps):
        return _globe.draw(ax, result, given)
    return _maps.draw(ax, result, given, _maps.outlines(result, given), names)


def _is_solid(ball: Ball | Ellipsoid) -> bool:
    return len(ball.center) == ball.dimension == 3


def _distances(scene: Scene, ax: Any) -> Any:
    """Draws the histogram of the distances of the points or hyperplanes, with a line at the radius."""
    values = scene.distances()
    is_ball = isinstance(scene.ball, Ball)
    radius = scene.ball.radius if is_ball else 1.0
    if not len(values) or not np.isfinite(radius):
        return _say(ax, "No distances to show.")
    # Far hyperplanes would squeeze the near ones into one bar.
    is_wide = not scene.is_enclosing and min(radius, values.min()) > 0 and values.max() > 100 * radius
    low = min(values.min(), radius)
    high = max(values.max(), radius)
    # The bars end at the radius, so that none seems to cross it.
    margin = max(0.0, _NARROWEST_HISTOGRAM * abs(high) - (high - low)) if high or low else 0.5
    low, high = (low - margin, high) if scene.is_enclosing else (low, high + margin)
    bins = np.geomspace(low, high, 50) if is_wide else np.linspace(low, high, 50)
    ax.hist(values, bins, color=_shapes.INPUT, log=len(values) > 200)
    ax.set_ylim(bottom=0.5 if ax.get_yscale() == "log" else 0)
    ax.axvline(radius, color=_shapes.BALL, label="radius" if is_ball else "surface")
    label = "distance from the centre" if is_ball else "scaled distance"
    kind = "points" if scene.is_enclosing else "hyperplanes"
    ax.set(xscale="log" if is_wide else "linear", xlabel=label, ylabel=kind)
    ax.set_title(f"distances of {len(values)} {kind}", fontsize=10)
    ax.legend(fontsize=8)
    return ax


def distances(ball: Ball | Ellipsoid, *data: Any, ax: Any = None, **problem: Any) -> Any:
    """Draws a histogram of the distances from the centre to the points or hyperplanes, and returns the axes.

    Args:
        ball: One ball or ellipsoid.
        *data: The solver's data by position, such as `points` or `A, b`.
        ax: Matplotlib's axes to draw on; by default, those of a new figure.
        **problem: The solver's data by name, such as `bounds`.
    """
    given = _named(ball, data, problem)
    if isinstance(ball, Batch | Cap) or given.keys() & _SHAPES:
        raise TypeError("distances are drawn for one ball or ellipsoid, around points or inside a polytope")
    return _distances(Scene(ball, given, None), _axes(ax))


def convergence(history: Sequence[Progress], *, ax: Any = None) -> Any:
    """Draws the radius and the bound against time, and returns the axes.

    Args:
        history: What `callback=history.append` collected during the call.
        ax: Matplotlib's axes to draw on; by default, those of a new figure.
    """
    ax = _axes(ax)
    milliseconds = [1e3 * step.seconds for step in history]
    for name, style in [
        ("radius", {"color": _shapes.BALL, "marker": "o"}),
        ("bound", {"color": _shapes.TOUCHING, "marker": "x"}),
    ]:
        values = np.array([getattr(step, name) for step in history])
        ax.plot(milliseconds, np.where(np.isfinite(values), values, np.nan), label=name, **style)
    low, high = ax.get_ylim()
    if high - low < _NARROWEST_AXIS * abs(high):
        ax.set_ylim(high - 0.05 * abs(high), high + 0.05 * abs(high))
    ax.set(xlabel="milliseconds", xlim=(0, 1.1 * max(milliseconds, default=1)))
    ax.set_title("after each iteration", fontsize=10)
    ax.legend(fontsize=8)
    return ax


def _suffixes() -> list[str]:
    return [
        f".{kind}" for kind in require("matplotlib.figure", "plot").Figure().canvas.get_supported_filetypes()
    ]


def save(
    path: str | os.PathLike[str],
    ball: Ball | Cap | Ellipsoid | Batch[Any],
    *data: Any,
    history: Sequence[Progress] = (),
    names: Sequence[str] | None = None,
    **problem: Any,
) -> None:
    """Saves `draw`, with `distances` and `convergence` beside it if they show anything. It needs no display.

    Args:
        path: The file to write. Its suffix, such as `.png` or `.svg`, gives the format.
        ball: A ball, an ellipsoid, a cap on the globe, or a batch of any.
        *data: The solver's data by position, such as `points` or `A, b`.
        history: What `callback=history.append` collected during the call.
        names: Labels for the coordinates, as plain text.
        **problem: The solver's data by name, such as `bounds`.
    """
    given = _named(ball, data, problem)
    scene = None
    if not isinstance(ball, Cap | Batch) and _maps.outlines(ball, given) is None:
        scene = Scene(ball, given, names)
    charts = [] if scene is None else [partial(_distances, scene)]
    if len(history) > 1:
        charts.append(partial(convergence, history))
    figure = require("matplotlib.figure", "plot").Figure(
        figsize=(10 if charts else 8, 6.6), layout="constrained"
    )
    grid = figure.add_gridspec(2, 2, width_ratios=[7, 3]) if charts else figure.add_gridspec(2, 1)
    if scene is None:
        _draw_map(figure.add_subplot(grid[:, 0]), ball, given, names)
    else:
        _draw(scene, figure.add_subplot(grid[:, 0], projection="3d" if _is_solid(scene.ball) else None))
    for row, chart in enumerate(charts):
        chart(ax=figure.add_subplot(grid[row, 1]))
    # As in Matplotlib, a name without a suffix gets that of PNG.
    target = Path(path) if Path(path).suffix else Path(f"{os.fspath(path)}.png")
    with replacing(target) as file:
        figure.savefig(file, format=target.suffix[1:].lower(), dpi=100)

"""The result as a person reads it."""

import math
from typing import Any

from .._input.arrays import Floats, Indices
from .._input.constraints import describe_rows, dimension_of
from .._input.geometries import Paths
from .._input.globe import EARTH_RADIUS
from .._input.places import abridged, printable
from .._readers.content import Arrays
from .._results.ball import Ball
from .._results.balls import Balls
from .._results.batch import Batch, plain_label
from .._results.cap import Cap
from .._results.caps import Caps
from .._results.ellipsoid import Ellipsoid
from .._results.ellipsoids import Ellipsoids
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .._results.status import Status
from .._results.support import BoundingBox

Result = Ball | Balls | Cap | Caps | Ellipsoid | Ellipsoids | ReducedPolytope | RoundedPolytope | BoundingBox

_MEANINGS = {
    Status.FLAT: "the polytope has no interior; --relative finds the ball in its affine hull",
    Status.EMPTY: "no point meets all constraints",
    Status.UNBOUNDED: "balls of any size fit; --max-radius asks for one of them",
    Status.INACCURATE: "radius and bound are valid, but the gap could not be closed",
}
_ELLIPSOID_MEANINGS = _MEANINGS | {
    Status.FLAT: "the polytope has no interior; --relative finds the ellipsoid in its affine hull",
    Status.UNBOUNDED: "the polytope is not bounded, so ellipsoids of any volume fit",
}
_POLYGON_MEANINGS = _MEANINGS | {Status.FLAT: "the polygon has no area"}
_EMPTY_CIRCLE_MEANINGS = _MEANINGS | {Status.FLAT: "the obstacles leave no room"}
_ROUNDING_MEANINGS = {
    Status.EMPTY: _MEANINGS[Status.EMPTY],
    Status.UNBOUNDED: "the polytope is unbounded along the ray; add bounds",
    Status.INACCURATE: "it is too long and thin for float64; tighten loose bounds, or try --flat-tol",
}
_MOST_DESCRIBED = 3
_MOST_FEATURES = 20
_WIDEST_USEFUL_GAP = 0.5
_NEARLY_FLAT = 1e-4
"""An axis below this share of the longest may be nothing but the rounding of the points."""


def _advice(ball: Ball | Cap | Ellipsoid, is_circle: bool) -> str | None:
    """What to try after a call that settled nothing."""
    is_near = ball.gap < _WIDEST_USEFUL_GAP
    accept = f"accept this gap with --tol {2 * ball.gap:.0e}"
    if ball.status in (Status.TIME_LIMIT, Status.ITERATION_LIMIT):
        limit = "--time-limit" if ball.status == Status.TIME_LIMIT else "--max-iter"
        return f"raise {limit}, or {accept}" if is_near else f"raise {limit}"
    if ball.status != Status.INACCURATE:
        return None
    if is_circle:
        return (
            accept if is_near else "float64 cannot resolve it; look for a vertex that is far from the others"
        )
    if isinstance(ball, Ball) and ball.method != "exact":
        return (
            f"{accept}, or try --method exact, if its factor fits in memory"
            if is_near
            else "try --method exact"
        )
    if isinstance(ball, Ellipsoid) and ball.ball is None and any(ball.radii < _NEARLY_FLAT * ball.radii[:1]):
        thin = ball.radii[ball.radii < _NEARLY_FLAT * ball.radii[0]]
        return f"the points are nearly flat; if only rounding took them off, try --flat-tol {4 * thin[0]:.0e}"
    if ball.radius > 0 and is_near:
        return f"{accept}, or move the data nearer to the origin"
    if ball.radius > 0 and isinstance(ball, Ellipsoid):
        return "it is too long and thin for float64; tighten loose bounds, or rescale the variables"
    if ball.radius > 0:
        return "the polytope may be unbounded; try --max-radius, or add bounds"
    return "the polytope is flat or empty up to rounding; try --relative --flat-tol 1e-6"


def line(name: str, value: str) -> str:
    return f"{name:10}{value}"


def _input(loaded: Arrays, dimension: int) -> str:
    given = {name: value for name, value in loaded.named.items() if value is not None}
    if "obstacles" in given:
        given = {"points": given["obstacles"]}
    if isinstance(paths := next(iter(given.values()), None), Paths):
        return f"{paths.count} {'feature' if paths.count == 1 else 'features'} with {len(paths.vertices)} vertices"
    kinds = {"points": "balls" if "radii" in given else "points", "A": "inequalities", "A_eq": "equalities"}
    parts = [f"{given[name].shape[0]} {kind}" for name, kind in kinds.items() if name in given]
    if "bounds" in given:
        parts.append("bounds")
    return f"{', '.join(parts)} in {dimension} dimensions"


def _batch_lines(batch: Batch[Any], seconds: float) -> list[str]:
    """A line for each member. Labels are quoted, so that they stay text wherever they are pasted."""
    if batch.groups is None:
        kind = "feature"
        labels = [*map(str, range(min(len(batch), _MOST_FEATURES)))]
    else:
        kind = "group"
        labels = [printable(repr(str(plain_label(label)))) for label in batch.groups]
    size, place = ("radius (m)", "longitude, latitude") if isinstance(batch, Caps) else ("radius", "center")
    width = max(map(len, [kind, *labels]))
    lines = [
        line(f"{kind}s", f"{len(batch)}, {seconds:.3g} s"),
        f"{kind:{width}}  {'status':16}{size:20}{place}",
    ]
    for label, status, radius, center in zip(labels, batch.status, batch.radius, batch.center, strict=False):
        lines.append(f"{label:{width}}  {status:16}{radius:<20.12g}{_numbers(center)}")
    if len(labels) < len(batch):
        lines.append(f"... in all {batch._counted()}; --out and --json give every one")
    return lines


def _numbers(values: Floats) -> str:
    return abridged([f"{x:.10g}" for x in values], 6)


def _rows(places: Indices, kind: str = "rows") -> str:
    return f"{kind} {abridged([str(row) for row in places])}"


def _described(rows: Indices, loaded: Arrays) -> list[str]:
    """The first few, if their numbers do not say all."""
    if loaded.named.get("bounds") is None and not loaded.row_names:
        return []
    texts = [
        str(constraint)[:100] for constraint in describe_rows(rows[:_MOST_DESCRIBED], loaded.as_polytope())
    ]
    return [f"{row} is {text}" for row, text in zip(rows, texts, strict=False)]


def _circle_lines(circle: Ball | Cap, loaded: Arrays, seconds: float, more: dict[str, Any]) -> list[str]:
    """For a circle in a polygon, among obstacles or on the globe."""
    meanings = _EMPTY_CIRCLE_MEANINGS if "obstacles" in loaded.named else _POLYGON_MEANINGS
    factor, unit = (EARTH_RADIUS, " m") if isinstance(circle, Cap) else (1, "")
    rows = [
        ("status", circle.status + (f": {meanings[circle.status]}" if circle.status in meanings else "")),
        ("radius", f"{circle.radius:.12g}{unit}"),
        ("bound", f"{factor * circle.bound:.12g}{unit}"),
        ("gap", f"{circle.gap:.1e}"),
        ("center", _numbers(circle.center) + (" (longitude, latitude)" if isinstance(circle, Cap) else "")),
        *((name, str(value)) for name, value in more.items()),
    ]
    if len(circle.support):
        rows.append(("support", _rows(circle.support, "rows" if loaded.layer is None else "edges")))
    rows.append(("method", f"exact, {_iterations(circle.iterations)}, {seconds:.3g} s"))
    if advice := _advice(circle, is_circle=True):
        rows.append(("next", advice))
    return [line(*row) for row in rows]


def _iterations(count: int) -> str:
    return "1 iteration" if count == 1 else f"{count} iterations"


def _shape_lines(ball: Ball | Ellipsoid, loaded: Arrays, seconds: float) -> list[str]:
    """Describes one ball or ellipsoid."""
    meanings = _MEANINGS if isinstance(ball, Ball) else _ELLIPSOID_MEANINGS
    rows = [("status", ball.status + (f": {meanings[ball.status]}" if ball.status in meanings else ""))]
    if isinstance(ball, Ellipsoid) and 0 < ball.radius < math.inf:
        rows.append(("radii", _numbers(ball.radii)))
    rows += [("radius", f"{ball.radius:.12g}"), ("bound", f"{ball.bound:.12g}"), ("gap", f"{ball.gap:.1e}")]
    if ball.status != Status.EMPTY:
        rows.append(("center", _numbers(ball.center)))
    if ball.dimension < len(ball.center) and (isinstance(ball, Ball) or ball.status != Status.EMPTY):
        rows.append(("dimension", str(ball.dimension)))
    for name, places in [("support", ball.support), ("tight", ball.tight)]:
        if len(places):
            rows.append((name, _rows(places)))
            rows += [("", text) for text in _described(places, loaded)]
    method = ball.method if isinstance(ball, Ball) else "ellipsoid"
    rows.append(("method", f"{method}, {_iterations(ball.iterations)}, {seconds:.3g} s"))
    if advice := _advice(ball, is_circle=False):
        rows.append(("next", advice))
    return [line(*row) for row in rows]


def _facet_lines(reduced: ReducedPolytope, seconds: float) -> list[str]:
    """Describes a reduced polytope."""
    if reduced.status == Status.EMPTY:
        return [line("status", f"empty: {_MEANINGS[Status.EMPTY]}")]
    is_decided = reduced.status == Status.OPTIMAL
    rows = [("status", reduced.status if is_decided else f"{reduced.status}: the undecided rows are kept")]
    for name, places in [("facets" if is_decided else "kept", reduced.rows), ("tight", reduced.tight)]:
        rows.append((name, f"{len(places)}: {_rows(places)}" if len(places) else "0"))
    if len(reduced.undecided):
        rows.append(("undecided", f"{len(reduced.undecided)}: {_rows(reduced.undecided)}"))
    rows += [
        ("dimension", str(reduced.dimension)),
        ("origin", _numbers(reduced.origin)),
        ("time", f"{seconds:.3g} s"),
    ]
    return [line(*row) for row in rows]


def _box_lines(box: BoundingBox, seconds: float) -> list[str]:
    """A line for each of the first variables. Names are quoted, so that they stay text wherever they are pasted."""
    if box.status == Status.EMPTY:
        return [line("status", f"empty: {_MEANINGS[Status.EMPTY]}")]
    status = (
        box.status if box.status == Status.OPTIMAL else f"{box.status}: the box holds, but may be too wide"
    )
    names = box.variables + 1 if box.names is None else [printable(repr(name)) for name in box.names]
    labels = [*map(str, names[:_MOST_FEATURES])]
    width = max(map(len, ["variable", *labels]))
    lines = [
        line("status", status),
        line("variables", f"{len(names)}, of which {box.fixed.sum()} fixed, {seconds:.3g} s"),
        f"{'variable':{width}}  {'lower':20}upper",
    ]
    lines += [f"{label:{width}}  {box.lower[k]:<20.12g}{box.upper[k]:.12g}" for k, label in enumerate(labels)]
    if len(labels) < len(names):
        lines.append("... --out and --json give every one")
    return lines


def _rounding_lines(rounded: RoundedPolytope, seconds: float) -> list[str]:
    """Describes a rounded polytope."""
    meaning = _ROUNDING_MEANINGS.get(rounded.status)
    rows = [("status", f"{rounded.status}: {meaning}" if meaning else rounded.status)]
    if rounded.transform is not None:
        rows += [
            ("rows", str(len(rounded.rows))),
            ("tight", str(len(rounded.tight))),
            ("dimension", str(rounded.dimension)),
            (
                "radii",
                f"inner 1, outer {rounded.outer_radius:.6g}" if rounded.dimension else "it is one point",
            ),
            ("origin", _numbers(rounded.origin)),
        ]
    if rounded.ray is not None:
        rows.append(("ray", _numbers(rounded.ray)))
    return [line(*row) for row in [*rows, ("time", f"{seconds:.3g} s")]]


def text(result: Result, loaded: Arrays, notes: list[str], seconds: float, more: dict[str, Any]) -> str:
    """`more` has the feature that a circle is in."""
    if isinstance(result, ReducedPolytope):
        columns = len(result.origin)
        lines = _facet_lines(result, seconds)
    elif isinstance(result, BoundingBox):
        columns = dimension_of(loaded.named)
        lines = _box_lines(result, seconds)
    elif isinstance(result, RoundedPolytope):
        columns = len(result.origin)
        lines = _rounding_lines(result, seconds)
    else:
        columns = result.center.shape[-1]
        if isinstance(result, Batch):
            lines = _batch_lines(result, seconds)
        elif isinstance(result, Cap) or (
            isinstance(result, Ball) and loaded.named.keys() & {"polygon", "obstacles"}
        ):
            lines = _circle_lines(result, loaded, seconds, more)
        else:
            lines = _shape_lines(result, loaded, seconds)
    return "\n".join([line("input", _input(loaded, columns)), *(line("", note) for note in notes), *lines])

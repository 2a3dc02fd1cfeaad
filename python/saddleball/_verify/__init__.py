"""A second opinion on a result, which shares no arithmetic with the solvers.

float64 decides only what its error bound leaves in no doubt. All else is summed and multiplied exactly.
`single.py` and `members.py` send a result to the checks of its kind.
"""

from decimal import localcontext
from typing import Any

import numpy as np

from .._results.ball import Ball
from .._results.balls import Balls
from .._results.batch import Batch
from .._results.cap import Cap
from .._results.caps import Caps
from .._results.ellipsoid import Ellipsoid
from .._results.ellipsoids import Ellipsoids
from .._results.fields import LACKS_OPTIONS, UNKNOWN_METHOD
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .._results.stored import Stored
from .._results.support import BoundingBox, SupportValues
from .circles import check_empty_circle, check_enclosing_caps, check_inscribed_caps
from .claims import Verification, VerificationError
from .exact import EXACT
from .members import check_batch, check_in_polygons
from .single import check_one

__all__ = ["Verification", "VerificationError", "verify"]

_OF_POINTS = ("points", "radii")
_OF_POLYTOPE = ("A", "b", "A_eq", "b_eq", "bounds")
_ONLY_SHAPES = (
    "a circle in a polygon is checked against polygon= or polygons= alone, and an empty circle against obstacles= "
    "with any within="
)


def verify(
    result: Ball
    | Balls
    | Cap
    | Caps
    | Ellipsoid
    | Ellipsoids
    | ReducedPolytope
    | RoundedPolytope
    | SupportValues
    | BoundingBox,
    *data: Any,
    directions: Any = None,
    points: Any = None,
    radii: Any = None,
    A: Any = None,
    b: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = None,
    polygon: Any = None,
    polygons: Any = None,
    obstacles: Any = None,
    within: Any = None,
    offsets: Any = None,
    groups: Any = None,
    tol: float | None = None,
) -> Verification:
    """Checks everything that a result claims about the data, with arithmetic that is independent of the solvers.

    Pass the data as the solver took it, such as `verify(ball, points)`, `verify(ball, A, b, bounds=bounds)` or
    `verify(balls, polygons=polygons)`.

    Args:
        result: Any result of a solver.
        *data: The solver's data by position: `points, radii`, or `A, b, A_eq, b_eq, bounds`, or the polygons,
            or the obstacles. For support values, the directions come first.
        directions: The directions of support values.
        points: The points of an enclosing ball, ellipsoid or cap.
        radii: Their radii, if they are balls.
        A: The matrix of `A x <= b`.
        b: Its right-hand sides.
        A_eq: The matrix of the equalities.
        b_eq: Their right-hand sides.
        bounds: The bounds of the variables.
        polygon: The polygon of a circle.
        polygons: The polygons of a batch of circles.
        obstacles: The obstacles of an empty circle.
        within: The polygon in which its centre had to lie.
        offsets: The offsets of a batch, if the solver was given them.
        groups: The labels of a batch, if the solver was given them.
        tol: The gap that `optimal` may have; by default, the one that the solver was given.

    Raises:
        VerificationError: At the first false claim, which it names.
    """
    _require_checkable(result)
    if not isinstance(result, Batch) and (offsets is not None or groups is not None):
        raise TypeError(f"offsets and groups belong to a batch, but result is one {type(result).__name__}")
    asked = (getattr(result, "_asked", None) or {}) | ({} if tol is None else {"tol": tol})
    if isinstance(result, SupportValues) and directions is None and data:
        directions, data = data[0], data[1:]
    if isinstance(result, SupportValues) != (directions is not None):
        raise TypeError("support values are checked against their directions, which no other result has")

    # The data are either shapes on a map, or rows: points, or the parts of a polytope.
    rows = {"points": points, "radii": radii, "A": A, "b": b, "A_eq": A_eq, "b_eq": b_eq, "bounds": bounds}
    shapes = {"polygon": polygon, "polygons": polygons, "obstacles": obstacles, "within": within}
    has_shapes = any(value is not None for value in shapes.values())
    try:
        # What overflows in float64 is in doubt, and so goes on to exact arithmetic.
        with localcontext(EXACT), np.errstate(all="ignore"):
            if has_shapes or asked.keys() & {"in_polygon", "among_obstacles"}:
                if any(value is not None for value in (offsets, *rows.values())):
                    raise TypeError(_ONLY_SHAPES)
                margins = _check_circles(result, data, shapes, groups, asked)
            else:
                given = _named(data, rows, has_radii="has_radii" in asked)
                if directions is not None:
                    given["directions"] = directions
                margins = _check_against_rows(result, given, offsets, groups, asked)
    except VerificationError as error:
        if LACKS_OPTIONS not in asked:
            raise
        advice = "an earlier release stored it without its options, so pass tol if the call had one, or solve again"
        raise VerificationError(f"{error} ({advice})") from None
    return Verification(len(result) if isinstance(result, Batch) else 1, margins)


def _require_checkable(result: object) -> None:
    if not isinstance(result, Stored):
        raise TypeError(f"result must be a Ball or another result of a solver, not {type(result).__name__}")
    if any(isinstance(value, list) for value in vars(result).values()):
        raise TypeError(
            f"result has lists in place of arrays; make it with {type(result).__name__}.from_dict"
        )
    if UNKNOWN_METHOD in (getattr(result, "method", None), *getattr(result, "_method", ())[:1]):
        raise ValueError("the batch lacks its proofs, which an earlier release did not store; solve again")


def _check_against_rows(
    result: Stored, given: dict[str, Any], offsets: Any, groups: Any, asked: dict[str, float]
) -> dict[str, float]:
    """Checks a result around points, or in a polytope. Returns the margin of each claim."""
    if "on_globe" in asked and isinstance(result, Cap | Caps):
        if given.keys() != {"points"}:
            raise TypeError("a cap is checked against points alone")
        return check_enclosing_caps(result, given["points"], offsets, groups, asked)
    if isinstance(result, Batch):
        return check_batch(result, given, offsets, groups, asked)
    return check_one(result, given, asked)


def _check_circles(
    result: Stored, data: tuple[Any, ...], shapes: dict[str, Any], groups: Any, asked: dict[str, float]
) -> dict[str, float]:
    """Checks a circle in a polygon, or among obstacles. Returns the margin of each claim."""
    within = shapes.pop("within")
    given = [*data, *(value for value in shapes.values() if value is not None)]
    is_among = shapes["obstacles"] is not None or ("among_obstacles" in asked and len(given) == len(data))
    if len(given) > 1 or (within is not None and not is_among):
        raise TypeError(_ONLY_SHAPES)
    value = next(iter(given), None)
    if is_among:
        return check_empty_circle(result, value, within, asked)
    if "on_globe" in asked and isinstance(result, Cap | Caps):
        return check_inscribed_caps(result, value, groups, asked)
    return check_in_polygons(result, value, groups, asked)


def _named(data: tuple[Any, ...], keywords: dict[str, Any], has_radii: bool) -> dict[str, Any]:
    """Gives the arguments by their names, whether they came by position or as keywords."""
    given = {name: value for name, value in keywords.items() if value is not None}

    # One array alone is points. Two are `A` and `b`, unless the solver was given radii.
    is_alone = len(data) <= 2 and all(value is None for value in data[1:]) and given.keys() <= {*_OF_POINTS}
    names = _OF_POINTS if has_radii or is_alone else _OF_POLYTOPE
    if len(data) > len(names) or given.keys() & names[: len(data)]:
        raise TypeError(f"verify takes each of {', '.join(names)} once")
    given |= {name: value for name, value in zip(names, data, strict=False) if value is not None}

    allowed = _OF_POINTS if "points" in given else _OF_POLYTOPE
    if not given or not given.keys() <= {*allowed}:
        raise TypeError("verify needs either points, with any radii, or the parts of a polytope")
    return given

"""Recomputes the quality of an answer in NumPy, trusting nothing that a solver claims."""

from collections.abc import Callable
from decimal import localcontext
from typing import Any

import numpy as np

import saddleball as sb

from .._input.arrays import Floats
from .._input.objects import is_sparse
from .._verify.claims import Claims
from .._verify.exact import EXACT
from .._verify.frame import Frame
from .._verify.polytope import Polytope
from . import _judge_ellipsoids
from ._plugins import Answer, Problem
from ._solvers import numpy_kernels
from ._solvers.programs import sparse_rows

Judge = Callable[[Answer], float]
"""The relative error of an answer."""
_MOST_FACTORED = 2000
_REFERENCE_SECONDS = 30
"""Four digits can take many minutes. An early bound is valid too, and only makes the judgement stricter."""


def _farthest(points: Any, center: Floats, radii: Any = 0) -> float:
    if is_sparse(points):
        squares = points.multiply(points).sum(axis=1) - 2 * (points @ center) + center @ center
        return float(np.sqrt(squares.max()))
    blocks = (np.asarray(points[k : k + 4096], float) - center for k in range(0, len(points), 4096))
    return float((np.concatenate([np.linalg.norm(block, axis=1) for block in blocks]) + radii).max())


def _enclose(problem: Problem) -> Judge:
    """The reference is a lower bound that is recomputed from weights, so it holds whoever found them."""
    points = problem.data["points"]
    radii = problem.data.get("radii")
    ball = sb.min_enclosing_ball(points, radii=radii, method="exact", tol=1e-11)
    rows = points[ball.support]
    weights = ball.weights
    if is_sparse(rows):
        bound = np.sqrt(weights @ rows.multiply(rows).sum(axis=1) - np.square(weights @ rows).sum())
    else:
        rows = np.asarray(rows, float)
        sizes = np.zeros(len(weights)) if radii is None else radii[ball.support]
        if radii is not None:
            weights = weights / np.maximum(np.linalg.norm(rows - ball.center, axis=1), 1e-300)
            weights /= weights.sum()
        variance = weights @ np.square(rows - weights @ rows).sum(axis=1)
        bound = weights @ sizes + np.sqrt(variance - weights @ np.square(sizes - weights @ sizes))
    return lambda center: float(
        1 - bound / _farthest(points, np.asarray(center, float), 0 if radii is None else radii)
    )


def _inscribe(problem: Problem) -> Judge:
    A = problem.data["A"]
    b = problem.data["b"]
    lengths = np.linalg.norm(A, axis=1)
    ball = sb.max_inscribed_ball(A, b, method="exact", tol=1e-11)
    weights = ball.weights / lengths[ball.support]
    if not np.linalg.norm(weights @ A[ball.support]) < 1e-12:
        raise ValueError("the polytope has no proven radius to judge by")
    bound = weights @ b[ball.support]
    return lambda center: float(1 - ((b - A @ np.asarray(center, float)) / lengths).min() / bound)


def _sparse(problem: Problem) -> Judge:
    """Where the factor is out of reach, the reference has at most four digits, and so has the judgement."""
    A, b = sparse_rows(problem)
    ball = sb.max_inscribed_ball(
        A, b, tol=1e-11 if A.shape[1] <= _MOST_FACTORED else 1e-4, time_limit=_REFERENCE_SECONDS
    )
    if not np.linalg.norm(ball.weights @ A[ball.support]) < 1e-12:
        raise ValueError("the polytope has no proven radius to judge by")
    bound = ball.weights @ b[ball.support]
    return lambda center: float(1 - (b - A @ np.asarray(center, float)).min() / bound)


def _relative(problem: Problem) -> Judge:
    """The reference ball must pass `verify`, whose own projection then measures other centres."""
    ball = sb.max_inscribed_ball(**problem.data, relative=True)
    sb.verify(ball, **problem.data)
    if ball.status != "optimal":
        raise ValueError("the polytope has no proven radius to judge by")
    polytope = Polytope(len(ball.center), **problem.data)
    with localcontext(EXACT), np.errstate(all="ignore"):
        frame = Frame(Claims(ball, {}), polytope)
        frame.check_space()
        halfspaces = frame.halfspaces()
        lengths = frame.lengths(halfspaces).astype(float)

    def error(center: Floats) -> float:
        slacks = polytope.sides - polytope.products(np.asarray(center, float))[0]
        if np.abs(slacks[frame.is_tight]).max(initial=0) > 1e-6:
            return np.inf
        # Less what the rounding of such a centre explains.
        return float(1 - ((slacks[halfspaces] / lengths).min() + 1e-15 * np.linalg.norm(center)) / ball.bound)

    return error


def _reduce(problem: Problem) -> Judge:
    """The share of the facets by which an answer differs from saddleball's. Any copy of a facet will do."""
    reduced = sb.reduce_polytope(**problem.data)
    if reduced.status != "optimal" or reduced.A is None or reduced.b is None:
        raise ValueError("the polytope has no proven facets to judge by")
    d = len(reduced.origin)
    A = problem.data.get("A", np.empty((0, d)))
    low, high = np.broadcast_to(problem.data.get("bounds", (-np.inf, np.inf)), (d, 2)).T
    slacks = np.r_[
        problem.data.get("b", []) - A @ reduced.origin, reduced.origin - low, high - reduced.origin
    ]
    basis = np.asarray(reduced.basis)
    polar = np.r_[A @ basis, -basis, basis] / np.where(slacks > 0, slacks, np.inf)[:, None]

    def error(rows: Any) -> float:
        rows = np.asarray(rows, int)
        others = polar[np.setdiff1d(rows, reduced.rows)]
        missing = sum(
            not (np.linalg.norm(others - point, axis=1) <= 1e-6 * np.linalg.norm(point)).any()
            for point in polar[np.setdiff1d(reduced.rows, rows)]
        )
        surplus = len(rows) - (len(reduced.rows) - missing)
        return float((missing + surplus) / len(reduced.rows))

    return error


def _distance_from(reference: Floats) -> Judge:
    """The largest difference, as a share of the largest entry."""
    return lambda values: float(abs(np.asarray(values, float) - reference).max() / abs(reference).max())


def _support(problem: Problem) -> Judge:
    """The reference must pass `verify`."""
    found = sb.support_values(**problem.data)
    sb.verify(found, **problem.data)
    if (found.status != "optimal").any():
        raise ValueError("the polytope has no proven support values to judge by")
    return _distance_from(found.bound)


def _box(problem: Problem) -> Judge:
    """The reference must pass `verify`."""
    box = sb.bounding_box(**problem.data)
    sb.verify(box, **problem.data)
    if box.status != "optimal":
        raise ValueError("the polytope has no proven box to judge by")
    return _distance_from(np.array([box.lower, box.upper]))


def _middle(problem: Problem) -> Judge:
    middle = problem.facts["middle"]
    return lambda center: float(np.linalg.norm(center - middle) / np.linalg.norm(middle))


def _circles(problem: Problem) -> Judge:
    """The reference bounds must pass `verify`, and GEOS measures the centres."""
    import shapely

    polygons = problem.data["polygons"]
    circles = sb.max_inscribed_circles(polygons)
    sb.verify(circles, polygons=polygons)

    def error(centers: Floats) -> float:
        points = shapely.points(centers)
        radii = shapely.distance(shapely.boundary(polygons), points) * shapely.contains(polygons, points)
        # Less what the rounding of such a centre explains.
        return float((1 - (radii + 4e-15 * np.linalg.norm(centers, axis=1)) / circles.bound).max())

    return error


def _batch(task: str) -> Callable[[Problem], Judge]:
    def judge(problem: Problem) -> Judge:
        members = range(0, len(next(iter(problem.data.values()))), 97)
        parts = [Problem(task, {name: rows[k] for name, rows in problem.data.items()}) for k in members]
        judges = [_JUDGES[task](part) for part in parts]
        return lambda centers: float(
            np.max([judge(centers[k]) for judge, k in zip(judges, members, strict=True)])
        )

    return judge


def _kernel(reference: Callable[..., Any]) -> Callable[[Problem], Judge]:
    def judge(problem: Problem) -> Judge:
        floats = {
            k: v.astype(float) if isinstance(v, np.ndarray) and v.dtype == "f" else v
            for k, v in problem.data.items()
        }
        return _distance_from(reference(**floats))

    return judge


_JUDGES: dict[str, Callable[[Problem], Judge]] = {
    "enclose": _enclose,
    "enclose-special": _enclose,
    "inscribe": _inscribe,
    "sparse": _sparse,
    "relative": _relative,
    "reduce": _reduce,
    "support": _support,
    "box": _box,
    "cuts": _inscribe,
    "middle": _middle,
    "circles": _circles,
    "enclose-ellipsoid": _judge_ellipsoids.enclosing,
    "inscribe-ellipsoid": _judge_ellipsoids.inscribed,
    "round": _judge_ellipsoids.rounded,
    "enclose-batch": _batch("enclose"),
    "inscribe-batch": _batch("inscribe"),
    "fwht": _kernel(numpy_kernels.fwht),
    "exp-weights": _kernel(numpy_kernels.exp_weights),
    "simplex-step": _kernel(numpy_kernels.simplex_step),
    "saddle-steps": _kernel(numpy_kernels.saddle_steps),
}
KERNEL_TASKS = ("fwht", "exp-weights", "simplex-step", "saddle-steps")
KERNEL_TOL = 1e-5


def judge_for(problem: Problem) -> Judge:
    if problem.task not in _JUDGES:
        raise ValueError(f"the task must be one of {', '.join(_JUDGES)}, not {problem.task!r}")
    return _JUDGES[problem.task](problem)

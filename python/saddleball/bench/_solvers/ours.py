"""Every method of saddleball."""

from collections.abc import Callable
from functools import partial
from typing import Any

import saddleball as sb

from .._plugins import Answer, Problem, Solver

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "enclose": sb.min_enclosing_ball,
    "inscribe": sb.max_inscribed_ball,
    "enclose-special": sb.min_enclosing_ball,
    "sparse": sb.max_inscribed_ball,
    "relative": partial(sb.max_inscribed_ball, relative=True),
    "middle": partial(sb.max_inscribed_ball, unique=True),
    "enclose-batch": sb.min_enclosing_balls,
    "inscribe-batch": sb.max_inscribed_balls,
}


def _prepare(method: str, problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    return lambda: _FUNCTIONS[problem.task](**problem.data, method=method, tol=tol, threads=threads).center


def _reduce(problem: Problem, _: float, threads: int | None) -> Callable[[], Answer]:
    return lambda: sb.reduce_polytope(**problem.data, threads=threads).rows


def _support(problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    return lambda: sb.support_values(**problem.data, tol=tol, threads=threads).bound


def _box(problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    def solve() -> Answer:
        box = sb.bounding_box(**problem.data, tol=tol, threads=threads)
        return box.lower, box.upper

    return solve


def _circles(problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    return lambda: sb.max_inscribed_circles(**problem.data, tol=tol, threads=threads).center


def _round(problem: Problem, _: float, threads: int | None) -> Callable[[], Answer]:
    def solve() -> Answer:
        rounded = sb.round_polytope(**problem.data, threads=threads)
        return rounded.origin, rounded.transform

    return solve


def _ellipsoid(problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    def solve() -> Answer:
        if "points" in problem.data:
            found = sb.min_enclosing_ellipsoid(**problem.data, tol=tol, threads=threads)
        else:
            found = sb.max_inscribed_ellipsoid(
                **problem.data, relative="A_eq" in problem.data, tol=tol, threads=threads
            )
        return found.center, found.axes * found.radii

    return solve


def _cuts(is_warm: bool, problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    A = problem.data["A"]
    b = problem.data["b"]
    first = problem.facts["first"]

    def solve() -> Answer:
        ball = sb.max_inscribed_ball(A[:first], b[:first], tol=tol, threads=threads)
        for m in range(first + 1, len(b) + 1):
            ball = sb.max_inscribed_ball(
                A[:m], b[:m], start=ball if is_warm else None, tol=tol, threads=threads
            )
        return ball.center

    return solve


SOLVERS = [Solver("auto", task, partial(_prepare, "auto"), threaded=True) for task in _FUNCTIONS] + [
    Solver(method, task, partial(_prepare, method), finest_tol=finest, threaded=True)
    for method, finest in [("exact", 0), ("saddle", 1e-6), ("smooth", 1e-6)]
    for task in ("enclose", "inscribe")
]
SOLVERS += [
    Solver("auto", "reduce", _reduce, threaded=True),
    Solver("auto", "support", _support, threaded=True),
    Solver("auto", "box", _box, threaded=True),
    Solver("auto", "circles", _circles, threaded=True),
    Solver("auto", "round", _round, threaded=True),
    Solver("auto", "enclose-ellipsoid", _ellipsoid, threaded=True),
    Solver("auto", "inscribe-ellipsoid", _ellipsoid, threaded=True),
    Solver("auto", "cuts", partial(_cuts, True), threaded=True),
    Solver("auto-cold", "cuts", partial(_cuts, False), threaded=True),
]

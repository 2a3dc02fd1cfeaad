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
    "relative": partial(sb.max_inscribed_ball, relative=True),
    "enclose-batch": sb.min_enclosing_balls,
    "inscribe-batch": sb.max_inscribed_balls,
}


def _prepare(method: str, problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    return lambda: _FUNCTIONS[problem.task](**problem.data, method=method, tol=tol, threads=threads).center


SOLVERS = [Solver("auto", task, partial(_prepare, "auto"), threaded=True) for task in _FUNCTIONS] + [
    Solver(method, task, partial(_prepare, method), finest_tol=finest, threaded=True)
    for method, finest in [("exact", 0), ("saddle", 1e-6), ("smooth", 1e-6)]
    for task in ("enclose", "inscribe")
]

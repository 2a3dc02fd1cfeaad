"""Gärtner's Miniball, from the package `miniballcpp`."""

from collections.abc import Callable

import numpy as np

from .._plugins import Answer, Problem, Solver


def _prepare(problem: Problem, *_: object) -> Callable[[], Answer]:
    import miniball

    points = np.ascontiguousarray(problem.data["points"], float)
    if problem.task == "enclose-batch":
        return lambda: [miniball.miniball(member)["center"] for member in points]
    return lambda: miniball.miniball(points)["center"]


SOLVERS = [Solver("miniballcpp", task, _prepare, ["miniball"]) for task in ("enclose", "enclose-batch")]

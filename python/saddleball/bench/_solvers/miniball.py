"""Gärtner's Miniball, from the package `miniballcpp`."""

from collections.abc import Callable

from .._plugins import Answer, Problem, Solver
from .programs import looped


def _prepare(problem: Problem, *_: object) -> Callable[[], Answer]:
    import miniball

    points = problem.data["points"].tolist()
    return lambda: miniball.Miniball(points).center()


_SINGLE = Solver("miniballcpp", "enclose", _prepare, ["miniball"])
SOLVERS = [_SINGLE, looped("miniballcpp", _SINGLE)]

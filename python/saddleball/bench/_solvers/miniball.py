"""Gärtner's Miniball, from the package `miniballcpp`."""

from collections.abc import Callable

from .._plugins import Answer, Problem, Solver


def _prepare(problem: Problem, *_: object) -> Callable[[], Answer]:
    import miniball

    # It takes nested lists.
    points = problem.data["points"].tolist()
    if problem.task == "enclose-batch":
        return lambda: [miniball.Miniball(member).center() for member in points]
    return lambda: miniball.Miniball(points).center()


SOLVERS = [Solver("miniballcpp", task, _prepare, ["miniball"]) for task in ("enclose", "enclose-batch")]

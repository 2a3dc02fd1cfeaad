"""Gärtner's Miniball, from the package `miniballcpp`.

A call copies Python lists into C++, which cannot be done beforehand. So it is also timed by its own clock.
"""

from collections.abc import Callable
from typing import Any

from .._plugins import Answer, Problem, SelfTimed, Solver
from .programs import looped


def _solver(name: str, answer: Callable[[Any], Answer]) -> Solver:
    def prepare(problem: Problem, *_: object) -> Callable[[], Answer]:
        import miniball

        points = problem.data["points"].tolist()
        return lambda: answer(miniball.Miniball(points))

    return Solver(name, "enclose", prepare, ["miniball"])


_SINGLES = [
    _solver("miniballcpp", lambda ball: ball.center()),
    _solver("miniballcpp-own-clock", lambda ball: SelfTimed(ball.center(), ball.get_time())),
]
SOLVERS = [*_SINGLES, *(looped(single.name, single) for single in _SINGLES)]

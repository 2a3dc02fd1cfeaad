"""DAQP, Arnström's dual active-set solver."""

from collections.abc import Callable

import numpy as np

from .._plugins import Answer, Problem, Solver
from .programs import chebyshev_program, looped


def _prepare(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    import daqp

    cost, rows, b = chebyshev_program(problem)
    return lambda: daqp.solve(None, cost, rows, b, primal_tol=tol / 10)[0][:-1]


def _reduce(problem: Problem, *_: object) -> Callable[[], Answer]:
    import daqp

    if "A_eq" in problem.data:
        raise NotImplementedError("it takes dense inequalities")
    return lambda: np.flatnonzero(daqp.minrep(problem.data["A"], problem.data["b"]) == 0)


def _support(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    import daqp

    directions, A, b = (problem.data[name] for name in ("directions", "A", "b"))
    return lambda: [row @ daqp.solve(None, -row, A, b, primal_tol=tol / 10)[0] for row in directions]


_SINGLE = Solver("daqp", "inscribe", _prepare, ["daqp"])
SOLVERS = [
    _SINGLE,
    looped("daqp", _SINGLE),
    Solver("daqp", "reduce", _reduce, ["daqp"]),
    Solver("daqp", "support", _support, ["daqp"]),
]

"""DAQP, Arnström's dual active-set solver."""

from collections.abc import Callable

from .._plugins import Answer, Problem, Solver
from .programs import chebyshev_program, looped


def _prepare(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    import daqp

    cost, rows, b = chebyshev_program(problem)
    return lambda: daqp.solve(None, cost, rows, b, primal_tol=tol / 10)[0][:-1]


_SINGLE = Solver("daqp", "inscribe", _prepare, ["daqp"])
SOLVERS = [_SINGLE, looped("daqp", _SINGLE)]

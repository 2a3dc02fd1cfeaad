"""PIQP's dense interior-point solver, by Schwan, Jiang, Kuhn and Jones."""

from collections.abc import Callable

import numpy as np

from .._plugins import Answer, Problem, Solver
from .programs import chebyshev_program


def _prepare(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    import piqp

    cost, rows, b = chebyshev_program(problem)
    by_columns = np.asfortranarray(rows)
    no_curvature = np.zeros((len(cost), len(cost)), order="F")

    def solve() -> Answer:
        solver = piqp.DenseSolver()
        settings = solver.settings
        settings.eps_abs = settings.eps_rel = tol / 10
        settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = tol / 10
        solver.setup(P=no_curvature, c=cost, G=by_columns, h_u=b)
        solver.solve()
        return np.array(solver.result.x[:-1])

    return solve


SOLVER = Solver("piqp", "inscribe", _prepare, ["piqp"])

"""Clarabel, on the linear program and on the second-order cone program."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._plugins import Answer, Problem, Solver


def settings_for(tol: float) -> Any:
    import clarabel

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tol / 10
    return settings


def _prepare(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    import clarabel
    from scipy import sparse

    rows: Any
    if problem.task == "inscribe":
        A = problem.data["A"]
        b = problem.data["b"]
        rows = np.c_[A, np.linalg.norm(A, axis=1)]
        cones = [clarabel.NonnegativeConeT(len(b))]
        sign = -1
    else:
        n, d = problem.data["points"].shape
        # Each cone holds (r, p - c).
        block = sparse.block_array([[None, -sparse.eye_array(1)], [sparse.eye_array(d), None]])
        rows = sparse.kron(np.ones((n, 1)), block, "csc")
        b = np.c_[np.zeros(n), problem.data["points"]].ravel()
        cones = [clarabel.SecondOrderConeT(d + 1)] * n
        sign = 1
    size = rows.shape[1]
    settings = settings_for(tol)

    program = (
        sparse.csc_matrix((size, size)),
        np.r_[np.zeros(size - 1), sign],
        sparse.csc_matrix(rows),
        b,
        cones,
    )
    return lambda: np.array(clarabel.DefaultSolver(*program, settings).solve().x[:-1])


SOLVERS = [Solver("clarabel", task, _prepare, ["clarabel", "scipy"]) for task in ("enclose", "inscribe")]

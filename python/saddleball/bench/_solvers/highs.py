"""HiGHS, called through highspy: the linear program, a loop over a batch, and the ball in an affine hull."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._input.extras import require
from .._plugins import Answer, Problem, Solver
from .programs import chebyshev_program, looped

_TIGHTEST_TOL = 1e-10
"""HiGHS accepts no less."""


def program_of(
    cost: Floats, rows: Any, b: Floats, equalities: int = 0, lower: Any = -np.inf, upper: Any = np.inf
) -> Any:
    """Minimise `cost @ x` subject to `rows @ x <= b`, of which the first are equalities."""
    from scipy import sparse

    columns = sparse.csc_array(rows)
    program = require("highspy", "bench").HighsLp()
    program.num_row_, program.num_col_ = columns.shape
    program.col_cost_ = cost
    program.col_lower_ = np.full(len(cost), lower, float)
    program.col_upper_ = np.full(len(cost), upper, float)
    program.row_lower_ = np.where(np.arange(len(b)) < equalities, b, -np.inf)
    program.row_upper_ = b
    program.a_matrix_.start_ = columns.indptr
    program.a_matrix_.index_ = columns.indices
    program.a_matrix_.value_ = columns.data
    return program


def configured(method: str, tol: float, presolve: str) -> Any:
    highs = require("highspy", "bench").Highs()
    highs.silent()
    highs.setOptionValue("solver", method)
    highs.setOptionValue("presolve", presolve)
    for side in "primal", "dual":
        highs.setOptionValue(f"{side}_feasibility_tolerance", max(tol, _TIGHTEST_TOL))
    return highs


_solver = cache(configured)
"""The members of a batch share one."""


def _solve(highs: Any, program: Any) -> Floats:
    highs.passModel(program)
    highs.run()
    return np.array(highs.getSolution().col_value)


def _single(method: str, problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    # Presolve finds nothing in dense rows, and costs time.
    highs = _solver(method, tol / 10, "off")
    program = program_of(*chebyshev_program(problem))
    return lambda: _solve(highs, program)[:-1]


def _axis_lengths(equalities: Floats) -> Floats:
    """Of the axes, projected into the null space. Under few equalities none is short, so the row space will do."""
    from scipy import linalg

    are_few = 10 * len(equalities) < equalities.shape[1]
    orthogonal, triangle, _ = linalg.qr(equalities.T, mode="economic" if are_few else "full", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > 1e-9)
    if are_few:
        return np.asarray(np.sqrt((1 - np.square(orthogonal[:, :rank]).sum(axis=1)).clip(0)))
    return np.asarray(np.linalg.norm(orthogonal[:, rank:], axis=1))


def _in_affine_hull(highs: Any, A_eq: Any, b_eq: Floats, bounds: Floats) -> Floats:
    """Finds the tight bounds by maximising capped slacks until none more can grow, then projects."""
    from scipy import sparse

    rows, d = A_eq.shape
    eye = sparse.eye_array(d)
    halfspaces = sparse.vstack([-eye, eye], format="csr")
    sides = np.r_[b_eq, -bounds[:, 0], bounds[:, 1]]

    def maximize(columns: Any, lower: float, upper: float) -> Floats:
        """The sum of some more variables, which have these columns beside the halfspaces."""
        counts = [d, columns.shape[1]]
        lifted = sparse.block_array([[A_eq, None], [halfspaces, columns]])
        limits = np.repeat([-np.inf, lower], counts), np.repeat([np.inf, upper], counts)
        return _solve(highs, program_of(np.repeat([0.0, -1.0], counts), lifted, sides, rows, *limits))

    tight = np.arange(2 * d)
    while len(tight):
        slacks = maximize(sparse.eye_array(2 * d, format="csc")[:, tight], 0, 1e-2)[d:]
        if (slacks < 1e-9).all():
            break
        tight = tight[slacks < 1e-9]
    free = np.setdiff1d(np.arange(d), tight % d)
    reduced = A_eq.tocsc()[:, free].toarray()
    lengths = np.zeros(d)
    lengths[free] = _axis_lengths(reduced[reduced.any(axis=1)])
    lengths[lengths < 1e-10] = 0
    return maximize(sparse.csr_array(np.tile(lengths, 2)[:, None]), -np.inf, np.inf)[:-1]


def _relative(problem: Problem, *_: object) -> Callable[[], Answer]:
    import scipy.linalg  # noqa: F401  (loaded before the clock starts)

    return partial(_in_affine_hull, _solver("choose", _TIGHTEST_TOL, "choose"), **problem.data)


MODULES = ["highspy", "scipy"]
_SIMPLEX = Solver("highs-simplex", "inscribe", partial(_single, "simplex"), MODULES)
SOLVERS = [
    _SIMPLEX,
    Solver("highs-ipm", "inscribe", partial(_single, "ipm"), MODULES),
    looped("highs-loop", _SIMPLEX),
    Solver("highs-scipy", "relative", _relative, MODULES),
]

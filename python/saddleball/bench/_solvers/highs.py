"""HiGHS, through SciPy: the linear program, a loop over a batch, and the ball in an affine hull."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._arrays import Floats
from .._plugins import Answer, Problem, Solver


def _maximize(rows: Any, b: Floats, method: str, **more: Any) -> Floats:
    """The `x` that maximises `r` subject to `rows @ (x, r) <= b`."""
    from scipy.optimize import linprog

    cost = np.r_[np.zeros(rows.shape[1] - 1), -1]
    x: Floats = linprog(cost, rows, b, bounds=(None, None), method=method, **more).x[:-1]
    return x


def _lifted(A: Floats) -> Floats:
    return np.concatenate([A, np.linalg.norm(A, axis=-1, keepdims=True)], axis=-1)


def _single(method: str, problem: Problem, *_: object) -> Callable[[], Answer]:
    import scipy.optimize  # noqa: F401  (loaded before the clock starts)

    return partial(_maximize, _lifted(problem.data["A"]), problem.data["b"], method)


def _loop(problem: Problem, *_: object) -> Callable[[], Answer]:
    members = list(zip(_lifted(problem.data["A"]), problem.data["b"], strict=True))
    return lambda: [_maximize(rows, b, "highs") for rows, b in members]


def _axis_lengths(equalities: Floats) -> Floats:
    """Of the axes, projected into the null space. Under few equalities none is short, so the row space will do."""
    from scipy import linalg

    are_few = 10 * len(equalities) < equalities.shape[1]
    orthogonal, triangle, _ = linalg.qr(equalities.T, mode="economic" if are_few else "full", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > 1e-9)
    if are_few:
        return np.asarray(np.sqrt((1 - np.square(orthogonal[:, :rank]).sum(axis=1)).clip(0)))
    return np.asarray(np.linalg.norm(orthogonal[:, rank:], axis=1))


def _in_affine_hull(A_eq: Any, b_eq: Floats, bounds: Floats) -> Floats:
    """Finds the tight bounds by maximising capped slacks until none more can grow, then projects."""
    from scipy import sparse
    from scipy.optimize import linprog

    rows, d = A_eq.shape
    eye = sparse.eye_array(A_eq.shape[1])
    walls = sparse.vstack([-eye, eye], format="csr")
    h = np.r_[-bounds[:, 0], bounds[:, 1]]
    exact = {"options": {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}}
    tight = np.arange(2 * d)
    while k := len(tight):
        lifted = sparse.hstack([walls, sparse.eye_array(2 * d, format="csc")[:, tight]])
        equalities = sparse.hstack([A_eq, sparse.csr_array((rows, k))])
        limits = [(None, None)] * d + [(0, 1e-2)] * k
        slacks = linprog(np.r_[np.zeros(d), -np.ones(k)], lifted, h, equalities, b_eq, limits, **exact).x[d:]
        if (slacks < 1e-9).all():
            break
        tight = tight[slacks < 1e-9]
    free = np.setdiff1d(np.arange(d), tight % d)
    reduced = A_eq.tocsc()[:, free].toarray()
    lengths = np.zeros(d)
    lengths[free] = _axis_lengths(reduced[reduced.any(axis=1)])
    lengths[lengths < 1e-10] = 0
    lifted = sparse.hstack([walls, sparse.csr_array(np.tile(lengths, 2)[:, None])])
    return _maximize(
        lifted, h, "highs", A_eq=sparse.hstack([A_eq, sparse.csr_array((rows, 1))]), b_eq=b_eq, **exact
    )


SOLVERS = [
    Solver("highs-simplex", "inscribe", partial(_single, "highs-ds"), ["scipy"]),
    Solver("highs-ipm", "inscribe", partial(_single, "highs-ipm"), ["scipy"]),
    Solver("highs-loop", "inscribe-batch", _loop, ["scipy"]),
    Solver(
        "highs-scipy", "relative", lambda problem, *_: partial(_in_affine_hull, **problem.data), ["scipy"]
    ),
]

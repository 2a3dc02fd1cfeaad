"""The linear program that the peers get, and the loop over a batch."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Answer, Problem, Solver


def chebyshev_program(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """The cost, the rows and their right-hand sides, for the variables `(x, r)`."""
    A = np.asarray(problem.data["A"], float)
    return np.r_[np.zeros(A.shape[1]), -1.0], np.c_[A, np.linalg.norm(A, axis=1)], problem.data["b"]


def sparse_rows(problem: Problem) -> tuple[Any, Floats]:
    """The rows of a sparse problem with unit length, and after them those of its bounds."""
    from scipy import sparse

    A, b = problem.data["A"], problem.data["b"]
    if "bounds" in problem.data:
        (low, high), d = problem.data["bounds"], A.shape[1]
        A = sparse.vstack([A, -sparse.identity(d), sparse.identity(d)])
        b = np.r_[b, [-low] * d, [high] * d]
    A = sparse.csr_array(A)
    lengths = np.sqrt((A * A).sum(axis=1))
    return sparse.csr_array(A / lengths[:, None]), b / lengths


def looped(name: str, single: Solver) -> Solver:
    """Solves a batch's members one after another, each prepared beforehand."""

    def prepare(batch: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
        members = (
            dict(zip(batch.data, arrays, strict=True)) for arrays in zip(*batch.data.values(), strict=True)
        )
        solves = [single.prepare(Problem(single.task, member), tol, threads) for member in members]
        return lambda: [solve() for solve in solves]

    return Solver(name, f"{single.task}-batch", prepare, single.requires, single.finest_tol)

"""Clarabel on both ellipsoids.

With a triangular matrix `L`, the determinant is the product of its diagonal. So second-order and exponential cones
do, which are far cheaper than a semidefinite one. The variables are the entries of `L`, a vector, and the logarithms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Answer, Problem, Solver
from .clarabel import settings_for
from .full_dimension import full_dimensional

_MOST_ENTRIES = 2**25
"""Of the program's matrix; a larger one takes gigabytes."""


def _program(rows: Floats, of_vector: Any, sides: Floats, tol: float) -> Callable[[], tuple[Floats, Floats]]:
    """Maximises `det L`, with each `(sides[j], L' rows[j]) + of_vector[j] @ vector` in the second-order cone."""
    import clarabel
    from scipy import sparse

    m, d = rows.shape
    down, across = np.tril_indices(d)
    if m * len(down) > _MOST_ENTRIES:
        raise NotImplementedError("the program is too large")
    places = (np.arange(m)[:, None] * (d + 1) + 1 + across).ravel(), np.tile(np.arange(len(down)), m)
    of_matrix = sparse.coo_array((rows[:, down].ravel(), places), (m * (d + 1), len(down)))
    # Each exponential cone holds (logarithm, 1, diagonal entry).
    of_diagonal = sparse.coo_array(
        (np.ones(d), (3 * np.arange(d) + 2, np.flatnonzero(down == across))), (3 * d, len(down))
    )
    of_logarithms = sparse.kron(sparse.eye_array(d), [[1], [0], [0]])
    matrix = -sparse.block_array([[of_matrix, of_vector, None], [of_diagonal, None, of_logarithms]])
    size = matrix.shape[1]
    program = (
        sparse.csc_matrix((size, size)),
        np.r_[np.zeros(size - d), -np.ones(d)],
        sparse.csc_matrix(matrix),
        np.r_[np.c_[sides, np.zeros((m, d))].ravel(), np.tile([0.0, 1.0, 0.0], d)],
        [clarabel.SecondOrderConeT(d + 1)] * m + [clarabel.ExponentialConeT()] * d,
        settings_for(tol),
    )

    def solve() -> tuple[Floats, Floats]:
        x = np.array(clarabel.DefaultSolver(*program).solve().x)
        triangle = np.zeros((d, d))
        triangle[down, across] = x[: len(down)]
        return x[len(down) : -d], triangle

    return solve


def _enclose(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    """`|L' p + vector| <= 1`."""
    from scipy import sparse

    points = problem.data["points"]
    n, d = points.shape
    program = _program(
        points, sparse.kron(np.ones((n, 1)), sparse.eye_array(d + 1, d, k=-1)), np.ones(n), tol
    )

    def solve() -> Answer:
        vector, triangle = program()
        spans = np.linalg.inv(triangle.T)
        return -spans @ vector, spans

    return solve


def _inscribe(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    """`|L' a| <= b - a . vector`."""
    from scipy import sparse

    A, b, restore = full_dimensional(problem)
    program = _program(A, sparse.kron(-A, sparse.eye_array(A.shape[1] + 1, 1), "coo"), b, tol)
    return lambda: restore(*program())


SOLVERS = [
    Solver("clarabel", task, prepare, ["clarabel", "scipy"])
    for task, prepare in [("enclose-ellipsoid", _enclose), ("inscribe-ellipsoid", _inscribe)]
]

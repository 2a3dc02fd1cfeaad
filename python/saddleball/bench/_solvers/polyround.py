"""PolyRound: one run of Zhang and Gao's method from a given Chebyshev centre, its loop for badly scaled models, and its
whole pipeline from a model to a rounded polytope."""

from collections.abc import Callable

import numpy as np

import saddleball as sb

from .._plugins import Answer, Problem, Solver
from .full_dimension import full_dimensional

_REGULARIZATION = 1e-8
"""The least that PolyRound's own loop goes down to before it may end."""


def _one_run(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    from PolyRound.static_classes.rounding.maximum_volume_ellipsoid import MaximumVolumeEllipsoidFinder

    A, b, restore = full_dimensional(problem)
    start = sb.max_inscribed_ball(A, b).center[:, None]

    def solve() -> Answer:
        center, square, *_ = MaximumVolumeEllipsoidFinder.solve_mve(
            A.copy(), b[:, None].copy(), start, _REGULARIZATION, maxiter=150, tol=tol
        )
        return restore(np.ravel(center), np.linalg.cholesky(square))

    return solve


def _loop(problem: Problem, _tol: float, _threads: int | None) -> Callable[[], Answer]:
    from PolyRound.api import PolyRoundApi
    from PolyRound.mutable_classes.polytope import Polytope

    A, b, restore = full_dimensional(problem)

    def solve() -> Answer:
        rounded = PolyRoundApi.round_polytope(Polytope(A.copy(), b.copy()))
        return restore(rounded.shift.to_numpy(), rounded.transformation.to_numpy())

    return solve


def _pipeline(problem: Problem, _tol: float, _threads: int | None) -> Callable[[], Answer]:
    """It drops redundant rows, finds the hull, and rounds, with its default settings."""
    from PolyRound.api import PolyRoundApi
    from PolyRound.mutable_classes.polytope import Polytope

    S = problem.data["A_eq"].toarray()
    sides = problem.data["b_eq"]
    low, high = problem.data["bounds"].T
    A = np.r_[-np.eye(len(low)), np.eye(len(low))]
    b = np.r_[-low, high]

    def solve() -> Answer:
        rounded = PolyRoundApi.simplify_transform_and_round(
            Polytope(A.copy(), b.copy(), S.copy(), sides.copy())
        )
        return rounded.shift.to_numpy(), rounded.transformation.to_numpy()

    return solve


SOLVERS = [
    Solver("polyround", "round", _pipeline, ["PolyRound"]),
    Solver("polyround", "inscribe-ellipsoid", _one_run, ["PolyRound"]),
    Solver("polyround-loop", "inscribe-ellipsoid", _loop, ["PolyRound"], finest_tol=1e-4),
]

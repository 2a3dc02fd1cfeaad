"""The core-set method in pure NumPy: Frank-Wolfe with away steps and an exact line search."""

from functools import partial

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Solver


def core_set(points: Floats, tol: float) -> Floats:
    """Gives a centre whose radius is within `tol` of the least."""
    points = np.asarray(points, float)
    norms = np.einsum("ij,ij->i", points, points)
    first = (norms - 2 * (points @ points[0])).argmax()
    weights = np.zeros(len(points))
    center = points[first].copy()
    weights[first] = 1
    while True:
        squares = norms - 2 * (points @ center) + center @ center
        support = np.flatnonzero(weights)
        variance = weights[support] @ squares[support]
        far = squares.argmax()
        near = support[squares[support].argmin()]
        if variance >= (1 - tol) ** 2 * squares[far]:
            return np.asarray(center)

        # Weight moves to the farthest point, or away from the nearest of the support, whichever gains more.
        j = far if squares[far] - variance >= variance - squares[near] else near
        step = (1 - variance / squares[j]) / 2
        emptying = -weights[j] / max(1 - weights[j], 1e-300)
        is_emptied = step <= emptying
        step = max(step, emptying)
        weights[support] *= 1 - step
        weights[j] = 0 if is_emptied else weights[j] + step
        center += step * (points[j] - center)


SOLVER = Solver(
    "numpy-core-set", "enclose", lambda problem, tol, _: partial(core_set, problem.data["points"], tol)
)

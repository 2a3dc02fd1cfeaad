"""The smallest ellipsoid in pure NumPy: Todd and Yildirim's rank-one steps (2007), with away steps.

It starts from Kumar and Yildirim's points, and drops points by Harman and Pronzato's rule.
"""

from functools import partial

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Solver

_STEPS_PER_REFRESH = 200
"""Then the inverse is computed afresh, and points are dropped."""


def _first_weights(points: Floats) -> Floats:
    """Equal, on the extreme points in `d` directions, each orthogonal to the chords before it."""
    d = points.shape[1]
    weights = np.zeros(len(points))
    chords = np.empty((d, 0))
    for k in range(d):
        heights = points @ np.linalg.qr(chords, mode="complete")[0][:, k]
        ends = [heights.argmax(), heights.argmin()]
        weights[ends] = 1
        chords = np.c_[chords, points[ends[0]] - points[ends[1]]]
    return np.asarray(weights / weights.sum())


def _take_steps(rows: Floats, weights: Floats, inverse: Floats, variances: Floats, goal: float) -> None:
    """Changes its arguments in place."""
    n = rows.shape[1]
    for _ in range(_STEPS_PER_REFRESH):
        support = np.flatnonzero(weights)
        far = variances.argmax()
        near = support[variances[support].argmin()]
        if variances[far] <= goal:
            return
        j = far if variances[far] - n >= n - variances[near] else near
        step = max((variances[j] - n) / ((n - 1) * variances[j]), -weights[j])
        direction = inverse @ rows[j]
        factor = step / (1 + step * variances[j])
        inverse -= factor * np.outer(direction, direction)
        inverse *= 1 + step
        variances -= factor * np.square(rows @ direction)
        variances *= 1 + step
        weights[j] += step
        weights /= 1 + step


def todd_yildirim(points: Floats, tol: float) -> tuple[Floats, Floats]:
    """Gives the centre, and a matrix that maps the unit ball onto the ellipsoid."""
    rows = np.c_[points, np.ones(len(points))]
    weights = _first_weights(points)
    n = rows.shape[1]
    goal = n + 1.9 * tol * (n - 1)
    while True:
        support = np.flatnonzero(weights)
        inverse = np.linalg.inv((rows[support].T * weights[support]) @ rows[support])
        variances = np.einsum("ij,ij->i", rows @ inverse, rows)
        if variances.max() <= goal:
            break
        excess = variances.max() - n
        # By Harman and Pronzato's rule, a point with a smaller variance is not in the optimal support.
        least_variance = n * (1 + excess / 2 - np.sqrt(excess * (4 + excess - 4 / n)) / 2)
        kept = (weights > 0) | (variances >= least_variance)
        rows, weights = rows[kept], weights[kept]
        _take_steps(rows, weights, inverse, variances[kept], goal)
    center = weights @ rows[:, :-1]
    offsets = rows[:, :-1] - center
    return center, np.linalg.cholesky((variances.max() - 1) * (offsets.T * weights) @ offsets)


SOLVER = Solver(
    "numpy-todd-yildirim",
    "enclose-ellipsoid",
    lambda problem, tol, _: partial(todd_yildirim, problem.data["points"], tol),
)

"""Algorithms 5 and 6 in pure NumPy, with the paper's step counts."""

import math
from functools import partial

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Solver
from .numpy_kernels import exp_weights, simplex_step
from .printed import parameters


def enclosing(points: Floats, eps: float) -> Floats:
    """Gives the centre after the steps that the paper proves enough for the error `eps`."""
    a = np.subtract(points, points[0], dtype=float)
    n = len(points)
    halves = 0.5 * np.einsum("ij,ij->i", a, a)
    L = 2 * halves.max()
    w = np.full(n, 1 / n)
    z = np.full(n, 1 / n)
    logs = np.zeros(n)
    total = np.zeros(a.shape[1])
    weight = 0.0
    for k in range(math.ceil((32 * math.log(n) / eps) ** 0.5)):
        alpha = (k + 2) / (2 * L)
        tau = 2 / (k + 2)
        v = tau * z + (1 - tau) * w
        center = v @ a
        gradient = a @ center - halves
        logs -= alpha * gradient
        w = simplex_step(v, gradient, L)
        z = exp_weights(logs)
        total = total + alpha * center
        weight = weight + alpha
    answer: Floats = points[0] + total / weight
    return answer


def _ascend(A: Floats, b: Floats, mu: float, count: float) -> tuple[Floats, float]:
    """Algorithm 4."""

    def value(x: Floats) -> float:
        logs = (A @ x - b) / mu
        top = logs.max()
        return float(mu * (math.log(len(b)) - top - math.log(np.exp(logs - top).sum())))

    w = z = np.zeros(A.shape[1])
    best = w, value(w)
    for k in range(math.ceil(count)):
        v = w + 2 / (k + 2) * (z - w)
        downhill = exp_weights((A @ v - b) / mu) @ A
        w = v - mu * downhill
        z = z - (k + 2) * mu / 2 * downhill
        best = max(best, (w, value(w)), key=lambda pair: pair[1])
    return best


def inscribed(A: Floats, b: Floats, eps: float, alpha: float) -> Floats:
    lengths = np.linalg.norm(A, axis=1)
    log_m = math.log(len(b))
    A = A / lengths[:, None]
    b = b / lengths
    beta = b.max()
    while _ascend(A, b, beta / (8 * log_m), 16 * alpha * log_m**0.5)[1] <= beta / 4:
        beta /= 2
    return _ascend(A, b, eps * beta / (16 * log_m), 32 * alpha * (2 * log_m) ** 0.5 / eps)[0]


SOLVERS = [
    Solver(
        "numpy-algorithm-6",
        "enclose",
        lambda p, tol, _: partial(enclosing, **parameters(p, tol)),
        finest_tol=1e-4,
    ),
    Solver(
        "numpy-algorithm-5",
        "inscribe",
        lambda p, tol, _: partial(inscribed, **parameters(p, tol)),
        finest_tol=1e-3,
    ),
]

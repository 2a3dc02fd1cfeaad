"""Algorithm 1 and the kernels in pure NumPy."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Answer, Problem, Solver


def _hadamard(size: int, dtype: Any) -> Any:
    matrix: Any = np.ones((1, 1))
    while len(matrix) < size:
        matrix = np.kron(matrix, [[1, 1], [1, -1]])
    return (matrix / size**0.5).astype(dtype)


def fwht(x: Any) -> Any:
    """Two small matrix products, which in NumPy beat a pass per butterfly stage."""
    d = x.shape[-1]
    inner = 1 << (d.bit_length() // 2)
    half = (x.reshape(-1, inner) @ _hadamard(inner, x.dtype)).reshape(-1, d // inner, inner)
    return (_hadamard(d // inner, x.dtype) @ half).reshape(x.shape)


def exp_weights(log_weights: Floats) -> Floats:
    weights: Floats = log_weights - log_weights.max()
    np.exp(weights, out=weights)
    weights *= 1 / weights.sum()
    return weights


def simplex_step(v: Floats, xi: Floats, L: float) -> Floats:
    """Lemma E.2 by sorting."""
    order = np.argsort(xi)[::-1]
    moved = np.cumsum(v[order])
    worth = (xi[order] - xi[order[-1]]) / (4 * L)
    last = min(int(np.count_nonzero(moved <= worth)), len(v) - 1)
    before = moved[last - 1] if last else 0.0
    part = min(max(worth[last] - before, 0.0), v[order[last]])
    z = v.copy()
    z[order[:last]] = 0
    z[order[last]] -= part
    z[order[-1]] += before + part
    return z


def saddle_steps(A: Floats, b: Floats, lam: float, gamma: float, coordinates: Any) -> Floats:
    """Algorithm 1, with O(m) work and no allocation in a step."""
    m, d = A.shape
    columns = np.ascontiguousarray(A.T)
    q = d**0.5 * np.abs(A).max()
    tau = (d * gamma / lam) ** 0.5 / (2 * q)
    sigma = (d * lam / gamma) ** 0.5 / (2 * q)
    theta = 1 - 1 / (d + q / (lam * d * gamma) ** 0.5)
    keep = 1 / (1 + lam * tau)
    rate = keep * tau / d
    x = np.zeros(d)
    logs = np.zeros(m)
    pull = rate * b
    change = np.empty(m)
    weights = np.ones((2, m))
    totals = np.full(2, float(m))
    for t, i in enumerate(coordinates):
        means = weights @ columns[i] / totals
        now = means[t % 2]
        before = means[1 - t % 2]
        moved = (x[i] + sigma * (now + theta * (now - before))) / (sigma * d * gamma + 1) - x[i]
        x[i] += moved
        logs *= keep
        logs -= pull
        logs -= np.multiply(columns[i], rate * d * moved, out=change)
        pull += np.multiply(columns[i], rate * moved, out=change)
        logs -= logs.max()
        totals[1 - t % 2] = np.exp(logs, out=weights[1 - t % 2]).sum()
    return x


def _prepare(kernel: Callable[..., Any], problem: Problem, *_: object) -> Callable[[], Answer]:
    return partial(kernel, **problem.data)


SOLVERS = [
    Solver("numpy", "fwht", partial(_prepare, fwht)),
    Solver("numpy", "exp-weights", partial(_prepare, exp_weights)),
    Solver("numpy-sorting", "simplex-step", partial(_prepare, simplex_step)),
    Solver("numpy", "saddle-steps", partial(_prepare, saddle_steps)),
]

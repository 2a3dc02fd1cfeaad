"""Inputs for the kernels."""

from functools import partial

import numpy as np

from .._plugins import Dataset, Problem
from .points import directions, gaussian, shape


def _rows(dtype: str, size: str) -> Problem:
    return Problem("fwht", {"x": gaussian(*shape(size, 10_000, 1024)).astype(dtype)})


def _logs(size: str) -> Problem:
    return Problem("exp-weights", {"log_weights": 10 * gaussian(*shape(size, 1_000_000, 1))[:, 0]})


def _simplex(size: str) -> Problem:
    xi = gaussian(*shape(size, 1_000_000, 1))[:, 0]
    return Problem(
        "simplex-step", {"v": np.random.default_rng(1).dirichlet(np.ones(len(xi))), "xi": xi, "L": 4.0}
    )


def _steps(size: str) -> Problem:
    A = directions(*shape(size, 10_000, 64))
    random = np.random.default_rng(1)
    coordinates = random.integers(A.shape[1], size=2 * len(A))
    return Problem(
        "saddle-steps",
        {"A": A, "b": random.random(len(A)), "lam": 1e-4, "gamma": 1e-2, "coordinates": coordinates},
    )


DATASETS = [
    Dataset("float32", "fwht", partial(_rows, "float32")),
    Dataset("float64", "fwht", partial(_rows, "float64")),
    Dataset("logs", "exp-weights", _logs),
    Dataset("entries", "simplex-step", _simplex),
    Dataset("steps", "saddle-steps", _steps),
]

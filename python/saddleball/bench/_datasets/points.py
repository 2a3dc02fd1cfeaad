"""Seeded point sets."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Dataset, Problem


def shape(size: str, rows: int, columns: int) -> tuple[int, int]:
    """The full shape, or a smaller one."""
    smaller = {"toy": (min(rows, 60), min(columns, 4)), "small": (max(rows // 10, 30), min(columns, 64))}
    return smaller.get(size, (rows, columns))


def gaussian(n: int, d: int) -> Floats:
    return np.random.default_rng(0).standard_normal((n, d))


def directions(n: int, d: int) -> Floats:
    points = gaussian(n, d)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points


def shell(n: int, d: int) -> Floats:
    return directions(n, d) * np.random.default_rng(1).uniform(1, 1.001, (n, 1))


def heavy(n: int, d: int) -> Floats:
    """A few coordinates hold most of the variance: the case for the rotation."""
    return gaussian(n, d) / np.arange(1, d + 1)


def _plain(family: Callable[[int, int], Floats], rows: int, columns: int, size: str) -> Problem:
    return Problem("enclose", {"points": family(*shape(size, rows, columns))})


def _balls(size: str) -> Problem:
    points = gaussian(*shape(size, 100_000, 128))
    return Problem(
        "enclose-special", {"points": points, "radii": np.random.default_rng(1).random(len(points))}
    )


def _sparse(size: str) -> Problem:
    from scipy import sparse

    n = shape(size, 50_000, 1)[0]
    random = np.random.default_rng(0)
    entries: Any = random.random(30 * n), (np.arange(n).repeat(30), random.integers(20 * n, size=30 * n))
    return Problem("enclose-special", {"points": sparse.csr_array(entries, (n, 20 * n))})


def _batch(size: str) -> Problem:
    count = shape(size, 100_000, 3)[0]
    return Problem("enclose-batch", {"points": gaussian(64 * count, 3).reshape(count, 64, 3)})


def _planar(count: int, size: str) -> Problem:
    return Problem("enclose", {"points": gaussian(min(count, 60) if size == "toy" else count, 2).astype("f")})


DATASETS = [
    Dataset("plane-100", "enclose", partial(_planar, 100)),
    Dataset("plane-1000", "enclose", partial(_planar, 1000)),
    Dataset("gaussian-3", "enclose", partial(_plain, gaussian, 1_000_000, 3)),
    Dataset("gaussian-128", "enclose", partial(_plain, gaussian, 100_000, 128)),
    Dataset("shell", "enclose", partial(_plain, shell, 10_000, 256)),
    Dataset("heavy", "enclose", partial(_plain, heavy, 20_000, 256)),
    Dataset("balls", "enclose-special", _balls),
    Dataset("sparse", "enclose-special", _sparse, ["scipy"]),
    Dataset("point-sets", "enclose-batch", _batch),
]

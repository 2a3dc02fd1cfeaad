"""Seeded polytopes."""

from functools import partial

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Dataset, Problem
from .points import directions, shape


def stretched(m: int, d: int, stretch: float) -> tuple[Floats, Floats, float]:
    """Random halfspaces and a box around an off-centre origin, stretched along rotated axes.

    There are at least `3 d` rows. Returns `A`, `b` and a bound on the aspect ratio: a unit ball fits inside,
    and the box outside.
    """
    random = np.random.default_rng(1)
    m = max(m, 3 * d)
    A = np.r_[directions(m - 2 * d, d), np.eye(d), -np.eye(d)]
    b = random.uniform(1, 2, m) + 0.8 * A @ directions(1, d)[0][::-1]
    sides = np.geomspace(1, stretch, d)
    return A / sides @ np.linalg.qr(random.standard_normal((d, d)))[0], b, 2 * float(np.linalg.norm(sides))


def _plain(rows: int, columns: int, stretch: float, size: str) -> Problem:
    m, d = shape(size, rows, columns)
    A, b, alpha = stretched(m, d, stretch if size != "toy" else min(stretch, 2))
    return Problem("inscribe", {"A": A, "b": b}, {"alpha": alpha})


def _thin_box(rows: int, columns: int, size: str) -> Problem:
    """Two opposite facets decide the radius."""
    A, b, alpha = stretched(*shape(size, rows, columns), 1)
    b[[-1, -1 - A.shape[1]]] = 0.25
    return Problem("inscribe", {"A": A, "b": b}, {"alpha": 4 * alpha})


def _batch(size: str) -> Problem:
    count = shape(size, 20_000, 4)[0]
    A = directions(30 * count, 4).reshape(count, 30, 4)
    b = np.random.default_rng(1).uniform(1, 2, (count, 30))
    A[:, :2] = [[1, 0, 0, 0], [-1, 0, 0, 0]]
    return Problem("inscribe-batch", {"A": A, "b": b})


DATASETS = [
    Dataset("tiny", "inscribe", partial(_plain, 30, 4, 1)),
    Dataset("medium-30", "inscribe", partial(_plain, 300, 30, 1)),
    Dataset("medium-64", "inscribe", partial(_plain, 1000, 64, 1)),
    Dataset("wide-200", "inscribe", partial(_plain, 1000, 200, 1)),
    Dataset("thin-64", "inscribe", partial(_thin_box, 2000, 64)),
    Dataset("round-10", "inscribe", partial(_plain, 100_000, 10, 1)),
    Dataset("stretched-100", "inscribe", partial(_plain, 20_000, 100, 100)),
    Dataset("polytopes", "inscribe-batch", _batch),
]

"""Seeded input for both ellipsoids."""

from functools import partial

from .._plugins import Dataset, Problem
from .points import gaussian, shape
from .polytopes import stretched


def _points(rows: int, columns: int, size: str) -> Problem:
    return Problem("enclose-ellipsoid", {"points": gaussian(*shape(size, rows, columns))})


def _halfspaces(rows: int, columns: int, size: str) -> Problem:
    A, b, _ = stretched(*shape(size, rows, columns), 10)
    return Problem("inscribe-ellipsoid", {"A": A, "b": b})


DATASETS = [
    Dataset("cloud-3", "enclose-ellipsoid", partial(_points, 1_000_000, 3)),
    Dataset("cloud-10", "enclose-ellipsoid", partial(_points, 100_000, 10)),
    Dataset("cloud-64", "enclose-ellipsoid", partial(_points, 5000, 64)),
    Dataset("walls-30", "inscribe-ellipsoid", partial(_halfspaces, 1000, 30)),
    Dataset("walls-100", "inscribe-ellipsoid", partial(_halfspaces, 600, 100)),
]

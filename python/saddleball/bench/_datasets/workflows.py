"""The work around a centre: polytopes to reduce, support values, a loop of cutting planes, and centres that tie."""

from functools import partial

import numpy as np

import saddleball as sb

from .._plugins import Dataset, Problem
from .points import directions, gaussian, shape


def _halfspaces(rows: int, columns: int, size: str) -> Problem:
    m, d = shape(size, rows, columns)
    return Problem("reduce", {"A": directions(m, d), "b": np.random.default_rng(1).uniform(1, 2, m)})


def _support(size: str) -> Problem:
    halfspaces = _halfspaces(300, 12, size).data
    d = halfspaces["A"].shape[1]
    return Problem("support", halfspaces | {"directions": np.random.default_rng(2).normal(size=(200, d))})


def _cuts(size: str) -> Problem:
    """A box, and then a cut through each centre, along the gradient of a convex function."""
    count, d = shape(size, 400, 50)
    A = np.r_[np.eye(d), -np.eye(d)]
    b = np.ones(2 * d)
    mix = gaussian(d, d)
    for _ in range(min(count, 8 * d)):
        center = sb.max_inscribed_ball(A, b).center
        gradient = np.tanh(20 * mix @ (center - 0.2)) @ mix
        gradient /= np.linalg.norm(gradient)
        A = np.r_[A, [gradient]]
        b = np.r_[b, gradient @ center]
    return Problem("cuts", {"A": A, "b": b}, {"first": 2 * d})


def _rotated_box(size: str) -> Problem:
    d = shape(size, 1, 30)[1]
    rotation = np.linalg.qr(gaussian(d, d))[0]
    widths = np.linspace(1, 10, d)
    data = {"A": np.r_[rotation, -rotation], "b": np.r_[widths, np.zeros(d)]}
    return Problem("middle", data, {"middle": widths / 2 @ rotation})


DATASETS = [
    Dataset("facets-4", "reduce", partial(_halfspaces, 100, 4)),
    Dataset("facets-10", "reduce", partial(_halfspaces, 5000, 10)),
    Dataset("directions-12", "support", _support),
    Dataset("cutting-planes", "cuts", _cuts),
    Dataset("turned-box", "middle", _rotated_box),
]

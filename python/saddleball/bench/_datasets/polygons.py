"""Seeded map layers, in coordinates like those of UTM."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._input.arrays import Floats
from .._plugins import Dataset, Problem
from .points import shape

_MAP_ORIGIN = np.array([4e5, 5.5e6])


def _buildings(random: np.random.Generator, size: str) -> Iterator[Floats]:
    """Rectangles with a notch in one side."""
    for width, depth, left, right, notch in random.uniform(
        [8, 8, 0.1, 0.6, 0.2], [40, 20, 0.4, 0.9, 0.6], (shape(size, 5000, 2)[0], 5)
    ):
        corners = [(0, 0), (left, 0), (left, notch), (right, notch), (right, 0), (1, 0), (1, 1), (0, 1)]
        yield np.multiply(corners, [width, depth])


def _shores(count: int, vertices: int, random: np.random.Generator, size: str) -> Iterator[Floats]:
    """The logarithm of the distance from the middle is Brownian noise, so there are bays at every scale."""
    if size != "full":
        count = min(count, shape(size, count, 2)[0])
        vertices = shape(size, vertices, 2)[0]
    angles = np.arange(vertices) * 2 * np.pi / vertices
    waves = np.arange(1, vertices // 2 + 1)
    for _ in range(count):
        spectrum = np.r_[0, np.exp(2j * np.pi * random.random(len(waves))) / waves]
        distances = 1000 * np.exp(0.15 * vertices * np.fft.irfft(spectrum, vertices))
        yield distances[:, None] * np.c_[np.cos(angles), np.sin(angles)]


def _layer(outlines: Callable[[np.random.Generator, str], Iterator[Floats]], size: str) -> Problem:
    import shapely

    random = np.random.default_rng(0)
    placed = (
        ring @ np.linalg.qr(random.standard_normal((2, 2)))[0] + _MAP_ORIGIN
        for ring in outlines(random, size)
    )
    return Problem("circles", {"polygons": np.array([*map(shapely.Polygon, placed)])})


DATASETS = [
    Dataset("buildings", "circles", partial(_layer, _buildings), ["shapely"]),
    Dataset("lakes", "circles", partial(_layer, partial(_shores, 500, 200)), ["shapely"]),
    Dataset("coast", "circles", partial(_layer, partial(_shores, 1, 20_000)), ["shapely"]),
]

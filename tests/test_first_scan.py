"""The centre of the first scan in many dimensions, which is moved towards the sample's mean where that helps."""

import numpy as np
import pytest
from proofs import assert_encloses, assert_smallest, normal, sphere

import saddleball as sb

ROWS, COLUMNS = 9000, 40
POINTS = {
    "gaussian": lambda: normal(ROWS, COLUMNS),
    "by columns": lambda: np.asfortranarray(normal(ROWS + 5, COLUMNS).astype("f")),
    "skewed": lambda: normal(ROWS, 3) ** 2 @ normal(3, COLUMNS, seed=1),
    "a rare cluster": lambda: normal(ROWS, COLUMNS) + 30 * (np.arange(ROWS) < 3)[:, None],
    "copies": lambda: np.tile(sphere(30, COLUMNS), (ROWS // 30, 1)),
    "all equal": lambda: np.ones((ROWS, COLUMNS)),
    "far and small": lambda: 1e-200 * (normal(ROWS, COLUMNS) + 1e3),
    "rising scales": lambda: normal(ROWS, COLUMNS) * np.logspace(-150, 150, ROWS)[:, None],
}


@pytest.mark.parametrize("name", POINTS)
def test_the_answer_is_the_smallest_ball(name):
    points = POINTS[name]()
    assert_smallest(points, sb.min_enclosing_ball(points))
    assert_encloses(points, sb.min_enclosing_ball(points, max_iter=1))


@pytest.mark.parametrize("seed", range(4))
def test_the_first_center_of_a_gaussian_is_near_its_mean(seed):
    # The centre of the sample's own ball is about 1.6 from the mean.
    first = sb.min_enclosing_ball(normal(ROWS, COLUMNS), max_iter=1, seed=seed)
    assert np.linalg.norm(first.center) < 1.1

"""The interior-point methods and steepest-edge pricing, on the inputs that they are for and on their worst."""

import numpy as np
import pytest
from proofs import (
    assert_encloses,
    assert_fits,
    assert_largest,
    assert_smallest,
    highs_radius,
    normal,
    polytope,
    rotation,
    sphere,
)

import saddleball as sb

POINTS = {
    "tall": lambda: sphere(4000, 100).astype("f"),
    "twice as many as dimensions": lambda: sphere(240, 120),
    "wide": lambda: sphere(400, 700),
    "halves": lambda: sphere(2000, 100).astype("f2"),
    "a shell": lambda: sphere(3000, 100) * np.linspace(1, 1.001, 3000)[:, None],
    "in a subspace": lambda: sphere(1500, 70).astype("f") @ rotation(130)[:70],
    "copies": lambda: np.tile(sphere(150, 160), (5, 1)),
    "far and small": lambda: 1e-80 * (sphere(900, 100) + 1e3),
    "signs": lambda: np.sign(normal(200, 110)),
}


@pytest.mark.parametrize("tol", [1e-5, 1e-9, 1e-13])
@pytest.mark.parametrize("name", POINTS)
def test_nearly_cospherical_points(name, tol):
    points = POINTS[name]()
    ball = sb.min_enclosing_ball(points, tol=tol)
    assert_smallest(points, ball, tol)
    np.testing.assert_array_equal(ball.center, sb.min_enclosing_ball(points, tol=tol, threads=1).center)


def test_a_regular_simplex():
    ball = sb.min_enclosing_ball(np.eye(500))
    assert ball.radius == pytest.approx((1 - 1 / 500) ** 0.5, rel=1e-9)
    np.testing.assert_allclose(ball.weights, 1 / 500, rtol=1e-3)


@pytest.mark.parametrize("limit", [0, 0.002, 0.01])
def test_a_time_limit_leaves_a_valid_ball(limit):
    points = sphere(3000, 200).astype("f")
    ball = sb.min_enclosing_ball(points, time_limit=limit)
    assert_encloses(points, ball)
    assert ball.bound <= 1 + 1e-6


@pytest.mark.parametrize("stretch", [1, 1e3, 1e6])
@pytest.mark.parametrize(("m", "d"), [(150, 7), (300, 30), (2500, 40), (700, 64), (3000, 80)])
def test_stretched_polytopes(m, d, stretch):
    A = sphere(m, d) * np.geomspace(1, 1 / stretch, d) @ rotation(d)
    b = np.linspace(1, 2, m)
    assert_largest(A, b, sb.max_inscribed_ball(A, b))


@pytest.mark.parametrize("d", [20, 70])
def test_columns_beyond_single_precision(d):
    A = sphere(10 * d, d) * np.geomspace(1, 1e-50, d)
    b = np.linspace(1, 2, len(A))
    assert_largest(A, b, sb.max_inscribed_ball(A, b))


@pytest.mark.parametrize("d", [20, 70])
def test_a_degenerate_vertex(d):
    A, b = np.sign(normal(8 * d, d)), 1.0 + np.arange(8 * d) % 3
    assert sb.max_inscribed_ball(A, b).radius == pytest.approx(highs_radius(A, b), rel=1e-8)


@pytest.mark.parametrize("m", [30, 100, 101, 150])
def test_few_rows_leave_a_ray(m):
    A, b = polytope(m, 100)
    ball = sb.max_inscribed_ball(A, b)
    assert ball.status == "unbounded"
    assert (A @ ball.ray).max() < 0
    assert (A @ ball.center <= b).all()
    capped = sb.max_inscribed_ball(A, b, max_radius=50)
    assert capped.radius == 50
    assert_fits(A, b, capped)

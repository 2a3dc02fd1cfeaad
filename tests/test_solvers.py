"""Every method on ordinary and on degenerate input."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from proofs import (
    assert_largest,
    assert_smallest,
    box,
    highs_radius,
    normal,
    polytope,
    rotation,
    slacks,
    sphere,
)

import saddleball as sb

METHODS = [("auto", 1e-9), ("auto", 1e-3), ("exact", 1e-9), ("saddle", 1e-4), ("smooth", 1e-4)]
POINTS = {
    "gaussian": lambda: normal(20_000, 40),
    "cospherical": lambda: sphere(1500, 330),
    "wide": lambda: normal(12, 30_000),
    "tiled copies": lambda: np.tile(normal(60, 20), (500, 1)),
    "a line": lambda: np.outer(np.arange(3000.0), normal(7)),
    "corners": lambda: np.array(list(itertools.product([0, 1], repeat=11))),
    "one far outlier": lambda: np.r_[normal(9999, 2), [[1e180, 0]]],
    "one near outlier": lambda: np.r_[np.zeros((9999, 2)), [[1e-180, 0]]],
    "far away": lambda: normal(500, 3) + 1e11,
    "heavy coordinates": lambda: normal(3000, 50) / np.arange(1, 51) ** 2,
    "all equal": lambda: np.full((5000, 3), 0.3),
}
POLYTOPES = {
    "random": lambda: polytope(5000, 12),
    "for the interior-point method": lambda: polytope(3000, 70),
    "stretched": lambda: (polytope(800, 8)[0] * np.geomspace(1, 1e-4, 8) @ rotation(8), np.ones(800)),
    "all rows touch": lambda: (sphere(3000, 9), np.ones(3000)),
    "a far box": lambda: box([1e8, -5, 0], [1e8 + 1, 5, 1e3]),
    "a large box": lambda: box(np.zeros(80), np.arange(1.0, 81)),
    "a strip": lambda: (np.array([[1.0, 2, 3], [-2, -4, -6]]), np.array([1.0, 5])),
    "a wide strip": lambda: (np.r_[normal(1, 5000), -normal(1, 5000), normal(6, 5000, seed=1)], np.ones(8)),
    "sines and cosines": lambda: (
        np.c_[np.cos(t := np.arange(4) * np.pi / 2), np.sin(t)],
        np.array([5.0, 1, 5, 1]),
    ),
    "huge bounds": lambda: (box([0, 0], [1, 1])[0], np.array([1, 1e30, 0, 1e300])),
}


@pytest.mark.parametrize(("method", "tol"), METHODS)
@pytest.mark.parametrize("name", POINTS)
def test_enclosing(name, method, tol):
    points = POINTS[name]()
    ball = sb.min_enclosing_ball(points, method=method, tol=tol)
    assert_smallest(points, ball, tol)
    assert method in (ball.method, "auto")


@pytest.mark.parametrize(("method", "tol"), METHODS)
@pytest.mark.parametrize("name", POLYTOPES)
def test_inscribed(name, method, tol):
    A, b = POLYTOPES[name]()
    assert_largest(A, b, sb.max_inscribed_ball(A, b, method=method, tol=tol), tol)


@pytest.mark.parametrize("method", ["exact", "saddle", "smooth"])
@pytest.mark.parametrize("d", [3, 70])
def test_the_other_outcomes(method, d):
    A, b = polytope(30 * d, d)
    empty = sb.max_inscribed_ball(A, b - 3 * np.linalg.norm(A, axis=1), method=method)
    assert (empty.status, empty.radius, empty.bound < 0, np.isnan(empty.center).all()) == (
        "empty",
        -np.inf,
        True,
        True,
    )
    cone = np.c_[A, -np.ones(len(A))]
    unbounded = sb.max_inscribed_ball(cone, b, method=method)
    assert (unbounded.status, unbounded.radius) == ("unbounded", np.inf)
    assert slacks(cone, b, unbounded.center).min() >= 0
    capped = sb.max_inscribed_ball(cone, b, method=method, max_radius=50)
    assert (capped.status, capped.radius) == ("optimal", 50)
    assert slacks(cone, b, capped.center).min() >= 50
    flat = sb.max_inscribed_ball(*box(np.ones(d), np.r_[1, np.full(d - 1, 2)]), method=method)
    assert flat.status in (["flat"] if method == "exact" else ["flat", "inaccurate"])


@pytest.mark.parametrize("angle", [1e-6, 1e-12, 1e-20, 1e-100])
def test_a_narrow_wedge_is_not_a_strip(angle):
    assert sb.max_inscribed_ball([[0, -1], [-angle, 1], [-1, 0]], [0, 1, 0]).status in (
        "unbounded",
        "inaccurate",
    )


def test_a_narrow_cone_is_not_empty():
    A = [[1, 0, 1 + 2**-48], [0, -1, 0], [-1, 0, -1], [1, -(2**-49), 0]]
    assert sb.max_inscribed_ball(A, [0, 0, 0, -1]).status != "empty"


def test_rows_without_a_normal():
    assert sb.max_inscribed_ball([[1], [0], [-1], [1]], [1, 0, 1, np.inf]).radius == pytest.approx(1)
    assert sb.max_inscribed_ball([[1], [0]], [1, -2]).support.tolist() == [1]
    assert sb.max_inscribed_ball(np.zeros((0, 2)), []).status == "unbounded"


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_scaling_reordering_and_repeating_change_nothing(scale):
    points, (A, b) = normal(400, 6), polytope(400, 6)
    again = np.random.default_rng(0).permutation(1200) % 400
    assert sb.min_enclosing_ball(scale * points[again]).radius / scale == pytest.approx(
        sb.min_enclosing_ball(points).radius, rel=1e-13
    )
    for rows, offsets in [(A[again], scale * b[again]), (A[again] / scale, b[again])]:
        assert sb.max_inscribed_ball(rows, offsets).radius / scale == pytest.approx(
            highs_radius(A, b), rel=1e-9
        )


def test_a_tolerance_beyond_float64_is_inaccurate():
    assert sb.min_enclosing_ball(normal(50, 3), tol=1e-18).status == "inaccurate"
    assert sb.max_inscribed_ball(*polytope(50, 3), tol=1e-18).gap < 1e-13


NEAR_TIES = st.builds(
    lambda k, nudge: k + nudge, st.integers(-2, 2), st.sampled_from([0, 0, 1e-8, -1e-12, 2e-16])
)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(arrays(float, st.tuples(st.integers(1, 9), st.integers(1, 4)), elements=NEAR_TIES))
def test_enclosing_in_rational_arithmetic(points):
    ball, exact = sb.min_enclosing_ball(points), np.vectorize(Fraction, [object])
    rows, weights = exact(points), exact(ball.weights) / exact(ball.weights).sum()
    assert ball.status == "optimal"
    assert ((rows - exact(ball.center)) ** 2).sum(axis=1).max() <= Fraction(ball.radius) ** 2
    offsets = rows[ball.support] - weights @ rows[ball.support]
    assert Fraction(ball.bound) ** 2 <= weights @ (offsets**2).sum(axis=1)


@pytest.mark.parametrize("far", [1e20, 1e30])
def test_far_halfspaces_do_not_draw_the_centre_away(far):
    """The near halfspaces leave a channel, in which any centre will do that float64 can hold."""
    random = np.random.default_rng(393)
    d, n = random.integers(2, 9), random.choice([31, 70, 200])
    A = random.normal(size=(n, d)).round()
    b = np.where(random.random(n) < 0.85, far, 1.0)
    assert_largest(A, b, sb.max_inscribed_ball(A, b))

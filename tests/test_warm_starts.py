"""`start=` is only a hint: it saves iterations, and never changes what is proven."""

import dataclasses

import dask.array as da
import numpy as np
import pytest
import rational
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs import assert_largest, assert_smallest, box, normal, polytope, sphere
from scipy import sparse

import saddleball as sb

# Normals, each with its length.
NORMALS = [(3, 4, 5), (-4, 3, 5), (-5, -12, 13), (4, -3, 5), (1, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1)]
ROWS = st.lists(st.tuples(st.sampled_from(NORMALS), st.integers(-3, 20)), min_size=1, max_size=6).map(
    lambda pairs: np.array([(*normal, side) for normal, side in pairs])
)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(ROWS, ROWS, st.integers(0, 3))
def test_changed_polygons_in_rational_arithmetic(old, new, removed):
    rows = np.r_[old[removed:], new]
    ball = sb.max_inscribed_ball(rows[:, :2], rows[:, 3], start=sb.max_inscribed_ball(old[:, :2], old[:, 3]))
    radius = max(corner[2] for corner in rational.vertices(rows.tolist()))
    status = "empty" if radius < 0 else "flat" if radius == 0 else "optimal" if radius < 1000 else "unbounded"
    assert ball.status == status
    assert status != "optimal" or ball.radius == pytest.approx(float(radius), rel=1e-9)


@pytest.mark.parametrize("d", [3, 15, 70])
def test_cuts_through_the_centre(d):
    A, b, ball = np.empty((0, d)), np.empty(0), None
    halfspaces, sides = box(-np.ones(d), np.ones(d))
    for cut in sphere(2 * d + 10, d):
        ball = sb.max_inscribed_ball(A, b, bounds=(-1, 1), start=ball)
        assert_largest(np.r_[A, -halfspaces], np.r_[b, sides], ball)
        A, b = np.r_[A, [cut]], np.r_[b, cut @ ball.center]


@pytest.mark.parametrize("d", [3, 15, 70])
def test_moved_halfspaces(d):
    A, b = polytope(20_000, d)
    ball = sb.max_inscribed_ball(A, b)
    assert sb.max_inscribed_ball(A, b, start=ball).iterations == 1 < ball.iterations
    for size in 1e-6, 1e-2, 0.1:
        A, b = A + 0.01 * size * normal(*A.shape, seed=1), b + size * normal(len(b), seed=2)
        ball = sb.max_inscribed_ball(A, b, start=ball)
        assert_largest(A, b, ball)


@pytest.mark.parametrize("points", [normal(50_000, 3), normal(5000, 100), sphere(3000, 100).astype("f")])
def test_moved_and_fewer_points(points):
    ball = sb.min_enclosing_ball(points)
    again = sb.min_enclosing_ball(points, start=ball)
    assert_smallest(points, again)
    assert again.iterations < ball.iterations
    for changed in points + 1e-3 * normal(*points.shape, seed=1), points[100:], points[:9], 1e9 - points:
        assert_smallest(changed, sb.min_enclosing_ball(changed, start=ball))


def test_any_ball_is_a_harmless_start():
    A, b = polytope(4000, 8)
    good = sb.max_inscribed_ball(A, b)
    odd_fields = [
        {"center": np.full(8, np.nan), "radius": -np.inf},
        {"center": [1e308] * 8},
        {"support": [5] * 9},
        {"support": [-1, 10**15, 3]},
        {"support": np.arange(4000), "weights": np.full(4000, 1e308)},
        {"weights": np.full(9, np.nan)},
        {"weights": []},
    ]
    for fields in odd_fields:
        start = dataclasses.replace(good, **fields)
        assert_largest(A, b, sb.max_inscribed_ball(A, b, start=start))
        assert_smallest(A, sb.min_enclosing_ball(A, start=start))


@pytest.mark.parametrize("method", ["saddle", "smooth"])
def test_first_order_methods(method):
    A, b = polytope(3000, 20)
    assert_smallest(A, sb.min_enclosing_ball(A, method=method, start=sb.min_enclosing_ball(A[:2000])), 1e-3)
    start = sb.max_inscribed_ball(A[:2000], b[:2000])
    assert_largest(A, b, sb.max_inscribed_ball(A, b, method=method, start=start), 1e-3)


def test_every_kind_of_input():
    A, b = polytope(6000, 9)
    wide = sparse.random_array((2000, 3000), density=0.01, format="csr", random_state=0)
    calls = [
        lambda **more: sb.min_enclosing_ball(A, radii=abs(b) / 9, **more),
        lambda **more: sb.min_enclosing_ball(wide, **more),
        lambda **more: sb.min_enclosing_ball(da.from_array(A, 2000), **more),
        lambda **more: sb.max_inscribed_ball(da.from_array(A, 2000), b, **more),
        lambda **more: sb.max_inscribed_ball(A, b, A_eq=np.ones((1, 9)), b_eq=[27], **more),
        lambda **more: sb.max_inscribed_ball(A_eq=np.ones((1, 300)), b_eq=[1], bounds=(0, 1), **more),
    ]
    for call in calls:
        cold = call()
        warm = call(start=cold)
        assert (warm.status, warm.radius) == ("optimal", pytest.approx(cold.radius, rel=1e-9))
        with pytest.raises(ValueError, match="start has 2 columns"):
            call(start=sb.min_enclosing_ball(np.eye(2)))
        with pytest.raises(TypeError, match="start must be a Ball"):
            call(start=cold.center)

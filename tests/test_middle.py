"""`unique=True`: the middle of the centres that tie."""

import numpy as np
import pytest
import rational
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from proofs import assert_largest, box, normal, polytope, rotation
from scipy import sparse

import saddleball as sb

# Normals, each with its length.
PYTHAGOREAN = [
    (x * a, y * b, c) for a, b, c in [(3, 4, 5), (12, 5, 13), (1, 0, 1)] for x in (1, -1) for y in (1, -1)
]
HALFSPACES = st.tuples(st.sampled_from(PYTHAGOREAN), st.integers(0, 60)).map(
    lambda parts: (*parts[0], parts[1])
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(HALFSPACES, max_size=3), st.integers(1, 9), st.randoms())
def test_polygons_in_rational_arithmetic(halfspaces, height, random):
    rows = [(0, 1, 1, height), (0, -1, 1, 0), (1, 0, 1, 20), (-1, 0, 1, 7), *halfspaces]
    random.shuffle(rows)
    corners = rational.vertices(rows)
    radius = max(corner[2] for corner in corners)
    assume(radius > 0)
    ties = np.array([corner[:2] for corner in corners if corner[2] == radius], float)
    ball = sb.max_inscribed_ball(np.array(rows)[:, :2], np.array(rows)[:, 3], unique=True)
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(float(radius), rel=1e-9))
    np.testing.assert_allclose(ball.center, ties.mean(axis=0), atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("d", [3, 9, 30])
def test_a_thin_prism_in_any_order_and_axes(d, seed):
    base, sides = polytope(8 * d, d - 1)
    A = np.r_[np.c_[base, np.zeros(len(base))], np.eye(d)[[-1]], -np.eye(d)[[-1]]] @ rotation(d, seed)
    b = np.r_[sides, 0.5, 0]
    order = np.random.default_rng(seed).permutation(len(b))
    ball = sb.max_inscribed_ball(A[order], b[order], unique=True, seed=seed)
    assert_largest(A[order], b[order], ball)
    middle = np.r_[sb.max_inscribed_ball(base, sides).center, 0.25]
    np.testing.assert_allclose(rotation(d, seed) @ ball.center, middle, atol=1e-7)


@pytest.mark.parametrize(
    ("arguments", "status", "middle"),
    [
        ({"bounds": [(10, 20), (0, 1)]}, "optimal", [15, 0.5]),
        ({"bounds": [(10, 20), (0, 1)], "tol": 0.1}, "optimal", [15, 0.5]),
        ({"bounds": [(10, 20), (0, 1)], "max_radius": 0.1}, "optimal", [15, 0.5]),
        ({"bounds": [(0, 1e20), (0, 1)]}, "optimal", [5e19, 0.5]),
        ({"bounds": [(0, 1e-90), (0, 3e-90)]}, "optimal", [5e-91, 1.5e-90]),
        ({"bounds": [(10, 20), (1, 1), (0, 4)]}, "flat", [15, 1, 2]),
        ({"bounds": [(10, 20), (1, 1), (0, 4)], "relative": True}, "optimal", [15, 1, 2]),
        ({"A_eq": [[1, 1, 0]], "b_eq": [1], "bounds": [(0, 1), (0, 1), (3, 9)]}, "optimal", [0.5, 0.5, 6]),
        ({"bounds": [(1, 1), (2, 2)], "relative": True}, "optimal", [1, 2]),
    ],
)
def test_by_formula(arguments, status, middle):
    ball = sb.max_inscribed_ball(**arguments, unique=True)
    assert ball.status == status
    np.testing.assert_allclose(ball.center, middle, rtol=1e-9)
    sb.verify(ball, **{name: arguments.get(name) for name in ("A_eq", "b_eq", "bounds")})


def test_a_large_sparse_box():
    low = normal(150)
    high = low + 1 + np.arange(150) % 20
    A, b = box(low, high)
    ball = sb.max_inscribed_ball(sparse.csr_array(A), b, unique=True)
    np.testing.assert_allclose(ball.center, (low + high) / 2, atol=1e-8)


def test_ties_without_end_leave_any_centre():
    ball = sb.max_inscribed_ball(bounds=[(0, 2), (4, 8), (0, None)], unique=True)
    assert ball.status == "optimal"
    np.testing.assert_allclose(ball.center[:2], [1, 6])
    assert sb.max_inscribed_ball(bounds=[(0, None)] * 2, unique=True).status == "unbounded"
    assert sb.max_inscribed_ball(bounds=[(1, 0)] * 2, unique=True).status == "empty"


@pytest.mark.parametrize("d", [2, 20, 70])
def test_a_single_centre_stays_as_it_is(d):
    A, b = polytope(10 * d, d)
    assert sb.max_inscribed_ball(A, b, unique=True) == sb.max_inscribed_ball(A, b)


def test_first_order_methods_are_refused():
    with pytest.raises(ValueError, match="unique"):
        sb.max_inscribed_ball(*polytope(20, 2), unique=True, method="saddle")

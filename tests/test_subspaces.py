"""Equalities, bounds, implicit equalities and sparse polytopes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs import assert_largest, box, highs_radius, normal, polytope, rotation
from scipy import sparse
from scipy.optimize import Bounds

import saddleball as sb
from saddleball import bench


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    st.integers(1, 6), st.integers(1, 6), st.integers(0, 999), st.sampled_from(["stated", "pairs", "cycle"])
)
def test_a_polytope_rotated_into_a_larger_space(k, extra, seed, hiding):
    inner, b = (np.r_[pair] for pair in zip(polytope(8, k, seed), box([-9] * k, [9] * k), strict=True))
    turn, shift = rotation(k + extra, seed), normal(k + extra, seed=seed + 1)
    A, across = np.c_[inner, normal(len(b), extra, seed=seed + 2)] @ turn, turn[k:]
    if hiding == "stated":
        equalities = np.r_[across, normal(2, extra) @ across] * np.geomspace(1e-9, 1e9, extra + 2)[:, None]
        ball, hidden = (
            sb.max_inscribed_ball(A, b + A @ shift, A_eq=equalities, b_eq=equalities @ shift, basis=True),
            [],
        )
    else:
        hidden = np.r_[across, -across if hiding == "pairs" else -across.sum(axis=0, keepdims=True)]
        rows = np.r_[A, hidden]
        ball = sb.max_inscribed_ball(
            rows, np.r_[b, np.zeros(len(hidden))] + rows @ shift, relative=True, basis=True
        )
    assert (ball.status, ball.dimension) == ("optimal", k)
    assert ball.radius == pytest.approx(highs_radius(inner, b), rel=1e-8)
    assert ball.tight.tolist() == list(range(len(b), len(b) + len(hidden)))
    np.testing.assert_allclose(ball.basis @ ball.basis.T, turn[:k].T @ turn[:k], atol=1e-12)
    np.testing.assert_allclose(across @ (ball.center - shift), 0, atol=1e-12)


@pytest.mark.parametrize("method", ["exact", "saddle", "smooth"])
@pytest.mark.parametrize("d", [3, 150])
def test_the_simplex(method, d):
    ball = sb.max_inscribed_ball(A_eq=np.ones((1, d)), b_eq=[1], bounds=Bounds(0, np.inf), method=method)
    assert (ball.status, ball.method, ball.dimension) == ("optimal", method, d - 1)
    assert ball.radius == pytest.approx((d * (d - 1)) ** -0.5, rel=1e-9 if method == "exact" else 1e-3)
    assert ball.contains([ball.center, ball.center + 1e-7]).tolist() == [True, False]


def test_a_simplex_too_large_to_be_dense():
    d = 20_000
    problem = {"A_eq": np.ones((1, d)), "b_eq": [1], "bounds": (0, None)}
    assert sb.max_inscribed_ball(**problem).radius == pytest.approx((d * (d - 1)) ** -0.5, rel=1e-9)
    with pytest.raises(ValueError, match="'exact'"):
        sb.max_inscribed_ball(**problem, method="saddle")


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.lil_array])
@pytest.mark.parametrize("d", [20, 300])
def test_sparse_rows_and_bounds(form, d):
    A = normal(2 * d, d) * (np.abs(normal(2 * d, d, seed=1)) > 2.3) + np.eye(2 * d, d) + np.eye(2 * d, d, -d)
    ball = sb.max_inscribed_ball(form(A), np.ones(2 * d), bounds=(-2, 3))
    assert_largest(np.r_[A, -np.eye(d), np.eye(d)], np.r_[np.ones(2 * d), np.full(d, 2), np.full(d, 3)], ball)


@pytest.mark.parametrize(
    ("low", "high", "status"), [(0, None, "unbounded"), (1, 1, "flat"), (2, 1, "empty"), (1, 3, "optimal")]
)
@pytest.mark.parametrize("d", [2, 5000])
def test_the_outcomes_with_bounds(low, high, status, d):
    assert sb.max_inscribed_ball(bounds=[(low, high)] + [(0, None)] * (d - 1)).status == status


def test_thin_or_flat():
    thin = {"bounds": [(0, 1), (0, 1e-9)], "relative": True}
    assert sb.max_inscribed_ball(**thin).radius == pytest.approx(5e-10)
    ball = sb.max_inscribed_ball(**thin, flat_tol=1e-6)
    assert (ball.dimension, ball.radius, ball.tight.tolist()) == (1, pytest.approx(0.5), [1, 3])
    apex = sb.max_inscribed_ball([[1, 2]], [0], bounds=(0, None), relative=True)
    assert (apex.status, apex.dimension, apex.radius) == ("optimal", 0, 0)


def test_equalities_that_leave_nothing():
    assert sb.max_inscribed_ball(A_eq=[[1, 1], [2, 2]], b_eq=[1, 2.001]).status == "empty"
    assert sb.max_inscribed_ball([[1, 1]], [0], A_eq=[[2, 2]], b_eq=[1]).support.tolist() == [0]
    assert sb.max_inscribed_ball(A_eq=[[1, 1]], b_eq=[0], bounds=(0, None)).status == "flat"


@pytest.mark.parametrize("name", ["textbook", "iJO1366"])
def test_metabolic_models_agree_with_highs(name):
    problem = bench.datasets()[f"relative/{name}"].make("full")
    ball = sb.max_inscribed_ball(**problem.data, relative=True, basis=True)
    (low, high), lengths = problem.data["bounds"].T, np.linalg.norm(ball.basis, axis=1)
    theirs = bench.solvers()["relative/highs-scipy"].prepare(problem, 1e-9, None)()
    room = (np.minimum(theirs - low, high - theirs)[lengths > 1e-10] / lengths[lengths > 1e-10]).min()
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(room, rel=1e-4))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"bounds": [(0, 1), (0, np.nan)]}, "bounds has NaN at row 1, column 1"),
        ({"bounds": [(0, 1), ("a", 1)]}, "row 1, column 0"),
        ({"bounds": [(0, 1), (0, 1, 2)]}, "row 1"),
        ({"bounds": [(0, 1)] * 3}, "3 pairs for 2"),
        ({"A_eq": [[1, 1, 1]], "b_eq": [1]}, "A_eq has 3 columns"),
        ({"A_eq": sparse.csr_array([[1, np.inf]]), "b_eq": [1]}, "A_eq has inf at row 0, column 1"),
        ({"A_eq": [[1, 1]]}, "b_eq"),
        ({"max_radius": 0}, "max_radius"),
    ],
)
def test_bad_input_is_named(problem, words):
    with pytest.raises((ValueError, TypeError), match=words):
        sb.max_inscribed_ball([[1, 1]], [1], **problem)

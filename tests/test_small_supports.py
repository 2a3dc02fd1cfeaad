"""Polytopes that a few rows decide, and tiny ones with few equalities, against formulas and HiGHS."""

import logging

import numpy as np
import pytest
from proofs import normal, polytope, rotation
from scipy.linalg import null_space
from scipy.optimize import linprog

import saddleball as sb


@pytest.mark.parametrize(("m", "d"), [(0, 16), (50, 30), (200, 70), (3000, 70)])
@pytest.mark.parametrize("sides", [2, 3])
@pytest.mark.parametrize("radius", [0.3, 0, -0.1])
def test_a_thin_prism_with_cuts(m, d, sides, radius):
    angles = 2 * np.pi * np.arange(sides) / sides
    thin = np.c_[np.cos(angles), np.sin(angles) * (sides > 2), np.zeros((sides, d - 2))]
    cuts = normal(m, d) / np.linalg.norm(normal(m, d), axis=1, keepdims=True)
    A = np.r_[cuts, np.eye(d), -np.eye(d), thin] @ rotation(d)
    b = np.r_[np.linspace(0.35, 3, m), [3] * 2 * d, [radius] * sides] + A @ normal(1, d)[0] / 10
    ball = sb.max_inscribed_ball(A, b)
    assert ball.status == ["empty", "flat", "optimal"][int(np.sign(radius)) + 1]
    assert radius <= 0 or ball.radius == pytest.approx(radius, rel=1e-9)
    sb.verify(ball, A, b)


@pytest.mark.parametrize("seed", range(60))
def test_a_box_with_cuts_around_any_origin(seed):
    """The narrowest slab decides some of these. Rows repeat at other scales, and the origin may be outside."""
    random = np.random.default_rng(seed)
    d, cuts = [16, 33, 70][seed % 3], [0, 5, 40, 150][seed % 4]
    A = np.r_[np.eye(d), -np.eye(d), normal(cuts, d, seed=seed) / d**0.5] @ rotation(d)
    A = np.r_[A, A[::7]]
    b = random.uniform(1, 2, len(A)) + A @ random.normal(size=d) * [0, 0.05, 0.2, 0.5, 3][seed % 5]
    scales = 10 ** random.uniform(-3, 3, len(A))
    A, b = A * scales[:, None], b * scales
    ball = sb.max_inscribed_ball(A, b)
    truth = linprog(-np.eye(d + 1)[d], np.c_[A, np.linalg.norm(A, axis=1)], b, bounds=(None, None))
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(-truth.fun, rel=1e-7))
    sb.verify(ball, A, b)


@pytest.mark.parametrize("seed", range(40))
def test_a_facet_of_a_tiny_polytope(seed, caplog):
    d, count = 3 + seed % 5, 1 + seed % 2
    A, b = polytope(12 * d, d)
    # Either rows of the polytope itself, as in explicit MPC, or others.
    A_eq = A[seed % 7 :][:count] if seed % 4 < 2 else normal(count, d, seed=seed)
    b_eq = A_eq @ sb.max_inscribed_ball(A, b).center
    with caplog.at_level(logging.DEBUG, "saddleball"):
        ball = sb.max_inscribed_ball(A, b, A_eq=A_eq, b_eq=b_eq, bounds=(-99, None))
    assert "presolve" not in caplog.text
    rows = np.c_[A, np.linalg.norm(A @ null_space(A_eq), axis=1)]
    truth = linprog(-np.eye(d + 1)[d], rows, b, np.c_[A_eq, 0 * b_eq], b_eq, (None, None))
    assert (ball.radius, ball.dimension) == (pytest.approx(-truth.fun, rel=1e-9), d - count)
    assert ball.contains([ball.center, ball.center + 1e-6 * A_eq[0]]).tolist() == [True, False]
    sb.verify(ball, A, b, A_eq=A_eq, b_eq=b_eq, bounds=(-99, None))


@pytest.mark.parametrize(
    ("A_eq", "b_eq", "status"),
    [
        ([[1, 0, 0]], [1], "optimal"),
        ([[1, 0, 0]], [1 + 1e-9], "empty"),
        ([[1, 1, 0]], [2], "flat"),
        ([[1, 1, 0], [2, 2, 0]], [1, 2], "optimal"),
        ([[1, 1, 0], [2, 2, 0]], [1, 3], "empty"),
    ],
)
def test_what_is_not_clear_is_left_to_the_presolve(A_eq, b_eq, status):
    ball = sb.max_inscribed_ball(A_eq=A_eq, b_eq=b_eq, bounds=(0, 1))
    assert ball.status == status
    sb.verify(ball, A_eq=A_eq, b_eq=b_eq, bounds=(0, 1))


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray])
@pytest.mark.parametrize("d", [16, 40, 100])
def test_the_search_for_near_rows_loses_no_violated_zero_row(d, form):
    A, b = polytope(3000, d)
    for row in (0, 1234, 2999):
        broken = form(np.where(np.arange(len(A))[:, None] == row, 0, A))
        ball = sb.max_inscribed_ball(broken, np.where(np.arange(len(A)) == row, -1, b))
        assert (ball.status, list(ball.support)) == ("empty", [row])

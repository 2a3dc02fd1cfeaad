"""Each theorem's promise, over many seeds, against known optima."""

import numpy as np
import pytest
from proofs import assert_encloses, assert_fits, box, normal, rotation, sphere
from scipy.linalg import hadamard
from scipy.optimize import minimize
from scipy.special import logsumexp, rel_entr, softmax

from saddleball import algorithms
from saddleball.bench._solvers import numpy_kernels, numpy_smooth


def unit_ball_points(seed):
    """The smallest ball is the unit ball, since two of the points are opposite."""
    rim = sphere(5, 11, seed)
    return np.r_[0.9 * sphere(60, 11, seed + 100), rim, -rim[:1]] + 7


def rotated_box(seed):
    """The radius is 1/2, and the aspect ratio below 4."""
    A, b = box([-0.1, -0.2, -1.7], [0.9, 1.8, 0.3])
    return 3 * A @ rotation(3, seed), 3 * b


@pytest.mark.parametrize("count", [100, 400, 1600])
def test_theorem_2_2_rate(count):
    m, d, lam, gamma = 30, 6, 2e-3, 2e-2
    A, b = sphere(m, d), normal(m) / 4
    t, pull = d * lam, d * gamma

    def loss(x):
        logs = -(A @ x + b) / t
        return t * logsumexp(logs) + pull * x @ x / 2, pull * x - softmax(logs) @ A

    best_x = minimize(loss, np.zeros(d), jac=True, tol=1e-14).x
    best_y = softmax(-(A @ best_x + b) / t)
    q = d**0.5 * np.abs(A).max()
    tau, sigma, theta = (
        (pull / lam) ** 0.5 / (2 * q),
        (t / gamma) ** 0.5 / (2 * q),
        1 - 1 / (d + q / (t * gamma) ** 0.5),
    )
    runs = [algorithms.l1l2_saddle_point(A, b, lam, gamma, count, seed=s, rotate=False) for s in range(40)]
    divergence = np.mean([rel_entr(best_y, y).sum() for _, y in runs])
    distance = np.mean([np.square(x - best_x).sum() for x, _ in runs])
    start = (1 / tau + 2 * lam) * np.log(m) + (0.5 / sigma + pull) * best_x @ best_x
    assert (1 / tau + 2 * lam) * divergence + (0.25 / sigma + pull) * distance <= theta**count * start


@pytest.mark.parametrize(("m", "scale"), [(40, 1), (40, 1e5), (40_000, 1)])
def test_algorithm_1_agrees_with_numpy(m, scale):
    A, b, picks = sphere(m, 5), scale * normal(m), np.random.default_rng(0).integers(5, size=60)
    x, _ = algorithms.l1l2_saddle_point(A, b, 1e-3, 0.1, 60, rotate=False, coordinates=picks)
    np.testing.assert_allclose(x, numpy_kernels.saddle_steps(A, b, 1e-3, 0.1, picks), atol=1e-9)


@pytest.mark.parametrize("d", [1, 3, 8, 13])
def test_the_rotation_keeps_the_saddle_point(d):
    A, b = sphere(20, d), normal(20)
    x, y = algorithms.l1l2_saddle_point(A, b, 0.02, 0.05, 20_000)
    np.testing.assert_allclose(d * 0.05 * x, y @ A, atol=1e-10)


def test_lemma_2_1_shortens_the_proven_step_count():
    spiky = np.r_[np.zeros((1, 1000)), np.eye(1000)[:20]]
    with_it, without = (
        algorithms.enclosing_saddle(spiky, 0.01, rotate=flag).iterations for flag in (True, False)
    )
    assert with_it < without / 4


def steps_of_theorem_2_2(A, lam, gamma, reach, distance):
    """The least `T` at which the theorem's bound on `E |x - x°|^2` is `distance^2`, if `|x°| <= reach`."""
    m, d = A.shape
    q = d**0.5 * np.abs(A).max()
    tau, sigma = (d * gamma / lam) ** 0.5 / (2 * q), (d * lam / gamma) ** 0.5 / (2 * q)
    theta = 1 - 1 / (d + q / (d * lam * gamma) ** 0.5)
    start = (1 / tau + 2 * lam) * np.log(m) + (0.5 / sigma + d * gamma) * reach**2
    return np.log(distance**2 * (0.25 / sigma + d * gamma) / start) / np.log(theta)


def assert_just_enough(steps, proven):
    assert proven <= steps <= 1.01 * proven + 1


@pytest.mark.parametrize("eps", [0.1, 0.01])
def test_enclosing_step_counts_are_the_theorems(eps):
    points = unit_ball_points(0)
    (n, d), shifted = points.shape, points - points[0]
    A = shifted / np.linalg.norm(shifted, axis=1).max()
    proven = steps_of_theorem_2_2(A, eps / (8 * d * np.log(n)), 1 / d, reach=1, distance=eps / 16)
    assert_just_enough(algorithms.enclosing_saddle(points, eps, rotate=False).iterations, proven)
    assert_just_enough(algorithms.enclosing_smooth(points, eps).iterations, (32 * np.log(n) / eps) ** 0.5)


@pytest.mark.parametrize(("eps", "alpha", "beta"), [(0.1, 4, 0.5), (0.05, 9, 2)])
def test_inscribed_step_counts_are_the_theorems(eps, alpha, beta):
    A, b = rotated_box(0)
    (m, d), radius = A.shape, beta / 8
    lam, gamma = eps * radius / (4 * d * np.log(m)), eps / (8 * d * alpha**2 * beta)
    unit_rows = A / np.linalg.norm(A, axis=1)[:, None]
    proven = steps_of_theorem_2_2(unit_rows, lam, gamma, reach=2 * alpha * beta, distance=eps * radius / 2)
    assert_just_enough(
        algorithms.inscribed_saddle(A, b, eps, alpha, beta=beta, rotate=False).iterations, proven
    )
    proven = 32 * alpha * (2 * np.log(m)) ** 0.5 / eps
    assert_just_enough(algorithms.inscribed_smooth(A, b, eps, alpha, beta=beta).iterations, proven)


def test_theorem_4_5():
    balls = [algorithms.enclosing_saddle(unit_ball_points(seed), 0.01, seed=seed) for seed in range(30)]
    assert np.mean([1 <= ball.radius <= 1.03 for ball in balls]) >= 2 / 3


@pytest.mark.parametrize("seed", range(20))
def test_theorem_d_2(seed):
    points = unit_ball_points(seed)
    ball = algorithms.enclosing_smooth(points, 1e-3)
    assert_encloses(points, ball)
    assert ball.bound <= 1 + 1e-14 <= ball.radius <= 1.001
    np.testing.assert_allclose(ball.center, numpy_smooth.enclosing(points, 1e-3), atol=1e-8)


@pytest.mark.parametrize("beta", [None, 0.5, 4])
def test_theorem_3_7_and_lemma_c_2(beta):
    balls = [algorithms.inscribed_saddle(*rotated_box(s), 0.05, 4, beta=beta, seed=s) for s in range(12)]
    assert np.mean([0.85 * 0.5 <= ball.radius <= 0.5 for ball in balls]) >= 2 / 3


@pytest.mark.parametrize("beta", [None, 0.5, 4])
@pytest.mark.parametrize("seed", range(8))
def test_theorems_b_3_and_c_4(seed, beta):
    A, b = rotated_box(seed)
    ball = algorithms.inscribed_smooth(A, b, 0.02, 4, beta=beta)
    assert_fits(A, b, ball)
    assert ball.radius >= 0.98 * 0.5
    assert ball.bound >= 0.5 - 1e-14


def test_fwht_in_any_layout():
    x = normal(3, 16, 32)
    expected = x @ hadamard(32) / 32**0.5
    fortran = np.asfortranarray(x)
    assert algorithms.fwht(fortran, out=fortran) is fortran
    np.testing.assert_allclose([algorithms.fwht(x), fortran], [expected] * 2, atol=1e-13)
    assert algorithms.fwht(x.astype("f")).dtype == np.float32


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: algorithms.fwht(np.ones(6)), "power of two"),
        (lambda: algorithms.exp_weights([0, np.nan]), "row 1"),
        (lambda: algorithms.exp_weights([0, np.inf]), "row 1"),
        (lambda: algorithms.exp_weights([-np.inf]), "no finite"),
        (lambda: algorithms.simplex_l1_step([0.5, 0.2], [1, 2], 1), "sum"),
        (lambda: algorithms.simplex_l1_step([0.5, 0.5], [1, 2], 0), "L"),
        (lambda: algorithms.inscribed_smooth(*box([1], [2]), 0.1, 1), "origin"),
        (lambda: algorithms.inscribed_smooth(*box([0, 0], [0, 1]), 0.1, 1), "interior"),
        (lambda: algorithms.enclosing_saddle([[1.0]], 0), "eps"),
        (lambda: algorithms.l1l2_saddle_point([[1.0]], [1], 1, 1, 1, coordinates=[3]), "coordinates"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ValueError, match=words):
        call()

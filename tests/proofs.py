"""Checks a ball against its input in extended precision, and makes inputs."""

import numpy as np
from scipy.optimize import linprog

EPS = np.finfo(float).eps


def wide(values):
    return np.asarray(values, np.longdouble)


def lengths(rows):
    return np.sqrt(np.square(rows).sum(axis=-1))


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def sphere(n, d, seed=0):
    points = normal(n, d, seed=seed)
    return points / lengths(points)[:, None]


def polytope(m, d, seed=0):
    """Rows of any length, around a point away from the origin."""
    A = normal(m, d, seed=seed)
    return A, lengths(A) * np.random.default_rng(seed).uniform(1, 2, m) + A @ np.full(d, 3.0)


def rotation(d, seed=0):
    return np.linalg.qr(normal(d, d, seed=seed))[0]


def box(low, high):
    return np.r_[np.eye(len(low)), -np.eye(len(low))], np.r_[high, np.negative(low)].astype(float)


def highs_radius(A, b):
    lifted = np.c_[A, lengths(A)]
    return -linprog(-np.eye(lifted.shape[1])[-1], lifted, b, bounds=(None, None)).fun


def assert_encloses(points, ball, radii=0):
    assert (lengths(wide(points) - ball.center) + radii).max() <= ball.radius


def assert_smallest(points, ball, tol=1e-9):
    assert ball.status == "optimal"
    assert_encloses(points, ball)
    rows, weights = (
        wide(points)[ball.support] - wide(points)[0],
        wide(ball.weights) / wide(ball.weights).sum(),
    )
    assert weights.min() > 0
    assert ball.bound <= np.sqrt(weights @ np.square(rows - weights @ rows).sum(axis=1))
    assert ball.radius - ball.bound <= tol * ball.radius + EPS * lengths(wide(ball.center))


def slacks(A, b, center):
    return (wide(b) - wide(A) @ wide(center)) / lengths(wide(A))


def assert_fits(A, b, ball):
    assert ball.radius <= slacks(A, b, ball.center).min() + 1e-18 * np.abs(ball.center).sum()


def assert_largest(A, b, ball, tol=1e-9):
    assert ball.status == "optimal"
    assert_fits(A, b, ball)
    rows = wide(A)[ball.support]
    assert ball.weights.min() > 0
    assert lengths(ball.weights @ (rows / lengths(rows)[:, None])) < 1e-13
    bound = ball.weights @ slacks(A, b, ball.center)[ball.support]
    assert bound - ball.radius <= tol * ball.radius + 2 * EPS * lengths(wide(ball.center))
    assert abs(bound - ball.bound) <= 1e-12 * bound + EPS * lengths(wide(ball.center))

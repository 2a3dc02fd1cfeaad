"""Rows that depend on each other only up to the error of an inverse or a null space, and rows that are exact."""

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from proofs import box, rotation
from scipy.linalg import null_space
from scipy.optimize import linprog

import saddleball as sb


def solved(data, **options):
    ball = sb.max_inscribed_ball(**data, **options)
    sb.verify(ball, **data)
    return ball


def power_grid(seed, most_buses, loops):
    """The flows for each injection, and a function from such flows to the polytope."""
    random = np.random.default_rng(seed)
    n = random.integers(4, most_buses)
    lines = [(bus, random.integers(bus)) for bus in range(1, n)]
    lines += [random.choice(n, 2, replace=False) for _ in range(loops)]
    incidence = np.array([np.eye(n)[i] - np.eye(n)[j] for i, j in lines])
    weighted = incidence / random.uniform(0.03, 0.4, (len(lines), 1))
    limits, low = random.integers(1, 4, len(lines)), random.integers(-2, 1, n)
    bounds = np.c_[low, low + random.integers(0, 5, n)]

    def region(flows):
        balance = {"A_eq": np.ones((1, n)), "b_eq": [0], "bounds": bounds}
        return {"A": np.r_[flows, -flows], "b": np.r_[limits, limits], **balance}

    return weighted @ np.linalg.pinv(incidence.T @ weighted, 1e-10), region


def test_a_radial_grid_has_the_answers_of_its_exact_flows():
    for seed in range(150):
        flows, region = power_grid(seed, 16, loops=0)
        # On a tree, a line carries all that is injected on one side of it.
        computed, exact = region(flows), region((flows - flows[:, :1]).round())
        found, truth = (solved(data, relative=True, unique=True) for data in (computed, exact))
        assert found.status == truth.status != "inaccurate"
        if truth.status == "optimal":
            assert (found.dimension, list(found.tight)) == (truth.dimension, list(truth.tight))
            np.testing.assert_allclose(
                [found.radius, *found.center], [truth.radius, *truth.center], atol=1e-8
            )
            assert list(sb.reduce_polytope(**computed).rows) == list(sb.reduce_polytope(**exact).rows)


@pytest.mark.parametrize("seed", [0, 1, 5, 436, 492, 511, 1211])
def test_the_middle_of_a_meshed_grid_does_not_depend_on_the_slack_bus(seed):
    """Its levels fix variables by rows of which only small entries are left."""
    flows, region = power_grid(seed, 35, loops=4)
    first, second = (
        solved(region(rows), relative=True, unique=True) for rows in (flows, flows - flows[:, :1])
    )
    assert first.status == second.status == "optimal"
    np.testing.assert_allclose(first.center, second.center, atol=1e-7)


@pytest.mark.parametrize(("seed", "loops"), [(90, 20), (159, 60), (234, 20), (368, 20), (414, 20), (1005, 6)])
def test_lines_in_series_are_redundant_with_a_proof(seed, loops):
    """They carry the same flow, but the small entries of their rows agree to fewer digits than a proof needs."""
    flows, region = power_grid(seed, 60, loops)
    data = region(flows - flows[:, :1])
    reduced = sb.reduce_polytope(**data)
    assert reduced.status == "optimal"
    sb.verify(reduced, **data)
    axes, (low, high) = np.eye(flows.shape[1]), data["bounds"].T
    A, b = np.r_[data["A"], -axes, axes], np.r_[data["b"], -low, high]
    for row in np.setdiff1d(range(len(data["b"])), reduced.tight):
        others = np.setdiff1d(reduced.kept, row)
        program = linprog(
            -A[row], np.r_[A[others], A[[row]]], np.r_[b[others], b[row] + 1], data["A_eq"], [0], (None, None)
        )
        assert (-program.fun > b[row] + 1e-9) == (row in reduced.rows)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_copy_of_an_equality_may_differ_in_a_small_entry(sign):
    data = {"A_eq": [[0.3, 0.7, 1e-5]], "b_eq": [0], "bounds": (-1, 1)}
    ball = solved(data | {"A": [[0.3, 0.7, 1e-5 + sign * 1e-16]], "b": [0]}, relative=True)
    assert (ball.status, list(ball.tight)) == ("optimal", [0])
    assert ball.radius == pytest.approx(solved(data).radius)


def test_integers_are_exact_however_nearly_they_cancel():
    ball = solved(
        {"A": [[2e13 + 1, 2e13 - 1], [2e13 - 1, 2e13 + 1]], "b": [4, 4], "A_eq": [[1, 1]], "b_eq": [0]}
    )
    assert ball.radius == pytest.approx(8**0.5)


def test_fluxes_that_oppose_each_other_are_flat_in_the_null_space():
    for seed in range(150):
        random = np.random.default_rng(seed)
        network = random.choice([0, 0, 0, 0, -2, -1, 1], (6, 14))
        network[0] = np.r_[1, 2, np.zeros(12)]  # Two irreversible reactions make what nothing uses.
        basis = null_space(rotation(6, seed) @ network)
        rows = basis[np.abs(basis).max(axis=1) > 1e-9]
        if np.abs(basis[0]).max() > 1e-9:
            lower = np.r_[0, 0, np.full(len(rows) - 2, 10)]
            assert (
                solved({"A": np.r_[rows, -rows], "b": np.r_[np.full(len(rows), 10), lower]}).status == "flat"
            )


@pytest.mark.parametrize("d", [5, 6])
def test_a_monotone_polynomial_keeps_its_facets_under_noise(d):
    """Copies of a facet differ by an equality whose right-hand side is zero, and rounding has moved that."""
    values = chebvander(np.linspace(-1, 1, 9), d - 1)
    sides, limits = box(-np.ones(d), np.ones(d))
    A, A_eq = np.r_[values, -values, -np.diff(values, axis=0), sides], values[::4]
    data = {"b": np.r_[np.ones(9), np.zeros(17), limits], "b_eq": [0, 0.5, 1]}
    typed = sb.reduce_polytope(A=A, A_eq=A_eq, **data)
    for turn in (rotation(d, seed) for seed in range(40)):
        noisy = sb.reduce_polytope(A=A @ turn @ turn.T, A_eq=A_eq @ turn @ turn.T, **data)
        assert (noisy.status, list(noisy.rows)) == ("optimal", list(typed.rows))

"""Facets among rows that are nearly parallel or nearly redundant, and `cut_tol`."""

import itertools

import numpy as np
import pytest
from proofs import box, normal, rotation
from scipy import sparse
from scipy.spatial import HalfspaceIntersection

import saddleball as sb


def zonotope(steps, seed):
    """The reach of a disturbance under stable dynamics. Its late generators are nearly parallel."""
    dynamics = normal(3, 3, seed=seed)
    dynamics *= 0.6 / abs(np.linalg.eigvals(dynamics)).max()
    generators = np.hstack([np.linalg.matrix_power(dynamics, k) for k in range(steps)]).T
    normals = np.cross(*generators[np.array(np.triu_indices(len(generators), 1))])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.r_[normals, -normals], np.tile(abs(normals @ generators.T).sum(axis=1), 2)


def deepest_cut(A, b, reduced):
    """The largest share of its slack by which a vertex of the result violates a row."""
    vertices = HalfspaceIntersection(np.c_[A, -b][reduced.rows], reduced.origin).intersections
    return ((vertices @ A.T - b) / (b - A @ reduced.origin)).max()


@pytest.mark.parametrize("seed", range(3))
def test_nearly_parallel_rows_all_get_a_verdict(seed):
    A, b = zonotope(12, seed)
    reduced = sb.reduce_polytope(A, b)
    assert (reduced.status, len(reduced.undecided)) == ("optimal", 0)
    sb.verify(reduced, A, b)


@pytest.mark.parametrize("cut_tol", [1e-1, 1e-3, 1e-5])
def test_small_cuts_do_not_add_up(cut_tol):
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    for A, b in zonotope(10, 0), (np.c_[np.cos(angles), np.sin(angles)], np.ones(3000)):
        reduced = sb.reduce_polytope(A, b, cut_tol=cut_tol)
        assert reduced.status == "optimal"
        assert len(reduced.rows) < len(sb.reduce_polytope(A, b).rows)
        assert deepest_cut(A, b, reduced) <= 1.001 * cut_tol
        sb.verify(reduced, A, b)


@pytest.mark.parametrize("tol", [None, 1e-2])
@pytest.mark.parametrize("decimals", [7, 9, 11, 13])
def test_rows_that_touched_corners_before_they_were_printed(decimals, tol):
    A, b = box(-np.ones(5), np.ones(5))
    A, b = np.r_[A, list(itertools.product([-1, 1], repeat=5))], np.r_[b, np.full(32, 5)]
    for seed in range(3):
        printed = (A @ rotation(5, seed)).round(decimals)
        reduced = sb.reduce_polytope(printed, b, tol=tol)
        assert (reduced.status, list(reduced.rows[:10])) == ("optimal", list(range(10)))
        sb.verify(reduced, printed, b)


def power_flows(seed):
    """The limits of lines on the buses' injections, each of which has its own unit. Many factors are rounding noise."""
    random = np.random.default_rng(seed)
    n = 16
    lines = [(i, random.integers(i)) for i in range(1, n)] + [random.choice(n, 2, False) for _ in range(8)]
    incidence = np.array([np.eye(n)[start] - np.eye(n)[end] for start, end in lines])
    flows = incidence / random.uniform(0.001, 0.3, (len(lines), 1))
    factors = np.c_[np.zeros(len(lines)), flows[:, 1:] @ np.linalg.inv((incidence.T @ flows)[1:, 1:])]
    units = 10.0 ** random.integers(-3, 7, n)
    limits = np.tile(random.choice([50, 100, 300], len(lines)), 2)
    rows = {"A": np.r_[factors, -factors] / units, "b": limits, "A_eq": [1 / units], "b_eq": [0]}
    return rows | {"bounds": np.outer(units, [-100, 200])}


@pytest.mark.parametrize("seed", range(30))
def test_power_flows_in_mixed_units(seed):
    problem = power_flows(seed)
    reduced = sb.reduce_polytope(**problem)
    assert reduced.status == "optimal"
    sb.verify(reduced, **problem)


@pytest.mark.parametrize("steps", range(6, 16, 3))
def test_proofs_pass_from_the_simplex_method_to_the_frame(steps):
    """The rows of a trajectory are sparse, but its edges are dense."""
    states = np.kron(np.eye(steps, steps + 1), [[1, 0.1], [0, 1]]) - np.kron(
        np.eye(steps, steps + 1, 1), np.eye(2)
    )
    A_eq = np.c_[states, np.kron(np.eye(steps), [[0], [0.1]])]
    problem = {
        "A_eq": A_eq,
        "b_eq": np.zeros(2 * steps),
        "bounds": [(-5, 5)] * (2 * steps + 2) + [(-1, 1)] * steps,
    }
    sb.verify(sb.reduce_polytope(**problem), **problem)


def test_a_chain_implies_all_bounds_but_two():
    A = sparse.eye_array(299, 300) - sparse.eye_array(299, 300, k=1)
    reduced = sb.reduce_polytope(A, np.zeros(299), bounds=(0, 1))
    assert list(reduced.rows) == [*range(299), 299, 299 + 2 * 300 - 1]


def test_a_limit_names_the_rows_that_it_left_open():
    A, b = normal(2000, 6), np.ones(2000)
    early, whole = sb.reduce_polytope(A, b, max_iter=1), sb.reduce_polytope(A, b)
    assert early.status == "iteration_limit"
    assert len(early.undecided) > 0
    assert set(early.rows) - set(early.undecided) <= set(whole.rows) <= set(early.rows)
    sb.verify(early, A, b)


@pytest.mark.parametrize("cut_tol", [-1, np.nan, np.inf])
def test_a_bad_cut_tol_is_named(cut_tol):
    with pytest.raises(ValueError, match="cut_tol"):
        sb.reduce_polytope(bounds=[(0, 1)], cut_tol=cut_tol)

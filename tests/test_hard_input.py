"""Tiny entries that are data, directions that cancel, narrow variables, and calls that are stopped."""

import numpy as np
import pytest
from proofs import normal
from scipy import sparse

import saddleball as sb


@pytest.mark.parametrize("unit", [1e14, 1e15, 1e17])
@pytest.mark.parametrize("has_unit_rows", [False, True])
def test_the_lines_that_fit_measurements_in_large_units(unit, has_unit_rows):
    times = unit * np.array([2.0, 3, 5, 8])
    rows, values = np.c_[times, np.ones(4)], 3 * times / unit - 7
    A, b = np.r_[rows, -rows], np.r_[values + 0.1, 0.1 - values]
    lengths = np.hypot(*A.T) if has_unit_rows else np.ones(8)
    ball = sb.max_inscribed_ball(A / lengths[:, None], b / lengths)
    assert (ball.status, (A @ ball.center < b).all()) == ("optimal", True)


def test_a_far_row_does_not_override_the_bounds():
    problem = {"A": [[2e15, 1], [0.01, 1]], "b": [0.5, 3], "bounds": [(-1e-15, 1e-15), (-1, 1)]}
    in_even_units = {"A": [[2, 1], [0, 1]], "b": [0.5, 3], "bounds": (-1, 1)}
    assert sb.reduce_polytope(**problem).rows.tolist() == sb.reduce_polytope(**in_even_units).rows.tolist()


def test_no_proof_takes_data_for_noise():
    empty = sb.max_inscribed_ball([[3e15, 0], [-3e15, 0]], [-2, -2])
    with pytest.raises(sb.VerificationError):
        sb.verify(empty, [[3e15, 1], [-3e15, 1]], [-2, -2])


def walls(count):
    """Normals that are level up to the rounding of float32."""
    return (normal(count, 3) * [1, 1, 1e-8]).astype("f")


@pytest.mark.parametrize(
    "points", [walls(20), walls(5000), normal(200, 50), sparse.csr_array(normal(900, 130))]
)
def test_directions_that_cancel(points):
    cap = sb.min_enclosing_cap(points)
    units = sparse.csr_array(points).toarray().astype(float)[cap.support]
    assert cap.status == "unbounded"
    assert np.linalg.norm(cap.weights @ (units / np.linalg.norm(units, axis=1)[:, None])) < 1e-12


def test_directions_that_only_nearly_cancel():
    points = walls(500).astype(float)
    points[:, 2] = abs(points[:, 2]) + 1e-8
    assert sb.min_enclosing_cap(points).status != "unbounded"


def precedences(d, seed):
    """A partial order, with its variables in three units."""
    random = np.random.default_rng(seed)
    pairs = np.sort([random.choice(d, 2, replace=False) for _ in range(6 * d)])
    units = 30.0 ** random.integers(-1, 2, d)
    A = sparse.csr_array(
        (np.tile([1.0, -1], len(pairs)), pairs.ravel(), 2 * np.arange(len(pairs) + 1)), (6 * d, d)
    )
    return {"A": A @ sparse.diags_array(1 / units), "b": np.zeros(6 * d), "bounds": np.c_[0 * units, units]}


def loose_strip(d, seed):
    """Its optimal centres reach far from the origin."""
    A = normal(4 * d, d // 2, seed=seed)
    return {"A": np.c_[A, np.zeros((4 * d, d - d // 2))], "b": 1 + A[:, 0], "bounds": (-5, 1e9)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("family", "d"), [(precedences, 90), (precedences, 400), (loose_strip, 8), (loose_strip, 80)]
)
def test_a_stopped_call_is_as_good_as_its_progress(family, d, seed):
    problem = family(d, seed)
    for calls in (1, 2, 3, 5):
        seen = []
        stop = lambda now, seen=seen, calls=calls: seen.append(now) or len(seen) >= calls  # noqa: E731
        ball = sb.max_inscribed_ball(**problem, callback=stop)
        sb.verify(ball, **problem)
        radius, bound = max(now.radius for now in seen), min(now.bound for now in seen)
        rounding = 1e-9 * abs(radius) + 1e-11 * np.linalg.norm(ball.center)
        assert ball.radius >= radius - rounding
        assert ball.bound <= bound + rounding or bound == np.inf


def test_a_transform_that_cannot_fit_is_refused():
    with pytest.raises(MemoryError):
        sb.round_polytope(sparse.csr_array((0, 300_000)), [], bounds=(0, 1))


def pathway(stages, shortfall):
    """Each stage has a loop with loose bounds, and a leak that loses a fifth. The yield is almost the best."""
    S = np.zeros((stages + 1, 3 * stages + 2))
    for k in range(stages):
        S[k : k + 2, 3 * k : 3 * k + 3] = [[-1, -1, -1], [0.8, 1, 1]]
    S[0, -2], S[-1, -1] = 1, -1
    bounds = [(0, 1e7), (-1e7, 1e7), (-1e7, 1e7)] * stages + [(0, 5), (5 - shortfall, 1e7)]
    return {"A_eq": sparse.csr_array(S), "b_eq": np.zeros(stages + 1), "bounds": np.array(bounds)}


@pytest.mark.parametrize("stages", [6, 30, 70])
def test_rounding_narrow_leaks_beside_wide_loops(stages):
    problem = pathway(stages, 1e-8)
    rounded = sb.round_polytope(**problem)
    assert (rounded.status, rounded.dimension) == ("optimal", 2 * stages + 1)
    directions = normal(50, rounded.dimension)
    points = rounded.to_original(directions / np.linalg.norm(directions, axis=1)[:, None])
    leaks = points[:, :-2:3]
    assert leaks.min() > 0
    assert 0.2 * leaks.sum(axis=1).max() < 1e-8


@pytest.mark.parametrize(("column", "unit"), [(4, 1e12), (0, 1e15), (0, 1e18)])
@pytest.mark.parametrize("count", [30, 41])
def test_high_powers_beside_a_coefficient_in_other_units(count, column, unit):
    rows = np.vander(np.linspace(-1, 1, count), 8)
    rows[:, column] *= unit
    A = np.r_[rows, -rows]
    rounded = sb.round_polytope(A, np.ones(2 * count))
    assert len(rounded.rows) == 2 * count
    assert abs(rounded.A - A[rounded.rows] @ rounded.transform).max() < 1e-12


def enzyme_pathway(seed, shortfall, stages=60):
    """Each stage has three reactions, whose enzymes draw on one pool. That allows a growth of 0.37."""
    random, n = np.random.default_rng(seed), 3 * stages
    costs, masses, reactions = 10 ** random.uniform(-8, -2, n), random.uniform(10, 200, n), np.arange(n)
    S = np.zeros((stages + n + 2, 2 * n + 3))
    S[reactions // 3, reactions], S[reactions // 3 + 1, reactions] = -1, 1
    S[stages + 1 + reactions, reactions], S[stages + 1 + reactions, n + reactions] = -costs, 1
    S[-1, n : 2 * n] = -masses
    S[-1, -3], S[0, -2], S[stages, -1] = 1, 1, -1
    pool = 0.37 * (costs * masses).reshape(-1, 3).min(axis=1).sum()
    bounds = [(0, 1000)] * (2 * n) + [(0, pool), (0, 1000), (0.37 * (1 - shortfall), 1000)]
    return {"A_eq": sparse.csr_array(S), "b_eq": np.zeros(len(S)), "bounds": np.array(bounds)}


@pytest.mark.parametrize("seed", range(4))
def test_the_gap_closes_just_below_the_best_growth(seed):
    problem = enzyme_pathway(seed, 1e-8)
    ball = sb.max_inscribed_ball(**problem, relative=True)
    sb.verify(ball, **problem)
    assert (ball.status, ball.gap <= 1e-9) == ("optimal", True)
    # Near its tip the polytope is a cone, so the radius is proportional to the shortfall.
    wider = sb.max_inscribed_ball(**enzyme_pathway(seed, 1e-7), relative=True)
    assert wider.radius == pytest.approx(10 * ball.radius, rel=1e-6, abs=0)

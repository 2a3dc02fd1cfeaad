"""A change of units changes no answer, and a result names what it takes for noise. The truth is in even units."""

import dataclasses
import json
import pickle

import dask.array as da
import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space

import saddleball as sb

STRIP = np.array([[1, 0], [np.cos(np.pi), np.sin(np.pi)]])


def ranked_budget(random):
    """Most rows pass through the origin, and no variable has two bounds."""
    steps = np.eye(5)[:-1] - np.eye(5)[1:]
    return {"A": np.r_[steps, [random.uniform(1, 3, 5)]], "b": [0, 0, 0, 0, 10], "bounds": [(0, np.inf)] * 5}


def parabolas(random):
    """Those that pass near seven measurements. No variable has a bound."""
    powers = np.vander(np.sort(random.uniform(1, 9, 7)), 3)
    values = powers @ random.uniform(1, 3, 3)
    return {
        "A": np.r_[powers, -powers],
        "b": np.r_[values + 0.1, 0.1 - values],
        "bounds": [(-np.inf, np.inf)] * 3,
    }


def shipments(random):
    sums = np.r_[np.kron(np.eye(2), np.ones(3)), np.kron(np.ones(2), np.eye(3))]
    return {"A_eq": sums, "b_eq": sums @ random.integers(1, 9, 6), "bounds": [(0, np.inf)] * 6}


def blends(random):
    """They are far from the origin, and two inequalities hide an equality."""
    rows, middle = random.integers(1, 9, (9, 4)), random.uniform(50, 90, 4)
    A = np.r_[rows, -rows[:1]]
    b = A @ middle + np.r_[0, random.uniform(1, 9, 8), 0]
    return {"A": A, "b": b, "bounds": np.c_[middle - 3, middle + 3]}


def in_units(problem, units):
    matrices = {name: problem[name] / units for name in problem.keys() & {"A", "A_eq"}}
    return problem | matrices | {"bounds": np.array(problem["bounds"]) * units[:, None]}


@pytest.mark.parametrize("unit", [1e-18, 1e-15, 1e15, None])
@pytest.mark.parametrize("family", [ranked_budget, parabolas, shipments, blends])
def test_facets_and_roundings_do_not_depend_on_the_units(family, unit):
    for seed in range(4):
        random = np.random.default_rng(seed)
        problem = family(random)
        d = len(problem["bounds"])
        units = np.where(np.arange(d) == seed % d, unit, 1) if unit else 10.0 ** random.choice([-9, 0, 9], d)
        changed = in_units(problem, units)
        expected, reduced = sb.reduce_polytope(**problem), sb.reduce_polytope(**changed)
        assert (reduced.status, reduced.dimension) == ("optimal", expected.dimension)
        assert (reduced.rows.tolist(), reduced.tight.tolist()) == (
            expected.rows.tolist(),
            expected.tight.tolist(),
        )

        rounded = sb.round_polytope(**changed)
        assert (rounded.status, rounded.dimension) == ("optimal", expected.dimension)
        # The rounded polytope's boundary is that of the first one.
        rays = random.standard_normal((50, rounded.dimension))
        points = (
            rounded.to_original(rays / (rays @ rounded.A.T / rounded.b).max(axis=1, keepdims=True)) / units
        )
        shares = (points - expected.origin) @ expected.basis @ expected.A.T / expected.b
        np.testing.assert_allclose(shares.max(axis=1), 1, rtol=1e-7)

        others = [
            solve(**changed, relative=True) for solve in (sb.max_inscribed_ball, sb.max_inscribed_ellipsoid)
        ]
        assert {found.status for found in others} <= {"optimal", "inaccurate"}
        for found in (reduced, rounded, *others):
            sb.verify(found, **changed)


@pytest.mark.parametrize("unit", [1e-18, 1e-15, 1e-9])
def test_a_ball_that_one_narrow_variable_limits(unit):
    """The radius is half of that variable's range, since the others have room to spare."""
    order = [[1, -1 / unit, 0], [0, 1 / unit, -1]]
    ball = sb.max_inscribed_ball(order, [0, 0], bounds=[(0, 1), (0, unit), (0, 1)])
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(unit / 2, rel=1e-8, abs=0))


@pytest.mark.parametrize("bounds", [(-10, 10), (-1e6, 1e6), [(0, 1e-14), (None, None)]])
def test_bounds_do_not_hide_a_fit_in_large_units(bounds):
    times = 1e15 * np.array([2.0, 3, 5, 8])
    rows, values = np.c_[times, np.ones(4)], 3e-15 * times - 7
    A, b = np.r_[rows, -rows], np.r_[values + 0.1, 0.1 - values]
    ball = sb.max_inscribed_ball(A, b, bounds=bounds)
    # The steepest pair of rows is the nearest one.
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(0.1 / 8e15, rel=1e-8, abs=0))
    assert not len(ball.noise)


def test_an_empty_polytope_in_uneven_units_keeps_its_proof():
    problem = in_units({"A": np.array([[-1.0, -2]]), "b": [-4], "bounds": [(0, 1)] * 2}, np.array([1e-16, 1]))
    for solve in (sb.reduce_polytope, sb.round_polytope):
        found = solve(**problem)
        assert found.status == "empty"
        sb.verify(found, **problem)


@pytest.mark.parametrize(
    "solve", [sb.max_inscribed_ball, sb.max_inscribed_ellipsoid, sb.reduce_polytope, sb.round_polytope]
)
def test_every_function_names_the_same_noise(solve):
    found = solve(STRIP, [-1, -1])
    assert found.status == "empty"
    assert getattr(found, "ball", found).noise.tolist() == [[1, 1]]
    stored = type(found).from_dict(json.loads(json.dumps(found.to_dict())))
    for copy in (stored, pickle.loads(pickle.dumps(found))):
        assert copy == found
        sb.verify(copy, STRIP, [-1, -1])


@pytest.mark.parametrize("solve", [sb.max_inscribed_ball, sb.reduce_polytope])
@pytest.mark.parametrize("noise", [[], [[1, 0]], [[1, 1], [0, 1]], [[1, 1], [9, 0]]])
def test_verify_takes_only_named_and_tiny_entries_for_noise(solve, noise):
    found = dataclasses.replace(solve(STRIP, [-1, -1]), noise=np.array(noise, np.intp).reshape(-1, 2))
    with pytest.raises(sb.VerificationError):
        sb.verify(found, STRIP, [-1, -1])


def test_the_members_of_a_batch_name_their_own_noise():
    members = {"A": np.array([STRIP.round(), STRIP[::-1], STRIP]), "b": np.ones((3, 2))}
    balls = sb.max_inscribed_balls(**members)
    expected = [[], [[0, 1]], [[1, 1]]]
    stored = sb.Balls.from_dict(json.loads(json.dumps(balls.to_dict())))
    assert [ball.noise.tolist() for ball in stored] == expected
    assert [ball.noise.tolist() for ball in balls[[2, 0, 1, 2]]] == [expected[k] for k in (2, 0, 1, 2)]
    sb.verify(stored, **members)


@pytest.mark.parametrize(("width", "status"), [(2, "optimal"), (0, "flat"), (-2, "empty")])
@pytest.mark.parametrize("count", [0, 30_000])
def test_noise_in_a_dask_array(count, width, status):
    """Many looser walls stand around a strip from sines and cosines."""
    random = np.random.default_rng(0)
    A = np.r_[STRIP[random.integers(2, size=count)], STRIP, [[0, -1]]]
    b = np.r_[random.uniform(9, 99, count), 3 + width, -3, 5]
    rows = da.from_array(A, chunks=(7000, 1))
    ball = sb.max_inscribed_ball(rows, b)
    assert (ball.status, max(ball.radius, -1)) == (status, pytest.approx(width / 2))
    sb.verify(ball, rows, b)


def test_a_half_strip_in_a_dask_array_has_no_ellipsoid():
    A, b = np.r_[STRIP, [[0, 1]]], [1, 1, 5]
    found = sb.max_inscribed_ellipsoid(da.from_array(A), b)
    assert found.status == "unbounded"
    sb.verify(found, A, b)


def cube_in_a_subspace():
    """The equalities fix the third variable at a bound, so its rows 2 and 6 are noise throughout."""
    basis = null_space(np.array([[1, 1, 1, 0], [1, 1, -2, 0.0]]))
    basis[2] = [3e-16, -1e-17]
    return np.r_[basis, -basis], np.array([0.5, 0.5, 1, 0.5, 0.5, 0.5, 0, 0.5])


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, da.from_array])
def test_a_row_that_may_be_noise_throughout_is_refused(form):
    A, b = cube_in_a_subspace()
    in_memory = [] if form is da.from_array else [sb.reduce_polytope, sb.round_polytope]
    for solve in (sb.max_inscribed_ball, sb.max_inscribed_ellipsoid, *in_memory):
        with pytest.raises(ValueError, match="row 6 of A may be rounding noise"):
            solve(form(A), b)
    A[6] = 0
    assert sb.max_inscribed_ball(form(A), b).radius == pytest.approx(0.5)


def test_an_equality_that_may_be_noise_throughout_is_refused():
    with pytest.raises(ValueError, match="row 1 of A_eq may be rounding noise"):
        sb.max_inscribed_ball(A_eq=[[0.3, 0.7, 0.1], [1e-16, 0, -2e-17]], b_eq=[0.5, 0], bounds=(0, 1))


def test_rows_on_all_scales_are_no_noise():
    scales = np.array([1, 1e-8, 1e-16])
    ball = sb.max_inscribed_ball(np.array([[0.3, 0.4], [-0.1, 0], [0, -0.1]]) * scales[:, None], [1.2, 0, 0])
    assert ball.radius == pytest.approx(1)

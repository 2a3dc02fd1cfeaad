"""Polytopes that a program computed, with about `1e-16` in place of zero. The truth is the typed polytope."""

import base64
import dataclasses
import itertools
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from proofs import polytope, rotation
from scipy import sparse
from scipy.spatial import ConvexHull

import saddleball as sb

TURNS = np.arange(1, 5) * np.pi / 2
UP, LEFT, DOWN, RIGHT = np.c_[np.cos(TURNS), np.sin(TURNS)]


def there_and_back(rows, seed):
    turn = rotation(rows.shape[1], seed)
    return rows @ turn @ turn.T


def solved(relative=False, unique=False, **data):
    ball = sb.max_inscribed_ball(**data, relative=relative, unique=unique)
    sb.verify(ball, **data)
    return ball


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("bounds", [None, (-1e6, 1e6), (-1e20, 1e20), (-1e30, 1e30)])
@pytest.mark.parametrize(
    ("side", "status", "radius"), [(-4, "empty", -np.inf), (-3, "flat", 0), (1, "optimal", 2)]
)
def test_a_strip_stays_a_strip(side, status, radius, bounds, form):
    ball = solved(A=form([UP, DOWN]), b=[3, side], bounds=bounds)
    assert (ball.status, ball.radius) == (status, pytest.approx(radius))
    assert status == "empty" or np.abs(ball.center).max() < 1e7


def test_a_strip_among_many_rows_and_in_a_batch():
    A, b = np.r_[np.tile([0.0, 1], (50_000, 1)), [LEFT, RIGHT]], np.r_[np.arange(50_000), 1, 1]
    assert solved(A=A, b=b).radius == pytest.approx(1)
    members = {"A": np.array([[LEFT, RIGHT]] * 2), "b": np.array([[-1.0, -1], [1, 1]])}
    balls = sb.max_inscribed_balls(**members)
    assert list(balls.status) == ["empty", "optimal"]
    sb.verify(balls, **members)


def test_stored_noise_opens():
    stored = json.loads((Path(__file__).parent / "stored" / "noise-1.json").read_text())
    for ball in (sb.Ball.from_dict(stored["fields"]), pickle.loads(base64.b64decode(stored["pickle"]))):
        assert (ball.radius, ball.noise.tolist()) == (pytest.approx(2), [[0, 0], [1, 0]])
        sb.verify(ball, [UP, DOWN], [3, 1])


def test_a_half_strip_has_no_ellipsoid():
    data = {"A": [UP, DOWN, LEFT], "b": [1, 1, 5]}
    found = sb.max_inscribed_ellipsoid(**data)
    assert found.status == "unbounded"
    sb.verify(found, **data)


@pytest.mark.parametrize("relative", [False, True])
def test_redundant_equalities_keep_their_rank(relative):
    random = np.random.default_rng(0)
    for seed in range(150):
        rows = random.choice([0, 0, 0, 0, -1, 1, 2, 30], (4, 9)) * 1.0
        rows = np.r_[rows, rows[:2] + rows[2:]]
        data = {"b_eq": np.zeros(6), "bounds": np.c_[random.choice([0, -5], 9), np.full(9, 7)]}
        typed, noisy = (
            solved(relative, True, A_eq=A_eq, **data) for A_eq in (rows, there_and_back(rows, seed))
        )
        assert typed.status in ("optimal", "flat")
        assert (noisy.status, noisy.dimension, list(noisy.tight)) == (
            typed.status,
            typed.dimension,
            list(typed.tight),
        )
        np.testing.assert_allclose([noisy.radius, *noisy.center], [typed.radius, *typed.center], atol=1e-8)


@pytest.mark.parametrize("seed", [3756, 12455, 21166])
def test_a_dependent_equality_may_prove_the_middle_flat(seed):
    """Its variables are all zero there, so the error of the other equalities exceeds its own terms."""
    random = np.random.default_rng(seed)
    rows = random.choice([0, 0, 0, 0, -1, 1, 2, 30], (4, 9)) * 1.0
    rows = np.r_[rows, rows[:2] + rows[2:]]
    data = {"b_eq": np.zeros(6), "bounds": np.c_[random.choice([0, -5], 9), np.full(9, 7)]}
    noise = 3e-16 * abs(rows).max(1, keepdims=True) * random.uniform(-1, 1, rows.shape)
    typed, noisy = (solved(unique=True, A_eq=A_eq, **data) for A_eq in (rows, rows + noise))
    assert noisy.status == typed.status == "flat"
    np.testing.assert_allclose(noisy.center, typed.center, atol=1e-8)


@pytest.mark.parametrize("max_radius", [None, 0.2])
@pytest.mark.parametrize("middle", [(0, 0, 0), (30, -70, 20), (4e5, 5e6, 300)])
def test_the_middle_of_a_mesh(middle, max_radius):
    """Each triangle has a normal of its own, and two of the box's sides are equally short."""
    corners = np.array([*itertools.product((-1, 1), (-1, 1), (-6, 6))])
    for seed in range(60):
        points = corners @ rotation(3, seed) + middle
        triangles = points[ConvexHull(points).simplices]
        A = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        A *= np.sign((A * (triangles[:, 0] - middle)).sum(1))[:, None]
        b = (A * triangles[:, 0]).sum(1)
        ball = sb.max_inscribed_ball(A, b, unique=True, max_radius=max_radius)
        assert ball.status == "optimal"
        np.testing.assert_allclose(ball.center, middle, atol=1e-5, rtol=0)
        sb.verify(ball, A, b)


def test_a_slight_taper_is_no_tie():
    ball = solved(unique=True, A=[[0, -1], [1e-8, 1]], b=[0, 2], bounds=[(0, 10), (None, None)])
    np.testing.assert_allclose(ball.center, [1, 1], atol=1e-3)


@pytest.mark.parametrize(
    "data",
    [
        {"A": [[-1, -1e-17]], "b": [-6], "bounds": [(0, 4), (6e17, 9e17)]},
        {"A": [[1, 1e-22], [-1, 1e-22], [1, -1e-22], [-1, -1e-22]], "b": [9, 9, -5, -5]},
    ],
    ids=["a bound", "a whole column"],
)
def test_units_stay_data(data):
    ball = solved(**data)
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(2))
    A = np.array(data["A"])
    wrong = sb.max_inscribed_ball(**data | {"A": A * [1, 0]})
    assert wrong.status == "empty"
    with pytest.raises(sb.VerificationError, match="cancel"):
        sb.verify(wrong, **data)


def test_a_bound_that_allows_a_large_term_keeps_it():
    assert solved(A=[[-1, -1e-17]], b=[-6], bounds=[(0, 4), (0, 9e17)]).status != "empty"


def test_a_variable_that_other_rows_make_large_keeps_its_tiny_entries():
    """No single row shows that `x` is large, but `x = 1e6 y`, `y = 1e6 z` and `z >= 1` do."""
    chain = {"A_eq": [[1, -1e6, 0, 0], [0, 1, -1e6, 0]], "b_eq": [0, 0]}
    ball = solved(A=[[5e-15, 0, 0, 1]], b=[9], **chain, bounds=[(None, None)] * 2 + [(1, None), (0, None)])
    assert (ball.status, ball.radius) == ("optimal", pytest.approx((9 - 5e-3) / 2, rel=1e-9))
    assert ball.bound == pytest.approx(ball.radius, rel=1e-9)


def test_an_ellipsoid_takes_any_units():
    A, b = polytope(40, 3)
    b = b + A @ [5, 6, 7]
    for scale in (1e-15, 1e-16, 1e-17, 1e-25):
        found = sb.max_inscribed_ellipsoid(A * [1, 1, scale], b)
        assert found.radius * scale ** (1 / 3) == pytest.approx(
            sb.max_inscribed_ellipsoid(A, b).radius, rel=1e-6
        )


def test_the_ball_is_inside_the_rows_as_given():
    data = {"A": [[1, 4e-15], [-1, 0]], "b": [1, 1], "bounds": [(None, None), (1e7, 2e7)]}
    ball = solved(**data)
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(1, rel=1e-7))
    assert ball.center[0] + 4e-15 * ball.center[1] + ball.radius <= 1
    with pytest.raises(sb.VerificationError, match="crosses row 0"):
        sb.verify(dataclasses.replace(ball, radius=1 - 1e-10, bound=1.0, center=ball.center * [0, 1]), **data)


@pytest.mark.parametrize("ulps", [1, 4, 32, 64, 128, 1024])
def test_no_option_changes_whether_a_slab_is_flat(ulps):
    bounds = [(3, 3 + ulps * np.spacing(3.0)), (0, 1)]
    others = [
        solved(bounds=bounds, unique=True),
        solved(bounds=[*bounds, (None, None)], A_eq=[[0, 0, 1]], b_eq=[5]),
        solved(bounds=[*bounds, *[(0, 1)] * 200]),
    ]
    assert (
        {ball.status for ball in others}
        == {solved(bounds=bounds).status}
        == {"flat" if ulps < 96 else "optimal"}
    )

"""Statuses on small problems where a projection, a loose bound or a large variable can mislead."""

from fractions import Fraction

import numpy as np
import pytest
from proofs import normal
from scipy import sparse

import saddleball as sb


def solved(relative=False, flat_tol=None, max_radius=None, method="auto", **data):
    ball = sb.max_inscribed_ball(
        **data, relative=relative, flat_tol=flat_tol, max_radius=max_radius, method=method
    )
    sb.verify(ball, **data)
    return ball


def exact_sum(proof, rows):
    terms = zip(proof.rows, proof.multipliers, strict=True)
    return sum(Fraction(y) * np.array([*map(Fraction, rows[j])]) for j, y in terms)


@pytest.mark.parametrize("multiple", [0, 2.0**14, 2.0**40])
def test_a_multiple_of_an_equality_hides_no_contradiction(multiple):
    equality = np.array([3.0, 1, 2])
    A = multiple * equality + np.array([[1, -3, 0], [-1, 3, 0]])
    ball = solved(A=A, b=[2, -3], A_eq=[equality], b_eq=[0])
    assert ball.status == "empty"
    *cancelled, side = exact_sum(ball.proof, {0: [*A[0], 2], 1: [*A[1], -3], 8: [*equality, 0]})
    assert side < 0
    assert max(map(abs, cancelled)) <= 1e-15 * max(multiple, 1)


@pytest.mark.parametrize("large", [1, 1e8, 1e18])
def test_a_large_variable_loosens_no_other_row(large):
    ball = solved(A_eq=[[0, 2], [1, 0], [0, 1]], b_eq=[1, large, 0.500001])
    assert ball.status == "empty"
    assert list(ball.proof.rows) == [4, 6]


@pytest.mark.parametrize("loose", [1e6, 1e16, 1e30])
@pytest.mark.parametrize("d", [4, 66, 150])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
class TestLooseBounds:
    def test_cost_no_digits(self, loose, d, form):
        ball = solved(A_eq=form([[3.0, 4] + [0] * (d - 2)]), b_eq=[12], bounds=(0, loose))
        assert (ball.status, ball.radius) == ("optimal", pytest.approx(2.5, rel=1e-9))
        assert np.abs(ball.center).max() < 1e4

    @pytest.mark.parametrize(("side", "status"), [(-2, "flat"), (-2.001, "empty"), (-1.999, "optimal")])
    def test_hide_neither_a_gap_nor_an_interior(self, loose, d, form, side, status):
        A = np.zeros((3, d))
        A[:, :3] = [[1, 1, 0], [-1, -1, 0], [1, 0, 1]]
        ball = solved(A=form(A), b=[2, side, -4], bounds=(-loose, loose))
        assert ball.status == status
        assert status == "empty" or np.abs(ball.center).max() < 1e4

    def test_leave_a_capped_ball_near(self, loose, d, form):
        ball = solved(A=form(np.ones((1, d))), b=[-3], bounds=(-loose, loose), max_radius=0.5)
        assert (ball.status, ball.radius) == ("optimal", 0.5)
        assert np.abs(ball.center).max() < 1e4


@pytest.mark.parametrize("method", ["saddle", "smooth"])
def test_a_far_centre_makes_nothing_flat(method):
    A = np.pad([[1.0, 1, 0], [-1, 0, 1], [0, -1, -1]], [(0, 0), (0, 7)])
    ball = solved(A=A, b=[1, 1, 1], A_eq=np.eye(10)[[5]], b_eq=[0], bounds=(-1e27, 1e27), method=method)
    assert ball.status in ("optimal", "inaccurate")
    assert ball.radius <= 0.5**0.5 <= ball.bound


def test_nearly_parallel_tight_rows_are_one_equality():
    data = {"A": [[1 / 7, 1], [-0.14285714, -1]], "b": [1, -1], "bounds": [(7, 14), (None, None)]}
    ball = solved(**data, relative=True, flat_tol=1e-6)
    assert (ball.status, ball.dimension, list(ball.tight)) == ("optimal", 1, [0, 1])
    assert ball.radius == pytest.approx(50**0.5 / 2, rel=1e-6)


@pytest.mark.parametrize("d", [2, 120])
def test_a_slab_below_flat_tol_is_tight(d):
    A = sparse.csr_array(np.pad([[1.0, 1], [-1, -1]], [(0, 0), (0, d - 2)]))
    ball = solved(A=A, b=[1 + 1e-8, -1], bounds=(0, 5), relative=True, flat_tol=1e-6)
    assert (ball.dimension, ball.radius) == (d - 1, pytest.approx(0.5**0.5, rel=1e-6))


@pytest.mark.parametrize("method", ["exact", "saddle", "smooth"])
@pytest.mark.parametrize("equalities", [0, 1])
def test_unbounded_has_a_ray_and_a_near_point(method, equalities):
    A, A_eq = np.array([[-2.0, 2, 0], [-2, -1, 1]]), np.array([[1.0, -4, -1]])[:equalities]
    ball = solved(A=A, b=[-6, 0], A_eq=A_eq, b_eq=[2][:equalities], method=method)
    assert ball.status == "unbounded"
    assert (A @ ball.ray < 0).all()
    assert np.abs(A_eq @ ball.ray).max(initial=0) <= 1e-14 * np.abs(ball.ray).max()
    assert np.abs(ball.center).max() < 1e3


def test_contains_tests_every_equality():
    ball = sb.max_inscribed_ball(A_eq=np.eye(4)[:2], b_eq=[0, 0], bounds=(-1, 1))
    turns = np.linspace(0, np.pi, 100_001)
    off = ball.center + 1e-9 * np.c_[np.cos(turns), np.sin(turns), np.zeros((len(turns), 2))]
    assert not ball.contains(off).any()
    assert ball.contains(ball.center + np.array([0, 0, 0.5, -0.5]))


@pytest.mark.parametrize("stamp", [1.7e9, 1.7e12, 1.7e15])
def test_sparse_points_beside_large_offsets(stamp):
    small = normal(200, 500) * (normal(200, 500, seed=1) > 2.3)
    points = sparse.csr_array(np.c_[np.full((200, 2), [stamp + 0.3, stamp / 7]), small])
    ball = sb.min_enclosing_ball(points)
    assert (ball.status, ball.radius) == (
        "optimal",
        pytest.approx(sb.min_enclosing_ball(small).radius, rel=2e-9),
    )
    sb.verify(ball, points)


def test_a_thin_wedge_is_not_flat():
    """It opens by 64 units in the last place, which is more than the rounding of typed rows."""
    e = 2.0**-46
    A = [[0, -1, 1], [0, 0, -1], [1, 1 + e, -1 - 2 * e], [0, -1 - e, 1], [-2, 1 + 2 * e, -1]]
    ball = solved(A=A, b=[1, 0, 0, 0, 0])
    assert ball.status in ("optimal", "inaccurate")
    assert ball.bound > 0.29


def test_sides_that_do_not_cancel_are_not_flat_however_far_the_centre():
    e = 2.0**-49
    A = [[0, 1, 0, -1], [-1, -1, -1, 1 - e], [0, 1, -1, 1 + e], [0, 0, 1, 1], [-1, -1, 0, 0], [0, 1, 0, 1]]
    A += [[1 - 4 * e, 1, 1, -1], [-1, 0, -1, 0], [-1, -1, -1, 0], [0, -1, 1, 0], [1, 1, 1 - 3 * e, 1]]
    assert solved(A=A, b=[0, e, -1, 0, 0, 1, 0, 0, 1, 1, -1]).status != "flat"

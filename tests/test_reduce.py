"""The facets of a polytope, against rational arithmetic, Qhull and HiGHS."""

import json
import pickle

import numpy as np
import pytest
import rational
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs import box, normal, polytope, rotation, sphere
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import saddleball as sb

SYSTEMS = st.integers(1, 3).flatmap(
    lambda d: st.lists(st.tuples(*[st.integers(-2, 2)] * d, st.integers(-1, 3)), min_size=1, max_size=8)
)


def assert_describes(A, b, reduced):
    np.testing.assert_allclose(reduced.basis.T @ reduced.basis, np.eye(reduced.dimension), atol=1e-13)
    np.testing.assert_allclose(reduced.A, A[reduced.rows] @ reduced.basis, atol=1e-12)
    np.testing.assert_allclose(reduced.b, (b - A @ reduced.origin)[reduced.rows], atol=1e-10)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(SYSTEMS, st.sampled_from([np.asarray, sparse.csr_array]))
def test_small_systems_in_rational_arithmetic(rows, storage):
    A, b = np.array(rows, float)[:, :-1], np.array(rows, float)[:, -1]
    dimension, tight, facets = rational.faces(rows)
    reduced = sb.reduce_polytope(storage(A), b)
    if dimension < 0:
        assert (reduced.status, len(reduced.rows), reduced.A) == ("empty", 0, None)
        return
    assert (reduced.status, reduced.dimension) == ("optimal", dimension)
    assert (list(reduced.tight), list(reduced.rows)) == (tight, facets)
    assert_describes(A, b, reduced)
    assert (reduced.b > 0).all()


DISGUISES = {
    "plain": lambda A, b: {"A": A, "b": b},
    "far": lambda A, b: {"A": A, "b": b + A @ np.full(A.shape[1], 1e5)},
    "tiny": lambda A, b: {"A": A, "b": 1e-150 * b},
    "scaled rows": lambda A, b: {
        "A": A * np.geomspace(1e-99, 1e99, len(b))[:, None],
        "b": b * np.geomspace(1e-99, 1e99, len(b)),
    },
    "scaled columns": lambda A, b: {"A": A * np.geomspace(1e-9, 1e9, A.shape[1]), "b": b},
    "stretched": lambda A, b: {"A": A * np.geomspace(1, 1e-6, A.shape[1]) @ rotation(A.shape[1]), "b": b},
    "a prism": lambda A, b: {"A": np.c_[A, 0 * A, A[:, 0]], "b": b},
    "copies": lambda A, b: {"A": np.r_[A, 3 * A, A], "b": np.r_[b, 3 * b, b + 0.1]},
    "loose bounds": lambda A, b: {"A": A, "b": b, "bounds": (-1e20, 1e20)},
    "in a subspace": lambda A, b: {
        "A": np.c_[A, normal(len(A), 2, seed=1)] @ rotation(A.shape[1] + 2),
        "b": b,
        "A_eq": rotation(A.shape[1] + 2)[-2:],
        "b_eq": [0, 0],
    },
}


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize(("m", "d"), [(3000, 2), (400, 4), (60, 7)])
def test_facets_are_the_vertices_of_the_polar(m, d, disguise):
    A, b = sphere(m, d), np.linspace(2, 1, m)
    reduced = sb.reduce_polytope(**DISGUISES[disguise](A, b))
    assert reduced.status == "optimal"
    assert list(reduced.rows) == sorted(ConvexHull(A / b[:, None]).vertices)


@pytest.mark.parametrize("d", [3, 8, 40])
def test_rows_that_touch_a_turned_cube(d):
    walls, sides = box(-np.ones(d), np.ones(d))
    touching = np.random.default_rng(0).integers(-1, 2, (100, d))
    touching = touching[np.count_nonzero(touching, axis=1) > 1]
    A = np.r_[touching, walls] @ rotation(d)
    reduced = sb.reduce_polytope(A, np.r_[abs(touching).sum(axis=1), sides])
    assert (reduced.status, list(reduced.rows)) == ("optimal", list(range(len(touching), len(A))))


@pytest.mark.parametrize("depth", [1e-3, 1e-7, 1e-10])
def test_a_shallow_cut_is_a_facet(depth):
    reduced = sb.reduce_polytope([[1, 1, 1], [1, -1, 0]], [3 - depth, 1 + depth], bounds=(0, 1))
    assert list(reduced.rows) == [0, 2, 3, 4, 5, 6, 7]


def test_a_far_bound_is_a_facet_where_nothing_else_holds():
    assert list(sb.reduce_polytope([[0, 1]], [1], bounds=(0, 1e30)).rows) == [0, 1, 2, 3]


@pytest.mark.parametrize(("m", "d", "shift"), [(200, 20, 0), (200, 12, 1), (150, 60, 0)])
def test_against_linear_programs(m, d, shift):
    A = normal(m, d) + shift
    b = np.geomspace(1, 30, m)
    reduced = sb.reduce_polytope(A, b)
    reach = [-linprog(-A[j], A, b + (np.arange(m) == j), bounds=(None, None)).fun for j in range(m)]
    assert list(reduced.rows) == list(np.flatnonzero(reach > b + 1e-7))
    assert_describes(A, b, reduced)
    assert reduced.to_dict() == sb.reduce_polytope(A, b, threads=1).to_dict()


@pytest.mark.parametrize(
    ("control", "status"),
    [
        ({"max_iter": 2}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda progress: progress.iterations > 0}, "stopped"),
    ],
)
def test_a_limit_keeps_the_undecided_rows(control, status):
    A, b = polytope(3000, 6)
    reduced = sb.reduce_polytope(A, b, **control)
    assert reduced.status == status
    assert set(sb.reduce_polytope(A, b).rows) < set(reduced.rows)
    assert_describes(A, b, reduced)


def test_progress_counts_the_rows(capsys):
    seen = []
    sb.reduce_polytope(*polytope(3000, 6), callback=seen.append, progress=True)
    counts = [progress.iterations for progress in seen]
    assert counts == sorted(counts)
    assert (counts[-1], seen[-1].gap) == (3000, 0)
    assert "100%" in capsys.readouterr().err


def test_an_error_in_the_callback_is_raised():
    with pytest.raises(ZeroDivisionError):
        sb.reduce_polytope(*polytope(3000, 6), callback=lambda progress: progress.iterations and 1 / 0)


def test_the_result_is_immutable_and_plain():
    reduced = pickle.loads(pickle.dumps(sb.reduce_polytope(A_eq=[[1, 1, 1]], b_eq=[1], bounds=(0, 1))))
    assert json.loads(json.dumps(reduced.to_dict(), allow_nan=False))["rows"] == [0, 1, 2]
    with pytest.raises(ValueError, match="read-only"):
        reduced.A[0, 0] = 0


@pytest.mark.parametrize("shift", [0, -9], ids=["with an interior", "empty"])
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, np.float32])
def test_arrays_and_lists_give_the_same_read_only_fields(form, shift):
    A, b = form(sphere(40, 3)), np.linspace(1, 2, 40) + shift
    of_arrays = sb.reduce_polytope(A, b)
    of_lists = sb.reduce_polytope(A.tolist(), b)
    assert of_arrays.to_dict() == of_lists.to_dict()
    assert of_arrays.status is (sb.Status.EMPTY if shift else sb.Status.OPTIMAL)
    for value in [*vars(of_arrays).values(), *vars(of_lists).values()]:
        assert not (isinstance(value, np.ndarray) and value.flags.writeable)


@pytest.mark.parametrize("seed", range(10))
def test_a_far_inner_point_hides_no_facet(seed):
    A = normal(80, 6, seed=seed)
    A[:, 0] = 1 + abs(A[:, 0])
    b = np.linspace(1, 2, 80) * (np.arange(80) % 2)
    scaled = sb.reduce_polytope(A * np.geomspace(1e7, 1e-7, 6), b)
    assert (scaled.status, list(scaled.rows)) == ("optimal", list(sb.reduce_polytope(A, b).rows))


def test_a_stop_before_the_hull_has_a_basis():
    reduced = sb.reduce_polytope(A_eq=np.ones((1, 3000)), b_eq=[1], bounds=(0, None), callback=lambda _: True)
    assert (reduced.status, list(reduced.rows), reduced.basis) == ("stopped", list(range(3000)), None)


@pytest.mark.parametrize("seed", range(4))
def test_the_kept_rows_describe_the_same_set(seed):
    random = np.random.default_rng(seed)
    statuses = set()
    for case in range(60):
        A = np.r_[np.eye(3), -np.eye(3), random.integers(-1, 2, (5, 3))]
        b = np.r_[random.integers(0, 3, 6), random.integers(-1, 4, 5)]
        equalities = {"A_eq": random.integers(-1, 2, (1, 3)), "b_eq": [case % 3]} if case % 2 else {}
        reduced = sb.reduce_polytope(A, b, **equalities)
        statuses.add((reduced.status, len(reduced.tight) > 0))
        kept = reduced.kept
        for row, side in zip(A, b, strict=True):
            farthest = linprog(-row, A[kept], b[kept], **equalities, bounds=(-99, 99))
            assert farthest.success == (reduced.status != "empty")
            assert not farthest.success or -farthest.fun <= side + 1e-9
    assert {("optimal", True), ("optimal", False), ("empty", False)} <= statuses

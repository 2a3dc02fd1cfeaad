"""The facets of a polytope, against rational arithmetic, Qhull and HiGHS."""

import json
import pickle
from dataclasses import replace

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
from saddleball._cli import main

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
    sb.verify(reduced, storage(A), b)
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
    sb.verify(reduced, **DISGUISES[disguise](A, b))


@pytest.mark.parametrize("d", [3, 8, 40])
def test_rows_that_touch_a_turned_cube(d):
    halfspaces, sides = box(-np.ones(d), np.ones(d))
    touching = np.random.default_rng(0).integers(-1, 2, (100, d))
    touching = touching[np.count_nonzero(touching, axis=1) > 1]
    A = np.r_[touching, halfspaces] @ rotation(d)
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
    sb.verify(reduced, A, b)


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


def facets_by_programs(A, b, **equalities):
    """From the last row to the first, so that the first of any copies stays. The data must be well scaled."""
    is_kept = np.ones(len(b), bool)
    for j in reversed(range(len(b))):
        moved = b + (np.arange(len(b)) == j)
        is_kept[j] = (
            -linprog(-A[j], A[is_kept], moved[is_kept], **equalities, bounds=(None, None)).fun > b[j] + 1e-7
        )
    return list(np.flatnonzero(is_kept))


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("d", [3, 4, 7])
def test_a_fixed_variable_and_uneven_units_lose_no_facet(d, storage):
    random = np.random.default_rng(d)
    for _ in range(8):
        inner, units = random.integers(0, 21, d), 10 ** random.uniform(-5, 5, d)
        A = np.r_[random.integers(-2, 3, (2 * d, d)), np.eye(d)[1:], -np.eye(d)[1:]]
        b = A @ inner + random.integers(1, 5, len(A))
        bounds = [(inner[0] / units[0],) * 2] + [(None, None)] * (d - 1)
        reduced = sb.reduce_polytope(storage(A * units), b, bounds=bounds)
        truth = facets_by_programs(A, b, A_eq=np.eye(d)[:1], b_eq=inner[:1])
        assert (reduced.status, list(reduced.rows)) == ("optimal", truth)
        sb.verify(reduced, storage(A * units), b, bounds=bounds)


@pytest.mark.parametrize("seed", range(10))
def test_an_unbounded_schedule_far_from_the_origin(seed):
    random = np.random.default_rng(seed)
    A = np.array([random.permutation([1, -1, 0, 0, 0, 0, 0, 0, 0]) for _ in range(30)])
    A, b = np.r_[A, -np.eye(9)], np.r_[random.integers(1, 5, 30), np.zeros(9)]
    far = b + A @ random.integers(-(10**8), 10**8, 9)
    reduced = sb.reduce_polytope(A, far)
    assert (reduced.status, list(reduced.rows)) == ("optimal", facets_by_programs(A, b))
    sb.verify(reduced, A, far)


def test_a_box_with_sides_of_very_different_lengths():
    reduced = sb.reduce_polytope(bounds=[(1e-12, 2e-12), (0, 1), (1e3, 1.1e4), (-1e12, 0)])
    assert (reduced.status, list(reduced.rows)) == ("optimal", list(range(8)))


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_hull_of_degenerate_polar_points(d, seed):
    """The rows support the hull of a few grid points, so most only touch, and many are copies."""
    random = np.random.default_rng(seed)
    A = random.integers(-3, 4, (60, d))
    b = (A @ np.r_[random.integers(-3, 4, (5, d)), np.eye(d), -np.eye(d)].T).max(axis=1)
    assert list(sb.reduce_polytope(A @ rotation(d), b).rows) == facets_by_programs(A, b)


def test_every_side_of_a_large_polygon_is_a_facet():
    angles = np.random.default_rng(0).permutation(20_000) * 2 * np.pi / 20_000
    assert len(sb.reduce_polytope(np.c_[np.cos(angles), np.sin(angles)], np.ones(20_000)).rows) == 20_000


@pytest.mark.parametrize("terms", [2, 30])
def test_many_rows_in_many_dimensions(terms):
    """Each plane that touches a sphere is a facet, and a sum of them is none."""
    random = np.random.default_rng(terms)
    tangents = sphere(1300, 100)
    sums = np.array([tangents[random.choice(1300, terms, replace=False)].sum(axis=0) for _ in range(300)])
    A, b = np.r_[tangents, sums], np.r_[np.ones(1300), np.full(300, terms)]
    reduced = sb.reduce_polytope(A, b)
    assert (reduced.status, list(reduced.rows)) == ("optimal", list(range(1300)))


def test_sparse_rows_whose_basis_fills_in():
    A = sparse.random(500, 40, 0.1, "csr", random_state=0, data_rvs=np.random.default_rng(0).standard_normal)
    reduced = sb.reduce_polytope(A, np.linspace(1, 2, 500), bounds=(-3, 3))
    turned = np.r_[A.toarray(), -np.eye(40), np.eye(40)] @ rotation(40)
    assert list(reduced.rows) == list(
        sb.reduce_polytope(turned, np.r_[np.linspace(1, 2, 500), [3] * 80]).rows
    )
    sb.verify(reduced, A, np.linspace(1, 2, 500), bounds=(-3, 3))


def test_flat_tol_is_remembered():
    problem = {"A": [[1, 1, 0]], "b": [1.5], "bounds": [(0, 1), (0, 1e-8), (0, 1)]}
    reduced = pickle.loads(pickle.dumps(sb.reduce_polytope(**problem, flat_tol=1e-6)))
    assert (list(reduced.rows), list(reduced.tight)) == ([1, 3, 4, 6], [2, 5])
    sb.verify(reduced, **problem)


def test_verify_refuses_false_claims():
    problem = {
        "A": [[1, 0, 0], [1, 1, 0]],
        "b": [0.5, 2],
        "A_eq": [[1, 1, 1]],
        "b_eq": [1],
        "bounds": (0, None),
    }
    reduced = sb.reduce_polytope(**problem)
    none = np.zeros(0, int)
    for fault, changes in {
        "is dropped, but cuts": {"rows": reduced.rows[1:], "kept": reduced.rows[1:]},
        "are no facets": {"rows": np.arange(5), "kept": np.arange(5)},
        "kept": {"kept": reduced.rows[1:]},
        "proven tight": {"tight": np.array([1]), "kept": np.arange(5)},
        "dimension": {"dimension": 3},
        "rows times basis": {"A": -reduced.A},
        "slacks": {"b": reduced.b + 1e-6},
        "origin": {"origin": reduced.origin + 1e-6},
        "empty": {"status": sb.Status.EMPTY, "rows": none, "A": None},
    }.items():
        with pytest.raises(sb.VerificationError, match=fault):
            sb.verify(replace(reduced, **changes), **problem)


@pytest.mark.parametrize(
    ("names", "change", "fault"),
    [
        (["multipliers"], lambda values: np.where(values < 0, 1.001 * values, values), "do not cancel"),
        (
            ["multipliers"],
            lambda values: np.where(values < 0, values / 10, values),
            "cuts what the others allow",
        ),
        (["multipliers"], np.negative, "wrong sign"),
        (["points", "rests"], lambda values: values / 10, "no point shows"),
    ],
)
def test_verify_does_not_trust_the_proofs_that_it_is_given(names, change, fault, monkeypatch):
    A, b = sphere(60, 4), np.linspace(2, 1, 60)
    prove = sb._native.prove_facets

    def forged(*parts):
        proofs = prove(*parts)
        return proofs | {name: change(proofs[name]) for name in names}

    monkeypatch.setattr(sb._native, "prove_facets", forged)
    with pytest.raises(sb.VerificationError, match=fault):
        sb.verify(sb.reduce_polytope(A, b), A, b)


def test_the_command_line_verifies(tmp_path, capsys):
    (tmp_path / "halfspaces.csv").write_text("1,0,5\n1,1,1\n-1,0,0\n0,-1,0\n")
    assert main(["reduce", str(tmp_path / "halfspaces.csv"), "--verify"]) == 0
    assert "verified" in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(5))
def test_b_holds_the_slacks_at_the_origin_that_is_returned(seed):
    """Small fluxes are differences of large ones, so a point exactly on the hull would have other slacks."""
    generator = np.random.default_rng(seed)
    A_eq = generator.standard_normal((20, 30))
    inner = np.r_[np.full(15, 1e-5), np.full(15, 40.0)]
    problem = {"A_eq": A_eq, "b_eq": A_eq @ inner, "bounds": np.c_[np.zeros(30), 2 * inner]}
    reduced = sb.reduce_polytope(**problem)
    slacks = np.r_[reduced.origin, 2 * inner - reduced.origin]
    np.testing.assert_allclose(reduced.b, slacks[reduced.rows], rtol=1e-15)
    sb.verify(reduced, **problem)

"""A rounded polytope, against its vertices from Qhull and against linear programs."""

import base64
import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from proofs import normal, polytope, rotation
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection

import saddleball as sb
from saddleball import bench
from saddleball._cli import main

MIXTURE = {"A": [[1, -3, 0, 0]], "b": [0], "A_eq": [[1, 1, 1, 1]], "b_eq": [1]}
MIXTURE["bounds"] = [(0, 1), (0, 0.01), (0.2, 0.2), (0, 1)]


def assert_is_round(rounded):
    assert rounded.status == "optimal"
    assert (np.linalg.norm(rounded.A, axis=1) <= rounded.b).all()
    halfspaces = np.c_[rounded.A / rounded.b[:, None], -np.ones(len(rounded.b))]
    vertices = HalfspaceIntersection(halfspaces, np.zeros(rounded.dimension)).intersections
    assert np.linalg.norm(vertices, axis=1).max() <= rounded.outer_radius <= 2 * rounded.dimension
    return rounded.to_original(vertices)


def network(nodes, seed):
    """Flows whose capacities span nine decades."""
    random = np.random.default_rng(seed)
    edges = np.arange(3 * nodes)
    tails = edges % nodes
    heads = (tails + np.where(edges < nodes, 1, random.integers(1, nodes, len(edges)))) % nodes
    incidence = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(edges)), (np.r_[tails, heads], np.r_[edges, edges]))
    )
    capacities = 10 ** random.uniform(-3, 6, len(edges))
    return {"A_eq": incidence, "b_eq": np.zeros(nodes), "bounds": np.c_[0 * edges, capacities]}


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    "stretch",
    [np.eye(4), np.diag([1e-30, 1, 1e3, 1e30]), np.diag([1, 1e-3, 1e-6, 1e-9]) @ rotation(4)],
    ids=["plain", "units", "oblique"],
)
def test_the_vertices_are_those_of_the_given_polytope(stretch, storage):
    A, b = polytope(40, 4)
    rounded = sb.round_polytope(storage(A @ stretch), b)
    slacks = b - assert_is_round(rounded) @ stretch.T @ A.T
    assert slacks.min() > -1e-5
    assert ((slacks < 1e-5).sum(axis=1) >= 4).all()
    sb.verify(rounded, A @ stretch, b)


def test_copies_and_constant_rows_are_left_out():
    problem = MIXTURE | {"A": [[1, -3, 0, 0], [2, -6, 0, 0], [0, 0, 1, 0], [1, -3, 0, 0]], "b": [0, 0, 1, 5]}
    rounded = sb.round_polytope(**problem)
    assert (list(rounded.tight), rounded.dimension) == ([6, 10], 2)
    assert rounded.rows[0] == 0
    assert not {1, 2, 3} & set(rounded.rows)
    corners = {tuple(x) for x in assert_is_round(rounded).round(9) + 0.0}
    assert corners == {(0, 0, 0.2, 0.8), (0, 0.01, 0.2, 0.79), (0.03, 0.01, 0.2, 0.76)}
    sb.verify(rounded, **problem)


@pytest.mark.parametrize("seed", range(30))
def test_the_weights_do_not_oscillate_on_invariant_sets(seed):
    dynamics = normal(5, 5, seed=seed)
    dynamics *= 0.97 / abs(np.linalg.eigvals(dynamics)).max()
    A = np.concatenate([np.linalg.matrix_power(dynamics, step) for step in range(15)])
    A, b = np.r_[A, -A], np.repeat([1.0, 3.0], len(A))
    rounded = sb.round_polytope(A, b)
    assert rounded.status == "optimal"
    sb.verify(rounded, A, b)


@pytest.mark.parametrize("nodes", [10, 400], ids=["dense rounds", "sparse rounds"])
def test_a_network_has_the_same_extremes_in_both_coordinates(nodes):
    problem = network(nodes, 0)
    rounded = sb.round_polytope(**problem)
    assert (rounded.status, rounded.dimension) == ("optimal", 2 * nodes + 1)
    sb.verify(rounded, **problem)
    assert rounded.to_dict() == sb.round_polytope(**problem, threads=1).to_dict()
    if nodes < 100:
        for edge, row in enumerate(rounded.transform):
            z = linprog(
                -row / np.linalg.norm(row), rounded.A / rounded.b[:, None], rounded.b**0, bounds=(None, None)
            ).x
            most = -linprog(-np.eye(3 * nodes)[edge], **problem).fun
            assert rounded.to_original(z)[edge] == pytest.approx(most, rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        ({"A": [[0, 1], [0, -1]], "b": [2, 0]}, "unbounded"),
        ({"bounds": [(0, None), (0, None)]}, "unbounded"),
        ({"A_eq": [[1, -1, 0]], "b_eq": [1], "bounds": [(0, None), (0, None), (0, 1)]}, "unbounded"),
        ({"A": [[0, 1], [0, -1]], "b": [0, -1]}, "empty"),
    ],
)
def test_what_cannot_be_rounded(problem, status):
    rounded = sb.round_polytope(**problem)
    assert (rounded.status, rounded.A, rounded.transform) == (status, None, None)
    sb.verify(rounded, **problem)
    with pytest.raises(ValueError, match=status):
        rounded.to_original([0, 0])


def test_a_point_has_no_coordinates_to_round():
    rounded = sb.round_polytope(bounds=[(1, 1), (2, 2)])
    assert (rounded.status, rounded.transform.shape, list(rounded.to_original([]))) == (
        "optimal",
        (2, 0),
        [1, 2],
    )
    sb.verify(rounded, bounds=[(1, 1), (2, 2)])


@pytest.mark.parametrize(
    ("control", "status"),
    [({"max_iter": 1}, "iteration_limit"), ({"callback": lambda progress: progress.iterations}, "stopped")],
)
def test_an_early_stop_gives_the_coordinates_so_far(control, status):
    A, b = polytope(300, 5)
    rounded = sb.round_polytope(A, b, **control)
    assert (rounded.status, rounded.outer_radius > 10) == (status, True)
    np.testing.assert_allclose(rounded.A, A @ rounded.transform, atol=1e-12)
    sb.verify(rounded, A, b)


def test_progress_ends_with_no_gap(capsys):
    seen = []
    sb.round_polytope(*polytope(300, 5), callback=seen.append, progress=True)
    assert (seen[0].gap > 0, seen[-1].gap, seen[-1].bound < 10) == (True, 0, True)
    assert "100%" in capsys.readouterr().err


def test_verify_refuses_false_claims():
    rounded = sb.round_polytope(**MIXTURE)
    lacking = {name: getattr(rounded, name)[1:] for name in ("rows", "A", "b")}
    for claim, changes in {
        "outer radius": {"outer_radius": 1.0},
        "optimal": {"outer_radius": 4.5},
        "weights": {"weights": 2 * rounded.weights},
        "inner radius": {"A": 2 * rounded.A, "transform": 2 * rounded.transform},
        "A": {"b": 1.001 * rounded.b},
        "transform": {"origin": rounded.origin + 1e-6},
        "rows": lacking | {"weights": rounded.weights[1:] / rounded.weights[1:].sum()},
        "unbounded": {"status": sb.Status.UNBOUNDED, "ray": np.array([1.0, 0, 0])},
        "tight": {"tight": rounded.tight[1:]},
    }.items():
        with pytest.raises(sb.VerificationError, match=f"^{claim}:"):
            sb.verify(replace(rounded, **changes), **MIXTURE)


def test_the_result_is_immutable_and_plain():
    rounded = pickle.loads(pickle.dumps(sb.round_polytope(**MIXTURE)))
    assert json.loads(json.dumps(rounded.to_dict(), allow_nan=False))["dimension"] == 2
    assert rounded.to_original(np.zeros((3, 5, 2))).shape == (3, 5, 4)
    with pytest.raises(ValueError, match="read-only"):
        rounded.transform[0, 0] = 0
    with pytest.raises(ValueError, match="z must have 2 columns"):
        rounded.to_original([0, 0, 0])


def test_a_stored_rounded_polytope_opens():
    stored = json.loads((Path(__file__).parent / "stored" / "rounded-1.json").read_text())
    rounded = pickle.loads(base64.b64decode(stored["pickle"]))
    assert rounded.ball.to_dict().items() >= stored["fields"].pop("ball").items()
    assert rounded.to_dict().items() >= stored["fields"].items()
    sb.verify(rounded, **MIXTURE)


@pytest.mark.filterwarnings("ignore:arrays left out")
def test_the_command_line(tmp_path, capsys):
    A, b = polytope(30, 3)
    np.savetxt(tmp_path / "halfspaces.csv", np.c_[A, b], delimiter=",")
    rounded = sb.round_polytope(A, b)
    for name in ("out.npz", "out.ine"):
        assert (
            main(["round", str(tmp_path / "halfspaces.csv"), "--verify", "--out", str(tmp_path / name)]) == 0
        )
        assert f"outer {rounded.outer_radius:.6g}" in capsys.readouterr().out
        np.testing.assert_array_equal(sb.read_polytope(tmp_path / name)["A"], rounded.A)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npz")["transform"], rounded.transform)


def test_the_benchmark_refuses_coordinates_that_are_not_round():
    from saddleball.bench._judge_ellipsoids import rounded as judge

    error = judge(bench.Problem("round", {"bounds": np.array([(0.0, 1), (0, 100)])}))
    center = np.array([0.5, 50])
    assert (error((center, np.diag([1, 100]))), error((center, np.eye(2)))) == (0, pytest.approx(0.8))

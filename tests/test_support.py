"""Support values and bounding boxes, against rational arithmetic, HiGHS and closed forms."""

import base64
import json
import pickle
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import rational
from hypothesis import given, settings
from hypothesis import strategies as st
from proofs import box, normal, polytope, rotation
from scipy import sparse
from scipy.optimize import linprog

import saddleball as sb
from saddleball._cli import main

TRIANGLE = {"A": [[3, 4]], "b": [12], "bounds": (0, None)}
ENTRY = st.integers(-2, 2)
SYSTEMS = st.integers(1, 3).flatmap(
    lambda d: st.tuples(
        st.lists(st.tuples(*[ENTRY] * d, st.integers(-1, 3)), max_size=6),
        st.lists(st.tuples(*[ENTRY] * d), min_size=1, max_size=4),
    )
)


def by_highs(directions, A=None, b=None, A_eq=None, b_eq=None, bounds=(None, None)):
    results = [linprog(-direction, A, b, A_eq, b_eq, bounds) for direction in directions]
    return np.array([np.inf if result.status == 3 else -result.fun for result in results])


@settings(max_examples=200, deadline=None, derandomize=True)
@given(SYSTEMS, st.sampled_from([np.asarray, sparse.csr_array]))
def test_small_systems_in_rational_arithmetic(system, storage):
    rows, directions = system
    d = len(directions[0])
    rows = rows + [(*axis, 5) for axis in np.r_[np.eye(d, dtype=int), -np.eye(d, dtype=int)].tolist()]
    A, b = storage(np.array(rows, float)[:, :-1]), np.array(rows, float)[:, -1]
    found, ranges = sb.support_values(directions, A, b), sb.bounding_box(A, b)
    sb.verify(found, directions, A, b)
    sb.verify(ranges, A, b)
    vertices = list(rational.vertices(rows))
    if not vertices:
        assert {*found.status, ranges.status} == {"empty"}
        return
    assert {*found.status, ranges.status} == {"optimal"}
    for direction, bound in zip(directions, found.bound, strict=True):
        truth = max(sum(c * x for c, x in zip(direction, vertex, strict=True)) for vertex in vertices)
        assert truth <= Fraction(bound) <= truth + Fraction(1, 10**12)
    for lower, upper, is_fixed, values in zip(
        ranges.lower, ranges.upper, ranges.fixed, zip(*vertices, strict=True), strict=True
    ):
        assert [lower, upper] == pytest.approx([min(values), max(values)], abs=1e-12)
        assert is_fixed == (min(values) == max(values))


def transport(seed):
    """Some suppliers have nothing, so their flows are fixed."""
    flows = np.random.default_rng(seed).integers(0, 3, (4, 5)) * [[0], [1], [1], [1]]
    A_eq = np.r_[np.kron(np.eye(4), np.ones(5)), np.kron(np.ones(4), np.eye(5))]
    return {"A_eq": A_eq, "b_eq": A_eq @ flows.ravel(), "bounds": (0, None)}


def trajectories(seed):
    """The positions, speeds and pushes of a cart over 30 steps: too many variables for an explicit inverse."""
    step = [0.05, 0.1, 1][seed % 3]
    states = np.kron(np.eye(30, 31), [[1, step], [0, 1]]) - np.kron(np.eye(30, 31, 1), np.eye(2))
    A_eq = sparse.csr_array(np.c_[states, np.kron(np.eye(30), [[0], [step]])])
    return {"A_eq": A_eq, "b_eq": np.zeros(60), "bounds": [(-5, 5)] * 62 + [(-1, 1)] * 30}


def halfspaces(seed):
    return dict(zip("Ab", polytope(200, 9, seed), strict=True))


def open_corner(seed):
    return {"A": -abs(normal(12, 5, seed=seed)), "b": -np.ones(12), "bounds": (0, None)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [halfspaces, open_corner, transport, trajectories])
def test_against_highs(family, seed):
    problem = family(seed)
    d = problem.get("A", problem.get("A_eq")).shape[1]
    directions = np.r_[normal(20, d, seed=seed), -abs(normal(5, d)), np.zeros((1, d))]
    found, ranges = sb.support_values(directions, **problem), sb.bounding_box(**problem)
    assert set(found.status) <= {"optimal", "unbounded"}
    assert ranges.status == "optimal"
    assert found.bound == pytest.approx(by_highs(directions, **problem), rel=1e-7, abs=1e-7)
    some = np.eye(d)[::4]
    ends = np.r_[ranges.upper[::4], -ranges.lower[::4]]
    assert ends == pytest.approx(by_highs(np.r_[some, -some], **problem), rel=1e-7, abs=1e-7)
    sb.verify(found, directions, **problem)
    sb.verify(ranges, **problem)


@pytest.mark.parametrize("units", [1, np.geomspace(1e-9, 1e9, 6)])
@pytest.mark.parametrize("shift", [0, 1e6])
def test_a_rotated_box_in_any_units(units, shift):
    widths, axes = np.geomspace(1e-3, 1e3, 6), rotation(6)
    A, b = box(-widths, widths)
    A = A @ axes
    ranges = sb.bounding_box(A / units, b + A @ np.full(6, shift))
    assert ranges.status == "optimal"
    assert ranges.upper / units - shift == pytest.approx(widths @ abs(axes), rel=1e-9)


def order_rows(random):
    """Sixteen rows `x[i] <= x[j]` with `i < j`, on eight variables."""
    pairs = np.array([np.sort(random.choice(8, 2, replace=False)) for _ in range(16)])
    return np.eye(8)[pairs[:, 0]] - np.eye(8)[pairs[:, 1]]


def test_rows_with_rounding_errors_as_directions():
    """The cycles of an order are dependent up to rounding, and the noise in each direction needs tiny multipliers."""
    for seed in range(60):
        random = np.random.default_rng(seed)
        order = order_rows(random)
        turn = np.linalg.qr(random.standard_normal((8, 8)))[0]
        A = order @ turn @ turn.T
        found = sb.support_values(A, A, np.zeros(16), bounds=(0, 1))
        assert set(found.status) == {"optimal"}
        # No row is above its right-hand side, and all reach it at the origin.
        assert found.bound == pytest.approx(0, abs=1e-13)
        sb.verify(found, A, A, np.zeros(16), bounds=(0, 1))


def with_near_copies(problem, random):
    """Each row comes twice, as two computations with different rounding would give it."""
    A, b = problem["A"], problem["b"]
    size = 10 ** random.uniform(-15, -9)
    return problem | {"A": np.r_[A, A + size * random.standard_normal(A.shape)], "b": np.r_[b, b]}


def test_portfolios_whose_limits_have_near_copies():
    """A basis with both copies of a row is nearly singular, and its plain inverse lets the point leave the budget."""
    directions = np.r_[-np.eye(15), np.eye(15)]
    for seed in [*range(5), 63, 348, 360]:
        random = np.random.default_rng(seed)
        sectors, returns = random.random((6, 15)) < 0.4, random.normal(0.05, 0.03, (1, 15))
        limits = {"A": np.r_[sectors, -returns], "b": np.r_[np.full(6, 0.7), -0.03]}
        problem = limits | {"A_eq": np.ones((1, 15)), "b_eq": [1], "bounds": (0, 0.3)}
        found = sb.support_values(directions, **with_near_copies(problem, random))
        assert set(found.status) == {"optimal"}
        assert found.bound == pytest.approx(by_highs(directions, **problem), abs=1e-7)


def test_the_box_of_an_order_with_near_copies():
    """All variables can be 0 or 1 together, so the ends are the bounds, even where no multipliers are found."""
    for seed in [*range(5), 2154, 2373]:
        random = np.random.default_rng(seed)
        order = {"A": order_rows(random), "b": np.zeros(16), "bounds": (0, 1)}
        ranges = sb.bounding_box(**with_near_copies(order, random))
        assert ranges.status == "optimal"
        assert np.r_[ranges.lower, 1 - ranges.upper] == pytest.approx(0, abs=1e-7)


def test_a_polytope_that_is_one_point():
    problem = {"A_eq": [[1, 1], [1, -1]], "b_eq": [3, 1]}
    assert list(sb.support_values([[1, 2]], **problem).bound) == [4]
    ranges = sb.bounding_box(**problem)
    assert (list(ranges.lower), list(ranges.upper), ranges.fixed.all()) == ([2, 1], [2, 1], True)


def test_a_proof_adds_up_to_its_direction():
    found = sb.support_values([[1, 1]], **TRIANGLE)
    proof = found.proof(0)
    rows = np.array([[3, 4], [-1, 0], [0, -1]])
    assert proof.multipliers @ rows[proof.rows] == pytest.approx([1, 1])
    assert list(found.points[0]) == [4, 0]


@pytest.mark.parametrize("loose", [1000, 999999, np.inf])
def test_flux_ranges_near_the_best_growth(loose):
    cobra = pytest.importorskip("cobra")
    model = cobra.io.load_model("textbook")
    problem = dict(sb.read_polytope(model))
    bounds = problem["bounds"]
    bounds[abs(bounds) == 1000] *= loose / 1000
    best = sb.bounding_box(**problem, variables=["Biomass_Ecoli_core"]).upper[0]
    assert best == pytest.approx(model.slim_optimize(), rel=1e-7)
    bounds[model.reactions.index("Biomass_Ecoli_core"), 0] = 0.9 * best
    ranges = sb.bounding_box(**problem)
    sb.verify(ranges, **problem)
    frame = ranges.to_frame()
    expected = cobra.flux_analysis.flux_variability_analysis(model, fraction_of_optimum=0.9, processes=1)
    # Two reactions form a loop, which only their bounds limit.
    frame, expected = (table.drop(["FRD7", "SUCDi"]) for table in (frame, expected))
    assert ranges.status == "optimal"
    assert list(frame.index) == list(expected.index)
    np.testing.assert_allclose(frame[["lower", "upper"]], expected, atol=1e-5)
    assert set(frame.index[frame["fixed"]]) == set(
        cobra.flux_analysis.find_blocked_reactions(model, processes=1)
    )


def test_threads_change_no_bit():
    A, b = polytope(300, 8)
    directions = normal(700, 8)
    assert sb.support_values(directions, A, b, threads=1) == sb.support_values(directions, A, b, threads=2)
    assert sb.bounding_box(**trajectories(0), threads=1) == sb.bounding_box(**trajectories(0), threads=2)


@pytest.mark.parametrize(
    ("control", "status"),
    [
        ({"max_iter": 7}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda _: True}, "stopped"),
    ],
)
def test_a_limit_leaves_valid_bounds(control, status):
    problem, directions = trajectories(1), normal(40, 92)
    found = sb.support_values(directions, **problem, **control)
    assert status in set(found.status) <= {status, "optimal"}
    assert (found.bound >= sb.support_values(directions, **problem).value - 1e-9).all()
    sb.verify(found, directions, **problem)
    ranges, whole = sb.bounding_box(**problem, **control), sb.bounding_box(**problem)
    assert ranges.status == status
    assert (ranges.lower <= whole.lower + 1e-9).all()
    assert (ranges.upper >= whole.upper - 1e-9).all()
    sb.verify(ranges, **problem)


def test_verify_refuses_false_claims():
    directions = [[1, 1], [-1, 2]]
    found, ranges = sb.support_values(directions, **TRIANGLE), sb.bounding_box(**TRIANGLE)
    for change in [
        {"bound": found.bound - 1e-6},
        {"bound": found.bound + 1e-6},
        {"points": 1.001 * found.points, "value": 1.001 * found.value},
        {"multipliers": found.multipliers * 1.001},
    ]:
        with pytest.raises(sb.VerificationError):
            sb.verify(replace(found, **change), directions, **TRIANGLE)
    for change in [{"lower": ranges.lower + 1e-6}, {"upper": ranges.upper + 1e-6}, {"fixed": ~ranges.fixed}]:
        with pytest.raises(sb.VerificationError):
            sb.verify(replace(ranges, **change), **TRIANGLE)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sb.support_values([[1, 2, 3]], **TRIANGLE), "directions"),
        (lambda: sb.support_values([[1, np.nan]], **TRIANGLE), "directions"),
        (lambda: sb.bounding_box(**TRIANGLE, variables=[2]), "variables"),
        (lambda: sb.bounding_box(**TRIANGLE, variables=["x"]), "variables"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_the_command_writes_names_as_text(tmp_path, capsys):
    model, out = tmp_path / "model.lp", tmp_path / "ranges.csv"
    model.write_text("Minimize\n obj: wheat\nSubject To\n land: 3 wheat + 4 rye <= 12\nEnd\n")
    assert main(["box", str(model), "--verify", "--out", str(out), "--json"]) == 0
    (tmp_path / "box.json").write_text(capsys.readouterr().out)
    rows = [line.split(",") for line in out.read_text().splitlines()]
    assert [(name, float(upper)) for name, _, upper, _ in rows[1:]] == [("wheat", 4), ("rye", 3)]
    assert main(["box", str(model), "--check", str(tmp_path / "box.json")]) == 0


def test_stored_results_open():
    stored = json.loads((Path(__file__).parent / "stored" / "support-1.json").read_text())
    opened = {}
    for name, sample in stored.items():
        opened[name] = getattr(sb, name).from_dict(sample["fields"])
        assert pickle.loads(base64.b64decode(sample["pickle"])) == opened[name]
        assert {field: opened[name].to_dict()[field] for field in sample["fields"]} == sample["fields"]
    assert list(opened["SupportValues"].bound) == [3, np.inf]
    sb.verify(opened["SupportValues"], [[1, 1], [-1, 0]], np.eye(2), [1, 2])
    assert (opened["BoundingBox"].names, list(opened["BoundingBox"].lower)) == (("u", "v"), [-np.inf] * 2)
    assert len(opened["ReducedPolytope"].undecided) > 0

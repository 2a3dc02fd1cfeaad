"""Both ellipsoids, against formulas, rational arithmetic and Clarabel."""

import base64
import itertools
import json
import math
import pickle
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
from matplotlib.figure import Figure
from proofs import box, normal, polytope, rotation, sphere
from rational import echelon
from scipy import sparse

import saddleball as sb
from saddleball import bench
from saddleball._cli import main
from saddleball._verify.ellipsoids.products import split_product
from saddleball._verify.ellipsoids.shape import Shape

around = sb.min_enclosing_ellipsoid
inside = sb.max_inscribed_ellipsoid


def rational(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, float))


def largest_squared_gauge(found, points):
    spans = rational(found.axes) * rational(found.radii)
    offsets = rational(points) - rational(found.center)
    solved = np.array(echelon(np.c_[spans, offsets.T]))[:, found.dimension :]
    return (solved * solved).sum(axis=0).max()


def assert_holds_exactly(found, points):
    assert largest_squared_gauge(found, points) <= 1


def largest_squared_reach(found, A, b):
    """As a share of the slack."""
    images = rational(A) @ (rational(found.axes) * rational(found.radii))
    slacks = rational(b) - rational(A) @ rational(found.center)
    assert (slacks > 0).all()
    return ((images * images).sum(axis=1) / (slacks * slacks)).max()


def assert_fits_exactly(found, A, b):
    assert largest_squared_reach(found, A, b) <= 1


def assert_brackets(found, truth, tol=1e-7, noise=1e-14):
    low, high = sorted([found.radius, found.bound])
    assert found.status == "optimal"
    assert low * (1 - noise) <= truth <= high * (1 + noise)
    assert high - low <= tol * found.radius


def mean_stretch(matrix):
    return math.exp(np.linalg.slogdet(matrix)[1] / len(matrix))


@pytest.mark.parametrize("d", [1, 2, 3, 7, 33, 100])
def test_a_simplex_gives_its_circumscribed_and_inscribed_spheres(d):
    shear = np.eye(d) + np.triu(normal(d, d), 1) / d
    # The standard simplex is a regular one with edges of sqrt(2), mapped by this factor.
    factor = (d + 1) ** (-0.5 / d)
    corners = np.r_[np.zeros((1, d)), np.eye(d)]
    mixtures = np.random.default_rng(0).dirichlet(np.ones(d + 1), 3000) @ corners
    points = np.r_[mixtures, corners] @ shear
    found = around(points)
    assert_brackets(found, factor * math.sqrt(d / (d + 1)))
    np.testing.assert_allclose(found.center, points[-d - 1 :].mean(axis=0), atol=1e-3)
    sb.verify(found, points)

    A, b = np.r_[-np.eye(d), np.ones((1, d))] @ shear, np.r_[np.zeros(d), 1]
    found = inside(A, b)
    assert_brackets(found, factor / math.sqrt(d * (d + 1)))
    sb.verify(found, A, b)


@pytest.mark.parametrize("seed", range(6))
def test_clarabel_finds_the_same_volumes(seed):
    points = np.random.default_rng(seed).standard_t(3, (60, 2 + seed))
    A, b = polytope(60, 2 + seed, seed)
    for task, data, found in [
        ("enclose-ellipsoid", {"points": points}, around(points)),
        ("inscribe-ellipsoid", {"A": A, "b": b}, inside(A, b)),
    ]:
        _, spans = bench.solvers()[f"{task}/clarabel"].prepare(bench.Problem(task, data), 1e-8, 1)()
        assert_brackets(found, mean_stretch(spans), noise=1e-7)


@pytest.mark.parametrize("aspect", [1, 1e4, 1e8, 1e11, 3e12])
@pytest.mark.parametrize("d", [2, 5])
def test_an_affine_map_maps_the_answer_and_it_stays_safe(d, aspect):
    stretches = np.geomspace(1, 1 / aspect, d)
    factor = math.exp(np.log(stretches).mean())
    points = normal(80, d)
    A, b = polytope(80, d)
    mapped_points, mapped_A = points * stretches @ rotation(d), A / stretches @ rotation(d)
    outer, inner = around(mapped_points), inside(mapped_A, b)
    assert_holds_exactly(outer, mapped_points)
    assert_fits_exactly(inner, mapped_A, b)
    assert outer.contains(mapped_points).all()
    sb.verify(outer, mapped_points)
    sb.verify(inner, mapped_A, b)
    for found, plain in [(outer, around(points)), (inner, inside(A, b))]:
        assert aspect > 1e8 or found.gap <= 1e-7
        # With a larger gap, `verify` has allowed `optimal` only for the rounding of the centre.
        assert found.status == "optimal" or (found.status == "inaccurate" and found.gap > 1e-7)
        assert found.radius == pytest.approx(plain.radius * factor, rel=2e-7 + 1e-14 * aspect)


@pytest.mark.parametrize("units", [[1e-40, 1, 1e9, 1e40], [1e-200] * 4, [1e200] * 4])
def test_the_units_of_the_columns_cost_no_digits(units):
    factor = math.exp(np.log(units).mean())
    points = normal(500, 4) @ normal(4, 4)
    assert around(points * units).radius == pytest.approx(around(points).radius * factor, rel=2e-7)
    A, b = polytope(500, 4)
    found = inside(A / units, b)
    assert found.status == "optimal"
    assert found.radius == pytest.approx(inside(A, b).radius * factor, rel=2e-7)


@pytest.mark.parametrize("d", [2, 4, 12])
def test_rows_that_all_touch(d):
    normals = np.r_[sphere(20_000, d), np.eye(d), -np.eye(d)]
    assert_brackets(around(normals), 1)
    assert_brackets(inside(normals, np.ones(len(normals))), 1)


@pytest.mark.parametrize("seed", range(54, 60))
def test_halfspaces_at_very_different_distances_on_one_side(seed):
    """Their analytic centre is far from the ellipsoid's, which must keep up with the weights."""
    random = np.random.default_rng(seed)
    data = {"A": random.random((700, 10)) - 0.1, "b": 10 ** random.uniform(-4, 4, 700), "bounds": (-100, 100)}
    found = inside(**data)
    assert found.status == "optimal"
    sb.verify(found, **data)


def fan(random):
    """Rows that differ by a few degrees at most."""
    d = random.integers(3, 16)
    A = random.uniform(0.5, 2, d) + random.standard_normal((15 * d, d)) / 200
    return {"A": A, "b": random.uniform(0.01, 0.02, len(A)), "bounds": (-5, 5)}


def circulation(random):
    """Arcs in series are copies of each other in the subspace, so the weights are not unique."""
    nodes = random.integers(20, 45)
    ring = np.c_[np.arange(nodes), np.roll(np.arange(nodes), 1)]
    arcs = np.r_[ring, random.integers(0, nodes, (2 * nodes, 2))]
    incidence = np.eye(nodes)[:, arcs[:, 0]] - np.eye(nodes)[:, arcs[:, 1]]
    capacities = random.integers(1, 20, len(arcs))
    return {"A_eq": incidence, "b_eq": np.zeros(nodes), "bounds": np.c_[0 * capacities, capacities]}


@pytest.mark.parametrize("family", [fan, circulation])
def test_structured_polytopes_settle(family):
    for seed in range(60):
        data = family(np.random.default_rng(seed))
        found = inside(**data)
        assert found.status == "optimal", seed
        sb.verify(found, **data)


def test_the_weights_and_the_centre_do_not_cycle():
    A, b = [[0, 0, 0, 8], [5, 0, 5, 0], [0, 5, 4, 1]], [50, 90, 90]
    data = {"A": np.r_[A, np.eye(4), -np.eye(4)], "b": np.r_[b, 5, 5, 50, 5, 0, 0, 0, 0]}
    task = "inscribe-ellipsoid"
    _, spans = bench.solvers()[f"{task}/clarabel"].prepare(bench.Problem(task, data), 1e-8, 1)()
    assert_brackets(inside(**data), mean_stretch(spans), noise=1e-7)


@pytest.mark.parametrize(("d", "terms", "first"), [(2, 5, 570), (3, 3, 160), (5, 4, 0)])
def test_the_method_of_inscribed_ellipsoids_minimises_a_norm(d, terms, first):
    """Each cut through the centre leaves at most 0.844 of the volume (Khachiyan, 1990)."""
    for seed in range(first, first + 40):
        random = np.random.default_rng(seed)
        matrix, least = random.standard_normal((terms, d)), random.uniform(-0.9, 0.9, d)
        A, b = np.r_[np.eye(d), -np.eye(d)], np.ones(2 * d)
        found = inside(A, b)
        while found.radii[-1] > 1e-5:
            slope = np.sign(matrix @ (found.center - least)) @ matrix
            A, b = np.r_[A, [slope]], np.r_[b, slope @ found.center]
            before, found = found, inside(A, b)
            assert found.status == "optimal", (seed, len(A))
            assert (found.radius / before.radius) ** d <= 0.845


def test_a_gap_that_is_only_the_rounding_of_the_centre_is_optimal():
    """The centroid of this triangle is a third of a unit in the last place away from every float."""
    corner, side = np.array([2.0**22, 2.0**22]), 2.0**-12
    points = corner + side * np.array([[0, 0], [1, 0], [0, 1]])
    A, b = np.array([[-1, 0], [0, -1], [1, 1]]), np.r_[-corner, corner.sum() + side]
    outer, inner = around(points), inside(A, b)
    for found, truth, data in [(outer, 4 / 27, [points]), (inner, 1 / 108, [A, b])]:
        assert (found.status, found.gap > 1e-7) == ("optimal", True)
        assert found.radius == pytest.approx(side * truth**0.25, rel=1e-5)
        sb.verify(found, *data)
        bound = found.radius + 100 * (found.bound - found.radius)
        with pytest.raises(sb.VerificationError, match="gap"):
            sb.verify(replace(found, bound=bound, gap=abs(bound / found.radius - 1)), *data)


def test_the_corners_of_a_cube_many_times():
    corners = np.array(list(itertools.product([0, 2], repeat=5)), np.uint8)
    assert_brackets(around(np.tile(corners, (500, 1))), math.sqrt(5))


@pytest.mark.parametrize(("k", "d", "offset"), [(1, 3, 0), (2, 3, 1e6), (5, 40, 10), (9, 3000, 0)])
def test_flat_points_get_the_ellipsoid_in_their_hull(k, d, offset):
    own = normal(60_000 // d, k)
    frame = np.linalg.qr(normal(d, k + 1))[0].T
    points = own @ frame[:k] + offset
    found = around(points)
    assert found.axes.shape == (d, k)
    assert found.radius == pytest.approx(around(own).radius, rel=2e-7)
    assert found.contains(points).all()
    assert not found.contains(found.center + 1e-4 * frame[k])
    sb.verify(found, points)


def test_rare_points_that_add_dimensions_are_found_in_the_first_round():
    points = np.c_[normal(50_000, 2), np.zeros((50_000, 3))]
    points[[7, 20_001, 49_999], [2, 3, 4]] = 1e-6
    found = around(points, max_iter=1)
    assert (found.status, found.dimension) == ("iteration_limit", 5)
    sb.verify(found, points)


def test_a_small_spread_far_from_the_origin_is_not_taken_for_a_point():
    points = 1e13 + np.array([[0, 0], [1, 0], [0, 1]])
    found = around(points)
    assert (found.status, found.dimension) == ("optimal", 2)
    assert_holds_exactly(found, points)


def test_one_point():
    found = around(np.full((3000, 2), 7))
    assert (found.status, found.dimension, found.radius) == ("optimal", 0, 0)
    assert found.contains([[7, 7], [7, 7.001]]).tolist() == [True, False]


def turned(A):
    return np.asarray(A, float) @ rotation(len(A[0]))


PRISM = np.c_[normal(3000, 2), np.zeros(3000)]


@pytest.mark.parametrize(
    ("data", "status"),
    [
        ({"bounds": [(0, 1), (None, None)]}, "unbounded"),
        ({"bounds": [(0, 1), (0, None)]}, "unbounded"),
        ({"bounds": [(0, None), (0, None)]}, "unbounded"),
        ({"A": turned(PRISM), "b": np.ones(3000)}, "unbounded"),
        ({"A": turned(np.r_[PRISM, [[0, 0, 1]]]), "b": np.ones(3001)}, "unbounded"),
        ({"A": turned(np.r_[PRISM, [[0, 0, 1], [0, 0, -1e-7]]]), "b": np.ones(3002)}, "optimal"),
        ({"A": np.r_[PRISM, [[0, 0, 1]]] * [1e-9, 1, 1e9], "b": np.ones(3001)}, "unbounded"),
        ({"A_eq": [[1, 1, 0]], "b_eq": [1], "bounds": (0, None)}, "unbounded"),
        ({"A_eq": [[1, 1, 0]], "b_eq": [0], "bounds": (0, 1)}, "flat"),
        ({"bounds": [(0, 1), (2, 2)]}, "flat"),
        ({"A": [[1, 1]], "b": [-1], "bounds": (0, 1)}, "empty"),
        ({"A_eq": np.eye(2), "b_eq": [1, 2]}, "optimal"),
        ({"bounds": [(0, 1), (-1e30, 1e30)]}, "optimal"),
    ],
)
def test_every_status_has_its_proof(data, status, tmp_path):
    found = inside(**data)
    assert found.status == status
    assert found.axes.shape == (len(found.center), found.dimension) == (len(found.center), len(found.radii))
    assert (found.ray is not None) == (status == "unbounded")
    assert found.contains(np.nan_to_num(found.center)) == (status != "empty")
    assert pickle.loads(pickle.dumps(found)) == found
    json.dumps(found.to_dict(), allow_nan=False)
    sb.verify(found, **data)
    sb.plot.save(tmp_path / "a.png", found, **data)


def test_halfspaces_too_far_for_a_proof_give_no_false_optimum():
    found = inside(bounds=[(-1e305, 1e305)] * 2)
    assert (found.status, found.bound) == ("inaccurate", math.inf)


def test_a_hidden_equality_and_a_given_one():
    data = {"A": [[1, 1, 0, 0, 0]], "b": [0], "A_eq": [[0, 0, 1, 1, 1]], "b_eq": [1], "bounds": (0, None)}
    found = inside(**data, relative=True)
    assert_brackets(found, 6**-0.5)
    assert (found.dimension, found.tight.tolist(), found.support.tolist()) == (2, [0, 1, 2], [3, 4, 5])
    sb.verify(found, **data)


def test_thin_variables_stay_on_their_equalities_beside_long_ones():
    """Two simplices, of the sizes 1e-6 and 1e6. A third equality only mixes their rows."""
    A_eq = sparse.csr_array([[1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 1, 0], [1, 1, 1, 1, 1, 1, -1]])
    data = {"A_eq": A_eq, "b_eq": [1e-6, 1e6, 0], "bounds": (0, None)}
    found = inside(**data)
    assert_brackets(found, 6**-0.5)
    assert abs(found.axes[:3].sum(axis=0) * found.radii).max() < 1e-18
    sb.verify(found, **data)


def test_short_axes_meet_the_equalities_as_closely_as_long_ones():
    for seed in range(40):
        random = np.random.default_rng(seed)
        A_eq = random.choice([0, 0, 0, 0, 0, -2, -1, 1, 45.56], (10, 24))
        widths = 10.0 ** random.integers(-5, 7, 24)
        found = inside(A_eq=A_eq, b_eq=A_eq @ widths / 2, bounds=np.c_[np.zeros(24), widths])
        assert (found.status, found.dimension) == ("optimal", 14)
        assert abs(A_eq @ found.axes).max() < 1e-11


@pytest.mark.parametrize(
    ("control", "status"),
    [
        ({"max_iter": 1}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": bool}, "stopped"),
    ],
)
def test_an_early_stop_is_still_safe(control, status):
    points = normal(20_000, 12)
    A, b = polytope(20_000, 12)
    for found, data in [(around(points, **control), [points]), (inside(A, b, **control), [A, b])]:
        assert found.status == status
        sb.verify(found, *data)


def test_threads_storage_and_dask_do_not_change_the_answer():
    points = normal(30_000, 9).astype("f").astype(float)
    A, b = polytope(30_000, 9)
    outer, inner = around(points), inside(A, b)
    for same in [points.astype("f"), np.asfortranarray(points), sparse.csr_array(points)]:
        assert around(same, threads=1) == outer
    assert inside(A, b, threads=1) == inner
    assert_brackets(around(da.from_array(points, chunks=(7000, 4))), outer.radius, noise=1e-7)
    assert_brackets(inside(da.from_array(A, chunks=(7000, 4)), b), inner.radius, noise=1e-7)
    assert around(da.from_array(points[:, [0, 1, 1]], chunks=(7000, 3))).dimension == 2


def test_bad_input_is_named():
    points = normal(9000, 3)
    points[8765, 1] = np.nan
    with pytest.raises(ValueError, match="points has NaN at row 8765, column 1"):
        around(points)
    with pytest.raises(ValueError, match="A has NaN at row 8765, column 1"):
        inside(points, np.ones(9000))
    with pytest.raises(ValueError, match="tol must be positive"):
        around([[0], [1]], tol=0)
    with pytest.raises(ValueError, match="too large"):
        around([[-1.7e308, 0], [1.7e308, 0], [0, 1e308]])
    with pytest.raises(ValueError, match="1501 dimensions"):
        inside(bounds=[(0, 1)] * 1501)
    with pytest.raises(MemoryError):
        around(sparse.eye_array(10**6, format="csr"))


def forgeries(found, sign):
    """`sign` is the direction in which the radii are safe."""
    yield (
        "radii",
        replace(found, radii=found.radii * (1 - sign * 1e-6), radius=found.radius * (1 - sign * 1e-6)),
    )
    yield "radii", replace(found, center=found.center + 1e-4 * found.axes[:, 0])
    yield "radius", replace(found, radius=found.radius * (1 + 1e-9))
    yield "axes", replace(found, axes=found.axes * (1 + 1e-9))
    yield "bound", replace(found, bound=found.bound * (1 + sign * 1e-8), gap=0.0)
    yield "bound", replace(found, weights=np.roll(found.weights, 1))
    yield "gap", replace(found, bound=found.bound * (1 - sign * 1e-3))


def test_verify_refuses_false_claims():
    points = normal(300, 4)
    A, b = polytope(300, 4)
    for found, sign, data in [(around(points, tol=1e-9), 1, [points]), (inside(A, b, tol=1e-9), -1, [A, b])]:
        for claim, forged in forgeries(found, sign):
            with pytest.raises(sb.VerificationError, match=f"^{claim}"):
                sb.verify(forged, *data)
    with pytest.raises(sb.VerificationError, match=r"^dimension"):
        sb.verify(around(points * [1, 1, 1, 0]), points * [1, 1, 1, 1e-3])
    with pytest.raises(sb.VerificationError, match=r"^ray"):
        sb.verify(inside(bounds=[(0, 1), (0, None)]), bounds=[(0, 1), (0, 9)])
    mixture = {"A_eq": [[1, 1, 1]], "b_eq": [1], "bounds": (0, None)}
    with pytest.raises(sb.VerificationError, match=r"^axes"):
        sb.verify(replace(inside(**mixture), axes=np.eye(3, 2)), **mixture)


def has_refused_radii(found, factor, data):
    try:
        sb.verify(replace(found, radii=found.radii * factor, radius=found.radius * factor), *data)
    except sb.VerificationError as error:
        return str(error).startswith("radii")
    return False


@pytest.mark.parametrize("aspect", [1, 1e4, 1e8, 1e11])
@pytest.mark.parametrize("scale", [1e-290, 1, 1e290])
def test_verify_finds_the_boundary_to_the_last_digits(aspect, scale):
    stretches = np.geomspace(1, 1 / aspect, 4)
    points = scale * (normal(30, 4) * stretches @ rotation(4) + 0.1)
    A, b = polytope(30, 4)
    A, b = A * stretches @ rotation(4), scale * b / aspect
    outer, inner = around(points), inside(A, b)
    tightest_outer = math.sqrt(largest_squared_gauge(outer, points))
    tightest_inner = 1 / math.sqrt(largest_squared_reach(inner, A, b))
    for change in [1e-15, -1e-15, 1e-13, -1e-13, 1e-9, -1e-9]:
        assert has_refused_radii(outer, tightest_outer * (1 + change), [points]) == (change < 0)
        assert has_refused_radii(inner, tightest_inner * (1 + change), [A, b]) == (change > 0)


@pytest.mark.parametrize("scale", [1e-160, 1, 1e150])
@pytest.mark.parametrize("terms", [1, 7, 255, 256])
def test_a_split_product_is_within_its_bound_and_has_more_digits(terms, scale):
    # Entries of one sign and nearly one size fill the bits of the leading parts' sum.
    left = scale * np.r_[normal(2, terms), 1 - abs(normal(1, terms)) / 1e3]
    right = scale * np.r_[normal(2, terms, seed=1), 1 - abs(normal(1, terms, seed=1)) / 1e3].T
    large, small, errors = split_product(left, right)
    assert (
        abs(rational(left) @ rational(right) - rational(large) - rational(small)) <= rational(errors)
    ).all()
    assert errors.max() <= 1e-18 * (abs(left) @ abs(right)).max() + 1e-320


def test_verify_needs_no_exact_product_with_the_axes_of_a_thin_ellipsoid(monkeypatch):
    """One takes `d^2` slow operations, and every row of the support would need its own."""
    monkeypatch.delattr(Shape, "exact_axes")
    A = normal(200, 60) * np.geomspace(1, 1e-4, 60) @ rotation(60)
    assert sb.verify(around(A), A).margins["radii"] > 0
    assert sb.verify(inside(A, np.ones(200)), A, np.ones(200)).margins["radii"] > 0


@pytest.mark.parametrize("d", [1, 2, 3, 6])
@pytest.mark.parametrize("command", ["enclose", "inscribe"])
def test_the_command_line(command, d, tmp_path, capsys):
    A, b = polytope(50, d)
    np.save(path := tmp_path / "a.npy", A if command == "enclose" else np.c_[A, b])
    words = [command, str(path), "--ellipsoid", *["--rows", "halfspaces"] * (command == "inscribe")]
    assert main([*words, "--json", "--verify", "--plot", str(tmp_path / "a.png")]) == 0
    assert (
        json.loads(capsys.readouterr().out) == (around(A) if command == "enclose" else inside(A, b)).to_dict()
    )
    assert main(words) == 0
    assert "radii" in capsys.readouterr().out
    assert main([*words, "--method", "saddle"]) == 2
    assert "--method is for balls" in capsys.readouterr().err


def test_the_drawn_outline_is_the_ellipse():
    A, b = box([0, 0], [8, 2])
    ax = sb.plot.draw(inside(A @ rotation(2), b), A=A @ rotation(2), b=b, ax=Figure().add_subplot())
    (outline,) = (patch for patch in ax.patches if patch.get_label() == "ellipsoid")
    np.testing.assert_allclose(
        np.hypot(*((outline.get_xy() @ rotation(2).T - [4, 1]) / [4, 1]).T), 1, atol=1e-3
    )


def test_a_stored_ellipsoid_opens():
    stored = json.loads((Path(__file__).parent / "stored" / "ellipsoid-1.json").read_text())
    found = pickle.loads(base64.b64decode(stored["pickle"]))
    assert {name: found.to_dict()[name] for name in stored["fields"]} == stored["fields"]
    assert found.contains([[0.3, 0.3, 0.4], [0.3, 0.3, 0.41]]).tolist() == [True, False]
    sb.verify(found, A_eq=[[1, 1, 1]], b_eq=[1], bounds=(0, None))


def test_a_newton_step_that_overshoots_is_shortened():
    random = np.random.default_rng([31, 30])
    d = random.integers(2, 10)
    A, b = random.integers(0, 20, (4 * d, d)), random.integers(50, 500, 4 * d)
    twice = random.permutation(np.tile(np.arange(4 * d), 2))
    scales = 10 ** random.uniform(-3, 3, 8 * d)
    problem = {"A": A[twice] * scales[:, None], "b": b[twice] * scales, "bounds": (0, 100)}
    found = inside(**problem, relative=True)
    assert (found.status, found.radius) == ("optimal", pytest.approx(inside(A, b, bounds=(0, 100)).radius))
    sb.verify(found, **problem)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, da.from_array])
@pytest.mark.parametrize(("n", "k", "decimals"), [(6, 2, 6), (5000, 3, 6), (5000, 1, 9), (50, 4, 12)])
def test_points_that_were_rounded_off_a_subspace(n, k, decimals, form):
    within = normal(n, k)
    points = (within @ rotation(6)[:k] + 7).round(decimals)
    found = around(form(points), flat_tol=1e-5)
    assert (found.status, found.dimension) == ("optimal", k)
    assert found.radius == pytest.approx(around(within).radius, rel=1e-5)
    assert found.contains(points).all()
    assert not found.contains(found.center + 2e-5 * rotation(6)[-1])
    sb.verify(found, points)
    with pytest.raises(sb.VerificationError, match="off the ellipsoid's affine hull"):
        sb.verify(found, points + 2e-5 * rotation(6)[-1])


def test_one_point_beyond_flat_tol_adds_a_dimension():
    points = np.c_[normal(20_000, 2), 1e-7 * normal(20_000, 1, seed=1)]
    points[12_345, 2] = 1e-3
    assert around(points, flat_tol=1e-5).dimension == 3
    with pytest.raises(ValueError, match="flat_tol must be positive"):
        around(points, flat_tol=-1)


def test_the_summary_suggests_flat_tol(tmp_path, capsys):
    np.savetxt(tmp_path / "halfspace.csv", normal(30, 2) @ rotation(3)[:2], delimiter=",", fmt="%.11f")
    command = ["enclose", str(tmp_path / "halfspace.csv"), "--ellipsoid", "--verify"]
    assert main(command) == 1
    advice = capsys.readouterr().out.split("try ")[1].split()[:2]
    assert (advice[0], main(command + advice)) == ("--flat-tol", 0)
    assert "dimension 2" in capsys.readouterr().out


def test_a_limit_in_high_dimension_does_not_wait_for_the_axes():
    points = normal(3000, 1000)
    found = around(points, time_limit=0)
    assert (found.status, found.radii[0]) == ("time_limit", found.radii[-1])
    assert np.linalg.norm(points - found.center, axis=1).max() <= found.radius

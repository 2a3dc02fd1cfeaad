"""What users hold in memory: frames, tensors, records, geometries, groups and sparse matrices."""

import itertools
import json
import pickle
import warnings

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import shapely
import xarray
from proofs import normal
from scipy import sparse

import saddleball as sb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
TRIANGLE = np.array([[0.0, 0], [8, 0], [0, 6]])
LARGE = 2**60 + 1


class Tensor:
    """Offers DLPack and nothing else."""

    def __init__(self, array):
        self.array = array

    def __dlpack__(self, **keywords):
        return self.array.__dlpack__(**keywords)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


HELD = {
    "xarray": lambda: xarray.DataArray(TRIANGLE),
    "xarray on Dask": lambda: xarray.DataArray(TRIANGLE).chunk(2),
    "contour": lambda: TRIANGLE.astype(np.int32)[:, None],
    "records": lambda: np.rec.fromarrays([TRIANGLE[:, 0].astype("i8"), TRIANGLE[:, 1]], names="x,y"),
    "a field of vectors": lambda: TRIANGLE.view([("position", "f8", 2)])[:, 0],
    "a series of arrays": lambda: pd.Series(list(TRIANGLE), index=[7, 8, 9]),
    "a frame of one list": lambda: pd.DataFrame({"v": TRIANGLE.tolist()}),
    "Arrow lists": lambda: pa.array(TRIANGLE.tolist()),
    "a generator of iterators": lambda: (iter(row) for row in TRIANGLE),
    "a set": lambda: set(map(tuple, TRIANGLE)),
    "values": lambda: dict(enumerate(TRIANGLE)).values(),
    "a polygon": lambda: shapely.Polygon(TRIANGLE),
    "geometries": lambda: [shapely.Point(TRIANGLE[0]), shapely.LineString(TRIANGLE[1:])],
    "a tensor": lambda: Tensor(TRIANGLE),
    "tensors": lambda: [Tensor(row) for row in TRIANGLE],
}


@pytest.mark.parametrize("name", HELD)
def test_points_as_they_are_held(name):
    ball = sb.min_enclosing_ball(HELD[name]())
    assert ball.center == pytest.approx([4, 3])
    assert sb.verify(ball, HELD[name]()).balls == 1


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ({"x": [1, 2]}, "real numbers"),
        ("12", "real numbers"),
        ([{1, 2}, {3, 4}], "real numbers"),
        (pd.Series([[1, 2], [3]]), "row 1 has 1 entries"),
        (pd.Series([[1, 2], None]), "row 1"),
        ([shapely.Point(0, 0), None], "row 1"),
        (np.zeros(2, [("x", "f4"), ("name", "U3")]), "field 'name'"),
        (np.ma.array(np.zeros(2, "f4,f4"), mask=[(0, 0), (0, 1)]), "masked entry at row 1, column 1"),
        (xarray.Dataset({"x": ("n", [1.0])}), "Dataset"),
        ([[0.5, 0], [0.5, LARGE]], f"{LARGE} at row 1, column 1"),
        ([np.array([0.5, 0]), np.array([0, LARGE])], "float64"),
        ([[2**70 + 1, 0.5]], "float64"),
        (pd.DataFrame({"x": [0.5], "n": [LARGE]}), "column 'n'"),
        (pd.DataFrame({"x": [0.5], "n": pd.array([LARGE], "Int64")}), "float64"),
        (pa.table({"x": [0.5], "n": [LARGE]}), "column 'n'"),
        (np.array([(0.5, LARGE)], "f8,i8"), "field 'f1'"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_would_be_misread_is_refused(points, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sb.min_enclosing_ball(points)


def test_large_integers_that_are_floats_too():
    assert sb.min_enclosing_ball([[2**60, 0.0], [2**60, 2.0]]).radius == pytest.approx(1, abs=1e-6)
    assert sb.max_inscribed_ball([[1], [-1], [1]], [1.0, 1, 10**30]).radius == pytest.approx(1)


def test_a_set_has_no_order_to_match():
    rows = {(1, 0), (-1, 0)}
    for call in (
        lambda: sb.min_enclosing_ball(rows, radii=[1, 2]),
        lambda: sb.min_enclosing_ball(TRIANGLE, radii={1, 2, 3}),
        lambda: sb.max_inscribed_ball(rows, [1, 2]),
        lambda: sb.min_enclosing_balls(rows, groups=[1, 2]),
    ):
        with pytest.raises(TypeError, match="order"):
            call()


def test_members_as_they_are_held():
    def members():
        yield TRIANGLE[:, None].astype(np.int32)
        yield []
        yield shapely.Polygon(2 * TRIANGLE)
        yield shapely.Polygon()

    balls = sb.min_enclosing_balls(members())
    assert balls.status.tolist() == ["optimal", "empty"] * 2
    assert balls.radius == pytest.approx([5, -np.inf, 10, -np.inf])
    assert np.isnan(balls[1].center).all()
    assert not balls[1].contains([0, 0])
    assert json.loads(json.dumps(balls.to_dict(), allow_nan=False))["radius"][1] is None
    assert sb.verify(balls, members()).balls == 4
    with pytest.raises(sb.VerificationError, match="member 1"):
        sb.verify(balls, [TRIANGLE, TRIANGLE, 2 * TRIANGLE, []])
    with pytest.raises(sb.VerificationError, match="member 0"):
        sb.verify(balls, [[], [], 2 * TRIANGLE, []])


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array, pd.DataFrame])
@pytest.mark.parametrize(
    "kinds",
    [
        ["007", "7", "=1+1"],
        [10, 2, -3],
        [(1, "b"), (1, "a"), (0, "z")],
        np.arange(3).astype("datetime64[ns]"),
    ],
    ids=lambda kinds: type(kinds[0]).__name__,
)
def test_groups_are_solved_one_by_one(kinds, form):
    points = normal(90, 3)
    radii = abs(points[:, 0])
    labels = [kinds[k] for k in np.random.default_rng(0).integers(3, size=90)]
    balls = sb.min_enclosing_balls(form(points), radii=radii, groups=labels)
    assert list(balls.groups) == sorted(kinds)
    for label, ball in zip(balls.groups, balls, strict=True):
        own = [other == label for other in labels]
        assert ball.radius == pytest.approx(sb.min_enclosing_ball(points[own], radii=radii[own]).radius)
    sb.verify(balls, form(points), radii, groups=labels)
    stored = json.loads(json.dumps(pickle.loads(pickle.dumps(balls)).to_dict()))
    assert len(set(map(str, stored["groups"]))) == 3


def test_groups_of_halfspaces():
    labels = pd.Series(["b", "a", "b", "a", "c"], dtype="category")
    balls = sb.max_inscribed_balls([[1], [1], [-1], [-1], [1]], [1, 0, 1, -1, 0], groups=labels)
    assert balls.to_dict()["groups"] == ["a", "b", "c"]
    assert balls.status.tolist() == ["empty", "optimal", "unbounded"]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"groups": ["a", None, "b"]}, "no label in row 1"),
        ({"groups": np.array([1, 2, np.nan])}, "no label in row 2"),
        ({"groups": pd.array(["a", "b", None], "string")}, "no label in row 2"),
        ({"groups": [1, "1", 2]}, "one kind"),
        ({"groups": [1, 2]}, "each of the 3 rows"),
        ({"groups": "abc"}, "sequence"),
        ({"groups": [1, 2, 3], "offsets": [0, 3]}, "only one"),
        ({"groups": ["b", "a", "b"], "radii": [1, 1, -1]}, "group 'b'"),
    ],
)
def test_bad_groups(keywords, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sb.min_enclosing_balls(TRIANGLE, **keywords)


@pytest.mark.parametrize(
    ("kind", "part", "values"),
    [
        ("csr", "indptr", [0, 10**9, 2, 3]),
        ("csr", "indptr", [0, 1]),
        ("csr", "indices", [0, 1, 10**9]),
        ("csc", "indices", [0, -(10**9), 1]),
        ("csc", "indptr", [0, 1, 2, 10**9]),
        ("csc", "data", [1]),
        ("bsr", "indices", [0, 1, 10**9]),
        ("coo", "row", [0, 1, 10**9]),
        ("dia", "offsets", [0, 1, 2]),
    ],
)
def test_damaged_sparse_matrices(kind, part, values):
    matrix = sparse.csr_array(np.eye(3)).asformat(kind)
    ball = sb.min_enclosing_ball(matrix)
    setattr(matrix, part, np.array(values, getattr(matrix, part).dtype))
    for call in (
        sb.min_enclosing_ball,
        lambda rows: sb.max_inscribed_ball(A_eq=rows, b_eq=np.ones(3)),
        lambda rows: sb.min_enclosing_balls(rows, groups=[2, 1, 0]),
        lambda rows: sb.verify(ball, rows),
    ):
        with pytest.raises(ValueError, match="damaged"):
            call(matrix)


@pytest.mark.parametrize("change", [lambda block: block[:1], lambda block: np.c_[block, block]])
@pytest.mark.parametrize("chunks", [(3, 2), (2, 1)])
def test_dask_blocks_that_are_not_as_declared(change, chunks):
    with pytest.raises(ValueError, match="chunks declare"):
        sb.min_enclosing_ball(da.from_array(TRIANGLE, chunks).map_blocks(change, dtype=float))


@pytest.mark.parametrize("rows", [10, 20_000])
def test_a_dask_graph_that_gives_other_values_each_time(rows):
    runs = itertools.count(1)
    with warnings.catch_warnings(action="ignore"):
        drifting = da.from_array(normal(rows, 3)).map_blocks(lambda block: block / next(runs), name="drift")
    with pytest.raises(ValueError, match="persist"):
        sb.min_enclosing_ball(drifting)


def encoded(values):
    return pa.chunked_array([pa.array(values).dictionary_encode()])


MASKED_ROWS = list(np.ma.masked_values([[0, 1], [-9999, 3]], -9999))
DAYS = np.array(["2020-01-01", "2021-01-01"], "M8[ns]")


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (
            pa.table({"a": encoded([0.0, None, 4]), "b": [0.0, 1, 2]}),
            "column 'a' of points has no value in row 1",
        ),
        (
            pd.DataFrame({"a": pd.Categorical([1, None]), "b": [1, 2]}),
            "column 'a' of points has no value in row 1",
        ),
        (pd.DataFrame({"a": pd.Categorical([1, LARGE]), "b": [1.0, 2]}), "float64"),
        (MASKED_ROWS, "masked entry at row 1, column 0"),
        (iter(MASKED_ROWS), "masked entry at row 1, column 0"),
        ([[row] for row in MASKED_ROWS], "masked entry at row 1, column 0"),
        (pl.DataFrame({"a": [0.0, 4], "when": DAYS}), "column 'when'.*Datetime"),
        (
            pl.DataFrame({"a": [0.0, 4], "when": DAYS}).with_columns(pl.col("when").dt.time()),
            "column 'when'.*Time",
        ),
        (pl.DataFrame({"a": [0.0, 4], "when": DAYS}).to_struct(), "column 'when'.*Datetime"),
        (pl.Series([{"a": 1.5, "b": LARGE}]), "float64"),
        (pa.table({"a": [0.0, 4], "when": DAYS}), "column 'when'.*timestamp"),
        ([[0.5, day] for day in DAYS], "real numbers"),
        (sparse.csr_array(([LARGE, 1], [1, 0], [0, 2])), "float64"),
        (sparse.csr_array(([2**53, 1], [0, 0], [0, 2])), "float64"),
    ],
)
def test_no_value_is_invented(points, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sb.min_enclosing_ball(points)


def test_gaps_in_the_other_arguments():
    labels = encoded(["a", None, "b"])
    for groups in (labels, pa.table({"g": labels}), pd.DataFrame({"g": pd.Categorical([1, None, 2])})):
        with pytest.raises(ValueError, match="no label in row 1"):
            sb.min_enclosing_balls(TRIANGLE, groups=groups)
    with pytest.raises(ValueError, match="radii"):
        sb.min_enclosing_ball(TRIANGLE, radii=encoded([1.0, None, 2]))
    with pytest.raises(ValueError, match="masked entry at row 1"):
        sb.max_inscribed_ball(bounds=MASKED_ROWS)
    whole = pa.table({"a": encoded(TRIANGLE[:, 0]), "b": TRIANGLE[:, 1]})
    assert sb.min_enclosing_balls(whole, groups=encoded(["a"] * 3)).radius == pytest.approx([5])


BRIGHT = np.array([255, 0, 0, 3], "u1").view(bool)


@pytest.mark.parametrize(
    "points",
    [
        BRIGHT.reshape(2, 2),
        da.from_array(BRIGHT.reshape(2, 2)),
        sparse.csr_array((BRIGHT, [0, 1, 0, 1], [0, 2, 4])),
        sparse.csr_array((np.ones(3, bool), [0, 0, 1], [0, 2, 3])),
        sparse.csc_array((np.ones(3, bool), [0, 0, 1], [0, 2, 3])),
        sparse.coo_array((BRIGHT, ([0, 0, 1, 1], [0, 0, 1, 1]))),
    ],
)
def test_true_is_one(points):
    ball = sb.min_enclosing_ball(points)
    assert ball.center == pytest.approx([0.5, 0.5])
    sb.verify(ball, points)


def test_duplicates_of_small_integers_do_not_overflow():
    points = sparse.coo_array((np.array([100, 100], "i1"), ([0, 0], [0, 0])), (2, 1))
    assert (sb.min_enclosing_ball(points).center[0], points.nnz) == (pytest.approx(100), 2)


def test_a_deferred_negation_keeps_its_sign():
    class Negated:
        """As in PyTorch, DLPack lends the memory without the sign."""

        __dlpack__, __dlpack_device__ = (
            staticmethod(TRIANGLE.__dlpack__),
            staticmethod(TRIANGLE.__dlpack_device__),
        )

        def __array__(self, *_, **__):
            raise RuntimeError("the negative bit is set")

        def resolve_neg(self):
            return -TRIANGLE

    assert sb.min_enclosing_ball(Negated()).center == pytest.approx([-4, -3])


def test_an_array_for_each_axis():
    mask = np.ones((2, 3, 2))
    for points in (np.nonzero(mask), np.nonzero(mask[0]), list(np.nonzero(mask)), tuple(normal(2, 3))):
        with pytest.raises(ValueError, match="column_stack"):
            sb.min_enclosing_ball(points)
    for points in (np.argwhere(mask), list(normal(2, 9)), tuple(normal(3, 2)), tuple(normal(9, 20))):
        sb.min_enclosing_ball(points)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_bounds_in_a_matrix():
    assert sb.max_inscribed_ball(bounds=np.matrix([[0, 4], [1, 3]])).radius == pytest.approx(1)


@pytest.mark.parametrize("solve", [sb.min_enclosing_ball, sb.min_enclosing_ellipsoid])
def test_contains_answers_for_each_geometry(solve):
    found = solve([[-2, -2], [2, -2], [2, 2], [-2, 2]])
    shapes = [shapely.box(0, 0, 1, 1), shapely.box(0, 0, 3, 1), shapely.Polygon(), shapely.Point(0, 2.5)]
    for given in (shapes, iter(shapes), pd.Series(shapes)):
        assert found.contains(given).tolist() == [True, False, False, True]
    assert found.contains(shapes[1]).tolist() == [False]


def test_an_arc_within_a_collection():
    with pytest.raises(ValueError, match="points has an arc"):
        sb.min_enclosing_ball(shapely.from_wkt("GEOMETRYCOLLECTION (CIRCULARSTRING (-3 4, -4 3, 3 4))"))

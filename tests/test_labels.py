"""The indexes of pandas, and objects whose arrangement has two readings."""

import base64
import json
import pickle
import sys
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import dask.array as da
import geopandas
import ml_dtypes
import numpy as np
import pandas as pd
import pytest
import shapely
import trimesh
from scipy.spatial import ConvexHull, Voronoi

import saddleball as sb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
A = pd.DataFrame([[3.0, 4], [-1, 0], [0, -1]], index=list("pqr"), columns=["u", "v"])
B = pd.Series({"p": 12.0, "q": 0, "r": 0})
BOUNDS = pd.DataFrame({"upper": [4.0, 6], "lower": [0.0, 0]}, index=["u", "v"])
SQUARES = [shapely.box(0, 0, side, side) for side in (2, 4, 6)]


@pytest.mark.parametrize(
    "call",
    [
        lambda: sb.max_inscribed_ball(A, B[::-1]),
        lambda: sb.reduce_polytope(A, B[::-1]),
        lambda: sb.max_inscribed_ellipsoid(A, B, A_eq=A.iloc[:1, ::-1], b_eq=[1]),
        lambda: sb.max_inscribed_ball(A, B, bounds=BOUNDS[::-1]),
        lambda: sb.max_inscribed_balls([A], [B[::-1]]),
        lambda: sb.min_enclosing_ball(A, radii=B[::-1]),
        lambda: sb.min_enclosing_balls(A, groups=B[::-1]),
        lambda: sb.min_enclosing_balls(A.to_numpy(), radii=B, groups=B[::-1]),
        lambda: sb.max_inscribed_circles(geopandas.GeoSeries(SQUARES), groups=B),
        lambda: sb.verify(sb.max_inscribed_ball(A, B), A, B[::-1]),
    ],
)
def test_indexes_that_differ(call):
    with pytest.raises(ValueError, match="different indexes"):
        call()


def test_indexes_that_agree():
    assert sb.max_inscribed_ball(A, B, bounds=BOUNDS).radius == pytest.approx(1)
    assert sb.max_inscribed_ball(A.assign(row_id=[7, 8, 9]), B.to_numpy()).radius == pytest.approx(1)
    assert sb.max_inscribed_ball(bounds=BOUNDS).radius == pytest.approx(2)


@pytest.mark.parametrize(
    "solve", [sb.max_inscribed_circles, sb.min_enclosing_balls, sb.min_enclosing_ellipsoids]
)
@pytest.mark.parametrize(
    "index",
    [
        pd.Index([7, 0, 3], name="lot"),
        pd.RangeIndex(3),
        pd.Index(["007", "7", "007"]),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["zone", None]),
        pd.date_range("2024-01-01", periods=3, tz="Europe/Oslo"),
    ],
    ids=lambda index: type(index).__name__,
)
def test_a_batch_keeps_the_index(solve, index):
    found = solve(geopandas.GeoDataFrame(geometry=SQUARES, index=index))
    for batch in (found, pickle.loads(pickle.dumps(found))):
        assert (batch.to_frame().index.equals(index), batch.to_frame().index.names) == (True, index.names)
        assert batch[[2, 0]].to_frame().index.equals(index[[2, 0]])
    loaded = type(found).from_dict(json.loads(json.dumps(found.to_dict())))
    assert [*map(str, loaded.to_frame().index)] == [*map(str, index)]


def test_a_stored_index_opens():
    stored = json.loads((Path(__file__).parent / "stored" / "index-1.json").read_text())
    for balls in (sb.Balls.from_dict(stored["fields"]), pickle.loads(base64.b64decode(stored["pickle"]))):
        radii = balls.to_frame()["radius"]
        assert (radii.index.name, radii.to_dict()) == ("lot", pytest.approx({"007": 1, "7": 3}))


def test_bounds_as_two_arrays():
    for bounds in [(np.zeros(2), np.array([4.0, 3])), ([0, 0], [4, 3])]:
        with pytest.raises(ValueError, match="column_stack"):
            sb.max_inscribed_ball(np.ones((1, 2)), np.array([9.0]), bounds=bounds)
    for bounds in [(np.zeros(3), np.array([4.0, 3, 5])), (0, np.array([4.0, 3])), ([0, 4], [0, 3])]:
        ball = sb.max_inscribed_ball(bounds=bounds)
        assert ball.radius == pytest.approx(1.5)
        sb.verify(ball, bounds=bounds)


def test_meshes_and_narrow_floats():
    corners = trimesh.creation.box([2, 4, 4]).vertices.view(np.ndarray)
    for held in [
        trimesh.PointCloud(corners),
        SimpleNamespace(points=corners),
        ConvexHull(corners),
        corners.astype(ml_dtypes.bfloat16),
        corners.astype(ml_dtypes.float8_e4m3fn),
        da.from_array(corners.astype(ml_dtypes.bfloat16)),
    ]:
        ball = sb.min_enclosing_ball(held)
        assert ball.radius == pytest.approx(3)
        sb.verify(ball, held)
    with pytest.raises(TypeError):
        sb.min_enclosing_ball(Voronoi(corners))


def ring(shape):
    return shapely.get_coordinates(shape)


def test_rings_as_they_are_held():
    parts = [shapely.box(0, 0, 4, 4), shapely.box(10, 0, 16, 6)]
    gap = [[np.nan, np.nan]]
    for held in [
        [[ring(part).tolist()] for part in parts],
        np.r_[ring(parts[0]), gap, ring(parts[1]), gap],
        [*parts, shapely.Point(0, 0)],
        np.array([[0, 0, 5], [6, 0, 1], [6, 6, 7], [0, 6, 0]]),
    ]:
        circle = sb.max_inscribed_circle(held)
        assert circle.radius == pytest.approx(3)
        sb.verify(circle, polygon=held)
    assert sb.max_inscribed_circles([shapely.LineString(ring(parts[0]))]).status.tolist() == ["empty"]


@pytest.mark.parametrize("seed", range(10))
def test_a_collection_is_the_union_of_its_members(seed):
    random = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(random.uniform(0, 6, (5, 2))), random.uniform(1, 3, 5), quad_segs=3)
    members = [discs[0] - discs[0].buffer(-0.5), shapely.GeometryCollection(list(discs[1:3])), *discs[3:]]
    expected = shapely.maximum_inscribed_circle(shapely.union_all(members), 1e-7).length
    collection = shapely.GeometryCollection(members)
    for held in (collection, collection.__geo_interface__):
        circles = sb.max_inscribed_circles([SQUARES[0], held])
        assert circles.radius == pytest.approx([1, expected], rel=1e-6)
        sb.verify(circles, polygons=[SQUARES[0], held])


ROOF = [[0, 0, 0], [6, 0, 0], [6, 4, 3], [0, 4, 3]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sb.max_inscribed_circle(ROOF), "tilted"),
        (lambda: sb.max_inscribed_circles([shapely.Polygon(ROOF)]), "tilted"),
        (
            lambda: sb.max_inscribed_circle(pd.DataFrame({"x": range(6), "y": 0, "part": [*"aaabbb"]})),
            "several rings",
        ),
        (lambda: sb.max_inscribed_circle(([0, 4, 0], [0, 0, 3])), "column_stack"),
        (lambda: sb.min_enclosing_balls(np.zeros((3, 1, 2))), "one contour"),
        (lambda: sb.min_enclosing_ball([shapely.Point(0, 0), shapely.LineString(ROOF)]), "height"),
        (lambda: sb.min_enclosing_ball(shapely.set_srid(SQUARES[:2], [3857, 32633])), "reference systems"),
        (
            lambda: sb.min_enclosing_ball(
                [geopandas.GeoSeries(SQUARES[:1], crs=code) for code in (3857, 32633)]
            ),
            "reference systems EPSG:3857, EPSG:32633",
        ),
        (
            lambda: sb.min_enclosing_ball(geopandas.GeoDataFrame({"r": [1]}, geometry=[shapely.Point(0, 0)])),
            "radii",
        ),
    ],
)
def test_two_readings(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_heights_on_a_map_are_elevations():
    assert sb.max_inscribed_circle(
        geopandas.GeoSeries([shapely.Polygon(ROOF)], crs=32633)
    ).radius == pytest.approx(2)


def corners_on_a_grid(random):
    """Two or three triangles and boxes, which often touch, share an edge, or cross at a corner."""
    parts = []
    while len(parts) < random.integers(2, 4):
        corners = random.integers(0, 6, (3, 2))
        part = (
            shapely.Polygon(corners)
            if random.random() < 0.5
            else shapely.envelope(shapely.multipoints(corners))
        )
        parts += [part] if part.area else []
    return parts


def test_a_multipolygon_is_the_union_of_its_parts():
    random = np.random.default_rng(0)
    features = [shapely.MultiPolygon(corners_on_a_grid(random)) for _ in range(400)]
    unions = [shapely.union_all(feature.geoms) for feature in features]
    expected = shapely.length(shapely.maximum_inscribed_circle(unions, 1e-5))
    mappings = [feature.__geo_interface__ for feature in features]
    for held in (
        features,
        mappings,
        [own["coordinates"] for own in mappings],
        [list(own.geoms) for own in features],
    ):
        assert sb.max_inscribed_circles(held).radius == pytest.approx(expected, abs=1e-4)
    sb.verify(sb.max_inscribed_circles(features), polygons=features)


def test_only_parts_that_overlap_need_shapely(monkeypatch):
    random = np.random.default_rng(1)
    frame = shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 8, 8)
    islands = [[frame, shapely.box(2, 2, 7, 7)], [frame, shapely.Point(4.5, 4.5).buffer(3.5, quad_segs=1)]]
    features = [*map(shapely.MultiPolygon, islands + [corners_on_a_grid(random) for _ in range(400)])]
    cases = [(feature.__geo_interface__, feature.is_valid) for feature in features]
    monkeypatch.setitem(sys.modules, "shapely", None)
    for mapping, is_valid in cases:
        with nullcontext() if is_valid else pytest.raises(ImportError, match="polygons that overlap"):
            assert sb.max_inscribed_circle(mapping).status == "optimal"


def test_a_list_of_rings_is_one_polygon():
    outer, inner = shapely.box(0, 0, 9, 9).exterior, shapely.box(1, 1, 8, 8).exterior
    for rings in (
        [outer, inner],
        [np.array(outer.coords), list(inner.coords)],
        np.array([outer.coords, inner.coords]),
    ):
        assert sb.max_inscribed_circle(rings).radius == pytest.approx(2 - 2**0.5)

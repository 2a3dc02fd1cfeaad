"""Circles on the globe, against known answers and distances by brute force."""

import base64
import dataclasses
import json
import pickle
from collections import namedtuple
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
from shapely import box
from spherical import DEGREE, FAMILIES, WORLD, Coast, angles, places_in, unit_vectors

import saddleball as sb

EACH_FAMILY = pytest.mark.parametrize(("family", "seed"), [(name, k) for name in FAMILIES for k in range(3)])
FENCE = shapely.Polygon([(179.9, 0), (-179.9, 0), (-179.9, 1), (179.9, 1)])
PLACES = {"lat": [0.0, 0.0], "lon": [179.0, -177.0]}


def outline(result):
    (found,) = result.to_geopandas(outlines=True).geometry
    assert found.is_valid
    return found


@EACH_FAMILY
def test_no_place_inside_is_farther_from_the_coast(family, seed):
    polygon = FAMILIES[family](random := np.random.default_rng(seed))
    cap, coast = sb.max_inscribed_circle(polygon, degrees=True), Coast(polygon)
    assert (cap.status, cap.gap <= 1e-6) == ("optimal", True)
    assert cap.angle <= coast.angles_from(cap.center)[0] <= cap.angle + coast.spacing
    assert coast.angles_from(places_in(random, polygon)).max() <= cap.bound + coast.spacing
    assert (outline(cap) - polygon).is_empty
    sb.verify(cap, polygon)


@EACH_FAMILY
def test_a_cap_holds_the_whole_area(family, seed):
    polygon = FAMILIES[family](random := np.random.default_rng(seed))
    cap, coast = sb.min_enclosing_ball(polygon, degrees=True), Coast(polygon)
    units = unit_vectors(np.r_[coast.places, places_in(random, polygon)])
    assert cap.status == "optimal"
    assert 0 <= cap.angle - angles(np.linalg.norm(units - cap.axis, axis=1)).max() <= coast.spacing
    assert cap.angle > 1.5 or sb.min_enclosing_cap(units).angle >= cap.bound - coast.spacing
    assert (polygon - outline(cap)).is_empty
    assert cap.contains([polygon, WORLD]).tolist() == [True, False]
    sb.verify(cap, polygon)


@EACH_FAMILY
def test_no_place_outside_is_farther_from_the_coast(family, seed):
    polygon = FAMILIES[family](random := np.random.default_rng(seed))
    within = [None, FAMILIES["box"](random), FAMILIES["date line"](random) | box(0, 0, 60, 60)][seed]
    cap, coast = sb.max_empty_circle(polygon, within=within, degrees=True), Coast(polygon)
    free = (within or WORLD) - polygon
    assert cap.status == ("flat" if free.is_empty else "optimal")
    if not free.is_empty:
        assert 0 <= coast.angles_from(cap.center)[0] - cap.angle <= coast.spacing + 1e-6 * cap.angle
        assert coast.angles_from(places_in(random, free)).max() <= cap.bound + coast.spacing
    sb.verify(cap, polygon, within=within)


@pytest.mark.parametrize(
    ("polygon", "center", "degrees"),
    [
        (box(-180, -89.9989, 179.99995, -70), (None, -90), 20),
        (box(0, 70, 360, 90.00000000000003), (None, 90), 20),
        (shapely.MultiPolygon([box(176, -2, 179.99995, 2), box(-180, -2, -178, 2)]), (179, 0), 2),
        (box(170, -2, 192, 2), (-179, 0), 2),
        (box(-180, 40, 180, 42), (0, 41), 1),
        (box(-102, 37, -94, 40), (-98, 38.5), 1.5),
        (box(-90, -90, 90, 90), (0, 0), 90),
        (WORLD, (0, 0), 180),
    ],
)
def test_known_inscribed_circles(polygon, center, degrees):
    cap = sb.max_inscribed_circle(polygon, degrees=True)
    assert (cap.status, cap.radius) == ("optimal", pytest.approx(degrees * DEGREE, rel=1e-6))
    assert cap.latitude == pytest.approx(center[1], abs=1e-4)
    assert center[0] in (None, pytest.approx(cap.longitude, abs=1e-3))
    sb.verify(cap, polygon)


@pytest.mark.parametrize(
    ("shapes", "degrees"),
    [
        ([(5, 5)], 0),
        ([(0, -10), (120, -10), (-120, -10), (0, 90)], 100),
        (shapely.LineString([(-180, 60), (180, 60)]), 30),
        (box(-180, -90, 180, 60), 150),
        (box(-180, -10, 180, 10), 100),
        (WORLD, 180),
    ],
)
def test_known_enclosing_circles(shapes, degrees):
    cap = sb.min_enclosing_cap(shapes, degrees=True)
    assert (cap.status, cap.radius) == ("optimal", pytest.approx(degrees * DEGREE, rel=1e-9, abs=1e-5))
    sb.verify(cap, shapes)


def test_the_circle_opposite_a_pole_takes_few_iterations():
    cap = sb.max_empty_circle([(165, 90)], degrees=True, max_iter=30, callback=(history := []).append)
    assert (cap.status, cap.latitude, len(history) < 30) == ("optimal", pytest.approx(-90, abs=1e-3), True)


def test_the_circle_opposite_a_tiny_obstacle_takes_few_iterations():
    cap = sb.max_empty_circle(box(-65.35, -44.136, -65.335, -44.125), degrees=True, max_iter=20)
    assert (cap.status, *cap.center) == (
        "optimal",
        pytest.approx(114.66, abs=0.02),
        pytest.approx(44.13, abs=0.02),
    )


@pytest.mark.parametrize(
    "line", [[(190, 84), (175, 78)], [(0, 0), (180, 0), (180, 30)], [(1, -2), (1, 3)], [(5, 5), (5, 5)]]
)
def test_a_long_line_is_flat_after_few_iterations(line):
    ring = line + line[::-1]
    cap = sb.max_inscribed_circle(ring, degrees=True, max_iter=200, time_limit=60)
    assert cap.status == "flat"
    sb.verify(cap, ring)


def test_polygons_without_area_and_groups():
    polygons = [[(0, 0), (30, 40), (0, 0)], None, box(0, -1, 2, 1), box(20, 69, 23, 72)]
    caps = sb.max_inscribed_circles(polygons, degrees=True)
    assert caps.status.tolist() == ["flat", "empty", "optimal", "optimal"]
    sb.verify(caps, polygons)
    grouped = sb.max_inscribed_circles(polygons, groups=list("abcc"), degrees=True)
    assert (grouped.radius[2], grouped[2].center.tolist()) == (caps.radius[2], caps.center[2].tolist())
    sb.verify(grouped, polygons, groups=list("abcc"))
    boxes = [box(0, 0, 1, 1), box(9, 9, 10, 10), box(2, 0, 3, 1)]
    around = sb.min_enclosing_balls(boxes, groups=[1, 0, 1], degrees=True)
    assert around.radius[1] == pytest.approx(sb.min_enclosing_ball(box(0, 0, 3, 1), degrees=True).radius)
    sb.verify(around, boxes, groups=[1, 0, 1])


FEATURE = {"type": "Feature", "geometry": {"type": "MultiPoint", "coordinates": [[179, 0], [-177, 0]]}}
SERIES = geopandas.GeoSeries.from_xy(PLACES["lon"], PLACES["lat"], crs=4326)


@pytest.mark.parametrize(
    "held",
    [
        pd.DataFrame(PLACES),
        pd.DataFrame(PLACES | {"crs": "EPSG:4326"}),
        pl.DataFrame(PLACES),
        pd.DataFrame(PLACES).to_records(index=False),
        [namedtuple("Place", PLACES)(*row) for row in zip(*PLACES.values(), strict=True)],
        FEATURE,
        [FEATURE],
        [FEATURE, FEATURE | {"crs": "EPSG:4326"}],
        SERIES,
        SERIES.array,
        [SERIES[:1], SERIES[1:]],
        SERIES.force_3d(100).set_crs(4979, allow_override=True),
        SERIES.scale(1 / 0.9, 1 / 0.9, origin=(0, 0)).set_crs(4807, allow_override=True),
        shapely.set_srid(shapely.MultiPoint([[179, 0], [-177, 0]]), 4326),
    ],
)
def test_what_says_degrees_is_on_the_globe(held):
    cap = sb.min_enclosing_ball(held)
    assert (*cap.center, cap.radius) == pytest.approx((-179, 0, 2 * DEGREE), abs=1e-3)
    assert sb.min_enclosing_cap(held) == cap
    sb.verify(cap, held)
    with pytest.raises(ValueError, match="no ellipsoids on the globe"):
        sb.min_enclosing_ellipsoid(held)


def test_what_does_not_is_in_the_plane():
    square = box(0, 0, 2, 2)
    far = {"type": "Feature", "geometry": box(0, 99, 2, 101).__geo_interface__}
    for held in (square, square.__geo_interface__, geopandas.GeoSeries([square]), far):
        assert sb.max_inscribed_circle(held).radius == pytest.approx(1)
    ball = sb.min_enclosing_ball(SERIES, degrees=False)
    assert ball.radius == pytest.approx(178)
    sb.verify(ball, SERIES)
    assert sb.min_enclosing_ellipsoid(pd.DataFrame(PLACES), degrees=False).radii == pytest.approx([178])


@pytest.mark.parametrize("solve", [sb.min_enclosing_balls, sb.max_inscribed_circles])
@pytest.mark.parametrize("count", [0, 2])
def test_a_layer_without_geometries(solve, count):
    caps = solve(layer := geopandas.GeoSeries([None] * count, crs=4326))
    assert caps.status.tolist() == ["empty"] * count
    assert caps.to_geopandas(outlines=True).geometry.tolist() == [None] * count
    assert sb.Caps.from_dict(json.loads(json.dumps(caps.to_dict()))) == caps
    sb.verify(caps, layer)


def test_batches_as_they_are_held():
    frame = pd.DataFrame({"lat": [0, 0, 10, 12], "lon": [179, -177, 5, 5]})
    for held, more in [
        ([frame[:2], frame[2:]], {}),
        (frame, {"offsets": [0, 2, 4]}),
        (frame, {"groups": list("aabb")}),
        ([SERIES, geopandas.GeoSeries.from_xy([5, 5], [10, 12], crs=4326)], {}),
    ]:
        caps = sb.min_enclosing_balls(held, **more)
        assert caps.radius == pytest.approx([2 * DEGREE, DEGREE])
        sb.verify(caps, held, **more)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sb.min_enclosing_ball(FENCE, degrees=True), "either way round"),
        (lambda: sb.max_inscribed_circles([box(0, 0, 1, 1), FENCE], degrees=True), "member 1.*either way"),
        (lambda: sb.max_inscribed_circle(box(0, 0, 1, 95), degrees=True), "latitude 95"),
        (lambda: sb.min_enclosing_cap([[1, 0], [0, 1]]).to_geopandas(), "three dimensions"),
        (lambda: sb.min_enclosing_ball(SERIES, radii=[1, 1]), "no unit"),
        (lambda: sb.min_enclosing_ball(SERIES, method="smooth"), "only the exact"),
        (lambda: sb.min_enclosing_ball(SERIES.set_crs("IAU_2015:49900", allow_override=True)), "Mars"),
        (lambda: sb.min_enclosing_balls([SERIES, SERIES.to_crs(3857)]), "only some"),
        (lambda: sb.min_enclosing_balls([SERIES, SERIES.to_crs(4807)]), "only some"),
        (lambda: sb.min_enclosing_balls([SERIES, SERIES], groups=[1, 1]), "each layer"),
        (lambda: sb.min_enclosing_balls([[0, 0]], [0, 5], degrees=True), "offsets"),
        (lambda: sb.max_empty_circle(SERIES, within=SERIES.to_crs(3857).buffer(9)), "different reference"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("solve", [sb.max_inscribed_circle, sb.min_enclosing_ball, sb.max_empty_circle])
@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 0}, {"callback": lambda _: True}])
def test_a_limit_leaves_true_claims(solve, limit):
    ocean = FAMILIES["ocean"](np.random.default_rng(0))
    early, final = solve(ocean, degrees=True, **limit), solve(ocean, degrees=True)
    assert early.status != "optimal"
    assert min(early.angle, early.bound) <= final.angle <= max(early.angle, early.bound)
    sb.verify(early, ocean)


def test_a_smaller_circle_with_a_tight_bound_is_refused():
    small, large = box(20, 69, 23, 72), box(0, -1, 2, 1)
    cap = sb.max_inscribed_circle(small, degrees=True)
    with pytest.raises(sb.VerificationError, match="a larger circle may fit"):
        sb.verify(cap, shapely.MultiPolygon([small, large]))
    ring = shapely.LineString([(-180, 60), (180, 60)])
    with pytest.raises(sb.VerificationError, match="outside the cap"):
        sb.verify(sb.min_enclosing_ball(ring, degrees=True), box(-180, -90, 180, 60))
    wide = sb.min_enclosing_ball(box(-180, -90, 180, 60), degrees=True)
    with pytest.raises(sb.VerificationError, match="bound"):
        sb.verify(wide, ring)
    with pytest.raises(sb.VerificationError, match="crosses an edge"):
        sb.verify(dataclasses.replace(cap, angle=cap.bound, gap=0.0), small)


@pytest.mark.parametrize("crs", [4326, 4807, 32633, None])
def test_results_go_back_onto_the_map(crs):
    shapes = geopandas.GeoSeries([box(14, 60, 15, 61), None, box(16, 50, 16.1, 50.2)], index=list("xyz"))
    shapes = shapes.set_crs(4326).segmentize(0.01).to_crs(crs) if crs else shapes
    inner, outer = sb.max_inscribed_circles(shapes), sb.min_enclosing_balls(shapes)
    inner = type(inner).from_dict(json.loads(json.dumps(inner.to_dict())))
    expected = {"x": True, "y": False, "z": True}
    assert (
        inner.to_geopandas().crs == inner[0].to_geopandas().crs == inner[1:].to_geopandas().crs == shapes.crs
    )
    assert shapes.contains(inner.to_geopandas()).to_dict() == expected
    assert shapes.contains(inner.to_geopandas(outlines=True)).to_dict() == expected
    assert outer.to_geopandas(outlines=True).contains(shapes).to_dict() == expected
    ellipses = sb.min_enclosing_ellipsoids(shapes, degrees=False)
    assert ellipses.to_geopandas(outlines=True).contains(shapes).to_dict() == expected


def test_stored_results_open():
    stored = json.loads((Path(__file__).parent / "stored" / "globe-1.json").read_text())
    layer = geopandas.GeoSeries([box(0, -1, 2, 1), None], index=["a", "b"], crs=4269)
    for name, kind, data in [
        ("cap", sb.Cap, layer[:1]),
        ("caps", sb.Caps, layer),
        ("empty", sb.Ball, [(0, 0), (8, 0), (8, 6), (0, 6)]),
    ]:
        result = kind.from_dict(stored[name]["fields"])
        assert pickle.loads(base64.b64decode(stored[name]["pickle"])) == result
        assert result.to_geopandas().crs == getattr(data, "crs", None)
        sb.verify(result, data)


@pytest.mark.parametrize("solve", [sb.max_inscribed_circle, sb.min_enclosing_ball, sb.max_empty_circle])
def test_a_picture_shows_a_true_circle(solve):
    from matplotlib.figure import Figure

    polygon = FAMILIES["date line"](np.random.default_rng(0))
    cap = solve(polygon, degrees=True)
    ax = sb.plot.draw(cap, polygon, ax=Figure().add_subplot())
    (marks,) = [line for line in ax.lines if line.get_label() == "where it touches"]
    assert np.hypot(*marks.get_data()) == pytest.approx(cap.radius / 1000, rel=1e-3)
    assert ax.patches[0].radius == cap.radius / 1000

"""The largest circle inside a polygon, against formulas, a linear program and GEOS."""

import dataclasses
import json

import numpy as np
import pytest
import shapely
from proofs import EPS, highs_radius, normal, rotation
from scipy.spatial import ConvexHull

import saddleball as sb

TRIANGLE = np.array([[0.0, 0], [4, 0], [0, 3]])
MAP_ORIGIN = np.array([4.1e5, 5.7e6])


def on_a_map(shape, seed=0):
    return shapely.transform(shape, lambda points: points @ rotation(2, seed) + MAP_ORIGIN)


def regular(count):
    angles = np.arange(count) * 2 * np.pi / count
    return np.c_[np.cos(angles), np.sin(angles)]


def comb(teeth, length):
    left = 2 * np.arange(teeth)
    return shapely.union_all([*shapely.box(left, 0, left + 1, length), shapely.box(0, -1, 2 * teeth - 1, 0)])


def pixels(random):
    rows, columns = np.nonzero(random.random((12, 12)) < 0.7)
    return shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))


def road(random):
    line = shapely.LineString(np.cumsum(random.normal(size=(6, 2)) * 40, axis=0))
    return line.buffer(random.uniform(1, 4), 3, join_style=random.choice(["mitre", "round", "bevel"]))


def floor_plan(random):
    corners, sizes = random.integers(0, 20, (8, 2)), random.choice([0.25, 3, 8], (8, 2))
    return shapely.box(0, 0, 24, 24) - shapely.union_all(shapely.box(*corners.T, *(corners + sizes).T))


def spiral(random):
    angles = np.linspace(2, random.uniform(8, 30), 150)
    return shapely.LineString(np.c_[angles * np.cos(angles), angles * np.sin(angles)]).buffer(1, 2)


def coast_with_islands(random):
    """It has enough vertices for the tree, rings of many lengths, and some vertices twice."""
    count = random.integers(300, 900)
    shore = regular(count) * (60 + np.cumsum(random.normal(size=count)).clip(-25, 25))[:, None]
    islands = [regular(3 + k) + 14 * np.array([k % 4 - 1.5, k // 4 - 1]) for k in range(12)]
    return shapely.Polygon(shore.repeat(random.integers(1, 3, count), axis=0), islands)


@pytest.mark.parametrize("family", [pixels, road, floor_plan, spiral, coast_with_islands])
def test_geos_finds_no_larger_circle(family):
    shapes = [family(np.random.default_rng(seed)) for seed in range(12)]
    shapes = np.array([*shapes, *(on_a_map(shape, seed) for seed, shape in enumerate(shapes))])
    circles = sb.max_inscribed_circles(shapes)
    centers, rounding = shapely.points(circles.center), 8 * EPS * MAP_ORIGIN[1]
    assert (circles.status == "optimal").all()
    assert shapely.contains(shapes, centers).all()
    assert (circles.radius <= shapely.distance(shapely.boundary(shapes), centers) + rounding).all()
    theirs = shapely.length(shapely.maximum_inscribed_circle(shapes, 1e-2))
    assert (theirs <= circles.bound + rounding).all()
    assert (circles.bound <= circles.radius * (1 + 1e-9) + 2 * rounding).all()
    sb.verify(circles, polygons=shapes)
    assert circles[5] == sb.max_inscribed_circle(shapes[5])
    assert circles == sb.max_inscribed_circles(shapes, threads=1)


@pytest.mark.parametrize("seed", range(20))
def test_a_convex_polygon_has_its_chebyshev_radius(seed):
    hull = ConvexHull(normal(4 + 20 * seed, 2, seed=seed) * [1, 1 + seed])
    expected = highs_radius(hull.equations[:, :2], -hull.equations[:, 2])
    assert sb.max_inscribed_circle(hull.points[hull.vertices]).radius == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("polygon", "radius"),
    [
        (regular(5000), np.cos(np.pi / 5000)),
        ([10 * regular(600), 9 * regular(600)], 1 / (1 + 1 / np.cos(np.pi / 600))),
        (comb(200, 1e5), 0.625),
        (on_a_map(comb(40, 300)), 0.625),
        (shapely.LineString([(0, 0), (1e7, 1e7)]).buffer(1, cap_style="flat"), 1),
        ([(0, 0), (4, 3), (4, -3), (0, 0), (-8, 6), (-8, -6)], 3),
        (np.repeat([[0, 0], [1, 0], [2, 0], [4, 0], [0, 3], [0, 1]], 3, axis=0), 1),
        (TRIANGLE * 1e-300, 1e-300),
        (TRIANGLE * 1e300, 1e300),
    ],
    ids=["regular", "ring", "comb", "comb on a map", "strip", "crossing", "repeats", "tiny", "huge"],
)
def test_known_radii(polygon, radius):
    circle = sb.max_inscribed_circle(polygon)
    assert (circle.status, circle.radius / radius) == ("optimal", pytest.approx(1, rel=1e-8))
    sb.verify(circle, polygon=polygon)


def test_the_work_does_not_grow_with_the_length():
    bends = [shapely.box(0, 0, size, size) - shapely.box(2, 2, size, size) for size in (1e2, 1e4, 1e6)]
    assert max(sb.max_inscribed_circle(on_a_map(bend)).iterations for bend in bends) <= 3


@pytest.mark.parametrize("step", [100, 7, 0.3])
def test_a_tie_gives_the_middle(step):
    for seed in range(20):
        rectangle = on_a_map(shapely.segmentize(shapely.box(0, 0, 50, 8), step), seed)
        expected = np.array([25, 4]) @ rotation(2, seed) + MAP_ORIGIN
        assert sb.max_inscribed_circle(rectangle).center == pytest.approx(expected, abs=1e-3, rel=0)


class Described:
    @property
    def __geo_interface__(self):
        return {"type": "Polygon", "coordinates": [TRIANGLE.tolist()]}


@pytest.mark.parametrize(
    "polygon",
    [
        TRIANGLE[::-1],
        np.r_[TRIANGLE, TRIANGLE[:1]],
        np.c_[TRIANGLE, [5, 5, 5]],
        TRIANGLE[:, None].astype("i4"),
        [TRIANGLE.tolist()],
        Described(),
        json.loads(shapely.to_geojson(shapely.Polygon(TRIANGLE))),
        shapely.GeometryCollection([shapely.Point(9, 9), shapely.Polygon(TRIANGLE)]),
    ],
)
def test_forms_of_a_polygon(polygon):
    for circle in (sb.max_inscribed_circle(polygon), sb.max_inscribed_circles([polygon])[0]):
        assert (circle.radius, *circle.center) == pytest.approx((1, 1, 1))


def test_members_without_area_leave_the_others_alone():
    twice = [TRIANGLE, TRIANGLE]
    polygons = [None, [(0, 0), (1, 1), (3, 3)], TRIANGLE, shapely.Polygon(), [(2, 2)], twice]
    circles = sb.max_inscribed_circles(polygons)
    assert list(circles.status) == ["empty", "flat", "optimal", "empty", "flat", "flat"]
    sb.verify(circles, polygons=polygons)


def test_groups_take_a_label_for_each_geometry():
    shapes = shapely.box([0, 10, 20], 0, [2, 14, 26], [2, 4, 6])
    inside = sb.max_inscribed_circles(shapes, groups=["b", "a", "b"])
    assert (list(inside.groups), inside.radius) == (["a", "b"], pytest.approx([2, 3]))
    sb.verify(inside, polygons=shapes, groups=["b", "a", "b"])
    around = sb.min_enclosing_balls(shapes, groups=["b", "a", "b"])
    assert around.radius == pytest.approx([8**0.5, np.hypot(13, 3)])


@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"time_limit": 0}, {"callback": lambda _: True}])
def test_an_early_circle_is_valid(limit):
    shape = on_a_map(comb(100, 50))
    circle = sb.max_inscribed_circle(shape, **limit)
    assert circle.status in ("iteration_limit", "time_limit", "stopped")
    assert circle.radius <= 0.625 + 1e-8
    assert circle.bound >= 0.625
    sb.verify(circle, polygon=shape)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sb.max_inscribed_circle([(0, 0), (1, np.inf), (0, 1)]), "row 1"),
        (lambda: sb.max_inscribed_circles([TRIANGLE, TRIANGLE * np.nan]), "member 1"),
        (lambda: sb.max_inscribed_circle(np.ones((5, 4))), "shape"),
        (lambda: sb.max_inscribed_circle(shapely.LineString(TRIANGLE)), "min_enclosing_ball"),
        (lambda: sb.max_inscribed_circle(shapely.Point(0, 0)), "min_enclosing_ball"),
        (lambda: sb.max_inscribed_circles(shapely.Polygon(TRIANGLE)), "put it in a list"),
        (lambda: sb.max_inscribed_ball(shapely.Polygon(TRIANGLE)), "max_inscribed_circle"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("claim", "change"),
    [
        ("radius", {"radius": 1 + 1e-12, "bound": 1 + 1e-12, "gap": 0.0}),
        ("bound", {"radius": 1 - 1e-10, "bound": 1 - 1e-10, "gap": 0.0}),
        ("center", {"center": np.array([3.9, 2.9])}),
        ("support", {"support": np.array([0]), "weights": np.ones(1)}),
        ("flat", {"status": sb.Status.FLAT}),
    ],
)
def test_verify_refuses_a_false_claim(claim, change):
    with pytest.raises(sb.VerificationError, match=claim):
        sb.verify(dataclasses.replace(sb.max_inscribed_circle(TRIANGLE), **change), polygon=TRIANGLE)


def test_verify_refuses_a_local_maximum():
    with pytest.raises(sb.VerificationError, match="bound"):
        sb.verify(sb.max_inscribed_circle(TRIANGLE), polygon=[TRIANGLE, TRIANGLE * (1 + 1e-7) + 9])


@pytest.mark.parametrize("stray", [(1e15, 5), (-3.4e38, -3.4e38)])
def test_a_stray_vertex_does_not_make_a_polygon_flat(stray):
    polygon = [(0, 0), (10, 0), stray, (10, 10), (0, 10)]
    circle = sb.max_inscribed_circle(polygon)
    assert (circle.status, circle.bound >= 5) == ("inaccurate", True)
    sb.verify(circle, polygon)
    with pytest.raises(sb.VerificationError, match="flat"):
        sb.verify(dataclasses.replace(circle, status=sb.Status.FLAT), polygon)


def test_slanting_hatching_is_verified_with_few_pairs_of_edges(monkeypatch):
    from saddleball._verify.polygons.edges import Edges

    teeth = np.c_[np.arange(2000) / 2, np.tile([0, 1000], 1000)]
    polygon = np.r_[teeth, [[1000, -1], [0, -1]]] @ [[0.8, 0.6], [-0.6, 0.8]]
    near, counts = Edges.near, []
    monkeypatch.setattr(
        Edges, "near", lambda *given: (pairs for pairs in near(*given) if not counts.append(len(pairs[0])))
    )
    sb.verify(sb.max_inscribed_circle(polygon), polygon)
    assert 0 < sum(counts) < 100 * len(polygon)

"""The largest circle among obstacles in the plane, against Voronoi diagrams and GEOS's distances."""

import dataclasses

import geopandas
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree
from shapely import LineString, box
from spherical import places_in, star

import saddleball as sb

BORE = 25 * np.c_[np.cos(np.arange(36) * np.pi / 18), np.sin(np.arange(36) * np.pi / 18)]


@pytest.mark.parametrize("shift", [0, 5e6])
@pytest.mark.parametrize("seed", range(6))
def test_among_points(seed, shift):
    random = np.random.default_rng(seed)
    points = 100 * random.random((3 + 60 * seed, 2))
    region = star(random, 50, 50, 70) if seed % 2 else shapely.MultiPoint(points).convex_hull
    # The best centre is a corner of a Voronoi cell's part in the region.
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.MultiPoint(points), extend_to=region.buffer(9))
    )
    expected = KDTree(points).query(shapely.get_coordinates(cells & region))[0].max()
    within = shapely.get_coordinates(region) + shift if seed % 2 else None
    ball = sb.max_empty_circle(points + shift, within=within)
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(expected, abs=1e-6 if shift else 1e-7))
    sb.verify(ball, points + shift, within=within)


@pytest.mark.parametrize("seed", range(6))
def test_among_shapes_that_overlap(seed):
    random = np.random.default_rng(seed)
    houses = [star(random, *random.uniform(0, 20, 2), 5) for _ in range(12)]
    roads = [LineString(random.uniform(0, 20, (3, 2))) for _ in range(3)]
    obstacles = np.array([*houses, houses[0], *roads, shapely.Point(3, 3)])
    ball = sb.max_empty_circle(obstacles)

    def clearances(places):
        return shapely.distance(obstacles[:, None], shapely.points(places)).min(axis=0)

    assert (ball.status, ball.radius) == ("optimal", pytest.approx(clearances([ball.center])[0]))
    assert (
        clearances(places_in(random, shapely.GeometryCollection(list(obstacles)).convex_hull)).max()
        <= ball.bound
    )
    sb.verify(ball, obstacles)


@pytest.mark.parametrize(
    ("obstacles", "within", "radius", "center"),
    [
        (BORE, None, 25, (0, 0)),
        ([(0, 0), (2, 2), (8, 8)], None, 18**0.5, (5, 5)),
        ([(0, 0)], [(1, 4), (3, 4), (2, 4)], 5, (3, 4)),
        (BORE * 1e200, None, 25e200, None),
        ([(0, 0)], box(-1, -1, 3, 4), 5, (3, 4)),
        ([LineString([(0, 0), (1e6, 0)]), LineString([(0, 2), (1e6, 2)])], None, 1, (5e5, 1)),
        (box(0, 0, 9, 9) - box(1, 1, 5, 5), None, 2, (3, 3)),
        ([(0, 0)], geopandas.GeoSeries([box(0, 0, 3, 3), box(1, 1, 3, 4)]), 5, (3, 4)),
    ],
)
def test_known_circles(obstacles, within, radius, center):
    ball = sb.max_empty_circle(obstacles, within=within)
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(radius, rel=1e-6))
    assert center is None or ball.center == pytest.approx(center, rel=1e-4, abs=1e-4)
    sb.verify(ball, obstacles=obstacles, within=within)


@pytest.mark.parametrize(
    ("obstacles", "within"), [([(0, 0)], None), (box(0, 0, 3, 4), None), (box(0, 0, 9, 9), box(1, 1, 2, 2))]
)
def test_no_room(obstacles, within):
    ball = sb.max_empty_circle(obstacles, within=within)
    assert (ball.status, ball.radius) == ("flat", 0)
    sb.verify(ball, obstacles, within=within)


@pytest.mark.parametrize(
    ("obstacles", "within", "words"),
    [
        (np.zeros((0, 2)), None, "must have a vertex"),
        ([(0, 0), (1, np.nan)], None, "NaN at row 1"),
        ([(0, 0, 0)], None, "two columns"),
        (BORE, shapely.Polygon(), "within is empty"),
        (BORE, LineString([(0, 0), (1, 1)]), "no inside"),
    ],
)
def test_bad_input(obstacles, within, words):
    with pytest.raises(ValueError, match=words):
        sb.max_empty_circle(obstacles, within=within)


def test_false_claims_are_refused():
    ball = sb.max_empty_circle(BORE)
    for result, obstacles, within, words in [
        (ball, BORE, box(-80, -1, 80, 1), "a larger circle may fit"),
        (ball, BORE, box(1, 1, 2, 2), "must be within"),
        (ball, [*shapely.points(BORE), box(-30, -30, 30, 30)], None, "inside an obstacle"),
        (dataclasses.replace(ball, radius=ball.bound, gap=0.0), BORE, None, "overlaps"),
    ]:
        with pytest.raises(sb.VerificationError, match=words):
            sb.verify(result, obstacles, within=within)

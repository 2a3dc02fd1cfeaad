"""The smallest spherical cap, against formulas and non-negative least squares."""

import dataclasses

import numpy as np
import pytest
import shapely
from proofs import normal, sphere
from scipy import sparse
from scipy.optimize import nnls

import saddleball as sb

EARTH_RADIUS = 6_371_008.8


@pytest.mark.parametrize(("n", "d"), [(1, 3), (30, 2), (200, 3), (40, 100), (500, 20)])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_axis_points_to_the_nearest_point_of_the_hull(n, d, form):
    units = sphere(n, d) + 1.1 * np.eye(d)[0]
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    weights = nnls(np.r_[units.T, np.ones((1, n))], np.eye(d + 1)[d])[0]
    nearest = weights @ units / weights.sum()
    rows = form(units * 10 ** (50 * normal(n, 1)))
    cap = sb.min_enclosing_cap(rows)
    assert cap.status == "optimal"
    assert np.cos(cap.angle) * cap.axis == pytest.approx(nearest, abs=1e-7)
    sb.verify(cap, rows)


@pytest.mark.parametrize("points", [[[1, 0], [-2, 0]], sphere(50, 4), [[1, 0, 0], [-1, 0, 0], [0, 1, 0]]])
def test_directions_in_no_open_hemisphere_cancel(points):
    cap, units = sb.min_enclosing_cap(points), points / np.linalg.norm(points, axis=1, keepdims=True)
    assert cap.status == "unbounded"
    assert cap.weights @ units[cap.support] == pytest.approx(0, abs=1e-12)
    sb.verify(cap, points)


@pytest.mark.parametrize(
    ("places", "longitude", "latitude", "degrees"),
    [
        ([(170, 0), (-150, 0)], -170, 0, 20),
        ([(20, -80), (-160, -70)], -160, -85, 15),
        ([(3, 40), (3, 40.000002)], 3, 40.000001, 1e-6),
    ],
)
def test_places_on_the_globe(places, longitude, latitude, degrees):
    cap = sb.min_enclosing_cap(places, degrees=True)
    assert (cap.longitude, cap.latitude) == pytest.approx((longitude, latitude), abs=1e-7)
    assert cap.arc == pytest.approx(EARTH_RADIUS * np.radians(degrees), rel=1e-6)
    sb.verify(cap, places)


@pytest.mark.parametrize("length", [1e-200, 1e200])
def test_a_direction_of_any_length_is_measured(length):
    cap = sb.min_enclosing_cap(length * np.array([[1, 1, 0], [1, -1, 0]]))
    directions = length * np.array([[1, 0, 0], [1, 1, 0], [0, 0, 1]])
    assert cap.contains(directions).tolist() == [True, True, False]
    assert cap.scaled_distance(directions) == pytest.approx([0, 1, 2], abs=1e-12)


def test_an_edge_along_a_parallel_is_followed():
    antarctic = shapely.box(-180, -90, 180, -65)
    cap = sb.min_enclosing_cap(antarctic, degrees=True)
    assert (cap.latitude, cap.arc) == pytest.approx((-90, EARTH_RADIUS * np.radians(25)), abs=1e-2)
    sb.verify(cap, antarctic)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([[1, 0], [0, 0]], {}, "row 1"),
        ([[1, 0], [np.nan, 0]], {}, "row 1"),
        ([[10, 95]], {"degrees": True}, "latitude 95"),
        ([[1, 2, 3]], {"degrees": True}, "two columns"),
    ],
)
def test_bad_input_is_named(points, options, message):
    with pytest.raises(ValueError, match=message):
        sb.min_enclosing_cap(points, **options)


@pytest.mark.parametrize(("claim", "factor"), [("angle", 1 - 1e-9), ("bound", 1 + 1e-9)])
def test_verify_refuses_a_false_claim(claim, factor):
    cap = sb.min_enclosing_cap(np.eye(3))
    false = dataclasses.replace(cap, angle=factor * cap.angle, bound=factor * cap.angle, gap=0.0)
    with pytest.raises(sb.VerificationError, match=claim):
        sb.verify(false, np.eye(3))

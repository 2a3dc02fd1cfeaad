"""`verify` accepts true results, and names the claim that a forged one breaks."""

from dataclasses import replace

import dask.array as da
import numpy as np
import pytest
from proofs import normal, polytope
from scipy import optimize, sparse

import saddleball as sb

POINTS = normal(2000, 7) + 50
RADII = np.abs(normal(2000, seed=1))
A, B = polytope(200, 7)
PLAIN = {"A": A, "b": B}
SLICED = PLAIN | {"A_eq": normal(2, 7, seed=2), "b_eq": normal(2, 7, seed=2) @ np.full(7, 3.0)}
# The first row and the bounds leave only x0 = x1 = 4.
HIDDEN = {"A": [[-1, -1, 0, 0], [0, 0, 1, 2]], "b": [-8, 6], "bounds": (0, 4)}


def rejects(claim, ball, data, /, **changes):
    with pytest.raises(sb.VerificationError, match=claim):
        sb.verify(replace(ball, **changes), **data)


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array, np.ndarray.tolist, np.float32, da.from_array])
def test_any_form_of_the_data(form):
    assert sb.verify(sb.min_enclosing_ball(form(POINTS)), form(POINTS)).margins.keys() == {
        "radius",
        "bound",
        "gap",
    }
    assert 0 <= sb.verify(sb.max_inscribed_ball(form(A), B), form(A), B).margins["radius"] < 1e-9


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e160, 1e300])
def test_scales_at_which_squares_leave_float64(scale):
    around = sb.min_enclosing_ball(POINTS * scale)
    sb.verify(around, POINTS * scale)
    rejects("radius: row", around, {"points": POINTS * scale}, radius=around.radius * (1 - 1e-12))
    for data in (PLAIN, SLICED):
        scaled = {name: value * scale for name, value in data.items()}
        inside = sb.max_inscribed_ball(**scaled)
        sb.verify(inside, **scaled)
        rejects("radius: the ball crosses", inside, scaled, radius=inside.radius * (1 + 1e-8))


@pytest.mark.parametrize(
    "controls",
    [{"method": "saddle"}, {"method": "smooth"}, {"max_iter": 1}, {"tol": 0.01}, {"time_limit": 1e-9}],
)
def test_loose_and_early_results_are_true_too(controls):
    sb.verify(sb.min_enclosing_ball(POINTS, **controls), POINTS)
    for data in (PLAIN, SLICED):
        sb.verify(sb.max_inscribed_ball(**data, **controls), **data)


def test_containment_is_decided_to_the_last_bit():
    points = [[-3.0, -4], [3, 4]]
    around = replace(sb.min_enclosing_ball(points), center=np.zeros(2), radius=5.0, bound=5.0, gap=0.0)
    sb.verify(around, points)
    rejects("radius: row 0", around, {"points": points}, radius=np.nextafter(5, 0))
    rejects("bound", around, {"points": points}, bound=np.nextafter(5, 6))
    slab = {"A": [[3.0, 4], [-3, -4]], "b": [5, 5]}
    inside = replace(sb.max_inscribed_ball(**slab), center=np.zeros(2), radius=1.0, bound=1.0, gap=0.0)
    sb.verify(inside, **slab)
    rejects("radius: the ball crosses row 0", inside, slab, radius=np.nextafter(1, 2))


@pytest.mark.parametrize("max_iter", [None, 1])
def test_balls_around_balls(max_iter):
    ball = sb.min_enclosing_ball(POINTS, radii=RADII, max_iter=max_iter)
    sb.verify(ball, POINTS, RADII)
    rejects("radius", ball, {"points": POINTS, "radii": RADII + 1e-9})
    rejects("bound", ball, {"points": POINTS, "radii": RADII}, bound=ball.radius * (1 + 1e-9))


@pytest.mark.parametrize("data", [PLAIN, SLICED, HIDDEN])
def test_forged_fields(data):
    ball = sb.max_inscribed_ball(**data, relative=True)
    sb.verify(ball, **data)
    rejects("bound", ball, data, bound=ball.bound * (1 - 1e-8))
    rejects("gap", ball, data, radius=ball.radius / 2)
    rejects("gap: radius and bound are farther", ball, data, radius=ball.bound / 2, gap=1.0)
    rejects("weights|cancel", ball, data, weights=ball.weights[::-1])
    rejects("radius|center|tight", ball, data, center=ball.center + 1e-6)
    rejects("dimension", ball, data, dimension=ball.dimension - 1)
    rejects("flat", ball, data, status=sb.Status.FLAT, radius=0.0, bound=0.0)
    rejects("empty", ball, data, status=sb.Status.EMPTY, radius=-np.inf, bound=-1.0)
    rejects("unbounded", ball, data, status=sb.Status.UNBOUNDED, radius=np.inf, ray=ball.center)


def test_a_hull_needs_its_proof():
    ball = sb.max_inscribed_ball(**HIDDEN, relative=True)
    rejects("not proven tight", ball, HIDDEN, tight_proofs=())
    rejects("tight", ball, HIDDEN | {"b": [-7, 6]})
    rejects("leaves the rows", ball, HIDDEN | {"A_eq": [[0, 0, 1, 0]], "b_eq": ball.center[2:3]})


def test_only_the_asked_radius_needs_no_proof():
    data = {"A": [[1, 1]], "b": [0]}
    ball = sb.max_inscribed_ball(**data, max_radius=3)
    sb.verify(ball, **data)
    rejects("bound: it has no proof", ball, data, radius=2.0, bound=2.0)


@pytest.mark.parametrize(
    ("data", "status"),
    [
        ({"A": [[0, 0], [1, 0]], "b": [-1, 1]}, "empty"),
        ({"bounds": [(1, 0), (0, None)]}, "empty"),
        ({"A": [[0, 0], [1, 0]], "b": [0, np.inf]}, "unbounded"),
        ({"bounds": optimize.Bounds([1, 0], [1, np.inf])}, "flat"),
        ({"A_eq": np.eye(2), "b_eq": [1, 2], "bounds": (0, 2)}, "optimal"),
    ],
)
def test_degenerate_rows(data, status):
    ball = sb.max_inscribed_ball(**data)
    assert ball.status == status
    sb.verify(ball, **data)


def test_batches_name_the_member():
    rows = [[[1], [-1]]] * 3 + [[[1], [2]]]
    sides = [[1, 1], [1, -1], [1, -2], [1, 1]]
    balls = sb.max_inscribed_balls(rows, sides)
    assert list(balls.status) == ["optimal", "flat", "empty", "unbounded"]
    assert sb.verify(balls, rows, sides).balls == 4
    with pytest.raises(sb.VerificationError, match="member 2: empty"):
        sb.verify(balls, rows, [*sides[:2], [1, 2], sides[3]])
    offsets = [0, 5, 1000, 2000]
    assert (
        sb.verify(sb.min_enclosing_balls(POINTS, offsets, radii=RADII), POINTS, RADII, offsets=offsets).balls
        == 3
    )


def test_bad_arguments_are_named():
    ball = sb.min_enclosing_ball(POINTS)
    with pytest.raises(TypeError, match="either points"):
        sb.verify(ball, points=POINTS, b=B)
    with pytest.raises(ValueError, match="finite"):
        sb.verify(ball, POINTS * np.nan)
    rejects("6 columns", ball, {"points": POINTS[:, 1:]})


QUADRANT = {"A": -np.eye(2), "b": [0, 0]}
SEGMENT = {"A": [[1, 1, 0]], "b": [0], "bounds": (0, 3)}
TRIANGLE = {"A_eq": [[1, 1, 1]], "b_eq": [1], "bounds": (0, None)}


@pytest.mark.parametrize(
    ("data", "options", "claim", "changes"),
    [
        (QUADRANT, {}, "unbounded", {"bound": 3.0}),
        (QUADRANT, {}, "gap", {"gap": 1.0}),
        (QUADRANT, {}, "support", {"support": np.array([0]), "weights": np.array([1.0])}),
        (SEGMENT, {}, "optimal", {"status": sb.Status.OPTIMAL}),
        (SEGMENT, {}, "flat", {"bound": -1.0}),
        (SEGMENT, {"relative": True}, "tight", {"tight": np.array([0, 1])}),
        (SEGMENT, {"relative": True, "basis": True}, "basis", {"basis": np.array([[1.0], [0], [0]])}),
        (TRIANGLE, {"basis": True}, "basis", {"basis": np.ones((3, 2))}),
        (TRIANGLE, {}, "ray", {"ray": np.ones(3)}),
        (TRIANGLE, {}, "method", {"method": "auto"}),
        ({"bounds": [(1, 0)]}, {}, "empty", {"center": np.zeros(1)}),
    ],
)
def test_every_field_of_a_ball(data, options, claim, changes):
    ball = sb.max_inscribed_ball(**data, **options)
    sb.verify(ball, **data)
    rejects(claim, ball, data, **changes)


def test_every_field_of_an_ellipsoid():
    unbounded = sb.max_inscribed_ellipsoid(**QUADRANT)
    rejects("center", unbounded, QUADRANT, center=np.array([-1.0, 1]))
    rejects("unbounded", unbounded, QUADRANT, bound=3.0)
    rejects("bound", sb.max_inscribed_ellipsoid(**SEGMENT), SEGMENT, bound=2.0)
    found = sb.max_inscribed_ellipsoid(**TRIANGLE)
    rejects("ball: radius", found, TRIANGLE, ball=replace(found.ball, radius=1.0))
    rejects("ball", sb.min_enclosing_ellipsoid(POINTS), {"points": POINTS}, ball=found.ball)
    rejects("tight", sb.min_enclosing_ball(POINTS), {"points": POINTS}, tight=np.array([0]))

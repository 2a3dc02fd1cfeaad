"""Rows on a device give what the same rows give on the host, and `verify` accepts it there. Few rows travel."""

import numpy as np
import pytest
from devices import NAMES, Device

import saddleball as sb
from saddleball._devices import scans
from saddleball._input import devices


@pytest.fixture(params=NAMES)
def device(request, monkeypatch):
    # Small input then has groups of several rows, as large input does.
    monkeypatch.setattr(scans, "_LEAST_GROUPS", 1 << 12)
    return Device(request.param, monkeypatch)


@pytest.fixture
def simulated(monkeypatch):
    return Device("simulated", monkeypatch)


def normal(rows=20_011, columns=6, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, columns))


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def with_a_run_of_outliers():
    points = normal()
    points[7000:7012] = 9 * np.r_[np.eye(6), -np.eye(6)] + 0.01 * points[:12]
    return points


POINTS = {
    "normal": normal,
    "far away": lambda: normal() + 1e6,
    "copies": lambda: np.resize(normal(7), (20_011, 6)),
    "one point": lambda: np.full((20_011, 6), 0.1),
    "a sphere": lambda: unit(normal()),
    "a run of outliers": with_a_run_of_outliers,
    "huge": lambda: normal() * 1e30,
    "tiny": lambda: normal() * 1e-30,
    "subnormal in float32": lambda: normal() * 1e-41,
}


def agree(found, expected, data, rel=1e-9):
    sb.verify(found, **data)
    assert found.status == expected.status
    assert found.radius == pytest.approx(expected.radius, rel=2 * rel, abs=0)


@pytest.mark.parametrize("kind", ["f4", "f8"])
@pytest.mark.parametrize("name", POINTS)
def test_around_points(name, kind, device):
    points = POINTS[name]().astype(kind)
    agree(sb.min_enclosing_ball(device.put(points)), sb.min_enclosing_ball(points), {"points": points})


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_at_the_ends_of_float64(scale, device):
    points = normal() * scale
    agree(sb.min_enclosing_ball(device.put(points)), sb.min_enclosing_ball(points), {"points": points})
    A, b = polytope()
    data = {"A": A * scale, "b": b * scale}
    agree(sb.max_inscribed_ball(device.put(data["A"]), data["b"]), sb.max_inscribed_ball(A, b), data)


@pytest.mark.parametrize("kind", ["f2", "i1", "u1", "i8", "?"])
def test_other_types_and_layouts(kind, device):
    if device.name in ("simulated", "float32 only") and kind == "f2":
        pytest.skip("the standard has no float16")
    points = abs(normal(columns=12) * 20).astype(kind)
    rows = device.put(np.ascontiguousarray(points.T)).T[:, ::2]
    agree(sb.min_enclosing_ball(rows), sb.min_enclosing_ball(points[:, ::2]), {"points": rows})


@pytest.mark.parametrize("on_device", [False, True])
def test_around_balls(on_device, device):
    points, radii = normal().astype("f"), np.random.default_rng(1).random(20_011)
    given = device.put(radii.astype("f")) if on_device else radii
    expected = sb.min_enclosing_ball(points, radii=device.get(given))
    agree(
        sb.min_enclosing_ball(device.put(points), radii=given), expected, {"points": points, "radii": given}
    )


def polytope():
    return normal(), 1 + np.random.default_rng(1).random(20_011)


def changed(index, row=None, side=None):
    A, b = polytope()
    A[index] = A[index] if row is None else row
    b[index] = b[index] if side is None else side
    return A, b


def moved(distance):
    A, b = (part.astype("f").astype(float) for part in polytope())
    return A, b + A.sum(axis=1) * distance


def slab(noise):
    A, b = polytope()
    A[[300, 15_000]], b[[300, 15_000]] = np.outer([1, -1], np.eye(6)[0]), 0
    A[300, 1] = noise
    return A, b


def cone_cut_off():
    """The origin is on nearly all rows, and one that no sample finds leaves it out."""
    A = normal()
    A[:, 0], A[:, 1] = 0, -abs(A[:, 1]) - 1
    A[::2], b = np.resize(np.outer([1, -1], np.eye(6)[0]), (10_006, 6)), np.zeros(20_011)
    b[12_345] = -1e-3
    return A, b


POLYTOPES = {
    "plain": polytope,
    "far away": lambda: moved(1e5),
    "padded with zeros": lambda: changed(slice(0, None, 50), 0, 0),
    "mostly idle": lambda: changed(slice(100, None), side=np.inf),
    "a false row": lambda: changed(12_345, 0, -1),
    "empty": lambda: changed(12_345, side=-50),
    "flat": lambda: slab(0),
    "flat with noise": lambda: slab(1e-17),
    "a flat cone that is cut off": cone_cut_off,
    "a point": lambda: (normal(), np.zeros(20_011)),
    "unbounded": lambda: (abs(normal()), polytope()[1]),
    "a strip": lambda: (normal() * [1, 1, 1, 1, 1, 0], polytope()[1]),
}


@pytest.mark.parametrize("bounds", [None, (-0.01, 7)])
@pytest.mark.parametrize("name", POLYTOPES)
def test_inside_a_polytope(name, bounds, device):
    A, b = (part.astype("f") for part in POLYTOPES[name]())
    data = {"A": device.put(A), "b": device.put(b), "bounds": bounds}
    agree(sb.max_inscribed_ball(**data), sb.max_inscribed_ball(A, b, bounds=bounds), data)
    agree(sb.max_inscribed_ellipsoid(**data), sb.max_inscribed_ellipsoid(A, b, bounds=bounds), data, 1e-7)


@pytest.mark.parametrize("name", ["plain", "flat", "a flat cone that is cut off", "unbounded"])
@pytest.mark.parametrize("bounds", [None, (-0.01, 7)])
def test_a_dask_array_takes_bounds_too(name, bounds):
    da = pytest.importorskip("dask.array")
    A, b = POLYTOPES[name]()
    data, rows = {"A": A, "b": b, "bounds": bounds}, da.from_array(A, chunks=(7000, 6))
    agree(sb.max_inscribed_ball(rows, b, bounds=bounds), sb.max_inscribed_ball(**data), data)


def test_what_needs_all_rows_copies_them(device):
    A, b = (part[:12_000].astype("f") for part in polytope())
    more = {
        "A_eq": np.ones((1, 6), "f"),
        "b_eq": np.zeros(1, "f"),
        "bounds": np.tile(np.float32([-1, 1]), (6, 1)),
    }
    data = {name: device.put(value) for name, value in {"A": A, "b": b, **more}.items()}
    agree(sb.max_inscribed_ball(**data, unique=True), sb.max_inscribed_ball(A, b, **more), data)
    batch = device.put(A.reshape(-1, 12, 6))
    balls = sb.min_enclosing_balls(batch)
    assert (balls.radius == sb.min_enclosing_balls(A.reshape(-1, 12, 6)).radius).all()
    sb.verify(balls, batch)
    rows = (device.put(A[:50]), device.put(b[:50]))
    sb.verify(sb.reduce_polytope(*rows), *rows)


CLOUDS = {
    "normal": normal,
    "thin and far away": lambda: normal() * np.geomspace(1, 1e-3, 6) + 1e3,
    "flat": lambda: np.round(normal(columns=3) * 64) @ np.round(normal(3, 6, seed=1) * 8),
    "flat but for one point": lambda: np.r_[normal(20_010) * [1, 1, 1, 1, 1, 0], [[0, 0, 0, 0, 0, 1e-3]]],
}


@pytest.mark.parametrize("flat_tol", [None, 0.02])
@pytest.mark.parametrize("name", CLOUDS)
def test_ellipsoids_around_points(name, flat_tol, device):
    points = CLOUDS[name]().astype("f")
    found = sb.min_enclosing_ellipsoid(device.put(points), flat_tol=flat_tol)
    expected = sb.min_enclosing_ellipsoid(points, flat_tol=flat_tol)
    assert found.dimension == expected.dimension
    # The subspace that a tolerance allows depends on the sample.
    agree(found, expected, {"points": device.put(points)}, 1e-7 if flat_tol is None else 1e-3)


@pytest.mark.parametrize("offset", [0, 4, 1e5])
def test_caps(offset, device):
    points = (normal() + offset).astype("f")
    cap, expected = sb.min_enclosing_cap(device.put(points)), sb.min_enclosing_cap(points)
    sb.verify(cap, device.put(points))
    assert (cap.status, cap.angle) == (expected.status, pytest.approx(expected.angle, rel=2e-9))


RESULTS = {
    "ball": sb.min_enclosing_ball,
    "ellipsoid": sb.min_enclosing_ellipsoid,
    "cap": sb.min_enclosing_cap,
    "flat ellipsoid": lambda points: sb.min_enclosing_ellipsoid(points[points[:, 5] == 5]),
    "flat ball": lambda _: sb.max_inscribed_ball(A_eq=np.eye(6)[5:], b_eq=[5], bounds=(3, 7)),
    "point": lambda points: sb.min_enclosing_ball(points[:1]),
    "empty": lambda _: sb.max_inscribed_ball(np.zeros((1, 6)), [-1]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_membership_stays_on_the_device(name, device):
    points = (normal(20_000) + 5).astype("f")
    points[::2, 5] = 5
    found = RESULTS[name](points[:2000])
    points[-1, 0] = np.nan
    points = points.reshape(100, 200, 6)
    given = device.put(points)
    inside, distances = found.contains(given), found.scaled_distance(given)
    assert type(inside) is type(distances) is type(given)
    assert inside.device == distances.device == given.device
    assert device.copied < 1000 or name in ("point", "empty") or not device.has_float64
    assert (device.get(inside) == found.contains(points)).all()
    digits = 1e-10 if device.get(distances).dtype == float else 1e-5
    np.testing.assert_allclose(device.get(distances), found.scaled_distance(points), rtol=digits)
    assert bool(found.contains(device.put(points[0, 0]))) == found.contains(points[0, 0])


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("solve", [sb.min_enclosing_ball, sb.min_enclosing_cap, sb.min_enclosing_ellipsoid])
def test_a_bad_point_is_named(solve, value, device):
    points = normal().astype("f") + 9
    points[12_345, 2] = value
    with pytest.raises(ValueError, match="at row 12345, column 2"):
        solve(device.put(points))


def test_other_bad_values_are_named(device):
    A, b = (part.astype("f") for part in changed(12_345, side=np.nan))
    with pytest.raises(ValueError, match="b has NaN at row 12345"):
        sb.max_inscribed_ball(device.put(A), device.put(b))
    with pytest.raises(ValueError, match="one entry for each of the 20011 rows"):
        sb.max_inscribed_ball(device.put(A), device.put(b[1:]))
    b[12_345] = -1e-3
    with pytest.raises(ValueError, match=r"radii has -0\.001\d* at row 12345"):
        sb.min_enclosing_ball(device.put(A), radii=device.put(b))
    A[12_345], b[12_345] = np.nan, np.inf
    with pytest.raises(ValueError, match="A has NaN at row 12345"):
        sb.max_inscribed_ball(device.put(A), device.put(b))
    A[12_345] = -9
    with pytest.raises(ValueError, match="only zeros in row 12345"):
        sb.min_enclosing_cap(device.put(A + 9))


@pytest.mark.parametrize("solve", [sb.min_enclosing_ball, sb.min_enclosing_cap, sb.min_enclosing_ellipsoid])
def test_few_rows_travel(solve, device):
    if solve is sb.min_enclosing_ellipsoid and not device.has_float64:
        pytest.skip("without float64, an ellipsoid's scans copy the rows")
    points = (normal(400_000) + 4).astype("f")
    assert solve(device.put(points)).status == "optimal"
    assert 0 < device.copied < points.size / 20


def test_limits_leave_a_valid_ball(simulated):
    points = normal(columns=30)
    given = simulated.put(points)
    for status, limit in [("iteration_limit", {"max_iter": 1}), ("time_limit", {"time_limit": 0})]:
        ball = sb.min_enclosing_ball(given, **limit)
        assert ball.status == status
        sb.verify(ball, points)
    assert sb.min_enclosing_ball(given, start=sb.min_enclosing_ball(given)).iterations == 1


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_on_the_device_ends_the_call(error, simulated, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(scans, "_group_maxima", fail)
    with pytest.raises(error, match="the device is out of memory" if error is MemoryError else None):
        sb.min_enclosing_ball(simulated.put(normal()))


def test_a_dask_array_of_device_arrays_is_refused(monkeypatch):
    da = pytest.importorskip("dask.array")
    device = Device("jax", monkeypatch)
    rows = da.from_array(normal(), chunks=(7000, 6)).map_blocks(device.put, meta=device.put(np.zeros((0, 0))))
    assert devices.library_of(rows._meta) is not None
    with pytest.raises(TypeError, match=r"Dask array of jax\w* arrays on a device"):
        sb.min_enclosing_ball(rows)


def test_bfloat16_under_autocast(device):
    if not device.name.startswith("torch"):
        pytest.skip("autocast is PyTorch's")
    import torch

    points = device.put(normal(columns=64).astype("f")).bfloat16().requires_grad_()
    exact = points.detach().double().cpu().numpy()
    with torch.autocast(points.device.type):
        agree(sb.min_enclosing_ball(points), sb.min_enclosing_ball(exact), {"points": exact})
        found = sb.min_enclosing_ellipsoid(points[:, :5])
        assert bool(found.contains(points[:, :5]).all())
    agree(found, sb.min_enclosing_ellipsoid(exact[:, :5]), {"points": exact[:, :5]}, 1e-7)

"""Batches, balls around balls, sparse points, memory maps and Dask."""

import os

import dask.array as da
import numpy as np
import pytest
from distributed import Client
from proofs import assert_encloses, assert_largest, assert_smallest, lengths, normal, polytope
from scipy import sparse

import saddleball as sb


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5, 6, 7, 13])
def test_a_batch_agrees_with_single_calls(d):
    sets = [normal(1 + k % 70, d, seed=k).round(k % 3 * 4) for k in range(700)]
    balls = sb.min_enclosing_balls(sets)
    packed = sb.min_enclosing_balls(np.concatenate(sets), np.cumsum([0, *map(len, sets)]), threads=1)
    assert list(balls) == list(packed) == [sb.min_enclosing_ball(points) for points in sets]
    for points, ball in zip(sets, balls, strict=True):
        assert_smallest(points, ball)
    offsets = [normal(len(A), seed=1).round() + 1 for A in sets]
    singles = [sb.max_inscribed_ball(A, b) for A, b in zip(sets, offsets, strict=True)]
    assert list(sb.max_inscribed_balls(sets, offsets)) == singles


def test_a_batch_reports_in_order_and_can_be_stopped():
    stack, done = normal(40_000, 64, 3), []
    whole = sb.min_enclosing_balls(stack, callback=lambda progress: done.append(progress.iterations))
    assert len(done) > 1
    assert done == sorted(set(done))
    assert done[-1] == len(stack)
    stopped = sb.min_enclosing_balls(stack[:12_000], method="saddle", tol=1e-2, callback=lambda _: True)
    assert set(stopped.status) <= {"optimal", "stopped"}
    assert (stopped.bound <= whole.radius[:12_000]).all()
    assert (lengths(stack[:12_000] - stopped.center[:, None]).max(axis=1) <= stopped.radius).all()


def test_a_batch_names_the_member_at_fault():
    stack = normal(5000, 4, 2)
    stack[4321, 2, 1] = np.nan
    with pytest.raises(ValueError, match="member 4321: points has NaN at row 2, column 1"):
        sb.min_enclosing_balls(stack)
    with pytest.raises(ValueError, match="member 1: b has 1 entries"):
        sb.max_inscribed_balls([np.eye(2)] * 2, [[1, 1], [1]])
    with pytest.raises(ValueError, match="offsets"):
        sb.min_enclosing_balls(stack[0], [0, 3])
    assert len(sb.min_enclosing_balls([])) == 0


@pytest.mark.parametrize(
    ("points", "radii", "radius"),
    [
        ([[0, 0], [4, 0]], [1, 3], 4),
        ([[0, 0], [1, 0]], [3, 2], 3),
        ([[1, 1]] * 3, [2, 2, 0], 2),
        ([[0], [1]], [1e9, 1e9], 1e9 + 0.5),
        ([[0, 0], [0, 1]], [1, 1e-8], 1 + 5e-9),
        (np.eye(40), np.full(40, 2), 2 + (39 / 40) ** 0.5),
        ([[0, 0], [3, 0], [0, 4]], [0, 0, 0], 2.5),
    ],
)
def test_balls_around_balls_by_formula(points, radii, radius):
    ball = sb.min_enclosing_ball(points, radii=radii)
    assert (ball.status, ball.radius) == ("optimal", pytest.approx(radius, rel=1e-11))
    assert ball.bound <= radius <= ball.radius


@pytest.mark.parametrize("seed", range(40))
def test_balls_around_balls_by_their_certificate(seed):
    n, d = [(6, 1), (30, 2), (4000, 3), (2000, 30)][seed % 4]
    points, radii = normal(n, d, seed=seed), np.abs(normal(n, seed=seed + 99)).round(seed % 5)
    ball = sb.min_enclosing_ball(points, radii=radii)
    assert ball.status == "optimal"
    assert_encloses(points, ball, radii)
    if len(ball.support) > 1:
        offsets = points[ball.support] - ball.center
        assert lengths(ball.weights @ (offsets / lengths(offsets)[:, None])) < 1e-6
        assert ball.weights @ (lengths(offsets) + radii[ball.support]) == pytest.approx(ball.radius, rel=1e-9)


def test_radii_are_checked():
    with pytest.raises(ValueError, match="radii has -1 at row 4000"):
        sb.min_enclosing_ball(normal(5000, 2), radii=np.where(np.arange(5000) == 4000, -1, 1))
    with pytest.raises(ValueError, match="'exact'"):
        sb.min_enclosing_ball([[0], [1]], radii=[1, 1], method="saddle")


@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize(("d", "equal"), [(50, False), (3000, False), (3000, True)])
def test_sparse_points(d, equal, offset):
    points = np.zeros((1500, d))
    np.put_along_axis(
        points, np.random.default_rng(0).integers(1, d, (1500, 6)), 1 if equal else normal(1500, 6), 1
    )
    points[:, 0] = offset
    assert_smallest(points, sb.min_enclosing_ball(sparse.csc_array(points)))


def test_a_memory_map(tmp_path):
    np.save(tmp_path / "points.npy", (100 * normal(30_000, 8)).astype(">i2"))
    points = np.load(tmp_path / "points.npy", mmap_mode="r")
    assert_smallest(points, sb.min_enclosing_ball(points))


def test_dask_with_any_chunks():
    points, (A, b) = normal(30_000, 10), polytope(30_000, 10)
    blocks = da.from_array(points, ((0, 1, *[2999] * 10, 9), (3, 7)))
    ball = sb.min_enclosing_ball(blocks)
    assert_smallest(points, ball)
    assert ball.iterations <= 4
    assert sb.min_enclosing_ball(blocks, radii=np.ones(30_000)).radius == pytest.approx(ball.radius + 1)
    assert_largest(A, b, sb.max_inscribed_ball(da.from_array(A, (7000, 4)), da.from_array(b, 11_000)))
    assert sb.max_inscribed_ball(da.from_array(np.abs(A), 7000), b).status == "unbounded"
    with pytest.raises(ValueError, match="NumPy"):
        sb.max_inscribed_ball(blocks, b, relative=True)
    points[25_000, 5] = np.nan
    with pytest.raises(ValueError, match="row 25000, column 5"):
        sb.min_enclosing_ball(da.from_array(points, 7000))


def test_dask_sends_rows_that_no_scan_has_named():
    """A large support takes in all rows, and a warm start scans before its sample is drawn."""
    points = normal(10_000, 256)
    points /= np.linalg.norm(points, axis=1, keepdims=True) * np.linspace(1, 1.001, 10_000)[:, None]
    blocks = da.from_array(points, (2500, -1))
    ball = sb.min_enclosing_ball(blocks)
    assert_smallest(points, ball)
    assert_smallest(points, sb.min_enclosing_ball(blocks, start=ball))
    A, b = polytope(30_000, 10)
    start = sb.max_inscribed_ball(A[::2], b[::2])
    assert_largest(A, b, sb.max_inscribed_ball(da.from_array(A, (7000, -1)), b, start=start))


def test_a_worker_dies_in_mid_run(tmp_path):
    points, fuse = normal(40_000, 16), tmp_path / "fuse"

    def fragile(block):
        try:
            fuse.unlink()
        except FileNotFoundError:
            return block
        os._exit(1)

    def light_the_fuse(progress):
        if progress.iterations == 1:
            fuse.touch()

    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
        blocks = da.from_array(points, (8000, -1)).map_blocks(fragile, dtype=float)
        ball = sb.min_enclosing_ball(blocks, callback=light_the_fuse)
    assert ball.iterations > 1
    assert not fuse.exists()
    assert_smallest(points, ball)


@pytest.mark.parametrize(
    "shared", [{"bounds": (-1, 2)}, {"max_radius": 0.7}, {"bounds": [(0, None), (None, 1), (0, 3)]}]
)
def test_a_batch_with_bounds_or_a_cap(shared):
    A = [normal(k % 7, 3, seed=k) for k in range(40)]
    b = [normal(k % 7, seed=k + 1) for k in range(40)]
    balls = sb.max_inscribed_balls(A, b, **shared)
    assert list(balls) == [sb.max_inscribed_ball(*member, **shared) for member in zip(A, b, strict=True)]
    sb.verify(balls, A, b, bounds=shared.get("bounds"))

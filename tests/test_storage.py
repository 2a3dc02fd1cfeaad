"""Every number type and layout is scanned where it lies, and gives the ball of its float64 copy."""

import dataclasses

import numpy as np
import pytest
from proofs import assert_largest, assert_smallest, normal, polytope

import saddleball as sb

TYPES = ["f8", "f4", "f2", ">f8", ">f2", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", ">i4"]
LAYOUTS = {
    "by rows": lambda rows: rows,
    "by columns": np.asfortranarray,
    "gaps between rows": lambda rows: np.c_[rows, rows].astype(rows.dtype)[:, : rows.shape[1]],
    "gaps between columns": lambda rows: np.asfortranarray(np.r_[rows, rows], rows.dtype)[: len(rows)],
    "every other column": lambda rows: rows.repeat(2, axis=1)[:, ::2],
    "reversed": lambda rows: rows[::-1, ::-1].copy()[::-1, ::-1],
    "rows reversed": lambda rows: rows[::-1].copy()[::-1],
}
# Too large to be their own working set, and no multiple of a register or a block.
SHAPES = [(12_001, 3), (3001, 13), (1203, 35)]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("type", TYPES)
def test_scans(type, layout):
    for n, d in SHAPES:
        values = (20 * normal(n, d)).round() + 128 * (np.dtype(type).kind == "u")
        # The last row decides, since kernels treat the end apart.
        values[-1, -1] += 120 - values[-1, -1] % 128
        points = LAYOUTS[layout](values.astype(type))
        assert_smallest(values, sb.min_enclosing_ball(points))
        if np.dtype(type).kind != "u":
            b = np.linspace(200, 100, n)
            assert_largest(values, b, sb.max_inscribed_ball(points, b))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_half_is_named(layout, bad):
    points = normal(3001, 35).astype("f2")
    points[2999, 34] = bad
    with pytest.raises(ValueError, match=r"2999.*34"):
        sb.min_enclosing_ball(LAYOUTS[layout](points))


def test_subnormal_halves():
    points = (normal(3001, 35) * 1e-6).astype("f2")
    assert_smallest(points, sb.min_enclosing_ball(points))


def assert_same(ball, other):
    for field in dataclasses.fields(ball):
        first, second = getattr(ball, field.name), getattr(other, field.name)
        assert type(first) is type(second)
        np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("bounds", [None, (0, 4), [(0, 4), (None, 5), (-1, None)], np.array([[0.0, 4]] * 3)])
def test_arrays_and_lists_give_the_same_fields(bounds):
    A, b = polytope(40, 3)
    assert_same(sb.min_enclosing_ball(A), sb.min_enclosing_ball(A.tolist()))
    assert_same(
        sb.max_inscribed_ball(A, b, bounds=bounds), sb.max_inscribed_ball(A.tolist(), b, bounds=bounds)
    )


@pytest.mark.parametrize("d", [2, 9])
def test_a_call_leaves_nothing_for_the_next(d):
    A, b = polytope(60, d)
    around, inside = sb.min_enclosing_ball(A), sb.max_inscribed_ball(A, b)
    for seed in range(20):
        other, sides = polytope(3 + 5 * seed, d + seed % 2, seed)
        sb.min_enclosing_ball(1e9 * other, radii=abs(sides) if seed % 3 else None)
        sb.max_inscribed_ball(other, sides - seed % 5, method="saddle" if seed % 4 == 0 else "auto")
        with pytest.raises(ValueError, match="A"):
            sb.max_inscribed_ball(np.full_like(other, np.nan), sides)
        assert_same(around, sb.min_enclosing_ball(A))
        assert_same(inside, sb.max_inscribed_ball(A, b))


def test_a_callback_may_call_the_solver():
    inner = []
    outer = sb.min_enclosing_ball(
        normal(9, 2), callback=lambda _: inner.append(sb.min_enclosing_ball(np.eye(2)))
    )
    assert_smallest(normal(9, 2), outer)
    assert inner[0].radius == pytest.approx(0.5**0.5)

"""`verify` notices a change to any stored field of any kind of result."""

import copy
import json

import numpy as np
import pytest
from scipy import sparse

import saddleball as sb

POINTS = [[0, 0, 0], [4, 0, 0], [1, 3, 0], [1, 1, 0], [3, 2, 1]]
PENTAGON = {"A": [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, 2]], "b": [1, 1, 1, 1, 0.5, 9]}
FACE = {"A": [[-1, -1, 0, 0]], "b": [-8], "A_eq": [[1, 0, 2, 3]], "b_eq": [9], "bounds": (0, 4)}
TRIANGLE = [(0, 0), (4, 0), (1, 3)]
CALLS = {
    "enclosing ball": (sb.min_enclosing_ball, {"points": POINTS}, {}),
    "inscribed ball": (sb.max_inscribed_ball, PENTAGON, {}),
    "relative ball": (sb.max_inscribed_ball, FACE, {"relative": True, "basis": True}),
    "enclosing ellipsoid": (sb.min_enclosing_ellipsoid, {"points": POINTS}, {}),
    "inscribed ellipsoid": (sb.max_inscribed_ellipsoid, PENTAGON, {}),
    "cap": (sb.min_enclosing_cap, {"points": POINTS[1:]}, {}),
    "circle": (sb.max_inscribed_circle, {"polygon": TRIANGLE}, {}),
    "cap on the globe": (sb.min_enclosing_ball, {"points": TRIANGLE}, {"degrees": True}),
    "caps": (sb.min_enclosing_balls, {"points": [TRIANGLE]}, {"degrees": True}),
    "inscribed cap": (sb.max_inscribed_circle, {"polygon": TRIANGLE}, {"degrees": True}),
    "inscribed caps": (sb.max_inscribed_circles, {"polygons": [TRIANGLE]}, {"degrees": True}),
    "empty circle": (sb.max_empty_circle, {"obstacles": [*TRIANGLE, (9, 9), (0, 7)]}, {}),
    "circles": (sb.max_inscribed_circles, {"polygons": [TRIANGLE]}, {}),
    "balls": (sb.min_enclosing_balls, {"points": [POINTS]}, {}),
    "flat ellipsoids": (sb.min_enclosing_ellipsoids, {"points": [POINTS[:4]]}, {}),
    "facets": (sb.reduce_polytope, PENTAGON, {}),
    "facets of a face": (sb.reduce_polytope, FACE, {}),
    "rounding": (sb.round_polytope, PENTAGON, {}),
}
# These say how a result was found, and claim nothing about the data.
HISTORY = {"iterations", "method", "options"}


def leaves(value, path=()):
    """The path to each number and word. Of a list, it takes the first and the last entry."""
    if isinstance(value, dict):
        for name in value.keys() - HISTORY:
            yield from leaves(value[name], (*path, name))
    elif isinstance(value, list):
        for place in {0, len(value) - 1} if value else ():
            yield from leaves(value[place], (*path, place))
    elif value is not None:
        yield path


def changed(stored, path, change):
    inner = stored = copy.deepcopy(stored)
    for step in path[:-1]:
        inner = inner[step]
    inner[path[-1]] = change(inner[path[-1]])
    return stored


def is_accepted(kind, stored, data):
    try:
        sb.verify(kind.from_dict(stored), **data)
    except ValueError:
        return False
    return True


@pytest.mark.parametrize("name", CALLS)
def test_each_changed_field_is_noticed(name):
    solve, data, options = CALLS[name]
    found = solve(**data, **options)
    stored = json.loads(json.dumps(found.to_dict()))
    assert is_accepted(type(found), stored, data)
    unnoticed = []
    for path in leaves(stored):
        changes = [lambda old: old + 1 if isinstance(old, int) else old - 0.375]
        if "status" in path:
            changes = [lambda _, new=new: new for new in ("flat", "empty", "unbounded")]
        if any(is_accepted(type(found), changed(stored, path, change), data) for change in changes):
            unnoticed.append(path)
    assert not unnoticed


def test_the_method_loosens_no_gap():
    ball = sb.min_enclosing_ball(POINTS)
    loose = {"method": "smooth", "radius": ball.bound * 1.0005, "gap": 0.0005 / 1.0005}
    assert not is_accepted(sb.Ball, ball.to_dict() | loose, {"points": POINTS})
    # An earlier release stored no `tol` if it was the method's default.
    assert is_accepted(sb.Ball, ball.to_dict() | loose | {"details": {"options": {}}}, {"points": POINTS})


def test_weights_that_do_not_balance_a_circle():
    stored = sb.max_inscribed_circle(TRIANGLE).to_dict()
    assert not is_accepted(sb.Ball, stored | {"weights": [0.3, 0.3, 0.4]}, {"polygon": TRIANGLE})


def test_the_rows_of_a_cap_stay_sparse(monkeypatch):
    points = sparse.eye_array(3000, format="csr")
    cap = sb.min_enclosing_cap(points)
    heights, toarray = [], sparse.csr_array.toarray
    monkeypatch.setattr(
        sparse.csr_array, "toarray", lambda rows: heights.append(rows.shape[0]) or toarray(rows)
    )
    sb.verify(cap, points)
    assert np.cos(cap.angle) == pytest.approx(3000**-0.5)
    assert 0 < max(heights) < 300

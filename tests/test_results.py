"""Storing a result, loading it, and working with it."""

import base64
import dataclasses
import json
import pickle
from copy import copy as copy_of
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from proofs import normal, rotation

import saddleball as sb

STORED = Path(__file__).parent / "stored"
RECTANGLE = [[0, 0], [6, 0], [0, 2], [6, 2]]
EDGE = {"A": [[-1, -1, 0]], "b": [-8], "bounds": (0, 4)}
CLASH = {"A": [[1], [-1]], "b": [0, -1]}
CONE = {"A": [[1, 0], [0, 1]], "b": [0, 0]}
ROUNDED_PLANE = (normal(30, 2) @ rotation(3)[:2]).round(6)
CASES = {
    "ball": (sb.min_enclosing_ball, {"points": normal(500, 30)}, {"tol": 1e-2, "method": "saddle"}),
    "radii": (sb.min_enclosing_ball, {"points": RECTANGLE, "radii": [1, 2, 3, 4]}, {}),
    "hull": (sb.max_inscribed_ball, EDGE, {"relative": True, "basis": True, "unique": True}),
    "flat": (sb.max_inscribed_ball, EDGE, {}),
    "empty": (sb.max_inscribed_ball, CLASH, {}),
    "unbounded": (sb.max_inscribed_ball, CONE, {}),
    "capped": (sb.max_inscribed_ball, CONE, {"max_radius": 3}),
    "groups": (sb.min_enclosing_balls, {"points": RECTANGLE, "groups": [7, 2, 7, 2]}, {}),
    "no members": (sb.min_enclosing_balls, {"points": np.zeros((0, 4, 2))}, {}),
    "polytopes": (
        sb.max_inscribed_balls,
        {"A": [[[1], [-1]], [[1], [1]]] * 2, "b": [[1, 1]] * 2 + [[-1, -1]] * 2},
        {},
    ),
    "ellipsoid": (sb.min_enclosing_ellipsoid, {"points": ROUNDED_PLANE}, {"flat_tol": 1e-5}),
    "inscribed ellipsoid": (sb.max_inscribed_ellipsoid, EDGE, {"relative": True}),
    "no ellipsoid": (sb.max_inscribed_ellipsoid, CLASH, {}),
    "endless ellipsoid": (sb.max_inscribed_ellipsoid, CONE, {}),
    "ellipsoids": (sb.min_enclosing_ellipsoids, {"points": [RECTANGLE, RECTANGLE[:2], np.zeros((0, 2))]}, {}),
    "facets": (sb.reduce_polytope, EDGE, {}),
    "no facets": (sb.reduce_polytope, CLASH, {}),
    "rounded": (sb.round_polytope, EDGE, {}),
    "not rounded": (sb.round_polytope, CONE, {}),
    "circle": (sb.max_inscribed_circle, {"polygon": [[0, 0], [4, 0], [0, 3]]}, {}),
    "circles": (sb.max_inscribed_circles, {"polygons": [[[0, 0], [4, 0], [0, 3]], None]}, {}),
    "cap": (sb.min_enclosing_cap, {"points": [[10, 50], [12, 55]]}, {"degrees": True}),
    "wide cap": (
        sb.min_enclosing_ball,
        {"points": [[0, -9], [120, -9], [240, -9], [0, 90]]},
        {"degrees": True},
    ),
    "caps": (sb.min_enclosing_balls, {"points": [[[10, 50], [12, 55]], []]}, {"degrees": True}),
    "inscribed caps": (
        sb.max_inscribed_circles,
        {"polygons": [[[0, 0], [4, 0], [0, 3]], None]},
        {"degrees": True},
    ),
    "empty circle": (sb.max_empty_circle, {"obstacles": [[0, 0], [4, 0], [0, 3]]}, {}),
    "empty cap": (sb.max_empty_circle, {"obstacles": [[0, 0], [4, 0], [0, 3]]}, {"degrees": True}),
    "no cap": (sb.min_enclosing_cap, {"points": [[1, 0], [-1, 0]]}, {}),
}


def solved(name):
    solver, data, options = CASES[name]
    return solver(**data, **options)


def as_json(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


@pytest.mark.parametrize("name", CASES)
def test_a_round_trip_loses_nothing(name):
    result = solved(name)
    for copy in (type(result).from_dict(as_json(result)), pickle.loads(pickle.dumps(result))):
        assert (copy, hash(copy), copy.to_dict()) == (result, hash(result), result.to_dict())
        sb.verify(copy, **CASES[name][1])
    assert dataclasses.replace(result) == result
    assert all(result != solved(other) for other in CASES if other != name)


@pytest.mark.parametrize(
    "fields_of",
    [vars, dataclasses.asdict, lambda ball: vars(copy_of(ball)), lambda ball: vars(deepcopy(ball))]
    + [lambda ball, p=p: vars(pickle.loads(pickle.dumps(ball, p))) for p in (0, pickle.HIGHEST_PROTOCOL)],
)
def test_a_ball_that_nobody_has_read_has_all_its_fields(fields_of):
    fields = fields_of(sb.min_enclosing_ball(np.array([[0.0, 0], [6, 8], [3, 3]])))
    assert [fields[name].tolist() for name in ("center", "support", "weights")] == [
        [3, 4],
        [0, 1],
        [0.5, 0.5],
    ]
    assert [fields[name] for name in ("radius", "bound", "gap")] == pytest.approx([5, 5, 0])
    assert [fields[name] for name in ("status", "method", "dimension")] == ["optimal", "exact", 2]
    assert fields["iterations"] == 1
    assert "_solved" not in fields


def test_the_fields_of_a_ball_are_made_once_and_cannot_be_changed():
    ball = sb.min_enclosing_ball(np.array(RECTANGLE, float))
    with pytest.raises(dataclasses.FrozenInstanceError):
        ball.radius = 1
    for name in ("center", "support", "weights"):
        assert getattr(ball, name) is getattr(ball, name) is vars(ball)[name]
        assert not getattr(ball, name).flags.writeable


@pytest.mark.parametrize("name", CASES)
def test_a_damaged_field_is_named(name):
    result = solved(name)
    fields = as_json(result)
    for field in fields:
        for damage in ("text", {"a": 1}, [["text"]], True):
            with pytest.raises(ValueError, match=field):
                type(result).from_dict(fields | {field: damage})


def test_a_stored_ball_keeps_its_subspace():
    ball = solved("hull")
    copy = sb.Ball.from_dict(as_json(ball))
    assert copy == ball
    assert copy.contains([[4, 4, 1], [4, 3.9, 1]]).tolist() == [True, False]


def test_stored_samples_load_and_verify():
    for sample in json.loads((STORED / "results-1.json").read_text()).values():
        result = pickle.loads(base64.b64decode(sample["pickle"]))
        assert type(result).from_dict(sample["fields"]) == result
        sb.verify(result, **sample["data"])


def test_json_without_details_loads_and_says_what_it_lacks():
    sample = json.loads((STORED / "groups-1.json").read_text())["groups"]
    balls = sb.Balls.from_dict(sample["fields"])
    assert (list(balls.groups), balls[1].center[0]) == (["007", "=1+1"], 13)
    with pytest.raises(ValueError, match="lacks its proofs"):
        sb.verify(balls, **sample["data"])

    ball = sb.Ball.from_dict(json.loads((STORED / "proofs-1.json").read_text())["hull"]["fields"])
    assert list(ball.tight) == [0, 5, 6]
    with pytest.raises(ValueError, match="lacks its subspace"):
        ball.contains(ball.center)

    for name, kind in [
        ("ellipsoid", sb.Ellipsoid),
        ("reduced", sb.ReducedPolytope),
        ("rounded", sb.RoundedPolytope),
    ]:
        sample = json.loads((STORED / f"{name}-1.json").read_text())
        loaded, unpickled = kind.from_dict(sample["fields"]), pickle.loads(base64.b64decode(sample["pickle"]))
        for field in sample["fields"]:
            np.testing.assert_equal(getattr(loaded, field), getattr(unpickled, field))


def test_scaled_distance_and_volume():
    ball, ellipse = sb.min_enclosing_ball(RECTANGLE), sb.min_enclosing_ellipsoid(RECTANGLE, tol=1e-12)
    points = normal(4, 5, 2)
    offsets = points - [3, 1]
    assert ball.scaled_distance(points) == pytest.approx(np.linalg.norm(offsets, axis=2) / 10**0.5)
    assert ellipse.scaled_distance(points) == pytest.approx(
        np.linalg.norm(offsets / [3, 1], axis=2) / 2**0.5, rel=1e-5
    )
    assert (ball.volume, ellipse.volume) == pytest.approx((10 * np.pi, 6 * np.pi))
    segment = solved("hull")
    assert (segment.volume, *segment.scaled_distance([[4, 4, 3], [3, 4, 2]])) == pytest.approx(
        (4, 0.5, np.inf)
    )
    assert (solved("empty").volume, solved("unbounded").volume) == (0, np.inf)


@pytest.mark.parametrize("solver", [sb.min_enclosing_balls, sb.min_enclosing_ellipsoids])
@pytest.mark.parametrize("selection", [slice(None, None, -2), [5, -1, 5], np.arange(7) % 3 == 0, []])
def test_a_selection_is_the_batch_of_those_members(solver, selection):
    sets = normal(7, 12, 3)
    assert solver(sets)[selection] == solver(sets[selection])


def test_a_selection_keeps_rays_and_labels():
    balls = solved("polytopes")
    assert list(balls.status) == ["optimal", "unbounded", "empty", "unbounded"]
    assert [*balls[[3, 0]]] == [balls[3], balls[0]]
    table = solved("groups")[1:].to_frame()
    assert (list(table.index), table.loc[7, "center_1"], table.loc[7, "status"]) == ([7], 1, "optimal")
    with pytest.raises(IndexError, match="no member 4"):
        balls[4]


def test_a_repr_is_short_and_shows_the_answer():
    assert "1 optimal" in repr(solved("polytopes"))
    assert "radii=[4.24264" in repr(sb.min_enclosing_ellipsoid(RECTANGLE))
    assert len(repr(solved("ball"))) < 200


def test_rows_get_the_names_of_their_file(tmp_path):
    (path := tmp_path / "a.lp").write_text("min\n x\nst\n budget: x + y <= 4\n mix: x - y = 0\nend\n")
    assert [*map(str, sb.describe_rows([0, 2, 5], sb.read_polytope(path)))] == [
        "inequality 0 (budget)",
        "the lower bound of variable 1 (y)",
        "equality 0 (mix)",
    ]
    with pytest.raises(ValueError, match="rows has 7"):
        sb.describe_rows([7], EDGE)


def test_a_model_in_memory_keeps_added_constraints():
    import cobra

    model = cobra.io.load_model("textbook")
    model.add_cons_vars(model.problem.Constraint(model.reactions.PGI.flux_expression, lb=2, ub=2))
    problem = sb.read_polytope(model)
    ball = sb.max_inscribed_ball(**problem, relative=True)
    assert (ball.dimension, ball.center[model.reactions.index("PGI")]) == (23, pytest.approx(2))
    blocked = {constraint.name for constraint in sb.describe_rows(ball.tight, problem)}
    assert blocked == set(cobra.flux_analysis.find_blocked_reactions(model, processes=1))


@pytest.mark.parametrize("d", [1, 2, 3, 5, 9])
def test_a_batch_of_ellipsoids_has_johns_radii(d):
    """The ellipsoid around the image of a cross-polytope is the image of the unit ball."""
    maps, ranks = normal(40, d, d), np.arange(40) % (d + 1)
    inner = normal(15, d) / (6 * d)
    sets = [
        np.r_[np.eye(d), -np.eye(d), inner][:, :k] @ matrix[:k] for matrix, k in zip(maps, ranks, strict=True)
    ]
    found = sb.min_enclosing_ellipsoids(sets, tol=1e-10)
    expected = [
        np.r_[np.linalg.svd(matrix[:k])[1], np.zeros(d - k)] for matrix, k in zip(maps, ranks, strict=True)
    ]
    assert (list(found.dimension), set(found.status)) == (list(ranks), {"optimal"})
    assert found.radii == pytest.approx(np.array(expected), rel=1e-4)
    assert found.axes @ found.axes.transpose(0, 2, 1) == pytest.approx(
        np.tile(np.eye(d), (40, 1, 1)), abs=1e-12
    )
    assert np.linalg.det(found.axes) == pytest.approx(1)
    sb.verify(found, sets)


@pytest.mark.parametrize("change", [{"radius": 1 - 1e-12}, {"bound": 1 + 1e-12}])
def test_verify_names_the_false_member_of_a_batch(change):
    sets = normal(300, 20, 2)
    fields = sb.min_enclosing_balls(sets).to_dict()
    ((name, factor),) = change.items()
    fields["radius"][123] = fields["bound"][123] = fields[name][123] * factor
    fields["gap"][123] = 0
    with pytest.raises(sb.VerificationError, match=f"member 123: {name}"):
        sb.verify(sb.Balls.from_dict(fields), sets)

"""Checks an installed package with NumPy alone: every solver on a known answer, the kernels, and the command line."""

import contextlib
import importlib.resources
import io
import json
import math
import platform
import tempfile
from pathlib import Path

import numpy as np

import saddleball as sb
from saddleball._cli import main

TRIANGLE = [[0, 0], [3, 0], [0, 4]]
HALFSPACES = {"A": [[4, 3]], "b": [12], "bounds": (0, None)}
# Large enough for the vector kernels and for threads. The unit ball is the answer around them and inside them.
NOISE = np.random.default_rng(0).uniform(-0.1, 0.1, (20_000, 40))
ROWS = np.r_[NOISE, np.eye(40), -np.eye(40)]
STEINER_RADIUS = (6 / 27**0.5) ** 0.5

for solver, data, field, expected in [
    (sb.min_enclosing_ball, {"points": TRIANGLE}, "radius", 2.5),
    (sb.min_enclosing_ball, {"points": ROWS.astype("f4")}, "radius", 1),
    (sb.min_enclosing_ball, {"points": np.asfortranarray((100 * ROWS[3:]).astype("i1"))}, "radius", 100),
    (sb.max_inscribed_ball, HALFSPACES, "radius", 1),
    (sb.max_inscribed_ball, {"A": np.asfortranarray(ROWS[3:]), "b": np.ones(len(ROWS) - 3)}, "radius", 1),
    (
        sb.reduce_polytope,
        {"A": NOISE[:500, :5], "b": np.ones(500), "bounds": (-1, 1)},
        "rows",
        range(500, 510),
    ),
    (sb.max_inscribed_ball, {"A": ROWS, "b": np.ones(len(ROWS))}, "radius", 1),
    (sb.max_inscribed_ball, {"A_eq": [[1, 1, 1]], "b_eq": [1], "bounds": (0, None)}, "radius", 6**-0.5),
    (sb.min_enclosing_balls, {"points": [TRIANGLE] * 5000}, "radius", 2.5),
    (sb.max_inscribed_circle, {"polygon": TRIANGLE}, "radius", 1),
    (sb.min_enclosing_cap, {"points": [[1, 0], [0, 2]]}, "angle", math.pi / 4),
    (sb.min_enclosing_ellipsoid, {"points": TRIANGLE}, "radius", 2 * STEINER_RADIUS),
    (sb.max_inscribed_ellipsoid, HALFSPACES, "radius", STEINER_RADIUS),
    (sb.reduce_polytope, HALFSPACES, "rows", [0, 1, 2]),
    (sb.round_polytope, HALFSPACES, "dimension", 2),
]:
    result = solver(**data)
    assert np.all(result.status == "optimal"), result
    np.testing.assert_allclose(getattr(result, field), expected, rtol=1e-7)
    sb.verify(result, **data)

with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as output:
    np.savetxt(path := Path(folder, "points.csv"), TRIANGLE, delimiter=",")
    assert main(["enclose", str(path), "--json"]) == 0
assert math.isclose(json.loads(output.getvalue())["radius"], 2.5)
assert all(importlib.resources.files(sb).joinpath(name).is_file() for name in ("py.typed", "_native.pyi"))
print(
    f"saddleball {sb.__version__} works on {platform.system()} {platform.machine()} ({sb.instruction_set()})"
)

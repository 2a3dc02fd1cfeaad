"""Large polytopes whose equalities and bounds stay sparse."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import linalg, optimize, sparse

import saddleball as sb
from saddleball import bench


def model(name, size):
    return bench.datasets()[f"relative/{name}"].make(size).data


def with_enzymes(data, decades):
    """Ties the one-way reactions to enzymes, at rates over many decades, and those to one pool."""
    random = np.random.default_rng(decades)
    S, bounds = data["A_eq"], data["bounds"]
    reactions = np.flatnonzero(bounds[:, 0] == 0)
    count = len(reactions) // 3
    costs = -(10 ** random.uniform(-decades, 0, len(reactions)))
    usage = sparse.csr_array((costs, (np.arange(len(reactions)) % count, reactions)), (count, S.shape[1]))
    pool = random.uniform(10, 100, (1, count))
    A_eq = sparse.bmat(
        [[S, None, None], [usage, sparse.eye(count), None], [None, pool, -np.ones((1, 1))]], "csr"
    )
    bounds = np.r_[bounds, np.tile([0, np.inf], (count, 1)), [[0, 1]]]
    return {"A_eq": A_eq, "b_eq": np.zeros(A_eq.shape[0]), "bounds": bounds}


def test_birkhoff_polytope():
    ball = sb.max_inscribed_ball(**model("birkhoff", "full"))
    assert (ball.status, ball.dimension, ball.radius) == ("optimal", 99**2, pytest.approx(1 / 99, rel=1e-9))


def test_a_long_chain_of_inequalities():
    """0 <= x0 <= x1 <= ... <= 1 is a simplex whose ball has a closed form."""
    n = 3000
    ball = sb.max_inscribed_ball(sparse.diags([1.0, -1], [0, 1], (n - 1, n)), np.zeros(n - 1), bounds=(0, 1))
    assert ball.radius == pytest.approx(1 / (2 + (n - 1) * 2**0.5), rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_dense_columns_free_variables_and_dependent_rows(seed):
    random = np.random.default_rng(seed)
    banded = sparse.diags([1.0, -2, 0.5], [0, 1, 200], (200, 500))
    independent = sparse.hstack([banded, random.normal(size=(200, 3))], "csr")
    A_eq = sparse.vstack([independent, independent[:50] - 4 * independent[50:100]], "csr")
    b_eq = A_eq @ random.random(503)
    is_bounded = np.arange(503) % 5 > 0
    ball = sb.max_inscribed_ball(
        A_eq=A_eq, b_eq=b_eq, bounds=np.where(is_bounded[:, None], [0, 1], [-np.inf, np.inf])
    )

    lengths = np.linalg.norm(linalg.null_space(independent.toarray()), axis=1)[is_bounded, None]
    axes = np.eye(503)[is_bounded]
    halfspaces, sides = np.block([[-axes, lengths], [axes, lengths]]), np.repeat([0, 1], len(axes))
    lifted = np.c_[independent.toarray(), np.zeros(200)]
    best = optimize.linprog(-np.eye(504)[-1], halfspaces, sides, lifted, b_eq[:200], (None, None))
    assert (ball.status, ball.dimension, ball.radius) == ("optimal", 303, pytest.approx(-best.fun, rel=1e-7))


@pytest.mark.parametrize("decades", [6, 12])
def test_enzyme_constraints_over_many_decades(decades):
    data = with_enzymes(model("network", "small"), decades)
    ball = sb.max_inscribed_ball(**data, relative=True)
    assert ball.status == "optimal"
    sb.verify(ball, **data)


def test_a_flux_held_just_below_its_optimum_keeps_the_hull():
    data = model("network", "small")
    free = sb.max_inscribed_ball(**data, relative=True)
    flux = free.center.argmax()
    most = -optimize.linprog(-np.eye(1, len(free.center), flux)[0], **data).fun
    data["bounds"][flux, 0] = most - 1e-7 * abs(most)
    held = sb.max_inscribed_ball(**data, relative=True)
    assert (held.status, held.dimension) == ("optimal", free.dimension)
    assert 0 < held.radius < 1e-3


@pytest.mark.parametrize(
    ("controls", "status"), [({"time_limit": 1e-3}, "time_limit"), ({"callback": lambda _: True}, "stopped")]
)
def test_a_stop_inside_the_hull_search_claims_no_bound(controls, status):
    data = with_enzymes(model("network", "full"), 8)
    ball = sb.max_inscribed_ball(**data, relative=True, **controls)
    assert (ball.status, ball.bound, ball.gap) == (status, np.inf, np.inf)


# Rows that link random pairs of variables fill the factor in: here it takes several gigabytes.
TOO_LARGE = """
import re, resource, numpy as np, saddleball as sb
from scipy import sparse
columns = np.random.default_rng(0).integers(60_000, size=(300_000, 2))
A = sparse.csr_array((np.ones(columns.size), (np.arange(columns.size) // 2, columns.ravel())))
used = 1024 * int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_DATA, (used + 2**30,) * 2)
try:
    print(sb.max_inscribed_ball(A, np.ones(len(columns)), bounds=(0, 1), method="exact", time_limit=60).status)
except MemoryError:
    print("refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on private memory")
def test_a_factor_that_cannot_fit_is_refused():
    assert subprocess.check_output([sys.executable, "-c", TOO_LARGE], text=True).strip() == "refused"

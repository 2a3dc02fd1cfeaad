"""The matrix-free method and the choice of `auto`, against HiGHS and against formulas."""

import logging
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import saddleball as sb
from saddleball._input import arrays
from saddleball.bench._datasets.sparse_models import packing, scattered

D = 320


def lengths(A):
    return np.sqrt((A * A).sum(axis=1))


def by_highs(A, b, bounds=None):
    if bounds is not None:
        low, high = np.broadcast_to(bounds, (A.shape[1], 2)).T
        axes = sparse.identity(A.shape[1])
        A, b = sparse.csr_array(sparse.vstack([A, -axes, axes])), np.r_[b, -low, high]
    rows = sparse.hstack([A, lengths(A)[:, None]])
    return -linprog(np.r_[np.zeros(A.shape[1]), -1], rows, b, bounds=(None, None), method="highs-ipm").fun


def differences(random):
    """No bounds, so the polytope holds a line."""
    ends = np.array([random.choice(D, 2, replace=False) for _ in range(5 * D)])
    A = sparse.csr_array((np.tile([1.0, -1], 5 * D), (np.arange(10 * D) // 2, ends.ravel())))
    return {"A": A, "b": random.integers(1, 9, 5 * D) + A @ random.integers(100, size=D)}


def one_sided(random):
    """Some variables can fall for ever, so their rows can have no weight."""
    A = scattered(8 * D, D, 4)["A"].tocsc()
    A.data[A.indptr[-4] :] = abs(A.data[A.indptr[-4] :])
    return {"A": sparse.csr_array(A), "b": random.uniform(1, 2, 8 * D) * lengths(A)}


def far_and_uneven(random):
    problem = scattered(8 * D, D, 6)
    units = 10 ** random.uniform(-8, 8, 8 * D)
    A = sparse.csr_array(problem["A"] * units[:, None])
    return {"A": A, "b": units * problem["b"] + A @ random.uniform(1e4, 1e5, D)}


FAMILIES = {
    "scattered": lambda random: scattered(6 * D, D),
    "packing": lambda random: packing(6 * D, D),
    "differences": differences,
    "one-sided": one_sided,
    "far": far_and_uneven,
}


@pytest.fixture
def smooth(caplog):
    """Solves, and makes sure that no other method has run."""

    def solve(**arguments):
        with caplog.at_level(logging.DEBUG, "saddleball"):
            ball = sb.max_inscribed_ball(**arguments, method="smooth")
        assert "matrix-free" in caplog.text
        assert "dense methods" not in caplog.text
        sb.verify(ball, **{name: arguments.get(name) for name in ("A", "b", "A_eq", "b_eq", "bounds")})
        return ball

    return solve


@pytest.mark.parametrize("family", FAMILIES)
def test_three_digits(family, smooth):
    problem = FAMILIES[family](np.random.default_rng(0))
    ball = smooth(**problem)
    assert (ball.status, ball.method, ball.gap <= 1e-3) == ("optimal", "smooth", True)
    units = lengths(problem["A"])
    scaled = {"A": sparse.csr_array(problem["A"] / units[:, None]), "b": problem["b"] / units}
    assert ball.radius * (1 - 1e-7) <= by_highs(**problem | scaled) <= ball.bound * (1 + 1e-7)
    assert ball.to_dict() == sb.max_inscribed_ball(**problem, method="smooth", threads=1).to_dict()


def test_indices_of_either_width_are_borrowed_and_give_one_answer():
    A = sparse.random_array((3000, 1100), density=0.005, format="csr", rng=0) + sparse.eye_array(3000, 1100)
    A = A[np.diff(A.indptr) > 0]
    found = []
    for dtype in [np.int32, np.int64]:
        A.indices, A.indptr = A.indices.astype(dtype), A.indptr.astype(dtype)
        assert np.shares_memory(arrays.matrix(A, "A").indices, A.indices)
        inside = sb.max_inscribed_ball(A, np.ones(A.shape[0]), bounds=(-9, 9), method="smooth", tol=1e-2)
        found.append(
            [inside, sb.min_enclosing_ball(A), sb.min_enclosing_cap(A), sb.min_enclosing_ball(A[:, :9])]
        )
        sb.verify(found[-1][1], A)
    assert found[0] == found[1]


def test_the_other_statuses(smooth):
    A, b = scattered(6 * D, D).values()
    assert smooth(A=A, b=b - 3 * lengths(A)).status == "empty"
    cone = sparse.csr_array(A * -np.sign(A @ np.random.default_rng(0).normal(size=D))[:, None])
    assert smooth(A=cone, b=b).status == "unbounded"
    assert smooth(A=cone, b=b, max_radius=50).radius == 50
    bounds = np.tile([-50.0, 50], (D, 1))
    bounds[7] = 0.25
    flat = {"A": A, "b": lengths(A), "bounds": bounds}
    assert smooth(**flat).status == "flat"
    assert smooth(**flat, relative=True).dimension == D - 1


def test_few_equalities_are_projected_out(smooth):
    problem = packing(6 * D, D)
    A_eq = sparse.csr_array(np.r_[np.ones((1, D)), [np.arange(D) % 3], np.eye(D)[:100]])
    problem |= {"A_eq": A_eq, "b_eq": A_eq @ sb.max_inscribed_ball(**problem).center}
    ball = smooth(**problem)
    assert (ball.status, ball.dimension) == ("optimal", D - 102)
    assert ball.radius <= sb.max_inscribed_ball(**problem, method="exact").radius <= ball.bound


def test_many_equalities_are_refused():
    A_eq = sparse.eye(100, 4000) + sparse.eye(100, 4000, 1)
    with pytest.raises(ValueError, match=r"does not apply.*equalities"):
        sb.max_inscribed_ball(A_eq=A_eq, b_eq=np.ones(100), bounds=(0, 1), method="smooth")


@pytest.mark.parametrize(
    ("control", "status"),
    [({"max_iter": 1}, "iteration_limit"), ({"callback": lambda progress: progress.gap < 0.1}, "stopped")],
)
@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_an_early_stop_has_a_proven_gap(method, control, status):
    problem = scattered(15_000, 1500)
    ball = sb.max_inscribed_ball(**problem, method=method, **control)
    assert (ball.status, ball.iterations, ball.gap < 0.12) == (status, 1, True)
    sb.verify(ball, **problem)


def test_auto_goes_by_the_factor(caplog):
    def stages(**arguments):
        caplog.clear()
        with caplog.at_level(logging.DEBUG, "saddleball"):
            assert sb.max_inscribed_ball(**arguments).status == "optimal"
        return [message.split()[0] for message in caplog.messages[:-1] if not message.startswith("presolve")]

    band = sparse.diags([1.0, -2, 1.5], [0, 1, 2], (1998, 2000))
    assert stages(A=sparse.vstack([band, -band]), b=np.ones(3996), bounds=(0, 9), tol=1e-3) == ["sparse"]
    assert stages(**scattered(4000, 400)) == ["dense"]
    assert stages(**scattered(15_000, 1500), tol=1e-3) == ["matrix-free"]
    seen = []
    assert stages(**scattered(12_000, 1200), callback=seen.append) == ["matrix-free", "dense"]
    # The later method starts afresh, but the caller never loses the gap that was proven.
    gaps = [progress.gap for progress in seen if progress.iterations]
    assert max(gaps) == gaps[0] < 0.12


WITHOUT_ROOM = """
import re, resource, saddleball as sb
from saddleball._input import arrays
from saddleball.bench._datasets.sparse_models import scattered
problem = scattered(35_000, 3500)
sb.max_inscribed_ball(**problem, tol=0.1)
used = 1024 * int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_DATA, (used + 2**27,) * 2)
ball = sb.max_inscribed_ball(**problem)
print(ball.status, ball.gap < 1e-3)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on private memory")
def test_without_room_for_the_factor_the_gap_says_what_is_within_reach():
    assert subprocess.check_output([sys.executable, "-c", WITHOUT_ROOM], text=True).split() == [
        "inaccurate",
        "True",
    ]

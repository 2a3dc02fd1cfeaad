"""Input forms, errors, controls, and life with threads, signals and pickles."""

import base64
import json
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from proofs import assert_encloses, assert_fits, normal, polytope, sphere

import saddleball as sb

WHOLE = np.random.default_rng(0).integers(0, 100, (3000, 9)).astype(float)
FORMS = {
    **{
        code: lambda x, code=code: x.astype(code)
        for code in ["f4", "f2", "u1", "i1", "i4", "i8", "u8", ">f8", ">i2", "g"]
    },
    "fortran": np.asfortranarray,
    "reversed": lambda x: x[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": lambda x: np.frombuffer(b"." + x.tobytes(), offset=1).reshape(x.shape),
    "lists": np.ndarray.tolist,
    "frame": pd.DataFrame,
    "nullable frame": lambda x: pd.DataFrame(x).astype("Int64"),
}


@pytest.mark.parametrize("name", FORMS)
def test_any_form_gives_the_same_ball(name):
    assert sb.min_enclosing_ball(FORMS[name](WHOLE)).radius == pytest.approx(
        sb.min_enclosing_ball(WHOLE).radius, rel=1e-13
    )
    problem = {"b": np.full(3000, 500), "bounds": (0, None)}
    expected = sb.max_inscribed_ball(WHOLE, **problem).radius
    assert sb.max_inscribed_ball(FORMS[name](WHOLE), **problem).radius == pytest.approx(expected, rel=1e-12)


# The kernel's count of private memory includes what Rust allocates. A copy would pass this limit.
UNDER_A_MEMORY_LIMIT = """
import re, resource, numpy as np, saddleball as sb
rows = np.random.default_rng(0).standard_normal((400_000, 40), "f")
sides = np.ones(len(rows))
used = 1024 * int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_DATA, (used + rows.nbytes // 4,) * 2)
for layout in (rows, rows.reshape(40, -1).T, rows[::-1, ::2]):
    print(sb.min_enclosing_ball(layout, threads=1).status, sb.max_inscribed_ball(layout, sides, threads=1).status)
try:
    sb.max_inscribed_ball(rows, sides, A_eq=rows[:1], b_eq=[0])
except MemoryError:
    print("copied")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on private memory")
def test_float_arrays_are_not_copied():
    output = subprocess.check_output([sys.executable, "-c", UNDER_A_MEMORY_LIMIT], text=True)
    # Equalities need a copy, which shows that the limit bites.
    assert output.split() == ["optimal"] * 6 + ["copied"]


@pytest.mark.parametrize(
    ("points", "controls", "words"),
    [
        ([[0, 1], [2, np.nan]], {}, "points has NaN at row 1, column 1"),
        ([[0, 1], [2, "a"]], {}, "row 1, column 1"),
        ([[0, 1j]], {}, "complex one at row 0, column 1"),
        ([[0], [2**60 + 1]], {}, "row 1, column 0"),
        (np.ma.masked_equal([[1, 2]], 2), {}, "masked entry at row 0, column 1"),
        ([[1, 2], [3]], {}, "points"),
        ([1, 2], {}, "reshape"),
        (np.zeros((0, 2)), {}, "no rows"),
        (np.zeros((2, 0)), {}, "no columns"),
        ([[-1.7e308], [1.7e308]], {}, "too far apart"),
        *[
            ([[1]], {name: value}, name)
            for name, value in [("method", "fast"), ("tol", 0), ("tol", np.nan), ("seed", -1)]
        ],
        *[
            ([[1]], {name: value}, name)
            for name, value in [("threads", 0), ("max_iter", 1.5), ("time_limit", -1), ("callback", 3)]
        ],
    ],
)
def test_bad_input_is_named(points, controls, words):
    with pytest.raises((ValueError, TypeError), match=words):
        sb.min_enclosing_ball(points, **controls)


@pytest.mark.parametrize("method", ["auto", "saddle", "smooth"])
def test_a_bad_value_outside_the_sample_is_found(method):
    A, b = polytope(50_000, 4)
    b[31_337] = np.nan
    with pytest.raises(ValueError, match=r"b has NaN at row 31337$"):
        sb.max_inscribed_ball(A, b, method=method)
    A[4242, 3] = -np.inf
    with pytest.raises(ValueError, match="row 4242, column 3"):
        sb.min_enclosing_ball(A, method=method)


def test_what_cannot_fit_is_a_memory_error():
    with pytest.raises(MemoryError):
        sb.min_enclosing_ball(np.broadcast_to(1.0, (300, 2**36)))


@pytest.mark.parametrize("method", ["exact", "saddle", "smooth"])
@pytest.mark.parametrize(
    ("control", "status"),
    [
        ({"max_iter": 1}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda _: True}, "stopped"),
    ],
)
def test_an_early_stop_leaves_a_valid_ball(method, control, status):
    points, (A, b) = sphere(5000, 100), polytope(5000, 20)
    around, inside = (
        sb.min_enclosing_ball(points, method=method, **control),
        sb.max_inscribed_ball(A, b, method=method, **control),
    )
    assert around.status == inside.status == status
    assert_encloses(points, around)
    assert_fits(A, b, inside)
    assert around.bound <= 1
    assert inside.bound >= sb.max_inscribed_ball(A, b).radius


def test_callbacks_and_the_bar(capsys):
    history = []
    ball = sb.min_enclosing_ball(sphere(5000, 100), callback=history.append, progress=True)
    assert [step.iterations for step in history] == list(range(1, ball.iterations + 1))
    assert (history[-1].radius, history[-1].bound) == (ball.radius, ball.bound)
    assert "100%" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        sb.min_enclosing_ball([[1]], callback=lambda _: 1 / 0)


@pytest.mark.parametrize(
    "endless",
    [
        lambda: sb.min_enclosing_ball(np.broadcast_to(np.arange(4000.0), (10**8, 4000))),
        lambda: sb.algorithms.enclosing_saddle(normal(50, 3), 1e-30),
        # The caller's thread is done with its member, and waits for another thread's.
        lambda: sb.min_enclosing_balls(np.broadcast_to(np.arange(4000.0), (10**8, 4000)), [0, 2000, 10**8]),
    ],
)
def test_ctrl_c(endless, request):
    # A shell makes its background jobs ignore the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        endless()


def both_balls(method, threads=None):
    controls = {"method": method, "threads": threads}
    return sb.min_enclosing_ball(normal(40_000, 30), **controls), sb.max_inscribed_ball(
        *polytope(9000, 100), **controls
    )


@pytest.mark.parametrize("method", ["exact", "saddle", "smooth"])
def test_threads_and_forks_give_the_same_bits(method):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(both_balls, [method] * 3, [1, 2, None])
    with multiprocessing.get_context("fork").Pool(1) as pool:
        others.append(pool.apply_async(both_balls, [method]).get(60))
    assert others == [first] * 3


def test_a_ball_is_immutable_and_plain():
    ball = sb.min_enclosing_ball([[0, 0], [6, 8]])
    with pytest.raises(AttributeError):
        ball.radius = 1
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(ball)).center[0] = 1
    assert ball.contains([[0, 0], [3, 4], [-0.1, 0]]).tolist() == [True, True, False]
    empty = json.loads(json.dumps(sb.max_inscribed_ball([[1], [-1]], [0, -1]).to_dict(), allow_nan=False))
    assert (empty["center"], empty["radius"], empty["status"]) == ([None], None, "empty")


def test_a_stored_progress_opens():
    stored = json.loads((Path(__file__).parent / "stored" / "progress-1.json").read_text())
    assert pickle.loads(base64.b64decode(stored["pickle"])) == sb.Progress(**stored["fields"])


def test_stored_results_of_format_1_open():
    stored = json.loads((Path(__file__).parent / "stored" / "pickles-1.json").read_text())
    ball, balls = (pickle.loads(base64.b64decode(stored[name])) for name in ("ball", "balls"))
    assert ball.to_dict().items() >= stored["ball_fields"].items()
    assert ball.contains([[0.5, 0.5], [0.5, 0.6]]).tolist() == [True, False]
    assert balls[1].center.tolist() == [13]
    assert balls.groups is None


@pytest.mark.parametrize("name", ["proofs-1.json", "groups-1.json"])
def test_stored_proofs_open_and_still_verify(name):
    stored = json.loads((Path(__file__).parent / "stored" / name).read_text())
    for sample in stored.values():
        result = pickle.loads(base64.b64decode(sample["pickle"]))
        assert result.to_dict().items() >= sample["fields"].items()
        sb.verify(result, **sample["data"])


def test_a_stored_reduced_polytope_opens():
    stored = json.loads((Path(__file__).parent / "stored" / "reduced-1.json").read_text())
    reduced = pickle.loads(base64.b64decode(stored["pickle"]))
    assert reduced.to_dict().items() >= stored["fields"].items()
    assert (reduced.status, reduced.A.shape) == (sb.Status.OPTIMAL, (3, 2))
    assert set(reduced.kept) == {*reduced.rows, *reduced.tight}


def test_importing_loads_no_extra():
    check = (
        "import sys, saddleball; print(sorted({'scipy', 'matplotlib', 'dask', 'tqdm'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "[]"

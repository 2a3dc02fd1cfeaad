"""Limits, interrupts, the log and a lack of memory, in every stage of a polytope's solve."""

import logging
import subprocess
import sys

import numpy as np
import pytest
from proofs import normal

import saddleball as sb

BOX = {"bounds": [(0, 1 + k) for k in range(12)]}


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"max_iter": 1}, "iteration_limit"),
        ({"max_iter": 5}, "iteration_limit"),
        ({"time_limit": 0}, "time_limit"),
        ({"callback": lambda progress: progress.iterations >= 3}, "stopped"),
    ],
)
@pytest.mark.parametrize("equalities", [{}, {"A_eq": np.eye(12)[[5]], "b_eq": [3]}])
def test_a_limit_on_the_way_to_the_middle_keeps_the_ball(limit, status, equalities):
    ball = sb.max_inscribed_ball(**BOX, **equalities, **limit, unique=True)
    assert ball.status == status
    assert "time_limit" in limit or (ball.radius, ball.bound) == (pytest.approx(0.5), pytest.approx(0.5))
    assert ball.iterations == limit.get("max_iter", ball.iterations)
    sb.verify(ball, **BOX, **equalities)


@pytest.mark.parametrize(
    "solve",
    [
        lambda **control: sb.max_inscribed_ball(**BOX, unique=True, basis=True, **control),
        lambda **control: sb.max_inscribed_ball(
            [[1, 1]], [0], bounds=[(0, 1), (0, 1)], relative=True, **control
        ),
        lambda **control: sb.reduce_polytope(normal(500, 3), np.ones(500), **control),
    ],
)
def test_a_stop_is_final(solve):
    calls = []
    assert solve(callback=lambda progress: calls.append(progress) or True).status == "stopped"
    assert len(calls) == 1


def test_a_stop_during_the_basis_keeps_the_ball():
    data = {"A_eq": normal(3, 4000) ** 2, "b_eq": [1, 1, 1], "bounds": (-1, 1)}
    ball = sb.max_inscribed_ball(**data, basis=True, callback=lambda progress: progress.gap <= 1e-9)
    assert (ball.status, ball.basis) == ("stopped", None)
    assert ball.radius == pytest.approx(sb.max_inscribed_ball(**data).radius)


def test_the_log_names_each_stage_and_its_reason(caplog):
    arguments = {"A": [[1, 1, 0]], "b": [0], "bounds": (0, 1), "relative": True, "basis": True}
    sb.max_inscribed_ball(**arguments)
    assert not caplog.messages
    with caplog.at_level(logging.DEBUG, "saddleball"):
        sb.max_inscribed_ball(**arguments)
    stages = [message.split(":")[0] for message in caplog.messages]
    assert stages[:3] == ["dense methods", "presolve", "dense methods in a basis"]
    assert stages[-2] == "basis"
    assert "tight" in caplog.messages[1]


def test_an_interrupt_within_the_log_is_raised(caplog, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(logging.getLogger("saddleball"), "filters", [interrupt])
    with caplog.at_level(logging.DEBUG, "saddleball"), pytest.raises(KeyboardInterrupt):
        sb.max_inscribed_ball(**BOX)


UNDER_RISING_LIMITS = """
import re, resource, numpy as np, saddleball as sb
rows = np.random.default_rng(0).standard_normal({shape})
ones = np.ones(rows.shape[:-1])
used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
for megabytes in range(1, 400, 2):
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), resource.RLIM_INFINITY))
    try:
        sb.{call}
        break
    except MemoryError:
        print("refused")
else:
    raise SystemExit("it never fit")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(
    ("shape", "call"),
    [
        ((250, 600), "max_inscribed_ball(A_eq=rows, b_eq=0 * ones, bounds=(-1, 1))"),
        ((100_000, 5, 2), "max_inscribed_balls(rows, ones)"),
        ((150_000, 3), "reduce_polytope(rows, ones)"),
    ],
)
def test_a_failed_allocation_is_a_memory_error(shape, call):
    script = UNDER_RISING_LIMITS.format(shape=shape, call=call)
    assert "refused" in subprocess.check_output([sys.executable, "-c", script], text=True)

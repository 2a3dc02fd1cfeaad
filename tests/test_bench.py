"""The benchmark harness and its plugins."""

import os
import subprocess
import sys
import time
from pathlib import Path

import dask.array as da
import numpy as np
import pytest

from saddleball import bench
from saddleball._cli import main

PLUGIN = """
from saddleball.bench import Solver
SOLVER = Solver("centroid", "enclose", lambda problem, tol, threads: lambda: problem.data["points"].mean(axis=0))
"""
PROJECT = """
[project]
name = "centroid"
version = "1"
[project.entry-points."saddleball.solvers"]
centroid = "centroid:SOLVER"
"""


@pytest.mark.parametrize(
    ("solve", "requires", "outcome"),
    [
        (lambda: [0, 0, 0], [], "wrong"),
        (lambda: None, [], "wrong"),
        (lambda: time.sleep(600), [], "timeout"),
        (lambda: os._exit(3), [], "crashed"),
        (lambda: 1 / 0, [], "crashed"),
        (None, ["no_such_module"], "not installed"),
    ],
)
def test_a_failure_gets_no_time(solve, requires, outcome):
    solver, problem = (
        bench.Solver("peer", "enclose", lambda *_: solve, requires),
        bench.datasets()["enclose/gaussian-3"],
    )
    result = bench.measure(solver, problem.make("toy"), timeout=0.2 if outcome == "timeout" else 60, budget=0)
    assert (result.outcome, result.seconds) == (outcome, None)


def test_every_plugin_is_right_at_toy_size(tmp_path):
    chosen = "circles/,scattered,facets-4,directions,cutting,turned,cloud-3,walls-30,"
    chosen += "plane-1000,gaussian-3,digits,round-10,special,batch,textbook,fwht,exp-weights,step"
    assert (
        main(["bench", "--size=toy", f"--data={chosen}", "--tol=1e-2", "--budget=0", f"--out={tmp_path}"])
        == 0
    )
    results = bench.load(tmp_path / "results.json")["measurements"]
    results = [result for result in results if result.outcome != "not applicable"]
    assert [result for result in results if result.outcome != "ok"] == []
    assert {f"{result.task}/{result.solver}" for result in results} == bench.solvers().keys()
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_every_polytope_exists_at_the_default_size():
    for name, dataset in bench.datasets().items():
        if name.startswith("inscribe/"):
            data = dataset.make("small").data
            assert len(data["A"]) == len(data["b"]) > 2 * data["A"].shape[1]


def test_dask_runs_in_a_child_of_a_process_that_has_used_it():
    da.ones(100, chunks=10).sum().compute()
    problem = bench.datasets()["enclose/gaussian-3"].make("toy")
    assert bench.measure(bench.solvers()["enclose/auto-dask"], problem, budget=0).outcome == "ok"


def test_a_very_fast_solver_is_repeated_for_the_budget():
    problem = bench.Problem("middle", {}, {"middle": np.ones(2)})
    result = bench.measure(bench.Solver("peer", "middle", lambda *_: lambda: 1.0), problem, budget=0.05)
    assert result.outcome == "ok"
    assert result.runs > 1


def test_a_separately_installed_plugin(tmp_path):
    (tmp_path / "centroid.py").write_text(PLUGIN)
    (tmp_path / "pyproject.toml").write_text(PROJECT)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--target", tmp_path / "site", tmp_path], check=True
    )
    words = ["bench", "--size=toy", "--data=gaussian-3", "--solver=centroid", "--tol=0.5,1e-9", "--budget=0"]
    paths = os.pathsep.join([str(tmp_path / "site"), *sys.path])
    subprocess.run(
        [sys.executable, "-m", "saddleball", *words],
        check=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
    )
    results = bench.load(tmp_path / "bench-results" / "results.json")["measurements"]
    assert [(result.solver, result.outcome) for result in results] == [
        ("centroid", "ok"),
        ("centroid", "wrong"),
    ]


def test_a_record_of_format_1_opens():
    record = bench.load(Path(__file__).parent / "stored" / "bench-1.json")
    assert [(result.solver, result.outcome) for result in record["measurements"]] == [("exact", "ok")]

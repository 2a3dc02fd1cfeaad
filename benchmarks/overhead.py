"""The cost of one tiny call, and of the import, under pyperf."""

import sys

import pyperf

from saddleball import bench

runner = pyperf.Runner()
for task, data in [("enclose", "gaussian-3"), ("inscribe", "tiny")]:
    problem = bench.datasets()[f"{task}/{data}"].make("toy")
    runner.bench_func(f"{task}, one tiny call", bench.solvers()[f"{task}/auto"].prepare(problem, 1e-9, None))
for module in ("numpy", "saddleball"):
    runner.bench_command(f"import {module}", [sys.executable, "-c", f"import {module}"])

"""saddleball's own plugins under pytest-benchmark. An answer is judged before its time counts."""

import functools

import pytest

from saddleball import bench
from saddleball.bench._judge import KERNEL_TASKS, KERNEL_TOL, judge_for

TOLERANCES = {"auto": 1e-9, "exact": 1e-9, "saddle": 1e-3, "smooth": 1e-3, "saddleball": KERNEL_TOL}
ELLIPSOID_TOL = 1e-7
DATASETS = bench.datasets()
CASES = [
    pytest.param(name, solver, id=f"{name}/{solver.name}")
    for name, dataset in DATASETS.items()
    for solver in bench.solvers().values()
    if solver.task == dataset.task and solver.name in TOLERANCES
]


@functools.lru_cache(1)
def prepared(name, size):
    problem = DATASETS[name].make(size)
    return problem, judge_for(problem)


@pytest.mark.parametrize(("name", "solver"), CASES)
def test_speed(benchmark, request, name, solver):
    try:
        problem, judge = prepared(name, request.config.getoption("size"))
    except (FileNotFoundError, ImportError) as error:
        pytest.skip(str(error))
    tol = ELLIPSOID_TOL if "ellipsoid" in problem.task else TOLERANCES[solver.name]
    solve = solver.prepare(problem, tol, None)
    assert judge(solve()) <= tol
    benchmark.group = problem.task if problem.task in KERNEL_TASKS else name
    benchmark(solve)

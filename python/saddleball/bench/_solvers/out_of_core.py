"""saddleball on a memory map with little memory of its own, and on a Dask array."""

import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import saddleball as sb

from .._memory import resident
from .._plugins import Answer, Problem, Solver


def _capped(problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    """The process may allocate an eighth of the file's size, or 16 MB if that is more."""
    import resource

    points = problem.data["points"]
    with tempfile.TemporaryFile() as file:
        points.tofile(file)
        file.flush()
        mapped = np.memmap(file, points.dtype, "r", shape=points.shape)
    limit = resident("VmData") + max(points.nbytes // 8, 16 << 20)
    resource.setrlimit(resource.RLIMIT_DATA, (limit, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    return lambda: sb.min_enclosing_ball(mapped, tol=tol, threads=threads).center


def _dask(problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    import dask
    import dask.array as da

    # A pool that the parent process has used has no threads after the fork.
    dask.config.set(pool=ThreadPoolExecutor(dask.system.CPU_COUNT))
    rows = next(iter(problem.data.values()))
    blocks = [
        da.from_array(part, (-(-len(rows) // 8), -1)[: part.ndim], name=False)
        for part in problem.data.values()
    ]
    blocks = [array.persist() for array in blocks]
    solve = sb.min_enclosing_ball if problem.task == "enclose" else sb.max_inscribed_ball
    return lambda: solve(*blocks, tol=tol).center


SOLVERS = [
    Solver("auto-capped-memmap", "enclose", _capped),
    *(Solver("auto-dask", task, _dask, ["dask"]) for task in ("enclose", "inscribe")),
]

"""The paper's algorithms as printed, and the kernels that they are made of."""

from collections.abc import Callable
from functools import partial
from typing import Any

from saddleball import algorithms

from .._plugins import Answer, Problem, Solver


def parameters(problem: Problem, tol: float) -> dict[str, Any]:
    if problem.task == "inscribe" and "alpha" not in problem.facts:
        raise NotImplementedError("needs the aspect ratio")
    known = {"alpha": problem.facts["alpha"]} if "alpha" in problem.facts else {}
    return problem.data | {"eps": tol} | known


def _ball(algorithm: Callable[..., Any], problem: Problem, tol: float, _: int | None) -> Callable[[], Answer]:
    arguments = parameters(problem, tol)
    return lambda: algorithm(**arguments).center


def _fwht(problem: Problem, *_: object) -> Callable[[], Answer]:
    x = problem.data["x"].copy()
    return lambda: algorithms.fwht(x, out=x)


def _steps(**data: Any) -> Answer:
    return algorithms.l1l2_saddle_point(**data, iterations=len(data["coordinates"]), rotate=False)[0]


SOLVERS = [
    Solver("algorithm-3", "enclose", partial(_ball, algorithms.enclosing_saddle), finest_tol=1e-4),
    Solver("algorithm-6", "enclose", partial(_ball, algorithms.enclosing_smooth), finest_tol=1e-4),
    Solver("algorithm-2", "inscribe", partial(_ball, algorithms.inscribed_saddle), finest_tol=1e-3),
    Solver("algorithm-5", "inscribe", partial(_ball, algorithms.inscribed_smooth), finest_tol=1e-3),
    Solver("saddleball", "fwht", _fwht),
    Solver(
        "saddleball", "exp-weights", lambda problem, *_: lambda: algorithms.exp_weights(**problem.data)[0]
    ),
    Solver(
        "saddleball", "simplex-step", lambda problem, *_: partial(algorithms.simplex_l1_step, **problem.data)
    ),
    Solver("saddleball", "saddle-steps", lambda problem, *_: partial(_steps, **problem.data)),
]

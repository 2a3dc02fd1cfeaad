"""Loops in which HiGHS starts each program from the basis of the last: redundant rows, support values, cuts."""

from collections.abc import Callable
from typing import Any

import numpy as np

import saddleball as sb

from ..._input.arrays import Floats
from .._plugins import Answer, Problem, Solver
from .highs import MODULES, configured, program_of
from .programs import chebyshev_program

_TOL = 1e-9
"""Of HiGHS's feasibility."""
_LEAST_CUT = 1e-8
"""A row is a facet if the polytope reaches this far beyond it once it is moved out."""
_PRIMAL_SIMPLEX = 4
"""HiGHS's name for it. A basis stays primal feasible when the objective changes."""


def _loaded(program: Any) -> Any:
    highs = configured("simplex", _TOL, "off")
    highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
    highs.passModel(program)
    return highs


def _needed_rows(program: Any, A: Floats, b: Floats) -> list[int]:
    """Gives the rows that the others let a point cross. A row that is not needed stays out of later programs."""
    highs = _loaded(program)
    columns = np.arange(A.shape[1], dtype=np.int32)
    needed = []
    for j in reversed(range(len(b))):
        highs.changeColsCost(len(columns), columns, -A[j])
        highs.changeRowBounds(j, -np.inf, b[j] + 1)
        highs.run()
        is_needed = -highs.getObjectiveValue() > b[j] + _LEAST_CUT
        highs.changeRowBounds(j, -np.inf, b[j] if is_needed else np.inf)
        if is_needed:
            needed.append(j)
    return needed


def _needed_bounds(program: Any, bounds: Floats, open_rows: list[int]) -> list[int]:
    """As `_needed_rows`, for those bounds that are in `open_rows`."""
    highs = _loaded(program)
    bounds = bounds.copy()
    needed = []
    for row in reversed(open_rows):
        side, i = divmod(row, len(bounds))
        outwards = 2 * side - 1
        given = bounds[i, side]
        bounds[i, side] += outwards
        highs.changeColBounds(i, *bounds[i])
        highs.changeColCost(i, -outwards)
        highs.run()
        is_needed = -highs.getObjectiveValue() > outwards * given + _LEAST_CUT
        bounds[i, side] = given if is_needed else outwards * np.inf
        highs.changeColBounds(i, *bounds[i])
        highs.changeColCost(i, 0)
        if is_needed:
            needed.append(row)
    return needed


def _reduce(problem: Problem, *_: object) -> Callable[[], Answer]:
    data = problem.data
    if "A" in data:
        program = program_of(np.zeros(data["A"].shape[1]), data["A"], data["b"])
        return lambda: _needed_rows(program, data["A"], data["b"])
    # The peer is given the tight bounds, which saddleball has to find.
    bounds = np.array(data["bounds"], float)
    for row in sb.max_inscribed_ball(**data, relative=True).tight:
        side, i = divmod(row, len(bounds))
        bounds[i] = data["bounds"][i][side]
    open_rows = np.flatnonzero(np.isfinite(bounds.T) & (bounds[:, 0] < bounds[:, 1])).tolist()
    program = program_of(np.zeros(len(bounds)), data["A_eq"], data["b_eq"], len(data["b_eq"]), *bounds.T)
    return lambda: _needed_bounds(program, bounds, open_rows)


def _support(problem: Problem, *_: object) -> Callable[[], Answer]:
    directions, A, b = (problem.data[name] for name in ("directions", "A", "b"))
    program = program_of(np.zeros(A.shape[1]), A, b)
    columns = np.arange(A.shape[1], dtype=np.int32)

    def solve() -> Answer:
        highs = _loaded(program)
        values = []
        for direction in directions:
            highs.changeColsCost(len(columns), columns, -direction)
            highs.run()
            values.append(-highs.getObjectiveValue())
        return values

    return solve


def _box(problem: Problem, *_: object) -> Callable[[], Answer]:
    A_eq, b_eq, bounds = (problem.data[name] for name in ("A_eq", "b_eq", "bounds"))
    program = program_of(np.zeros(len(bounds)), A_eq, b_eq, len(b_eq), *bounds.T)

    def solve() -> Answer:
        highs = _loaded(program)
        ends = np.zeros((2, len(bounds)))
        for side, sign in enumerate([1, -1]):
            for i in range(len(bounds)):
                highs.changeColCost(i, sign)
                highs.run()
                ends[side, i] = sign * highs.getObjectiveValue()
                highs.changeColCost(i, 0)
        return ends

    return solve


def _cuts(problem: Problem, *_: object) -> Callable[[], Answer]:
    cost, rows, b = chebyshev_program(problem)
    first = problem.facts["first"]
    program = program_of(cost, rows[:first], b[:first])
    columns = np.arange(len(cost), dtype=np.int32)

    def solve() -> Answer:
        highs = configured("simplex", _TOL, "off")
        highs.passModel(program)
        highs.run()
        for j in range(first, len(b)):
            highs.addRow(-np.inf, b[j], len(columns), columns, rows[j])
            highs.run()
        return highs.getSolution().col_value[:-1]

    return solve


_LOOPS = {"reduce": _reduce, "support": _support, "box": _box, "cuts": _cuts}
SOLVERS = [Solver("highs-warm", task, prepare, MODULES) for task, prepare in _LOOPS.items()]

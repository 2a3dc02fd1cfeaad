"""The feasible set of a linear program, as the readers of MPS and LP files and of metabolic models build it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._input.extras import require
from .._input.places import abridged
from .content import Arrays
from .request import Request

_INFINITE = 1e20
"""From here on, CPLEX, HiGHS and SCIP take a side or a bound as infinite."""


def between(matrix: Any, sides: Floats, bounds: Floats, row_names: Mapping[int, str]) -> Arrays:
    """The polytope in which `matrix @ x` is within its `sides`. `A` has the upper sides first, and then the lower."""
    sparse, (lower, upper) = require("scipy.sparse", "files"), sides.T
    equal = np.flatnonzero(lower == upper)
    above = np.flatnonzero((upper != np.inf) & (lower != upper))
    below = np.flatnonzero((lower != -np.inf) & (lower != upper))
    named = {
        "A": sparse.vstack([matrix[above], -matrix[below]], format="csr"),
        "b": np.r_[upper[above], -lower[below]],
        "A_eq": matrix[equal],
        "b_eq": upper[equal],
        "bounds": bounds,
    }
    rows = {"A": np.r_[above, below], "A_eq": equal}
    return Arrays(named, row_names={name: [*map(row_names.get, own.tolist())] for name, own in rows.items()})


def from_entries(entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> Any:
    """The CSR matrix of rows, columns and values. Those in the same place add up."""
    sparse = require("scipy.sparse", "files")
    rows, columns, values = np.array(entries, float).reshape(-1, 3).T
    matrix = sparse.csr_array((values, (rows.astype(np.intp), columns.astype(np.intp))), shape)
    matrix.eliminate_zeros()
    return matrix


def as_side(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) >= _INFINITE else value


@dataclass
class Program:
    """Rows and variables are numbered in the order in which the file names them."""

    request: Request
    variables: dict[str, int] = field(default_factory=dict)
    sides: list[tuple[float, float]] = field(default_factory=list)
    """The lower and the upper one of each row."""
    row_names: dict[int, str] = field(default_factory=dict)
    entries: list[tuple[int, int, float]] = field(default_factory=list)
    lower: dict[str, float] = field(default_factory=dict)
    upper: dict[str, float] = field(default_factory=dict)
    """Only the bounds that the file states. The others are 0 and infinity."""
    integers: set[str] = field(default_factory=set)
    semicontinuous: set[str] = field(default_factory=set)
    """These are zero, or within their bounds."""

    def variable(self, name: str) -> int:
        return self.variables.setdefault(name, len(self.variables))

    def doubt(self, names: Sequence[str], cause: str, reading: str) -> None:
        if names:
            self.request.doubt(f"{cause} ({abridged(names)}), on which solvers differ", reading)

    def with_only_a_negative_upper_bound(self) -> list[str]:
        return [name for name, bound in self.upper.items() if bound < 0 and name not in self.lower]

    def feasible_set(self) -> Arrays:
        """Gives the rows and bounds that have been collected. Variables are not negative unless their bounds say so."""
        if not self.variables:
            raise ValueError("it holds no linear program, since it has no variables")
        bounds = np.array(
            [(self.lower.get(x, 0), self.upper.get(x, math.inf)) for x in self.variables], float
        )
        for name in sorted(self.semicontinuous):
            lower, upper = bounds[k := self.variables[name]]
            if lower > 0 or upper < 0:
                cause = (
                    f"the variable {name!r:.40} is semi-continuous, so the set has a gap and is no polytope"
                )
                self.request.doubt(cause, "fills the gap")
                bounds[k] = min(lower, 0), max(upper, 0)
        sides = np.array(self.sides, float).reshape(-1, 2)
        for what, pairs in ("row", sides), ("variable", bounds):
            if (is_impossible := ~((pairs[:, 0] < np.inf) & (pairs[:, 1] > -np.inf))).any():
                raise ValueError(
                    f"{what} {is_impossible.argmax() + 1} has an infinite limit on the wrong side"
                )
        if self.integers:
            self.request.warnings.append(f"integrality is ignored ({len(self.integers)} variables)")
        polytope = between(
            from_entries(self.entries, (len(sides), len(bounds))), sides, bounds, self.row_names
        )
        polytope.names = list(self.variables)
        return polytope

"""Turns the row numbers of a result into the constraints that they stand for."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from . import polytope
from .places import printable


class NamedPolytope(dict[str, Any]):
    """The arguments of a solver, with the names that their file or model gave. A name that it lacks is None."""

    variable_names: Sequence[str] | None = None
    inequality_names: Sequence[str | None] | None = None
    """For each row of `A`. A constraint with two sides gives its name to two rows."""
    equality_names: Sequence[str | None] | None = None


class Constraint(NamedTuple):
    """What a row number stands for. As text, it reads like `the lower bound of variable 7 (PGI)`."""

    kind: Literal["inequality", "lower bound", "upper bound", "equality"]
    position: int
    """The row of `A` or of `A_eq`, or the variable, from 0."""
    name: str | None
    """That of the constraint, or for a bound that of its variable."""

    def __str__(self) -> str:
        what = f"the {self.kind} of variable" if self.kind.endswith("bound") else self.kind
        return f"{what} {self.position}" + ("" if self.name is None else f" ({printable(self.name)})")


NamedPolytope.__module__ = Constraint.__module__ = "saddleball"


def _shape(matrix: Any) -> tuple[int, ...]:
    return () if matrix is None else tuple(matrix.shape if hasattr(matrix, "shape") else np.shape(matrix))


def describe_rows(rows: Iterable[int], problem: Mapping[str, Any]) -> list[Constraint]:
    """The constraints that the numbers in `support`, `tight`, `rows`, `kept` or a proof stand for.

    Args:
        rows: The numbers.
        problem: The arguments that the solver was given, by their names. If `read_polytope` gave them, the
            constraints have the names from the file or the model.

    Raises:
        ValueError: If a number is beyond the problem's rows.

    Examples:
        >>> problem = {"A": [[1, 1]], "b": [4], "bounds": (0, None)}
        >>> print(*describe_rows([0, 2], problem), sep="; ")
        inequality 0; the lower bound of variable 1
    """
    A, A_eq = _shape(problem.get("A")), _shape(problem.get("A_eq"))
    sides = () if problem.get("bounds") is None else polytope.bound_sides(problem["bounds"])[0].shape
    d = next(iter(A[1:] or A_eq[1:] or sides), 0)
    variables = getattr(problem, "variable_names", None)
    blocks: list[tuple[Any, int, Any]] = [
        ("inequality", sum(A[:1]), getattr(problem, "inequality_names", None)),
        ("lower bound", d, variables),
        ("upper bound", d, variables),
        ("equality", sum(A_eq[:1]), getattr(problem, "equality_names", None)),
    ]

    def describe(row: int) -> Constraint:
        position = row
        for kind, count, names in blocks:
            if 0 <= position < count:
                return Constraint(kind, position, None if names is None else names[position])
            position -= count
        raise ValueError(
            f"rows has {row}, but the problem has only {row - position}, with its bounds and equalities"
        )

    return [describe(operator.index(row)) for row in rows]

"""The names of a polytope's constraints and variables, and the numbers that stand for them."""

import numbers
import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from . import polytope
from .objects import is_collection
from .places import printable


class NamedPolytope(dict[str, Any]):
    """The arguments of a solver, with the names that their file or model gave. A name that it lacks is None."""

    variable_names: Sequence[str] | None = None
    inequality_names: Sequence[str | None] | None = None
    """For each row of `A`. A constraint with two sides gives its name to two rows."""
    equality_names: Sequence[str | None] | None = None


class _WithVariableNames(np.ndarray[Any, Any]):
    """An argument that carries the names of the variables, since `**problem` passes nothing but the values."""

    variable_names: Sequence[str] | None = None

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)


def with_variable_names(problem: NamedPolytope) -> NamedPolytope:
    """Lets `bounds`, or else `b`, carry the problem's names."""
    carrier = next((name for name in ("bounds", "b") if isinstance(problem.get(name), np.ndarray)), None)
    if carrier is not None and problem.variable_names is not None and any(problem.variable_names):
        problem[carrier] = problem[carrier].view(_WithVariableNames)
        problem[carrier].variable_names = problem.variable_names
    return problem


def variable_names(A: Any, b: Any, A_eq: Any, bounds: Any, d: int) -> list[str] | None:
    """Those that `read_polytope` or pandas gave, if any."""
    carried = [part.variable_names for part in (bounds, b) if isinstance(part, _WithVariableNames)]
    found = [*carried, *polytope.variable_labels(None, A, A_eq, bounds).values()]
    return next(([*map(str, names)] for names in found if names is not None and len(names) == d), None)


def chosen_variables(variables: Any, names: list[str] | None, d: int) -> list[int]:
    """Gives the numbers of the `variables`, which may be numbers, names or a mask."""
    if variables is None:
        return list(range(d))
    if not is_collection(variables):
        raise TypeError(f"variables must be a list of numbers or names, not {variables!r:.40}")
    listed = list(variables)
    if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
        if len(listed) != d:
            raise ValueError(
                f"variables is a mask of {len(listed)} entries, but the polytope has {d} variables"
            )
        return [i for i, is_chosen in enumerate(listed) if is_chosen]

    # A name must stand for exactly one variable, and a negative number counts from the end.
    places = {name: i for i, name in enumerate(names or ())}
    counts = Counter(names)

    def place(variable: Any) -> int:
        if isinstance(variable, str):
            if counts[variable] != 1:
                raise ValueError(
                    f"variables has {variable!r:.40}, but {counts[variable]} variables have that name"
                )
            return places[variable]
        if isinstance(variable, bool) or not isinstance(variable, numbers.Integral):
            raise TypeError(f"variables must hold whole numbers or names, not {variable!r:.40}")
        if not -d <= int(variable) < d:
            raise ValueError(f"variables has {variable}, but the polytope has only {d}, numbered from 0")
        return int(variable) % d

    return [*map(place, listed)]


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


def dimension_of(problem: Mapping[str, Any]) -> int:
    """The number of variables, from the arguments of a solver by their names; 0 if they do not tell."""
    sides = () if problem.get("bounds") is None else polytope.bound_sides(problem["bounds"])[0].shape
    return next(iter(_shape(problem.get("A"))[1:] or _shape(problem.get("A_eq"))[1:] or sides), 0)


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
    d = dimension_of(problem)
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

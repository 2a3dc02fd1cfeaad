"""Takes the arguments of a solver from arrays with names, and accounts for every other array."""

import re
from typing import Any

import numpy as np

from .._input import columns
from .._input.objects import is_sparse
from .._input.places import abridged
from .content import Arrays, Table
from .fields import from_array
from .request import Request

VECTOR_NAMES = {"radii", "b", "b_ub", "b_eq", "beq", "lb", "ub"}
MATRIX_NAMES = {"points", "A", "A_ub", "A_eq", "Aeq"}
_RELATION_NAMES = {"sense", "csense", "K"}
"""Where Gurobi, the COBRA Toolbox and SeDuMi say which rows are equalities."""
_POLYTOPE_ARGUMENTS = ("A", "b", "A_eq", "b_eq", "bounds")
_OTHER_NAMES = {"A_ub": "A", "b_ub": "b", "Aeq": "A_eq", "beq": "b_eq"}
_BESIDE_POINTS = re.compile(
    r"faces|triangles|edges|normals|colou?rs|intensity|labels?|ids?|index", re.IGNORECASE
)
_BESIDE_A_POLYTOPE = re.compile(
    r"c|f|obj(?:ective)?|x0|origin|basis|transform|outer_radius|weights|rows|tight"
)
"""The objective and the start of a linear program, and what `reduce` and `round` write."""
_LIMIT = re.compile(
    r"(?:.*_)?(?:[lu]|x?[lu]b|x?min|x?max|lo|hi|low(?:er)?|upper|high)(?:_?bounds?)?|b.?e.?", re.IGNORECASE
)


def _holds_numbers(value: Any, is_inside: bool = False) -> bool:
    """Whether there is an array of numbers in a value from JSON, MATLAB or NumPy. A single number is none."""
    if isinstance(value, dict):
        return any(map(_holds_numbers, value.values()))
    if isinstance(value, list):
        return any(_holds_numbers(entry, is_inside=True) for entry in value)
    if isinstance(value, np.ndarray) and value.dtype.names:
        return any(_holds_numbers(value[name]) for name in value.dtype.names)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return any(map(_holds_numbers, value.flat))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iuf" and value.size > 1
    return is_sparse(value) or (is_inside and type(value) in (int, float))


def account_for(others: dict[str, Any], request: Request) -> None:
    """Any array that is left over may be part of the question, unless its name says otherwise."""
    harmless = _BESIDE_A_POLYTOPE if request.wants_polytope else _BESIDE_POINTS
    for name, value in others.items():
        is_limit = _LIMIT.fullmatch(name) if request.wants_polytope else columns.radii([name])
        if name in ("integrality", "intcon"):
            request.warnings.append("integrality is ignored")
        elif not harmless.fullmatch(name) and (is_limit or _holds_numbers(value)):
            known = "A, b, A_eq, b_eq and bounds" if request.wants_polytope else "points and radii"
            request.doubt(
                f"it holds {abridged([name])}, which is not read, since the names are {known}",
                "leaves it out",
            )
    if others:
        request.notes.append(f"left out: {abridged(list(others))}")


def _take_only(named: dict[str, Any], wanted: str, request: Request) -> Table:
    arrays = [name for name, value in named.items() if isinstance(value, np.ndarray) or is_sparse(value)]
    # A title or a count beside the array is no other candidate.
    if len(arrays) > 1:
        arrays = [name for name in arrays if _holds_numbers(named[name])]
    if len(arrays) != 1:
        raise ValueError(f"it holds the arrays {abridged(list(named)) or 'none'}; name them {wanted}")
    return from_array(named.pop(arrays[0]), request)


def take_points(named: dict[str, Any], request: Request) -> tuple[Table, Any]:
    """The points and any radii, which it takes out of `named`."""
    has_radii = "radii" in named and len(named) > 1 and request.radius_column is None
    radii = named.pop("radii") if has_radii else None
    if has_radii and not request.takes_radii:
        request.doubt("it has radii, which only read_balls reads", "leaves them out")
    if "points" in named:
        return from_array(named.pop("points"), request), radii
    return _take_only(named, "points and radii", request), radii


def _paired(lower: Any, upper: Any) -> Any:
    sides = np.ravel(lower), np.ravel(upper)
    if len(sides[0]) != len(sides[1]) and 1 not in map(len, sides):
        raise ValueError(f"lb has {len(sides[0])} entries, but ub has {len(sides[1])}")
    return np.column_stack(np.broadcast_arrays(*sides))


def take_polytope(named: dict[str, Any], request: Request) -> Table | Arrays:
    """The polytope, or the one table that holds it, which it takes out of `named`."""
    other_names = {"arr_0": "A", "arr_1": "b"} if named.keys() == {"arr_0", "arr_1"} else _OTHER_NAMES
    for other, name in other_names.items():
        if other in named and name not in named:
            named[name] = named.pop(other)
    for name in named.keys() & _RELATION_NAMES:
        value = np.asarray(named[name], object if isinstance(named[name], list) else None)
        text = "".join(map(str, value.ravel())).replace("<=", "<")
        if value.dtype.names or (re.fullmatch("[<>=LGE ]+", text) and re.search("[>=GE]", text)):
            raise ValueError(f"{name} gives A other relations than <=; save A, b, A_eq and b_eq instead")
    if named.keys() & {"lb", "ub"} and "bounds" not in named:
        named["bounds"] = _paired(named.pop("lb", -np.inf), named.pop("ub", np.inf))
    if not named.keys() & {"b", "b_eq", "bounds"}:
        if "A_eq" in named:
            raise ValueError("it holds A_eq, but no b_eq")
        return _take_only(named, "A and b", request)
    if request.named_columns():
        raise ValueError("--columns and --group-by are for tables, but here the arrays have names")
    return Arrays(
        {"A": None, "b": None} | {name: named.pop(name) for name in _POLYTOPE_ARGUMENTS if name in named}
    )

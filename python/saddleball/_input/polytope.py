"""The arguments of a polytope, as the native module takes them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import arrays, devices, frames, objects
from .arrays import Floats
from .borrowing import Native
from .polygons import is_described
from .scalars import real

_SIDE_NAMES = [
    re.compile(rf"{letter}b|(?:{words})(?:[ _]?(?:bound|limit)s?)?", re.IGNORECASE)
    for letter, words in [("l", "lo|low|lower|min|minimum"), ("u", "hi|high|upper|max|maximum")]
]


class PolytopeParts(NamedTuple):
    """What a polytope may have beside `A` and `b`, by the names that the native module reads."""

    a_eq: Native | None = None
    b_eq: Native | None = None
    bounds: tuple[Floats, Floats] | None = None
    relative: bool = False
    basis: bool = False
    unique: bool = False
    flat_tol: float | None = None
    max_radius: float | None = None


def checked_radius(max_radius: float | None) -> float | None:
    if max_radius is not None and not real(max_radius, "max_radius") > 0:
        raise ValueError(f"max_radius must be positive, not {max_radius}")
    return max_radius


def _side(values: Any, missing: float, column: int) -> Floats:
    """Converts one side of the bounds, in which None stands for `missing`. An error names it as this `column`."""
    array = np.asarray(values)
    if array.dtype.kind in "biuf":
        return np.array(array, np.float64)
    side = np.empty(array.shape)
    for index, value in np.ndenumerate(np.asarray(values, object)):
        try:
            side[index] = missing if value is None else arrays.real_array(value, "bounds")
        except (TypeError, ValueError):
            place = f"row {index[0] if index else 0}, column {column}"
            raise TypeError(f"bounds must hold numbers or None, but has {value!r:.40} at {place}") from None
    return side


def _are_sides(bounds: Any) -> bool:
    """Whether `bounds` is `(lower, upper)`, with an array on at least one side, and no list of two pairs."""
    if not isinstance(bounds, list | tuple) or len(bounds) != 2:
        return False
    has_arrays = any(getattr(side, "ndim", 0) == 1 for side in bounds)
    shapes = [np.shape(np.asarray(side, object)) for side in bounds]
    if shapes != [(2,), (2,)]:
        return has_arrays and (shapes[0] == shapes[1] or () in shapes)
    if np.ma.is_masked(bounds[0]) or np.ma.is_masked(bounds[1]):
        return False
    lower, upper = (_side(column, np.nan, k) for k, column in enumerate(np.array(bounds, object).T))
    # As pairs, `([0, 0], [4, 3])` would leave no room, which it does as sides.
    is_likely = (lower >= upper).any() and lower[0] < lower[1] and upper[0] < upper[1]
    if (has_arrays or (is_likely and isinstance(bounds[0], list))) and upper[0] != lower[1]:
        raise ValueError(
            "bounds may be a pair for each of two variables, or the lower and then the upper bounds; "
            "pass np.array(bounds) for the first, and np.column_stack(bounds) for the second"
        )
    return False


def sides_by_name(names: Sequence[str]) -> list[int]:
    """The places of the columns that are named as the lower and the upper bounds; none unless both are there."""
    found = [[k for k, name in enumerate(names) if side.fullmatch(name)] for side in _SIDE_NAMES]
    return [places[0] for places in found] if all(found) else []


def _pairs(bounds: Any) -> NDArray[Any]:
    """Gives one pair `(low, high)`, or a row with a pair for each variable. The entries may still be None."""
    plain = frames.for_numpy(bounds, "bounds")
    try:
        pairs = plain if isinstance(plain, np.ndarray) else np.array(plain, object)
    except ValueError:
        pairs = np.empty(0)
    if np.ma.is_masked(masked := objects.with_masks(bounds, pairs)):
        # This refuses the masked entry, and names its place.
        arrays.real_array(masked, "bounds")
    pairs = np.asarray(pairs)
    is_ragged = pairs.ndim == 1 and any(map(np.ndim, pairs))
    if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or is_ragged:
        sizes = [np.size(pair) for pair in pairs] if is_ragged else []
        odd = next((f"row {k} has {size} entries" for k, size in enumerate(sizes) if size != 2), None)
        problem = odd or f"has the shape {pairs.shape}"
        raise ValueError(f"bounds must be one (low, high) pair, or one for each variable, but {problem}")
    return pairs


def bound_sides(bounds: Any) -> tuple[Floats, Floats]:
    """The lower and the upper bounds, each of the shape `()`, `(1,)` or `(d,)`."""
    bounds = devices.on_host(bounds)
    if isinstance(bounds, list | tuple) and len(bounds) == 2:
        bounds = [*map(devices.on_host, bounds)]
    labels = frames.labels(bounds)
    if places := sides_by_name([*map(str, labels)]):
        low, high = (np.asarray(frames.for_numpy(bounds[labels[k]], "bounds")) for k in places)
    elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        low, high = np.broadcast_arrays(bounds.lb, bounds.ub)
    elif _are_sides(bounds):
        objects.matched(bounds[0], "the lower bounds", upper=bounds[1])
        sides: list[Any] = [side if side is None else arrays.real_array(side, "bounds") for side in bounds]
        low, high = np.broadcast_arrays(*sides)
    else:
        pairs = _pairs(bounds)
        low = pairs[..., 0]
        high = pairs[..., 1]
    if low.ndim > 1:
        raise ValueError(f"bounds must have one entry for each variable, but has the shape {low.shape}")
    return _side(low, -np.inf, 0), _side(high, np.inf, 1)


def for_each_variable(sides: tuple[Floats, Floats] | None, d: int) -> tuple[Floats, Floats] | None:
    if sides is not None and sides[0].size == 1:
        return np.full(d, sides[0].item()), np.full(d, sides[1].item())
    return sides


def _refuse_a_polygon(A: Any, b: Any) -> None:
    first = next(iter(A), None) if isinstance(A, list | tuple) or getattr(A, "ndim", 0) == 1 else None
    if is_described(A) or is_described(first):
        raise TypeError(
            "A must hold the rows of A x <= b, not a geometry; for a polygon, call max_inscribed_circle"
        )
    if A is not None and b is None:
        raise ValueError("A is given, but b is not; for the corners of a polygon, call max_inscribed_circle")


def require_matching_labels(A: Any, b: Any, A_eq: Any, b_eq: Any, bounds: Any) -> None:
    """Labels of pandas must agree for the rows of each system, and for the variables."""
    objects.matched(A, "A", b=b)
    objects.matched(A_eq, "A_eq", b_eq=b_eq)
    require_matching_variables(None, A, A_eq, bounds)


def variable_labels(directions: Any, A: Any, A_eq: Any, bounds: Any) -> dict[str, Any]:
    """Those that pandas gives, by where they stand."""
    # A series of two numbers is one pair, so its index names no variables.
    is_pair = getattr(bounds, "shape", None) == (2,) and not objects.is_collection(next(iter(bounds)))
    per_variable = None if is_pair else bounds
    if isinstance(bounds, list | tuple) and bounds:
        per_variable = bounds[0]
    labels = {
        "the columns of directions": frames.variables_of(directions, "directions"),
        "the columns of A": frames.variables_of(A, "A"),
        "the columns of A_eq": frames.variables_of(A_eq, "A_eq"),
        "bounds": frames.index_of(per_variable),
    }
    # The numbers from 0 that pandas gives by default name nothing.
    return {
        name: own for name, own in labels.items() if own is not None and list(own) != list(range(len(own)))
    }


def require_matching_variables(directions: Any, A: Any, A_eq: Any, bounds: Any) -> None:
    labels = variable_labels(directions, A, A_eq, bounds)
    for first, second in pairwise(labels):
        frames.require_same_labels(labels[first], labels[second], (first, second))


def _system(rows: Any, offsets: Any, names: tuple[str, str]) -> tuple[Native, Native] | None:
    if (rows is None) != (offsets is None):
        given, missing = names[::-1] if rows is None else names
        raise ValueError(f"{given} is given, but {missing} is not")
    if rows is None or (isinstance(rows, list | tuple) and not rows and not np.size(offsets)):
        return None
    return arrays.matrix(rows, names[0]), arrays.column(offsets, names[1])


def native(
    A: Any, b: Any, A_eq: Any, b_eq: Any, bounds: Any, flat_tol: float | None
) -> tuple[Native, Native, PolytopeParts]:
    """Checks the arguments of a polytope. Returns `A`, `b` and the other parts, as the native module takes them."""
    _refuse_a_polygon(A, b)
    require_matching_labels(A, b, A_eq, b_eq, bounds)
    inequalities = _system(A, b, ("A", "b"))
    equalities = _system(A_eq, b_eq, ("A_eq", "b_eq"))
    sides = None if bounds is None else bound_sides(bounds)
    if system := inequalities or equalities:
        d = system[0].shape[1]
    elif sides is not None and sides[0].ndim:
        d = len(sides[0])
    else:
        raise ValueError(
            "A is missing, and neither A_eq nor a pair of bounds for each variable gives the dimension"
        )
    a_eq, offsets_eq = equalities or (None, None)
    rows, offsets = inequalities or (np.empty((0, d)), np.empty((0, 1)))
    width = None if flat_tol is None else real(flat_tol, "flat_tol")
    return rows, offsets, PolytopeParts(a_eq, offsets_eq, for_each_variable(sides, d), flat_tol=width)

"""A ball and its certificate."""

import math
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._input import objects
from .._input.arrays import Floats, Indices, contiguous, real_array
from .._input.borrowing import Compressed, Native, borrowed

Result = TypeVar("Result")


class Status(StrEnum):
    """How a call ended. The first four are settled answers."""

    OPTIMAL = "optimal"
    """The gap is at most `tol`, or the rest of it is the rounding of the centre."""
    FLAT = "flat"
    """The polytope has points, but no interior."""
    EMPTY = "empty"
    """The polytope, or the member of a batch, has no point."""
    UNBOUNDED = "unbounded"
    """The polytope holds balls of any size."""
    ITERATION_LIMIT = "iteration_limit"
    """`max_iter` ended the call."""
    TIME_LIMIT = "time_limit"
    """`time_limit` ended the call."""
    STOPPED = "stopped"
    """The callback ended the call."""
    INACCURATE = "inaccurate"
    """The method could not close the gap."""


_NO_ROWS: Indices = np.empty(0, np.intp)
_NO_ROWS.setflags(write=False)

Status.__module__ = "saddleball"
STATUSES = {status.value: status for status in Status}


def plain(value: Any) -> Any:
    """A field as strict JSON has it: lists for arrays, and None for what is not finite."""
    if isinstance(value, np.ndarray):
        return np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
    if isinstance(value, Combination):
        return {name: plain(part) for name, part in value._asdict().items()}
    if isinstance(value, Certified):
        return value.to_dict()
    if isinstance(value, tuple):
        return [plain(part) for part in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.value if isinstance(value, Status) else value


def _freeze(value: object) -> None:
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif isinstance(value, tuple):
        for part in value:
            _freeze(part)


def restore(instance: object, state: Mapping[str, object]) -> None:
    """Sets the fields of a frozen instance, and makes its arrays read-only."""
    vars(instance).update(state)
    _freeze(tuple(state.values()))


def each_inside(
    points: ArrayLike, columns: int, test: Callable[[Native], NDArray[np.bool_]]
) -> NDArray[np.bool_]:
    """What `test` says of each point along the last axis, or of all the vertices of each geometry."""
    given = objects.unlabelled(points)
    geometries = None
    if not (given is None or objects.is_dask(given) or objects.is_sparse(given) or isinstance(given, Set)):
        given = objects.as_numpy(given, "points")
        if (geometries := objects.geometries_in(given)) is not None:
            given, owners = objects.vertices_of(geometries, "points")
    array = real_array(given, "points")
    if array.shape[-1:] != (columns,):
        raise ValueError(f"points must have {columns} columns, but has the shape {array.shape}")
    inside = test(borrowed(array.reshape(-1, columns)))
    if geometries is None:
        return inside.reshape(array.shape[:-1])[()]
    # A convex set holds a geometry if it holds its vertices. As in shapely, nothing contains an empty one.
    answers = np.zeros(len(geometries), np.bool_)
    answers[owners] = True
    answers[owners[~inside]] = False
    return answers


class Combination(NamedTuple):
    """Multipliers of some rows as they were given, under which their normals cancel.

    The rows are numbered as in `Ball.support`. With `m` rows in `A` and `d` columns, equality `i` is `m + 2 d + i`.
    """

    rows: Indices
    multipliers: Floats


Combination.__module__ = "saddleball"


class Certified:
    """What the dataclasses of a ball and of an ellipsoid share."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Any]]
    radius: float
    bound: float
    status: Status

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values, ready for strict JSON: what is not finite becomes None."""
        names = [entry.name for entry in fields(self) if not entry.name.startswith("_")]
        return {name: plain(getattr(self, name)) for name in names}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Certified):
            return NotImplemented
        return (self.radius, self.bound) == (other.radius, other.bound) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.radius, self.bound, self.status))

    # A pickle holds the fields by name, so a later release can give new fields their defaults.
    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)


@dataclass(frozen=True, eq=False, repr=False)
class Ball(Certified):
    """A ball, with the proof of how far it can be from the best one."""

    center: Floats
    """Of the shape `(d,)`; NaN if the status is `empty`."""
    radius: float
    """What `center` attains on the input, rounded to the safe side."""
    bound: float
    """No enclosing ball is smaller; no inscribed ball is larger."""
    gap: float
    """`abs(radius - bound) / abs(radius)`; 0 where the two are equal."""
    support: Indices
    """The rows that prove `bound`, with their `weights`."""
    weights: Floats
    """The dual multipliers of those rows: positive, with the sum 1."""
    status: Status
    """How the call ended."""
    dimension: int
    """Of the space that the ball lives in: `d`, or less with equalities or `relative=True`."""
    method: str
    """The method that gave the answer; never "auto"."""
    iterations: int
    """Rounds of solving and scanning; for the paper's algorithms as printed, their steps."""
    tight: Indices = field(default_factory=lambda: _NO_ROWS)
    """With `relative=True`: the inequalities that are tight on the whole polytope."""
    basis: Floats | None = None
    """With `basis=True`: orthonormal columns, of the shape `(d, dimension)`, that span the ball's space."""
    _normal: Floats | None = None
    """All that a stored ball without `_equations` knows of that space: a random unit vector orthogonal to it."""
    ray: Floats | None = None
    """For `unbounded`: a direction of the ball's space that leads away from every hyperplane."""
    proof: Combination | None = None
    """The proof of `bound` with the equalities' and tight rows' multipliers; None if `weights` are the whole of it."""
    tight_proofs: tuple[Combination, ...] = ()
    """The proofs of `tight`, in order. Each may give any sign to the rows that those before it proved tight."""
    _equations: tuple[Indices, Indices, Indices, Floats] | None = None
    """Independent rows that define the ball's space: their numbers, and their normals in compressed rows."""
    _asked: dict[str, float] | None = None
    """For `verify`: the tolerances and options that the call gave, such as `tol`, `flat_tol` and `relative`."""

    def _normals(self) -> Native | None:
        if self._equations is None:
            return None
        _, starts, columns, values = self._equations
        return Compressed(
            contiguous(starts, np.uintp),
            contiguous(columns, np.uintp),
            contiguous(values),
            len(self.center),
        )

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point, along the last axis, is in the ball, and so in its subspace, up to rounding.

        For shapely geometries, it gives one answer for each: whether all of it is inside.
        """
        center, normals = contiguous(self.center), self._normals()
        normal = None if self._normal is None else contiguous(self._normal)
        return each_inside(
            points, len(center), lambda rows: _native.contains(rows, center, self.radius, normals, normal)
        )

    def __repr__(self) -> str:
        return (
            f"Ball(radius={self.radius:.10g}, gap={self.gap:.1e}, status='{self.status}', "
            f"dimension={self.dimension}, method='{self.method}')"
        )


Ball.__module__ = "saddleball"


USUAL_FIELDS: dict[str, Any] = {
    **dict.fromkeys(["center", "radius", "bound", "gap", "support", "weights"]),
    "status": Status.OPTIMAL,
    "dimension": None,
    "method": "exact",
    "iterations": 1,
    "tight": _NO_ROWS,
}
"""What a solver's ball starts from."""


def remember(result: Result, **asked: Any) -> Result:
    """Notes the tolerances that the call gave, since its status means nothing without them."""
    given = {name: float(value) for name, value in asked.items() if value is not None}
    if given:
        vars(result)["_asked"] = given
    return result

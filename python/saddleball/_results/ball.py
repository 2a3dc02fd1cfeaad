"""A ball and its certificate."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._devices import membership
from .._input.arrays import Floats, Indices, contiguous
from .._input.borrowing import Compressed
from . import layers, shapes
from .earlier import read_noise
from .fields import NO_ENTRIES, NO_ROWS, Fields
from .lazy import LazyFields, add_lazy_fields
from .status import Status
from .stored import Stored

_EQUATION_PARTS = ("rows", "starts", "indices", "values")


class Combination(NamedTuple):
    """Multipliers of some rows as they were given, under which their normals cancel.

    The rows are numbered as in `Ball.support`. With `m` rows in `A` and `d` columns, equality `i` is `m + 2 d + i`.
    """

    rows: Indices
    multipliers: Floats


Combination.__module__ = "saddleball"


def _read_combination(fields: Fields) -> Combination:
    return Combination(fields.indices("rows", "rows"), fields.floats("multipliers", "rows"))


def _read_equations(fields: Fields, columns: int) -> tuple[Indices, Indices, Indices, Floats]:
    rows, starts, indices = (fields.indices(name, name) for name in _EQUATION_PARTS[:3])
    if len(starts) != len(rows) + 1 or starts[0] or starts[-1] != len(indices) or (np.diff(starts) < 0).any():
        raise fields.damaged("starts", "does not divide the entries among the rows")
    if (indices >= columns).any():
        raise fields.damaged("indices", f"must be below {columns}")
    return rows, starts, indices, fields.floats("values", "indices")


@dataclass(frozen=True, eq=False, repr=False)
class Ball(LazyFields, Stored):
    """A ball, with the proof of how far it can be from the best one."""

    center: Floats
    """The centre, of the shape `(d,)`; NaN if the status is `empty`."""
    radius: float
    """The radius that `center` attains on the input: rounded up around points, and down inside a shape."""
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
    """The dimension of the ball's subspace: `d`, or less with equalities or `relative=True`."""
    method: str
    """The method that gave the answer; never "auto"."""
    iterations: int
    """The number of iterations of the outer loop; for the paper's algorithms as printed, their steps."""
    tight: Indices = field(default_factory=lambda: NO_ROWS)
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
    noise: Indices = field(default_factory=lambda: NO_ENTRIES)
    """The entries that the proofs may take as zero, since they are rounding noise: a row and a column for each. The
    rows are numbered as in a `Combination`."""

    def _private(self) -> dict[str, Any]:
        if self._equations is not None:
            return {"equations": dict(zip(_EQUATION_PARTS, self._equations, strict=True))}
        return {} if self._normal is None else {"normal": self._normal}

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        state, details = shapes.read_shape(fields), fields.details
        details.bind("d", d := len(state["center"]), "center")
        return state | {
            "method": fields.method(),
            "noise": read_noise(fields),
            "basis": fields.floats("basis", "d", "dimension") if fields.has("basis") else None,
            "proof": _read_combination(fields.part("proof")) if fields.has("proof") else None,
            "tight_proofs": tuple(
                map(_read_combination, fields.parts("tight_proofs") if fields.has("tight_proofs") else ())
            ),
            "_equations": _read_equations(details.part("equations"), d) if details.has("equations") else None,
            "_normal": details.floats("normal", "d") if details.has("normal") else None,
        }

    def _measure(self, points: ArrayLike, scaled: bool) -> NDArray[Any]:
        """Gives `scaled_distance` if `scaled`, and else `contains`."""
        center, normals = contiguous(self.center), None
        if self._equations is not None:
            starts, columns = (contiguous(part, np.uintp) for part in self._equations[1:3])
            normals = Compressed(starts, columns, contiguous(self._equations[3]), len(center))
        elif self._normal is None and self.dimension < len(center) and self.radius > 0:
            raise ValueError(
                "the ball lacks its subspace, which an earlier release did not store; solve again"
            )
        normal = None if self._normal is None else contiguous(self._normal)

        def on_host(given: ArrayLike) -> NDArray[Any]:
            return shapes.for_each_point(
                given,
                len(center),
                lambda rows: _native.measure_in_ball(rows, center, self.radius, normals, normal, scaled),
            )

        estimate = membership.in_ball(center, self.radius, normals) if normal is None else None
        return shapes.where_they_lie(points, len(center), on_host, estimate, scaled)

    def contains(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each point, along the last axis, is in the ball, and so in its subspace, up to rounding.

        For shapely geometries, it gives one answer for each: whether all of it is inside.
        """
        return self._measure(points, scaled=False)

    def scaled_distance(self, points: ArrayLike) -> Floats:
        """The distance of each point, along the last axis, from the centre, divided by the radius.

        It is infinite for a point off the ball's subspace. For shapely geometries, it is that of the farthest vertex.
        """
        return self._measure(points, scaled=True)

    @property
    def volume(self) -> float:
        """In the ball's own dimension: a length, an area, and so on. It underflows in hundreds of dimensions."""
        return float(shapes.volume(self.radius, self.dimension))

    def to_geopandas(self, outlines: bool = False) -> Any:
        """A `GeoDataFrame` with the centre and the radius, in the reference system of the input.

        Args:
            outlines: Gives a polygon in place of the centre. It lies inside an inscribed or empty circle, and outside
                an enclosing one, within two thousandths of the radius.
        """
        return layers.to_geopandas(self, outlines)

    def __repr__(self) -> str:
        return (
            f"Ball(center={shapes.shortened(self.center)}, radius={self.radius:.10g}, gap={self.gap:.1e}, "
            f"status='{self.status}', dimension={self.dimension}, method='{self.method}')"
        )


Ball.__module__ = "saddleball"
# Solvers and pickles leave out a field that has its default.
Ball.noise = NO_ENTRIES
Ball.tight = NO_ROWS
add_lazy_fields(Ball)

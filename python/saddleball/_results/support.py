"""The greatest values of linear functions over a polytope, and its bounding box."""

import math
import operator
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .._input.extras import require
from .ball import Ball, Combination
from .earlier import read_noise
from .fields import Fields
from .status import Status
from .stored import Stored


@dataclass(frozen=True, eq=False, repr=False)
class SupportValues(Stored):
    """For each direction: the greatest `direction @ x` over a polytope, between a point and a proof."""

    bound: Floats
    """No point of the polytope has a greater value. It is `inf` without a proof, and `-inf` if there is no point."""
    value: Floats
    """The value of each point; `-inf` without one."""
    points: Floats
    """A point of the polytope for each direction; NaN if none was found."""
    status: NDArray[np.object_]
    """For each: `optimal`, `unbounded`, `empty`, a limit or `inaccurate`."""
    rays: Floats
    """For each unbounded direction, in their order: a ray of the polytope along which the value rises."""
    proof_offsets: Indices
    """Where the proof of each direction starts in the next two arrays, and where the last one ends; see `proof`."""
    proof_rows: Indices
    multipliers: Floats
    ball: Ball
    """It proves the affine hull, or that the polytope is empty, and names the entries that were taken as zero."""
    _asked: dict[str, float] | None = None

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        ball = Ball._from_fields(fields.part("ball"))
        fields.bind("d", len(ball.center), "ball")
        state: dict[str, Any] = {
            "ball": ball,
            "status": fields.statuses("directions"),
            "bound": fields.floats("bound", "directions", null=math.inf),
            "value": fields.floats("value", "directions", null=-math.inf),
            "points": fields.floats("points", "directions", "d", null=math.nan),
            "rays": fields.floats("rays", "rays", "d"),
            "proof_rows": fields.indices("proof_rows", "terms"),
            "multipliers": fields.floats("multipliers", "terms"),
        }
        fields.bind("offsets", len(state["status"]) + 1, "status")
        offsets = state["proof_offsets"] = fields.indices("proof_offsets", "offsets")
        if offsets[0] or offsets[-1] != len(state["multipliers"]) or (np.diff(offsets) < 0).any():
            raise fields.damaged("proof_offsets", "does not divide the multipliers among the directions")
        return state

    def __len__(self) -> int:
        return len(self.bound)

    def proof(self, direction: int) -> Combination:
        """Multipliers under which the rows add up to this direction, and their right-hand sides to its `bound`.

        Only those of equalities, and of rows in `ball.tight`, may be negative.
        """
        place = range(len(self))[operator.index(direction)]
        own = slice(*self.proof_offsets[place : place + 2])
        return Combination(self.proof_rows[own], self.multipliers[own])

    def __repr__(self) -> str:
        counts = "".join(f", {count} {status}" for status, count in Counter(self.status).items())
        return f"SupportValues({len(self)} directions{counts})"


@dataclass(frozen=True, eq=False, repr=False)
class BoundingBox(Stored):
    """The range of some variables over a polytope."""

    variables: Indices
    """The variables, from 0."""
    lower: Floats
    """The least value of each, rounded down; `-inf` if there is no limit, and `inf` if the polytope is empty."""
    upper: Floats
    """The greatest value of each, likewise."""
    fixed: NDArray[np.bool_]
    """Whether each is constant on the polytope. Both ends are then its value."""
    status: Status
    """`optimal` once every end is proven and attained; else `empty`, a limit or `inaccurate`. The box holds the
    polytope in any case."""
    noise: Indices
    """The entries that were taken as zero, as in `Ball.noise`."""
    names: tuple[str, ...] | None = None
    """The variables' names, if the input had any."""
    _asked: dict[str, float] | None = None

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        def listed(name: str, kind: type, what: str) -> tuple[Any, ...]:
            entries = fields.entries(name, "variables")
            if not all(isinstance(entry, kind) for entry in entries):
                raise fields.damaged(name, f"must hold {what}")
            return tuple(entries)

        return {
            "variables": fields.indices("variables", "variables"),
            "lower": fields.floats("lower", "variables", null=-math.inf),
            "upper": fields.floats("upper", "variables", null=math.inf),
            "fixed": np.array(listed("fixed", bool, "true or false"), bool),
            "status": fields.status(),
            "noise": read_noise(fields),
            "names": listed("names", str, "text") if fields.has("names") else None,
        }

    def to_frame(self) -> Any:
        """A pandas frame with `lower`, `upper` and `fixed`, indexed by the variables' names or else their numbers."""
        pandas = require("pandas", "frames")
        index = pandas.Index(self.variables if self.names is None else self.names, name="variable")
        return pandas.DataFrame({"lower": self.lower, "upper": self.upper, "fixed": self.fixed}, index)

    def __repr__(self) -> str:
        return (
            f"BoundingBox({len(self.variables)} variables, {self.fixed.sum()} fixed, status='{self.status}')"
        )


SupportValues.__module__ = BoundingBox.__module__ = "saddleball"

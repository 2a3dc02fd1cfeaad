"""The claims that the members of a batch share, checked for all of them at once."""

from typing import Any

import numpy as np

from .._input import offsets
from .._results.batch import Batch
from .._results.status import STATUSES, Status
from .claims import BACKWARD_ERROR, DEFAULT_TOL, METHODS, VerificationError
from .exact import Floats, Numbers


class BatchClaims:
    """As `Claims`. If the batch only stands for one ball, errors name no member."""

    def __init__(self, balls: Batch[Any], asked: dict[str, float], is_single: bool = False) -> None:
        self.balls = balls
        self.is_single = is_single
        self.proof_offsets = balls._proof_offsets
        self.methods = getattr(balls, "_method", np.full(len(balls), "exact", object))
        self.tol = asked.get("tol", DEFAULT_TOL)
        self.margins: dict[str, float] = {}

    def require(self, holds: Any, claim: str, fault: str, members: Numbers | None = None) -> None:
        """`members` has the member of each flag; by default, there is one flag for each."""
        if not np.all(holds):
            place = int(np.argmin(holds))
            member = "" if self.is_single else f"member {place if members is None else members[place]}: "
            raise VerificationError(f"{member}{claim}: {fault}")

    def note(self, claim: str, margins: Floats) -> None:
        if len(margins):
            self.margins[claim] = min(max(0.0, float(margins.min())), self.margins.get(claim, np.inf))

    def hold(self, claim: str, margins: Floats, fault: str, members: Numbers) -> None:
        if not (holds := margins >= 0).all():
            self.require(holds, claim, f"{fault}, by {-margins[holds.argmin()]:.2e}", members)
        self.note(claim, margins)

    def check_fields(self, rows: Numbers) -> None:
        """What can be checked with the number of each member's rows alone."""
        balls, owners = self.balls, offsets.owners(self.proof_offsets)
        self.require([status in STATUSES for status in balls.status], "status", "it is unknown")
        self.require([method in METHODS for method in self.methods], "method", "it is unknown")
        self.require(balls.iterations >= 0, "iterations", "it is negative")
        self.require(~(np.isnan(balls.radius) | np.isnan(balls.bound)), "radius", "it or the bound is NaN")
        has_center = np.isfinite(balls.center).all(axis=1)
        self.require(has_center | (balls.status == Status.EMPTY), "center", "it is not finite")
        self.require(
            len(balls._weights) == len(owners), "weights", "there is not one for each row of the support"
        )
        is_known = (balls._support >= 0) & (balls._support < rows[owners])
        self.require(is_known, "support", "it names a row that the data lacks", owners)
        sums = offsets.reduce(
            np.add, np.where(balls._weights >= 0, balls._weights, np.nan), self.proof_offsets, 1
        )
        self.require(abs(sums - 1) <= BACKWARD_ERROR, "weights", "they are not positive with the sum 1")

    def gap_margins(self, rounding: Floats | float) -> Floats:
        """What `tol` leaves of each gap. `rounding` is the most radius that rounding the centre can have cost."""
        radius, bound = self.balls.radius, self.balls.bound
        widths = np.where(radius == bound, 0, abs(radius - bound))
        gaps = np.where(widths == 0, 0, np.where(np.isfinite(radius), widths / abs(radius), np.inf))
        self.require(
            np.isclose(self.balls.gap, gaps, BACKWARD_ERROR, 0), "gap", "radius and bound give another"
        )
        return np.asarray(self.tol * radius * (1 + BACKWARD_ERROR) + rounding - widths)

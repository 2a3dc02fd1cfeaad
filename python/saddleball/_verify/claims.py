"""The outcome of a check, and the claims that both problems share."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from .._results.ball import Ball
from .._results.status import Status

BACKWARD_ERROR = 1e-12
"""A sum counts as zero if it is at most this share of the sum of its terms' sizes."""
DEFAULT_TOL = 1e-9
"""The gap that `optimal` may have if the result remembers no other."""
METHODS = ("exact", "saddle", "smooth")


class VerificationError(ValueError):
    """A claim of a result is not true of the data."""


@dataclass(frozen=True)
class Verification:
    """What `verify` checked."""

    balls: int
    """Or 1 for any other result."""
    margins: dict[str, float]
    """For each claim that was checked, the least room with which it held."""

    def __str__(self) -> str:
        return (
            ", ".join(f"{claim} {margin:.1e}" for claim, margin in self.margins.items()) or "nothing claimed"
        )


VerificationError.__module__ = "saddleball"
Verification.__module__ = "saddleball"


def require(holds: object, claim: str, fault: str) -> None:
    if not holds:
        raise VerificationError(f"{claim}: {fault}")


class Claims:
    """A ball, the tolerances that its solver was given, and the margins found so far."""

    def __init__(self, ball: Ball, asked: dict[str, float]) -> None:
        self.ball = ball
        self.tol = asked.get("tol", DEFAULT_TOL)
        self.flat_tol = asked.get("flat_tol", 0.0)
        self.max_radius = asked.get("max_radius", math.inf)
        self.is_relative = "relative" in asked or len(ball.tight) > 0
        self.is_middle = "unique" in asked
        self.margins: dict[str, float] = {}

    def note(self, claim: str, margin: float | Decimal) -> None:
        """Keeps the least margin of a claim that holds."""
        self.margins[claim] = min(max(0.0, float(margin)), self.margins.get(claim, math.inf))

    def hold(self, claim: str, margin: float | Decimal, fault: str) -> None:
        """The margin must not be negative."""
        require(margin >= 0, claim, f"{fault}, by {-margin:.2e}")
        self.note(claim, margin)

    def check_fields(self, rows: int) -> None:
        """What can be checked without the values of the data."""
        ball = self.ball
        require(ball.status in list(Status), "status", f"{ball.status!r} is unknown")
        require(ball.method in METHODS, "method", f"{ball.method!r} is unknown")
        require(ball.iterations >= 0, "iterations", "it is negative")
        require(ball.ray is None or ball.status == Status.UNBOUNDED, "ray", f"the status is {ball.status}")
        require(not (math.isnan(ball.radius) or math.isnan(ball.bound)), "radius", "it or the bound is NaN")
        require(ball.status == Status.EMPTY or np.isfinite(ball.center).all(), "center", "it is not finite")
        require(
            ball.support.shape == ball.weights.shape,
            "weights",
            "there is not one for each row of the support",
        )
        require(
            ((ball.support >= 0) & (ball.support < rows)).all(),
            "support",
            "it names a row that the data lacks",
        )
        sums_to_one = not len(ball.weights) or abs(math.fsum(ball.weights) - 1) <= BACKWARD_ERROR
        require((ball.weights >= 0).all() and sums_to_one, "weights", "they are not positive with the sum 1")

    def check_has_no_polytope_fields(self) -> None:
        """The fields that only a polytope fills are empty."""
        ball = self.ball
        for name in ("tight", "basis", "proof", "tight_proofs", "noise"):
            value = getattr(ball, name)
            require(value is None or not len(value), name, "only a ball in a polytope has that")

    def check_gap(self, rounding: float) -> None:
        """`rounding` is the most radius that rounding the centre to float64 can have cost."""
        ball = self.ball
        width = 0.0 if ball.radius == ball.bound else abs(ball.radius - ball.bound)
        gap = width and (width / abs(ball.radius) if 0 < abs(ball.radius) < math.inf else math.inf)
        require(
            math.isclose(ball.gap, gap, rel_tol=BACKWARD_ERROR), "gap", f"radius and bound give {gap:.3e}"
        )
        if ball.status == Status.OPTIMAL:
            require(0 <= ball.radius < math.inf, "optimal", f"the radius is {ball.radius}")
            allowed = self.tol * ball.radius * (1 + BACKWARD_ERROR) + rounding
            self.hold(
                "gap",
                allowed - width,
                f"radius and bound are farther apart than tol={self.tol:g} allows",
            )

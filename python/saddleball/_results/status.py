"""How a call ended."""

from enum import StrEnum


class Status(StrEnum):
    """How a call ended. The first four are final answers."""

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


Status.__module__ = "saddleball"
STATUSES = {status.value: status for status in Status}

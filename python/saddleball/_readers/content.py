"""What a reader returns, and how a format describes itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from .request import Request
from .source import Source

VECTOR_NAMES = {"radii", "b", "b_ub", "b_eq", "beq", "lb", "ub"}
MATRIX_NAMES = {"points", "A", "A_ub", "A_eq", "Aeq"}
RELATION_NAMES = {"sense", "csense", "K"}
"""Where Gurobi, the COBRA Toolbox and SeDuMi say which rows are equalities."""


@dataclass
class Table:
    """The chosen columns; the radius column, if any, comes last."""

    values: Any
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    groups: NDArray[Any] | None = None
    degrees: list[int] = field(default_factory=list)
    """The places of longitude and latitude, if they are among the columns."""


@dataclass
class Arrays:
    """Whole arrays by their names, such as the keyword arguments of a solver."""

    named: dict[str, Any]
    names: list[str] | None = None
    """Those of the coordinates."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


Test = Callable[[Source], object]


@dataclass(frozen=True)
class Format:
    name: str
    """As `--format` takes it."""
    about: str
    """For the help and the manual."""
    read: Callable[[Source, Request], Table | Arrays]
    gives: Literal["points", "polytope", "both"] = "points"
    magic: Test | None = None
    """Recognises the format whatever the file is called."""
    suffixes: tuple[str, ...] = ()
    signature: Test | None = None
    """Recognises the format where neither a magic number nor a suffix does."""
    extra: str = ""

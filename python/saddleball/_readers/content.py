"""What a reader returns, and how a format describes itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from .._input.constraints import NamedPolytope
from .._input.geometries import Paths
from .request import Request
from .source import Source

VECTOR_NAMES = {"radii", "b", "b_ub", "b_eq", "beq", "lb", "ub"}
MATRIX_NAMES = {"points", "A", "A_ub", "A_eq", "Aeq"}
RELATION_NAMES = {"sense", "csense", "K"}
"""Where Gurobi, the COBRA Toolbox and SeDuMi say which rows are equalities."""


@dataclass
class Layer:
    """The features of a map."""

    paths: Paths
    properties: Callable[[], list[dict[str, Any]]]
    """Reads those of each feature."""
    system: str | None
    """Its coordinate reference system, as a name, a code, WKT or PROJJSON."""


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
    layer: Layer | None = None


@dataclass
class Arrays:
    """Whole arrays by their names, such as the keyword arguments of a solver."""

    named: dict[str, Any]
    names: list[str] | None = None
    """Those of the coordinates."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    layer: Layer | None = None
    row_names: dict[str, list[str | None]] = field(default_factory=dict)
    """Those of the rows of `A` and of `A_eq`."""

    def as_polytope(self) -> NamedPolytope:
        found = NamedPolytope(self.named)
        shapes: list[Any] = [getattr(found.get(name), "shape", ()) for name in ("A", "A_eq")]
        widths = [shape[1] for shape in shapes if len(shape) == 2]
        # In a table, the last name is that of b.
        if self.names and widths and len(self.names) - widths[0] in (0, 1):
            found.variable_names = self.names[: widths[0]]
        found.inequality_names, found.equality_names = self.row_names.get("A"), self.row_names.get("A_eq")
        return found


Test = Callable[[Source], object]


@dataclass(frozen=True)
class Format:
    name: str
    """As `--format` takes it."""
    about: str
    """For the help and the manual."""
    read: Callable[[Source, Request], Table | Arrays]
    gives: Literal["points", "geometries", "polytope", "both"] = "points"
    magic: Test | None = None
    """Recognises the format whatever the file is called."""
    suffixes: tuple[str, ...] = ()
    signature: Test | None = None
    """Recognises the format where neither a magic number nor a suffix does."""
    extra: str = ""

"""What a reader returns, and how a format describes itself."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from numpy.typing import NDArray

from .._input.constraints import NamedPolytope, with_variable_names
from .._input.geometries import Paths
from .request import Request
from .source import Source

Edges = Literal["straight", "great circles", "oriented great circles"]
"""Oriented rings have their inside to the left. Others enclose the smaller part of the globe."""


@dataclass
class Layer:
    """The features of a map."""

    paths: Paths
    system: str | None = None
    """Its coordinate reference system, as a name, a code, WKT or PROJJSON."""
    in_degrees: bool | None = False
    """Whether the file says that its coordinates are longitude and latitude; None if they only may be."""
    properties: Callable[[], list[dict[str, Any]]] = lambda: [{}]
    """Reads those of each feature."""
    ids: list[Any] | None = None
    """What the file calls each feature, apart from its properties."""
    edges: Edges = "straight"


@dataclass
class Field:
    """A column of a table."""

    name: str
    """Empty if it has none."""
    kind: Literal["numbers", "vectors", "geometries", "other"]
    read: Callable[[], Any]
    """Gives a vector, a matrix or a `Layer`. Only the columns in use must be sound."""
    labels: Callable[[], NDArray[Any]] | None = None
    """The values as `--group-by` takes them, where `read` does not give those."""
    is_default: bool = True
    """False for a column that is used only if the caller names it, such as an index."""
    properties: Callable[[], list[Any]] | None = None
    """The values as a feature's properties, where `cells` does not give those."""

    def cells(self) -> NDArray[Any]:
        cells: NDArray[Any] = (self.labels or self.read)()
        return cells


@dataclass
class Table:
    """The chosen columns; the radius column, if any, comes last."""

    values: Any
    names: list[str] | None = None
    groups: NDArray[Any] | None = None
    degrees: list[int] = field(default_factory=list)
    """The places of longitude and latitude among the columns, if the table is on the globe."""
    layer: Layer | None = None
    system: str | None = None


@dataclass
class Arrays:
    """Whole arrays by their names, such as the keyword arguments of a solver."""

    named: dict[str, Any]
    names: list[str] | None = None
    """Those of the coordinates."""
    layer: Layer | None = None
    system: str | None = None
    row_names: dict[str, list[str | None]] = field(default_factory=dict)
    """Those of the rows of `A` and of `A_eq`."""
    on_globe: bool = False

    def as_polytope(self) -> NamedPolytope:
        found = NamedPolytope(self.named)
        found.variable_names = self.names
        found.inequality_names, found.equality_names = self.row_names.get("A"), self.row_names.get("A_eq")
        return with_variable_names(found)


Test = Callable[[Source], object] | bytes | str
"""A function, a pattern for the first bytes, or one to search the beginning of the text for."""
Reader = Callable[[Source, Request], Table | Arrays]


def holds(test: Test | None, source: Source) -> bool:
    if isinstance(test, bytes | str):
        return bool(re.match(test, source.data) if isinstance(test, bytes) else re.search(test, source.start))
    return test is not None and bool(test(source))


@dataclass
class Format:
    """Decorates the function that reads a format. Its docstring describes the format in the help and the manual."""

    name: str
    """As `--format` takes it."""
    gives: Literal["points", "geometries", "polytope", "both"]
    suffixes: str = ""
    """With spaces between them."""
    magic: Test | None = None
    """Recognises the format whatever the file is called."""
    signature: Test | None = None
    """Recognises the format where neither a magic number nor a suffix does."""
    extra: str = ""
    read: Reader = field(init=False)

    def __call__(self, read: Reader) -> Self:
        self.read = read
        return self

    @property
    def about(self) -> str:
        return (self.read.__doc__ or "").removesuffix(".")

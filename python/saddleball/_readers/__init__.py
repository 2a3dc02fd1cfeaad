"""Reads points and polytopes from files."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from . import arrays, cdd, meshes, ply, programs, tables
from .columns import Column, Request, Table, abridged
from .source import File, Source

FORMATS = ("table", "npy", "npz", "parquet", "ply", "obj", "stl", "ine", "ext", "mps", "lp")
_MAGICS = {arrays.NPY_MAGIC: "npy", arrays.ZIP_MAGIC: "npz", arrays.PARQUET_MAGIC: "parquet"}
_VERTEX_READERS = {"ply": ply.read_ply, "obj": meshes.read_obj, "stl": meshes.read_stl}
_VERTEX_READERS |= {"ext": cdd.read_vertices, "ine": cdd.read_vertices}
_SIGNATURES = {
    "ply": re.compile(r"\Aply\s+format"),
    "stl": re.compile(r"\A\s*solid.*\s+facet"),
    "ine": cdd.BEGIN,
    "mps": re.compile(r"^ROWS\s*$", re.MULTILINE),
    "lp": re.compile(
        r"\A(?:\s*+\\.*+)*+\s*+(?:min|max)(?:imi[sz]e|imum)?\s(?s:.*)^\s*+(?:subject to|such that|st|s\.t\.)\s",
        re.MULTILINE | re.IGNORECASE,
    ),
    "obj": re.compile(r"\A(?:\s*+(?:#|mtllib |usemtl |[og] ).*+)*+(?:\s*+v(?:[ \t]++[-+.0-9eE]++){3,}+){3}"),
}
_POLYTOPE_ARGUMENTS = ("A", "b", "A_eq", "b_eq", "bounds")


@dataclass
class Loaded:
    """The keyword arguments of a solver, and what a summary should say about them."""

    arguments: dict[str, Any]
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _format(source: Source, given: str | None) -> str:
    if given is not None:
        if given not in FORMATS:
            raise ValueError(f"the format must be one of {', '.join(FORMATS)}, not {given!r}")
        return given
    if source.is_on_disk_as(arrays.NPY_MAGIC):
        return "npy"
    if not source.data:
        raise ValueError("it is empty")
    if by_magic := next((kind for magic, kind in _MAGICS.items() if source.data.startswith(magic)), None):
        return by_magic
    if source.suffix in FORMATS:
        return source.suffix
    start = source.data[:4000].decode("latin-1")
    return next((kind for kind, signature in _SIGNATURES.items() if signature.search(start)), "table")


@contextmanager
def _naming(source: Source, request: Request) -> Iterator[None]:
    """Checks the request, and puts the file's name before any complaint."""
    if request.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {request.decimal!r}")
    if request.delimiter is not None and (len(request.delimiter) != 1 or request.delimiter in '"\r\n'):
        raise ValueError(
            f"delimiter must be one character, and no quote or line end, not {request.delimiter!r}"
        )
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source.name}: {error}") from None


def _only(named: dict[str, Any], wanted: str) -> Any:
    if len(named) > 1:
        raise ValueError(f"it holds the arrays {abridged(list(named))}; name them {wanted}")
    return next(iter(named.values()))


def _table(source: Source, kind: str, request: Request) -> Table:
    if kind == "npy":
        return arrays.from_array(arrays.read_npy(source), request)
    return arrays.read_parquet(source, request) if kind == "parquet" else tables.read_table(source, request)


def load_points(source: Source, kind: str | None, request: Request) -> Loaded:
    with _naming(source, request):
        kind = _format(source, kind)
        extra = {}
        if kind in ("mps", "lp"):
            raise ValueError("a linear program has no points to enclose; try inscribe")
        if kind in _VERTEX_READERS:
            table = arrays.from_array(_VERTEX_READERS[kind](source), request)
        elif kind == "npz":
            named = arrays.read_npz(source)
            extra = {"radii": named.pop("radii")} if "radii" in named and len(named) > 1 else {}
            table = arrays.from_array(
                named["points"] if "points" in named else _only(named, "points and radii"), request
            )
        else:
            table = _table(source, kind, request)
    arguments = {"points": table.values} | extra
    if request.radius_column is not None:
        arguments = _split_last(table, "points", "radii")
    return Loaded(arguments, table.names, table.notes, table.warnings)


def _split_last(table: Table, first: str, last: str) -> dict[str, Any]:
    values = table.values
    if hasattr(values, "tocsr"):
        return {first: values.tocsr()[:, :-1], last: values.tocsr()[:, [-1]].toarray()[:, 0]}
    return {first: values[:, :-1], last: values[:, -1]}


def load_polytope(source: Source, kind: str | None, request: Request) -> Loaded:
    with _naming(source, request):
        kind = _format(source, kind)
        request = replace(request, last_may_be_infinite=True)
        if kind in ("ine", "ext", "mps", "lp") and request.columns is not None:
            raise ValueError(f"--columns is for tables, not for {kind} files")
        if kind in ("ine", "ext"):
            return Loaded(cdd.read_halfspaces(source))
        if kind in ("mps", "lp"):
            polytope, names, remarks = programs.read_program(source, kind)
            return Loaded(polytope, names, [], remarks)
        if kind in _VERTEX_READERS:
            raise ValueError("a mesh gives vertices, but inscribe needs halfspaces; try enclose")
        if kind == "npz":
            named = arrays.read_npz(source)
            if named.keys() == {"arr_0", "arr_1"}:
                named = {"A": named["arr_0"], "b": named["arr_1"]}
            named = {{"A_ub": "A", "b_ub": "b"}.get(name, name): array for name, array in named.items()}
            if "b" in named or "b_eq" in named:
                if request.columns is not None:
                    raise ValueError("--columns is for tables, not for the separate arrays A and b")
                given = {"A": None, "b": None} | {
                    name: named.pop(name) for name in _POLYTOPE_ARGUMENTS if name in named
                }
                return Loaded(given, warnings=[f"arrays left out: {abridged(list(named))}"] * bool(named))
            table = arrays.from_array(_only(named, "A and b"), request)
        else:
            table = _table(source, kind, request)
        if table.values.shape[1] < 2:
            raise ValueError("a polytope needs at least two columns: those of A, then b")
    return Loaded(
        _split_last(table, "A", "b"), table.names, [*table.notes, "the last column is b"], table.warnings
    )


def _announced(loaded: Loaded) -> dict[str, Any]:
    for message in loaded.warnings:
        warnings.warn(message, stacklevel=3)
    return loaded.arguments


def read_points(
    file: File,
    *,
    columns: Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> NDArray[Any]:
    """The points in a file, for `min_enclosing_ball(read_points(file))`.

    `file` is a path, an open file, or "-" for standard input. `columns` are names or positions from 0. The
    other arguments settle what a table leaves open; None means that it is worked out.
    """
    loaded = load_points(
        Source(file, encoding), format, Request(_listed(columns), None, delimiter, decimal, header)
    )
    loaded.warnings += ["the file's radii are left out; read_balls reads them"] * (
        "radii" in loaded.arguments
    )
    points: NDArray[Any] = _announced(loaded)["points"]
    return points


def read_balls(
    file: File,
    radius_column: Column | None = None,
    *,
    columns: Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """The centres and radii in a file, for `min_enclosing_ball(**read_balls(file, "r"))`. See `read_points`."""
    request = Request(_listed(columns), radius_column, delimiter, decimal, header)
    return _announced(load_points(Source(file, encoding), format, request))


def read_polytope(
    file: File,
    *,
    columns: Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """The polytope in a file, for `max_inscribed_ball(**read_polytope(file))`.

    In a table, the last column is `b`. The arguments are those of `read_points`.
    """
    request = Request(_listed(columns), None, delimiter, decimal, header)
    return _announced(load_polytope(Source(file, encoding), format, request))


def _listed(columns: Sequence[Column] | None) -> Sequence[Column] | None:
    return columns.split(",") if isinstance(columns, str) else columns

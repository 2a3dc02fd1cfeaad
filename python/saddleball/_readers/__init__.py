"""Reads points and polytopes from files.

`registry` finds the format, whose file in `formats` gives a table or named arrays. `loading` makes those the
arguments of a solver.
"""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .._input.constraints import NamedPolytope
from .._input.objects import warn
from .content import Arrays
from .formats import cobra
from .loading import load
from .request import Column, Degrees, Request
from .source import File, Source


def _listed(columns: Sequence[Column] | None) -> Sequence[Column] | None:
    return columns.split(",") if isinstance(columns, str) else columns


def _read(file: File, encoding: str | None, request: Request) -> Arrays:
    model = cobra.from_memory(file) if request.wants_polytope else None
    if model is not None and request != Request(wants_polytope=True):
        raise ValueError("a model in memory takes none of the options for reading a file")
    loaded = model or load(Source(file, encoding), request)
    for message in loaded.warnings:
        warn(message)
    return loaded


def read_points(
    file: File,
    *,
    columns: Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    comments: bool | None = None,
    skip_lines: int = 0,
    sheet: Column | None = None,
    degrees: Degrees | None = None,
) -> NDArray[Any]:
    """The points in a file, for `min_enclosing_ball(read_points(file))`.

    An option that is left as None is inferred from the file. Ambiguous input gives a warning.

    Args:
        file: A path, an open file, or "-" for standard input.
        columns: The columns to use: names, or positions from 0.
        format: One of those that `saddleball enclose --help` lists.
        delimiter: The character between cells; " " is any white space.
        decimal: The decimal mark, "." or ",".
        header: Whether a first line of numbers is a header.
        encoding: The encoding of a text file.
        comments: Whether `#` and `//` start comments.
        skip_lines: The number of lines to skip at the top.
        sheet: The name of a workbook's sheet or a GeoPackage's layer, or its position from 0.
        degrees: For longitude and latitude: "plane" keeps them, and "sphere" gives points in space, in metres, with
            more of them along the edges of geometries.
    """
    request = Request(
        format=format,
        columns=_listed(columns),
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        comments=comments,
        skip_lines=skip_lines,
        sheet=sheet,
        degrees=degrees,
    )
    arguments = _read(file, encoding, request).named
    if "radii" in arguments:
        warn("the file's radii are left out; read_balls reads them")
    points: NDArray[Any] = arguments["points"]
    return points


def read_balls(
    file: File,
    radius_column: Column | None = None,
    *,
    group_by: Column | None = None,
    columns: Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    comments: bool | None = None,
    skip_lines: int = 0,
    sheet: Column | None = None,
    degrees: Degrees | None = None,
) -> dict[str, Any]:
    """The centres and any radii in a file, for `min_enclosing_ball(**read_balls(file, "r"))`.

    An option that is left as None is inferred from the file. Ambiguous input gives a warning.

    Args:
        file: A path, an open file, or "-" for standard input.
        radius_column: The name of the column of radii, or its position from 0.
        group_by: A column of labels. The result then has `groups`, and is for the solver of batches.
        columns: The columns to use: names, or positions from 0.
        format: One of those that `saddleball enclose --help` lists.
        delimiter: The character between cells; " " is any white space.
        decimal: The decimal mark, "." or ",".
        header: Whether a first line of numbers is a header.
        encoding: The encoding of a text file.
        comments: Whether `#` and `//` start comments.
        skip_lines: The number of lines to skip at the top.
        sheet: The name of a workbook's sheet or a GeoPackage's layer, or its position from 0.
        degrees: For longitude and latitude: "plane" keeps them, and "sphere" gives points in space, in metres, with
            more of them along the edges of geometries.
    """
    request = Request(
        radius_column=radius_column,
        group_by=group_by,
        format=format,
        columns=_listed(columns),
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        comments=comments,
        skip_lines=skip_lines,
        sheet=sheet,
        degrees=degrees,
    )
    return _read(file, encoding, request).named


def read_polytope(
    file: File | Any,
    *,
    group_by: Column | None = None,
    columns: Sequence[Column] | None = None,
    format: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    comments: bool | None = None,
    skip_lines: int = 0,
    sheet: Column | None = None,
) -> NamedPolytope:
    """The polytope in a file or a `cobra.Model`, for `max_inscribed_ball(**read_polytope(file))`.

    The result is a dictionary that also keeps the names of the variables and rows, for `describe_rows`. In a table, the
    last column is `b`. An option that is left as None is inferred from the file. Ambiguous input gives a warning.

    Args:
        file: A path, an open file, "-" for standard input, or a `cobra.Model`. A model comes with any constraints
            and variables that were added to its solver.
        group_by: A column of labels. The result then has `groups`, and is for the solver of batches.
        columns: The columns to use: names, or positions from 0.
        format: One of those that `saddleball inscribe --help` lists.
        delimiter: The character between cells; " " is any white space.
        decimal: The decimal mark, "." or ",".
        header: Whether a first line of numbers is a header.
        encoding: The encoding of a text file.
        comments: Whether `#` and `//` start comments.
        skip_lines: The number of lines to skip at the top.
        sheet: The name of a workbook's sheet, or its position from 0.
    """
    request = Request(
        wants_polytope=True,
        group_by=group_by,
        format=format,
        columns=_listed(columns),
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        comments=comments,
        skip_lines=skip_lines,
        sheet=sheet,
    )
    return _read(file, encoding, request).as_polytope()

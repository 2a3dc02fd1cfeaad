"""Reads points and polytopes from files.

`registry` finds the format, whose file in `formats` gives a table or named arrays. `loading` makes those the
arguments of a solver.
"""

from typing import Any, Unpack

from numpy.typing import NDArray

from .._input.constraints import NamedPolytope
from .._input.objects import warn
from .content import Arrays
from .formats.cobra import model, without_empty_rows
from .loading import load
from .request import Column, Degrees, Options, Request, Rows
from .source import File, Source


def _read(file: File, options: Options, **question: Any) -> Arrays:
    if unknown := options.keys() - Options.__optional_keys__:
        raise TypeError(f"there is no option {min(unknown)!r} for reading a file")
    request = Request(**options, **question)
    if request.wants_polytope and model.is_model(file):
        if request != Request(wants_polytope=True):
            raise ValueError("a model in memory takes none of the options for reading a file")
        loaded = without_empty_rows(model.read(file, request))
    else:
        loaded = load(Source(file, request), request)
    for message in request.warnings:
        warn(message)
    return loaded


def read_points(file: File, *, degrees: Degrees | None = None, **options: Unpack[Options]) -> NDArray[Any]:
    """The points in a file, for `min_enclosing_ball(read_points(file))`.

    Args:
        file: A path, an open file, or "-" for standard input.
        degrees: For longitude and latitude: "plane" keeps them, and "sphere" gives points in space, in metres, with
            more of them along the edges of geometries. Without it, a file in degrees is refused.
        **options: The flags for reading, such as `columns` and `decimal`. The page "Files" lists them.

    Raises:
        ValueError: If the file is damaged, or has two readings. The message names the option that decides.
    """
    points: NDArray[Any] = _read(file, options, degrees=degrees, takes_radii=False).named["points"]
    return points


def read_balls(
    file: File,
    radius_column: Column | None = None,
    *,
    group_by: Column | None = None,
    degrees: Degrees | None = None,
    **options: Unpack[Options],
) -> dict[str, Any]:
    """The centres and any radii in a file, for `min_enclosing_ball(**read_balls(file, "r"))`.

    Args:
        file: A path, an open file, or "-" for standard input.
        radius_column: The name of the column of radii, or its position from 0.
        group_by: A column of labels. The result then has `groups`, and is for the solver of batches.
        degrees: As for `read_points`.
        **options: As for `read_points`.
    """
    return _read(file, options, radius_column=radius_column, group_by=group_by, degrees=degrees).named


def read_polytope(
    file: File | Any, *, group_by: Column | None = None, rows: Rows | None = None, **options: Unpack[Options]
) -> NamedPolytope:
    """The polytope in a file or a `cobra.Model`, for `max_inscribed_ball(**read_polytope(file))`.

    The result is a dictionary that also keeps the names of the variables and rows, for `describe_rows`. In a table,
    `b` is the column of that name, or else the last.

    Args:
        file: A path, an open file, "-" for standard input, or a `cobra.Model`. A model comes with any constraints
            and variables that were added to its solver.
        group_by: A column of labels. The result then has `groups`, and is for the solver of batches.
        rows: Whether the rows of a table are "halfspaces" or the "bounds" of variables.
        **options: As for `read_points`.
    """
    return _read(file, options, wants_polytope=True, group_by=group_by, rows=rows).as_polytope()

"""Chooses the columns of a table, and says which."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input import axes
from .._input.objects import is_sparse
from .._input.places import abridged
from .ambiguities import about_used_columns
from .content import Table
from .request import SPAN, Column, Request

Names = Sequence[str] | None


def label(names: Names, place: int) -> str:
    return names[place] if names and names[place] else str(place + 1)


def places_of(column: Column, names: Names, width: int, kind: str = "column") -> list[int]:
    if isinstance(column, str):
        for spelling in (str, str.casefold):
            found = [k for k, name in enumerate(names or []) if spelling(name) == spelling(column.strip())]
            if len(found) > 1:
                raise ValueError(
                    f"{len(found)} {kind}s are named {column!r}; choose by number with --{kind}s"
                )
            if found:
                return found
        span = SPAN.fullmatch(column)
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= width:
            return list(range(int(span[1]) - 1, int(span[2] or span[1])))
    elif -width <= column < width:
        return [int(column) % width]
    known = abridged([label(names, k) for k in range(width)])
    raise ValueError(f"there is no {kind} {column!r}; the {kind}s are {known}")


def _one_place(column: Column | None, names: Names, width: int) -> list[int]:
    places = [] if column is None else places_of(column, names, width)
    if len(places) > 1:
        raise ValueError(f"{column!r} names {len(places)} columns, but one is needed")
    return places


def group_place(request: Request, names: Names, width: int) -> int | None:
    return next(iter(_one_place(request.group_by, names, width)), None)


def choose(
    request: Request, names: Names, width: int, default: Sequence[int], most: int | None = None
) -> list[int]:
    """The places of the coordinates, and then that of the radius. Of `default`, the first `most` are taken."""
    radius = _one_place(request.radius_column, names, width)
    taken = radius + _one_place(request.group_by, names, width)
    if request.columns is None:
        places = [k for k in default if k not in taken][:most]
    else:
        places = [k for column in request.columns for k in places_of(column, names, width) if k not in taken]
    if not places:
        raise ValueError("it has no column of numbers to use as coordinates; see --columns")
    return places + radius


def described(values: Any, request: Request, names: Names, width: int, places: Sequence[int]) -> Table:
    """The table of `values`, which hold the columns at `places`."""
    labels = [label(names, k) for k in places]
    is_one_to_one = values.shape[1] == len(places)
    table = Table(values, labels if names and is_one_to_one else None)
    count = len(places) - (request.radius_column is not None)
    used = abridged(labels[:count]) if names or len(places) < width else f"all {count}"
    table.notes.append(f"columns used: {used}")
    if count < len(places):
        table.notes.append(f"radius column: {abridged(labels[count:])}")
    if left_out := sorted(set(range(width)) - {*places, group_place(request, names, width)}):
        table.notes.append(f"columns left out: {abridged([label(names, k) for k in left_out])}")
    if is_one_to_one:
        table.degrees = axes.longitude_and_latitude(labels[:count])
        if request.columns is None:
            table.warnings += about_used_columns(values[:, :count], labels[:count], request)
    return table


def from_matrix(matrix: Any, request: Request) -> Table:
    """Chooses columns; a memory map stays one as long as they are neighbours."""
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    matrix = matrix[:, 0] if matrix.ndim == 3 and matrix.shape[1] == 1 else matrix
    if matrix.ndim != 2:
        raise ValueError(f"the array must have rows and columns, but has the shape {matrix.shape}")
    if (is_sparse(matrix) or not matrix.shape[0]) and not request.named_columns():
        return Table(matrix)
    width = matrix.shape[1]
    places = choose(request, None, width, range(width))
    matrix = matrix.tocsr() if is_sparse(matrix) else matrix
    are_neighbours = places == list(range(places[0], places[0] + len(places)))
    values = matrix[:, places[0] : places[-1] + 1] if are_neighbours else matrix[:, places]
    table = Table(values) if is_sparse(matrix) else described(values, request, None, width, places)
    if (place := group_place(request, None, width)) is not None:
        labels = matrix[:, [place]]
        table.groups = np.ravel(labels.toarray() if is_sparse(matrix) else labels)
    return table


def from_vertices(vertices: Any, request: Request) -> Table:
    """For formats that say what their columns are, which leaves no doubt."""
    if not len(vertices):
        raise ValueError("it has no vertices")
    table = from_matrix(vertices, request)
    table.warnings.clear()
    return table

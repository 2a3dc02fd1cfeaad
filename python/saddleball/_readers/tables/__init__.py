"""Tables of text. Every line and cell is used, accounted for, or named in a warning."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input import axes
from ..._input.places import abridged
from ..columns import choose, described, group_place, label
from ..content import Table
from ..numbers import about_rounded_integers, has_large_values, is_number, refuse_long_numbers
from ..request import Request
from . import comments, leftovers
from .cells import ANY_DELIMITER
from .layout import Layout, Row, delimiter_of, find_layout
from .values import carefully, numeric_columns, quickly, rows_of


def _places(rows: list[Row], layout: Layout, request: Request, is_cloud: bool) -> list[int]:
    numeric = numeric_columns(rows, layout)
    if not is_cloud:
        return choose(request, layout.names, layout.width, numeric)
    return choose(request, layout.names, layout.width, axes.position(layout.names or []) or numeric, most=3)


def _counted(rows: list[Row], count: int | None) -> tuple[list[Row], list[str]]:
    """The rows that a count line promises, and warnings. Words may follow them, but no more rows."""
    if count is None:
        return rows, []
    found = min(count, len(rows)) + sum(all(map(is_number, cells)) for _, cells in rows[count:])
    if found != count:
        raise ValueError(f"the count line promises {count} rows, but there are {found}")
    ambiguous = [number for number, cells in rows[count:] if leftovers.is_mostly_numbers(cells)][:1]
    warnings = [
        f"line {number} is left out, since the count line promises {count} rows" for number in ambiguous
    ]
    return rows[:count], warnings


def _labels(rows: Iterable[Row], place: int, names: Sequence[str] | None) -> NDArray[Any]:
    labels = []
    for number, cells in rows:
        if place >= len(cells) or not cells[place]:
            raise ValueError(f"line {number} has no label in column {abridged([label(names, place)])}")
        labels.append(cells[place])
    return np.array(labels, object)


def read_text(text: str, request: Request, is_cloud: bool = False) -> Table:
    """Of a cloud, only the position is taken: the columns named so, or else the first three."""
    delimiter = request.delimiter or delimiter_of(comments.cut(text, ANY_DELIMITER, request.comments)[0])
    lines, remarks = comments.cut(text, delimiter, request.comments)
    refuse_long_numbers(lines)
    layout = find_layout(lines, delimiter, request.header)
    leftovers.refuse_a_row_of_totals(lines, layout)
    layout.names = layout.names or comments.names_above(remarks, layout, request.has_names())
    warnings = list(leftovers.about_titles(layout, request.header))

    rows = layout.sample
    places = _places(rows, layout, request, is_cloud)
    values = quickly(lines, layout, places, request, minds_the_rest=request.columns is None and not is_cloud)
    if values is None:
        rows, beyond_the_count = _counted(list(rows_of(lines, layout)), layout.count)
        warnings += beyond_the_count
        places = _places(rows, layout, request, is_cloud)
        values = carefully(lines, rows, layout, places, request)
        if has_large_values(values):
            warnings += about_rounded_integers((number, cells[k]) for number, cells in rows for k in places)

    table = described(values, request, layout.names, layout.width, places)
    group = group_place(request, layout.names, layout.width)
    if group is not None:
        table.groups = _labels(islice(rows_of(lines, layout), layout.count), group, layout.names)
    if request.comments is None:
        warnings += comments.about_rows(remarks, layout, places)
        warnings += [] if group is None else comments.about_labels(remarks, lines, layout, group)
    if '"' in text:
        warnings += leftovers.about_quoted_rows(lines, layout, places)
    if request.columns is None:
        accounted = {*places, group, *(numeric_columns(rows, layout) if is_cloud else ())}
        left_out = [k for k in range(layout.has_index, layout.width) if k not in accounted]
        warnings += leftovers.about_prose(layout, len(values), len(places))
        warnings += leftovers.about_columns(rows, layout, left_out, request.wants_polytope)
    table.warnings += warnings
    if layout.start > 1:
        below = "" if layout.count is None else ", below a count line"
        table.notes.append(f"data from line {layout.start} on{below}")
    return table

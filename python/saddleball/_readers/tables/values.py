"""The numbers of a table. NumPy reads clean ones; anything that it refuses is read cell by cell."""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._input.arrays import Floats
from ..._input.places import abridged
from ..columns import group_place, label
from ..numbers import decimal_mark, has_large_values, is_almost_number, is_missing, is_number, parse
from ..request import Request
from .cells import SPACES, has_content, split
from .layout import Layout, Row


def rows_of(lines: list[str], layout: Layout) -> Iterator[Row]:
    for number, line in enumerate(islice(lines, layout.start - 1, None), layout.start):
        if has_content(line):
            yield number, split(line, layout.delimiter)


def numeric_columns(rows: list[Row], layout: Layout) -> list[int]:
    def holds_numbers(k: int) -> bool:
        cells = [cells[k] for _, cells in rows if k < len(cells) and not is_missing(cells[k])]
        return any(map(is_number, cells)) or (bool(cells) and all(map(is_almost_number, cells)))

    return [k for k in range(layout.has_index, layout.width) if holds_numbers(k)]


def quickly(
    lines: list[str], layout: Layout, places: list[int], request: Request, minds_the_rest: bool
) -> Floats | None:
    """None unless every row is whole and plain, and every value finite and of moderate size."""
    body = lines[layout.start - 1 :]
    cells = [cells[k] for _, cells in layout.sample for k in places if k < len(cells)]
    if request.decimal == "," or any("," in cell for cell in cells):
        settled = request.decimal or decimal_mark(
            (0, cell) for cell in cells if not re.search(r",[0-9]{3}$|\.", cell)
        )
        if settled != "," or layout.delimiter == "," or any("." in line for line in body):
            return None
        body = [line.replace(",", ".") for line in body]
    is_plain = places == list(range(layout.width))
    used = set(places)
    fields = [(str(k), float if k in used else "U1") for k in range(0 if is_plain else layout.width)]
    delimiter = None if layout.delimiter == SPACES else layout.delimiter
    try:
        values = np.loadtxt(
            body, float if is_plain else fields, None, delimiter, quotechar='"', ndmin=2 if is_plain else 1
        )
    except (ValueError, TypeError):
        return None
    if not is_plain:
        # A cell that is left out may be a number, or a relation, that the sample did not show.
        telling = list("0123456789+-.>=\u2265") if minds_the_rest else []
        accounted = (group_place(request, layout.names, layout.width), 0 if layout.has_index else None)
        unknown = [name for name, kind in fields if kind == "U1" and int(name) not in accounted]
        if any(np.isin(values[name], telling).any() for name in unknown):
            return None
        values = np.column_stack([values[str(k)] for k in places])
    # After a quote that is never closed, NumPy takes all further records for one cell.
    filled = len(body) - body.count("") - sum(map(str.isspace, body))
    is_complete = layout.count in (None, filled) and values.shape == (filled, len(places))
    return values if is_complete and np.isfinite(values).all() and not has_large_values(values) else None


def _value(row: Row, place: int, decimal: str, layout: Layout, may_be_infinite: bool) -> float:
    number, cells = row
    cell = cells[place] if place < len(cells) else ""
    value = parse(cell, decimal)
    if value is not None and (math.isfinite(value) or (may_be_infinite and value > 0 and cell[-1].isalpha())):
        return value
    problem = f"has {abridged([cell])!r}, which is not a finite number," if cell else "has no value"
    hint = "; if the line is a header, pass --header" if number == layout.start and not layout.names else ""
    where = abridged([label(layout.names, place)])
    raise ValueError(f"line {number} {problem} in column {where}{hint}; --columns chooses the columns to use")


def carefully(
    lines: list[str], rows: list[Row], layout: Layout, places: list[int], request: Request
) -> Floats:
    for number, cells in rows:
        # Empty cells at the end are lost, which does no harm if they are not used.
        is_short = len(cells) < layout.width and (
            layout.delimiter == SPACES or lines[number - 1].count(layout.delimiter) < layout.width - 1
        )
        if is_short or len(cells) > layout.width:
            raise ValueError(f"line {number} has {len(cells)} cells, but other rows have {layout.width}")
    decimal = request.decimal or decimal_mark(
        (n, cells[k]) for n, cells in rows for k in places if k < len(cells)
    )
    open_place = places[-1] if request.wants_polytope else None
    values = (_value(row, k, decimal, layout, k == open_place) for row in rows for k in places)
    return np.fromiter(values, float, len(rows) * len(places)).reshape(len(rows), len(places))

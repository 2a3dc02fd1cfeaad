"""Tables of text. NumPy reads clean ones; anything that it refuses is read cell by cell, with line numbers."""

import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._arrays import Floats
from .cells import SPACES, has_content, refuse_long_numbers, split
from .columns import Request, Table, abridged, choose, described, label
from .layout import Layout, Row, find_layout, names_in_comment
from .numbers import decimal_mark, is_almost_number, is_missing, is_number, parse
from .source import Source

_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)


def _refuse_a_row_of_totals(lines: list[str], layout: Layout) -> None:
    number = next(number for number in range(len(lines), 0, -1) if has_content(lines[number - 1]))
    first = split(lines[number - 1], layout.delimiter)[:1]
    if layout.count is None and first and _TOTAL.fullmatch(first[0]):
        raise ValueError(
            f"line {number} looks like a row of totals; remove it, rename it, or put '# ' before it"
        )


def _rows(lines: list[str], layout: Layout) -> Iterator[Row]:
    names_come_first = not is_number(layout.sample[0][1][0])
    for number, line in enumerate(islice(lines, layout.start - 1, None), layout.start):
        if has_content(line):
            yield number, split(line, layout.delimiter)
        elif names_come_first and re.match(r"#\w", line):
            cells = split(line, layout.delimiter)
            if len(cells) == layout.width and any(map(is_number, cells)):
                raise ValueError(
                    f"line {number} may be a row or a comment; remove the # or put a space after it"
                )


def _numeric_columns(rows: list[Row], layout: Layout) -> list[int]:
    def holds_numbers(k: int) -> bool:
        cells = [cells[k] for _, cells in rows if k < len(cells) and not is_missing(cells[k])]
        return any(map(is_number, cells)) or (bool(cells) and all(map(is_almost_number, cells)))

    return [k for k in range(layout.has_index, layout.width) if holds_numbers(k)]


def _quickly(lines: list[str], layout: Layout, places: list[int], request: Request) -> Floats | None:
    """None unless every row is whole, plain and finite."""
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
    fields = [(str(k), float if k in places else "U1") for k in range(0 if is_plain else layout.width)]
    delimiter = None if layout.delimiter == SPACES else layout.delimiter
    try:
        values = np.loadtxt(
            body, float if is_plain else fields, None, delimiter, quotechar='"', ndmin=2 if is_plain else 1
        )
    except (ValueError, TypeError):
        return None
    if not is_plain:
        # A cell that is left out may start a comment, or be a number that the sample did not show.
        telling = [*"#/"] + [*"0123456789+-."] * (request.columns is None and not layout.has_index)
        if any(np.isin(values[name], telling).any() for name, kind in fields if kind == "U1"):
            return None
        values = np.column_stack([values[str(k)] for k in places])
    is_complete = layout.count in (None, len(values)) and values.shape[1] == len(places)
    return values if is_complete and np.isfinite(values).all() else None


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


def _carefully(lines: list[str], layout: Layout, request: Request) -> tuple[Floats, list[int]]:
    rows = list(_rows(lines, layout))
    if layout.count is not None:
        # Words may follow the promised rows, but no more rows.
        found = layout.count if len(rows) >= layout.count else len(rows)
        found += sum(all(map(is_number, cells)) for _, cells in rows[layout.count :])
        if found != layout.count:
            raise ValueError(f"the count line promises {layout.count} rows, but there are {found}")
        rows = rows[: layout.count]
    places = choose(request, layout.names, layout.width, _numeric_columns(rows, layout))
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
    open_place = places[-1] if request.last_may_be_infinite else None
    values = (_value(row, k, decimal, layout, k == open_place) for row in rows for k in places)
    return np.fromiter(values, float, len(rows) * len(places)).reshape(len(rows), len(places)), places


def read_table(source: Source, request: Request) -> Table:
    lines = source.text.split("\n")
    refuse_long_numbers(lines)
    layout = find_layout(lines, request.delimiter, request.header)
    _refuse_a_row_of_totals(lines, layout)
    if layout.names is None and request.has_names():
        layout.names = names_in_comment(lines, layout)
    places = choose(request, layout.names, layout.width, _numeric_columns(layout.sample, layout))
    values = _quickly(lines, layout, places, request)
    if values is None:
        values, places = _carefully(lines, layout, request)
    table = described(values, request, layout.names, layout.width, places)
    if layout.start > 1:
        table.notes.append(
            f"data from line {layout.start} on" + ", below a count line" * (layout.count is not None)
        )
    return table

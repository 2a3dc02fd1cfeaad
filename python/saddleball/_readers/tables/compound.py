"""Tables in which one cell holds many numbers: a geometry, or a list such as an embedding."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ..._input import axes
from ..._input.arrays import Floats
from .. import geometries, lists
from ..columns import places_of
from ..content import Table
from ..fields import Field, Shapes, from_fields, left_out
from ..numbers import decimal_mark, is_missing, is_number, parse
from ..records import Line
from ..request import Request
from ..source import Source
from .cells import all_cells, records
from .layout import INDEX_NAMES, Row, is_words
from .leftovers import is_mostly_numbers, may_hold_a_value

_GEOMETRY = geometries.ANY_START
_LIST = re.compile(r"[\[({]\s*+[-+.0-9][-+.0-9eE]*+[\s,]++[-+.0-9]")
_CELL = re.compile(rf'(?:^|[,;\t|]) ?"?(?:{_GEOMETRY.pattern}|{_LIST.pattern})', re.MULTILINE)
_ROWS_SEEN = 20


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    for number, record in enumerate(records(text, delimiter, None), 1):
        if any(cells := all_cells(record, delimiter)):
            yield number, cells


def _is_list(cell: str) -> bool:
    return bool(_LIST.match(cell)) and cell[-1] in "])}"


def _is_compound(cell: str) -> bool:
    is_whole = cell.endswith((")", "EMPTY")) and cell.count("(") == cell.count(")")
    return _is_list(cell) or (bool(_GEOMETRY.match(cell)) and (is_whole or cell.isalnum()))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("# ", "//")) and not any(_CELL.search(cell.lstrip("#/ ")) for cell in cells)


def _delimiter(text: str, request: Request) -> str:
    """The one that leaves compound cells whole in the most rows. A few of them count less than a regular table."""

    def merit(delimiter: str) -> tuple[bool, bool, int, int]:
        rows = [cells for _, cells in islice(_rows(text, delimiter), _ROWS_SEEN)]
        whole = [cells for cells in rows if any(map(_is_compound, cells))]
        is_regular = len({*map(len, rows)}) == 1 < len(rows[0]) and is_words(rows[0])
        is_regular = is_regular and len(rows) > 1 and not any(map(_CELL.search, rows[0]))
        return len(whole) >= len(rows) - 1 > 0, is_regular, len(whole), min(map(len, whole), default=0)

    return max(request.delimiter or ",;\t|", key=merit)


def _numbers(cells: list[Line], request: Request) -> Floats:
    mark = request.decimal or decimal_mark(cells)
    values = np.array([parse(cell, mark) for _, cell in cells], float)
    if not np.isfinite(values).all():
        number, cell = cells[np.isfinite(values).argmin()]
        raise ValueError(f"line {number} has {cell!r:.40}, which is not a finite number")
    return values


def _shapes(cells: list[Line]) -> Shapes:
    known = [None if is_missing(cell) else cell for _, cell in cells]
    return geometries.shapes(known, lambda k: f"line {cells[k][0]}")


def _vectors(cells: list[Line]) -> Floats:
    if odd := next((number for number, cell in cells if not _is_list(cell)), None):
        raise ValueError(f"line {odd} has no list of numbers")
    return lists.to_matrix([(number, cell[1:-1]) for number, cell in cells])


def _values(cells: list[Line]) -> list[Any]:
    """Numbers if they read back as they were written, so that a code such as 007 stays text."""
    texts = [cell or None for _, cell in cells]
    for kind in (int, float):
        with suppress(ValueError):
            numbers = [text and kind(text) for text in texts]
            pairs = [(text, number) for text, number in zip(texts, numbers, strict=True) if text]
            if all(str(number) in (text, f"{text}.0") and text[-1].isdigit() for text, number in pairs):
                return numbers
    return texts


def _field(name: str, cells: list[Line], is_index: bool, request: Request) -> Field:
    texts = [cell for _, cell in cells if not is_missing(cell)]
    labels = partial(np.array, [cell or None for _, cell in cells], object)
    # One such cell among remarks does not make a column of geometries.
    if 2 * sum(bool(_GEOMETRY.match(cell)) for cell in texts[:_ROWS_SEEN]) >= len(texts[:_ROWS_SEEN]) > 0:
        return Field(name, "geometries", partial(_shapes, cells))
    lengths = {len(lists.entries(cell[1:-1])) if _is_list(cell) else 0 for cell in texts[:_ROWS_SEEN]}
    if len(lengths) == 1 and 0 not in lengths:
        return Field(name, "vectors", partial(_vectors, cells))
    if any(map(is_number, texts)):
        return Field(name, "numbers", partial(_numbers, cells, request), labels, is_default=not is_index)
    has_values = any(map(may_hold_a_value, texts))
    return left_out(name, labels, has_values)


def _header(rows: list[Row], first: int, request: Request) -> int | None:
    """The place of the last row of words above the `first` row with a compound cell.

    A row that has the names which the caller asks for goes before all others.
    """
    model = rows[first][1]
    column = next(k for k, cell in enumerate(model) if _is_compound(cell))
    above = [(place, cells) for place, (_, cells) in enumerate(rows[:first]) if len(cells) == len(model)]
    asked = {str(name).strip().casefold() for name in request.named_columns()}
    named = [place for place, cells in above if request.has_names() and asked <= {*map(str.casefold, cells)}]
    wordy = [
        k
        for k, cells in above
        if is_words(cells) and not may_hold_a_value(cells[column]) and not is_missing(cells[column])
    ]
    return next(iter(named), wordy[-1] if wordy else None)


def read(source: Source, request: Request) -> Table | None:
    """None if no such column is asked for, so that this is a plain table."""
    if not _CELL.search(source.start):
        return None
    rows = list(_rows(source.text, _delimiter(source.text, request)))
    first = next((k for k, (_, cells) in enumerate(rows) if any(map(_is_compound, cells))), None)
    if first is None:
        return None
    width = len(rows[first][1])
    header = None if request.header is False else _header(rows, first, request)
    header = first if header is None and request.header else header
    top = next(k for k, (_, cells) in enumerate(rows) if len(cells) == width) if header is None else header
    has_header = header is not None
    names = rows[top][1] if has_header else [""] * width
    body = [(number, cells) for number, cells in rows[top + has_header :] if not _is_comment(cells)]
    columns = [[(number, cells[k] if k < len(cells) else "") for number, cells in body] for k in range(width)]
    has_index = has_header and names[0] in INDEX_NAMES
    fields = [_field(names[k] or str(k + 1), columns[k], has_index and not k, request) for k in range(width)]
    fields = [
        replace(field, values=partial(_values, cells)) for field, cells in zip(fields, columns, strict=True)
    ]

    known = [field.name for field in fields]
    chosen = (
        range(width)
        if request.columns is None
        else [k for c in request.columns for k in places_of(c, known, width)]
    )
    if not any(fields[k].kind in ("vectors", "geometries") for k in chosen):
        return None
    # Beside a position, a list is more likely an attribute.
    if request.columns is None and axes.position(known) and not any(f.kind == "geometries" for f in fields):
        return None
    for number, cells in body:
        if len(cells) != width:
            raise ValueError(f"line {number} has {len(cells)} cells, but other rows have {width}")
    table = from_fields(fields, len(body), request)
    for number, cells in rows[:top]:
        if is_mostly_numbers(cells):
            table.warnings.append(f"line {number} has numbers, but is taken as a title; see --skip-lines")
        elif len(cells) == width and all(cells) and is_words(cells) and not request.has_names():
            table.warnings.append(
                f"line {number} may be the header, but is taken as a title; see --skip-lines"
            )
    return table

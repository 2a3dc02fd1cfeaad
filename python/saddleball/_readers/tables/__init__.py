"""Tables of text, which is what a file is if it is nothing else. Every line and cell is used or accounted for."""

from collections.abc import Sequence

import numpy as np

from ..._input import axes, columns
from ..._native import Records
from .. import defaults
from ..columns import places_of
from ..content import Field, Format, Table
from ..fields import from_fields
from ..numbers import is_number
from ..records import Line
from ..request import Request
from ..source import Source
from . import comments, dialect
from .body import Body
from .layout import Layout, find_layout

_CLOUD_AXES = 3


def _refuse_quoted_rows(records: Records, layout: Layout, numeric: Sequence[int], request: Request) -> None:
    """A stray quote, such as a ditto mark, makes one cell of all that follows it."""

    def is_row(line: str) -> bool:
        cells = line.split(None if layout.delimiter == dialect.SPACES else layout.delimiter)
        return len(cells) == layout.width and all(is_number(cells[k].strip()) for k in numeric)

    for number, cells in records.broken_rows():
        if sum(map(is_row, layout.delimiter.join(cells).split("\n"))) > 1:
            request.doubt(
                f"line {number} opens a quoted cell that holds further rows", "takes them as its text"
            )


def _position_of_a_cloud(fields: list[Field], request: Request) -> list[int]:
    """The first three columns of numbers; none if the names decide."""
    names = [field.name for field in fields]
    if axes.position(names) or request.columns is not None:
        return []
    taken = [k for column in request.named_columns() for k in places_of(column, names)]
    described = defaults.described(fields)
    free = [k for k in columns.without_ids(described) if fields[k].kind == "numbers" and k not in taken]
    free = [k for k in free if fields[k].is_default]
    if len(free) > _CLOUD_AXES:
        columns.refuse_a_count(described, free[0], free[1])
    return free[:_CLOUD_AXES]


def read_records(
    records: Records, delimiter: str, request: Request, remarks: Sequence[Line] = (), is_cloud: bool = False
) -> Table:
    """`remarks` are the lines that were comments. Of a cloud, only the position is taken."""
    layout = find_layout(records, delimiter, request)
    layout.names = layout.names or comments.names_above(remarks, layout, request)
    body = Body(records, layout, request)
    fields = [body.field(place) for place in range(layout.width)]
    numeric = [place for place, field in enumerate(fields) if field.kind == "numbers"]
    _refuse_quoted_rows(records, layout, numeric, request)
    if request.comments is None:
        comments.refuse_rows(remarks, layout, numeric)
    body.require_whole_rows()

    position = _position_of_a_cloud(fields, request) if is_cloud else []
    table = from_fields(fields, layout.end - layout.first, request, position, body.numbers)
    if request.group_by is not None:
        names = [field.name for field in fields]
        (place,) = places_of(request.group_by, names)
        distinct, codes = records.labels(layout.first, layout.end, place)
        if "" in distinct:
            number, _ = body.cell(int(np.argmax(codes == distinct.index(""))), place)
            raise ValueError(f"line {number} has no label in column {columns.listed(names, [place])}")
    return table


def read_text(text: str, request: Request, is_cloud: bool = False) -> Table:
    delimiter, text = dialect.find_delimiter(text, request)
    remarks: list[Line] = []
    if request.comments is not False:
        text, remarks, shortened = comments.cut(text, delimiter)
        if shortened and request.group_by is not None and request.comments is None:
            raise ValueError(
                f"line {shortened[0]} may end in a comment, or in more of a label; {comments.ADVICE}"
            )
    return read_records(dialect.records_of(text, delimiter), delimiter, request, remarks, is_cloud)


@Format("table", "both", suffixes="table")
def read(source: Source, request: Request) -> Table:
    """CSV and other tables of text, also with a column of WKT, hexadecimal WKB or lists."""
    return read_text(source.text, request)

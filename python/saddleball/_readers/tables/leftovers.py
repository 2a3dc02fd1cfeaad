"""Accounts for the lines and cells of a table that give no coordinates."""

import re
from collections.abc import Iterator, Sequence

from ..._input.places import abridged
from ..ambiguities import is_right_side
from ..columns import label
from ..numbers import is_almost_number, is_missing, is_number
from .cells import SPACES, has_content, split
from .layout import Layout, Row

_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_NAME = re.compile(r"(?!.*[0-9]\.[0-9])#?[^\W\d][^=:\[\]{}<>\xb0]*")
"""Starts with a letter, and holds neither a fraction nor a sign that a value follows."""
_REMARKS = re.compile(r"(?:note|comment|remark|description|name|label)s?|[0-9]+", re.IGNORECASE)
"""Columns that are often empty, and those without a name."""
_FAILED_FORMULA = re.compile(r"#\w+[!?]|#{2,}")
_TIME = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[AP]M|Z|UTC|[+-][0-9:]{2,5})?"
_DATE = (
    r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,4}(?P<mark>[./-])(?:[0-9]{1,2}|[A-Z][a-z]{2})(?P=mark)[0-9]{2,4})"
)
_DATE_OR_TIME = re.compile(rf"{_DATE}(?:[T ]{_TIME})?|{_TIME}")
_OTHER_RELATIONS = {">=", "=>", ">", "\u2265", "=", "==", "G", "E", "ge", "eq"}
_RELATIONS = _OTHER_RELATIONS | {"<=", "=<", "<", "\u2264", "L", "le"}


def refuse_a_row_of_totals(lines: list[str], layout: Layout) -> None:
    number = next(number for number in range(len(lines), 0, -1) if has_content(lines[number - 1]))
    first = split(lines[number - 1], layout.delimiter)[:1]
    if layout.count is None and first and _TOTAL.fullmatch(first[0]):
        raise ValueError(
            f"line {number} looks like a row of totals; remove it, rename it, or put '# ' before it"
        )


def may_hold_a_value(cell: str) -> bool:
    """Whether a cell that is no number has one inside, and is neither a name nor a date; or stands for one."""
    if _FAILED_FORMULA.fullmatch(cell):
        return True
    has_digits = any(map(str.isdigit, cell))
    return has_digits and not (_NAME.fullmatch(cell) or _DATE_OR_TIME.fullmatch(cell))


def is_mostly_numbers(cells: Sequence[str]) -> bool:
    """A title may hold a year, but hardly two numbers that are half of it."""
    count = sum(map(is_number, cells))
    return count == len(cells) > 0 or (count >= 2 and 2 * count >= len(cells))


def about_titles(layout: Layout, header: bool | None) -> Iterator[str]:
    if number := next((number for number, cells in layout.titles if is_mostly_numbers(cells)), None):
        yield f"line {number} has numbers, but is taken as a title; say where the table starts with --skip-lines"
    if layout.header is None or header is not None:
        return
    number, text = layout.header
    cells = split(text, layout.delimiter)
    if cells and all(is_almost_number(cell) and not is_number(cell) for cell in cells):
        yield f"line {number} is taken as a header, but may be a row of numbers with units; confirm with --header"
    elif layout.names is None and layout.delimiter != SPACES and len(cells) > 1:
        yield (
            f"line {number} has {len(cells)} names, but the rows have {layout.width} cells; "
            "see --delimiter, or skip it with --skip-lines"
        )


def about_prose(layout: Layout, rows: int, columns: int) -> Iterator[str]:
    """Any text whose last line has a number would pass for a table of one row."""
    is_in_doubt = rows == 1 and layout.names is None and layout.count is None
    if is_in_doubt and (layout.titles or columns < layout.width):
        yield f"only line {layout.start} gives a row, so this may be no table; confirm with --columns"


def about_quoted_rows(lines: list[str], layout: Layout, places: Sequence[int]) -> Iterator[str]:
    """Two stray quotes, such as ditto marks, make one cell of all that lies between them."""

    def is_row(line: str) -> bool:
        cells = line.split(None if layout.delimiter == SPACES else layout.delimiter)
        return len(cells) == layout.width and all(is_number(cells[k].strip()) for k in places)

    for number, record in enumerate(lines, 1):
        if "\n" in record and all(map(is_row, filter(None, record.split("\n")))):
            yield f"line {number} opens a quoted cell that holds further rows; if those are data, remove the quotes"
            return


def _about_an_empty_column(name: str, is_last: bool, wants_polytope: bool) -> Iterator[str]:
    if wants_polytope and is_last and is_right_side(name):
        raise ValueError(f"column {name}, the right-hand side, has no values")
    if not _REMARKS.fullmatch(name):
        yield f"column {abridged([name])} has no values, and is left out; choose with --columns"


def _refuse_other_relations(cells: Sequence[tuple[int, str]]) -> None:
    if all(cell in _RELATIONS for _, cell in cells):
        for number, cell in cells:
            if cell in _OTHER_RELATIONS:
                raise ValueError(
                    f"line {number} has {cell!r}, but a table's rows mean <=; write an LP file instead"
                )


def about_columns(
    rows: Sequence[Row], layout: Layout, left_out: Sequence[int], wants_polytope: bool
) -> Iterator[str]:
    """Warnings about the columns that the caller did not ask to leave out."""
    for k in left_out:
        name = label(layout.names, k)
        cells = [(number, row[k]) for number, row in rows if k < len(row) and row[k]]
        known = [(number, cell) for number, cell in cells if not is_missing(cell)]
        if wants_polytope:
            _refuse_other_relations(known)
        if not known and layout.names:
            yield from _about_an_empty_column(name, k == layout.width - 1, wants_polytope)
        elif ambiguous := next((entry for entry in known if may_hold_a_value(entry[1])), None):
            yield (
                f"column {abridged([name])} is left out, but line {ambiguous[0]} has {abridged(ambiguous[1:])!r} "
                "in it; choose with --columns"
            )

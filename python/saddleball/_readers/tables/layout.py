"""Works out where a table's data starts and ends and what its columns are called, from its first records."""

import re
from collections import Counter
from dataclasses import dataclass

from ..._input import axes, columns
from ..._native import Records
from .. import geometries
from ..numbers import is_almost_number, is_count, is_missing, is_number
from ..request import Request
from .dialect import SPACES

LIST = re.compile(r"[\[({]\s*+[-+.0-9][-+.0-9eE]*+[\s,]++[-+.0-9](?s:.*)[\])}]")
"""A cell that holds a list of numbers, such as an embedding."""
_INDEX_NAMES = ("", "Unnamed: 0")
"""What pandas calls an index without a name, as it writes it and once it has read it again."""
_UNIT = re.compile(r"[\[(].*[\])]|:?-*:?")
"""A unit in brackets, a dash for none, or the rule of a Markdown table."""
_TOTAL = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?")
_DECIMAL_FLAGS = "--decimal , or --decimal ."
_MOST_WORDS_IN_A_NAME = 3
_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 10_000
_FEWEST_SAMPLE_ROWS = 12

Row = tuple[int, list[str]]
"""The number of its line, and its cells."""


@dataclass
class Layout:
    """Where the data of a table lie among its records, and what their columns are called."""

    delimiter: str
    width: int
    first: int
    end: int
    """The records from `first` up to here are the data."""
    sample: list[Row]
    """The first of those."""
    names: list[str] | None = None
    has_index: bool = False


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(LIST.fullmatch(cell) or geometries.ANY_START.match(cell))


def is_words(cells: list[str]) -> bool:
    return not any(map(_is_value, cells)) and not all(map(is_missing, cells))


def _is_mostly_numbers(cells: list[str]) -> bool:
    """A title may hold a year, but hardly two numbers that are half of it."""
    count = sum(map(is_number, cells))
    return count == len(cells) > 0 or (count >= 2 and 2 * count >= len(cells))


def _in_doubt(number: int, readings: str, flags: str = "--no-header or --header") -> ValueError:
    return ValueError(f"line {number} may {readings}; say which with {flags}")


def _sample(records: Records) -> tuple[list[Row], int]:
    """The first rows and the table's width. Only rows with values keep the empty cells at their end, up to it."""
    rows: list[Row] = []
    for k in range(min(len(records), _SAMPLE_ROWS)):
        if k >= _FEWEST_SAMPLE_ROWS and k * len(rows[-1][1]) > _SAMPLE_CELLS:
            break
        rows.append(records.row(k))
    has_values = [any(map(_is_value, cells)) for _, cells in rows]
    if not any(has_values):
        where = f" between the delimiters of line {rows[-1][0]}" if rows else ""
        raise ValueError(f"there are no numbers{where}; see --delimiter and --skip-lines")
    votes = Counter(len(cells) for (_, cells), counts in zip(rows, has_values, strict=True) if counts)
    others = Counter(len(cells) for _, cells in rows)
    usual = max(votes, key=lambda count: (votes[count], others[count], count))
    width = max(len(trimmed(cells)) for _, cells in rows if len(cells) == usual)
    if any(len(trimmed(cells)) == usual for _, cells in rows):
        width = usual
    for (_, cells), counts in zip(rows, has_values, strict=True):
        cells[:] = cells[: max(len(trimmed(cells)), width * counts)]
    return rows, width


def _below_titles(rows: list[Row], width: int) -> tuple[int, int]:
    """The places in `rows` of the first row below titles and a header of words, and of the first sound row."""
    # Text in a column of numbers is damage, so the row with the most values shows which columns those are.
    full = [(k, cells) for k, (_, cells) in enumerate(rows) if len(cells) == width]
    model = max((cells for _, cells in full), key=lambda cells: sum(map(_is_value, cells)))
    places = [k for k in range(width) if _is_value(model[k])]
    sound = next(k for k, cells in full if all(_is_value(cells[place]) for place in places))

    # Everything down to the last line of words is titles and the header. Other lines are damaged data.
    start = max((k + 1 for k in range(sound) if is_words(rows[k][1])), default=0)
    # Right below a header, dashes stand for no unit.
    if 0 < start < sound and set(rows[start][1]) <= {"", "-", "--"} and len(rows[start - 1][1]) == width:
        start += 1
    while start < sound:
        cells = rows[start][1]
        is_below_header = start > 0 and len(rows[start - 1][1]) == width
        if is_below_header or len(cells) == width or all(is_number(c) or is_missing(c) for c in cells):
            break
        start += 1  # A title with a number in it.
    return start, sound


def _header_of_two(upper: Row, lower: Row, layout: Layout, request: Request) -> Row:
    """The lower of two lines of words is the header, unless it gives units."""
    names, cells = upper[1], lower[1]
    if len(names) != layout.width or not is_words(names) or len(cells) > layout.width:
        return lower

    def are_known(words: list[str]) -> bool:
        return columns.are_well_known(words) or not request.names().isdisjoint(map(str.casefold, words))

    if are_known(cells):
        return lower
    units_repeat = len(set(cells)) < len(cells) and len(set(names)) == len(names)
    if are_known(names) or units_repeat or all(map(_UNIT.fullmatch, cells)):
        return upper
    # A row without a geometry has no value at all, so it may pass for the header.
    has_geometries = any(map(geometries.ANY_START.match, layout.sample[0][1]))
    if has_geometries and all(names) and upper[0] + 1 == lower[0]:
        raise _in_doubt(upper[0], "be the header, or a title", "--skip-lines")
    return lower


def _skip_counts(layout: Layout, rows: list[Row], sound: int, records: Records) -> bool:
    """Whether the data starts with a line `n d` or `n`, which then sets its first and its last record."""
    # Qhull puts the dimension on a line of its own, above the count.
    if rows[layout.first][1] == [str(layout.width)] and layout.width > 1 and layout.first + 1 < sound:
        layout.first += 1
    number, cells = rows[layout.first]
    words = trimmed(cells)
    words = words[0].split() if len(words) == 1 else words
    is_count_line = words and all(map(is_count, words)) and [*map(int, words[1:])] in ([], [layout.width])
    if not is_count_line or layout.first + 1 == len(rows) or layout.width == 1:
        return False
    end = layout.first + 1 + int(words[0])
    # Words may follow the rows, but no more numbers.
    after = (trimmed(records.row(k)[1]) for k in range(end, len(records)))
    is_right = end <= len(records) and not any(map(_is_mostly_numbers, after))
    if len(trimmed(cells)) == layout.width:
        # With two columns it could be a point, so the count must be right.
        if not (is_right and int(words[0]) and all(map(is_number, trimmed(records.row(end - 1)[1])))):
            return False
        if layout.delimiter not in (SPACES, "\t"):
            raise _in_doubt(number, "be a point or count the rows and columns")
    elif not is_right:
        raise ValueError(
            f"the count line promises {words[0]} rows, but {len(records) - layout.first - 1} follow"
        )
    layout.first, layout.end = layout.first + 1, end
    return True


def _looks_like_numbered_names(cells: list[str], below: list[Row]) -> bool:
    """Rising whole numbers above nothing but fractions: "0,1,2" from pandas, or years."""
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) < 2 or not all(map(is_count, numbers)) or not below:
        return False
    is_consecutive = [int(cell) - int(numbers[0]) for cell in numbers] == list(range(len(numbers)))
    return is_consecutive and not any(cell.lstrip("-").isdigit() for _, row in below[:20] for cell in row)


def _take_names(layout: Layout, header: Row, request: Request) -> None:
    """Names the columns after the header, if it has a name for each, or for each but an index."""
    number, names = header
    if layout.delimiter == SPACES and len(names) > layout.width:
        # A unit is no name of its own.
        names = re.split(r" (?![\[(])", " ".join(names))
    firsts = [cells[0] for _, cells in layout.sample]
    counts = any(firsts == [str(k + base) for k in range(len(firsts))] for base in (0, 1))
    is_adjacent = number == layout.sample[0][0] - 1 and request.header is None
    if is_adjacent and names and all(is_almost_number(name) and not is_number(name) for name in names):
        raise _in_doubt(number, "be a header, or a row of numbers with units", "--header or --skip-lines")
    if len(names) == layout.width:
        layout.names, layout.has_index = names, names[0] in _INDEX_NAMES and layout.width > 1
    elif len(names) == layout.width - 1 > 1 and (counts or not any(map(_is_value, firsts))):
        # R and pandas leave out the name of their index.
        if counts and is_adjacent and layout.delimiter == SPACES and not columns.are_well_known(names):
            raise _in_doubt(number, "be a title or a header beside an index")
        layout.names, layout.has_index = ["", *names], True
    elif is_adjacent and len(names) == 1 and _may_have_decimal_commas(layout, request):
        # A longer line is a title.
        if len(names[0].split()) <= _MOST_WORDS_IN_A_NAME:
            raise _in_doubt(number, "be a title, or name one column with decimal commas", _DECIMAL_FLAGS)
    elif is_adjacent and (axes.position(names) or (layout.delimiter != SPACES and len(names) > 1)):
        raise ValueError(
            f"line {number} has {len(names)} names, but the rows have {layout.width} cells; "
            "see --delimiter, or skip it with --skip-lines"
        )


def _may_have_decimal_commas(layout: Layout, request: Request) -> bool:
    """Whether the two cells of each row may be one number."""
    are_numbers = (_WITH_DECIMAL_COMMA.fullmatch(",".join(cells)) for _, cells in layout.sample)
    return layout.delimiter == "," and request.decimal is None and all(are_numbers)


def _refuse_odd_rows(layout: Layout, records: Records, is_counted: bool, request: Request) -> None:
    """Refuses data that has the right shape, but likely means something else."""
    if layout.names is None and _may_have_decimal_commas(layout, request):
        for number, (_, digits) in layout.sample:
            if re.match("0[0-9]", digits):
                raise _in_doubt(number, "be one number or two", _DECIMAL_FLAGS)
    number, cells = records.row(layout.end - 1)
    if _TOTAL.fullmatch(cells[0]) and not is_counted:
        raise ValueError(
            f"line {number} looks like a row of totals; remove it, rename it, or put '# ' before it"
        )
    # Any text whose last line has a number would pass for a table of one row.
    is_one_row = len(layout.sample) == 1 and not (layout.names or is_counted or request.named_columns())
    if is_one_row and (layout.first or (layout.delimiter == SPACES and not all(map(_is_value, cells)))):
        raise ValueError(f"only line {number} gives a row, so this may be no table; confirm with --columns")


def find_layout(records: Records, delimiter: str, request: Request) -> Layout:
    """Tells titles, a header and a line of counts from the data, or refuses a line that may be either."""
    rows, width = _sample(records)
    start, sound = _below_titles(rows, width)
    layout = Layout(delimiter, width, start, len(records), [])
    number, cells = rows[start]
    header = rows[start - 1] if start else None
    cells_above = len(header[1]) if header else 0
    has_header_of_words = cells_above == width or (start == sound > 0 and cells_above >= width - 1)
    for line, title in rows[:start]:
        if _is_mostly_numbers(title) and (all(map(is_number, title)) or not has_header_of_words):
            raise _in_doubt(line, "be a title or a damaged row", "--skip-lines")

    # A first row of numbers may still be a header, or a count of the rows.
    has_count = False
    is_pandas_header = header is None and cells == ["", *map(str, range(width - 1))]
    if is_pandas_header or (request.header and not has_header_of_words):
        header = rows[start]
        layout.first += 1
    elif request.header is None and not (cells_above == width and len(cells) == 1):
        has_count = _skip_counts(layout, rows, sound, records)
        if not header and not has_count and _looks_like_numbered_names(cells, rows[start + 1 :]):
            raise _in_doubt(number, "be data or a header of numbers")
    layout.sample = rows[layout.first : layout.end]
    if not layout.sample:
        raise ValueError("there are no rows below the header")

    # The header may have a second line.
    if start > 1 and header is rows[start - 1]:
        header = _header_of_two(rows[start - 2], header, layout, request)
    if header and request.header is not False:
        _take_names(layout, header, request)
    if start:
        request.notes.append(f"data from line {layout.sample[0][0]} on")
    _refuse_odd_rows(layout, records, has_count, request)
    return layout

"""Works out where a table's data starts and what its columns are called, from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass, field

from ..numbers import is_missing, is_number
from ..records import Line, is_count
from .cells import SPACES, all_cells, find_delimiter, has_content, split

INDEX_NAMES = ("", "Unnamed: 0")
"""What pandas calls an index without a name, as it writes it and once it has read it again."""
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 50_000
_BRACKETED = re.compile(r"[\[(].*[\])]|-?")

Row = tuple[int, list[str]]


@dataclass
class Layout:
    delimiter: str
    width: int
    start: int
    """The number, from 1, of the first line of data."""
    sample: list[Row]
    names: list[str] | None = None
    count: int | None = None
    """The number of rows that a count line promises."""
    has_index: bool = False
    header: Line | None = None
    """The line above the data that gives, or might have given, the names."""
    titles: list[Row] = field(default_factory=list)
    """The lines above the data that are neither the header nor a count."""


def _sample(lines: list[str]) -> list[Line]:
    sample: list[Line] = []
    size = 0
    for number, line in enumerate(lines, 1):
        if has_content(line):
            sample.append((number, line))
            size += len(line)
            if len(sample) == _SAMPLE_LINES or (size > _SAMPLE_CHARACTERS and len(sample) >= 12):
                break
    return sample


def _in_doubt(number: int, readings: str) -> ValueError:
    return ValueError(f"line {number} may {readings}; say which with --no-header or --header")


def _promised_rows(cells: list[str], layout: Layout, lines: list[str], number: int) -> int | None:
    """The `n` of a line `n d` or `n`. With two columns that could be a point, so `n` must be right."""
    cells = cells[0].split() if len(cells) == 1 else cells
    if not all(map(is_count, cells)) or [int(cell) for cell in cells[1:]] not in ([], [layout.width]):
        return None
    promised = int(cells[0])
    if len(split(lines[number - 1], layout.delimiter)) != layout.width:
        return promised
    rest = [line for line in lines[number:] if has_content(line)] if promised <= len(lines) else []
    if len(cells) == 1 or not 0 < promised <= len(rest):
        return None
    if any(all(map(is_number, split(line, layout.delimiter))) for line in rest[promised:]):
        return None
    if not all(map(is_number, split(rest[promised - 1], layout.delimiter))):
        return None
    if layout.delimiter not in (SPACES, "\t"):
        raise _in_doubt(number, "be a point or count the rows and columns")
    return promised


def _looks_like_numbered_names(cells: list[str], below: list[Row]) -> bool:
    """Rising whole numbers above nothing but fractions: "0,1,2" from pandas, or years."""
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) < 2 or not all(map(is_count, numbers)) or not below:
        return False
    is_consecutive = [int(cell) - int(numbers[0]) for cell in numbers] == list(range(len(numbers)))
    return is_consecutive and not any(cell.lstrip("-").isdigit() for _, row in below[:20] for cell in row)


def _take_names(layout: Layout, line: Line, header: bool | None) -> None:
    number, text = line
    names = split(text, "\t" if layout.delimiter == SPACES and "\t" in text else layout.delimiter)
    if len(names) == layout.width:
        layout.names = names
        layout.has_index = names[0] in INDEX_NAMES and layout.width > 1
    elif len(names) == layout.width - 1 > 1:
        # R and pandas leave out the name of their index.
        firsts = [row[0] for _, row in layout.sample]
        counts = any(firsts == [str(k + base) for k in range(len(firsts))] for base in (0, 1))
        if counts and layout.delimiter == SPACES and text[0] not in ' "' and not header:
            raise _in_doubt(number, "be a title or a header beside an index")
        if counts or not any(map(is_number, firsts)):
            layout.names = ["", *names]
            layout.has_index = True


def _even_out(rows: list[Row], numeric: list[Row], lines: list[str], delimiter: str) -> int:
    """The width of the table. Gives rows with numbers back the empty cells at their end, up to that width."""

    def stated(row: Row) -> int:
        return len(all_cells(lines[row[0] - 1], delimiter))

    votes = Counter(map(stated, numeric))
    others = Counter(map(stated, rows))
    usual = max(votes, key=lambda count: (votes[count], others[count], count))
    width = max(len(row[1]) for row in numeric if stated(row) == usual)
    if any(len(cells) == usual for _, cells in rows):
        width = usual
    for row in numeric:
        if stated(row) >= width:
            row[1].extend([""] * (width - len(row[1])))
    return width


def is_words(cells: list[str]) -> bool:
    return not any(map(is_number, cells)) and not all(map(is_missing, cells))


def _below_titles(rows: list[Row], width: int) -> tuple[int, int]:
    """The places in `rows` of the first row below titles and a header of words, and of the first sound row."""
    # Text in a column of numbers is damage, so the row with the most numbers shows which columns those are.
    full = [(k, cells) for k, (_, cells) in enumerate(rows) if len(cells) == width]
    model = max((cells for _, cells in full), key=lambda cells: sum(map(is_number, cells)))
    places = [k for k in range(width) if is_number(model[k])]
    sound = next(k for k, cells in full if all(is_number(cells[place]) for place in places))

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


def _are_units(cells: list[str], upper: list[str], width: int) -> bool:
    """Whether `cells` give the units of the names in `upper`: they are in brackets, or they repeat."""
    if len(upper) != width or not is_words(upper) or len(set(upper)) < width or len(cells) > width:
        return False
    return all(map(_BRACKETED.fullmatch, cells)) or len(set(cells)) < len(cells)


def _skip_counts(layout: Layout, rows: list[Row], start: int, sound: int, lines: list[str]) -> int:
    """The place in `rows` after any count lines at `start`. Notes the count in `layout`."""
    # Qhull puts the dimension on a line of its own, above the count.
    if rows[start][1] == [str(layout.width)] and layout.width > 1 and start + 1 < sound:
        start += 1
    number, cells = rows[start]
    layout.count = _promised_rows(cells, layout, lines, number) if start + 1 < len(rows) else None
    return start + (layout.count is not None)


def _sample_below_declaration(lines: list[str]) -> tuple[list[Line], str | None]:
    """The sample, and the delimiter of a first line such as `sep=;`."""
    sample = _sample(lines)
    declared = re.fullmatch(r"sep=(.)", sample[0][1].strip('"')) if sample else None
    return (sample[1:], declared[1]) if declared else (sample, None)


def delimiter_of(lines: list[str]) -> str:
    sample, declared = _sample_below_declaration(lines)
    with_digits = [line for _, line in sample if any(map(str.isdigit, line))]
    if declared or not with_digits:
        return declared or SPACES
    return find_delimiter(sample[0][1], with_digits[len(with_digits) // 3 :][:20])


def find_layout(lines: list[str], delimiter: str, header: bool | None) -> Layout:
    """`header` says whether the first line with numbers in it is something else than data."""
    sample = _sample_below_declaration(lines)[0]
    if not any(any(map(str.isdigit, line)) for _, line in sample):
        raise ValueError("there are no numbers in it")
    rows = [(number, split(line, delimiter)) for number, line in sample]
    numeric = [row for row in rows if any(map(is_number, row[1]))]
    if not numeric:
        raise ValueError(
            f"line {rows[-1][0]} has no numbers between its delimiters; see --delimiter and --skip-lines"
        )
    width = _even_out(rows, numeric, lines, delimiter)
    layout = Layout(delimiter, width, 0, [])
    start, sound = _below_titles(rows, width)

    layout.titles = rows[:start]
    number, cells = rows[start]
    above = sample[start - 1] if start else None
    cells_above = len(rows[start - 1][1]) if start else 0
    has_header_of_words = cells_above == width or (start == sound > 0 and cells_above >= width - 1)
    is_pandas_header = above is None and cells == ["", *map(str, range(width - 1))]
    if is_pandas_header or (header and not has_header_of_words):
        above = sample[start]
        start = start + 1
    else:
        if start > 1 and _are_units(rows[start - 1][1], rows[start - 2][1], width):
            above = sample[start - 2]
        if header is None and not (cells_above == width and len(cells) == 1):
            start = _skip_counts(layout, rows, start, sound, lines)
            if not above and layout.count is None and _looks_like_numbered_names(cells, rows[start + 1 :]):
                raise _in_doubt(number, "be data or a header of numbers")
    if start == len(rows):
        raise ValueError("there are no rows below the header")
    layout.start = rows[start][0]
    layout.sample = rows[start:][: layout.count]
    if above and header is not False:
        layout.header = above
        _take_names(layout, above, header)
    return layout

"""Works out how a table is laid out, from its first lines."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from .numbers import is_missing, is_number

SPACES = " "
"""The delimiter that stands for any run of white space."""

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 50_000
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.\"])\s*(?:#|//)[^\",;\t|]*$|(?<=[0-9.])\s+(?:#\s|//).*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NOTHING = re.compile(r'[\s,;|"]*')

Line = tuple[int, str]
Row = tuple[int, list[str]]


def has_content(line: str) -> bool:
    return not (line.lstrip().startswith(("#", "//", '"#')) or _NOTHING.fullmatch(line))


def split(line: str, delimiter: str) -> list[str]:
    """The stripped cells, without the empty ones at the end."""
    if "#" in line or "//" in line:
        line = _TRAILING_COMMENT.sub("", line)
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    cells = [cell.strip() for cell in cells or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_delimiter(lines: list[str]) -> str:
    def numbers_with(delimiter: str) -> tuple[int, float]:
        flags = [is_number(cell) for line in lines for cell in split(line, delimiter)[:50]]
        return sum(flags), sum(flags) / max(len(flags), 1)

    spaces, commas = numbers_with(SPACES), numbers_with(",")
    for delimiter in ";|\t":
        if 2 * sum(delimiter in line for line in lines) >= len(lines):
            found = numbers_with(delimiter)
            if delimiter == "\t" and spaces[1] == 1 and spaces > found:
                return SPACES
            if found[0] >= commas[0]:
                return delimiter
    return "," if commas >= spaces and any("," in line for line in lines) else SPACES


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


def _is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 30


def _promised_rows(cells: list[str], layout: Layout, lines: list[str], number: int) -> int | None:
    """The `n` of a line `n d` or `n`. With two columns that could be a point, so `n` must be right."""
    cells = cells[0].split() if len(cells) == 1 else cells
    if not all(map(_is_count, cells)) or [int(cell) for cell in cells[1:]] not in ([], [layout.width]):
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
        raise ValueError(
            f"line {number} may be a point or count the rows and columns; say which with --no-header or --header"
        )
    return promised


def _looks_like_numbered_names(cells: list[str], below: list[Row]) -> bool:
    """Rising whole numbers above nothing but fractions: "0,1,2" from pandas, or years."""
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) < 2 or not all(map(_is_count, numbers)) or not below:
        return False
    rising = [int(cell) - int(numbers[0]) for cell in numbers] == list(range(len(numbers)))
    return rising and not any(cell.lstrip("-").isdigit() for _, row in below[:20] for cell in row)


def _take_names(layout: Layout, line: Line, header: bool | None) -> None:
    number, text = line
    names = split(text, "\t" if layout.delimiter == SPACES and "\t" in text else layout.delimiter)
    if len(names) == layout.width:
        layout.names, layout.has_index = names, names[0] in ("", "Unnamed: 0") and layout.width > 1
    elif len(names) == layout.width - 1 > 1:
        # R and pandas leave out the name of their index.
        firsts = [row[0] for _, row in layout.sample]
        counts = any(firsts == [str(k + base) for k in range(len(firsts))] for base in (0, 1))
        if counts and layout.delimiter == SPACES and text[0] not in ' "' and not header:
            raise ValueError(
                f"line {number} may be a title or a header beside an index; say which with --no-header or --header"
            )
        if counts or not any(map(is_number, firsts)):
            layout.names, layout.has_index = ["", *names], True


def _even_out(rows: list[Row], numeric: list[Row], lines: list[str], delimiter: str) -> int:
    """The width of the table. Gives rows with numbers back the empty cells at their end, up to that width."""

    def stated(row: Row) -> int:
        line = lines[row[0] - 1].rstrip(" ")
        trailing = 0 if delimiter == SPACES else len(line) - len(line.rstrip(delimiter))
        return len(row[1]) + trailing

    votes, others = Counter(map(stated, numeric)), Counter(map(stated, rows))
    usual = max(votes, key=lambda count: (votes[count], others[count], count))
    width = max(len(row[1]) for row in numeric if stated(row) == usual)
    if any(len(cells) == usual for _, cells in rows):
        width = usual
    for row in numeric:
        if stated(row) >= width:
            row[1].extend([""] * (width - len(row[1])))
    return width


def find_layout(lines: list[str], delimiter: str | None, header: bool | None) -> Layout:
    """`header` says whether the first line with numbers in it is something else than data."""
    sample = _sample(lines)
    if sample and (declared := re.fullmatch(r"sep=(.)", sample[0][1].strip('"'))):
        delimiter, sample = delimiter or declared[1], sample[1:]
    with_digits = [line for _, line in sample if any(map(str.isdigit, line))]
    if not with_digits:
        raise ValueError("there are no numbers in it")
    delimiter = delimiter or _find_delimiter(with_digits[len(with_digits) // 3 :][:20])
    rows = [(number, split(line, delimiter)) for number, line in sample]
    numeric = [row for row in rows if any(map(is_number, row[1]))]
    if not numeric:
        raise ValueError(f"line {rows[-1][0]} has no numbers between its delimiters; see --delimiter")
    width = _even_out(rows, numeric, lines, delimiter)
    # Text in a column of numbers is damage, so the row with the most numbers shows which columns those are.
    model = max(
        (cells for _, cells in numeric if len(cells) == width), key=lambda cells: sum(map(is_number, cells))
    )
    places = [k for k in range(width) if is_number(model[k])]
    layout = Layout(delimiter, width, 0, [])

    def is_whole(cells: list[str]) -> bool:
        return len(cells) == width and all(is_number(cells[k]) for k in places)

    def is_words(cells: list[str]) -> bool:
        return not any(map(is_number, cells)) and not all(map(is_missing, cells))

    first = next(k for k, (_, cells) in enumerate(rows) if is_whole(cells))
    # Everything down to the last line of words is titles and the header. Other lines are damaged data.
    start = max((k + 1 for k in range(first) if is_words(rows[k][1])), default=0)
    while (
        start < first
        and len(rows[start][1]) != width
        and not all(is_number(c) or is_missing(c) for c in rows[start][1])
    ):
        if start and len(rows[start - 1][1]) == width:
            break
        start += 1
    above = sample[start - 1] if start else None
    number, cells = rows[start]
    is_pandas_header = cells == ["", *map(str, range(width - 1))]
    if (header and not (above and len(rows[start - 1][1]) >= width - 1 and start == first)) or (
        is_pandas_header and not above
    ):
        above, start = sample[start], start + 1
    elif header is None and not (above and len(rows[start - 1][1]) == width and len(cells) == 1):
        # Qhull puts the dimension on a line of its own, above the count.
        if cells == [str(width)] and width > 1 and start + 1 < first:
            start += 1
            number, cells = rows[start]
        layout.count = _promised_rows(cells, layout, lines, number) if start + 1 < len(rows) else None
        start += layout.count is not None
        if not above and layout.count is None and _looks_like_numbered_names(cells, rows[start + 1 :]):
            raise ValueError(
                f"line {number} may be data or a header of numbers; say which with --no-header or --header"
            )
    if start == len(rows):
        raise ValueError("there are no rows below the header")
    layout.start, layout.sample = rows[start][0], rows[start:][: layout.count]
    if above and header is not False:
        _take_names(layout, above, header)
    return layout

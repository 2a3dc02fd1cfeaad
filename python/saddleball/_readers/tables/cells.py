"""Cuts a table into records, and those into cells, by the rules of CSV."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..numbers import is_number

SPACES = " "
"""The delimiter that stands for any run of white space."""
ANY_DELIMITER = ",;|" + SPACES
"""Stands in for the delimiter until that is known."""

_QUOTED = r'"(?:[^"]++|"")*+"'
_WORD = re.compile(rf"({_QUOTED})(?!\S)|(\S+)")
_NOTHING = re.compile(r'[\s,;|"]*')


def has_content(line: str) -> bool:
    return not _NOTHING.fullmatch(line)


def characters(delimiter: str) -> str:
    """Those that separate cells, for a character class of a pattern."""
    return re.escape(delimiter.replace(SPACES, " \t"))


def records(text: str, delimiter: str, comment: str | None) -> list[str]:
    """One record for each line. Where a quoted cell holds line breaks, empty records keep the line numbers.

    A line that matches the pattern `comment` opens no quoted cell.
    """
    lines = text.split("\n")
    if '"' not in text or not any(line.count('"') % 2 for line in lines):
        return lines
    edge = rf"[^\n{characters(delimiter)}]"
    cell = rf"(?<!{edge}) *+({_QUOTED})(?= *(?!{edge}))"
    position = line = first = last = 0
    for found in re.finditer(cell if comment is None else rf"^(?:{comment}).*|{cell}", text, re.MULTILINE):
        if breaks := (found[1] or "").count("\n"):
            line += text.count("\n", position, found.start())
            position = found.start()
            first = first if line == last else line
            last = line + breaks
            lines[first] = "\n".join([lines[first], *lines[line + 1 : last + 1]])
            lines[line + 1 : last + 1] = [""] * breaks
    return lines


@contextmanager
def _long_cells(length: int) -> Iterator[None]:
    before = csv.field_size_limit(max(length, csv.field_size_limit()))
    try:
        yield
    finally:
        csv.field_size_limit(before)


def all_cells(record: str, delimiter: str) -> list[str]:
    """The stripped cells."""
    if '"' not in record:
        return record.split() if delimiter == SPACES else [cell.strip() for cell in record.split(delimiter)]
    if delimiter == SPACES:
        return [quoted[1:-1].replace('""', '"').strip() or bare for quoted, bare in _WORD.findall(record)]
    try:
        with _long_cells(len(record)):
            cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # The record was cut for another delimiter, which is being ruled out.
        cells = record.split(delimiter)
    return [cell.strip() for cell in cells]


def split(record: str, delimiter: str) -> list[str]:
    """The stripped cells, without the empty ones at the end."""
    cells = all_cells(record, delimiter)
    while cells and not cells[-1] and delimiter != SPACES:
        cells.pop()
    return cells


def _agrees_with(header: str, lines: list[str], delimiter: str) -> bool:
    """Whether it cuts a header of words and all lines into the same number of cells, with numbers among them."""
    names = all_cells(header, delimiter)
    rows = [all_cells(line, delimiter) for line in lines]
    if len(names) < 2 or any(map(is_number, names)) or any(len(cells) != len(names) for cells in rows):
        return False
    return any(all(map(is_number, column)) for column in zip(*rows, strict=True))


def find_delimiter(first: str, lines: list[str]) -> str:
    """`lines` are some records with digits. Text in their cells may hold other delimiters, and numbers too."""
    agreeing = [delimiter for delimiter in ",;|\t" if _agrees_with(first, lines, delimiter)]
    if len(agreeing) == 1 and not any(other in first for other in ",;|\t".replace(agreeing[0], "")):
        return agreeing[0]

    def numbers_with(delimiter: str) -> tuple[int, float]:
        flags = [is_number(cell) for line in lines for cell in split(line, delimiter)[:50]]
        return sum(flags), sum(flags) / max(len(flags), 1)

    spaces = numbers_with(SPACES)
    commas = numbers_with(",")
    for delimiter in ";|\t":
        if 2 * sum(delimiter in line for line in lines) >= len(lines):
            found = numbers_with(delimiter)
            if delimiter == "\t" and spaces[1] == 1 and spaces > found:
                return SPACES
            if found[0] >= commas[0]:
                return delimiter
    return "," if commas >= spaces and any("," in line for line in lines) else SPACES
